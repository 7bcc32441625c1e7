//! Judging an estimate against the true and the published value.

use std::fmt;

use seldom_harness::statistics::student;
use seldom_maths::{hypot, ln};

use crate::definition::Case;
use crate::row::Row;

/// The chance that correct estimates fail anywhere in one family of comparisons. Seeds are fixed,
/// so it is met once for each change of the random streams, and 1% of those is bearable.
pub const FALSE_ALARM: f64 = 0.01;
/// A relative half-width up to this can be judged, even if the cell has a warning. It is the
/// default precision.
pub const NARROW: f64 = 0.1;
/// Beyond this relative half-width not even a converged cell tells anything: with the margin for a
/// whole family, it would pass an estimate that is off by a half.
const TOO_WIDE: f64 = 0.25;
/// True values are given to six digits.
const ROUNDING: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Agrees,
    /// The interval is too wide, or its samples too few, to tell.
    Inconclusive,
    MissesTruth,
    MissesPublished,
}

impl Verdict {
    /// Judges `row` as one of `comparisons`, which share [`FALSE_ALARM`] equally (Bonferroni).
    ///
    /// It compares logarithms. Splitting gives right-skewed samples, so a low estimate comes with
    /// a low standard error, and the logarithm is the closer to normal. The interval is the
    /// method's own, and the warning of a cross-check does not excuse it.
    pub fn of(row: &Row, case: &Case, comparisons: usize) -> Self {
        let is_trusted = row.warnings.is_empty() || row.own_lower.is_some();
        let limit = if is_trusted { TOO_WIDE } else { NARROW };
        let published = case.published_interval().filter(|_| !case.discrepancy);
        let conclusive = row.width() <= limit && (case.truth.is_some() || published.is_some());
        if !conclusive {
            return Self::Inconclusive;
        }
        let critical = quantile(row, 1.0 - FALSE_ALARM / comparisons as f64);
        let error = relative_error(row);
        let within =
            |value: f64, error: f64| ln(row.estimate / value).abs() <= critical * error + ROUNDING;
        if case.truth.is_some_and(|truth| !within(truth, hypot(error, case.truth_error()))) {
            Self::MissesTruth
        } else if published
            .is_some_and(|(low, high)| !within(row.estimate.max(low).min(high), error))
        {
            Self::MissesPublished
        } else {
            Self::Agrees
        }
    }

    pub fn fails(self) -> bool {
        matches!(self, Self::MissesTruth | Self::MissesPublished)
    }
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Agrees => "agrees",
            Self::Inconclusive => "inconclusive",
            Self::MissesTruth => "MISSES the true value",
            Self::MissesPublished => "MISSES the published interval",
        })
    }
}

/// The relative standard error of the estimate.
pub fn relative_error(row: &Row) -> f64 {
    row.width() / quantile(row, row.confidence)
}

/// Student's two-sided quantile for the samples of `row`: its runs, or the replications or batches
/// that its method makes of them. A cell with fewer than two has its variance from elsewhere, and
/// gets the normal quantile, as do very many.
fn quantile(row: &Row, confidence: f64) -> f64 {
    /// From here on the two quantiles agree to three digits.
    const NORMAL: u64 = 10_000;
    let fixed = row.settings.split("; ").find_map(|setting| match setting {
        "engine=sos" | "engine=gos" => Some(30),
        "tool=batch-means" => Some(40),
        _ => None,
    });
    let samples = fixed.unwrap_or(row.runs);
    student(if samples < 2 { NORMAL } else { NORMAL.min(samples - 1) } as f64, confidence)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn row(estimate: f64, width: f64) -> Row {
        let (lower, upper) = (estimate * (1.0 - width), estimate * (1.0 + width));
        Row {
            estimate,
            lower,
            upper,
            confidence: 0.95,
            runs: 5000,
            converged: true,
            ..Row::default()
        }
    }

    fn case(truth: f64) -> Case {
        Case { truth: Some(truth), ..Case::default() }
    }

    #[test]
    fn the_tolerance_grows_with_the_number_of_comparisons() {
        // 1.5 half-widths are 2.9 standard errors; the limits are 2.58 for one and 3.89 for 100.
        let row = row(1.015e-9, 0.01);
        assert_eq!(Verdict::of(&row, &case(1e-9), 1), Verdict::MissesTruth);
        assert_eq!(Verdict::of(&row, &case(1e-9), 100), Verdict::Agrees);
        assert_eq!(Verdict::of(&row, &case(1.05e-9), 100), Verdict::MissesTruth);
    }

    #[test]
    fn an_interval_from_30_replications_has_their_quantile() {
        let row = Row { settings: "engine=gos; step=3".into(), ..row(1e-9, 0.02045) };
        assert!((relative_error(&row) - 0.01).abs() < 1e-5, "{}", relative_error(&row));
    }

    #[test]
    fn a_wide_or_empty_interval_never_passes() {
        let starred = Row { converged: false, warnings: "few".into(), ..row(1e-9, 0.15) };
        for row in [row(1e-9, 0.3), row(0.0, 0.0), row(f64::NAN, 0.1), starred] {
            assert_eq!(Verdict::of(&row, &case(1e-9), 1), Verdict::Inconclusive, "{row:?}");
        }
        assert_eq!(Verdict::of(&row(1e-9, 0.01), &Case::default(), 1), Verdict::Inconclusive);
    }

    #[test]
    fn a_cross_check_does_not_save_a_method_that_misses() {
        let own = row(1e-9, 0.15);
        let (own_lower, own_upper) = (Some(own.lower), Some(own.upper));
        let widened = Row { upper: 2e-9, own_lower, own_upper, warnings: "widened".into(), ..own };
        assert_eq!(Verdict::of(&widened, &case(1.9e-9), 1000), Verdict::MissesTruth);
    }

    #[test]
    fn the_published_interval_binds_unless_it_is_a_known_discrepancy() {
        let low = Case { published_lower: Some(1e-10), published_upper: Some(5e-10), ..case(1e-9) };
        assert_eq!(Verdict::of(&row(1e-9, 0.05), &low, 1), Verdict::MissesPublished);
        let known = Case { discrepancy: true, ..low };
        assert_eq!(Verdict::of(&row(1e-9, 0.05), &known, 1), Verdict::Agrees);
    }

    #[test]
    fn a_simulated_truth_brings_its_own_error() {
        let simulated = Case { truth_margin: Some(1e-10), ..case(1e-9) };
        assert_eq!(Verdict::of(&row(1.1e-9, 0.01), &simulated, 1), Verdict::Agrees);
        assert_eq!(Verdict::of(&row(1.2e-9, 0.01), &simulated, 1), Verdict::MissesTruth);
    }
}
