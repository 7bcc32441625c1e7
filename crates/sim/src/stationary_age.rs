//! The age of a clock at a random time, if it is set anew whenever it expires.
//!
//! Such a time falls into a round in proportion to its length, and lies uniformly within it.

use seldom_maths::{pow, square};
use seldom_model::Distribution;
use seldom_splitting::Stream;

use crate::clock::sample;

/// A value of that age. The mean of the `law` must be finite.
pub(crate) fn stationary_age(law: &Distribution, random: &mut Stream) -> f64 {
    let gamma = |shape: f64, random: &mut Stream| {
        sample(&Distribution::Gamma { shape, scale: 1.0 }, random)
    };
    let round = match *law {
        Distribution::Exponential { rate } => gamma(2.0, random) / rate,
        Distribution::Erlang { phases, rate } => gamma(f64::from(phases) + 1.0, random) / rate,
        Distribution::Hyperexponential { p, first, second } => {
            let is_first = random.uniform() * law.time_scale() < p / first;
            gamma(2.0, random) / if is_first { first } else { second }
        }
        Distribution::Gamma { shape, scale } => scale * gamma(shape + 1.0, random),
        Distribution::Weibull { shape, scale } => {
            scale * pow(gamma(1.0 + shape.recip(), random), shape.recip())
        }
        Distribution::Rayleigh { sigma } => sigma * (2.0 * gamma(1.5, random)).sqrt(),
        Distribution::Lognormal { mean, deviation } => {
            sample(&Distribution::Lognormal { mean: mean + square(deviation), deviation }, random)
        }
        Distribution::Pareto { shape, scale } => {
            sample(&Distribution::Pareto { shape: shape - 1.0, scale }, random).min(f64::MAX)
        }
        // One value in 1e15 lies above the bound.
        Distribution::Normal { mean, deviation, floor } => loop {
            let round = sample(law, random);
            if random.uniform() * (mean + 8.0 * deviation).max(floor) <= round {
                break round;
            }
        },
        Distribution::Uniform { low, high } => {
            (square(low) + random.uniform() * (square(high) - square(low))).sqrt()
        }
        Distribution::Dirac { time } => time,
    };
    random.uniform() * round
}

/// Each share is within five standard errors, which chance passes once in a million times.
#[test]
fn the_age_of_a_pareto_clock_has_the_density_of_its_survival_function() {
    let law = Distribution::Pareto { shape: 1.5, scale: 2.0 };
    let mut random = Stream::new(1, seldom_splitting::Purpose::Estimate, 0);
    let ages = Vec::from_iter((0..100_000).map(|_| stationary_age(&law, &mut random)));
    for (age, share) in [(1.0, 1.0 / 6.0), (8.0, 2.0 / 3.0), (200.0, 14.0 / 15.0)] {
        let found = ages.iter().filter(|&&it| it < age).count() as f64 / 1e5;
        assert!(square(found - share) < 25.0 * share * (1.0 - share) / 1e5, "{age}: {found}");
    }
}
