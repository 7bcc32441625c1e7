//! Sampling clocks: afresh, or given that they have run for some time.

mod block;

use seldom_maths::{exp, ln, ln_1p, square, vectorised};
use seldom_model::Distribution;
use seldom_splitting::Stream;

pub(crate) use self::block::{BLOCK, coarse_exponential_of, fill};

/// An exponential number with mean 1.
#[inline(always)]
pub fn exponential(random: &mut Stream) -> f64 {
    random.exponential(draw_exponentials)
}

#[cold]
fn draw_exponentials<const COUNT: usize>(block: &mut [f64; COUNT], random: &mut Stream) {
    vectorised(
        #[inline(always)]
        || fill(&Distribution::Exponential { rate: 1.0 }, block, random),
    );
}

/// A value of a clock with the given distribution.
pub(crate) fn sample(distribution: &Distribution, random: &mut Stream) -> f64 {
    match *distribution {
        Distribution::Erlang { phases: phases @ ..=6, rate } => {
            (0..phases).map(|_| exponential(random)).sum::<f64>() / rate
        }
        Distribution::Normal { mean, deviation, floor } => {
            (mean + deviation * normal(random)).max(floor)
        }
        Distribution::Lognormal { mean, deviation } => exp(mean + deviation * normal(random)),
        _ => sample_above(distribution, 0.0, random),
    }
}

/// A value of a clock, given that it is at least `age`. Every method is exact, and quick however
/// far into the tail `age` lies.
#[inline(always)]
pub(crate) fn sample_above(distribution: &Distribution, age: f64, random: &mut Stream) -> f64 {
    match *distribution {
        Distribution::Exponential { rate } => age + exponential(random) / rate,
        Distribution::Erlang { phases: phases @ ..=6, rate } => {
            let left = phases - phases_done(phases, age * rate, random);
            age + (0..left).map(|_| exponential(random)).sum::<f64>() / rate
        }
        Distribution::Erlang { phases, rate } => {
            gamma_above(phases.into(), age * rate, random) / rate
        }
        Distribution::Gamma { shape, scale } => scale * gamma_above(shape, age / scale, random),
        Distribution::Hyperexponential { p, first, second } => {
            let odds_of_second =
                if age == 0.0 { 1.0 } else { exp(((first - second) * age).min(700.0)) };
            let is_first = random.uniform() * (p + (1.0 - p) * odds_of_second) < p || p == 1.0;
            age + exponential(random) / if is_first { first } else { second }
        }
        Distribution::Weibull { shape, scale } => {
            let hazard = if age == 0.0 { 0.0 } else { exp(shape * ln(age / scale)) };
            scale * exp(ln(hazard + exponential(random)) / shape)
        }
        Distribution::Rayleigh { sigma } => {
            (age * age + 2.0 * sigma * sigma * exponential(random)).sqrt()
        }
        Distribution::Pareto { shape, scale } => age.max(scale) * exp(exponential(random) / shape),
        Distribution::Normal { floor, .. } if age <= floor => sample(distribution, random),
        Distribution::Normal { mean, deviation, .. } => {
            mean + deviation * normal_above((age - mean) / deviation, random)
        }
        Distribution::Lognormal { mean, deviation } => {
            exp(mean + deviation * normal_above((ln(age) - mean) / deviation, random))
        }
        Distribution::Uniform { low, high } => {
            let low = low.max(age);
            low + (high - low) * random.uniform()
        }
        Distribution::Dirac { time } => time,
    }
}

/// The same as [`sample`], but with a normal clock's floor spread out.
pub(crate) fn sample_without_atom(law: &Distribution, random: &mut Stream) -> f64 {
    match (sample(law, random), *law) {
        (value, Distribution::Normal { floor, .. }) if value == floor => {
            value * (1.0 - Distribution::FLOOR_SPREAD * random.uniform())
        }
        (value, _) => value,
    }
}

/// A standard normal value, as a ratio of uniforms with quadratic bounds (Leva 1992).
#[inline]
fn normal(random: &mut Stream) -> f64 {
    accept(|| {
        let (u, v) = (1.0 - random.uniform(), 1.7156 * (random.uniform() - 0.5));
        let (x, y) = (u - 0.449871, v.abs() + 0.386595);
        let bound = x * x + y * (0.19600 * y - 0.25472 * x);
        (bound < 0.27597 || bound <= 0.27846 && v * v <= -4.0 * u * u * ln(u)).then(|| v / u)
    })
}

/// A gamma value of unit scale (Marsaglia and Tsang 2000).
fn gamma(shape: f64, random: &mut Stream) -> f64 {
    if shape < 1.0 {
        return gamma(shape + 1.0, random) * exp(-exponential(random) / shape);
    }
    let d = shape - 1.0 / 3.0;
    accept(|| {
        let (x, u) = (normal(random), 1.0 - random.uniform());
        let root = 1.0 + x / (9.0 * d).sqrt();
        let v = root * root * root;
        let is_inside = || ln(u) < x * x / 2.0 + d * (1.0 - v + ln(v));
        (v > 0.0 && (u < 1.0 - 0.0331 * square(x * x) || is_inside())).then_some(d * v)
    })
}

/// How many phases of unit rate have ended by `time`, given that fewer than `phases` have.
#[inline]
fn phases_done(phases: u32, time: f64, random: &mut Stream) -> u32 {
    let mut cumulative = [1.0; 6];
    let mut term = 1.0;
    for done in 1..phases as usize {
        term *= time / done as f64;
        cumulative[done] = cumulative[done - 1] + term;
    }
    let last = phases as usize - 1;
    let drawn = random.uniform() * cumulative[last];
    cumulative[..last].iter().map(|&bound| u32::from(bound <= drawn)).sum()
}

/// Draws from `proposal` until it gives a value.
fn accept(mut proposal: impl FnMut() -> Option<f64>) -> f64 {
    loop {
        if let Some(value) = proposal() {
            return value;
        }
    }
}

/// A standard normal value above `least`; in the tail, from an exponential envelope (Robert 1995).
fn normal_above(least: f64, random: &mut Stream) -> f64 {
    if least < 0.0 {
        return accept(|| Some(normal(random)).filter(|&value| value >= least));
    }
    let rate = (least + (least * least + 4.0).sqrt().min(least + 2.0)) / 2.0;
    accept(|| {
        let value = least + exponential(random) / rate;
        (2.0 * exponential(random) >= square(value - rate)).then_some(value)
    })
}

/// A gamma value of unit scale above `least`; in the tail, from the exponential envelope that
/// touches the density at `least`.
fn gamma_above(shape: f64, least: f64, random: &mut Stream) -> f64 {
    if least < shape + 0.5 * shape.sqrt() {
        return accept(|| Some(gamma(shape, random)).filter(|&value| value >= least));
    }
    let slope = (shape - 1.0).max(0.0) / least;
    accept(|| {
        let excess = exponential(random) / (1.0 - slope);
        let log_ratio = (shape - 1.0) * ln_1p(excess / least) - slope * excess;
        (-exponential(random) <= log_ratio).then_some(least + excess)
    })
}

#[cfg(test)]
#[allow(clippy::disallowed_methods, reason = "true values need not repeat to the last digit")]
mod tests {
    use seldom_splitting::Purpose;
    use statrs::function::{erf::erfc, gamma::gamma_ur};

    use super::*;

    pub(super) const LAWS: [Distribution; 18] = [
        Distribution::Exponential { rate: 3.0 },
        Distribution::Erlang { phases: 2, rate: 0.5 },
        Distribution::Erlang { phases: 6, rate: 4.0 },
        Distribution::Erlang { phases: 7, rate: 4.0 },
        Distribution::Hyperexponential { p: 0.9, first: 5.0, second: 0.2 },
        Distribution::Hyperexponential { p: 0.2, first: 1.0, second: 1.5 },
        Distribution::Hyperexponential { p: 1.0, first: 9.0, second: 0.1 },
        Distribution::Gamma { shape: 0.4, scale: 2.0 },
        Distribution::Gamma { shape: 1.0, scale: 0.3 },
        Distribution::Gamma { shape: 40.5, scale: 0.1 },
        Distribution::Weibull { shape: 0.5, scale: 2.0 },
        Distribution::Weibull { shape: 4.0, scale: 100.0 },
        Distribution::Rayleigh { sigma: 1.7 },
        Distribution::Lognormal { mean: -1.0, deviation: 0.8 },
        Distribution::Pareto { shape: 0.9, scale: 2.0 },
        Distribution::Pareto { shape: 12.0, scale: 0.1 },
        Distribution::Normal { mean: 20.0, deviation: 2.0, floor: 1e-6 },
        Distribution::Uniform { low: 1.0, high: 4.0 },
    ];

    /// The probability that a clock exceeds `time`.
    fn survival(distribution: Distribution, time: f64) -> f64 {
        let normal = |value: f64| erfc(value / 2_f64.sqrt()) / 2.0;
        match distribution {
            _ if time == 0.0 => 1.0,
            Distribution::Exponential { rate } => (-rate * time).exp(),
            Distribution::Erlang { phases, rate } => gamma_ur(phases.into(), rate * time),
            Distribution::Hyperexponential { p, first, second } => {
                p * (-first * time).exp() + (1.0 - p) * (-second * time).exp()
            }
            Distribution::Gamma { shape, scale } => gamma_ur(shape, time / scale),
            Distribution::Weibull { shape, scale } => (-(time / scale).powf(shape)).exp(),
            Distribution::Rayleigh { sigma } => (-(time / sigma).powi(2) / 2.0).exp(),
            Distribution::Lognormal { mean, deviation } => normal((time.ln() - mean) / deviation),
            Distribution::Pareto { shape, scale } => (scale / time).powf(shape).min(1.0),
            Distribution::Normal { mean, deviation, .. } => normal((time - mean) / deviation),
            Distribution::Uniform { low, high } => ((high - time) / (high - low)).clamp(0.0, 1.0),
            Distribution::Dirac { time: fixed } => f64::from(time < fixed),
        }
    }

    /// The age that a share `tail` of the clocks reach, by bisection.
    fn age_at(distribution: Distribution, tail: f64) -> f64 {
        let halve = |(low, high): (f64, f64), _| match (low * high).sqrt() {
            middle if survival(distribution, middle) > tail => (middle, high),
            middle => (low, middle),
        };
        (0..80).fold((1e-9, 1e12), halve).0
    }

    /// The conditional survival of a value is uniform. Kolmogorov's test sees an error of 2% in the
    /// distribution function, and the mean hazard one of 3.5% in the scale; each raises a false
    /// alarm with probability 1e-6, and all of this module with 3e-4.
    fn assert_law(distribution: Distribution, age: f64, mut draw: impl FnMut() -> f64) {
        const COUNT: f64 = 20_000.0;
        let reached = survival(distribution, age);
        let mut shares: Vec<f64> =
            (0..COUNT as usize).map(|_| survival(distribution, draw()) / reached).collect();
        shares.sort_by(f64::total_cmp);
        let gap = |(rank, share): (usize, &f64)| ((rank as f64 + 0.5) / COUNT - share).abs();
        let distance = shares.iter().enumerate().map(gap).fold(0.0, f64::max);
        let hazard = -shares.iter().map(|share| share.ln()).sum::<f64>() / COUNT;
        assert!(
            distance < 2.7 / COUNT.sqrt() && (hazard - 1.0).abs() < 4.9 / COUNT.sqrt(),
            "{distribution:?} at the age {age}: distance {distance}, mean hazard {hazard}"
        );
    }

    #[test]
    fn fresh_and_aged_clocks_follow_their_laws_far_into_the_tail() {
        let mut random = Stream::new(1, Purpose::Estimate, 0);
        for distribution in LAWS {
            let mut fresh = std::iter::repeat_with(|| {
                let mut block = [0.0; BLOCK];
                fill(&distribution, &mut block, &mut random);
                block
            })
            .flatten();
            assert_law(distribution, 0.0, || fresh.next().unwrap());
            assert_law(distribution, 0.0, || sample(&distribution, &mut random));
            // So far into a bounded tail, an `f64` has no digits left.
            let least = if distribution.has_full_support() { 0.0 } else { 1e-9 };
            let tails = [0.9, 0.55, 0.35, 0.1, 1e-6, 1e-100].into_iter().filter(|&it| it > least);
            for age in tails.map(|tail| age_at(distribution, tail)).chain([0.0]) {
                assert_law(distribution, age, || sample_above(&distribution, age, &mut random));
            }
        }
    }

    #[test]
    fn a_normal_clock_has_its_negative_half_at_the_floor_until_it_is_older() {
        let mut random = Stream::new(1, Purpose::Estimate, 0);
        let distribution = Distribution::Normal { mean: 0.0, deviation: 1.0, floor: 1e-6 };
        let floored = (0..40_000).filter(|_| sample_above(&distribution, 0.0, &mut random) == 1e-6);
        assert!(floored.count().abs_diff(20_000) < 490);
        assert_law(distribution, 1e-5, || sample_above(&distribution, 1e-5, &mut random));
    }
}
