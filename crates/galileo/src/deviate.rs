//! Numbers that are known only by their distribution.

use seldom_maths::{exp, gamma_survival, ln, normal_survival, square, upper_quantile};
use seldom_source::{Diagnostic, misspelt_keyword};

use crate::Result;

/// What gives the uniform numbers between 0 and 1 from which deviates are drawn. Without it, each
/// deviate is its mean.
pub type Draws<'a> = Option<&'a dyn Fn() -> f64>;

/// The share of a lognormal number that lies below its median times its error factor.
const LEVEL: f64 = 0.95;

/// Each name, with the keys of its arguments.
const NAMES: [(&str, [&str; 2]); 5] = [
    ("lognormal", ["mu", "sigma"]),
    ("normal", ["mean", "deviation"]),
    ("uniform", ["low", "high"]),
    ("gamma", ["shape", "scale"]),
    ("beta", ["alpha", "beta"]),
];

/// Its constructors give errors that have no place yet.
pub enum Deviate {
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    Normal {
        mean: f64,
        deviation: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    Gamma {
        shape: f64,
        scale: f64,
    },
    Beta {
        alpha: f64,
        beta: f64,
    },
    /// Weights, each with its value.
    Histogram(Vec<(f64, f64)>),
}

impl Deviate {
    /// The one that is written `name(arguments)`. Either all arguments have keys, or all keys are empty.
    pub fn named(name: &str, arguments: &[(String, f64)]) -> Result<Self> {
        let pair = |keys: [&str; 2]| {
            let get = |key| arguments.iter().find(|it| it.0 == key).map(|it| it.1);
            Some([get(keys[0])?, get(keys[1])?]).filter(|_| arguments.len() == 2)
        };
        let own = NAMES.iter().find(|it| it.0 == name).and_then(|it| pair(it.1));
        match (name, pair(["median", "ef"]), pair(["mean", "ef"])) {
            ("lognormal", Some([median, factor]), _) => Self::around_median(median, factor, LEVEL),
            ("lognormal", _, Some([mean, factor])) => Self::around_mean(mean, factor, LEVEL),
            _ if arguments.iter().all(|it| it.0.is_empty()) => {
                Self::positional(name, &Vec::from_iter(arguments.iter().map(|it| it.1)))
            }
            _ => Self::positional(name, own.as_ref().map_or(&[], |it| it)),
        }
    }

    /// The one that is called `name`, with its `arguments` in their order.
    pub fn positional(name: &str, arguments: &[f64]) -> Result<Self> {
        let Some((_, [first, second])) = NAMES.iter().find(|it| it.0 == name) else {
            let hint = match misspelt_keyword(name, NAMES.map(|it| it.0)) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("the distributions are {}", NAMES.map(|it| it.0).join(", ")),
            };
            return Err(Diagnostic::error(format!("unknown distribution `{name}`")).with_hint(hint));
        };
        Ok(match (name, arguments) {
            ("lognormal", &[mu, sigma]) if sigma >= 0.0 => Self::Lognormal { mu, sigma },
            ("normal", &[mean, deviation]) if deviation >= 0.0 => Self::Normal { mean, deviation },
            ("uniform", &[low, high]) if low <= high => Self::Uniform { low, high },
            ("gamma", &[shape, scale]) if shape.min(scale) > 0.0 => Self::Gamma { shape, scale },
            ("beta", &[alpha, beta]) if alpha.min(beta) > 0.0 => Self::Beta { alpha, beta },
            _ => {
                let rule = match name {
                    "lognormal" => "which are of the logarithm; or `median` or `mean` with `ef`",
                    "normal" => "which is not negative",
                    "uniform" => "in rising order",
                    _ => "both above 0",
                };
                return Err(Diagnostic::error(format!("these arguments do not fit `{name}`"))
                    .with_hint(format!("it takes `{first}` and `{second}`, {rule}")));
            }
        })
    }

    /// A lognormal one, of which the share `level` lies below its `median` times the error `factor`.
    fn around_median(median: f64, factor: f64, level: f64) -> Result<Self> {
        if median <= 0.0 || factor < 1.0 || level <= 0.5 || level >= 1.0 {
            return Err(Diagnostic::error("these arguments do not fit `lognormal`").with_hint(
                "its mean or median is above 0, its error factor at least 1, and any level between 0.5 and 1",
            ));
        }
        Ok(Self::Lognormal { mu: ln(median), sigma: ln(factor) / normal(1.0 - level) })
    }

    /// The same, with this `mean`.
    pub fn around_mean(mean: f64, factor: f64, level: f64) -> Result<Self> {
        let spread = Self::around_median(1.0, factor, level)?.value(None);
        Self::around_median(mean / spread, factor, level)
    }

    /// A draw, or else its mean.
    pub fn value(&self, draws: Draws) -> f64 {
        let draw = |quantile: &dyn Fn(f64) -> f64| draws.map(|uniform| quantile(uniform()));
        let gamma = |shape: f64| {
            draw(&|tail| upper_quantile(|it| gamma_survival(shape, it), tail)).unwrap_or(shape)
        };
        let uniform = || draw(&|share| share);
        match *self {
            Self::Lognormal { mu, sigma } => {
                exp(mu + draw(&normal).map_or(square(sigma) / 2.0, |it| sigma * it))
            }
            Self::Normal { mean, deviation } => mean + deviation * draw(&normal).unwrap_or(0.0),
            Self::Uniform { low, high } => low + (high - low) * uniform().unwrap_or(0.5),
            Self::Gamma { shape, scale } => scale * gamma(shape),
            Self::Beta { alpha, beta } => {
                let [own, other] = [alpha, beta].map(gamma);
                own / (own + other)
            }
            Self::Histogram(ref bins) => {
                let total: f64 = bins.iter().map(|it| it.0).sum();
                let Some(mut left) = uniform().map(|share| share * total) else {
                    return bins.iter().map(|(weight, value)| weight * value).sum::<f64>() / total;
                };
                let is_drawn = |bin: &&(f64, f64)| {
                    left -= bin.0;
                    left <= 0.0
                };
                bins.iter().find(is_drawn).or(bins.last()).map_or(f64::NAN, |bin| bin.1)
            }
        }
    }
}

/// What a standard normal number exceeds with the probability `tail`.
fn normal(tail: f64) -> f64 {
    upper_quantile(normal_survival, tail.min(1.0 - tail)).copysign(0.5 - tail)
}
