//! What an estimate says beside its one value: its complement, the curve over time, and the causes.

use serde::Serialize;

/// One minus a probability near 1, whose own digits a float would lose.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Complement {
    /// The point estimate.
    #[serde(rename = "complement")]
    pub estimate: f64,
    /// The lower end of its interval.
    #[serde(rename = "complement_lower")]
    pub lower: f64,
    /// The upper end of its interval.
    #[serde(rename = "complement_upper")]
    pub upper: f64,
}

/// The value that a time-bounded property has with an earlier bound.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CurvePoint {
    /// The time bound.
    pub time: f64,
    /// The point estimate.
    pub estimate: f64,
    /// The lower end of the interval.
    pub lower: f64,
    /// The upper end of the interval.
    pub upper: f64,
    /// One minus the value, if that is a probability near 1.
    #[serde(flatten)]
    pub complement: Option<Complement>,
}

/// One cause or one component, and the share of the value that is due to it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cause {
    /// What it is, in the model's own names.
    pub cause: String,
    /// Its share of the value, from 0 to 1.
    pub share: f64,
    /// The lower end of the share's interval.
    pub lower: f64,
    /// The upper end of the share's interval.
    pub upper: f64,
    /// A typical path to the goal by this cause. Components and minor causes have none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub path: Vec<PathStep>,
}

/// One event on the path of a [`Cause`].
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct PathStep {
    /// The model time at which it happens.
    pub time: f64,
    /// What happens, in the model's own names.
    pub step: String,
}
