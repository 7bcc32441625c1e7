//! Setting the methods of one case against each other.

use std::collections::BTreeMap;

use seldom_harness::statistics::{Mean, mean, student};
use seldom_maths::{exp, hypot, ln, square};

use super::row::Row;
use super::summary::{FALSE_ALARM, Finding, Summary, error_at, finite, mean_of, stopping_bias};

/// The summaries of the `cells` of one case, with their ratios to the best.
pub(super) fn ranked(cells: &[Vec<&Row>]) -> Vec<Summary> {
    let mut summaries = Vec::from_iter(cells.iter().map(|rows| Summary::of(rows)));
    find_disagreement(cells, &mut summaries);
    let exact = summaries.iter_mut().filter(|it| it.findings == [Finding::Exact]);
    let fastest = exact.min_by(|a, b| a.cpu_seconds.total_cmp(&b.cpu_seconds));
    let is_solved = fastest.map(|it| it.best = true).is_some();
    let sound = summaries.iter().enumerate().filter(|(_, it)| it.findings.is_empty());
    let works = sound.filter_map(|(index, it)| Some((index, it.work.filter(|&it| it > 0.0)?)));
    let Some((best, least)) = works.min_by(|a, b| a.1.total_cmp(&b.1)) else { return summaries };
    for (index, (summary, rows)) in summaries.iter_mut().zip(cells).enumerate() {
        summary.best |= index == best && !is_solved;
        summary.ratio = summary.work.map(|work| work / least);
        let factor = ratio_margin(rows, &cells[best]).filter(|_| index != best).map(exp);
        let known = summary.ratio.filter(|&ratio| ratio > 0.0).zip(factor.and_then(finite));
        (summary.ratio_lower, summary.ratio_upper) =
            known.map(|(ratio, factor)| (ratio / factor, ratio * factor)).unzip();
    }
    summaries
}

/// With no true value, the other methods are all there is to check one against.
fn find_disagreement(cells: &[Vec<&Row>], summaries: &mut [Summary]) {
    let can_tell = |it: &Summary| it.truth.is_none() && it.relative_error.is_some();
    let tested = (0..cells.len()).filter(|&index| can_tell(&summaries[index]));
    let means = Vec::from_iter(tested.map(|index| (index, mean_of(&cells[index]))));
    for &(index, own) in &means {
        let others = means.iter().filter(|it| it.0 != index);
        let against = others.filter(|it| differ(own, it.1, cells[index][0].truth_error)).count();
        if against > 0 && 2 * against >= means.len() - 1 {
            summaries[index].findings.push(Finding::Disagrees);
        }
    }
}

/// Whether two means differ beyond doubt, and by more than the share `rounding`.
fn differ(one: Mean, other: Mean, rounding: f64) -> bool {
    let error = hypot(error_at(one, other.value), error_at(other, one.value));
    let freedom = one.freedom.min(other.freedom);
    let chance = Mean { value: 0.0, error, freedom }.margin_at(1.0 - FALSE_ALARM);
    let allowed = stopping_bias(one, one.value).max(stopping_bias(other, other.value));
    (one.value - other.value).abs() > chance + allowed + rounding * one.value.abs()
}

/// The half-width of the 95% interval for the logarithm of the ratio of two cells' work.
///
/// It is the jackknife's, which assumes no normal estimates. A seed is left out of both cells at once,
/// since they may share random numbers and the state of the machine.
fn ratio_margin(ours: &[&Row], theirs: &[&Row]) -> Option<f64> {
    let (mut changes, theirs) = (log_work_changes(ours), log_work_changes(theirs));
    let fewest = changes.len().min(theirs.len());
    for (seed, change) in theirs {
        *changes.entry(seed).or_default() -= change;
    }
    let changes = Mean::of(&Vec::from_iter(changes.into_values()));
    let error = finite(changes.error * changes.freedom).filter(|_| fewest >= 3)?;
    Some(student(fewest as f64 - 1.0, 0.95) * error)
}

/// For each seed with an estimate, how the logarithm of the work changes if it is left out.
fn log_work_changes(rows: &[&Row]) -> BTreeMap<u64, f64> {
    let centre = mean_of(rows).value;
    let point = |row: &&Row| Some((row.seed, row.estimate? / centre - 1.0, row.cpu_seconds));
    let points = Vec::from_iter(rows.iter().filter_map(point));
    let count = points.len() as f64;
    let squares: f64 = points.iter().map(|it| square(it.1)).sum();
    let time = mean(points.iter().map(|it| it.2));
    let change = |&(seed, deviation, seconds): &(u64, f64, f64)| {
        let rest = squares - square(deviation) * count / (count - 1.0);
        // If one seed has all the spread, only rounding is left.
        let rest = if rest > 1e-9 * squares { rest } else { 0.0 };
        let variance = rest / (count - 2.0) / (squares / (count - 1.0));
        let centre = 1.0 - deviation / (count - 1.0);
        let time = (count - seconds / time) / (count - 1.0);
        (seed, ln(variance / square(centre) * time))
    };
    points.iter().map(change).collect()
}

#[cfg(test)]
mod tests;
