//! The probability of each variable at some later times, and how those times make up a value.
//!
//! With F(t) the probability of the goal at the time t, a share is the integral of F. The probability of
//! reaching the goal is at most the expected number of entries into it: F at the deadline, plus the integral
//! of the rate at which repairs take it back.

use std::sync::Arc;

use seldom_maths::{exp, ln, pow};
use seldom_model::Distribution;
use seldom_structure::Lanes;

use super::event::Event;
use super::goal::{Aspect, Goal};
use crate::task::{Question, Task};
use crate::value::MeanRates;
use crate::value::bands::{Band, bands};

/// The nodes that the passes for one state may visit, and the least and the most times of an integral.
const NODES: f64 = 4000.0;
const LEAST_TIMES: f64 = 6.0;
const MOST_TIMES: f64 = 16.0;
/// A repair matters for as long as the chance of this many failures during it does.
const FAILURES: f64 = 4.0;
/// The share of the shortest repair for which repairs alone go on, to measure their rate.
const MOMENT: f64 = 0.01;

/// A repair that begins later holds up this many others with about the right probability, and more with a higher one.
const MOST_WAITING: usize = 2;

/// The parts of the period of an inspection that have a time each, since what has failed by its end counts most.
const PERIOD_PARTS: u32 = 8;

/// A term of a value: F at a later time, times a factor.
#[derive(Clone, Copy, Default)]
pub(super) struct Term {
    after: f64,
    /// That of the interval around that time which it stands for.
    width: f64,
    pub factor: f64,
    /// A short time for which only repairs go on after that.
    repairing: f64,
}

/// What is known of an event: its level, or else the stage of its repair with the band of its age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Condition {
    Level(u16),
    Stage(u16, u16),
}

pub(super) struct Forecasts {
    pub goal: Arc<Goal>,
    rates: MeanRates,
    /// The time at which each slice begins, and the one that stands for it.
    pub starts: Vec<f64>,
    times: Vec<f64>,
    /// By slice, its terms in fours.
    pub terms: Vec<Vec<[Term; 4]>>,
    /// By slice, how far it looks ahead.
    pub horizons: Vec<f64>,
    /// By event and stage, the bands of its clock.
    pub bands: Vec<Vec<Arc<[Band]>>>,
    pub finest: f64,
    /// Whether trials end at the next inspection, so that nothing after it counts.
    pub ends_at_renewal: bool,
}

impl Forecasts {
    /// Those for `task`. With no deadline, they look ahead for the `duration` of a run if that is given, and
    /// else until all is repaired.
    pub fn new(goal: Arc<Goal>, task: &Task, rates: &MeanRates, duration: Option<f64>) -> Self {
        let times = || {
            goal.events
                .iter()
                .flat_map(|it| it.repairs.iter().flatten())
                .map(|it| it.1)
                .filter(|it| it.is_finite())
        };
        let quickest = times().fold(f64::INFINITY, f64::min);
        let mut known: Vec<(Distribution, Arc<[Band]>)> = Vec::new();
        let mut bands_of = |law: Distribution| {
            let is_fixed = matches!(law, Distribution::Dirac { .. });
            let resolution = if is_fixed { f64::from(PERIOD_PARTS) / 2.0 } else { 2.0 };
            let make = || (law, bands(law, resolution, [f64::INFINITY; 2]).into());
            match known.iter().rev().take(16).find(|it| it.0 == law) {
                _ if law.rate().is_some() => Arc::default(),
                Some(same) => same.1.clone(),
                None => known.push_mut(make()).1.clone(),
            }
        };
        let bands = Vec::from_iter(
            goal.events
                .iter()
                .map(|it| Vec::from_iter(it.stages.iter().map(|it| bands_of(it.distribution)))),
        );
        let tails = known.iter().map(|(law, bands)| {
            let weight = |band: &Band| FAILURES * ln(band.start) - law.hazard(band.start);
            let peak = bands.iter().map(weight).fold(f64::MIN, f64::max);
            bands.iter().rfind(|it| weight(it) > peak - FAILURES).map_or(0.0, |it| it.start)
        });
        let slowest = times().map(|time| 3.0 * FAILURES * time).chain(tails).fold(0.0, f64::max);

        let mut starts = vec![0.0];
        for (from, to) in
            [(0.0, task.start), (task.start, task.deadline())].into_iter().filter(|it| it.0 < it.1)
        {
            // Only where an instant counts does the value change within a repair's time of the end.
            let is_instant = task.question == Question::Instant || to == task.start;
            let mut left = to - from;
            let least =
                (left / 16.0).min(if is_instant { quickest / 8.0 } else { left }).max(1e-9 * to);
            starts.extend((from > 0.0).then_some(from));
            while left > least {
                left /= match starts.len() {
                    _ if is_instant && left < 2.0 * quickest => 1.2,
                    ..8 => 1.5,
                    _ => 2.0,
                };
                starts.push(to - left);
            }
        }
        let end = Some(task.deadline())
            .filter(|it| it.is_finite())
            .unwrap_or(task.start + duration.unwrap_or(slowest));
        let middle = |index: usize| {
            starts
                .get(index + 1)
                .copied()
                .or(task.times.last().copied())
                .map_or(starts[index], |next| starts[index].midpoint(next))
        };
        let middles = Vec::from_iter((0..starts.len()).map(middle));

        let is_entry = task.ends_at_goal();
        let affordable = (NODES / goal.parts.nodes() as f64 / (1.0 + f64::from(is_entry)))
            .clamp(LEAST_TIMES, MOST_TIMES);
        let range = ((end - task.start) / quickest).max(1.0) * FAILURES;
        let count = (ln(range) / ln(2.0)).ceil().min(affordable.floor() - 1.0);
        let running = goal
            .events
            .iter()
            .zip(&goal.root.1)
            .filter(|it| *it.1 == 0)
            .flat_map(|it| &it.0.stages);
        let period = running
            .filter(|it| matches!(it.distribution, Distribution::Dirac { .. }))
            .map(|it| it.mean())
            .reduce(f64::max);
        let ends_at_renewal = duration.is_none() && goal.is_renewed_at_once;
        let terms = |(&now, start): (&f64, &f64)| {
            let width = 2.0 * (now - start);
            let at_end = Term { after: end - now, width, factor: 1.0, repairing: 0.0 };
            let mut terms =
                Vec::from_iter((is_entry || task.question == Question::Instant).then_some(at_end));
            let (from, length) = (task.start.max(now), end - task.start.max(now));
            let has_integral = task.question != Question::Instant
                && !(is_entry && quickest > 3.0 * end)
                && length > 0.0;
            let first = quickest.min(length) / FAILURES;
            let ends = (0..=count as u32)
                .map(|index| first * pow(length / first, f64::from(index) / count))
                .filter(|_| !ends_at_renewal || period.is_none());
            let within_period = period.iter().flat_map(|period| {
                (1..=PERIOD_PARTS).map(move |it| period * f64::from(it) / f64::from(PERIOD_PARTS))
            });
            let ends = ends.chain(within_period.map(|it| it.min(length))).chain([0.0]);
            let mut ends = Vec::from_iter(ends.filter(|_| has_integral));
            ends.sort_by(f64::total_cmp);
            ends.dedup_by(|next, one| *next < 1.01 * *one);
            for &[low, high] in ends.array_windows() {
                let (width, moment) = (high - low, MOMENT * quickest);
                let term = Term {
                    after: from - now + low.midpoint(high),
                    width,
                    factor: width,
                    repairing: 0.0,
                };
                if is_entry {
                    let factor = width / moment;
                    terms.extend([
                        Term { factor, ..term },
                        Term { factor: -factor, repairing: moment, ..term },
                    ]);
                } else {
                    terms.push(term);
                }
            }
            terms
                .chunks(4)
                .map(|four| std::array::from_fn(|lane| four.get(lane).copied().unwrap_or_default()))
                .collect()
        };
        Self {
            terms: middles.iter().zip(&starts).map(terms).collect(),
            horizons: middles.iter().map(|now| end - now).collect(),
            ends_at_renewal,
            finest: quickest,
            rates: rates.clone(),
            times: middles,
            goal,
            starts,
            bands,
        }
    }

    /// The chance of each variable of `event` in a `condition` and a `slice`, block by block.
    pub fn chances(&self, (index, condition, slice): (usize, Condition, usize)) -> Vec<Lanes> {
        let (event, variables) =
            (&self.goal.events[index], self.goal.variables[index]..self.goal.variables[index + 1]);
        let aspects = &self.goal.aspects[variables];
        let mut chances = vec![[0.0; 4]; self.terms[slice].len() * aspects.len()];
        for (place, term) in
            self.terms[slice].as_flattened().iter().enumerate().filter(|it| it.1.factor != 0.0)
        {
            let time = term.after.max(f64::MIN_POSITIVE);
            let chain = |repairs| {
                event.chances(time, repairs, |it| self.rates.during(it, self.times[slice], time))
            };
            let level = if let Condition::Level(level) = condition {
                usize::from(level).min(event.levels() - 1)
            } else {
                0
            };
            // Where a shared repair runs all the time, what happens before it counts with the group.
            let repaired = event
                .repairs
                .get(level)
                .copied()
                .flatten()
                .filter(|it| it.1.is_finite() && self.goal.is_inspected[index]);
            let (mut anew, mut throughout) = (chain(true)[repaired.map_or(level, |it| it.0)], 0.0);
            if level == 0 {
                let repaired = event.repairs.first().copied().flatten().map_or(1, |it| it.0);
                let lasts = |time| self.outlasts(event, &self.bands[index], condition, time);
                // A period that ends with the interval must not be left to rounding.
                let [before, now, after] = [-0.5, 0.0, 0.5]
                    .map(|it| lasts((time + it * term.width).max(0.0) * (1.0 + 1e-9)));
                let ends = if term.repairing > 0.0 {
                    term.repairing * (before - after) / term.width
                } else {
                    0.0
                };
                let mean = (before + 4.0 * now + after) / 6.0;
                (anew, throughout) = (chain(true)[repaired], mean - ends.min(mean / 2.0));
            }
            anew *= f64::from(!self.ends_at_renewal)
                * (1.0 - (term.repairing / event.repair_time(0)).min(0.5));
            let holds = throughout + (1.0 - throughout) * anew;
            if let waiting @ 1.. = self.goal.waiting[index] {
                throughout += (1.0 - throughout) * anew * self.holds_up(event, time, waiting);
            }
            for (own, aspect) in aspects.iter().enumerate() {
                chances[place / 4 * aspects.len() + own][place % 4] = match aspect {
                    Aspect::Holds => holds,
                    Aspect::Anew => anew,
                    Aspect::Throughout => throughout,
                    Aspect::Ever => chain(false)[level],
                };
            }
        }
        chances
    }

    /// If `event` fails anew and is being repaired at `time`, the probability that so many `waiting` others have
    /// failed after it, if they have failed at all. Without that, a later failure of a whole group would seem far
    /// too unlikely.
    fn holds_up(&self, event: &Event, time: f64, waiting: usize) -> f64 {
        let shares = std::iter::successors(Some(0.75), |it| Some(it / 2.0));
        let shares = shares.take_while(|it| *it > 0.1 || it * time > 0.1 * event.repair_time(0));
        let [held, all] = shares.fold([0.0, f64::MIN_POSITIVE], |[held, all], share| {
            let weight = share * self.outlasts(event, &[], Condition::Level(0), share * time);
            [held + weight * pow(share, waiting.min(MOST_WAITING) as f64), all + weight]
        });
        held / all
    }

    /// The probability that the repair of `event` takes `time` more. One that has not begun is the longest.
    fn outlasts(
        &self,
        event: &Event,
        bands: &[Arc<[Band]>],
        condition: Condition,
        time: f64,
    ) -> f64 {
        let of = |stage: usize, age: f64| event.stages[stage].outlasts(age, time);
        match condition {
            Condition::Stage(stage, band) => of(
                stage.into(),
                bands[usize::from(stage)].get(usize::from(band)).map_or(0.0, |it| it.start),
            ),
            _ if event.stages.is_empty() || event.repair_time(0).is_infinite() => {
                exp(-time / event.repair_time(0))
            }
            _ => (0..event.stages.len()).map(|stage| of(stage, 0.0)).fold(0.0, f64::max),
        }
    }
}
