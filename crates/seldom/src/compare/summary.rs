//! What the seeds of one cell show together.

use std::fmt;

use seldom_harness::statistics::{Coverage, Mean, binomial_tail, mean};
use seldom_maths::square;
use serde::{Serialize, Serializer};

use super::row::{Row, Status};

/// The chance that one test accuses one honest cell, if its estimates are about normal.
pub(super) const FALSE_ALARM: f64 = 0.001;
/// Stopping at a precision gives a bias of the order of the relative variance. It is no fault up to
/// this, which is the variance at about ±20%.
const MOST_STOPPING_BIAS: f64 = 0.01;
/// Estimates whose relative error is below this differ by rounding alone.
const NO_SPREAD: f64 = 1e-12;
/// If they do, a relative half-width up to this is the error bound of a numerical method.
const EXACT: f64 = 1e-4;

/// One method on one case, over all seeds: a row of `summary.csv`.
///
/// A figure is none where it cannot be told, as with no true value or too few estimates. Intervals
/// are at 95% confidence.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The name of the case.
    pub case: String,
    /// The name of the method, with the values that it has taken from lists.
    pub method: String,
    /// The seeds that were measured, whatever they gave.
    pub seeds: usize,
    /// Those that reached their precision with no warning.
    pub converged: usize,
    /// The mean of all estimates, converged or not.
    pub mean: Option<f64>,
    /// The mean over the true value, less 1.
    pub bias: Option<f64>,
    /// The share of the seeds whose interval holds the true value. One with no interval does not.
    pub coverage: Option<f64>,
    /// The seeds whose interval lies below the true value.
    pub low: Option<usize>,
    /// The seeds whose interval lies above it.
    pub high: Option<usize>,
    /// The standard deviation of the estimates over their mean.
    pub relative_error: Option<f64>,
    /// The mean processor time of a seed, set-up included.
    pub cpu_seconds: f64,
    /// The work-normalised variance: the square of `relative_error` times `cpu_seconds`.
    pub work: Option<f64>,
    /// The seeds that failed.
    pub failed: usize,
    /// The seeds that their time limit ended. Their estimates count, if they have any.
    pub timed_out: usize,
    /// The true value.
    pub truth: Option<f64>,
    /// The lower end of the interval of `bias`.
    pub bias_lower: Option<f64>,
    /// Its upper end.
    pub bias_upper: Option<f64>,
    /// The part of `cpu_seconds` that went into the set-up, if the method tells.
    pub setup_seconds: Option<f64>,
    /// `work` without that part.
    pub work_without_setup: Option<f64>,
    /// `work` over the least of any method on this case that has no findings.
    pub ratio: Option<f64>,
    /// The lower end of the interval of `ratio`.
    pub ratio_lower: Option<f64>,
    /// Its upper end.
    pub ratio_upper: Option<f64>,
    /// Whether it is the fastest exact method on this case or, if there is none, the one that `ratio`
    /// refers to.
    pub best: bool,
    /// Why its `work` does not rank it. They are serialised as one text.
    #[serde(serialize_with = "as_text")]
    pub findings: Vec<Finding>,
    /// What happened to the first seed that failed or timed out.
    pub message: String,
    /// The confidence level that its intervals claim.
    pub confidence: f64,
}

/// Why the work of a method on a case does not rank it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Finding {
    /// Some seeds have failed.
    Failed,
    /// Some seeds have timed out.
    TimedOut,
    /// Every estimate is 0.
    NoHits,
    /// The mean is not the true value, beyond doubt.
    Biased,
    /// The intervals miss more often than they claim, beyond doubt and beyond what a bias explains.
    TooNarrow,
    /// With no true value, the mean differs beyond doubt from that of half the other methods or more.
    Disagrees,
    /// Every seed gives the same estimate, with next to no interval. Nothing that samples can beat it.
    Exact,
    /// Every seed gives the same estimate though it has an interval, as if the seed were not used.
    NoSpread,
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Failed => "failed",
            Self::TimedOut => "timed out",
            Self::NoHits => "no hits",
            Self::Biased => "biased",
            Self::TooNarrow => "too narrow",
            Self::Disagrees => "disagrees",
            Self::Exact => "exact",
            Self::NoSpread => "no spread",
        })
    }
}

fn as_text<S: Serializer>(findings: &[Finding], to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&Vec::from_iter(findings.iter().map(Finding::to_string)).join("; "))
}

/// The mean of the estimates of `rows`, whose squares may be too small for a float.
pub(super) fn mean_of(rows: &[&Row]) -> Mean {
    let values = Vec::from_iter(rows.iter().filter_map(|row| row.estimate));
    let scale = values.iter().fold(f64::MIN_POSITIVE, |most, value| most.max(value.abs()));
    let scaled = Mean::of(&Vec::from_iter(values.iter().map(|value| value / scale)));
    Mean { value: scaled.value * scale, error: scaled.error * scale, ..scaled }
}

/// The standard deviation of the values of `mean`, over it.
fn relative_error(mean: Mean) -> Option<f64> {
    let error = finite(mean.error * (mean.freedom + 1.0).sqrt() / mean.value.abs())?;
    Some(if error < NO_SPREAD { 0.0 } else { error })
}

/// How far from a `value` a `mean` may lie with no fault, beside what chance explains.
pub(super) fn stopping_bias(mean: Mean, value: f64) -> f64 {
    relative_error(mean).map_or(0.0, square).min(MOST_STOPPING_BIAS) * value.abs()
}

/// The standard error that `mean` would have if its expectation were `value`.
///
/// Estimates that rest on a few hits are low and have a low variance together. The variance of a count
/// grows as its mean does, so the error is scaled up likewise.
pub(super) fn error_at(mean: Mean, value: f64) -> f64 {
    mean.error * finite(value / mean.value).unwrap_or(1.0).max(1.0).sqrt()
}

pub(super) fn finite(value: f64) -> Option<f64> {
    value.is_finite().then_some(value)
}

impl Summary {
    /// That of the `rows` of a cell, of which there is at least one. It is not ranked yet.
    pub(super) fn of(rows: &[&Row]) -> Self {
        let Row { truth, truth_error, confidence, .. } = *rows[0];
        let count = |status| rows.iter().filter(|row| row.status == status).count();
        let estimates = mean_of(rows);
        let bias = |side: f64| {
            let end = estimates.value + if side == 0.0 { 0.0 } else { side * estimates.margin() };
            finite((end - truth?) / truth?.abs())
        };
        let coverage = truth.map(|truth| coverage(rows, truth, truth_error * truth.abs()));
        let cpu_seconds = mean(rows.iter().map(|row| row.cpu_seconds));
        let setups = || rows.iter().filter_map(|row| row.setup_seconds);
        let setup_seconds = setups().next().map(|_| setups().sum::<f64>() / rows.len() as f64);
        let relative_error = relative_error(estimates);
        let work = |seconds: f64| relative_error.map(|error| square(error) * seconds.max(0.0));
        let complaint = rows.iter().find(|row| row.status != Status::Ok);
        let mut summary = Self {
            case: rows[0].case.clone(),
            method: rows[0].method.clone(),
            seeds: rows.len(),
            converged: rows.iter().filter(|row| row.converged).count(),
            mean: finite(estimates.value),
            bias: bias(0.0),
            coverage: coverage.map(|it| it.held as f64 / rows.len() as f64),
            low: coverage.map(|it| it.low),
            high: coverage.map(|it| it.high),
            relative_error,
            cpu_seconds,
            work: work(cpu_seconds),
            failed: count(Status::Failed),
            timed_out: count(Status::TimedOut),
            truth,
            bias_lower: bias(-1.0),
            bias_upper: bias(1.0),
            setup_seconds,
            work_without_setup: setup_seconds.and_then(|setup| work(cpu_seconds - setup)),
            message: complaint.map(|row| row.complaint()).unwrap_or_default(),
            confidence,
            ..Self::default()
        };
        summary.findings.extend((summary.failed > 0).then_some(Finding::Failed));
        summary.findings.extend((summary.timed_out > 0).then_some(Finding::TimedOut));
        summary.findings.extend(faults(rows, estimates));
        summary
    }
}

fn coverage(rows: &[&Row], value: f64, margin: f64) -> Coverage {
    Coverage::of(rows.iter().filter_map(|row| row.interval()), value, margin)
}

/// What the estimates and the intervals of `rows` show.
fn faults(rows: &[&Row], estimates: Mean) -> Vec<Finding> {
    let Row { truth, truth_error, confidence, .. } = *rows[0];
    let intervals = Vec::from_iter(rows.iter().filter_map(|row| row.interval()));
    if intervals.is_empty() {
        return Vec::new();
    }
    let is_zero = rows.iter().filter_map(|row| row.estimate).all(|estimate| estimate == 0.0);
    let is_constant = is_zero || relative_error(estimates) == Some(0.0);
    let is_point = intervals.iter().all(|(low, high)| (high - low) / 2.0 <= EXACT * low.abs());
    if is_zero && !(is_point && truth == Some(0.0)) {
        return vec![Finding::NoHits];
    }
    let is_biased = truth.is_some_and(|truth| {
        let margin = truth_error * truth.abs();
        if is_constant {
            return coverage(rows, truth, margin).held == 0;
        }
        let chance =
            Mean { error: error_at(estimates, truth), ..estimates }.margin_at(1.0 - FALSE_ALARM);
        (estimates.value - truth).abs() > margin + chance + stopping_bias(estimates, truth)
    });
    // Intervals of the right width hold their own mean, even if that is wrong.
    let centre = truth.filter(|_| !is_biased).unwrap_or(estimates.value);
    let missed = coverage(rows, centre, truth_error * centre.abs()).missed();
    let is_narrow = binomial_tail(missed, intervals.len(), 1.0 - confidence) < FALSE_ALARM;
    let findings = [
        (is_biased, Finding::Biased),
        (is_narrow, Finding::TooNarrow),
        (is_constant && !is_biased, if is_point { Finding::Exact } else { Finding::NoSpread }),
    ];
    findings.into_iter().filter_map(|(holds, finding)| holds.then_some(finding)).collect()
}
