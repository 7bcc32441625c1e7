//! Long-run shares and mean times from the cycles of a Markov chain between two visits to one state.
//!
//! The share of the goal is the mean time in it during a cycle, over the mean length of a cycle. The mean
//! time to the goal is the mean length of a cycle that also ends there, over the probability of that. A method
//! estimates the small one of each pair, and plain cycles give the other.

use std::collections::BTreeMap;

use super::cycle::Cycle;
use super::state::State;
use super::stepper::Stepper;
use crate::{Error, Stop};

/// The plain runs that look for a state to return to. Each must come to it, or the long run depends on chance.
const WALKS: usize = 20;
/// The events of the first, whose later half is counted.
const WALK_EVENTS: usize = 40_000;
/// The most events that a cycle may take on average.
const LONGEST_CYCLE: u64 = 100_000;
/// The most plain cycles whose events are counted, and the fewest.
const TRIAL_CYCLES: [u64; 2] = [1000, 20];
/// Plain cycles take about one event for so many of a method's.
const EVENTS_PER_PLAIN: f64 = 8.0;

fn no_cycles(reason: &str) -> Error {
    Error::input(
        format!("this method needs a state that the model often returns to, but {reason}"),
        "bound the time, as in F<=t, or leave the method to seldom",
    )
}

impl Cycle {
    /// That of a long-run share, through the state outside the goal that a plain run of `model` visits most.
    pub fn of_share(model: &mut Stepper) -> Result<Self, Error> {
        let (mut state, mut visits) = (model.start()?, BTreeMap::<Vec<i32>, u32>::new());
        for event in 0..WALK_EVENTS {
            model.step(&mut state)?;
            if state.is_over() {
                return Err(no_cycles("a run has come to a state that it never leaves"));
            } else if 2 * event >= WALK_EVENTS && !state.is_goal() {
                *visits.entry(state.values().into()).or_default() += 1;
            }
        }
        let most = visits.into_iter().max_by_key(|it| it.1);
        let (usual, _) = most.ok_or_else(|| no_cycles("a run has never left the goal"))?;
        for _ in 0..WALKS {
            let mut state = model.start()?;
            while state.values() != usual {
                if state.is_over() || state.facts.events > 10 * LONGEST_CYCLE {
                    return Err(no_cycles("one run has not come to the usual state of another"));
                }
                model.step(&mut state)?;
            }
        }
        Ok(Self { state: usual, is_share: true, events: 1.0 })
    }

    /// That of a mean time, through the one state among the `starts` of a model.
    pub fn of_mean_time(mut starts: Vec<Vec<i32>>) -> Result<Self, Error> {
        starts.dedup();
        match <[_; 1]>::try_from(starts) {
            Ok([state]) => Ok(Self { state, is_share: false, events: 1.0 }),
            Err(_) => Err(no_cycles("for a mean time that is the start, which is random")),
        }
    }
}

impl Stepper {
    /// What a trial is worth that has ended in `state`: 0 outside the goal, and in it 1.
    ///
    /// For a long-run share it is the time in the goal until the cycle ends, which this call simulates.
    /// So each call gives another sample.
    #[inline]
    pub fn score(&mut self, state: &State) -> Result<f64, Error> {
        self.check_owns(state)?;
        self.report.has_scored = true;
        if state.is_goal() && self.measures_share() {
            return self.finish_cycle(&mut state.clone());
        }
        Ok(state.is_goal().into())
    }

    #[inline]
    pub(super) fn measures_share(&self) -> bool {
        self.cycle.as_ref().is_some_and(|it| it.is_share)
    }

    /// Moves `state` to the end of its cycle, and gives the time in the goal on the way.
    fn finish_cycle(&mut self, state: &mut State) -> Result<f64, Error> {
        let mut in_goal = 0.0;
        loop {
            let before = state.time();
            if state.is_goal() && self.measures_share() {
                self.step(state)?;
                in_goal += finite(state.time() - before);
            } else if state.is_over() {
                return Ok(in_goal);
            } else {
                self.advance(state, ..)?;
            }
        }
    }

    /// The mean length of `count` plain cycles.
    fn plain_cycles(&mut self, count: u64) -> Result<f64, Error> {
        let mut total = 0.0;
        for _ in 0..count {
            let mut state = self.start()?;
            self.finish_cycle(&mut state)?;
            total += finite(state.time());
        }
        Ok(total / count as f64)
    }

    /// A sample of the mean length of a `cycle`, whose cost is in proportion to that of the run so far.
    pub(super) fn cycle_length(&mut self, cycle: &Cycle) -> Result<f64, Error> {
        self.plain_cycles(1 + (self.events() as f64 / cycle.events / EVENTS_PER_PLAIN) as u64)
    }

    /// Its cycle, if it has one, with the events that plain ones take. Fails if those are too many.
    pub(crate) fn measure_cycle(&mut self) -> Result<Option<Cycle>, Error> {
        let Some(cycle) = self.cycle.as_deref().cloned() else { return Ok(None) };
        let ([most, fewest], mut made) = (TRIAL_CYCLES, 0);
        self.allowance.renew(fewest * LONGEST_CYCLE);
        while made < most {
            match self.plain_cycles(1) {
                Err(Error::Limit(Stop::MaxEvents)) if made >= fewest => break,
                Err(Error::Limit(Stop::MaxEvents)) => {
                    return Err(no_cycles(&format!("a return takes over {LONGEST_CYCLE} events")));
                }
                other => made += other.map(|_| 1)?,
            }
        }
        Ok(Some(Cycle { events: self.events() as f64 / made as f64, ..cycle }))
    }
}

/// `time`, or 0 for that of a state which lasts forever. The result then has a warning.
fn finite(time: f64) -> f64 {
    if time.is_finite() { time } else { 0.0 }
}
