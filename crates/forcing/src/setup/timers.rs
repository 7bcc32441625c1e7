//! Clocks of a fixed or nearly fixed length, whose phases outlast many rounds.
//!
//! Two of them may stay in step for ever, as two proof tests do. They may also drift apart, as two replacements by age
//! do after a failure, and then a run that is too short to see it would be far from the long run.

use std::f64::consts::PI;

use seldom_maths::square;

use super::excursions::{Clock, Excursions, SELDOM};

/// A clock counts as renewed by itself alone if others set or stop it in less than this share of its rounds.
/// Its mean hazard is then right to about that share.
pub(super) const UNDISTURBED: f64 = 1e-3;
/// Two periods meet at all phases if their greatest common divisor is below this share of the model's shortest time.
/// The long run is then off by that share at most.
const FINE: f64 = 0.01;

struct Timer {
    /// Its place among the clocks of the excursions, and its channel.
    place: usize,
    channel: usize,
    /// The time from one of its starts to the next.
    period: f64,
    /// The rate at which it forgets its phase by itself: by the spread of its rounds, and by random events that set
    /// no other timer.
    drift: f64,
    /// The rate at which another timer sets it, or an event sets both.
    tied: f64,
    /// The same for what may do so, at a rate that is too rough to rely on.
    may_be_tied: f64,
}

impl Timer {
    fn is_periodic(&self) -> bool {
        self.drift + self.tied + self.may_be_tied == 0.0
    }
}

/// The timers of a usual state.
pub(super) struct Timers {
    all: Vec<Timer>,
    /// The shortest time of the model.
    finest: f64,
    /// Whether states in which all have just been set keep coming, if they have come at first.
    pub regenerate: bool,
}

impl Timers {
    pub fn new(excursions: &Excursions, finest: f64) -> Self {
        let Excursions { clocks, all: ways, .. } = excursions;
        let timer = |(place, clock @ Clock { law, delays, .. }): (usize, &Clock)| {
            let period = law.mean() + delays.iter().copied().reduce(f64::min)?;
            // In each round, the first harmonic of its phase falls by this exponent.
            let spread = |deviation: f64| 2.0 * square(PI * deviation / period);
            let drift = (spread(law.deviation()) + spread(clock.jitter()) / 2.0) / period;
            let is_timer = spread(law.deviation()) < 1.0 && clock.disturbed * law.mean() < 1.0;
            is_timer.then_some(Timer {
                place,
                channel: clock.channel,
                period,
                drift,
                tied: 0.0,
                may_be_tied: 0.0,
            })
        };
        let mut all = Vec::from_iter(clocks.iter().enumerate().filter_map(timer));
        let places = Vec::from_iter(all.iter().map(|it| it.place));
        let index = |place: usize| places.binary_search(&place).ok();
        let longest = all.iter().map(|it| it.period).fold(0.0, f64::max);
        let (mut are_set_at_once, mut may_part) = (false, all.iter().any(|it| it.drift > 0.0));
        for way in ways.iter().filter(|it| it.rate > 0.0) {
            let moved = Vec::from_iter(way.disturbs.iter().filter_map(|&it| index(it)));
            let first = excursions.place(way.channel).and_then(index);
            let sets_all = moved.len() + usize::from(first.is_some_and(|it| !moved.contains(&it)))
                == all.len();
            are_set_at_once |= sets_all && way.blind.is_none() && way.rate * longest > SELDOM;
            may_part |= !sets_all && !moved.is_empty();
            match moved[..] {
                _ if way.blind.is_some() => {
                    moved.iter().for_each(|&it| all[it].may_be_tied += way.rate)
                }
                [one] if first.is_none() => all[one].drift += way.rate,
                _ => moved.into_iter().for_each(|it| all[it].tied += way.rate),
            }
        }
        // One that waits for another takes its phase from that, unless it varies by more than that period.
        for awaited in 0..all.len() {
            let waiting = clocks[all[awaited].place].awaited_by.iter();
            for one in waiting.filter_map(|&it| index(excursions.place(it)?)) {
                if clocks[all[one].place].law.deviation() < all[awaited].period
                    && all[one].drift > 0.0
                {
                    all[one].may_be_tied += all[one].period.recip();
                }
            }
        }
        Self { all, finest, regenerate: are_set_at_once || !may_part }
    }

    /// Whether one may never forget its phase.
    pub fn may_be_periodic(&self) -> bool {
        self.all.iter().any(|it| it.drift == 0.0)
    }

    /// Whether the clock in this `place` has, in the long run, a phase that is independent of all others.
    pub fn is_free(&self, place: usize) -> bool {
        let Some(own) = self.find(place) else { return true };
        let meets_all_phases = |other: &Timer| {
            other.place == place || divisor(own.period, other.period) < FINE * self.finest
        };
        own.tied + own.may_be_tied <= UNDISTURBED * own.drift
            && (own.drift > 0.0 || self.periodic().all(meets_all_phases))
    }

    /// The time for which the phase of the clock in this `place` shows against those of others; 0 if it is periodic.
    pub fn memory(&self, place: usize) -> f64 {
        self.find(place)
            .filter(|it| !it.is_periodic())
            .map_or(0.0, |it| (it.drift + it.tied).recip())
    }

    /// The time after which the periodic ones that are not `stationary` repeat, with the channel of the last.
    pub fn common_period(&self, stationary: &[usize]) -> Option<(f64, usize)> {
        let running = self.periodic().filter(|it| !stationary.contains(&it.channel));
        running.map(|it| (it.period, it.channel)).reduce(|(one, _), (other, channel)| {
            ((one / divisor(one, other)).round() * other, channel)
        })
    }

    /// The timer in this `place`, unless it is the only one.
    fn find(&self, place: usize) -> Option<&Timer> {
        let index = self.all.binary_search_by_key(&place, |it| it.place).ok()?;
        (self.all.len() > 1).then(|| &self.all[index])
    }

    fn periodic(&self) -> impl Iterator<Item = &Timer> {
        self.all.iter().filter(|it| it.is_periodic())
    }
}

/// The greatest common divisor of two times, up to their rounding.
fn divisor(one: f64, other: f64) -> f64 {
    let (mut times, least) = ([one, other], 1e-9 * one.max(other));
    while times[1] > least {
        times = [times[1], (times[0] - (times[0] / times[1]).round() * times[1]).abs()];
    }
    times[0]
}
