//! The ratio of two means.

use seldom_maths::square;
use serde::{Deserialize, Serialize};

use crate::{Interval, IntervalMethod, Moments, Summary};

/// Streaming statistics of independent pairs (x, y), to estimate R = Σx / Σy.
///
/// By the delta method, R varies like the mean of the residuals (x − Ry)/ȳ. When all y are equal,
/// everything reduces to the statistics of x/y.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct RatioMoments {
    pub(crate) x: Moments,
    pub(crate) y: Moments,
    /// Σ(x − x̄)(y − ȳ), in units of the product of the two scales.
    pub(crate) comoment: f64,
}

impl RatioMoments {
    /// Adds a pair.
    #[inline]
    pub fn push(&mut self, x: f64, y: f64) {
        let (x, y) = (Marginal::push(&mut self.x, x), Marginal::push(&mut self.y, y));
        self.comoment = x.comoment(&y, [self.comoment, 0.0]);
    }

    /// Adds all pairs of `other`.
    pub fn merge(&mut self, other: &Self) {
        let x = Marginal::merge(&mut self.x, &other.x);
        let y = Marginal::merge(&mut self.y, &other.y);
        self.comoment = x.comoment(&y, [self.comoment, other.comoment]);
    }

    /// The statistics of x alone.
    pub fn numerator(&self) -> &Moments {
        &self.x
    }

    /// The statistics of y alone.
    pub fn denominator(&self) -> &Moments {
        &self.y
    }

    /// Σx / Σy; 0 while Σy is 0.
    pub fn estimate(&self) -> f64 {
        if self.y.hits() == 0 { 0.0 } else { self.x.mean() / self.y.mean() }
    }

    /// The sample standard deviation of the residuals (x − Ry)/ȳ; 0 while Σx or Σy is 0.
    pub fn deviation(&self) -> f64 {
        let count = self.x.count();
        if count < 2 || self.x.hits() == 0 || self.y.hits() == 0 {
            return 0.0;
        }
        let covariance =
            self.comoment / (count - 1) as f64 / (self.x.scaled_mean() * self.y.scaled_mean());
        let variance = self.x.relative_variance() + self.y.relative_variance() - 2.0 * covariance;
        self.estimate().abs() * variance.max(0.0).sqrt()
    }

    /// The interval for the ratio, with the guarantees of [`IntervalMethod::interval`].
    pub fn interval(&self, method: IntervalMethod, confidence: f64) -> Interval {
        method.summarised(&self.into(), confidence)
    }

    /// The squared relative error of the residuals' variance, approximated by that of x and of y,
    /// each weighted by its squared share of the variance. It is exact when all y are equal.
    pub fn variance_of_variance(&self) -> f64 {
        let (x, y) = (self.x.relative_variance(), self.y.relative_variance());
        let share = if y > 0.0 { x / (x + y) } else { 1.0 };
        square(share) * self.x.variance_of_variance()
            + square(1.0 - share) * self.y.variance_of_variance()
    }
}

impl From<&RatioMoments> for Summary {
    fn from(pairs: &RatioMoments) -> Self {
        let (x, y, deviation) = (pairs.numerator(), pairs.denominator(), pairs.deviation());
        Self {
            // Pairs with y = 0 do not show that the ratio is small, nor that it is near 1.
            count: if deviation == 0.0 { y.hits() } else { y.count() },
            hits: x.hits().min(y.hits()),
            mean: pairs.estimate(),
            deviation,
            variance_of_variance: pairs.variance_of_variance(),
            is_binary: false,
        }
    }
}

/// What the co-moment of two joined samples needs to know of one of their variables.
pub(crate) struct Marginal {
    /// The product of the two counts over their sum.
    weight: f64,
    /// The distance between the two means, in the joint scale.
    gap: f64,
    /// The scale of each sample over the joint one.
    scales: [f64; 2],
}

impl Marginal {
    /// Adds `value` to `moments`.
    #[inline]
    pub fn push(moments: &mut Moments, value: f64) -> Self {
        Self::of(moments, [1.0, value, 0.0], |moments| moments.push(value))
    }

    /// Adds `other` to `moments`.
    pub fn merge(moments: &mut Moments, other: &Moments) -> Self {
        let added = [other.count() as f64, other.mean(), other.scale()];
        Self::of(moments, added, |moments| moments.merge(other))
    }

    /// Lets `join` add a sample of this count, mean and scale to `moments`.
    #[inline]
    fn of(moments: &mut Moments, added: [f64; 3], join: impl FnOnce(&mut Moments)) -> Self {
        let (count, mean, scale) = (moments.count() as f64, moments.mean(), moments.scale());
        join(moments);
        let joint = moments.scale();
        Self {
            weight: count * added[0] / (count + added[0]).max(1.0),
            gap: (added[1] - mean) / joint,
            scales: [scale / joint, added[2] / joint],
        }
    }

    /// The joint co-moment with the `other` variable, from those of the two `parts`.
    #[inline]
    pub fn comoment(&self, other: &Self, parts: [f64; 2]) -> f64 {
        let within = |part: usize| parts[part] * self.scales[part] * other.scales[part];
        within(0) + within(1) + self.gap * other.gap * self.weight
    }
}
