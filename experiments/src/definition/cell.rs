//! The cells of an experiment: one estimate each.

use std::fmt;

use seldom::Settings;
use seldom_harness::definition::{combinations, spell, take};
use seldom_harness::{Job, digest, fingerprint};
use serde::Deserialize;
use toml::Table;

use super::experiment::MONTE_CARLO;
use super::{AUTOMATIC, Case, Catalogue, Experiment, Layout, Profile};
use crate::error::{About, Result};
use crate::row::{FORMAT, Row};

/// What computes a cell.
#[derive(Clone, Copy, Debug, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Tool {
    /// An estimation with the cell's settings.
    #[default]
    Estimate,
    /// The numerical solver.
    Solve,
    /// Law–Carson batch means on a trace of `max_events` steps.
    BatchMeans,
    /// AA^C on such a trace.
    Aac,
    /// LRE/sojourn on such a trace.
    LreSojourn,
}

/// Which figure of an estimate a cell holds.
#[derive(Clone, Debug, Default, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Part {
    #[default]
    Value,
    /// One minus a value that is near 1.
    Complement,
    /// The point of the curve at this time.
    Time(f64),
    /// The share of the component of this name.
    Component(String),
}

/// One case under one method and one seed.
#[derive(Clone, Debug)]
pub struct Cell {
    pub case: Case,
    pub tool: Tool,
    pub part: Part,
    pub settings: Settings,
    /// The cell's row, with the results still to fill in.
    pub blank: Row,
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} with {} ({})", self.case.name, self.blank.method, self.blank.settings)
    }
}

impl Job for Cell {
    fn fingerprint(&self) -> &str {
        &self.blank.fingerprint
    }

    fn repeat(&self) -> u32 {
        self.blank.repeat
    }
}

impl Catalogue {
    /// The cells of `experiment`, case by case, and then the automatic cells of its cases.
    pub fn cells(&self, experiment: &Experiment, profile: Profile) -> Result<Vec<Cell>> {
        self.cells_of(experiment, profile, Case::model_code)
    }

    /// The blank rows of those cells. No model is read, so their fingerprints mean nothing.
    pub fn planned(&self, experiment: &Experiment, profile: Profile) -> Result<Vec<Row>> {
        let cells = self.cells_of(experiment, profile, |_| Ok(String::new()))?;
        Ok(cells.into_iter().map(|cell| cell.blank).collect())
    }

    fn cells_of(
        &self,
        experiment: &Experiment,
        profile: Profile,
        code: fn(&Case) -> Result<String>,
    ) -> Result<Vec<Cell>> {
        let mut cells = Vec::new();
        if !experiment.is_in(profile) {
            return Ok(cells);
        }
        for name in &experiment.cases {
            let case = self.case(name)?;
            for (method, settings) in methods(experiment, profile, case) {
                let grid = Grid { experiment, case, method };
                cells.extend(grid.cells(settings, &code(case)?).about(&experiment.name)?);
            }
        }
        if experiment.layout != Layout::Cases && experiment.name != AUTOMATIC {
            let mut automatic = self.table(AUTOMATIC)?;
            automatic.cases.retain(|case| experiment.cases.contains(case));
            cells.extend(self.cells_of(&automatic, profile, code)?);
        }
        Ok(cells)
    }
}

/// Each method's settings for `case`: its own, over the profile's, over the experiment's.
fn methods<'a>(experiment: &'a Experiment, profile: Profile, case: &Case) -> Vec<(&'a str, Table)> {
    const FOR_MONTE_CARLO: [&str; 5] =
        ["confidence", "rel_error", "max_events", "seeds", "property"];
    let layers = [Some(&experiment.settings), experiment.profile.get(&profile)];
    let mut shared = layers
        .into_iter()
        .flatten()
        .fold(Table::new(), |under, layer| layer.over(under, &case.name));
    let mut methods: Vec<_> = (experiment.methods.iter())
        .filter_map(|method| Some((&*method.name, method.settings_for(&case.name, &shared)?)))
        .collect();
    if experiment.monte_carlo {
        shared.retain(|key, _| FOR_MONTE_CARLO.contains(&key));
        shared.insert("engine".into(), "mc".into());
        methods.push((MONTE_CARLO, shared));
    }
    methods
}

/// The place of one method on one case.
struct Grid<'a> {
    experiment: &'a Experiment,
    case: &'a Case,
    method: &'a str,
}

impl Grid<'_> {
    /// A cell for each swept value and repeat.
    fn cells(&self, mut table: Table, code: &str) -> Result<Vec<Cell>> {
        let seeds = take(&mut table, "seeds").about("seeds")?.unwrap_or(1);
        let mut cells = Vec::new();
        for (_, table) in combinations(&table) {
            for repeat in 1..=seeds {
                cells.push(self.cell(table.clone(), repeat, code)?);
            }
        }
        Ok(cells)
    }

    fn cell(&self, mut table: Table, repeat: u32, code: &str) -> Result<Cell> {
        let spelt = spell(&table);
        let mut case = self.case.clone();
        case.property = take(&mut table, "property").about("property")?.unwrap_or(case.property);
        let tool = take(&mut table, "tool").about("tool")?.unwrap_or_default();
        let part = take(&mut table, "part").about("part")?.unwrap_or_default();
        let mut settings: Settings = table.try_into().about(self.method)?;
        settings.validate().about(self.method)?;
        settings.seed = self.seed(tool, &settings, repeat);
        let seed = settings.seed.to_string();
        let identity = [code, &case.constants, &case.property, self.method, &spelt, &seed];
        let blank = Row {
            case: case.name.clone(),
            method: self.method.into(),
            split: settings.split,
            prolong: settings.prolong,
            step: settings.step,
            run_length: settings.run_length,
            max_events: settings.max_events,
            repeat,
            confidence: settings.confidence,
            seed: settings.seed,
            fingerprint: fingerprint(&identity),
            settings: spelt,
            format: FORMAT,
            ..Row::default()
        };
        Ok(Cell { case, tool, part, settings, blank })
    }

    /// A seed that follows from the cell's place, so that nobody picks it and cells are
    /// independent. Two tables of one paper share the cells that they have in common, and the
    /// evaluations of a trace share the trace.
    fn seed(&self, tool: Tool, settings: &Settings, repeat: u32) -> u64 {
        let paper = self.experiment.paper();
        let method = if matches!(tool, Tool::Estimate) { self.method } else { "" };
        let place = [settings.split, settings.prolong, settings.step, Some(repeat)];
        let place = place.map(|value| value.map_or(String::new(), |value| value.to_string()));
        // 32 bits survive a spreadsheet.
        digest(&[paper, &self.case.name, method, &place.join(" ")]) >> 32
    }
}
