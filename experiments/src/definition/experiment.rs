//! The form of an experiment's TOML file.

use std::collections::{BTreeMap, BTreeSet};

use seldom_harness::definition::{Layer, Method};
use serde::Deserialize;
use toml::Table;

use super::{Case, Measure, Printed};
use crate::row::{Row, Sweep};

/// The name of the row that `monte_carlo` adds.
pub const MONTE_CARLO: &str = "Monte Carlo";

/// One table or figure: a grid of cases by methods by the values of one swept setting.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Experiment {
    /// The stem of its file, which starts with the paper's short name.
    #[serde(skip)]
    pub name: String,
    pub title: String,
    /// What a reader must know of how it differs from the paper's.
    #[serde(default)]
    pub note: String,
    pub cases: Vec<String>,
    pub layout: Layout,
    #[serde(default)]
    pub sweep: Sweep,
    /// Whether the grid has a row for plain Monte Carlo.
    #[serde(default)]
    pub monte_carlo: bool,
    /// Fields of [`seldom::Settings`], and `property`, `part`, `seeds` and `tool`.
    #[serde(default)]
    pub settings: Layer,
    #[serde(default)]
    pub profile: BTreeMap<Profile, Layer>,
    #[serde(rename = "method")]
    pub methods: Vec<Method>,
    /// Methods whose intervals are shown, but are not required to be right.
    #[serde(default)]
    pub unjudged: Vec<String>,
    /// The stem of the file in `printed/` with what the paper says of each cell, if not its own.
    pub printed_as: Option<String>,
    #[serde(skip)]
    pub printed: Vec<Printed>,
    /// Cells in which the paper's method gives a wrong answer. They are in no pool.
    #[serde(default, rename = "miss")]
    pub misses: Vec<Explanation>,
    /// Cells that the paper finished, and that time out or stay too wide here.
    #[serde(default)]
    pub inconclusive: Vec<Explanation>,
    #[serde(default, rename = "claim")]
    pub claims: Vec<Claim>,
}

impl Experiment {
    /// The short name of its paper.
    pub fn paper(&self) -> &str {
        self.name.split('-').next().unwrap_or_default()
    }

    /// Whether the paper's methods spend their whole budget, whatever their precision.
    pub fn has_fixed_budget(&self) -> bool {
        use Layout::{Errors, Evolution, Intervals, Radii, Widths};
        matches!(self.layout, Widths | Radii | Errors | Evolution | Intervals)
    }

    /// Whether the cap on events has ended `row`, where the paper asks for a precision.
    pub fn is_time_out(&self, row: &Row) -> bool {
        row.is_spent() && !self.has_fixed_budget()
    }

    /// Tells whether a cell is to be computed, given some finished `rows`. One whose first repeat
    /// is a time-out gets no other.
    pub fn needs<'a>(&self, rows: impl Iterator<Item = &'a Row>) -> impl Fn(&Row) -> bool {
        let place = |row: &Row| (row.case.clone(), row.method.clone(), row.at(self.sweep));
        let time_outs = rows.filter(|row| row.repeat == 1 && self.is_time_out(row));
        let time_outs: BTreeSet<_> = time_outs.map(place).collect();
        move |cell| cell.repeat == 1 || !time_outs.contains(&place(cell))
    }

    /// One that names profiles is only in those.
    pub fn is_in(&self, profile: Profile) -> bool {
        self.profile.is_empty() || self.profile.contains_key(&profile)
    }

    /// Whether the paper has this method, unlike the automatic one.
    pub fn has_method(&self, name: &str) -> bool {
        name == MONTE_CARLO || self.methods.iter().any(|method| method.name == name)
    }

    /// The relative half-width that the paper asks of `case`; 10% if it asks for none.
    pub fn paper_precision(&self, case: &Case) -> f64 {
        let settings =
            self.profile.get(&Profile::Paper).map(|layer| layer.over(Table::new(), &case.name));
        settings.and_then(|settings| settings.get("rel_error")?.as_float()).unwrap_or(0.1)
    }
}

/// How much effort is spent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Profile {
    /// Budgets and precisions that fit a laptop.
    Default,
    /// The papers' own precisions and repeats.
    Paper,
}

impl Profile {
    pub fn name(self) -> &'static str {
        match self {
            Self::Default => "default",
            Self::Paper => "paper",
        }
    }

    /// Where its results are, within the folder of results.
    pub fn folder(self) -> &'static str {
        match self {
            Self::Default => "",
            Self::Paper => "paper/",
        }
    }

    /// What `make` needs to be told of it.
    pub fn argument(self) -> &'static str {
        match self {
            Self::Default => "",
            Self::Paper => " PROFILE=paper",
        }
    }
}

/// Which table and plots show an experiment.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Layout {
    /// Estimates and events, with the methods listed under each split.
    SplitFirst,
    /// Estimates and events, with the splits listed under each method.
    MethodFirst,
    /// The precision after equal numbers of events.
    Widths,
    /// Runs and events by the depth of prolongation.
    Prolongation,
    /// The mean radius of the intervals by step width.
    Radii,
    /// The mean relative error by step width.
    Errors,
    /// The intervals as the sample grows.
    Evolution,
    /// Every repeat's interval.
    Intervals,
    /// One line a case.
    Cases,
}

/// Why some cells are not confirmed. The gate fails if none of them needs it.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Explanation {
    pub profile: Profile,
    pub cases: Vec<String>,
    pub methods: Vec<String>,
    /// The swept values, if not all.
    pub at: Option<Vec<u64>>,
    pub reason: String,
}

/// A paper's claim, as bounds on a ratio: the best of `ours` over the best of `against`, in the
/// geometric mean of the cases.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Claim {
    pub text: String,
    /// The cases that it speaks of, if not all.
    pub cases: Option<Vec<String>>,
    #[serde(default)]
    pub measure: Measure,
    pub ours: Selection,
    pub against: Selection,
    pub within: (f64, f64),
    /// Why it does not hold here, if that is known.
    pub reason: Option<String>,
}

/// The cells of these methods at these swept values. What is left out does not restrict.
#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Selection {
    pub methods: Option<Vec<String>>,
    pub at: Option<Vec<u64>>,
    /// In place of cells: what these sources print for each cell of the other side; `[]` for all.
    pub printed: Option<Vec<String>>,
}
