//! Reasons why an interval may be off.

use seldom_forcing::Doubt;
use serde::{Deserialize, Serialize};

/// What one of the [`Estimate::warnings`](crate::Estimate::warnings) is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WarningKind {
    /// The runs, or those that met the goal, are too few to be trusted.
    FewSamples,
    /// A few samples carry most of the variance, so larger ones are likely to be missing.
    UnsteadyVariance,
    /// The start of the runs may still show in a long-run value or a mean time.
    WarmUp,
    /// Runs may come to states from which they never return.
    Trap,
    /// A transition or an outcome is so rare that the runs may have missed it.
    RareStep,
    /// A numerical value, a bound or an independent estimate lies outside the interval.
    Contradicted,
    /// The levels of SIN, SOS or GOS are not known to be renewal points.
    NotRenewal,
    /// The value cannot be told from 0, so no relative error can be reached.
    NearZero,
    /// The set-up was stopped, or shards are missing or were cut short.
    Incomplete,
    /// The method has a doubt of its own: see [`Stepper::warn`](crate::method::Stepper::warn).
    Method,
}

/// One reason, with its words for the user.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Warning {
    pub kind: WarningKind,
    pub text: String,
}

impl WarningKind {
    /// A warning of this kind.
    pub(crate) fn says(self, text: impl Into<String>) -> Warning {
        Warning { kind: self, text: text.into() }
    }
}

impl Warning {
    /// The same after the words which say what `part` of the result it is about.
    pub fn of_part(&self, part: &str) -> Self {
        self.kind.says(format!("{part}{}", self.text))
    }
}

impl From<&Doubt> for Warning {
    fn from(doubt: &Doubt) -> Self {
        let kind = match doubt {
            Doubt::Trap | Doubt::NoReturn(_) => WarningKind::Trap,
            Doubt::Overlooked => WarningKind::RareStep,
            Doubt::SlowClock(_) => WarningKind::WarmUp,
        };
        kind.says(doubt.to_string())
    }
}
