//! What the seeds of a cell show together.

use seldom_maths::{exp, ln, ln_gamma, square, student_survival, upper_quantile};

/// The mean of independent values. What they are too few for is not a number.
#[derive(Clone, Copy, Debug)]
pub struct Mean {
    /// The mean itself.
    pub value: f64,
    /// Its standard error.
    pub error: f64,
    /// The degrees of freedom of that error.
    pub freedom: f64,
}

impl Mean {
    /// That of `values`.
    pub fn of(values: &[f64]) -> Self {
        let (value, count) = (mean(values.iter().copied()), values.len() as f64);
        let squares: f64 = values.iter().map(|other| square(other - value)).sum();
        Self { value, error: (squares / (count - 1.0) / count).sqrt(), freedom: count - 1.0 }
    }

    /// The mean of independent `means`, with Welch's degrees of freedom.
    pub fn of_means(means: &[Self]) -> Self {
        let variance: f64 = means.iter().map(|it| square(it.error)).sum();
        let spread: f64 = means.iter().map(|it| square(square(it.error)) / it.freedom).sum();
        Self {
            value: mean(means.iter().map(|it| it.value)),
            error: variance.sqrt() / means.len() as f64,
            freedom: square(variance) / spread,
        }
    }

    /// The half-width of its 95% interval.
    pub fn margin(self) -> f64 {
        self.margin_at(0.95)
    }

    /// The half-width of its interval at this `confidence`.
    pub fn margin_at(self, confidence: f64) -> f64 {
        if self.error > 0.0 { student(self.freedom, confidence) * self.error } else { self.error }
    }
}

/// Not a number if there are no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values.into_iter().fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
    sum / count
}

/// Not a number if there are no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.into_iter().collect();
    values.sort_by(f64::total_cmp);
    match values.len() {
        0 => f64::NAN,
        n => values[(n - 1) / 2].midpoint(values[n / 2]),
    }
}

/// Student's two-sided quantile.
pub fn student(freedom: f64, confidence: f64) -> f64 {
    upper_quantile(|value| student_survival(freedom, value), (1.0 - confidence) / 2.0)
}

/// The probability of `least` or more successes in so many `trials`, each with this `chance`.
pub fn binomial_tail(least: usize, trials: usize, chance: f64) -> f64 {
    let ln_factorial = |count: usize| ln_gamma(count as f64 + 1.0);
    let term = |hits: usize| {
        let ways = ln_factorial(trials) - ln_factorial(hits) - ln_factorial(trials - hits);
        exp(ways + hits as f64 * ln(chance) + (trials - hits) as f64 * ln(1.0 - chance))
    };
    (least..=trials).map(term).sum()
}

/// How many intervals hold a value, and how many miss it on either side.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    /// Those that hold it.
    pub held: usize,
    /// Those that lie below it.
    pub low: usize,
    /// Those that lie above it.
    pub high: usize,
}

impl Coverage {
    /// That of a `value` which is known to within a `margin`.
    pub fn of(intervals: impl IntoIterator<Item = (f64, f64)>, value: f64, margin: f64) -> Self {
        let mut counts = Self::default();
        for (lower, upper) in intervals {
            counts.held += usize::from(lower <= value + margin && value - margin <= upper);
            counts.low += usize::from(upper < value - margin);
            counts.high += usize::from(value + margin < lower);
        }
        counts
    }

    /// Those that miss it.
    pub fn missed(self) -> usize {
        self.low + self.high
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn misses_are_counted_by_side_and_weighed_by_the_binomial_law() {
        let intervals = [(0.0, 0.8), (0.0, 0.95), (0.5, 2.0), (1.2, 2.0), (1.3, f64::INFINITY)];
        assert_eq!(Coverage::of(intervals, 1.0, 0.1), Coverage { held: 2, low: 1, high: 2 });
        assert!((binomial_tail(2, 3, 0.1) - 0.028).abs() < 1e-12);
        assert!((binomial_tail(0, 400, 0.05) - 1.0).abs() < 1e-10);
    }
}
