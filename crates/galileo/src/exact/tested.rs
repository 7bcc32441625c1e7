//! A leaf with a constant failure rate, whose failure is hidden until a proof test finds it.
//!
//! Its repair has no memory, or ends before the next test. So all that matters at a test is whether
//! the leaf is down.

use seldom_maths::{exp, upper_quantile};
use seldom_model::Distribution;
use seldom_structure::Chance;

use super::exponential::{NEVER, ended, in_turn};
use super::quadrature::integral;
use crate::tree::Leaf;

/// The most tests and ends of repairs in the period of one leaf or of a tree: some seconds' work.
pub const MOST_INSTANTS: usize = 200_000;
/// Times that differ by less than this share of them are the same but for rounding.
pub const SAME: f64 = 1e-12;
/// A repair counts as done once the probability that it is not is below this.
const UNFINISHED: f64 = 1e-13;

/// The share of a span by which the time that has passed since a repair may be off.
const TOLERANCE: f64 = 1e-10;

/// That it is down later, if it works now and if it is down.
type Change = [Chance; 2];

pub struct Tested {
    rate: f64,
    at_start: Chance,
    repair: Repair,
    /// The times of its tests. From the one at `first_periodic` on, they make up one period.
    tests: Vec<f64>,
    first_periodic: usize,
    pub period: f64,
    /// For each test, the change up to it: from the start, or from the first of the period. At the end
    /// stands the change over the whole period.
    changes: Vec<Change>,
    /// That it is down at the first test of the first period.
    at_first: Chance,
}

#[derive(Clone, Copy)]
enum Repair {
    Memoryless(f64),
    /// Its distribution, the time by which it is done, and the probability of a new failure by then.
    Short(Distribution, f64, Chance),
}

impl Tested {
    /// None if `leaf` has no closed form.
    pub fn of(leaf: &Leaf) -> Option<Self> {
        let rate =
            leaf.life().map_or(Some(0.0), Distribution::rate).filter(|_| leaf.can_age == 1.0)?;
        let law = leaf.repair.unwrap_or(Distribution::Dirac { time: 0.0 });
        let repair = law.rate().map(Repair::Memoryless).unwrap_or_else(|| {
            let done = upper_quantile(|time| exp(-law.hazard(time)), UNFINISHED);
            let done = if leaf.repair.is_some() { done } else { 0.0 };
            Repair::Short(law, done, Chance::new(failed_again(rate, law, done)))
        });
        let period = common_period(leaf.tests.iter().map(|test| test.period))?;
        let start = leaf.tests.iter().map(|test| test.first).fold(0.0, f64::max);
        let (slack, mut tests) = (SAME * (start + period), Vec::new());
        for test in &leaf.tests {
            let times = (0..MOST_INSTANTS).map(|count| test.first + count as f64 * test.period);
            tests.extend(times.take_while(|&time| time < start + period - slack));
        }
        tests.sort_by(f64::total_cmp);
        tests.dedup_by(|later, earlier| *later - *earlier <= slack);
        let first_periodic = tests.partition_point(|&time| time < start - slack);
        if first_periodic == tests.len() || tests.len() >= MOST_INSTANTS {
            return None;
        }
        let at_start = Chance::new(leaf.at_start);
        let mut change = [ended(rate * tests[0]), Chance::ONE];
        let (changes, at_first) = (Vec::new(), NEVER);
        let mut own =
            Self { rate, at_start, repair, tests, first_periodic, period, changes, at_first };
        for (place, &time) in own.tests.iter().enumerate() {
            if place == first_periodic {
                (own.at_first, change) = (after(at_start, change), [NEVER, Chance::ONE]);
            }
            own.changes.push(change);
            let gap = own.tests.get(place + 1).unwrap_or(&(start + period)) - time;
            if matches!(repair, Repair::Short(_, done, _) if done > gap) {
                return None;
            }
            let next = own.since_test(gap);
            change = change.map(|chance| after(chance, next));
        }
        own.changes.push(change);
        Some(own)
    }

    /// The change over the `span` from a test on.
    fn since_test(&self, span: f64) -> Change {
        let if_found = match self.repair {
            Repair::Memoryless(repair) => {
                let [in_repair, works, again] = in_turn([repair, self.rate], span);
                Chance { yes: in_repair + again, no: works }
            }
            Repair::Short(_, done, again) if span >= done => {
                again.mix(ended(self.rate * (span - done)), Chance::ONE)
            }
            Repair::Short(law, ..) => {
                let (done, again) = (ended(law.hazard(span)), failed_again(self.rate, law, span));
                Chance { yes: done.no + again, no: (done.yes - again).max(0.0) }
            }
        };
        [ended(self.rate * span), if_found]
    }

    /// That it is down at `time`, and its failures per time then.
    pub fn at(&self, time: f64) -> (Chance, f64) {
        let time = time * (1.0 - SAME);
        let lead = &self.tests[..=self.first_periodic];
        let down = match lead.partition_point(|&test| test < time) {
            0 => after(self.at_start, [ended(self.rate * time), Chance::ONE]),
            count if count < lead.len() => self.after_test(count - 1, self.at_start, time),
            _ => {
                let change = self.changes[self.tests.len()];
                let periods = (time - lead[self.first_periodic]).div_euclid(self.period);
                self.in_period(after_periods(self.at_first, change, periods, after), time)
            }
        };
        (down, self.rate * down.no)
    }

    /// The same, very many periods after `time`.
    pub fn in_long_run(&self, time: f64) -> (Chance, f64) {
        let [fails, stays] = self.changes[self.tests.len()];
        let either = fails.yes + stays.no;
        let down = self.in_period(Chance { yes: fails.yes / either, no: stays.no / either }, time);
        (down, self.rate * down.no)
    }

    /// That it is down at `time`, from that it was at the `first` test of that period.
    fn in_period(&self, first: Chance, time: f64) -> Chance {
        let start = self.tests[self.first_periodic];
        let time = start + (time - start).rem_euclid(self.period);
        self.after_test(self.tests.partition_point(|&test| test <= time) - 1, first, time)
    }

    /// That it is down at a `time` after the test at `place`, from that it was where its changes `begin`.
    fn after_test(&self, place: usize, begin: Chance, time: f64) -> Chance {
        after(after(begin, self.changes[place]), self.since_test(time - self.tests[place]))
    }

    /// The times in one period at which its probability jumps or bends.
    pub fn corners(&self) -> impl Iterator<Item = f64> {
        let delays = match self.repair {
            Repair::Short(Distribution::Uniform { low, high }, ..) => [0.0, low, high],
            Repair::Short(Distribution::Pareto { scale, .. }, done, _) => [0.0, scale, done],
            Repair::Short(_, done, _) => [0.0, done, done],
            Repair::Memoryless(_) => [0.0; 3],
        };
        let tests = self.tests[self.first_periodic..].iter();
        tests.flat_map(move |test| delays.map(|delay| (test + delay) % self.period))
    }
}

/// It is scaled to add up to 1, or else rounding errors would grow with each squaring.
fn after(down: Chance, [if_up, if_down]: Change) -> Chance {
    let Chance { yes, no } = down.mix(if_up, if_down);
    Chance { yes: yes / (yes + no), no: no / (yes + no) }
}

/// The `state` after so many whole `periods`, by repeated squaring. The `change` over one holds the state
/// that follows from each pure one, and `after` applies it.
pub fn after_periods<S: Copy, const N: usize>(
    mut state: S,
    mut change: [S; N],
    mut periods: f64,
    after: impl Fn(S, [S; N]) -> S,
) -> S {
    while periods >= 1.0 && periods.is_finite() {
        state = if periods % 2.0 == 1.0 { after(state, change) } else { state };
        (change, periods) = (change.map(|it| after(it, change)), (periods / 2.0).floor());
    }
    state
}

/// That within `span`, a repair with this `law` has ended and the leaf has failed again at `rate`.
fn failed_again(rate: f64, law: Distribution, span: f64) -> f64 {
    let first = match law {
        Distribution::Dirac { time }
        | Distribution::Uniform { low: time, .. }
        | Distribution::Pareto { scale: time, .. } => time,
        _ => 0.0,
    };
    if span <= first {
        return 0.0;
    }
    let height = |time: f64| {
        Ok::<_, std::convert::Infallible>(vec![
            ended(law.hazard(time)).yes * exp(rate * (time - span)),
        ])
    };
    let Ok(area) = integral(&height, [first, span], &[TOLERANCE * span.min(rate.recip())]);
    rate * area[0]
}

/// The least common multiple of `periods`, if it holds few enough of each.
pub fn common_period(periods: impl Iterator<Item = f64>) -> Option<f64> {
    let mut periods = Vec::from_iter(periods);
    periods.sort_by(|one, other| other.total_cmp(one));
    periods.dedup();
    let most = periods.last()? * MOST_INSTANTS as f64;
    let multiples = (1..MOST_INSTANTS).map(|count| count as f64 * periods[0]);
    let divides = |time: f64, period: f64| {
        ((time / period).round() * period - time).abs() <= SAME * time / 100.0
    };
    multiples
        .take_while(|&time| time <= most)
        .find(|&time| periods.iter().all(|&it| divides(time, it)))
}
