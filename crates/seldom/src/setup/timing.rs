//! What a run measures, and how long a long run is.

use seldom_maths::{log10, powi};
use seldom_model::{Clock, Distribution, Query};
use seldom_splitting::{Average, End, Mixing, Objective, Process, RunRules, Unit};

use super::EngineSetup;
use super::pilots::{PilotKind, Pilots};
use crate::request::Abort;
use crate::result::{Warning, WarningKind};
use crate::{Error, Settings, Thresholds, WarmUp};

/// A clock, and the time after which its first setting no longer shows.
struct SlowClock {
    name: String,
    time: f64,
    /// The most events that waiting for it is worth.
    most_events: f64,
}

/// What plain runs show before any importance function is chosen.
pub(super) struct PlainRuns {
    /// The objective of the pilots. [`lengthen`] completes that of a long run.
    pub objective: Objective,
    /// The events of one run; 1 for a long-run property.
    pub cost: f64,
    /// Whether they meet the goal so often that splitting cannot help much.
    pub is_common: bool,
    /// Why the warm-up may be too short.
    pub warnings: Vec<Warning>,
}

/// The least warm-up in events. It costs little, and covers what the watched variables hide.
const LEAST_EVENTS: f64 = 2000.0;
/// The least warm-up in relaxation times. Each leaves a tenth of the start's trace, and a rare state
/// feels even a faint one.
const LEAST_RELAXATIONS: f64 = 8.0;
/// The least warm-up in climbs from level 0 to the goal, so that its half, the overhang, holds nearly all.
const LEAST_CLIMBS: f64 = 8.0;
/// A climb counts for at most this many warm-ups of plain runs, which bounds the cost of a run.
const LONGEST_CLIMB: f64 = 100.0;
/// The length of a run with no thresholds, in warm-ups, so that these take under a tenth of the work.
const PLAIN_LENGTH: f64 = 12.0;
/// The events for which plain runs are watched: milliseconds.
const PLAIN_EVENTS: u32 = 50_000;
/// A goal is common from this probability on, where splitting would have two thresholds at most.
const COMMON_CHANCE: f64 = 0.05;
/// It takes this many hits to tell.
const COMMON_HITS: f64 = 10.0;

impl EngineSetup {
    /// Whether its runs measure the stretch of time that `query` speaks of.
    pub fn measures(&self, query: &Query) -> bool {
        let objective = match self {
            Self::Splitting(plan) => plan.objective,
            Self::Sojourn(_) => return matches!(query, Query::Share { window: None, .. }),
            _ => return true,
        };
        match (query, objective) {
            (Query::Until { deadline: asked, .. }, Objective::Until { deadline }) => {
                asked.unwrap_or(f64::INFINITY) == deadline
            }
            (
                Query::Share { window, .. },
                Objective::Average(Average { unit: Unit::Time, end, .. }),
            ) => window.map_or(matches!(end, End::After(_)), |(_, time)| end == End::At(time)),
            (Query::Ratio { .. }, Objective::Average(average)) => {
                matches!(average, Average { unit: Unit::Events, end: End::After(_), .. })
            }
            _ => false,
        }
    }
}

impl SlowClock {
    /// Clocks that were all set at time 0 stay in step for the more rounds the less they vary. An
    /// exponential clock has no age, but may still switch a mode that lasts: six of its means leave
    /// e⁻⁶ of the start. It is waited for less, since most slow ones are rare failures.
    fn of(clock: &Clock) -> Self {
        let (rounds, most_events) = match clock.distribution {
            memoryless if memoryless.rate().is_some() => (6.0, 2e5),
            Distribution::Normal { .. }
            | Distribution::Uniform { .. }
            | Distribution::Dirac { .. } => (50.0, 2e6),
            Distribution::Erlang { phases: 8.., .. }
            | Distribution::Gamma { shape: 8.0.., .. }
            | Distribution::Weibull { shape: 3.0.., .. }
            | Distribution::Pareto { shape: 4.0.., .. }
            | Distribution::Lognormal { deviation: ..0.35, .. } => (50.0, 2e6),
            _ => (12.0, 2e6),
        };
        Self {
            name: clock.name.clone(),
            time: rounds * clock.distribution.time_scale(),
            most_events,
        }
    }
}

/// Whether the tail of `clock` is too heavy for any warm-up. The rounds that outlast a warm-up of `n` climbs to the
/// goal may hold the share `n^(1 - shape)` of a long-run value, which below this shape is more than a few percent.
pub(super) fn outlasts_warm_up(clock: &Clock) -> bool {
    matches!(clock.distribution, Distribution::Pareto { shape: ..2.5, .. })
}

/// Watches plain runs of `process`: how soon it forgets its start, and how often it meets the goal.
/// Its `clocks` may be slow to forget.
pub(super) fn plain_runs(
    pilots: &mut Pilots,
    process: &mut impl Process,
    query: &Query,
    clocks: &[Clock],
) -> Result<PlainRuns, Abort> {
    let (objective, warnings) = objective(pilots, process, query, clocks)?;
    let rules = RunRules::from(&objective);
    let (hits, runs) = pilots.run(process, PilotKind::PlainRuns, rules, u64::MAX, |pilot| {
        let (mut particle, mut hits, mut runs) = (pilot.root()?, 0.0, 1.0);
        for _ in 0..PLAIN_EVENTS {
            let progress = pilot.advance(&mut particle)?;
            hits += f64::from(progress.hit);
            if progress.over {
                (particle, runs) = (pilot.root()?, runs + 1.0);
            }
        }
        Ok((hits, runs))
    })?;
    let observations = if rules.transient { runs } else { PLAIN_EVENTS.into() };
    let is_common = hits >= COMMON_HITS && hits >= COMMON_CHANCE * observations;
    Ok(PlainRuns { objective, cost: f64::from(PLAIN_EVENTS) / observations, is_common, warnings })
}

/// The objective of the pilots, and why its warm-up may be too short.
fn objective(
    pilots: &mut Pilots,
    process: &mut impl Process,
    query: &Query,
    clocks: &[Clock],
) -> Result<(Objective, Vec<Warning>), Abort> {
    let asked = pilots.settings;
    let counted = match asked.warm_up {
        Some(WarmUp::Events(count, _)) => Some(seldom_splitting::WarmUp::Events(count)),
        _ => None,
    };
    let plain = Average {
        unit: Unit::Time,
        warm_up: seldom_splitting::WarmUp::Time(0.0),
        end: End::After(f64::MAX),
        overhang: 0.0,
        batches: asked.batches.unwrap_or(1),
        split_early: false,
    };
    Ok(match *query {
        Query::Until { deadline, .. } => {
            (Objective::Until { deadline: deadline.unwrap_or(f64::INFINITY) }, Vec::new())
        }
        Query::Share { window: Some((start, end)), .. } => {
            let split_early = counted.is_none()
                && (asked.split_during_warm_up || asked.thresholds == Thresholds::Auto);
            let warm_up = counted.unwrap_or(seldom_splitting::WarmUp::Time(start));
            let average = Average { warm_up, end: End::At(end), split_early, ..plain };
            (Objective::Average(average), Vec::new())
        }
        Query::Share { .. } | Query::Ratio { .. } | Query::Reward { .. } => {
            let unit = if matches!(query, Query::Ratio { .. }) { Unit::Events } else { Unit::Time };
            let average = Average { unit, ..plain };
            let (needed, doubts) = warm_up_needed(pilots, process, &average, clocks)?;
            let time = if let Some(WarmUp::Time(time)) = asked.warm_up { time } else { needed };
            let warm_up = counted.unwrap_or(seldom_splitting::WarmUp::AtLeast(time));
            let advice = "the long run may not have been reached; compare with a longer --warm-up";
            let doubts = doubts.iter().filter(|_| asked.warm_up.is_none());
            let average = Average { warm_up, end: End::After(needed), ..average };
            (
                Objective::Average(average),
                doubts
                    .map(|doubt| WarningKind::WarmUp.says(format!("{doubt}: {advice}")))
                    .collect(),
            )
        }
    })
}

/// The time in which the process forgets its start, and why it may take longer.
fn warm_up_needed(
    pilots: &mut Pilots,
    process: &mut impl Process,
    average: &Average,
    clocks: &[Clock],
) -> Result<(f64, Vec<String>), Abort> {
    let rules = RunRules::from(&Objective::Average(*average));
    let mixing = pilots.run(process, PilotKind::Mixing, rules, u64::MAX, Mixing::measure)?;
    if mixing.pace == 0.0 && average.unit == Unit::Events {
        let hint = "the events after `per` must keep happening in the long run";
        return Err(Error::input("no reference event happened in a long pilot run", hint).into());
    }
    let mut needed = (LEAST_EVENTS * mixing.pace).max(LEAST_RELAXATIONS * mixing.relaxation);
    let mut doubts = Vec::new();
    for clock in clocks.iter().map(SlowClock::of) {
        let events = clock.time / mixing.event_gap;
        needed = needed.max(events.min(clock.most_events) * mixing.pace);
        // A third of its time still gives a clock two rounds or more.
        if events > 3.0 * clock.most_events && events.is_finite() && doubts.is_empty() {
            doubts.push(format!("the clock `{}` is slower than the warm-up is long", clock.name));
        }
    }
    if let Some(Clock { name, .. }) = clocks.iter().find(|it| outlasts_warm_up(it)) {
        doubts.push(format!("the clock `{name}` has rounds that outlast any warm-up"));
    }
    if !mixing.settled {
        doubts.push("the model was still drifting at the end of a long pilot run".into());
    }
    Ok((if needed > 0.0 { needed } else { 1.0 }, doubts))
}

/// The `objective` of the pilots with the warm-up and the length of a long run fixed, now that it is
/// known how long a `climb` to the goal takes and how many `thresholds` there are.
pub(super) fn lengthen(
    objective: Objective,
    asked: &Settings,
    climb: Option<f64>,
    thresholds: usize,
) -> Objective {
    let Objective::Average(mut average @ Average { end: End::After(needed), .. }) = objective
    else {
        return objective;
    };
    let needed =
        round_up(needed.max(LEAST_CLIMBS * climb.unwrap_or(0.0).min(LONGEST_CLIMB * needed)));
    // The warm-up is not split, so with many levels it is cheap beside even a short window.
    let share = (PLAIN_LENGTH / (1.0 + thresholds as f64)).max(1.0);
    let length = asked.run_length.unwrap_or(round_up(share * needed * f64::from(average.batches)));
    average.end = End::After(if average.unit == Unit::Events { length.ceil() } else { length });
    if let WarmUp::Time(time) = asked.warm_up.clone().unwrap_or(WarmUp::Time(needed)) {
        (average.warm_up, average.overhang) = (seldom_splitting::WarmUp::AtLeast(time), time / 2.0);
    }
    Objective::Average(average)
}

/// The next number with two significant digits.
fn round_up(value: f64) -> f64 {
    let power = log10(value).floor() as i32 - 1;
    format!("{}e{power}", (value / powi(10.0, power)).ceil()).parse().unwrap_or(value)
}
