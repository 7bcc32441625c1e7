//! The distributions of clocks.

mod hazard;
mod names;
mod phases;

use seldom_maths::{exp, gamma, pow};

pub use self::hazard::Residual;
pub use self::phases::{PhaseRates, Phases};

/// The distribution of a clock. [`Distribution::checked`] vouches for its parameters.
#[derive(Clone, Copy, Debug, PartialEq)]
#[expect(missing_docs, reason = "each variant's comment names its parameters")]
pub enum Distribution {
    /// Exponential with the given rate.
    Exponential { rate: f64 },
    /// The sum of `phases` exponentials, each with the given rate.
    Erlang { phases: u32, rate: f64 },
    /// Exponential with the rate `first` with probability `p`, else with the rate `second`.
    Hyperexponential { p: f64, first: f64, second: f64 },
    /// Gamma, with mean `shape * scale`.
    Gamma { shape: f64, scale: f64 },
    /// Weibull: it exceeds `t` with probability `exp(-(t / scale)^shape)`.
    Weibull { shape: f64, scale: f64 },
    /// Rayleigh: it exceeds `t` with probability `exp(-t² / 2 sigma²)`.
    Rayleigh { sigma: f64 },
    /// The exponential of a normal variable with this mean and deviation.
    Lognormal { mean: f64, deviation: f64 },
    /// Pareto: it exceeds `t ≥ scale` with probability `(scale / t)^shape`.
    Pareto { shape: f64, scale: f64 },
    /// Normal, raised to at least `floor`.
    Normal { mean: f64, deviation: f64, floor: f64 },
    /// Uniform between `low` and `high`.
    Uniform { low: f64, high: f64 },
    /// Always `time`.
    Dirac { time: f64 },
}

/// A parameter of a distribution lies outside its domain.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("the {name} must be {requirement}, but it is {}", shown(*value))]
pub struct BadParameter {
    name: &'static str,
    requirement: &'static str,
    value: f64,
}

/// `value` without hundreds of digits.
fn shown(value: f64) -> String {
    if value == 0.0 || (1e-9..1e15).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

impl Distribution {
    /// The least value of a normal clock in the IOSA language.
    pub const IOSA_FLOOR: f64 = 1e-6;
    /// The part of a normal clock's floor over which weighted runs spread the chance of lying on it.
    /// Thus every distribution but Dirac's has a hazard rate, and no expiry moves by more than 1e-9.
    pub const FLOOR_SPREAD: f64 = 1e-3;

    /// The distribution itself, if its parameters make sense.
    pub fn checked(self) -> Result<Self, BadParameter> {
        let require = |name, requirement, value: f64, holds: bool| {
            if holds && value.is_finite() {
                Ok(())
            } else {
                Err(BadParameter { name, requirement, value })
            }
        };
        let positive = |name, value: f64| require(name, "positive and finite", value, value > 0.0);
        let rate_or_zero = |rate: f64| require("rate", "finite and at least 0", rate, rate >= 0.0);
        match self {
            Self::Exponential { rate } => rate_or_zero(rate),
            Self::Erlang { phases, rate } => {
                positive("number of phases", phases.into()).and(rate_or_zero(rate))
            }
            Self::Hyperexponential { p, first, second } => {
                let rates = positive("first rate", first).and(positive("second rate", second));
                require("probability", "between 0 and 1", p, (0.0..=1.0).contains(&p))
                    .and(if self.never_expires() { Ok(()) } else { rates })
            }
            Self::Gamma { shape, scale } | Self::Weibull { shape, scale } => {
                positive("shape", shape).and(positive("scale", scale))
            }
            // With a smaller shape, the largest values would pass the range of a float.
            Self::Pareto { shape, scale } => {
                require("shape", "finite and at least 0.1", shape, shape >= 0.1)
                    .and(positive("scale", scale))
            }
            Self::Rayleigh { sigma } => positive("scale", sigma),
            Self::Lognormal { mean, deviation } | Self::Normal { mean, deviation, .. } => {
                require("mean", "finite", mean, true).and(positive("deviation", deviation))
            }
            Self::Uniform { low, high } => require("lower bound", "at least 0", low, low >= 0.0)
                .and(require("upper bound", "above the lower bound", high, high > low)),
            Self::Dirac { time } => positive("time", time),
        }
        .and_then(|()| {
            let mean = match self {
                Self::Weibull { shape, scale } => scale * gamma(1.0 + 1.0 / shape),
                _ => self.time_scale(),
            };
            let is_in_range = mean.is_normal() && mean.recip().is_normal();
            match self.never_expires() || is_in_range {
                true => Ok(self),
                false => {
                    require("mean time", "between 1e-307 and 1e307", mean, false).map(|()| self)
                }
            }
        })
    }

    /// Whether all its rates are 0. No such clock is left in a [`Model`](crate::Model) that has
    /// been read: see [`Model::drop_stopped_clocks`](crate::Model::drop_stopped_clocks).
    pub fn never_expires(self) -> bool {
        matches!(
            self,
            Self::Exponential { rate: 0.0 }
                | Self::Erlang { rate: 0.0, .. }
                | Self::Hyperexponential { first: 0.0, second: 0.0, .. }
        )
    }

    /// The rate, if the distribution is written as an exponential one.
    pub fn rate(self) -> Option<f64> {
        match self {
            Self::Exponential { rate } | Self::Erlang { phases: 1, rate } => Some(rate),
            _ => None,
        }
    }

    /// Whether every positive time is possible, so that clocks can expire in any order.
    pub fn has_full_support(self) -> bool {
        !matches!(self, Self::Pareto { .. } | Self::Uniform { .. } | Self::Dirac { .. })
    }

    /// A typical value: the mean, or the bulk of the values where a heavy tail would raise that. It is finite.
    pub fn time_scale(self) -> f64 {
        match self {
            Self::Exponential { rate } => 1.0 / rate,
            Self::Erlang { phases, rate } => f64::from(phases) / rate,
            Self::Hyperexponential { p, first, second } => p / first + (1.0 - p) / second,
            Self::Gamma { shape, scale } => shape * scale,
            Self::Weibull { shape, scale } => scale * (1.0 / shape).max(1.0),
            Self::Rayleigh { sigma } => sigma * std::f64::consts::FRAC_PI_2.sqrt(),
            Self::Lognormal { mean, deviation } => exp(mean + deviation * deviation / 2.0),
            Self::Pareto { shape, scale } => scale * pow(2.0, shape.recip()),
            Self::Normal { mean, deviation, .. } => mean.max(0.4 * deviation),
            Self::Uniform { low, high } => (low + high) / 2.0,
            Self::Dirac { time } => time,
        }
    }
}
