//! How the sums of independent runs become a value.

use serde::{Deserialize, Serialize};

use crate::{Interval, IntervalMethod, Summary, VectorMoments};

/// A value that is estimated from vectors of sums, one vector for each sample.
///
/// ```
/// use seldom_estimators::{Measure, Range, VectorMoments};
///
/// let mut cycles = VectorMoments::default();
/// cycles.push(&[1.0, 10.0]);
/// cycles.push(&[0.0, 30.0]);
/// assert_eq!(Measure::ratio(0, 1, Range::Probability).summary(&cycles).mean, 0.025);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Measure {
    /// The sum whose mean is taken.
    numerator: usize,
    /// The sum by whose mean that is divided, if any.
    denominator: Option<usize>,
    /// The values that it can have.
    pub range: Range,
}

/// The values that a [`Measure`] can have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Range {
    /// A probability or a share: at most 1.
    Probability,
    /// Events per event. It may pass 1, but is taken for a share while nothing is known of it.
    Frequency,
    /// Any size, as a time or a reward.
    Unbounded,
    /// The same, of either sign.
    Signed,
}

impl Measure {
    /// The mean of one sum.
    pub const fn mean(sum: usize, range: Range) -> Self {
        Self { numerator: sum, denominator: None, range }
    }

    /// The mean of one sum over that of another. One of the two must be the first, 0.
    pub const fn ratio(numerator: usize, denominator: usize, range: Range) -> Self {
        Self { numerator, denominator: Some(denominator), range }
    }

    /// The numerator and the denominator in one vector of `sums`. A mean has the denominator 1.
    pub fn terms(&self, sums: &[f64]) -> [f64; 2] {
        let entry = |index: usize| sums.get(index).copied().unwrap_or(0.0);
        [entry(self.numerator), self.denominator.map_or(1.0, entry)]
    }

    /// What `samples` say of the value. It is nothing for a ratio that lacks the first sum.
    pub fn summary(&self, samples: &VectorMoments) -> Summary {
        match self.denominator {
            None => Summary::from(&samples.entry(self.numerator)),
            Some(denominator) => {
                Summary::from(&samples.ratio(self.numerator, denominator).unwrap_or_default())
            }
        }
    }
}

impl Range {
    /// The interval of `method` for a value in this range.
    ///
    /// An unbounded value has no upper bound until two samples are made and one is a hit, and gets
    /// Student's interval in place of one for proportions.
    pub fn interval(self, summary: &Summary, method: IntervalMethod, confidence: f64) -> Interval {
        match self {
            Self::Probability => method.summarised(summary, confidence).of_probability(),
            Self::Frequency => method.summarised(summary, confidence),
            Self::Unbounded if summary.count < 2 || summary.hits == 0 => {
                Interval { estimate: summary.mean, lower: 0.0, upper: f64::INFINITY }
            }
            Self::Unbounded => method.by_variance(summary, confidence),
            Self::Signed => {
                let size = Summary { mean: summary.mean.abs(), ..*summary };
                let reach = Self::Unbounded.interval(&size, method, confidence).upper - size.mean;
                Interval {
                    estimate: summary.mean,
                    lower: summary.mean - reach,
                    upper: summary.mean + reach,
                }
            }
        }
    }
}
