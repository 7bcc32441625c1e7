//! From samples to the curve over time, and to the causes.

use seldom_estimators::{Interval, IntervalMethod, Measure, Range};

use crate::samples::Samples;
use crate::setup::Setup;
use crate::{Cause, CurvePoint, PathStep};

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
