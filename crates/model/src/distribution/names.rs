//! The distributions as IOSA models and fault trees write them.

use seldom_source::{Diagnostic, misspelt_keyword};

use super::Distribution;

impl Distribution {
    /// Each distribution with its parameters.
    pub const NAMES: [(&str, &str); 11] = [
        ("exponential", "rate"),
        ("erlang", "phases, rate"),
        ("hyperexponential2", "p, rate1, rate2"),
        ("gamma", "shape, scale"),
        ("weibull", "shape, scale"),
        ("rayleigh", "sigma"),
        ("lognormal", "mean, deviation"),
        ("pareto", "shape, scale"),
        ("normal", "mean, deviation"),
        ("uniform", "low, high"),
        ("dirac", "time"),
    ];

    /// What a writer of a lognormal distribution with huge times has overlooked.
    pub const OF_THE_LOGARITHM: &str = "the parameters of a lognormal time are the mean and the \
        deviation of its logarithm; for a median of 8760, the first is ln(8760) = 9.08";

    /// The checked distribution that is written `name(values)`. The error has no place yet.
    pub fn named(name: &str, values: &[f64]) -> Result<Self, Diagnostic> {
        let Some((_, parameters)) = Self::NAMES.iter().find(|(known, _)| *known == name) else {
            let known = Self::NAMES.map(|(known, _)| known);
            let hint = match misspelt_keyword(name, known) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("the distributions are {}", known.join(", ")),
            };
            return Err(Diagnostic::error(format!("unknown distribution `{name}`")).with_hint(hint));
        };
        let usage = format!("it is written `{name}({parameters})`");
        let refuse = |message: String| Diagnostic::error(message).with_hint(&usage);
        let distribution = match (name, values) {
            ("exponential", &[rate]) => Self::Exponential { rate },
            ("erlang", &[phases, _]) if phases.fract() != 0.0 || phases > i32::MAX.into() => {
                return Err(refuse(format!("there cannot be {phases} phases")));
            }
            ("erlang", &[phases, rate]) => Self::Erlang { phases: phases as u32, rate },
            ("hyperexponential2", &[p, first, second]) => {
                Self::Hyperexponential { p, first, second }
            }
            ("gamma", &[shape, scale]) => Self::Gamma { shape, scale },
            ("weibull", &[shape, scale]) => Self::Weibull { shape, scale },
            ("rayleigh", &[sigma]) => Self::Rayleigh { sigma },
            ("lognormal", &[mean, deviation]) => Self::Lognormal { mean, deviation },
            ("pareto", &[shape, scale]) => Self::Pareto { shape, scale },
            ("normal", &[mean, deviation]) => {
                Self::Normal { mean, deviation, floor: Self::IOSA_FLOOR }
            }
            ("uniform", &[low, high]) => Self::Uniform { low, high },
            ("dirac", &[time]) => Self::Dirac { time },
            _ => {
                let error = refuse(format!("`{name}` has the wrong number of parameters"));
                let has_more = values.len() > parameters.split(',').count();
                let comma = ", and a number has a decimal point, not a decimal comma";
                return Err(error.with_hint(usage.clone() + if has_more { comma } else { "" }));
            }
        };
        distribution.checked().map_err(|bad| match distribution {
            Self::Lognormal { .. } => refuse(bad.to_string()).with_hint(Self::OF_THE_LOGARITHM),
            _ => refuse(bad.to_string()),
        })
    }
}
