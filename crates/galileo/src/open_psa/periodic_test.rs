//! `periodic-test`: a component that works, has a hidden failure or is in repair.

use super::xml::Tag;
use crate::Result;
use crate::exact::{after_periods, ended, in_turn};

/// The probabilities that it works, has a hidden failure and is in repair.
type State = [f64; 3];
/// From each of the three, the state later.
type Change = [State; 3];

pub struct PeriodicTest {
    rate: f64,
    rate_in_test: f64,
    /// Infinite if a repair takes no time.
    repair: f64,
    period: f64,
    first: f64,
    /// The probability that the start of a test fails it.
    harm: f64,
    duration: f64,
    is_available_in_test: bool,
    /// The probability that a test finds a failure.
    coverage: f64,
    /// The probability that it is left failed after a test or a repair.
    bad_restart: f64,
}

impl PeriodicTest {
    /// That of `tag`, with these `arguments` before the time.
    pub fn new(tag: &Tag, arguments: &[f64]) -> Result<Self> {
        let short = |rate, repair, period, first| {
            [rate, 0.0, repair, period, first, 0.0, 0.0, 1.0, 1.0, 0.0]
        };
        let all: [f64; 10] = match *arguments {
            [rate, period, first] => short(rate, f64::INFINITY, period, first),
            [rate, repair, period, first] => short(rate, repair, period, first),
            _ => arguments.try_into().map_err(|_| tag.miscounted("4, 5 or 11"))?,
        };
        let test = Self {
            rate: all[0],
            rate_in_test: all[1],
            repair: all[2],
            period: all[3],
            first: all[4],
            harm: all[5],
            duration: all[6],
            is_available_in_test: all[7] != 0.0,
            coverage: all[8],
            bad_restart: all[9],
        };
        if test.harm.max(test.coverage).max(test.bad_restart) > 1.0 || test.duration >= test.period
        {
            return Err(tag.error("these arguments do not fit `periodic-test`").with_hint(
                "a test is shorter than the time between two, and no probability is above 1",
            ));
        }
        Ok(test)
    }

    /// The probability that it is down at `time`. At the start of a test, it is that from just before.
    pub fn down(&self, time: f64) -> f64 {
        let mut state = after([1.0, 0.0, 0.0], self.waiting(self.rate, time.min(self.first)));
        if time > self.first {
            let periods = ((time - self.first) / self.period).ceil() - 1.0;
            let span = time - self.first - periods * self.period;
            if span <= self.duration && !self.is_available_in_test {
                return 1.0;
            }
            state = after_periods(state, self.since_test(self.period), periods, after);
            state = after(state, self.since_test(span.max(0.0)));
        }
        state[1] + state[2]
    }

    /// The change over `span` from the start of a test.
    fn since_test(&self, span: f64) -> Change {
        let start = [[1.0 - self.harm, self.harm, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let during = self.waiting(self.rate_in_test, span.min(self.duration));
        let change = start.map(|it| after(it, during));
        if span <= self.duration && self.duration > 0.0 {
            return change;
        }
        let end = [
            [1.0 - self.bad_restart, self.bad_restart, 0.0],
            [0.0, 1.0 - self.coverage, self.coverage],
            [0.0, 0.0, 1.0],
        ];
        change.map(|it| after(after(it, end), self.waiting(self.rate, span - self.duration)))
    }

    /// The change over a `span` in which it fails at `rate`.
    fn waiting(&self, rate: f64, span: f64) -> Change {
        let failed = ended(rate * span);
        let [left, works, again] = match self.repair {
            f64::INFINITY => [0.0, failed.no, failed.yes],
            repair => in_turn([repair, rate], span),
        };
        let spoilt = self.bad_restart * works;
        [[failed.no, failed.yes, 0.0], [0.0, 1.0, 0.0], [works - spoilt, again + spoilt, left]]
    }
}

/// It is scaled to add up to 1, or else rounding errors would grow with each squaring.
fn after(state: State, change: Change) -> State {
    let later = [0, 1, 2].map(|to| (0..3).map(|from| state[from] * change[from][to]).sum::<f64>());
    later.map(|chance| chance / later.iter().sum::<f64>())
}
