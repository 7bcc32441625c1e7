//! Integrals of positive functions, with a small relative error however small they are.

use super::distribution::{Distribution, LEAST_NORMAL};

/// Of the trapezoid rule, whose error falls faster than any power of it on a smooth bump.
const STEP: f64 = 0.02;
/// Of Simpson's rule on a uniform distribution.
const INTERVALS: u32 = 400;
/// Of the coarser of the two midpoint rules in [`integral`].
const CELLS: u32 = 10_000;

/// Times with weights, for the means of smooth functions. They reach a survival of 1e-55 or less.
pub fn nodes(distribution: Distribution) -> Vec<(f64, f64)> {
    use Distribution::*;
    match distribution {
        Exponential { rate } => of_gamma(1.0, |x| x / rate),
        Erlang { phases, rate } => of_gamma(phases.into(), |x| x / rate),
        Hyperexponential { chance, rates } => {
            let branch = |share: f64, rate: f64| {
                of_gamma(1.0, |x| x / rate).into_iter().map(move |(t, weight)| (t, share * weight))
            };
            branch(chance, rates[0]).chain(branch(1.0 - chance, rates[1])).collect()
        }
        Gamma { shape, scale } => of_gamma(shape, |x| x * scale),
        Weibull { shape, scale } => of_gamma(1.0, |x| scale * x.powf(shape.recip())),
        Rayleigh { scale } => of_gamma(1.0, |x| scale * (2.0 * x).sqrt()),
        Lognormal { mu, sigma } => of_normal(|z| (mu + sigma * z).exp()),
        Normal { mu, sigma } => of_normal(|z| (mu + sigma * z).max(LEAST_NORMAL)),
        Uniform { least, most } => normalised((0..=INTERVALS).map(|i| {
            let weight = if i % INTERVALS == 0 { 1 } else { 2 + 2 * (i % 2) };
            (least + (most - least) * f64::from(i) / f64::from(INTERVALS), weight.into())
        })),
        Dirac { time } => vec![(time, 1.0)],
    }
}

/// For a function of a gamma variable of scale 1, over the logarithm of that.
fn of_gamma(shape: f64, time: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    let points = grid(-25.0 / shape, 6.0).map(f64::exp);
    normalised(points.map(|x| (time(x), x.powf(shape) * (-x).exp())))
}

/// For a function of a standard normal variable.
fn of_normal(time: impl Fn(f64) -> f64) -> Vec<(f64, f64)> {
    normalised(grid(-8.0, 16.0).map(|z| (time(z), (-z * z / 2.0).exp())))
}

fn grid(from: f64, to: f64) -> impl Iterator<Item = f64> {
    (0..).map(move |i| from + f64::from(i) * STEP).take_while(move |&x| x < to)
}

fn normalised(nodes: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let nodes: Vec<_> = nodes.collect();
    let total: f64 = nodes.iter().map(|(_, weight)| weight).sum();
    nodes.into_iter().map(|(t, weight)| (t, weight / total)).collect()
}

/// The mean of a smooth function of a sample.
pub fn mean(distribution: Distribution, f: impl Fn(f64) -> f64) -> f64 {
    nodes(distribution).into_iter().map(|(t, weight)| weight * f(t)).sum()
}

/// The Stieltjes integral of `f` by `g` between two positive times: the midpoint rule over the
/// logarithm of time, with Richardson's extrapolation.
pub fn integral(f: impl Fn(f64) -> f64, g: impl Fn(f64) -> f64, from: f64, to: f64) -> f64 {
    let midpoint_rule = |cells: u32| -> f64 {
        let at = |i: f64| from * (to / from).powf(i / f64::from(cells));
        (0..cells).map(f64::from).map(|i| f(at(i + 0.5)) * (g(at(i + 1.0)) - g(at(i)))).sum()
    };
    (4.0 * midpoint_rule(2 * CELLS) - midpoint_rule(CELLS)) / 3.0
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;
    use crate::generated::Random;

    #[test]
    fn the_nodes_give_the_mean_and_the_high_moment_that_the_survival_function_gives() {
        let random = &mut Random::seed_from_u64(1);
        for _ in 0..40 {
            let unbounded = Distribution::unbounded(random, 20.0);
            for it in [Distribution::draw(random, 20.0), Distribution::heavy(random, 20.0)] {
                assert!((mean(it, |t| t) / it.mean() - 1.0).abs() < 1e-7, "{it}");
            }
            let moment = integral(|t| unbounded.survival(t), |t| t.powi(5), 1e-3, 1e12);
            assert!((mean(unbounded, |t| t.powi(5)) / moment - 1.0).abs() < 1e-7, "{unbounded}");
        }
    }
}
