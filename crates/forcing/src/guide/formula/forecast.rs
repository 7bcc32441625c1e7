//! The probability of each basic event at some later times, and how those times make up a value.
//!
//! With F(t) the probability of the goal at the time t, a share is the integral of F. The
//! probability of reaching the goal is near the expected number of entries into it: F at the
//! deadline, plus the integral of the rate at which repairs take it back.

use seldom_maths::{ln, pow};

use super::Structure;
use super::bdd::Lanes;
use crate::Task;
use crate::guide::Phases;
use crate::rates::Rates;
use crate::task::Question;

/// With no deadline, the integrals end after this many of the longest repairs.
const REPAIRS: f64 = 8.0;
/// The factor between the times of an integral, which gets each part right within about a half.
const SPACING: f64 = 4.0;
/// The most such times. Each costs a pass over the goal for every event.
const MOST_TIMES: f64 = 8.0;

/// A term of a value: F at a later time, times a factor.
#[derive(Clone, Copy, Default)]
struct Term {
    after: f64,
    factor: f64,
    /// A short time for which only repairs go on after that, to measure their rate.
    mending: f64,
}

/// The forecasts from one time on, for four terms.
pub(super) struct Block {
    pub factors: Lanes,
    /// By row, the probability that the event of that row has happened.
    pub chances: Vec<Lanes>,
}

/// Forecasts for each slice of time.
pub(super) struct Forecasts {
    pub starts: Vec<f64>,
    pub slices: Vec<Vec<Block>>,
    /// By event, the row of its level 0, which those of its other levels follow; then the end.
    pub rows: Vec<usize>,
    /// How far they look ahead at the start.
    pub horizon: f64,
}

impl Forecasts {
    /// The row of `event` at `level`.
    pub fn row(&self, event: usize, level: usize) -> usize {
        (self.rows[event] + level).min(self.rows[event + 1] - 1)
    }

    /// Those for `task`. With no deadline, they look ahead for the `duration` of a run if that is
    /// known, and else until all is repaired.
    pub fn new(
        structure: &Structure,
        task: &Task,
        (rates, phases): (&Rates, &Phases),
        duration: Option<f64>,
    ) -> Self {
        let events = &structure.events;
        let repairs = || {
            events
                .iter()
                .flat_map(|it| it.repairs.iter().flatten())
                .map(|it| it.1)
                .filter(|&it| it > 0.0)
        };
        let quickest = repairs().fold(0.0, f64::max).recip();
        let slowest = repairs().fold(f64::INFINITY, f64::min).recip();
        let mut phases = phases.0.clone();
        let mut starts = Vec::new();
        for phase in &mut phases {
            let mut left = phase.to - phase.from;
            starts.push(phase.from);
            // Only where an instant counts does the value change within a repair's time of the end.
            let is_instant = task.question == Question::Instant || phase.within == 0.0;
            let least =
                (left / 16.0).min(if is_instant { quickest } else { left }).max(1e-9 * phase.to);
            while left > least {
                left /= if starts.len() < 8 { 1.5 } else { 2.0 };
                starts.push(phase.to - left);
            }
            if phase.to.is_infinite() {
                phase.to = phase.from + duration.unwrap_or(REPAIRS * slowest);
            }
        }
        let horizon = phases[phases.len() - 1].to;
        let terms = |now: f64| {
            let ahead = phases.iter().filter(|it| it.to > now || it.to == horizon);
            let ends = ahead.clone().rev().filter(|it| it.at_end > 0.0);
            let at_ends =
                ends.map(|it| Term { after: it.to - now, factor: it.at_end, mending: 0.0 });
            let is_entry = task.ends_at_goal();
            let mut terms: Vec<Term> =
                at_ends.filter(|_| is_entry || task.question == Question::Instant).collect();
            if task.question == Question::Instant || is_entry && quickest > 3.0 * horizon {
                return terms;
            }
            let (from, length) = (task.start.max(now), horizon - task.start.max(now));
            let first = quickest.min(length) / 8.0;
            let count =
                (ln(length / first) / ln(SPACING) - 0.01).ceil().clamp(1.0, MOST_TIMES - 1.0);
            let mut low = from;
            for index in 0..=count as u32 {
                let high = from + first * pow(length / first, f64::from(index) / count);
                let factor = ahead
                    .clone()
                    .map(|it| it.within * (it.to.min(high) - it.from.max(low)).max(0.0))
                    .sum();
                let term =
                    Term { after: (low + from + 2.0 * high) / 4.0 - now, factor, mending: 0.0 };
                let mending = 0.01 * quickest;
                terms.push(if is_entry { Term { factor: factor / mending, ..term } } else { term });
                terms.extend(is_entry.then_some(Term {
                    factor: -factor / mending,
                    mending,
                    ..term
                }));
                low = high;
            }
            terms
        };
        let mut rows = vec![0];
        events.iter().for_each(|event| rows.push(rows[rows.len() - 1] + event.levels()));
        let block = |now: f64, terms: &[Term]| {
            let mut block =
                Block { factors: [0.0; 4], chances: vec![[0.0; 4]; rows[events.len()]] };
            for (lane, term) in terms.iter().enumerate() {
                block.factors[lane] = term.factor;
                for (event, &row) in events.iter().zip(&rows) {
                    let chances =
                        event.chances(term.after, |channel| rates.during(channel, now, term.after));
                    let kept = 1.0 - term.mending * event.repair_rate();
                    (row..)
                        .zip(chances)
                        .for_each(|(row, chance)| block.chances[row][lane] = kept * chance);
                }
            }
            block
        };
        let slice = |&now: &f64| terms(now).chunks(4).map(|terms| block(now, terms)).collect();
        let slices = starts.iter().map(slice).collect();
        Self { starts, slices, rows, horizon }
    }
}
