//! Runs of an earlier version's default method, which count only if the present runs confirm them.

use seldom_estimators::Summary;
use seldom_maths::{hypot, ln, square};

/// The standard errors by which two estimates of one value may differ by chance: once in 16,000 times.
const CHANCE: f64 = 4.0;

/// Whether both have met the goal, and differ by more than chance.
///
/// Their logarithms are compared, since an estimate that is far too high has a large error too.
pub(super) fn contradict(one: &Summary, other: &Summary) -> bool {
    let allowed = CHANCE * (one.relative_variance() + other.relative_variance()).sqrt();
    let agree = ln(one.mean / other.mean).abs() <= allowed;
    one.hits > 0 && other.hits > 0 && !agree
}

/// `earlier` runs, counting for no more than the `present` ones.
///
/// The comparison misses an error of a few times that of the present runs. If the earlier ones could
/// outweigh them, the interval would narrow around that error.
pub(super) fn at_most_like(earlier: Summary, present: &Summary) -> Summary {
    let least = earlier.mean.abs() * (present.relative_variance() * earlier.count as f64).sqrt();
    Summary { deviation: earlier.deviation.max(least), ..earlier }
}

/// One estimate from two independent ones, which may be negative.
pub(super) fn pooled(one: Summary, other: Summary) -> Summary {
    let both = one.pooled(other);
    Summary { deviation: both.deviation.abs(), ..both }
}

/// The `summary` of runs of the retired engine as it judged them: with the variance of four more
/// samples that lie as far from the mean as 0 does.
pub(super) fn of_retired_engine(summary: Summary) -> Summary {
    let unseen = summary.mean * 2.0 / (summary.count.max(1) as f64).sqrt();
    let deviation = hypot(summary.deviation, unseen);
    let seen = if deviation > 0.0 { square(summary.deviation / deviation) } else { 1.0 };
    Summary {
        deviation,
        variance_of_variance: square(seen) * summary.variance_of_variance,
        ..summary
    }
}
