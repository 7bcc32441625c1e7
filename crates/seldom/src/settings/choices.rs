//! The values of the method options.

use std::fmt;
use std::str::FromStr;

use super::spelling::{keyword, name_of, number, parse_number, serde_as_text, unknown};
use crate::Error;

serde_as_text!(Engine, IntervalKind, Importance, Composition, WarmUp, Shard);

/// The simulation method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Engine {
    /// `auto`: chosen by pilot runs.
    #[default]
    Auto,
    /// `mc`: plain Monte Carlo.
    MonteCarlo,
    /// `restart`: RESTART, or RESTART-Pj with a prolongation depth.
    Restart,
    /// `fixed-effort`: the same number of trials from each level to the next.
    FixedEffort,
    /// `sin`: the SIN estimator on a level variable.
    Sin,
    /// `sos`: the SOS estimator on a level variable.
    Sos,
    /// `gos`: the GOS estimator on a level variable.
    Gos,
    /// `forcing`: importance sampling with weight windows, for models whose steps are themselves rare.
    Forcing,
    /// `ams`: adaptive multilevel splitting, with one population as a sample.
    Ams,
    /// `cross-entropy`: importance sampling with one factor on each rate, which pilot runs fit.
    CrossEntropy,
    /// `custom`: the method that [`Model::with_method`](crate::Model::with_method) has given.
    Custom,
}

impl Engine {
    /// Whether it is written against [`Method`](crate::method::Method).
    pub(crate) fn is_stepped(self) -> bool {
        matches!(self, Self::Ams | Self::CrossEntropy | Self::Custom)
    }
}

/// The kind of confidence interval.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum IntervalKind {
    /// `auto`: Wilson's for samples that are 0 or 1, else from the sample variance.
    #[default]
    Auto,
    /// `clt`: the sample variance with Student's quantile.
    Clt,
    /// `wilson`: Wilson's score interval. It assumes the variance of plain Monte Carlo.
    Wilson,
    /// `normal`: the normal approximation.
    Normal,
    /// `chebyshev`: Chebyshev's inequality.
    Chebyshev,
}

/// Gives an enum of keywords its `FromStr` and `Display`.
macro_rules! keywords {
    ($type:ident, $what:literal, $($name:literal => $variant:ident),+) => {
        impl $type {
            const NAMES: &[(&str, Self)] = &[$(($name, Self::$variant)),+];
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                keyword(text, Self::NAMES).ok_or_else(|| unknown($what, text, Self::NAMES, &[]))
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(name_of(self, Self::NAMES))
            }
        }
    };
}

keywords!(Engine, "an engine", "auto" => Auto, "mc" => MonteCarlo, "restart" => Restart,
    "fixed-effort" => FixedEffort, "sin" => Sin, "sos" => Sos, "gos" => Gos, "forcing" => Forcing,
    "ams" => Ams, "cross-entropy" => CrossEntropy, "custom" => Custom);
keywords!(IntervalKind, "a kind of interval", "auto" => Auto, "clt" => Clt, "wilson" => Wilson,
    "normal" => Normal, "chebyshev" => Chebyshev);

/// Where the importance function comes from.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Importance {
    /// `auto`: the best that can be derived for the model.
    #[default]
    Auto,
    /// `monolithic`: from the distance to the goal in the whole state space.
    Monolithic,
    /// `compositional`: from the distance to the goal within each module.
    Compositional,
    /// `solved`: from hitting probabilities, solved on a reduced chain.
    Solved,
    /// `learned`: from pilot runs.
    Learned,
    /// An expression over the variables of the model. Put a variable in parentheses if it is
    /// named like one of the keywords.
    Expression(String),
}

/// How the local importance values of the modules are combined.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Composition {
    /// `sum`
    Sum,
    /// `product`
    Product,
    /// `max`
    Max,
    /// `min`
    Min,
    /// `max-sum`: the goal's normal form read in the semiring (max, +).
    MaxSum,
    /// `sum-product`: the goal's normal form read in the semiring (+, ×).
    SumProduct,
    /// An expression over the names of the modules.
    Expression(String),
}

/// Gives an enum of keywords and an `Expression` its `FromStr` and `Display`.
macro_rules! keywords_or_expression {
    ($type:ident, $what:literal, $($name:literal => $variant:ident),+) => {
        impl $type {
            pub(crate) const NAMES: &[(&str, Self)] = &[$(($name, Self::$variant)),+];
        }

        impl FromStr for $type {
            type Err = Error;

            fn from_str(text: &str) -> Result<Self, Error> {
                match text.trim() {
                    "" => Err(unknown($what, "", Self::NAMES, &["an expression"])),
                    text => Ok(keyword(text, Self::NAMES).unwrap_or(Self::Expression(text.into()))),
                }
            }
        }

        impl fmt::Display for $type {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    Self::Expression(text) => f.pad(text),
                    _ => f.pad(name_of(self, Self::NAMES)),
                }
            }
        }
    };
}

keywords_or_expression!(Importance, "an importance function", "auto" => Auto,
    "monolithic" => Monolithic, "compositional" => Compositional, "solved" => Solved,
    "learned" => Learned);
keywords_or_expression!(Composition, "a composition", "sum" => Sum, "product" => Product,
    "max" => Max, "min" => Min, "max-sum" => MaxSum, "sum-product" => SumProduct);

/// What a run discards at its start.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum WarmUp {
    /// `60`: this much model time; for a ratio, this many of its reference events.
    Time(f64),
    /// `40:[served]`: this many events of the kind that the text names. `40:served` is the same,
    /// and `40:[]` counts every event.
    Events(u64, String),
}

impl FromStr for WarmUp {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let warm_up = match text.split_once(':') {
            None => parse_number(text).map(Self::Time),
            Some((count, events)) => {
                let events = events.trim();
                let events =
                    if events.starts_with('[') { events.into() } else { format!("[{events}]") };
                count.trim().parse().ok().map(|count| Self::Events(count, events))
            }
        };
        warm_up.ok_or_else(|| {
            Error::input(
                format!("`{text}` is not a warm-up"),
                "give a model time, such as 60, or a count of events, such as 40:served",
            )
        })
    }
}

impl fmt::Display for WarmUp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time(time) => f.write_str(&number(*time)),
            Self::Events(count, events) => write!(f, "{count}:{events}"),
        }
    }
}

/// One of several disjoint parts of the runs, written `I/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Shard {
    /// Which part, counted from 1.
    pub index: u32,
    /// How many parts there are.
    pub count: u32,
}

impl Shard {
    /// Part `index` of `count`, counted from 1.
    pub fn new(index: u32, count: u32) -> Result<Self, Error> {
        if (1..=count).contains(&index) {
            return Ok(Self { index, count });
        }
        Err(Error::input(
            format!("there is no shard {index} of {count}"),
            "shards are counted from 1: four of them are 1/4, 2/4, 3/4 and 4/4",
        ))
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let whole = |part: &str| part.trim().parse().ok();
        match text.split_once('/').map(|(index, count)| (whole(index), whole(count))) {
            Some((Some(index), Some(count))) => Self::new(index, count),
            _ => Err(Error::input(format!("`{text}` is not a shard"), "write I/N, such as 2/4")),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}
