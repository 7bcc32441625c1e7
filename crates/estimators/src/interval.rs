//! Confidence intervals from independent samples.

use serde::{Deserialize, Serialize};

use crate::{Moments, Summary, quantile};

/// Samples count as equal up to this relative deviation. The deviation of a ratio is the root of a
/// difference, so rounding alone makes it 1e-8 or somewhat more.
const EQUAL: f64 = 1e-6;

/// A point estimate and its confidence interval.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Interval {
    /// The point estimate.
    pub estimate: f64,
    /// The lower bound; not below 0 unless the value can be.
    pub lower: f64,
    /// The upper bound.
    pub upper: f64,
}

impl Interval {
    /// Half the distance between the bounds.
    pub fn half_width(&self) -> f64 {
        (self.upper - self.lower) / 2.0
    }

    /// The half-width divided by the estimate; infinite if that is 0.
    pub fn relative_error(&self) -> f64 {
        if self.estimate != 0.0 { self.half_width() / self.estimate.abs() } else { f64::INFINITY }
    }

    /// Whether `value` lies within the bounds.
    pub fn contains(&self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }

    /// The interval that says nothing: [0, 1], stretched to hold the estimate.
    pub fn unknown(estimate: f64) -> Self {
        Self { estimate, lower: 0.0, upper: estimate.max(1.0) }
    }

    /// `estimate` ± `half_width`, clipped at 0.
    fn around(estimate: f64, half_width: f64) -> Self {
        Self { estimate, lower: (estimate - half_width).max(0.0), upper: estimate + half_width }
    }

    /// `share` ± `z` standard errors, within [0, 1]; all of that if the variance is not finite.
    pub(crate) fn of_share(share: f64, relative_variance: f64, z: f64) -> Self {
        if !relative_variance.is_finite() || share == 0.0 {
            return Self::unknown(share);
        }
        Self::around(share, share * z * relative_variance.sqrt()).of_probability()
    }

    /// The interval after `count` samples that all equal `value`, and so show no variance.
    ///
    /// A share of all samples may still differ: as large a one as Wilson's interval allows of an
    /// event that was never seen. They are taken to differ by as much as the value itself.
    pub(crate) fn of_equal(value: f64, count: u64, confidence: f64) -> Self {
        Self::around(value, value * Self::wilson(0.0, count as f64, confidence).upper)
    }

    /// The same interval within [0, 1]. One whose estimate is above 1 is moved down to there.
    pub(crate) fn of_probability(self) -> Self {
        let lower = (self.lower - (self.estimate - 1.0).max(0.0)).max(0.0);
        Self { estimate: self.estimate.min(1.0), lower, upper: self.upper.min(1.0) }
    }
}

/// How n independent samples with mean p and standard deviation s become an interval.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum IntervalMethod {
    /// The normal approximation for proportions: p ± z √(p(1 − p)/n).
    Normal,
    /// Wilson's score interval for proportions: all q with |p − q| ≤ z √(q(1 − q)/n).
    Wilson,
    /// The central limit theorem with Student's quantile: p ± t s/√n.
    Clt,
    /// Chebyshev's inequality with the sample variance: p ± s/√(nα), where α = 1 − confidence.
    Chebyshev,
}

impl IntervalMethod {
    /// The interval for the mean of `samples`, at a `confidence` between 0 and 1.
    ///
    /// It is [0, 1] below two samples, and never has a width of 0. When all samples are 0, or all
    /// are 1, every method gives Wilson's interval.
    pub fn interval(self, samples: &Moments, confidence: f64) -> Interval {
        self.summarised(&samples.into(), confidence)
    }

    pub(crate) fn summarised(self, sample: &Summary, confidence: f64) -> Interval {
        let Summary { count, mean, deviation, .. } = *sample;
        if count < 2 {
            return Interval::unknown(mean);
        }
        let n = count as f64;
        let degenerate = mean == 0.0 || (mean == 1.0 && deviation == 0.0);
        match if degenerate { Self::Wilson } else { self } {
            // A mean above 1 is no proportion.
            Self::Normal | Self::Wilson if mean > 1.0 => Interval::unknown(mean),
            Self::Wilson => Interval::wilson(mean, n, confidence),
            Self::Normal if mean < 1.0 => {
                let error = (mean * (1.0 - mean)).sqrt() / n.sqrt();
                Interval::around(mean, quantile::normal(confidence) * error).of_probability()
            }
            Self::Normal | Self::Clt | Self::Chebyshev => self.by_variance(sample, confidence),
        }
    }

    /// Chebyshev's interval if that is asked for, and else Student's.
    pub(crate) fn by_variance(self, sample: &Summary, confidence: f64) -> Interval {
        let Summary { count, mean, deviation, .. } = *sample;
        if deviation <= EQUAL * mean {
            return Interval::of_equal(mean, count, confidence);
        }
        let factor = match self {
            Self::Chebyshev => quantile::risk(confidence).sqrt().recip(),
            _ => quantile::student(confidence, count - 1),
        };
        Interval::around(mean, factor * (deviation / (count as f64).sqrt()))
    }
}

impl Interval {
    /// Wilson's, for the share `p` of `n` trials.
    pub fn wilson(p: f64, n: f64, confidence: f64) -> Self {
        let z = quantile::normal(confidence);
        let k = z * z / n;
        let sum = p + k / 2.0 + (k * (p * (1.0 - p) + k / 4.0)).sqrt();
        // The bounds multiply to p²/(1 + k), which gives the lower one without cancellation.
        Self { estimate: p, lower: p * (p / sum), upper: (sum / (1.0 + k)).clamp(p, 1.0) }
    }
}

/// They are the roots of (81/263 - p)² = 1.96² p (1 - p) / 263.
#[test]
fn wilsons_bounds_solve_his_equation() {
    let Interval { lower, upper, .. } = Interval::wilson(81.0 / 263.0, 263.0, 0.95);
    assert!((lower - 0.2553).abs() < 1e-4 && (upper - 0.3662).abs() < 1e-4);
}
