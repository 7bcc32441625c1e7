//! One line of `estimates.csv`.

use seldom_harness::Record;
use serde::{Deserialize, Serialize};

/// The version of the columns of [`Row`].
pub(super) const FORMAT: u32 = 1;

/// What one method gave for one case and one seed.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Row {
    pub case: String,
    pub method: String,
    pub seed: u64,
    pub status: Status,
    pub estimate: Option<f64>,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub confidence: f64,
    pub converged: bool,
    pub runs: Option<u64>,
    pub events: Option<u64>,
    pub cpu_seconds: f64,
    /// The part of `cpu_seconds` that went into the set-up, if the method tells.
    pub setup_seconds: Option<f64>,
    /// The wall-clock time.
    pub seconds: f64,
    pub truth: Option<f64>,
    /// The relative error of the true value.
    pub truth_error: f64,
    /// Why it failed or timed out, or else its warnings.
    pub message: String,
    pub settings: String,
    pub version: String,
    pub processor: String,
    /// A hash of all that it depends on, which tells whether the row is out of date.
    pub fingerprint: String,
    pub format: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Status {
    #[default]
    Ok,
    /// The time limit has ended it, with or without an estimate.
    TimedOut,
    Failed,
}

impl Row {
    /// That of a seed which has given no estimate.
    pub fn lost(status: Status, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), ..Self::default() }
    }

    /// That of an estimate and the ends of its interval; a failure if they make no sense.
    pub fn of(estimate: f64, lower: f64, upper: f64) -> Self {
        if estimate.is_finite() && lower <= upper {
            let [estimate, lower, upper] = [estimate, lower, upper].map(Some);
            return Self { estimate, lower, upper, ..Self::default() };
        }
        let message =
            format!("it gave {estimate:?} in [{lower:?}, {upper:?}], which makes no sense");
        Self::lost(Status::Failed, message)
    }

    /// The same with `warnings` as its message, unless it has one. With any, it has not converged.
    pub fn with_warnings(mut self, converged: bool, warnings: &[String]) -> Self {
        self.converged = converged && warnings.is_empty() && self.estimate.is_some();
        if self.message.is_empty() && !warnings.is_empty() {
            self.message = format!("warning: {}", warnings.join("; "));
        }
        self
    }

    /// Its message, with the seed that it is about.
    pub fn complaint(&self) -> String {
        format!("{} on {}, seed {}: {}", self.method, self.case, self.seed, self.message)
    }

    pub fn interval(&self) -> Option<(f64, f64)> {
        self.estimate.and(self.lower.zip(self.upper))
    }
}

impl Record for Row {
    fn fingerprint(&self) -> &str {
        &self.fingerprint
    }
}
