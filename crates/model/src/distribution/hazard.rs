//! Cumulative hazards: H(t) = −ln S(t), where S(t) is the probability that a clock exceeds t.
//!
//! H is accurate in both tails, where S would round to 1 or to 0.

use std::f64::consts::{SQRT_2, TAU};

use seldom_maths::{
    exp, exp_m1, gamma, gamma_cdf, gamma_survival, ln, ln_1p, normal_survival, pow, square,
};

use super::Distribution;

/// Over less than this share of a clock's age, its hazard rate counts as constant. The difference
/// of two values of H would keep fewer than nine digits.
const SHORT: f64 = 1e-7;
/// The share of a span's hazard to which an expiry is placed. No estimate resolves less.
const TOLERANCE: f64 = 1e-5;

impl Distribution {
    /// Its mean, which is infinite for a Pareto shape of at most 1.
    pub fn mean(self) -> f64 {
        match self {
            Self::Weibull { shape, scale } => scale * gamma(1.0 + shape.recip()),
            Self::Pareto { shape, scale } => scale * shape / (shape - 1.0).max(0.0),
            Self::Normal { mean, deviation, floor } => {
                floor + deviation * normal_excess((floor - mean) / deviation)
            }
            _ => self.time_scale(),
        }
    }

    /// Its mean or, if that is infinite, its [`time_scale`](Self::time_scale). It serves choices that cannot bias.
    pub fn finite_mean(self) -> f64 {
        Some(self.mean()).filter(|it| it.is_finite()).unwrap_or_else(|| self.time_scale())
    }

    /// Its standard deviation, which may be infinite. That of a normal clock makes no allowance for its floor.
    pub fn deviation(self) -> f64 {
        let relative_variance = match self {
            Self::Exponential { .. } => 1.0,
            Self::Erlang { phases, .. } => f64::from(phases).recip(),
            Self::Hyperexponential { p, first, second } => {
                2.0 * (p / square(first) + (1.0 - p) / square(second)) / square(self.mean()) - 1.0
            }
            Self::Gamma { shape, .. } => shape.recip(),
            Self::Weibull { shape, .. } => {
                gamma(1.0 + 2.0 / shape) / square(gamma(1.0 + shape.recip())) - 1.0
            }
            Self::Rayleigh { .. } => 8.0 / TAU - 1.0,
            Self::Lognormal { deviation, .. } => exp_m1(square(deviation)),
            Self::Pareto { shape, .. } => (shape * (shape - 2.0).max(0.0)).recip(),
            Self::Normal { deviation, .. } => return deviation,
            Self::Uniform { low, high } => return (high - low) / 12f64.sqrt(),
            Self::Dirac { .. } => 0.0,
        };
        self.mean() * relative_variance.max(0.0).sqrt()
    }

    /// H(`age`); infinite once the clock must have expired.
    pub fn hazard(self, age: f64) -> f64 {
        // Each tail is taken where it is the smaller, or not much larger.
        let of_gamma = |shape, x| {
            if x < shape { -ln_1p(-gamma_cdf(shape, x)) } else { -ln(gamma_survival(shape, x)) }
        };
        let of_normal =
            |z: f64| if z < 0.0 { -ln_1p(-normal_survival(-z)) } else { -ln(normal_survival(z)) };
        match self {
            _ if age <= 0.0 => 0.0,
            Self::Exponential { rate } => rate * age,
            // Here the closed form loses at most three digits to its subtraction.
            Self::Erlang { phases: phases @ ..=8, rate }
                if (f64::from(phases) / 4.0..1e30).contains(&(rate * age)) =>
            {
                let term = |sum, phase| 1.0 + sum * rate * age / f64::from(phase);
                rate * age - ln((1..phases).rev().fold(1.0, term))
            }
            Self::Erlang { phases, rate } => of_gamma(phases.into(), rate * age),
            Self::Gamma { shape, scale } => of_gamma(shape, age / scale),
            Self::Hyperexponential { p, first, second } => {
                let mix =
                    |tail: fn(f64) -> f64| p * tail(-first * age) + (1.0 - p) * tail(-second * age);
                Some(mix(exp))
                    .filter(|&it| it < 0.5)
                    .map_or_else(|| -ln_1p(mix(exp_m1)), |it| -ln(it))
            }
            Self::Weibull { shape, scale } => pow(age / scale, shape),
            Self::Rayleigh { sigma } => square(age / sigma) / 2.0,
            Self::Lognormal { mean, deviation } => of_normal((ln(age) - mean) / deviation),
            Self::Pareto { shape, scale } => shape * ln_1p((age - scale).max(0.0) / scale),
            Self::Normal { mean, deviation, floor } if age < floor => {
                let passed = (1.0 - (1.0 - age / floor) / Self::FLOOR_SPREAD).max(0.0);
                -ln_1p(-passed * normal_survival((mean - floor) / deviation))
            }
            Self::Normal { mean, deviation, .. } => of_normal((age - mean) / deviation),
            Self::Uniform { low, high } => -ln_1p(-((age - low) / (high - low)).clamp(0.0, 1.0)),
            Self::Dirac { time } if age < time => 0.0,
            Self::Dirac { .. } => f64::INFINITY,
        }
    }

    /// The mean of the lesser of a clock's value and `limit`: the integral of S up to there.
    pub fn limited_mean(self, limit: f64) -> f64 {
        // The share of the mean that comes from the values up to the limit.
        let with = |share: f64| share * self.mean() + limit * exp(-self.hazard(limit));
        match self {
            _ if limit <= 0.0 => 0.0,
            Self::Exponential { rate } => -exp_m1(-rate * limit) / rate,
            Self::Erlang { phases, rate } => with(gamma_cdf(f64::from(phases) + 1.0, rate * limit)),
            Self::Gamma { shape, scale } => with(gamma_cdf(shape + 1.0, limit / scale)),
            Self::Hyperexponential { p, first, second } => {
                let part = |rate| Self::Exponential { rate }.limited_mean(limit);
                p * part(first) + (1.0 - p) * part(second)
            }
            Self::Weibull { shape, .. } => with(gamma_cdf(1.0 + shape.recip(), self.hazard(limit))),
            Self::Rayleigh { sigma } => {
                Self::Weibull { shape: 2.0, scale: sigma * SQRT_2 }.limited_mean(limit)
            }
            Self::Lognormal { mean, deviation } => {
                with(normal_survival(deviation - (ln(limit) - mean) / deviation))
            }
            Self::Pareto { scale, .. } if limit <= scale => limit,
            Self::Pareto { shape, scale } => {
                let (log, power) = (ln(limit / scale), 1.0 - shape);
                scale * (1.0 + if power == 0.0 { log } else { exp_m1(power * log) / power })
            }
            Self::Normal { mean, deviation, floor } => {
                let shortfall = |time: f64| deviation * normal_excess((mean - time) / deviation);
                limit - (shortfall(limit.max(floor)) - shortfall(floor))
            }
            Self::Uniform { low, high } => {
                limit.min(high) - square(limit.clamp(low, high) - low) / (high - low) / 2.0
            }
            Self::Dirac { time } => time.min(limit),
        }
    }
}

/// The mean by which a standard normal variable exceeds `value`, counting 0 where it does not.
fn normal_excess(value: f64) -> f64 {
    exp(-value * value / 2.0) / TAU.sqrt() - value * normal_survival(value)
}

/// The time that a running clock has left.
#[derive(Clone, Copy, Debug)]
pub struct Residual {
    distribution: Distribution,
    age: f64,
    /// Whether the age counts from a random time in the clock's round, and not from its beginning.
    is_stationary: bool,
    /// H(age).
    met: f64,
}

impl Residual {
    /// That of a clock which was set this `age` ago.
    pub fn new(distribution: Distribution, age: f64) -> Self {
        Self { distribution, age, is_stationary: false, met: distribution.hazard(age) }
    }

    /// That of a clock which is set anew whenever it expires, and was met at a random time this long
    /// `ago`. Its time left then had the density S(t) / mean.
    pub fn stationary(distribution: Distribution, ago: f64) -> Self {
        let unmet = Self { distribution, age: ago, is_stationary: true, met: 0.0 };
        Self { met: unmet.cumulative(ago), ..unmet }
    }

    /// A typical value of the clock, or its age if that is more.
    pub fn time_scale(&self) -> f64 {
        self.distribution.time_scale().max(self.age)
    }

    fn cumulative(&self, age: f64) -> f64 {
        match self.distribution {
            law if self.is_stationary => -ln_1p(-(law.limited_mean(age) / law.mean()).min(1.0)),
            law => law.hazard(age),
        }
    }

    /// The hazard within the next `span`, however short that is beside the age.
    pub fn hazard(&self, span: f64) -> f64 {
        let width = SHORT * self.age;
        if span >= width && self.met.is_finite() {
            return (self.cumulative(self.age + span) - self.met).max(0.0);
        }
        // A clock at the very end of its range expires within the next instants.
        let rise = self.cumulative(self.age + width) - self.met;
        span / width * if rise.is_finite() { rise.max(0.0) } else { 1.0 }
    }

    /// The time by which it has met the `share` of the `hazard` that it has within `span`.
    pub fn expiry(&self, span: f64, hazard: f64, share: f64) -> f64 {
        let wanted = share * hazard;
        let age = match self.distribution {
            _ if self.is_stationary || span < SHORT * self.age => f64::NAN,
            Distribution::Weibull { shape, scale } => scale * pow(self.met + wanted, shape.recip()),
            Distribution::Rayleigh { sigma } => sigma * (2.0 * (self.met + wanted)).sqrt(),
            Distribution::Pareto { shape, scale } => scale * exp((self.met + wanted) / shape),
            Distribution::Uniform { low, high } => low - (high - low) * exp_m1(-self.met - wanted),
            _ => f64::NAN,
        };
        if !age.is_nan() {
            return (age - self.age).clamp(0.0, span);
        }
        // False position, in which an end that stays counts half as much each time (Illinois).
        let (mut ends, mut last) = ([(0.0, -wanted), (span, hazard - wanted)], None);
        for _ in 0..200 {
            let [low, high] = ends;
            let time = low.0 + (high.0 - low.0) * (low.1 / (low.1 - high.1));
            let excess = self.hazard(time) - wanted;
            if excess.abs() <= TOLERANCE * hazard {
                return time;
            }
            let side = usize::from(excess > 0.0);
            ends[side] = (time, excess);
            if last.replace(side) == Some(side) {
                ends[1 - side].1 /= 2.0;
            }
        }
        ends[1].0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const LAWS: [Distribution; 11] = [
        Distribution::Weibull { shape: 0.3, scale: 1e9 },
        Distribution::Weibull { shape: 2.5, scale: 20.0 },
        Distribution::Gamma { shape: 20.0, scale: 5.0 },
        Distribution::Erlang { phases: 3, rate: 0.2 },
        Distribution::Hyperexponential { p: 0.99, first: 1.0, second: 0.01 },
        Distribution::Rayleigh { sigma: 7.0 },
        Distribution::Lognormal { mean: 2.0, deviation: 0.2 },
        Distribution::Uniform { low: 9.0, high: 50.0 },
        Distribution::Pareto { shape: 3.5, scale: 5.0 },
        Distribution::Normal { mean: 30.0, deviation: 10.0, floor: 1e-6 },
        Distribution::Pareto { shape: 1.5, scale: 2.0 },
    ];

    fn assert_near(found: f64, expected: f64) {
        assert!((found / expected - 1.0).abs() < 1e-4, "{found:e} is not {expected:e}");
    }

    /// The values are the leading terms of the tails' series.
    #[test]
    fn both_tails_keep_their_digits() {
        let erlang = Distribution::Erlang { phases: 3, rate: 2.0 };
        assert_near(erlang.hazard(1e-10), 8e-30 / 6.0);
        assert_near(erlang.hazard(40.0), 80.0 - ln(1.0 + 80.0 + 3200.0));
        let mixed = Distribution::Hyperexponential { p: 0.25, first: 4.0, second: 1.0 };
        assert_near(mixed.hazard(1e-30), 1.75e-30);
        assert_near(mixed.hazard(70.0), 70.0 - ln(0.75));
        let normal = Distribution::Normal { mean: 20.0, deviation: 1.0, floor: 1e-6 };
        assert_near(normal.hazard(10.0), 7.619_853e-24);
        assert_near(normal.hazard(30.0), -ln(7.619_853e-24));
        let lognormal = Distribution::Lognormal { mean: 0.0, deviation: 0.5 };
        assert_near(lognormal.hazard(exp(-5.0)), 7.619_853e-24);
        assert_near(Distribution::Uniform { low: 0.0, high: 2.0 }.hazard(1e-30), 5e-31);
    }

    /// The second moment is the integral of 2t S(t), here over the logarithm of t.
    #[test]
    fn the_deviation_is_that_of_the_survival_function() {
        for law in &LAWS[..9] {
            let times = (-20_000..15_000).map(|step| law.mean() * exp(f64::from(step) / 1e3));
            let moment: f64 = times.map(|t| 2e-3 * t * t * exp(-law.hazard(t))).sum();
            assert_near(square(law.deviation()) + square(law.mean()), moment);
        }
    }

    #[test]
    fn a_pareto_clock_loses_its_variance_and_then_its_mean() {
        let law = |shape| Distribution::Pareto { shape, scale: 3.0 };
        assert_eq!([2.0, 1.0, 0.5].map(|it| law(it).deviation()), [f64::INFINITY; 3]);
        assert_eq!([2.0, 1.0, 0.5].map(|it| law(it).mean()), [6.0, f64::INFINITY, f64::INFINITY]);
        assert_eq!((law(2.0).hazard(3.0), law(0.5).finite_mean()), (0.0, 12.0));
        assert_near(law(1.0).limited_mean(30.0), 3.0 + 3.0 * ln(10.0));
        assert_near(law(0.5).limited_mean(12.0), 9.0);
    }

    #[test]
    fn an_hour_counts_at_the_age_of_1e20() {
        let law = Distribution::Weibull { shape: 3.0, scale: 1e20 };
        assert_near(Residual::new(law, 2e20).hazard(1.0), 12e-20);
    }

    #[test]
    fn the_limited_mean_is_the_integral_of_the_survival_function() {
        for (law, limit) in LAWS.into_iter().flat_map(|law| [(law, 3.0), (law, 40.0)]) {
            let survival = |step| exp(-law.hazard((f64::from(step) + 0.5) * limit / 1e4));
            assert_near(
                law.limited_mean(limit),
                (0..10_000).map(survival).sum::<f64>() * limit / 1e4,
            );
        }
    }

    #[test]
    fn an_expiry_inverts_the_hazard() {
        for law in LAWS {
            for left in
                [Residual::new(law, 0.0), Residual::new(law, 3.0), Residual::stationary(law, 3.0)]
            {
                for share in [0.2, 0.9] {
                    let hazard = left.hazard(10.0);
                    assert_near(left.hazard(left.expiry(10.0, hazard, share)), share * hazard);
                }
            }
        }
    }
}
