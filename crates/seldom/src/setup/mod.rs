//! The second stage: all that is decided before the runs that count.
//!
//! The choices that a request leaves open are made in this order: the length of a run, the
//! importance function, the thresholds, the engine. Then come the cross-checks.

mod backend;
mod cross_check;
mod default;
mod exact;
mod guide;
mod importance;
mod long_window;
mod method;
mod model;
mod modules;
mod parts;
mod pilots;
mod plan;
mod reduced;
mod second_opinion;
mod sojourn;
mod splitting;
mod stepped;
mod text;
mod timing;
pub(crate) mod weighted;

use seldom_estimators::{Measure, Range};
use seldom_forcing::Explanation;
use seldom_model::Expr;
use seldom_splitting::Plan;
use seldom_splitting::sojourn::Design;
use serde::{Deserialize, Serialize};

pub(crate) use self::backend::{Backend, with_process};
pub(crate) use self::cross_check::CrossCheck;
pub(crate) use self::model::{Made, ModelQuery, Ready};
pub(crate) use self::pilots::Pilots;
pub(crate) use self::plan::for_process;
pub(crate) use self::reduced::Reduced;
use crate::method::Stepped;
use crate::result::Warning;
use crate::result::serialize_number;
use crate::settings::MethodOptions;
use crate::{Engine, IntervalKind};

/// All that fixes the distribution of a sample, and what is known of the value apart from the
/// samples. It is plain data, and holds for any seed.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Setup {
    pub engine: EngineSetup,
    /// How a model is simulated; none for a user's simulator, or where the engine needs none.
    pub program: Option<Program>,
    /// Whether weighted runs follow the model with the phases of its clocks as variables.
    #[serde(default)]
    pub has_phases: bool,
    /// Whether they take the long run for a long window.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_long_run: bool,
    /// The modules of a fault tree, if those are the parts that are simulated.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub modules: Option<Modules>,
    /// The causes that the value is shared among, with the place of the first among the sums.
    #[serde(default)]
    pub explanation: Option<(usize, Explanation)>,
    /// What weighted pilot runs have shown, if they have met the goal.
    #[serde(default)]
    pub pilot: Option<Pilot>,
    /// The runs before which no precision ends the work.
    #[serde(default)]
    pub least_runs: u64,
    /// Those that ±10% needs once they have met a step that their value function underrates.
    #[serde(default)]
    pub least_runs_if_underrated: u64,
    /// How the sums of the runs become the value.
    pub measure: Measure,
    /// The options that ask for this method, with none that has no effect on it.
    pub options: MethodOptions,
    pub pilot_events: u64,
    /// Those among them that only checked a method which the settings name.
    #[serde(default)]
    pub check_events: u64,
    /// The events of one run of plain Monte Carlo; 1 for a long-run property.
    pub plain_cost: f64,
    pub cross_check: CrossCheck,
    /// The times of the curve, if one is asked for.
    pub curve: Vec<f64>,
    /// Those of them at which the value is proven to be 0.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub zero_times: Vec<f64>,
    /// Why the result may be off, whatever the samples.
    pub warnings: Vec<Warning>,
    /// Remarks that cast no doubt on it.
    pub notes: Vec<String>,
    /// Whether it is of an earlier version's default method, whose results could be far off.
    pub is_superseded: bool,
}

/// Pilot runs of the method that is chosen.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Pilot {
    pub runs: u64,
    pub mean: f64,
    /// That of one run, over the square of the mean.
    pub variance: f64,
    /// That of one run.
    pub work: f64,
}

/// The modules of a tree that are simulated, and what they mean to its top.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Modules {
    /// For each, that it is down.
    pub goals: Vec<Expr>,
    /// The probability of the top for each set of them that may be down.
    pub table: Vec<f64>,
}

impl Modules {
    fn is_consistent(&self) -> bool {
        let fits =
            self.goals.len() <= reduced::MOST_PARTS && self.table.len() == 1 << self.goals.len();
        fits && self.table.iter().all(|it| (0.0..2.0).contains(it))
    }
}

/// An engine with its data.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum EngineSetup {
    /// The value is proven, and no run is needed.
    Exact(#[serde(serialize_with = "serialize_number", deserialize_with = "number")] f64),
    /// The value is proven to lie between these, which are close enough to need no run.
    Bounded([f64; 2]),
    /// Importance sampling with weight windows.
    Weighted(Box<seldom_forcing::Design>),
    /// Weighted runs of independent parts, each with the number of its runs in one of the whole.
    Parts(Vec<(Setup, u32)>),
    /// Plain Monte Carlo, RESTART or fixed effort.
    Splitting(Plan),
    /// SIN, SOS or GOS.
    Sojourn(Design),
    /// A method that is written against the public trait.
    Stepped(Stepped),
    /// An engine that this version no longer has, with a hash of its data. It makes no runs.
    Retired(String),
    /// One of which a file has kept only the options. It makes no runs.
    Unrecorded,
}

/// What is compiled with a model and its property.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Program {
    pub importance: Expr,
    /// The states from which the goal is known to be out of reach, which end a transient run.
    pub lost: Expr,
    /// Whether the simulator is a table of successors, and not machine code.
    pub is_table: bool,
    /// Whether it simulates only the part of the model that the property can feel.
    #[serde(default)]
    pub is_reduced: bool,
}

impl Setup {
    /// A set-up for a probability that is the mean of the first sum, with nothing else to say.
    pub fn new(engine: EngineSetup, options: MethodOptions) -> Self {
        Self {
            engine,
            program: None,
            has_phases: false,
            is_long_run: false,
            modules: None,
            explanation: None,
            pilot: None,
            least_runs: 0,
            least_runs_if_underrated: 0,
            measure: Measure::mean(0, Range::Probability),
            options,
            pilot_events: 0,
            check_events: 0,
            plain_cost: 1.0,
            cross_check: CrossCheck::default(),
            curve: Vec::new(),
            zero_times: Vec::new(),
            warnings: Vec::new(),
            notes: Vec::new(),
            is_superseded: false,
        }
    }

    /// Whether its data are in range.
    pub fn is_consistent(&self) -> bool {
        let first_cause = self.explanation.as_ref().map_or(0, |it| it.0);
        self.engine.is_consistent()
            && self.modules.iter().all(Modules::is_consistent)
            && u16::try_from(first_cause).is_ok()
    }

    /// Whether its samples may have a long tail, for which the stopping rule has to allow.
    pub fn is_skewed(&self) -> bool {
        match &self.engine {
            EngineSetup::Stepped(stepped) => stepped.is_skewed,
            _ => self.options.engine == Engine::Forcing,
        }
    }

    /// Whether more runs may be made by it.
    pub fn is_usable(&self) -> bool {
        !self.is_superseded
            && !matches!(self.engine, EngineSetup::Retired(_) | EngineSetup::Unrecorded)
    }

    /// Whether its runs are more of those that were made by a `stored` one.
    pub fn continues(&self, stored: &Self) -> bool {
        let arguments = |it: &Self| it.options.arguments(IntervalKind::Auto);
        match stored.engine {
            EngineSetup::Unrecorded => arguments(self) == arguments(stored),
            _ => self.has_method_of(stored),
        }
    }

    /// Whether the runs of both have one distribution.
    pub fn has_method_of(&self, other: &Self) -> bool {
        // Tables are equal only as data.
        let data = |it: &Self| {
            serde_json::json!([
                it.engine,
                it.has_phases,
                it.modules,
                it.explanation,
                it.program,
                it.measure,
                it.options
            ])
        };
        data(self) == data(other)
    }
}

impl EngineSetup {
    /// The place of the sum that is the first half of a window less its second, if there is one.
    pub fn drift(&self) -> Option<usize> {
        match self {
            Self::Weighted(design) => design.drift(),
            Self::Parts(_) => Some(seldom_forcing::DRIFT),
            _ => None,
        }
    }

    /// Whether its data are in range.
    fn is_consistent(&self) -> bool {
        match self {
            Self::Exact(value) => *value >= 0.0 || value.is_infinite(),
            Self::Bounded([lower, upper]) => (0.0..=*upper).contains(lower),
            Self::Weighted(design) => design.is_consistent(),
            Self::Parts(parts) => parts.iter().all(|it| it.0.is_consistent() && it.1 > 0),
            Self::Splitting(plan) => plan.is_consistent(),
            Self::Sojourn(design) => design.is_consistent(),
            Self::Stepped(stepped) => stepped.is_consistent(),
            Self::Retired(_) | Self::Unrecorded => true,
        }
    }
}

/// Reads what [`serialize_number`] has written.
fn number<'de, D: serde::Deserializer<'de>>(from: D) -> Result<f64, D::Error> {
    let value = serde_json::Value::deserialize(from)?;
    let number = value.as_f64().or_else(|| value.as_str()?.parse().ok());
    number.ok_or_else(|| serde::de::Error::custom("expected a number"))
}
