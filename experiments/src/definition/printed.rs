//! What a paper prints of its cells.

use serde::Deserialize;

/// One line of a file in `printed/`.
#[derive(Clone, Debug, Deserialize)]
pub struct Printed {
    pub case: String,
    pub method: String,
    /// The swept value.
    pub at: Option<u64>,
    /// Whose figures these are, where a paper has several sets.
    #[serde(default)]
    pub source: String,
    pub finished: Finished,
    pub estimate: Option<f64>,
    pub seconds: Option<f64>,
    pub runs: Option<f64>,
    pub radius: Option<f64>,
    pub error: Option<f64>,
}

/// Whether the paper reached its precision within its time limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Finished {
    Yes,
    /// In some of its repeats.
    Partly,
    No,
}

/// What a claim compares. Less is better.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Measure {
    /// The events needed for the paper's precision.
    #[default]
    Events,
    /// The runs needed for the paper's precision.
    Runs,
    /// The relative half-width of the interval.
    Width,
    /// The half-width at the sample size of the paper on sojourn times, in units of 1e-11.
    Radius,
    /// The distance from the true value at that size, in percent.
    Error,
    /// The estimate.
    Estimate,
}

impl Printed {
    /// Its figure for `measure`. No paper counts events, so microseconds stand for them.
    pub fn figure(&self, measure: Measure) -> Option<f64> {
        match measure {
            Measure::Events => self.seconds.map(|seconds| 1e6 * seconds),
            Measure::Runs => self.runs,
            Measure::Width => None,
            Measure::Radius => self.radius,
            Measure::Error => self.error,
            Measure::Estimate => self.estimate,
        }
    }
}
