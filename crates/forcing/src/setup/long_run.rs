//! The period of a main trial that stands for the long run: some cycles, or a window after a warm-up.
//!
//! It need not outlast a life of 1e12 hours. A clock that only its own expiry renews has a known
//! distribution of its time left in the long run, and begins with that. Only the others are waited for.

use std::fmt;

use seldom_sim::Forcible;

use super::excursions::{Clock, Excursion, Excursions, HIDDEN, MOST_EVENTS, ROUNDS};
use super::timers::{Timers, UNDISTURBED};
use crate::design::Period;

/// The fewest runs with a hit that an estimate needs.
pub(super) const LEAST_HITS: f64 = 100.0;
/// A stationary start leaves out the time between a clock's rounds. That may lose at most this share of its expiries.
const MOST_BURSTS: f64 = 0.01;
/// The length of a main trial in warm-ups, so that those take a third of its events.
const LENGTH: f64 = 2.5;

/// What is known beforehand of the runs that stand for the long run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Window {
    /// The warm-up that the user has given.
    pub warm_up: Option<f64>,
    /// The length after it that the user has given.
    pub length: Option<f64>,
}

/// Why a long-run value or a mean time may be off, whatever the samples.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// Some states never lead back to the usual ones.
    Trap,
    /// A plain run has not come back after this event.
    NoReturn(String),
    /// This clock is slower than the warm-up is long.
    SlowClock(String),
    /// A rare step leads to the goal, and the value function knows too little of it.
    Overlooked,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Trap => f.write_str(
                "the model has a trap that runs never leave: the long-run value may be far from this one",
            ),
            Self::Overlooked => f.write_str(
                "a rare step opens a way to the goal that these runs take only in part: the estimate may be far off",
            ),
            Self::NoReturn(event) => write!(
                f,
                "a run has not come back to its usual state after {event}: if none does, the long-run value is far from this one"
            ),
            Self::SlowClock(clock) => {
                write!(f, "{clock} is slower than the warm-up is long: the long run may not have been reached")
            }
        }
    }
}

/// A period for a main trial.
pub(super) struct Plan {
    pub period: Period,
    /// The time that a run would have to take.
    pub length: f64,
    /// About the time by which the start may move a mean time.
    pub start_shows: f64,
    pub doubt: Option<Doubt>,
}

/// If the `rare` excursions take a share of the time that matters, the mean time between two of them, and the first
/// event of the one that takes the most.
fn hidden<'a>(rare: impl Iterator<Item = &'a Excursion> + Clone) -> Option<(f64, usize)> {
    let share = |it: &Excursion| it.rate * it.time;
    let all: f64 = rare.clone().map(share).sum();
    let time = rare.clone().map(|it| share(it) * it.time).sum::<f64>() / all;
    let most = rare.max_by(|one, other| share(one).total_cmp(&share(other)))?;
    (all > HIDDEN).then_some((time / all, most.channel))
}

impl Excursions {
    /// The doubt, if visits to the usual state would miss much of the time. Their blind trials take any first event.
    pub fn visits<P: Forcible>(&self, process: &P) -> Option<Doubt> {
        let (_, first) = hidden(self.rare_and_long().filter(|it| it.blind.is_some()))?;
        Some(Doubt::NoReturn(process.name(first)))
    }

    /// The cycles of a main trial whose events are this `gap` apart. They are so many that the fewest runs which
    /// count meet the long rounds of each clock, and the rare long excursions. A ratio would otherwise lack their time.
    pub fn cycles<P: Forcible>(&self, process: &P, gap: f64) -> Plan {
        let needs = self.clocks.iter().map(|it| (it.tail()[1] / LEAST_HITS, it.channel));
        let (needed, slowest) = needs
            .chain(hidden(self.rare_and_long()))
            .max_by(|one, other| one.0.total_cmp(&other.0))
            .unwrap_or_default();
        let least = needed.min(MOST_EVENTS * gap);
        let doubt = (needed > 3.0 * least).then(|| Doubt::SlowClock(process.name(slowest)));
        Plan { period: Period::Cycles { least }, length: needed, start_shows: 0.0, doubt }
    }

    /// The window of a main trial that needs a warm-up of at least `least`, and makes events this `gap` apart.
    pub fn window<P: Forcible>(
        &self,
        (process, first, timers): (&P, &P::State, &Timers),
        [least, gap]: [f64; 2],
        asked: Window,
    ) -> Plan {
        // Within a short run, stationary clocks keep their unknown ages, so any two can be made to coincide.
        let excursion = Some(self.longest()).filter(|&it| it > 0.0).unwrap_or(gap);
        let (mut stationary, mut needed) = (Vec::new(), least.max(ROUNDS * excursion));
        let (mut start_shows, mut slowest) =
            (needed.max(timers.common_period(&[]).unzip().0.unwrap_or(0.0)), None);
        for (place, clock @ &Clock { channel, law, disturbed, .. }) in
            self.clocks.iter().enumerate()
        {
            let ([tail, _], is_usual) = (clock.tail(), clock.started.is_none());
            let round = if is_usual { law.mean().min(disturbed.recip()) } else { 0.0 };
            let own = if is_usual
                && disturbed * law.mean().max(tail) < UNDISTURBED
                && process.pace(first, channel).is_some()
                && timers.is_free(place)
                && clock.burst_share(excursion) < MOST_BURSTS
            {
                stationary.push(channel);
                // What waits for the clock must have had the time to happen.
                if clock.awaited_by.is_empty() { 0.0 } else { 2.0 * tail }
            } else {
                (ROUNDS * round.max(timers.memory(place))).max(2.0 * tail)
            };
            start_shows = start_shows.max(round).max(tail / 2.0).max(timers.memory(place));
            (needed, slowest) = if own > needed { (own, Some(channel)) } else { (needed, slowest) };
        }
        let most = least.max(MOST_EVENTS * gap);
        let mut usual = needed.min(most);
        // With an even number of common periods, a window begins at a uniform phase and holds whole periods.
        if let Some((period, channel)) = timers.common_period(&stationary) {
            let whole = 2.0 * period * (usual / (2.0 * period)).ceil();
            match whole < 3.0 * most {
                true => usual = whole,
                false => (needed, slowest) = (f64::INFINITY, Some(channel)),
            }
        }
        let warm_up = asked.warm_up.unwrap_or(usual);
        // A third of the time still gives a clock four rounds or more.
        let doubt = (needed > 3.0 * warm_up && asked.warm_up.is_none()).then(|| {
            Doubt::SlowClock(slowest.map_or("a repair".into(), |clock| process.name(clock)))
        });
        let length = asked.length.unwrap_or(LENGTH * warm_up.max(usual));
        let period = Period::Window { stationary, warm_up, length };
        // A stored set-up can hold only finite numbers.
        Plan {
            period,
            length: (1.0 + LENGTH) * needed,
            start_shows: start_shows.min(f64::MAX.sqrt()),
            doubt,
        }
    }
}
