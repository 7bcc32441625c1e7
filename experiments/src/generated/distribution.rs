//! The distributions of a clock but Pareto's, written from their textbook definitions.

use std::f64::consts::{FRAC_PI_2, SQRT_2, TAU};
use std::fmt;

use rand::RngExt;
use statrs::function::erf::erfc;
use statrs::function::gamma::{gamma, gamma_lr, gamma_ur};

use super::{Random, log_uniform, one_of, rounded};

/// What the language raises a normal sample to.
pub const LEAST_NORMAL: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Distribution {
    Exponential { rate: f64 },
    Erlang { phases: u32, rate: f64 },
    Hyperexponential { chance: f64, rates: [f64; 2] },
    Gamma { shape: f64, scale: f64 },
    Weibull { shape: f64, scale: f64 },
    Rayleigh { scale: f64 },
    Lognormal { mu: f64, sigma: f64 },
    Normal { mu: f64, sigma: f64 },
    Uniform { least: f64, most: f64 },
    Dirac { time: f64 },
}

impl Distribution {
    /// Any of the ten alike, with a shape that is met in practice, and about this `mean`.
    pub fn draw(random: &mut Random, mean: f64) -> Self {
        match random.random_range(0..10) {
            0 => Self::exponential(mean),
            1 => {
                let phases = random.random_range(2..=4);
                Self::Erlang { phases, rate: rounded(f64::from(phases) / mean) }
            }
            2 => {
                // Either rate makes up half of the mean.
                let chance = rounded(random.random_range(0.05..0.4));
                let rates = [chance, 1.0 - chance].map(|share| rounded(2.0 * share / mean));
                Self::Hyperexponential { chance, rates }
            }
            3 => {
                let shape = rounded(log_uniform(random, 0.5, 4.0));
                Self::Gamma { shape, scale: rounded(mean / shape) }
            }
            4 => {
                let shape = rounded(log_uniform(random, 0.6, 3.5));
                Self::Weibull { shape, scale: rounded(mean / gamma(1.0 + 1.0 / shape)) }
            }
            5 => Self::Rayleigh { scale: rounded(mean / FRAC_PI_2.sqrt()) },
            6 => {
                let sigma = rounded(random.random_range(0.3..1.5));
                Self::Lognormal { mu: rounded(mean.ln() - sigma * sigma / 2.0), sigma }
            }
            7 => {
                let sigma = rounded(mean * random.random_range(0.1..0.3));
                Self::Normal { mu: rounded(mean), sigma }
            }
            8 => {
                let least =
                    if random.random_bool(0.5) { 0.0 } else { random.random_range(0.1..0.9) };
                Self::Uniform { least: rounded(least * mean), most: rounded((2.0 - least) * mean) }
            }
            _ => Self::Dirac { time: rounded(mean) },
        }
    }

    /// One without an end, which can overrun any deadline.
    pub fn unbounded(random: &mut Random, mean: f64) -> Self {
        loop {
            match Self::draw(random, mean) {
                Self::Uniform { .. } | Self::Dirac { .. } => {}
                other => return other,
            }
        }
    }

    /// One with a heavy tail, or with a small share of far longer times.
    pub fn heavy(random: &mut Random, mean: f64) -> Self {
        match random.random_range(0..3) {
            0 => {
                let sigma = rounded(random.random_range(1.0..1.8));
                Self::Lognormal { mu: rounded(mean.ln() - sigma * sigma / 2.0), sigma }
            }
            1 => {
                let shape = rounded(random.random_range(0.4..0.7));
                Self::Weibull { shape, scale: rounded(mean / gamma(1.0 + 1.0 / shape)) }
            }
            _ => Self::mixed(random, mean),
        }
    }

    /// Now and then a part must be ordered, and the job takes 30 to 1,000 times as long.
    fn mixed(random: &mut Random, mean: f64) -> Self {
        let (chance, factor) = (one_of(random, &[0.99, 0.999]), log_uniform(random, 30.0, 1e3));
        let rate = (chance + (1.0 - chance) * factor) / mean;
        Self::Hyperexponential { chance, rates: [rounded(rate), rounded(rate / factor)] }
    }

    /// One of at most two exponential phases, which keeps a chain small enough to solve.
    pub fn phase_type(random: &mut Random, mean: f64) -> Self {
        match random.random_range(0..8) {
            0..4 => Self::exponential(mean),
            4..6 => Self::Erlang { phases: 2, rate: rounded(2.0 / mean) },
            6 => {
                let rates = [12.0, 0.95 / (1.0 - 0.05 / 12.0)].map(|rate| rounded(rate / mean));
                Self::Hyperexponential { chance: 0.05, rates }
            }
            _ => Self::mixed(random, mean),
        }
    }

    pub fn exponential(mean: f64) -> Self {
        Self::Exponential { rate: rounded(1.0 / mean) }
    }

    pub fn is_exponential(self) -> bool {
        matches!(self, Self::Exponential { .. })
    }

    pub fn is_fixed(self) -> bool {
        matches!(self, Self::Dirac { .. })
    }

    pub fn mean(self) -> f64 {
        match self {
            Self::Exponential { rate } => 1.0 / rate,
            Self::Erlang { phases, rate } => f64::from(phases) / rate,
            Self::Hyperexponential { chance, rates } => {
                chance / rates[0] + (1.0 - chance) / rates[1]
            }
            Self::Gamma { shape, scale } => shape * scale,
            Self::Weibull { shape, scale } => scale * gamma(1.0 + 1.0 / shape),
            Self::Rayleigh { scale } => scale * FRAC_PI_2.sqrt(),
            Self::Lognormal { mu, sigma } => (mu + sigma * sigma / 2.0).exp(),
            Self::Normal { mu, sigma } => {
                let z = (mu - LEAST_NORMAL) / sigma;
                let density = (-z * z / 2.0).exp() / TAU.sqrt();
                LEAST_NORMAL + sigma * (z * standard_normal(z) + density)
            }
            Self::Uniform { least, most } => least.midpoint(most),
            Self::Dirac { time } => time,
        }
    }

    /// The chance of a sample up to `t`, which is above [`LEAST_NORMAL`].
    pub fn cdf(self, t: f64) -> f64 {
        let of_hazard = |hazard: f64| -(-hazard).exp_m1();
        match self {
            Self::Exponential { rate } => of_hazard(rate * t),
            Self::Erlang { phases, rate } => gamma_lr(phases.into(), rate * t),
            Self::Hyperexponential { chance, rates } => {
                chance * of_hazard(rates[0] * t) + (1.0 - chance) * of_hazard(rates[1] * t)
            }
            Self::Gamma { shape, scale } => gamma_lr(shape, t / scale),
            Self::Weibull { shape, scale } => of_hazard((t / scale).powf(shape)),
            Self::Rayleigh { scale } => of_hazard((t / scale).powi(2) / 2.0),
            Self::Lognormal { mu, sigma } => standard_normal((t.ln() - mu) / sigma),
            Self::Normal { mu, sigma } => standard_normal((t - mu) / sigma),
            Self::Uniform { least, most } => ((t - least) / (most - least)).clamp(0.0, 1.0),
            Self::Dirac { time } => f64::from(time <= t),
        }
    }

    /// One minus [`Self::cdf`], with its digits in the tail.
    pub fn survival(self, t: f64) -> f64 {
        match self {
            Self::Exponential { rate } => (-rate * t).exp(),
            Self::Erlang { phases, rate } => gamma_ur(phases.into(), rate * t),
            Self::Hyperexponential { chance, rates } => {
                chance * (-rates[0] * t).exp() + (1.0 - chance) * (-rates[1] * t).exp()
            }
            Self::Gamma { shape, scale } => gamma_ur(shape, t / scale),
            Self::Weibull { shape, scale } => (-(t / scale).powf(shape)).exp(),
            Self::Rayleigh { scale } => (-(t / scale).powi(2) / 2.0).exp(),
            Self::Lognormal { mu, sigma } => standard_normal((mu - t.ln()) / sigma),
            Self::Normal { mu, sigma } => standard_normal((mu - t) / sigma),
            Self::Uniform { .. } | Self::Dirac { .. } => 1.0 - self.cdf(t),
        }
    }
}

fn standard_normal(z: f64) -> f64 {
    erfc(-z / SQRT_2) / 2.0
}

/// As IOSA and Galileo spell it.
impl fmt::Display for Distribution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Exponential { rate } => write!(f, "exponential({rate:e})"),
            Self::Erlang { phases, rate } => write!(f, "erlang({phases}, {rate:e})"),
            Self::Hyperexponential { chance, rates: [first, second] } => {
                write!(f, "hyperexponential2({chance}, {first:e}, {second:e})")
            }
            Self::Gamma { shape, scale } => write!(f, "gamma({shape}, {scale:e})"),
            Self::Weibull { shape, scale } => write!(f, "weibull({shape}, {scale:e})"),
            Self::Rayleigh { scale } => write!(f, "rayleigh({scale:e})"),
            Self::Lognormal { mu, sigma } => write!(f, "lognormal({mu}, {sigma})"),
            Self::Normal { mu, sigma } => write!(f, "normal({mu:e}, {sigma:e})"),
            Self::Uniform { least, most } => write!(f, "uniform({least:e}, {most:e})"),
            Self::Dirac { time } => write!(f, "dirac({time:e})"),
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_mean_is_the_one_asked_for_and_the_area_above_the_distribution_function() {
        let mut random = Random::seed_from_u64(1);
        for _ in 0..100 {
            let distribution = Distribution::draw(&mut random, 20.0);
            // The midpoint rule over the logarithm of time, from 6e-6 to 2e5.
            let times = (0..24_000).map(|step| (-12.0 + (f64::from(step) + 0.5) / 1e3).exp());
            let area: f64 = times.map(|t| (1.0 - distribution.cdf(t)) * t / 1e3).sum();
            assert!((area / distribution.mean() - 1.0).abs() < 1e-3, "{distribution}: {area}");
            assert!((distribution.mean() / 20.0 - 1.0).abs() < 2e-3, "{distribution}");
        }
    }
}
