//! Why a value was not computed.

use seldom_model::limits::OUTCOMES;
use seldom_source::{Diagnostic, Origin};

use crate::SMALLEST;

/// Why [`crate::solve`] gives no value. It converts into a [`Diagnostic`] with a place and a hint.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Error {
    /// A clock cannot be expanded into exponential phases.
    #[error(
        "the model is not Markovian: the clock `{clock}` is not exponential, Erlang, \
         hyperexponential, or gamma with a whole shape"
    )]
    NotMarkovian {
        /// The name of the first such clock.
        clock: String,
        /// Its declaration.
        origin: Origin,
    },
    /// The chain does not fit into the memory allowed.
    #[error("the model is too large to solve: it has more than {0} states")]
    TooManyStates(usize),
    /// The edges out of one state cannot be listed.
    #[error("the model is too large to solve: one event has more than {OUTCOMES} outcomes")]
    TooManyOutcomes,
    /// A run meets a mistake in the model with positive probability.
    #[error(transparent)]
    Fault(Diagnostic),
    /// The chain is too large to eliminate and mixes too slowly to iterate.
    #[error("the solution did not converge: it lies between {lower:.3e} and {upper:.3e}")]
    NoConvergence {
        /// The lower bound that was reached, for the part of the chain that was being solved.
        lower: f64,
        /// The upper bound.
        upper: f64,
    },
    /// The time bound spans too many transitions.
    #[error("the time bound is too long to solve for: it spans about {0:.1e} transitions")]
    TooManySteps(f64),
    /// The rates out of one state add up to more than a floating-point number holds.
    #[error("the rates out of a state are too large to add up")]
    Overflow,
    /// The value is too small to compute.
    #[error("the value is positive, but below {SMALLEST:e}")]
    Underflow,
    /// The value is finite, but beyond floating-point numbers.
    #[error("the value is finite, but too large to compute")]
    TooLarge,
    /// The states of an unbounded variable do not end, and the query has no bound on what
    /// truncation would lose.
    #[error(
        "the model is too large to solve: `{0}` is unbounded, and cutting it off would change \
         this value by an unknown amount"
    )]
    Unbounded(String),
    /// As many states as fit leave too much open.
    #[error(
        "the model is too large to solve: cut off after {states} states, it only shows that the \
         value lies between {lower:.3e} and {upper:.3e}"
    )]
    Truncation {
        /// The states that were listed.
        states: usize,
        /// The lower bound.
        lower: f64,
        /// The upper bound.
        upper: f64,
    },
    /// A total is the difference of two infinite ones.
    #[error("the total is undefined: runs both gain and lose rewards without end")]
    Indefinite,
    /// A ratio has the denominator 0.
    #[error("the ratio is undefined: its reference events do not happen in the long run")]
    NoReferenceEvents,
    /// The watcher of the budget has ended the work.
    #[error("the solver was stopped")]
    Stopped,
}

impl From<Error> for Diagnostic {
    fn from(error: Error) -> Self {
        const SIMULATE: &str = "`seldom estimate` finds the value by simulation";
        let plain = Self::error(error.to_string());
        match error {
            Error::Fault(diagnostic) => diagnostic,
            Error::NotMarkovian { origin, .. } => plain.at(&origin).with_hint(SIMULATE),
            Error::TooManyStates(_) | Error::TooManyOutcomes | Error::NoConvergence { .. } => {
                plain.with_hint(SIMULATE)
            }
            Error::TooManySteps(_) => plain.with_hint("shorten the bound, or leave it out"),
            Error::Unbounded(_) | Error::Truncation { .. } => plain.with_hint(
                "give the unbounded variables ranges, and guards that keep to them; or use \
                 `seldom estimate`",
            ),
            Error::Indefinite => plain.with_hint("ask for a total up to a time, or for `S`"),
            Error::Overflow
            | Error::Underflow
            | Error::TooLarge
            | Error::NoReferenceEvents
            | Error::Stopped => plain,
        }
    }
}
