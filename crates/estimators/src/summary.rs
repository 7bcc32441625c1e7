//! What an interval and a stopping rule need to know of a sample.

use seldom_maths::square;

use crate::Moments;

/// An estimate from independent samples, which varies like the mean of `count` values with this
/// standard `deviation`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Summary {
    /// The number of samples.
    pub count: u64,
    /// Those that are not 0; for a ratio, the fewer of numerator and denominator.
    pub hits: u64,
    /// The estimate.
    pub mean: f64,
    /// The standard deviation of one sample.
    pub deviation: f64,
    /// The squared relative error of the variance.
    pub variance_of_variance: f64,
    /// Whether it is the mean of samples that are all 0 or 1.
    pub is_binary: bool,
}

impl Summary {
    /// The variance of the estimate over its square.
    pub fn relative_variance(&self) -> f64 {
        square(self.deviation / self.mean) / self.count as f64
    }

    /// One estimate from two independent ones of the same value, whatever their methods.
    ///
    /// Each counts by the inverse of its relative variance. That the weights are estimated gives a
    /// bias of the order of the result's variance, which is small beside its standard error.
    pub fn pooled(self, other: Self) -> Self {
        let (ours, theirs) = (self.precision(), other.precision());
        if ours == 0.0 || theirs == 0.0 {
            return if (ours, self.count) >= (theirs, other.count) { self } else { other };
        }
        let parts = [(ours / (ours + theirs), self), (theirs / (ours + theirs), other)];
        let mean: f64 = parts.iter().map(|(weight, part)| weight * part.mean).sum();
        let [a, b] = parts
            .map(|(weight, part)| square(weight * part.mean / mean) * part.relative_variance());
        let share = if b > 0.0 { a / (a + b) } else { 1.0 };
        let count = self.count + other.count;
        Self {
            count,
            hits: self.hits + other.hits,
            mean,
            deviation: mean * ((a + b) * count as f64).sqrt(),
            variance_of_variance: square(share) * self.variance_of_variance
                + square(1.0 - share) * other.variance_of_variance,
            is_binary: false,
        }
    }

    /// The inverse of the relative variance. A few hits may happen to be alike, so it is at most
    /// the square of their number, as it is for equal samples.
    fn precision(&self) -> f64 {
        let most = square(self.hits as f64);
        if self.hits == 0 { 0.0 } else { self.relative_variance().recip().min(most) }
    }
}

impl From<&Moments> for Summary {
    fn from(samples: &Moments) -> Self {
        Self {
            count: samples.count(),
            hits: samples.hits(),
            mean: samples.mean(),
            deviation: samples.deviation(),
            variance_of_variance: samples.variance_of_variance(),
            is_binary: samples.is_binary(),
        }
    }
}
