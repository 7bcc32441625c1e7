//! What an estimate says beside its one value: the curve over time, and the causes.

use seldom_estimators::{Interval, IntervalMethod, Measure, Range};
use serde::Serialize;

use crate::samples::Samples;
use crate::setup::Setup;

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
    pub complement: Option<crate::Complement>,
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

impl CurvePoint {
    /// The points at these `times`.
    pub(super) fn all_of<'a>(
        times: &[f64],
        intervals: impl Iterator<Item = &'a Interval>,
    ) -> Vec<Self> {
        let point = |(&time, &Interval { estimate, lower, upper })| Self {
            time,
            estimate,
            lower,
            upper,
            complement: None,
        };
        times.iter().zip(intervals).map(point).collect()
    }
}

impl Cause {
    /// The causes and the components that `samples` have met, the largest share first.
    pub(super) fn all_of(samples: &Samples, setup: &Setup, confidence: f64) -> [Vec<Self>; 2] {
        let (Samples::Runs { tally, .. }, Some((first, explanation))) =
            (samples, &setup.explanation)
        else {
            return Default::default();
        };
        let mut sums = *first..;
        [&explanation.causes, &explanation.components].map(|causes| {
            let share = |(cause, sum): (&seldom_forcing::Cause, usize)| {
                let summary = Measure::ratio(sum, 0, Range::Probability).summary(&tally.samples);
                let Interval { estimate, lower, upper } =
                    Range::Probability.interval(&summary, IntervalMethod::Clt, confidence);
                let path = cause
                    .path
                    .iter()
                    .cloned()
                    .map(|(time, step)| PathStep { time, step })
                    .collect();
                (summary.hits > 0).then(|| Self {
                    cause: cause.name.clone(),
                    share: estimate,
                    lower,
                    upper,
                    path,
                })
            };
            let mut shares: Vec<Self> = causes.iter().zip(&mut sums).filter_map(share).collect();
            shares.sort_by(|one, other| other.share.total_cmp(&one.share));
            shares
        })
    }
}
