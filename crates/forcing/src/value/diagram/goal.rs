//! The goal as a decision diagram over variables that can be taken for independent.
//!
//! A leaf is down at a later time if it is so by itself, or if all that one of its causes needs has happened.
//! Where repairs wait for each other, it is also down if it has failed by then and some repair of its group
//! has lasted all the while.

use seldom_importance::Votes;
use seldom_sim::{Forcible, Pace};
use seldom_splitting::Halt;
use seldom_structure::{Gate, Structure};

use super::event::{Event, Failure, Level, MOST_LEVELS};
use super::parts::{Parts, Source};
use super::search::{MOST_CAUSES, Search};
use crate::coins::{Coin, Script};
use crate::probe::Probe;
use crate::task::Task;
use crate::value::MeanRates;

/// What a variable of the diagram says of its event at a later time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aspect {
    /// It holds then.
    Holds,
    /// It holds then, and has not held all the while.
    Anew,
    /// It has held all the while, or since before the others of its group have failed.
    Throughout,
    /// It has held at some time.
    Ever,
}

pub(crate) struct Goal {
    pub(super) events: Vec<Event>,
    /// By variable of the model, the events that read it.
    pub(super) readers: Vec<Vec<usize>>,
    pub(super) parts: Parts,
    /// If the parts are many: by channel, its rate in the root if it is a failure there, and else 0.
    pub(super) usual_rates: Vec<f64>,
    /// By event, its first variable in the diagram; then that of the first coin.
    pub(super) variables: Vec<usize>,
    /// By variable of an event, what it says.
    pub(super) aspects: Vec<Aspect>,
    /// The probability of each coin of the start.
    pub(super) coins: Vec<f64>,
    /// The variables of the usual state, and the level of each event there.
    pub(super) root: (Vec<i32>, Vec<usize>),
    /// By channel, whether it may earn a reward.
    pub(super) earns: Vec<bool>,
    /// By event, whether its group has a repair that runs all the time.
    pub(super) is_inspected: Vec<bool>,
    /// By event, the others that may wait for a repair of it which begins later.
    pub(super) waiting: Vec<usize>,
    /// Whether one such repair makes everything as new.
    pub(super) is_renewed_at_once: bool,
    /// Whether every leaf that can fail is also repaired.
    pub is_repairable: bool,
}

impl Goal {
    /// If its parts are many, the rate of each channel that fails one in the usual state.
    pub fn background(&self) -> Option<&[f64]> {
        (self.parts.all.len() > 1).then_some(&self.usual_rates)
    }

    /// About the channels that a step looks at.
    pub fn listed(&self) -> f64 {
        self.parts.touched(|it| it.channels.len())
    }

    /// Whether anything is repaired.
    pub fn has_repairs(&self) -> bool {
        self.events.iter().flat_map(|it| it.repairs.iter().flatten()).any(|it| it.1.is_finite())
    }

    /// Whether some event can come part of the way and stay there unrepaired, as a spare does that has aged.
    pub fn has_lasting_wear(&self) -> bool {
        let lasts = |event: &Event| {
            event.failures.iter().any(|it| it.to > 0 && event.repair_time(it.to).is_infinite())
        };
        self.events.iter().any(lasts)
    }

    /// That of `votes`, by the events out of the state `root`. Gives none if the way to a leaf is not found.
    pub fn find<P: Forcible>(
        probe: &mut Probe<P>,
        (task, votes, rates): (&Task, &Votes, &MeanRates),
        (root, coins): (&P::State, &[Coin]),
    ) -> Result<Option<Self>, Halt> {
        let mut search = Search::new(probe, task, root, &votes.leaves);
        if (0..search.leaves).any(|leaf| search.level(leaf, root) > MOST_LEVELS) {
            return Ok(None);
        }
        search.explore()?;
        let groups = search.groups()?;
        let (usual, mut flipped) =
            (search.probe.start_with(&mut Script::new(&[], &[], None))?, vec![false; coins.len()]);
        let mut others = vec![Vec::new(); search.leaves];
        let mut by_coins = vec![Vec::new(); search.leaves];
        for coin in 0..coins.len() {
            flipped[coin] = true;
            let state = search.probe.start_with(&mut Script::new(coins, &flipped, None))?;
            search
                .changes(&usual, &state)
                .1
                .iter()
                .filter(|it| it.to == 0)
                .for_each(|it| by_coins[it.event].push(coin));
            flipped[coin] = false;
        }
        search
            .causes
            .iter()
            .for_each(|it| it.fails.iter().for_each(|&leaf| others[leaf].push(it.needs.clone())));
        let levels =
            Vec::from_iter((0..search.events.len()).map(|event| search.level(event, root)));
        let Search { mut events, readers, leaves, causes, earns, probe, .. } = search;
        // A distance that needs conditions on its own variables does not show the way to its event.
        let read = |event: usize| {
            if let Level::Distance(it) = &events[event].level { it.variables() } else { [].into() }
        };
        let hides_steps = |leaf| {
            read(leaf).len() > 1
                && others[leaf].iter().flatten().any(|&it| !read(it).is_disjoint(&read(leaf)))
        };
        let is_known = |leaf: usize| {
            let can_fail =
                events[leaf].failures.iter().any(|it| it.to == 0) || !others[leaf].is_empty();
            (can_fail
                || !by_coins[leaf].is_empty()
                || levels[leaf] == 0
                || probe.process.has_choices() && coins.is_empty())
                && !hides_steps(leaf)
        };
        if !(0..leaves).all(is_known) || causes.len() >= MOST_CAUSES {
            return Ok(None);
        }

        let mut group_of = vec![None; events.len()];
        groups
            .iter()
            .enumerate()
            .for_each(|(group, all)| all.iter().for_each(|&it| group_of[it] = Some(group)));
        let is_running = |&it: &usize| it >= leaves && levels[it] == 0;
        let is_inspected: Vec<_> = group_of
            .iter()
            .map(|it| it.is_some_and(|it| groups[it].iter().any(is_running)))
            .collect();
        // Only a failure outside a group makes a trial stay out until the group's next one.
        let waiting = |(group, &is_inspected): (&Option<usize>, &bool)| {
            let members = group.map(|it| &groups[it]).filter(|_| !is_inspected)?;
            (members.iter().filter(|&&it| it < leaves).count() < leaves).then(|| members.len() - 1)
        };
        let waiting =
            group_of.iter().zip(&is_inspected).map(|it| waiting(it).unwrap_or(0)).collect();
        let period = (0..events.len()).find(is_running).map_or(0.0, |it| events[it].repair_time(0));
        let is_renewed = |index: usize| {
            let is_undone = |it: &Failure| {
                let repair = events[index].repairs.get(it.to).copied().flatten();
                repair.is_some_and(|(to, time)| to == levels[index] && time <= 1.01 * period)
            };
            is_inspected[index] && events[index].failures.iter().all(is_undone)
        };
        let is_renewed_at_once = groups.len() == 1 && (0..events.len()).all(is_renewed);
        // The leaves' own repairs then say nothing that the inspection's does not.
        for event in events[..leaves].iter_mut().filter(|_| is_renewed_at_once) {
            event.stages.clear();
            event.failures.iter_mut().for_each(|it| it.stage = None);
        }
        let (mut variables, mut aspects, mut structure) =
            (vec![0], Vec::new(), Structure::default());
        for (event, group) in group_of.iter().enumerate() {
            aspects.extend_from_slice(match group {
                None => &[Aspect::Holds],
                Some(_) if event < leaves => &[Aspect::Throughout, Aspect::Anew, Aspect::Ever]
                    [usize::from(is_renewed_at_once)..],
                Some(_) => &[Aspect::Throughout],
            });
            variables.push(aspects.len());
        }
        // The gate of each variable has its number.
        (0..aspects.len() + coins.len())
            .for_each(|variable| _ = structure.add(Gate::Event(variable)));
        let held_up = |group: &Vec<usize>| {
            let firsts = group.iter().map(|&it| variables[it]);
            Gate::AtLeast(1, firsts.filter(|&it| aspects[it] == Aspect::Throughout).collect())
        };
        let held_up = Vec::from_iter(groups.iter().map(|group| structure.add(held_up(group))));
        let own = |(event, group): (usize, &Option<usize>)| match (variables[event], group) {
            (first, &Some(group)) if event < leaves => {
                let ever = variables[event + 1] - 1;
                let waits = structure.add(Gate::AtLeast(2, vec![ever, held_up[group]]));
                structure.add(Gate::AtLeast(1, (first..ever).chain([waits]).collect()))
            }
            (first, _) => first,
        };
        let own = Vec::from_iter(group_of.iter().enumerate().map(own));
        let leaf = |leaf: usize| {
            let all = |needs: &Vec<usize>| {
                structure.add(Gate::AtLeast(needs.len(), needs.iter().map(|&it| own[it]).collect()))
            };
            let ways = others[leaf]
                .iter()
                .map(all)
                .chain(by_coins[leaf].iter().map(|coin| aspects.len() + coin));
            let ways = Vec::from_iter(ways.chain([own[leaf]]));
            structure.add(Gate::AtLeast(1, ways))
        };
        let inputs = Vec::from_iter((0..leaves).map(leaf));
        structure.graft(&votes.structure, &inputs);

        // An event belongs before the first leaf that it bears on, and a delay before all.
        let mut ranks =
            Vec::from_iter((0..events.len()).map(|it| if it < leaves { 2 * it + 1 } else { 0 }));
        let mut coin_ranks = vec![0; coins.len()];
        for leaf in (0..leaves).rev() {
            others[leaf]
                .iter()
                .flatten()
                .filter(|&&it| it >= leaves)
                .for_each(|&it| ranks[it] = 2 * leaf);
            by_coins[leaf].iter().for_each(|&coin| coin_ranks[coin] = 2 * leaf);
        }
        let of_variables = |values: &[f64]| {
            Vec::from_iter(
                (0..events.len())
                    .flat_map(|it| vec![values[it]; variables[it + 1] - variables[it]]),
            )
        };
        let longest = events
            .iter()
            .map(|it| it.repair_time(0))
            .fold(0.0, f64::max)
            .min(task.deadline())
            .min(f64::MAX.sqrt());
        let chance = |(event, &level): (&Event, &usize)| {
            event.chances(longest, true, |channel| rates.during(channel, 0.0, longest))
                [level.min(event.levels() - 1)]
        };
        let coins = Vec::from_iter(coins.iter().map(|coin| coin.chance));
        let chances =
            [of_variables(&Vec::from_iter(events.iter().zip(&levels).map(chance))), coins.clone()]
                .concat();
        let ranks = (0..events.len())
            .flat_map(|it| vec![ranks[it]; variables[it + 1] - variables[it]])
            .chain(coin_ranks);
        let is_repairable = (0..leaves).all(|it| {
            (events[it].failures.is_empty() && others[it].is_empty()
                || events[it].repair_time(0).is_finite())
                && by_coins[it].is_empty()
        });
        tracing::debug!(
            leaves,
            causes = causes.len(),
            groups = groups.len(),
            coins = coins.len(),
            "found the goal's basic events"
        );
        let mut usual_rates = vec![0.0; earns.len()];
        for channel in
            events.iter().flat_map(|it| &it.failures).map(|it| it.channel).filter(|&it| !earns[it])
        {
            if let Some(Pace::Rate(rate)) = probe.process.pace(root, channel) {
                usual_rates[channel] = rate;
            }
        }
        let root = (probe.process.variables(root).to_vec(), levels);
        let source = Source {
            structure: &structure,
            events: &events,
            variables: &variables,
            chances: &chances,
            ranks: &Vec::from_iter(ranks),
            channels: earns.len(),
        };
        Ok(Parts::new(&source, || probe.random.uniform()).map(|parts| Self {
            events,
            readers,
            parts,
            usual_rates,
            variables,
            aspects,
            coins,
            root,
            earns,
            is_inspected,
            waiting,
            is_renewed_at_once,
            is_repairable,
        }))
    }
}
