//! How basic events are undone, and which of them wait for each other.

use std::collections::BTreeSet;

use seldom_model::Distribution;
use seldom_sim::{Forcible, Pace};
use seldom_splitting::Halt;
use seldom_structure::Partition;

use super::event::{Event, Level, MOST_LEVELS, Stage};
use super::search::{Move, Search};
use crate::changes::{Channels, differences};

/// The most waits between a failure and its repair, such as a detection, a journey and the phases of an
/// inspection; and the most channels that are tried for the first.
const MOST_WAITS: usize = 16;
/// The orders in which all leaves are failed and repaired, to see which wait for each other.
const ORDERS: usize = 3;

/// The waits of one way back, each with its probability and with the end of those that follow from it.
type Waits = Vec<(usize, Distribution, f64, usize)>;

impl<P: Forcible> Search<'_, '_, P> {
    /// Looks for the quickest way to undo what a move of this `rate` has `made` of `event`. Gives its first
    /// stage, if the event has happened.
    pub(super) fn find_repair(
        &mut self,
        event: usize,
        made: &Move<P::State>,
        rate: f64,
    ) -> Result<Option<usize>, Halt> {
        let level = self.level(event, &made.state);
        let mut best = None::<(f64, usize, Waits)>;
        for channels in [self.hastened(&made.state), self.routine.clone()] {
            for channel in channels
                .into_iter()
                .take(MOST_WAITS * MOST_WAITS)
                .filter(|_| best.is_none())
                .collect::<Vec<_>>()
            {
                let mut waits = Waits::new();
                let Some(reached) =
                    self.wait_for(channel, (event, level), (&made.state, 1.0), &mut waits)?
                else {
                    continue;
                };
                let time = waits.iter().map(|it| it.2 * it.1.finite_mean()).sum::<f64>();
                best = best.filter(|it| it.0 <= time).or(Some((time, reached, waits)));
            }
        }
        let (time, reached, waits) = best.unwrap_or((f64::INFINITY, level + 1, Waits::new()));
        // The time of a repair is the mean over the failures that lead to it.
        let inflow = self.inflows.entry((event, level)).or_default();
        *inflow += rate;
        let (share, Event { repairs, stages, .. }) = (rate / *inflow, &mut self.events[event]);
        repairs.resize(repairs.len().max(level + 1), None);
        let mean = repairs[level]
            .filter(|_| share < 1.0)
            .map_or(time, |it| (1.0 - share) * it.1 + share.max(1e-300) * time);
        repairs[level] = Some((reached.min(MOST_LEVELS), mean));
        let mut first = None;
        for (index, &(channel, distribution, chance, end)) in
            waits.iter().enumerate().filter(|_| level == 0)
        {
            let later = waits[index + 1..end].iter().map(|it| (it.2 / chance, it.1)).collect();
            let known = stages.iter().position(|it| it.channel == channel);
            stages.extend(known.is_none().then_some(Stage {
                channel,
                distribution,
                later,
                phase: None,
            }));
            first = first.or(known).or(Some(stages.len() - 1));
        }
        Ok(first)
    }

    /// Fires `channel` in a `state` that is reached with some `chance`, and goes on after each outcome with
    /// the channel that this has enabled, or else with the same. Gives the level that `event` comes to on the
    /// likeliest way that raises it, and adds to the `waits`.
    fn wait_for(
        &mut self,
        channel: usize,
        (event, level): (usize, usize),
        (state, chance): (&P::State, f64),
        waits: &mut Waits,
    ) -> Result<Option<usize>, Halt> {
        let distribution =
            match self.probe.process.pace(state, channel).filter(|_| waits.len() < MOST_WAITS) {
                Some(Pace::Rate(rate)) => Some(Distribution::Exponential { rate }),
                pace => pace.and(self.probe.process.distribution(channel)),
            };
        let Some(distribution) = distribution else { return Ok(None) };
        let (own, mut reached, mut moves) = (waits.len(), None, self.moves(state, channel)?);
        waits.push((channel, distribution, chance, 0));
        moves.sort_by(|one, other| other.chance.total_cmp(&one.chance));
        for made in moves.into_iter().filter(|it| it.failures.is_empty()) {
            let mut after = Some(self.level(event, &made.state)).filter(|&it| it > level);
            if after.is_none()
                && self.probe.process.variables(&made.state) != self.probe.process.variables(state)
            {
                let mut enabled =
                    self.hastened(&made.state).into_iter().filter(|&it| !self.fails[it]);
                let next = enabled
                    .find(|&it| self.probe.process.pace(state, it).is_none())
                    .unwrap_or(channel);
                after = self.wait_for(
                    next,
                    (event, level),
                    (&made.state, chance * made.chance),
                    waits,
                )?;
            }
            reached = reached.or(after);
            self.probe.recycle(made.state);
        }
        waits[own].3 = waits.len();
        Ok(reached)
    }

    /// The sets of events whose repairs wait for each other, or come at once. A channel that holds them up
    /// and repairs none, as a delivery of spares, becomes an event too. So does one that runs all the time.
    pub(super) fn groups(&mut self) -> Result<Vec<Vec<usize>>, Halt> {
        // Channels are numbered after the leaves.
        let (leaves, channels) = (self.leaves, self.fails.len());
        let mut sets = Partition::new(leaves + channels);
        for _ in 0..ORDERS {
            let mut state = self.with_all_failed()?;
            let mut down =
                BTreeSet::from_iter((0..leaves).filter(|&it| {
                    self.level(it, &state) == 0 && !self.events[it].stages.is_empty()
                }));
            let running = |&leaf: &usize| {
                self.events[leaf]
                    .stages
                    .iter()
                    .map(|it| it.channel)
                    .find(|&it| self.probe.process.pace(&state, it).is_some())
            };
            let own = BTreeSet::from_iter(down.iter().filter_map(running));
            if own.len() == down.len() {
                break;
            }
            let mut repairs = Channels::default();
            let follow = |repairs: &mut Channels, own: &Self, state: &P::State| {
                repairs
                    .follow(own.probe.process, state, |it, pace| pace.is_some() && !own.fails[it]);
            };
            follow(&mut repairs, self, &state);
            for _ in 0..MOST_WAITS * leaves {
                let enabled = repairs.found();
                let Some(&channel) = enabled
                    .get(self.probe.random.index(enabled.len()))
                    .filter(|_| !down.is_empty())
                else {
                    break;
                };
                let moves =
                    self.moves(&state, channel)?.into_iter().filter(|it| it.failures.is_empty());
                if self.fails[channel] {
                    repairs = Channels::default();
                    follow(&mut repairs, self, &state);
                }
                let Some(made) = moves.max_by(|one, other| one.chance.total_cmp(&other.chance))
                else {
                    continue;
                };
                follow(&mut repairs, self, &made.state);
                let repaired = made.repairs.iter().filter(|it| it.from == 0).map(|it| it.event);
                repairs
                    .added()
                    .iter()
                    .map(|it| leaves + it)
                    .chain(repaired)
                    .for_each(|it| sets.join(it, leaves + channel));
                made.repairs.iter().for_each(|it| _ = down.remove(&it.event));
                self.probe.recycle(std::mem::replace(&mut state, made.state));
            }
        }
        let mut groups = vec![Vec::new(); leaves];
        (0..leaves).for_each(|leaf| groups[sets.first(leaf)].push(leaf));
        for channel in 0..channels {
            let group = groups.get_mut(sets.first(leaves + channel)).filter(|it| it.len() > 1);
            let is_stage =
                |leaf: &usize| self.events[*leaf].stages.iter().any(|it| it.channel == channel);
            if let Some(group) =
                group.filter(|it| self.usual_rates[channel] > 0.0 || !it.iter().any(is_stage))
            {
                group.extend(self.add_delay(channel, group.clone())?);
            }
        }
        Ok(groups.into_iter().filter(|group| group.len() > 1).collect())
    }

    /// A state in which each known failure has happened if it could, in a random order.
    fn with_all_failed(&mut self) -> Result<P::State, Halt> {
        let failures = self.events[..self.leaves].iter().flat_map(|it| &it.failures);
        let mut order = Vec::from_iter(
            failures.map(|it| (std::cmp::Reverse(it.from), self.probe.random.bits(), it.channel)),
        );
        order.sort_unstable();
        let mut state = self.root.clone();
        // A spare can fail only once it is in use.
        for &(.., channel) in order.iter().chain(&order) {
            let moves =
                self.moves(&state, channel)?.into_iter().filter(|it| !it.failures.is_empty());
            if let Some(made) = moves.max_by(|one, other| one.chance.total_cmp(&other.chance)) {
                self.probe.recycle(std::mem::replace(&mut state, made.state));
            }
        }
        Ok(state)
    }

    /// Adds the event that `channel` is enabled, which the failures of a `group` may bring about.
    fn add_delay(&mut self, channel: usize, group: Vec<usize>) -> Result<Option<usize>, Halt> {
        let mut event = Event::new(Level::Running(channel));
        let mut pace = self.probe.process.pace(self.root, channel);
        let failures = Vec::from_iter(
            group.iter().flat_map(|&it| &self.events[it].failures).map(|it| it.channel),
        );
        for failure in
            failures.into_iter().filter(|_| self.usual_rates[channel] == 0.0).collect::<Vec<_>>()
        {
            for made in self.moves(self.root, failure)? {
                let after = self.probe.process.pace(&made.state, channel);
                event.failures.extend(after.map(|_| self.failure(&made, 1, 0, Some(0))));
                pace = pace.or(after);
            }
        }
        let distribution = match pace {
            Some(Pace::Rate(rate)) => Some(Distribution::Exponential { rate }),
            _ => self.probe.process.distribution(channel),
        };
        let Some(distribution) = distribution else { return Ok(None) };
        let phases = self.phases(channel)?;
        let stages = group.iter().flat_map(|&it| &self.events[it].stages);
        let waits = stages.filter(|it| it.channel == channel).map(|it| it.later.len()).min();
        let (count, more) = (phases.len(), waits.unwrap_or(0));
        event.repairs.push(Some((1, count as f64 * distribution.finite_mean())));
        event.stages.extend(phases.into_iter().enumerate().map(|(index, phase)| {
            let later = vec![(1.0, distribution); (more + count - index) % count];
            Stage { channel, distribution, later, phase }
        }));
        self.events.push(event);
        Ok(Some(self.events.len() - 1))
    }

    /// If `channel` leads from the root round the values of one variable, that variable with each value.
    /// Otherwise it has one phase, which needs no variable.
    fn phases(&mut self, channel: usize) -> Result<Vec<Option<(usize, i32)>>, Halt> {
        let (root, mut state) =
            (self.probe.process.variables(self.root).to_vec(), self.root.clone());
        let mut phases = Vec::new();
        while let Some(made) =
            self.moves(&state, channel)?.pop().filter(|_| phases.len() < MOST_WAITS)
        {
            state = made.state;
            let now = self.probe.process.variables(&state);
            match (&differences(&root, now)[..], phases.first()) {
                ([], Some(&Some((variable, _)))) => {
                    phases.insert(0, Some((variable, root[variable])));
                    return Ok(phases);
                }
                (&[variable], _) => phases.push(Some((variable, now[variable]))),
                _ => break,
            }
        }
        Ok(vec![None])
    }
}
