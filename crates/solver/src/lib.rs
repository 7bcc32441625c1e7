//! Numerical values of Markovian models with small *relative* error.
//!
//! [`solve`] lists the states of a model as a Markov chain in which each state earns a reward, and
//! then takes the mean reward in the long run, at one time or over a window, or its total. No method
//! subtracts one probability from another, so a value of 1e-100 has as many correct digits as one
//! of 0.1, and so has the complement of a value near 1.

mod budget;
mod chain;
mod error;
mod long_run;
mod marginal;
mod matrix;
mod rewards;
mod solution;
mod transient;
mod truncation;
mod until;

use seldom_model::{Model, Query};

pub use budget::{Budget, Work};
use chain::Scope;
pub use error::Error;
pub use long_run::Totals;
pub use marginal::Marginal;
use solution::Found;
pub use solution::{Algorithm, Solution};

/// Numbers below this count as 0, which keeps slow subnormal numbers out of the inner loops.
const NEGLIGIBLE: f64 = 1e-300;

/// The least value on which the neglected numbers have no effect: it is 20 digits above them.
pub const SMALLEST: f64 = 1e-280;

/// The value of `query` on `model`.
///
/// Where chance decides in which closed set of states a run ends up, a [`Query::Ratio`] is the
/// ratio of the expected long-run rates of its two kinds of events.
pub fn solve(model: &Model, query: &Query) -> Result<Solution, Error> {
    solve_within(model, query, Budget::FULL)
}

/// The same as [`solve`], or a refusal if that takes more than `budget`.
pub fn solve_within(model: &Model, query: &Query, budget: Budget) -> Result<Solution, Error> {
    enclose(model, query, &budget)?.precise()
}

/// The same as [`solve_within`], however large [`Solution::error`] is.
pub fn enclose(model: &Model, query: &Query, budget: &Budget) -> Result<Solution, Error> {
    truncation::widen(model, query, |most_states| {
        let scope = Scope { model, budget, most_states };
        match query {
            Query::Until { stay, goal, earliest, deadline } => {
                until::solve(scope, stay, goal, [*earliest, deadline.unwrap_or(f64::INFINITY)])
            }
            Query::Share { goal, window } => rewards::share(scope, goal, *window),
            Query::Ratio { goal, reference } => rewards::ratio(scope, goal, reference),
            Query::Reward { reward, horizon } => rewards::expected(scope, reward, horizon),
        }
    })
}

/// `value`, or 0 if it is [`NEGLIGIBLE`].
fn flushed(value: f64) -> f64 {
    if value < NEGLIGIBLE { 0.0 } else { value }
}
