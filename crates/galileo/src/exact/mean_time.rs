//! The mean time to the first failure, as the integral of the reliability over the logarithm of time.

use seldom_maths::exp;
use seldom_solver::Error;

use super::quadrature::integral;
use super::{Result, Split};

/// The logarithms of the least and the greatest time that is looked at.
const RANGE: i32 = 640;
/// The share of the whole that one piece may be off by.
const TOLERANCE: f64 = 1e-10;
/// So far below the median in the logarithm, all earlier time is less than that share.
const HEAD: i32 = 26;
/// The steps in the logarithm by which the median is looked for.
const STRIDE: i32 = 4;
/// A reliability below this is made of the least numbers that its leaves can have.
const UNDERFLOW: f64 = 1e-290;

impl Split<'_> {
    pub(super) fn mean_time(&self) -> Result<f64> {
        let end = self.snapshot(f64::INFINITY)?;
        let diagram = self.diagram(&end)?;
        if diagram.probability(&end.chances).no > 0.0 {
            return Ok(f64::INFINITY);
        }
        area(|time| {
            self.go_on().and(self.snapshot(time).map(|it| diagram.probability(&it.chances).no))
        })
    }
}

fn area(reliability: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    let first = reliability(0.0)?;
    if first == 0.0 {
        return Ok(0.0);
    }
    // The median is not overshot by much, since late times cost the most in a chain.
    let is_early = |log: i32| reliability(exp(log.into())).map(|it| it > first / 2.0);
    let mut median = 0;
    while median > -RANGE && !is_early(median)? {
        median -= STRIDE;
    }
    while median < RANGE && is_early(median + STRIDE)? {
        median += STRIDE;
    }
    let least = first / 2.0 * exp(median.into());
    if median == -RANGE || first < 1e-250 || !(TOLERANCE * least).is_normal() {
        return Err(Error::Underflow.into());
    }
    let (mut sum, mut left) = (first * exp((median - HEAD).into()), first);
    let height = |log: f64| reliability(exp(log)).map(|it| vec![it * exp(log)]);
    for start in (median - HEAD..RANGE).map(f64::from) {
        let (allowed, width) = (TOLERANCE * least.max(sum), exp(start + 1.0) - exp(start));
        if left < UNDERFLOW && left * width <= allowed {
            return Ok(sum);
        } else if left < UNDERFLOW {
            break;
        }
        // The reliability never rises, so it lies between its values at the ends.
        let right = reliability(exp(start + 1.0))?;
        sum += match (left - right) * width <= allowed {
            true => left.midpoint(right) * width,
            false => integral(&height, [start, start + 1.0], &[allowed])?[0],
        };
        left = right;
    }
    Err(Error::TooLarge.into())
}
