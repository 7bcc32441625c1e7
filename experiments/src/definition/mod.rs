//! Experiments as data: the cases, the definitions of the tables, and their cells.

mod case;
mod cell;
mod experiment;
mod printed;

use std::fs;
use std::path::{Path, PathBuf};

use toml::{Table, Value};

pub use case::Case;
pub use cell::{Cell, Part, Tool};
pub use experiment::{Claim, Experiment, Explanation, Layout, Profile, Selection};
pub use printed::{Finished, Measure, Printed};
pub use seldom_harness::definition::admits;

use crate::error::{About, Error, Result};
use crate::files;

/// The experiment whose cells are the last row of every other.
pub const AUTOMATIC: &str = "automatic";

/// A definition may be based on one that is based on another, this many times. It is there to end
/// a cycle; no definition comes near it.
const MAX_BASES: u32 = 8;

/// A folder with `models/cases.csv` and `tables/*.toml`.
pub struct Catalogue {
    pub folder: PathBuf,
    /// The case studies.
    pub cases: Vec<Case>,
    /// Those of the other folders, each under its folder's name, as in `assorted/ruin`.
    others: Vec<Case>,
}

impl Catalogue {
    pub fn open(folder: &Path) -> Result<Self> {
        let cases = Case::read_all(&folder.join("models"))?;
        let mut others = Vec::new();
        for group in ["plain", "assorted", "measures"] {
            if folder.join(group).exists() {
                let named = |case: Case| Case { name: format!("{group}/{}", case.name), ..case };
                others.extend(Case::read_all(&folder.join(group))?.into_iter().map(named));
            }
        }
        for group in ["dependability", "interacting", "literature"] {
            if folder.join(group).exists() {
                others.extend(Case::read_expected(&folder.join(group), "expected.csv", group)?);
            }
        }
        Ok(Self { folder: folder.into(), cases, others })
    }

    pub fn all_cases(&self) -> impl Iterator<Item = &Case> {
        self.cases.iter().chain(&self.others)
    }

    pub fn case(&self, name: &str) -> Result<&Case> {
        let case = self.all_cases().find(|case| case.name == name);
        case.ok_or_else(|| Error::new(name, "there is no such case"))
    }

    /// The tables that `patterns` name, or all if there is none. A pattern is a table's name, or
    /// its paper's: `epew-table2` or `epew`.
    pub fn tables(&self, patterns: &[String]) -> Result<Vec<Experiment>> {
        let folder = self.folder.join("tables");
        let mut names = Vec::new();
        for entry in fs::read_dir(&folder).about_file(&folder)? {
            let file = entry.about_file(&folder)?.file_name();
            names.extend(file.to_string_lossy().strip_suffix(".toml").map(str::to_owned));
        }
        names.sort();
        let matches = |pattern: &String, name: &String| {
            name == pattern || name.split('-').next() == Some(pattern)
        };
        if let Some(unknown) = patterns.iter().find(|p| !names.iter().any(|name| matches(p, name)))
        {
            return Err(Error::new(
                unknown,
                format!("no such table; there are {}", names.join(", ")),
            ));
        }
        names.retain(|name| patterns.is_empty() || patterns.iter().any(|p| matches(p, name)));
        names.iter().map(|name| self.table(name)).collect()
    }

    pub fn table(&self, name: &str) -> Result<Experiment> {
        self.experiment(&self.folder.join("tables"), name)
    }

    /// An experiment that is no table of a paper, such as `gate`.
    pub fn study(&self, name: &str) -> Result<Experiment> {
        self.experiment(&self.folder, name)
    }

    fn experiment(&self, folder: &Path, name: &str) -> Result<Experiment> {
        let experiment: Experiment = with_bases(folder, name, MAX_BASES)?.try_into().about(name)?;
        let of_methods = experiment.methods.iter().map(|method| &method.settings);
        let layers = experiment.profile.values().chain([&experiment.settings]).chain(of_methods);
        for case in layers.flat_map(|layer| layer.case.keys()).chain(&experiment.cases) {
            self.case(case).about(name)?;
        }
        let stem = experiment.printed_as.as_deref().unwrap_or(name);
        let path = self.folder.join(format!("printed/{stem}.csv"));
        let is_printed = experiment.printed_as.is_some() || path.exists();
        let printed = if is_printed { files::read_csv(&path)? } else { Vec::new() };
        Ok(Experiment { name: name.into(), printed, ..experiment })
    }
}

/// The file `name`, laid over the file that its `based_on` names.
fn with_bases(folder: &Path, name: &str, bases_left: u32) -> Result<Table> {
    let mut own: Table = files::read_toml(&folder.join(format!("{name}.toml")))?;
    match own.remove("based_on") {
        None => Ok(own),
        Some(Value::String(base)) if bases_left > 0 => {
            let mut table = with_bases(folder, &base, bases_left - 1)?;
            overlay(&mut table, own);
            Ok(table)
        }
        Some(_) => Err(Error::new(name, "`based_on` must name another file, and not in a circle")),
    }
}

/// Tables are merged; any other value, a list included, is replaced.
fn overlay(base: &mut Table, top: Table) {
    for (key, value) in top {
        match (base.get_mut(&key), value) {
            (Some(Value::Table(base)), Value::Table(top)) => overlay(base, top),
            (_, value) => drop(base.insert(key, value)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn catalogue() -> Catalogue {
        Catalogue::open(Path::new(env!("CARGO_MANIFEST_DIR"))).unwrap()
    }

    #[test]
    fn every_definition_has_valid_cells_in_both_profiles() {
        let catalogue = catalogue();
        let studies = ["gate", "coverage"].map(|name| catalogue.study(name).unwrap());
        for experiment in catalogue.tables(&[]).unwrap().iter().chain(&studies) {
            for profile in [Profile::Default, Profile::Paper] {
                let cells = catalogue.cells(experiment, profile).unwrap();
                assert_eq!(crate::measure::distinct(&cells).len(), cells.len());
            }
            for claim in &experiment.claims {
                let mut names = [&claim.ours, &claim.against].into_iter().flat_map(|s| &s.methods);
                assert!(names.all(|names| names.iter().all(|name| experiment.has_method(name))));
            }
        }
    }

    #[test]
    fn a_paper_that_prints_cells_prints_each_of_ours() {
        let catalogue = catalogue();
        for table in catalogue.tables(&[]).unwrap().iter().filter(|it| !it.printed.is_empty()) {
            for row in catalogue.planned(table, Profile::Paper).unwrap() {
                let place = (&row.case, &row.method, row.at(table.sweep));
                let is_it = |it: &Printed| (&it.case, &it.method, it.at) == place;
                assert!(table.printed.iter().any(is_it), "{}: {place:?}", table.name);
            }
        }
    }

    #[test]
    fn the_gate_simulates_every_model() {
        let catalogue = catalogue();
        let gate = catalogue.study("gate").unwrap();
        let models: Vec<_> = gate.cases.iter().map(|c| &catalogue.case(c).unwrap().model).collect();
        assert!(catalogue.cases.iter().all(|case| models.contains(&&case.model)));
    }
}
