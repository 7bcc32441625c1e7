//! What a model's events do to the basic events of its goal, found by trying them.
//!
//! Every channel is fired in the usual state, and after each new effect those that it has enabled or sped
//! up. Random walks then look for effects that need several failures before them. Each new effect is traced
//! to the steps that it cannot do without.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use seldom_model::{BinaryOp, Expr, VariableId};
use seldom_sim::{Forcible, Pace};
use seldom_splitting::Halt;

use super::event::{Event, Failure, Level, MOST_LEVELS};
use crate::changes::{Channels, Variables};
use crate::outcomes::{Listed, Outcome};
use crate::probe::Probe;
use crate::task::Task;

/// The events of one random walk: more than the order of any cut set that can matter.
const WALK: usize = 12;
/// The most walks. They take some hundredths of a second.
const WALKS: usize = 300;
/// A rate counts as another once it is this many times higher. Less hardly moves the effort.
const FASTER: f64 = 10.0;
/// The most causes. Each may double the width of the decision diagram.
pub(super) const MOST_CAUSES: usize = 256;

/// A step that fails several components, or fails one only under a condition.
pub(super) struct Cause {
    /// The basic events of its conditions, and that of the step itself.
    pub needs: Vec<usize>,
    pub fails: Vec<usize>,
}

/// A basic event that goes from one level to another.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Change {
    pub event: usize,
    pub from: usize,
    pub to: usize,
}

/// An event that has been made.
#[derive(Clone)]
pub(super) struct Move<S> {
    pub channel: usize,
    /// Which of the channel's outcomes it is.
    outcome: usize,
    pub chance: f64,
    /// The mean rate of the channel.
    rate: f64,
    pub state: S,
    changed: Vec<VariableId>,
    /// Its changes of the goal's own events to lower levels, and to higher ones.
    pub failures: Vec<Change>,
    pub repairs: Vec<Change>,
}

/// Channels, each with one of its outcomes.
type Path = Vec<(usize, usize)>;

/// Sets of conditions for a step, each with its rate there.
type Ways = Vec<(Vec<usize>, f64)>;

pub(super) struct Search<'s, 'p, P: Forcible> {
    pub probe: &'s mut Probe<'p, P>,
    task: &'s Task,
    pub root: &'s P::State,
    /// By channel, its mean rate in the root; 0 if it is disabled.
    pub usual_rates: Vec<f64>,
    /// The goal's own events, and then the others.
    pub events: Vec<Event>,
    pub leaves: usize,
    /// By variable, the events that read it.
    pub readers: Vec<Vec<usize>>,
    pub causes: Vec<Cause>,
    /// By channel, outcome and change, each set of conditions under which it is known, with its rate there.
    known: FxHashMap<(usize, usize, Change), Ways>,
    /// By event and level, the rate of the failures whose repairs have been looked for.
    pub inflows: FxHashMap<(usize, usize), f64>,
    /// By channel, whether it has been seen to fail something, and to earn a reward.
    pub fails: Vec<bool>,
    pub earns: Vec<bool>,
    /// The channels that are enabled in the root and fail nothing there, as an inspection.
    pub routine: Vec<usize>,
    /// The variables and the hastened channels of the states that it has looked at last.
    variables: Variables,
    hastened: Channels,
}

impl<'s, 'p, P: Forcible> Search<'s, 'p, P> {
    /// One that knows only the distances of the goal's `leaves`.
    pub fn new(
        probe: &'s mut Probe<'p, P>,
        task: &'s Task,
        root: &'s P::State,
        leaves: &[Expr],
    ) -> Self {
        let channels = probe.process.channels();
        let rate = |channel| {
            probe.process.pace(root, channel).map_or(0.0, |pace| probe.rate(channel, pace))
        };
        let (events, causes, known, inflows, routine, hastened) = Default::default();
        let mut search = Self {
            usual_rates: (0..channels).map(rate).collect(),
            readers: vec![Vec::new(); probe.process.variables(root).len()],
            leaves: leaves.len(),
            variables: Variables::new(probe.process.variables(root)),
            fails: vec![false; channels],
            earns: vec![false; channels],
            probe,
            task,
            root,
            events,
            causes,
            known,
            inflows,
            routine,
            hastened,
        };
        leaves.iter().for_each(|distance| _ = search.add(distance.clone()));
        search
    }

    fn add(&mut self, distance: Expr) -> usize {
        distance.variables().iter().for_each(|&it| self.readers[it].push(self.events.len()));
        self.events.push(Event::new(Level::Distance(distance)));
        self.events.len() - 1
    }

    /// The level of `event` in `state`.
    pub fn level(&self, event: usize, state: &P::State) -> usize {
        self.events[event].level(self.probe.process, state)
    }

    /// Finds the steps of the leaves.
    pub fn explore(&mut self) -> Result<(), Halt> {
        let at_first = Vec::from_iter(self.probe.process.enabled(self.root).map(|it| it.0));
        for &channel in &at_first {
            let moves = self.moves(self.root, channel)?;
            self.routine.extend(moves.iter().all(|it| it.failures.is_empty()).then_some(channel));
            self.recycle(moves);
        }
        let mut open = VecDeque::from([(Path::new(), at_first)]);
        while let Some((path, channels)) = open.pop_front() {
            let steps = self.replay(&path)?;
            let state = steps.last().map_or(self.root, |it| &it.state);
            for channel in channels {
                for made in self.moves(state, channel)? {
                    let is_hidden =
                        path.is_empty() && made.failures.is_empty() && !made.changed.is_empty();
                    if self.learn(&path, state, &made)? || is_hidden {
                        let next =
                            self.hastened(&made.state).into_iter().chain([channel]).collect();
                        open.push_back(([&path[..], &[(channel, made.outcome)]].concat(), next));
                    }
                    self.probe.recycle(made.state);
                }
            }
            self.recycle(steps);
        }
        // A step of a walk takes a look at every channel.
        let channels = self.fails.len();
        (0..WALKS.min(4 * channels).min(WALKS * WALKS / (channels + 1)))
            .try_for_each(|_| self.walk())
    }

    /// The channels that are much faster in `state` than in the root.
    pub fn hastened(&mut self, state: &P::State) -> Vec<usize> {
        let is_faster = |channel: usize, pace: Option<Pace>| match self.usual_rates[channel] {
            0.0 => pace.is_some(),
            usual => matches!(pace, Some(Pace::Rate(rate)) if rate > FASTER * usual),
        };
        self.hastened.follow(self.probe.process, state, is_faster).into()
    }

    /// Keeps the memory of `moves` that are no longer needed.
    pub fn recycle(&mut self, moves: Vec<Move<P::State>>) {
        moves.into_iter().for_each(|it| self.probe.recycle(it.state));
    }

    /// The variables that differ `before` and `after`, and the changes of the leaves.
    pub fn changes(
        &mut self,
        before: &P::State,
        after: &P::State,
    ) -> (Vec<VariableId>, Vec<Change>) {
        let changed = self.variables.between(self.probe.process, before, after);
        let mut touched = Vec::from_iter(changed.iter().flat_map(|&it| &self.readers[it]).copied());
        touched.sort_unstable();
        touched.dedup();
        let change =
            |event| Change { event, from: self.level(event, before), to: self.level(event, after) };
        let changes = touched.into_iter().filter(|&it| it < self.leaves).map(change);
        (
            changed,
            changes.filter(|it| it.from != it.to && it.from.max(it.to) <= MOST_LEVELS).collect(),
        )
    }

    /// The outcomes of `channel` in `state`; none if it is not enabled.
    pub fn moves(&mut self, state: &P::State, channel: usize) -> Result<Vec<Move<P::State>>, Halt> {
        let Some(pace) = self.probe.process.pace(state, channel) else { return Ok(Vec::new()) };
        let (rate, mut found, mut moves) = (self.probe.rate(channel, pace), Vec::new(), Vec::new());
        self.probe.fire(state, Some(channel), Listed::All, &mut found)?;
        for (outcome, Outcome { state: next, marks, chance }) in found.into_iter().enumerate() {
            let Ok(marks) = marks else { continue };
            let (changed, changes) = self.changes(state, &next);
            let (failures, repairs): (Vec<_>, _) =
                changes.into_iter().partition(|it| it.to < it.from);
            self.earns[channel] |= self.task.may_earn(channel, marks);
            self.fails[channel] |= !failures.is_empty();
            moves.push(Move {
                channel,
                outcome,
                chance,
                rate,
                state: next,
                changed,
                failures,
                repairs,
            });
        }
        Ok(moves)
    }

    /// The moves of `path` that are possible, in their order.
    fn replay(&mut self, path: &[(usize, usize)]) -> Result<Vec<Move<P::State>>, Halt> {
        let mut made: Vec<Move<P::State>> = Vec::new();
        for &(channel, outcome) in path {
            let moves = self.moves(made.last().map_or(self.root, |it| &it.state), channel)?;
            made.extend(moves.into_iter().find(|it| it.outcome == outcome));
        }
        Ok(made)
    }

    /// Makes some events that repair nothing, half of them among those that the walk has enabled.
    fn walk(&mut self) -> Result<(), Halt> {
        let (mut state, mut path) = (self.root.clone(), Path::new());
        for _ in 0..2 * WALK {
            let is_near = self.probe.random.uniform() < 0.5;
            let mut channels = if is_near { self.hastened(&state) } else { Vec::new() };
            if channels.is_empty() {
                channels.extend(self.probe.process.enabled(&state).map(|it| it.0));
            }
            let Some(&channel) = channels.get(self.probe.random.index(channels.len())) else {
                break;
            };
            let mut moves = self.moves(&state, channel)?;
            moves.retain(|it| !it.failures.is_empty() || it.repairs.is_empty());
            if !moves.is_empty() && path.len() < WALK {
                let made = moves.swap_remove(self.probe.random.index(moves.len()));
                self.learn(&path, &state, &made)?;
                path.push((channel, made.outcome));
                self.probe.recycle(std::mem::replace(&mut state, made.state));
            }
        }
        Ok(())
    }

    fn is_known(&self, before: &P::State, made: &Move<P::State>, change: Change) -> bool {
        let mut cases = self.known.get(&(made.channel, made.outcome, change)).into_iter().flatten();
        cases.any(|(needs, rate)| {
            made.rate * made.chance <= FASTER * rate
                && needs.iter().all(|&it| self.level(it, before) == 0)
        })
    }

    /// Notes what is new in a move that was `made` at the end of `path`, and says whether anything is.
    fn learn(
        &mut self,
        path: &Path,
        before: &P::State,
        made: &Move<P::State>,
    ) -> Result<bool, Halt> {
        let new = made.failures.iter().find(|&&it| !self.is_known(before, made, it));
        let Some(&new) = new.filter(|_| self.causes.len() < MOST_CAUSES) else { return Ok(false) };
        // Each step is left out that the change can do without.
        let mut path = [&path[..], &[(made.channel, made.outcome)]].concat();
        for index in (0..path.len() - 1).rev() {
            let shorter = [&path[..index], &path[index + 1..]].concat();
            let is_same = |it: &Move<_>| {
                it.channel == made.channel
                    && it.failures.contains(&new)
                    && FASTER.sqrt() * it.rate >= made.rate
            };
            let steps = self.replay(&shorter)?;
            if steps.last().is_some_and(is_same) {
                path = shorter;
            }
            self.recycle(steps);
        }
        let mut steps = self.replay(&path)?;
        let Some(last) = steps.pop() else { return Ok(false) };
        let before = steps.last().map_or(self.root, |it| &it.state);
        let news = Vec::from_iter(
            last.failures.iter().copied().filter(|&it| !self.is_known(before, &last, it)),
        );

        // A spare that is slow to fail once it is needed counts as always in use.
        let slowest = steps.iter().map(|it| it.rate).fold(f64::INFINITY, f64::min);
        let is_spare = last.failures.len() == 1 && last.rate <= FASTER * slowest;
        let mut needs = Vec::new();
        for step in steps.iter().filter(|it| it.failures.iter().all(|it| it.event != new.event)) {
            match step.failures.iter().find(|it| it.to == 0) {
                Some(failed) => needs.extend((!is_spare).then_some(failed.event)),
                None => needs.extend(self.condition(step, before)?),
            }
        }
        needs.retain(|&it| self.level(it, before) == 0);
        let fails = Vec::from_iter(last.failures.iter().filter(|it| it.to == 0).map(|it| it.event));
        let is_cause = fails.len() > 1 || !fails.is_empty() && !needs.is_empty();
        for &change in &news {
            let stage = self.find_repair(change.event, &last, last.rate * last.chance)?;
            let (is_own, failure) =
                (!is_cause || change.to > 0, self.failure(&last, change.from, change.to, stage));
            self.events[change.event].failures.extend(is_own.then_some(failure));
            let case = (if is_own { Vec::new() } else { needs.clone() }, last.rate * last.chance);
            self.known.entry((last.channel, last.outcome, change)).or_default().push(case);
        }
        if is_cause && news.iter().any(|it| it.to == 0) {
            // The step's own event lasts as long as the slowest repair of what it has failed.
            let time = fails.iter().map(|&it| self.events[it].repair_time(0)).fold(0.0, f64::max);
            let (failures, repairs) =
                (vec![self.failure(&last, 1, 0, None)], vec![Some((1, time))]);
            needs.push(self.events.len());
            self.events.push(Event {
                failures,
                repairs,
                ..Event::new(Level::Distance(1.0.into()))
            });
            self.causes.push(Cause { needs, fails });
        }
        steps.push(last);
        self.recycle(steps);
        Ok(!news.is_empty())
    }

    pub fn failure(
        &self,
        made: &Move<P::State>,
        from: usize,
        to: usize,
        stage: Option<usize>,
    ) -> Failure {
        let rate = self.probe.process.distribution(made.channel).is_none().then_some(made.rate);
        Failure { channel: made.channel, from, to, chance: made.chance, rate, stage }
    }

    /// The basic event that a variable has the value which `step` gave it and `state` still shows.
    fn condition(
        &mut self,
        step: &Move<P::State>,
        state: &P::State,
    ) -> Result<Option<usize>, Halt> {
        let [after, now, root] =
            [&step.state, state, self.root].map(|it| self.probe.process.variables(it));
        let Some(&variable) =
            step.changed.iter().find(|&&it| after[it] == now[it] && now[it] != root[it])
        else {
            return Ok(None);
        };
        let holds = Expr::binary(
            BinaryOp::Equal,
            Expr::Variable(variable),
            f64::from(now[variable]).into(),
        );
        let distance = Expr::choice(holds, 0.0.into(), 1.0.into());
        let is_same = |&it: &usize| matches!(&self.events[it].level, Level::Distance(own) if *own == distance);
        let event = self.readers[variable]
            .iter()
            .copied()
            .find(is_same)
            .unwrap_or_else(|| self.add(distance));
        if event >= self.leaves
            && self.events[event].failures.iter().all(|it| it.channel != step.channel)
        {
            let stage = self.find_repair(event, step, step.rate * step.chance)?;
            let failure = self.failure(step, 1, 0, stage);
            self.events[event].failures.push(failure);
        }
        Ok(Some(event))
    }
}
