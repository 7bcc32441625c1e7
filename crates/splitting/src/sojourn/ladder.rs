//! Choosing the rungs, and finding a state in which each is entered.

use std::collections::BTreeMap;
use std::ops::Range;

use super::walker::{Between, Place, Walker, refuse};
use crate::{Halt, Process};

/// The events that are discarded at the start, and then watched to find the base.
const SURVEY_EVENTS: u64 = 1 << 13;
/// The least number of level changes that are watched.
const SURVEY_CHANGES: u64 = 32;
const DEFAULT_STEPS: u32 = 64;
/// Each replication of GOS has a dense matrix of this order.
pub const MAX_RUNGS: usize = 256;
/// The most levels from the base to the goal.
const MAX_SPAN: i64 = 100_000;

const LEVEL_HINT: &str = "choose a --level that counts up in whole steps as the goal comes closer";

/// The rungs, from the base up to the lowest level that has a goal state.
pub struct Ladder<S> {
    pub rungs: Vec<Place<S>>,
    pub step: u32,
    /// For each level from the one below the base to the one above the top, [`Ladder::around`] and
    /// the last rung up to it.
    index: Vec<(Between, usize)>,
}

impl<S: Clone> Ladder<S> {
    /// Finds the rungs by pilot runs. The same stream gives the same ladder.
    pub fn build<P: Process<State = S>>(
        walker: &mut Walker<P>,
        step: Option<u32>,
    ) -> Result<Self, Halt> {
        let mut survey = Survey { entrances: BTreeMap::new(), goal: None };
        let base = survey.watch(walker)?;
        let top = survey.climb(walker, base)?;
        let step = step.unwrap_or(((top - base) as u32).div_ceil(DEFAULT_STEPS)).max(1);
        // With the level below the top among the rungs, all goal states lie in the top's sojourns.
        let below_top = survey.entrances.range(..top).next_back().map(|(&level, _)| level);
        let (mut rungs, mut due) = (Vec::new(), base);
        for (&level, entrance) in survey.entrances.range(base..=top) {
            if level >= due || level == top || Some(level) == below_top {
                if rungs.len() == MAX_RUNGS {
                    let message = format!("a step of {step} makes more than {MAX_RUNGS} levels");
                    return refuse(message, "give a larger --step, or leave it out");
                }
                rungs.push(entrance.clone());
                due = level + i64::from(step);
            }
        }
        let mut ladder = Self { rungs, step, index: Vec::new() };
        let entry = |level: i64| {
            let level = level as f64;
            let count = ladder.rungs.partition_point(|rung| rung.level() <= level);
            let gap = ladder.passing(count..count);
            (if gap.below == level { Between::around(level) } else { gap }, count.saturating_sub(1))
        };
        ladder.index = (base - 1..=top + 1).map(entry).collect();
        Ok(ladder)
    }

    pub fn levels(&self) -> Vec<f64> {
        self.rungs.iter().map(Place::level).collect()
    }

    pub fn top(&self) -> usize {
        self.rungs.len() - 1
    }

    /// The levels that a process may take on without entering any but these `rungs`.
    #[inline]
    pub fn passing(&self, rungs: Range<usize>) -> Between {
        Between {
            below: self.rungs[..rungs.start].last().map_or(f64::NEG_INFINITY, Place::level),
            above: self.rungs.get(rungs.end).map_or(f64::INFINITY, Place::level),
        }
    }

    /// The levels around `level` among which a process may move without entering a rung.
    #[inline]
    pub fn around(&self, level: f64) -> Between {
        self.entry(level).0
    }

    /// The rung that a move between these levels enters, if any.
    #[inline]
    pub fn entered(&self, from: f64, to: f64) -> Option<usize> {
        let rung = self.entry(to).1;
        (to != from && to == self.rungs[rung].level()).then_some(rung)
    }

    #[inline]
    fn entry(&self, level: f64) -> &(Between, usize) {
        let bottom = self.rungs[0].level() - 1.0;
        &self.index[((level - bottom) as u32 as usize).min(self.index.len() - 1)]
    }
}

struct Survey<S> {
    /// The first state in which each level was entered.
    entrances: BTreeMap<i64, Place<S>>,
    /// The lowest level at which a goal state was seen.
    goal: Option<i64>,
}

impl<S: Clone> Survey<S> {
    /// Watches a plain run, and returns the base: the lowest level below the goal that takes at
    /// least half as much time as any other. Every sojourn must soon fall back to it.
    fn watch<P: Process<State = S>>(&mut self, walker: &mut Walker<P>) -> Result<i64, Halt> {
        let length = SURVEY_EVENTS.min(walker.account.max_events / 8);
        let mut place = walker.start()?;
        for _ in 0..length {
            walker.step(&mut place)?;
        }
        let settled = place.level();
        while place.level() == settled {
            walker.step(&mut place)?;
        }
        let (mut times, mut changes) = (BTreeMap::new(), 0);
        while walker.account.events() < 2 * length || changes < SURVEY_CHANGES {
            let level = self.note(&place)?;
            *times.entry(level).or_insert(0.0) += walker.step(&mut place)?;
            changes += u64::from(place.level() != level as f64);
        }
        times.retain(|&level, _| self.goal.is_none_or(|goal| level < goal));
        let longest = times.values().copied().fold(0.0, f64::max);
        match times.into_iter().find(|&(_, time)| time >= longest / 2.0) {
            Some((base, _)) => Ok(base),
            None => refuse("the goal holds at the lowest level that the model visits", LEVEL_HINT),
        }
    }

    /// Restarts from the highest level so far until it sees the goal, and returns the goal's level.
    fn climb<P: Process<State = S>>(
        &mut self,
        walker: &mut Walker<P>,
        base: i64,
    ) -> Result<i64, Halt> {
        while let Some((&highest, entrance)) = self.entrances.last_key_value() {
            if self.goal.unwrap_or(highest) - base > MAX_SPAN {
                let message = format!("there is no goal within {MAX_SPAN} levels above {base}");
                return refuse(message, LEVEL_HINT);
            }
            if self.goal.is_some() {
                break;
            }
            let mut place = walker.restart(entrance);
            while place.level() == highest as f64 && !place.seen.goal {
                walker.step(&mut place)?;
            }
            self.note(&place)?;
        }
        match self.goal {
            Some(top) if top > base => Ok(top),
            _ => refuse(format!("the goal does not lie above the usual level, {base}"), LEVEL_HINT),
        }
    }

    fn note(&mut self, place: &Place<S>) -> Result<i64, Halt> {
        let level = i64::from(place.level() as i32);
        if level as f64 != place.level() {
            let message = format!("the level {:?} is not a 32-bit whole number", place.level());
            return refuse(message, LEVEL_HINT);
        }
        self.entrances.entry(level).or_insert_with(|| place.clone());
        if place.seen.goal {
            self.goal = Some(self.goal.map_or(level, |goal| goal.min(level)));
        }
        Ok(level)
    }
}
