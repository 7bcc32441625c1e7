//! The mean time to failure without repairs, as the integral of the reliability.
//!
//! The integral is taken over the logarithm of time. The reliability never rises, and the rule of
//! quadrature reads it at both ends of each piece, so no sudden fall can hide between its points.

use seldom_maths::exp;
use seldom_structure::{Effort, Failure};

use super::Moment;
use crate::Tree;

/// The logarithms of the least and the greatest time that is looked at.
const RANGE: i32 = 640;
/// The share of the whole that one piece may be off by.
const TOLERANCE: f64 = 1e-12;
/// So far below the median in the logarithm, all earlier time is less than that share.
const HEAD: i32 = 32;
/// A reliability below this is made of the least numbers that its leaves can have.
const UNDERFLOW: f64 = 1e-290;

impl Tree {
    /// None unless it is static, coherent and without repairs, and its times are within range.
    pub fn mean_time(&self, effort: Effort) -> Result<Option<f64>, Failure> {
        let Some(end) = self.snapshot(Moment::UpTo(f64::INFINITY)) else { return Ok(None) };
        let diagram = end.diagram(effort)?;
        if diagram.probability(&end.chances).no > 0.0 {
            return Ok(Some(f64::INFINITY));
        }
        let mean = integral(|time| {
            let chances = self.chances(Moment::At(time)).filter(|_| (effort.go_on)())?;
            Some(diagram.probability(&chances).no)
        });
        if (effort.go_on)() { Ok(mean) } else { Err(Failure::Stopped) }
    }
}

fn integral(reliability: impl Fn(f64) -> Option<f64>) -> Option<f64> {
    let first = reliability(0.0)?;
    if first == 0.0 {
        return Some(0.0);
    }
    let (mut median, mut after) = (-RANGE, RANGE);
    while after - median > 1 {
        let middle = (median + after) / 2;
        let is_early = reliability(exp(middle.into()))? > first / 2.0;
        *(if is_early { &mut median } else { &mut after }) = middle;
    }
    let mut sum = first * exp((median - HEAD).into());
    let least = first / 2.0 * exp(median.into());
    if median == -RANGE || first < 1e-250 || !(TOLERANCE * least).is_normal() {
        return None;
    }
    let height = |log: f64| Some(reliability(exp(log))? * exp(log));
    for start in (median - HEAD..RANGE).map(f64::from) {
        let (left, allowed) = (reliability(exp(start))?, TOLERANCE * least.max(sum));
        if left < UNDERFLOW {
            return (left * exp(start + 1.0) <= allowed).then_some(sum);
        } else if left * exp(start + 1.0) > allowed / 100.0 {
            let ends = [start, start + 1.0];
            sum += piece(&height, ends, [height(ends[0])?, height(ends[1])?], allowed)?;
        }
    }
    None
}

/// Lobatto's rule with four points, checked by its Kronrod extension (Gander and Gautschi 2000).
fn piece(
    height: &impl Fn(f64) -> Option<f64>,
    [from, to]: [f64; 2],
    [first, last]: [f64; 2],
    allowed: f64,
) -> Option<f64> {
    let (half, outer, inner) = ((to - from) / 2.0, (2.0_f64 / 3.0).sqrt(), 0.2_f64.sqrt());
    let mut places =
        [-1.0, -outer, -inner, 0.0, inner, outer, 1.0].map(|it| from + half + it * half);
    (places[0], places[6]) = (from, to);
    let mut heights = [first, 0.0, 0.0, 0.0, 0.0, 0.0, last];
    for at in 1..6 {
        heights[at] = height(places[at])?;
    }
    let pair = |at: usize| heights[at] + heights[6 - at];
    let coarse = half / 6.0 * (pair(0) + 5.0 * pair(2));
    let fine =
        half / 1470.0 * (77.0 * pair(0) + 432.0 * pair(1) + 625.0 * pair(2) + 336.0 * pair(3));
    if (fine - coarse).abs() <= allowed.max(TOLERANCE * fine) || !places.is_sorted_by(|a, b| a < b)
    {
        return Some(fine);
    }
    let parts = places.array_windows().zip(heights.array_windows());
    parts.map(|(&ends, &heights)| piece(height, ends, heights, allowed)).sum()
}
