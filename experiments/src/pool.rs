//! Judging many estimates together, which shows a bias that none of them can show alone.

use std::collections::BTreeMap;

use seldom_harness::statistics::Coverage;
use seldom_maths::{gamma_cdf, normal_survival, square, upper_quantile};

use crate::definition::Case;
use crate::row::Row;
use crate::verdict::relative_error;

/// The chance that correct estimates fail one pool: 0.5% for a hundred pools.
pub const FALSE_ALARM: f64 = 5e-5;
/// The chance that a pool fails if its bias is as large as [`Pool::detects`].
const POWER: f64 = 0.99;

/// An estimate of a case that has a true value.
#[derive(Clone, Copy)]
pub struct Member<'a> {
    pub row: &'a Row,
    pub case: &'a Case,
    pub truth: f64,
}

/// Independent estimates over their true values, weighted by their precision.
#[derive(Debug)]
pub struct Pool {
    pub name: String,
    pub size: usize,
    /// The mean ratio, less 1.
    pub bias: f64,
    /// Its standard error, with those of true values that were simulated.
    pub error: f64,
    /// The bias that is no fault. Stopping at a precision has one of the order of the relative
    /// variance, so this is the mean of that.
    allowed: f64,
    /// How many intervals leave out the true value, and how many should.
    pub missed: (usize, f64),
}

impl Pool {
    /// One for each case, one for each method, and one of all.
    pub fn all_of(members: &[Member]) -> Vec<Self> {
        let mut groups: BTreeMap<String, Vec<Member>> = BTreeMap::new();
        for &member in members {
            let Row { case, method, .. } = member.row;
            for name in [format!("case {case}"), format!("method {method}"), "all cells".into()] {
                groups.entry(name).or_default().push(member);
            }
        }
        groups.into_iter().map(|(name, members)| Self::new(name, members)).collect()
    }

    /// Of `members` that share a seed, and so their samples, only the longest counts.
    pub fn new(name: String, mut members: Vec<Member>) -> Self {
        members.sort_by_key(|it| (&it.row.case, it.row.seed, u64::MAX - it.row.events));
        members.dedup_by_key(|it| (&it.row.case, it.row.seed));
        let (mut total, mut sum, mut missed) = (0.0, 0.0, (0, 0.0));
        let mut truth_errors = BTreeMap::new();
        for &Member { row, case, truth } in &members {
            let weight = square(relative_error(row)).recip();
            (total, sum) = (total + weight, sum + weight * row.estimate / truth);
            *truth_errors.entry(&case.name).or_insert(0.0) += weight * case.truth_error();
            let margin = case.truth_margin.unwrap_or(0.0);
            missed.0 += Coverage::of([row.own_interval()], truth, margin).missed();
            missed.1 += 1.0 - row.confidence;
        }
        let of_truths: f64 = truth_errors.into_values().map(square).sum();
        let (size, error) = (members.len(), (total + of_truths).sqrt() / total);
        Self { name, size, bias: sum / total - 1.0, error, allowed: size as f64 / total, missed }
    }

    fn limit(&self) -> f64 {
        self.allowed + upper_quantile(normal_survival, FALSE_ALARM / 2.0) * self.error
    }

    /// The least bias that is nearly sure to fail.
    pub fn detects(&self) -> f64 {
        self.limit() + upper_quantile(normal_survival, 1.0 - POWER) * self.error
    }

    /// What is wrong with it. Its intervals are too narrow if they miss more than twice as often as
    /// they should, beyond doubt: those of skewed samples always fall somewhat short.
    pub fn fault(&self) -> Option<&'static str> {
        let (missed, expected) = self.missed;
        if self.bias.abs() > self.limit() {
            Some("BIASED")
        } else if missed > 0 && gamma_cdf(missed as f64, 2.0 * expected) < FALSE_ALARM {
            Some("TOO NARROW")
        } else {
            None
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::verdict::Verdict;

    /// Estimates of 1 at ±10%, each with its seed.
    fn pool(case: &Case, estimates: impl Iterator<Item = (f64, u64)>) -> Pool {
        let row = |(estimate, seed): (f64, u64)| {
            let (lower, upper) = (0.9 * estimate, 1.1 * estimate);
            Row { estimate, lower, upper, seed, confidence: 0.95, runs: 5000, ..Row::default() }
        };
        let rows: Vec<_> = estimates.map(row).collect();
        assert!(rows.iter().all(|row| Verdict::of(row, case, 1000) == Verdict::Agrees));
        Pool::new(String::new(), rows.iter().map(|row| Member { row, case, truth: 1.0 }).collect())
    }

    #[test]
    fn a_bias_that_passes_in_every_cell_fails_in_their_pool() {
        let exact = Case { truth: Some(1.0), ..Case::default() };
        let biased = pool(&exact, (0..200).map(|seed| (1.03, seed)));
        assert!(biased.fault() == Some("BIASED") && biased.detects() < 0.03, "{biased:?}");
        assert_eq!(pool(&exact, (0..200).map(|seed| (1.005, seed))).fault(), None);
        // Neither one sample many times nor the error of one true value averages out.
        assert_eq!(pool(&exact, (0..200).map(|_| (1.03, 7))).fault(), None);
        let simulated = Case { truth_margin: Some(0.03), ..exact };
        assert_eq!(pool(&simulated, (0..200).map(|seed| (1.03, seed))).fault(), None);
    }

    #[test]
    fn intervals_that_miss_on_both_sides_are_too_narrow() {
        let exact = Case { truth: Some(1.0), ..Case::default() };
        let scattered = (0..40).map(|seed| (if seed % 2 == 0 { 0.87 } else { 1.13 }, seed));
        assert_eq!(pool(&exact, scattered).fault(), Some("TOO NARROW"));
    }
}
