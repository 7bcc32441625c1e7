//! The published threshold methods on the gambler's ruin, whose chances to go up are known.
//!
//! Each method aims at one trial on each threshold for each that sets out. Whole importance values
//! and splits allow that within a factor of 1.5, and the pilots' errors of 6% a level add up to 20%.
//! A factor of 3 is 3.5 of those further out, so the false-alarm rate is below 1% in all.

use seldom_source::Diagnostic;
use seldom_splitting::thresholds::{Renewal, Thresholds, adaptive, expected_success};
use seldom_splitting::{
    Halt, Marks, Meter, Objective, Observation, Pilot, Process, Purpose, Step, Stream,
};

use crate::{UNBOUNDED, window};

const TOP: i32 = 16;

/// From 1, up with probability 1/3 and else down, until 0 or [`TOP`].
#[derive(Clone)]
struct Ruin;

impl Process for Ruin {
    type State = i32;

    fn start(&mut self, _: &mut Stream) -> Result<i32, Diagnostic> {
        Ok(1)
    }

    fn step(&mut self, at: &mut i32, random: &mut Stream) -> Result<Step, Diagnostic> {
        *at += if random.index(3) == 0 { 1 } else { -1 };
        Ok(Step { duration: 1.0, marks: Marks::default() })
    }

    fn observe(&self, &at: &i32) -> Observation {
        Observation { importance: at.into(), goal: at == TOP, ends: at == TOP || at == 0 }
    }
}

/// A long run from 0 that moves as [`Ruin`] does in one event of 20, and else stays.
#[derive(Clone)]
struct Lazy;

impl Process for Lazy {
    type State = i32;

    fn start(&mut self, _: &mut Stream) -> Result<i32, Diagnostic> {
        Ok(0)
    }

    fn step(&mut self, at: &mut i32, random: &mut Stream) -> Result<Step, Diagnostic> {
        if random.index(20) == 0 {
            Ruin.step(at, random)?;
        }
        *at = (*at).clamp(0, TOP);
        Ok(Step { duration: 1.0, marks: Marks::default() })
    }

    fn observe(&self, at: &i32) -> Observation {
        Observation { ends: false, ..Ruin.observe(at) }
    }
}

fn found(method: impl Fn(&mut Pilot<Ruin>) -> Result<Thresholds, Halt>) -> Thresholds {
    let (random, meter) = (Stream::new(1, Purpose::Pilot(1), 0), Meter::new(u64::MAX, &|| false));
    method(&mut Pilot { process: &mut Ruin, rules: (&UNBOUNDED).into(), random, meter }).unwrap()
}

/// The splits up to each threshold must make up for the chance to rise `ahead` values beyond it,
/// from the value `from`.
fn assert_balanced(thresholds: &Thresholds, from: f64, ahead: f64, factor: f64) {
    let (reach, mut trials) = (|value: f64| 1.0 / (value.exp2() - 1.0), 1.0);
    for &(threshold, split) in thresholds {
        trials *= f64::from(split);
        let flow = trials * reach(threshold + ahead) / reach(from);
        assert!((1.0 / factor..factor).contains(&flow), "{flow} at {threshold} of {thresholds:?}");
    }
    assert!(thresholds.last().unwrap().0 >= f64::from(TOP - 3), "{thresholds:?}");
}

#[test]
fn a_share_of_one_over_the_split_reaches_each_adaptive_threshold() {
    for renewal in [Renewal::Losers, Renewal::All] {
        assert_balanced(&found(|pilot| adaptive(pilot, 5, renewal)), 1.0, 0.0, 3.0);
    }
}

/// A share 2^-i of all events is at i or above, so RESTART spends `trials * 2^-i` events there for
/// each of the main trial. That should be near 1, however many events change nothing.
#[test]
fn adaptive_thresholds_of_a_long_run_give_each_level_a_like_share_of_the_events() {
    let rules = (&Objective::Average(window(1e3, 1e9))).into();
    for renewal in [Renewal::Losers, Renewal::All] {
        let random = Stream::new(1, Purpose::Pilot(1), 0);
        let meter = Meter::new(u64::MAX, &|| false);
        let mut pilot = Pilot { process: &mut Lazy, rules, random, meter };
        let (thresholds, mut trials) = (adaptive(&mut pilot, 5, renewal).unwrap(), 1.0);
        for &(threshold, split) in &thresholds {
            trials *= f64::from(split);
            let events = trials / threshold.exp2();
            assert!((0.2..5.0).contains(&events), "{events} at {threshold} of {thresholds:?}");
        }
        assert!(thresholds.len() >= 5, "{thresholds:?}");
    }
}

/// Its last pass has errors below 1% a level, so only the rounding of a split of 2 is left.
#[test]
fn expected_success_splits_by_the_chance_of_the_next_step() {
    assert_balanced(&found(expected_success), 2.0, 1.0, 1.4);
}
