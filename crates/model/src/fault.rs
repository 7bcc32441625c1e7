//! What can go wrong while a model runs.

use serde::{Deserialize, Serialize};

use crate::{ClockId, CommandId, VariableId};

/// A mistake in a model that a run has met.
#[derive(Clone, Debug, PartialEq)]
pub struct Fault {
    /// What happened.
    pub kind: FaultKind,
    /// The command at fault; none if a property or an importance function is.
    pub command: Option<CommandId>,
    /// The state in which it happened.
    pub state: Vec<i32>,
}

/// The kinds of [`Fault`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FaultKind {
    /// This variable was given this value, which lies outside its range.
    OutOfRange(VariableId, f64),
    /// This index lies outside the array that begins with this variable.
    BadIndex(VariableId, f64),
    /// This command is enabled too, by the same clock or input, and has another effect.
    Conflict(CommandId),
    /// Committed actions fire without end.
    CommittedLoop,
    /// This clock enables a transition although it may have expired since it was last set.
    SpentClock(ClockId),
    /// A rate or probability has this value, which is negative or not finite.
    BadWeight(f64),
    /// The probabilities of the branches add up to this.
    BadTotal(f64),
    /// An expression has no value.
    Undefined(Undefined),
    /// An event has more than [`crate::limits::OUTCOMES`] outcomes, so they cannot be listed.
    TooManyOutcomes,
}

impl FaultKind {
    /// The fault of `command` in `state`.
    pub fn at(self, command: impl Into<Option<CommandId>>, state: &[i32]) -> Fault {
        Fault { kind: self, command: command.into(), state: state.to_vec() }
    }
}

/// What a language leaves without a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error, Serialize, Deserialize)]
pub enum Undefined {
    /// PRISM's `mod(i, n)` with `n <= 0`.
    #[error("the divisor of `mod` is not positive")]
    Modulus,
    /// PRISM's `pow(i, n)` of whole numbers with `n < 0`.
    #[error("a whole number is raised to a negative power")]
    Exponent,
    /// What a transition adds to a bounded reward, unless that is a natural number.
    #[error("a reward with a bound is negative or not whole")]
    Count,
}

impl Undefined {
    /// What to do about it.
    pub fn hint(self) -> &'static str {
        match self {
            Self::Modulus => "guard against it, as in `n > 0 ? mod(i, n) : 0`",
            Self::Exponent => "for a real result, write the base as in `pow(2.0, n)`",
            Self::Count => "scale the reward and its bound so that it counts in whole numbers",
        }
    }
}
