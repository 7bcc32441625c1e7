//! The mean reward of a chain at one time, or over a window of time.
//!
//! Both run backwards: from the reward of each state to what each state expects to earn.

mod course;
mod squaring;
mod stepping;
mod weights;

use crate::chain::Chain;
use crate::{Error, Found};
pub use course::Course;
pub use stepping::Stepper;

/// What is asked about a stretch of time.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    /// The value at its end.
    End,
    /// The integral of the value over it.
    Total,
    /// The probabilities of the states at its end, from those at its beginning. It runs forwards.
    Distribution,
}

/// The expected reward at `time`.
pub fn at(chain: &Chain, rewards: &[f64], time: f64) -> Result<Found, Error> {
    if rewards.iter().all(|&reward| reward == 0.0) {
        return Ok(Found::ZERO);
    }
    let mut stepper = Stepper::new(chain);
    let value = chain.at_start(&stepper.backwards(rewards.to_vec(), time)?);
    let possible = || chain.possible_after(chain.possible_first(), time);
    Found::new(value, stepper.method, || earns(&possible(), rewards))
}

/// Whether one of the `possible` states has a reward.
pub fn earns(possible: &[bool], rewards: &[f64]) -> bool {
    possible.iter().zip(rewards).any(|(&possible, &reward)| possible && reward > 0.0)
}

/// The expected reward per unit of time from `start` to `end`. A DTMC is in its `k`-th state from
/// the time `k` until just before `k + 1`.
pub fn between(chain: &Chain, rewards: &[f64], start: f64, end: f64) -> Result<Found, Error> {
    if rewards.iter().all(|&reward| reward == 0.0) {
        return Ok(Found::ZERO);
    }
    let mut stepper = Stepper::new(chain);
    let (lead, length) = (start * stepper.rate, (end - start) * stepper.rate);
    let totals = if chain.discrete {
        // The window may begin in the middle of a step.
        let head = (start.floor() + 1.0 - start).min(length);
        let rest = stepper.expect(rewards.to_vec(), length - head, Reading::Total)?;
        let mut totals = stepper.expect(rest, 1.0, Reading::End)?;
        add_scaled(&mut totals, head, rewards);
        totals
    } else {
        stepper.expect(rewards.to_vec(), length, Reading::Total)?
    };
    let value = chain.at_start(&stepper.expect(totals, lead, Reading::End)?) / length;
    Found::new(value, stepper.method, || {
        let last = if chain.discrete { end.ceil() - 1.0 - start.floor() } else { end - start };
        let first = chain.possible_after(chain.possible_first(), start);
        earns(&chain.possible_within(first, last), rewards)
    })
}

fn add_scaled(sum: &mut [f64], factor: f64, values: &[f64]) {
    sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}
