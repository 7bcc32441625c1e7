//! Values, with what is known of their errors.

use std::fmt;

use crate::chain::Chain;
use crate::{Error, SMALLEST};

/// The answer to a query.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Solution {
    /// The value, which may be infinite. Without an error, a probability is 0 only if the goal
    /// cannot be met.
    pub value: f64,
    /// One minus a probability that is near 1, with a small relative error of its own.
    pub complement: Option<f64>,
    /// How far the truth may lie below and above the complement if there is one, or else the value.
    /// It is due to truncation, underflow or rewards that cancel, and leaves out [`Self::ROUNDING`].
    pub error: [f64; 2],
    /// The number of states that were listed, with the phases of clocks.
    pub states: usize,
    /// Whether the model has more states, which were cut off.
    pub is_truncated: bool,
    /// How the value was found; of several methods, the last in the order of [`Algorithm`].
    pub method: Algorithm,
}

/// A probability above this has its complement computed. Up to it, the subtraction loses one digit.
const NEAR_ONE: f64 = 0.9;

/// The largest error of truncation, as a share of the value, with which that is still given.
const MOST_TRUNCATION: f64 = 0.01;

/// An error that no further states are listed for, even beside a value of 0: the least probability
/// that can be computed, times any likely reward.
const LEAST_TRUNCATION: f64 = 1e-250;

impl Solution {
    /// The relative error that the methods aim at.
    pub const ROUNDING: f64 = 1e-10;

    /// A `value` that a decision diagram has given.
    pub fn of_diagram(value: f64) -> Result<Self, Error> {
        let (error, method) = ([0.0; 2], Algorithm::Diagram);
        Self { value, complement: None, error, states: 0, is_truncated: false, method }.precise()
    }

    /// A probability that a decision diagram has put between these `bounds`, which have these
    /// `complements`.
    pub fn between(bounds: [f64; 2], complements: [f64; 2]) -> Result<Self, Error> {
        let is_near_one = bounds[0] > NEAR_ONE;
        let [one, other] = if is_near_one { complements } else { bounds };
        let (small, error) = (one.midpoint(other), [(one - other).abs() / 2.0; 2]);
        let (value, complement) =
            if is_near_one { (1.0 - small, Some(small)) } else { (small, None) };
        let error =
            if small > 0.0 && small < crate::SMALLEST { [small, crate::SMALLEST] } else { error };
        Ok(Self { complement, error, is_truncated: one != other, ..Self::of_diagram(value)? })
    }

    /// What was `found` on `chain`.
    pub(crate) fn of(chain: &Chain, found: Found) -> Self {
        Self {
            value: found.value,
            complement: None,
            error: [0.0, found.error()],
            states: chain.visited,
            is_truncated: chain.is_truncated(),
            method: found.method,
        }
    }

    /// The same probability with its `complement`, if it is near 1.
    pub(crate) fn with_complement(
        self,
        complement: impl FnOnce() -> Result<Found, Error>,
    ) -> Result<Self, Error> {
        if self.value <= NEAR_ONE {
            return Ok(self);
        }
        let rest = complement()?;
        Ok(Self {
            value: 1.0 - rest.value,
            complement: Some(rest.value),
            error: [0.0, rest.error()],
            // That no run fails takes no arithmetic to see.
            method: if rest == Found::ZERO { rest.method } else { self.method.max(rest.method) },
            ..self
        })
    }

    /// The same, where with the probability `escape` a run is cut off, and might still have earned
    /// anything from `-stakes[0]` to `stakes[1]`.
    pub(crate) fn with_escape(self, escape: Found, stakes: [f64; 2]) -> Self {
        let chance = escape.value + escape.error();
        let error = [0, 1].map(|side| self.error[side] + chance * stakes[side]);
        Self { error, method: self.method.max(escape.method), ..self }
    }

    /// Whether more states would change no digit of it.
    pub(crate) fn is_final(&self) -> bool {
        !self.is_truncated || self.is_within(Self::ROUNDING, self.complement.unwrap_or(self.value))
    }

    fn is_within(&self, share: f64, of: f64) -> bool {
        self.error[0] + self.error[1] <= (share * of.abs()).max(LEAST_TRUNCATION)
    }

    /// Itself, unless its error leaves too little known of the value.
    pub fn precise(self) -> Result<Self, Error> {
        if self.value != 0.0 && self.value.abs() < SMALLEST {
            return Err(Error::Underflow);
        }
        if self.is_truncated && !self.is_within(MOST_TRUNCATION, self.value) {
            let [below, above] = self.error;
            let [lower, upper] = match self.complement {
                Some(_) => [self.value - above, self.value + below],
                None => [self.value - below, self.value + above],
            };
            return Err(Error::Truncation { states: self.states, lower, upper });
        }
        Ok(self)
    }
}

/// What one method gives for rewards that are not negative.
#[derive(Clone, Copy, PartialEq)]
pub struct Found {
    /// It is the least positive number if the value is positive but below [`SMALLEST`].
    pub value: f64,
    pub method: Algorithm,
}

impl Found {
    pub const ZERO: Self = Self { value: 0.0, method: Algorithm::Graph };
    pub const INFINITE: Self = Self { value: f64::INFINITY, method: Algorithm::Graph };

    /// A finite `value`. If it is too small to be trusted, `is_positive` tells whether it is 0.
    pub fn new(
        value: f64,
        method: Algorithm,
        is_positive: impl FnOnce() -> bool,
    ) -> Result<Self, Error> {
        match value {
            SMALLEST..=f64::MAX => Ok(Self { value, method }),
            ..SMALLEST if is_positive() => Ok(Self { value: f64::MIN_POSITIVE, method }),
            ..SMALLEST => Ok(Self::ZERO),
            _ => Err(Error::TooLarge),
        }
    }

    /// A `value` that is known to be positive and finite.
    pub fn positive(value: f64, method: Algorithm) -> Result<Self, Error> {
        Self::new(value, method, || true)
    }

    /// How much of it may have been lost to underflow.
    pub fn error(self) -> f64 {
        if self.value > 0.0 && self.value < SMALLEST { SMALLEST } else { 0.0 }
    }
}

/// A way to find a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Algorithm {
    /// It follows from which states can reach which.
    Graph,
    /// States were eliminated one by one, which is exact up to rounding.
    Elimination,
    /// Gauss-Seidel sweeps closed a lower and an upper bound on it.
    GaussSeidel,
    /// The uniformised chain, or the DTMC itself, was followed step by step.
    Uniformisation,
    /// The matrix of one such step was squared again and again.
    Squaring,
    /// It was read from the decision diagram of a fault tree, and no state was listed.
    Diagram,
    /// The same, with a chain for each dynamic module of the tree.
    Modules,
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Graph => "graph analysis",
            Self::Elimination => "state elimination",
            Self::GaussSeidel => "Gauss-Seidel",
            Self::Uniformisation => "uniformisation",
            Self::Squaring => "repeated squaring",
            Self::Diagram => "decision diagram",
            Self::Modules => "decision diagram and Markov chains",
        })
    }
}
