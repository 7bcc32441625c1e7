//! Models with unbounded variables: the finite state projection of Munsky and Khammash.
//!
//! Only the states nearest to the start are listed, and a run that leaves them is cut off. The error
//! is at most the probability of that, times what the run might still have earned.

use seldom_model::local::Interval;
use seldom_model::{Channel, Expr, Horizon, Model, Phases, Query, Reward, Semantics, Timing};

use crate::{Error, Solution};

/// The states of the first attempt. Rates tend to grow with the variables, and with them the steps
/// of uniformisation, so it pays to begin small.
const FIRST_STATES: usize = 250;
/// The growth from one attempt to the next, at which all before the last add a third to its work.
const GROWTH: usize = 4;

/// What `solve` gives for a number of states that leaves a negligible error, or for the most that fit.
pub fn widen(
    model: &Model,
    query: &Query,
    solve: impl Fn(usize) -> Result<Solution, Error>,
) -> Result<Solution, Error> {
    let Some(unbounded) = model.variables.iter().find(|variable| variable.is_unbounded()) else {
        return solve(usize::MAX);
    };
    let has_error_bound = match query {
        Query::Until { .. } | Query::Share { window: Some(_), .. } => true,
        Query::Share { .. } | Query::Ratio { .. } => false,
        Query::Reward { reward, horizon } => {
            stakes(model, reward, horizon).iter().all(|stake| stake.is_finite())
        }
    };
    if !has_error_bound {
        return solve(usize::MAX).map_err(|error| match error {
            Error::TooManyStates(_) => Error::Unbounded(unbounded.name.clone()),
            error => error,
        });
    }
    let (mut states, mut best) = (FIRST_STATES, solve(FIRST_STATES)?);
    while !best.is_final() {
        states *= GROWTH;
        best = match solve(states) {
            Err(Error::TooManyStates(_) | Error::TooManySteps(_) | Error::NoConvergence { .. }) => {
                break;
            }
            wider => wider?,
        };
    }
    Ok(best)
}

/// The most that any run can expect to lose and to gain of `reward` over `horizon`. Even unbounded
/// variables have a range, beyond which they overflow.
pub fn stakes(model: &Model, reward: &Reward, horizon: &Horizon) -> [f64; 2] {
    let extremes = |value: &Expr| {
        let Interval { low, high } = bounds(model, value);
        [(-low).max(0.0), high.max(0.0)]
    };
    let mut stakes = extremes(&reward.rate);
    match *horizon {
        Horizon::At(_) => stakes,
        Horizon::UpTo(time) if time.is_finite() => {
            let events = greatest_rate(model);
            for impulse in reward.impulses.iter().map(|(_, value)| extremes(value)) {
                stakes = [0, 1].map(|side| stakes[side] + events * impulse[side]);
            }
            stakes.map(|stake| stake * time)
        }
        _ => [f64::INFINITY; 2],
    }
}

/// A bound on the rate of events in any state.
fn greatest_rate(model: &Model) -> f64 {
    let of_command = |&command: &usize| -> f64 {
        let branches = model.commands[command].branches.iter();
        branches.map(|branch| bounds(model, &branch.weight).high.max(0.0)).sum()
    };
    let of_channel = |(index, channel): (usize, &Channel)| match channel {
        Channel::Clock(_) => {
            Phases::of(model.clocks[index].distribution).map_or(0.0, Phases::fastest)
        }
        Channel::Joint { parts, .. } => {
            parts.iter().map(|part| part.iter().map(of_command).sum::<f64>()).product()
        }
    };
    match model.timing {
        Timing::Steps => 1.0,
        _ => Semantics::new(model).channels().iter().enumerate().map(of_channel).sum(),
    }
}

fn bounds(model: &Model, value: &Expr) -> Interval {
    value.bounds(&|variable| {
        let variable = &model.variables[variable];
        Interval::new(variable.lower.into(), variable.upper.into())
    })
}
