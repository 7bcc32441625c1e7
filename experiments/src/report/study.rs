//! The stored tables of one profile.

use std::collections::HashSet;
use std::path::Path;

use seldom_harness::unique;

use super::results::Results;
use crate::definition::{Catalogue, Profile};
use crate::error::Result;
use crate::files;
use crate::pool::Pool;
use crate::row::{Row, Timing};

pub struct Study {
    pub profile: Profile,
    pub tables: Vec<Results>,
}

impl Study {
    /// Every table of `profile`, or none if none has a CSV file. They are judged as one family.
    pub fn read(catalogue: &Catalogue, results: &Path, profile: Profile) -> Result<Self> {
        let mut stored = Vec::new();
        for experiment in catalogue.tables(&[])?.into_iter().filter(|it| it.is_in(profile)) {
            let path = results.join(format!("{}{}.csv", profile.folder(), experiment.name));
            stored.push((experiment, if path.exists() { Row::read_all(&path)? } else { vec![] }));
        }
        let rows = stored.iter().flat_map(|(_, rows)| rows);
        let family = rows.map(|row| &row.fingerprint).collect::<HashSet<_>>().len();
        let tables = (stored.into_iter().filter(|_| family > 0))
            .map(|(experiment, rows)| Results::new(catalogue, experiment, profile, rows, family));
        Ok(Self { profile, tables: tables.collect::<Result<_>>()? })
    }

    /// The table of this name, if any of its cells has been run.
    pub fn table(&self, name: &str) -> Option<&Results> {
        self.tables.iter().find(|it| it.experiment.name == name && !it.rows.is_empty())
    }

    pub fn pools(&self) -> Vec<Pool> {
        Pool::all_of(&self.tables.iter().flat_map(Results::members).collect::<Vec<_>>())
    }

    /// How much was run, by which versions and on which processors.
    pub fn provenance(&self, results: &Path) -> Result<String> {
        let mut timings: Vec<Timing> = Vec::new();
        for table in &self.tables {
            let file = format!("{}times/{}.csv", self.profile.folder(), table.experiment.name);
            if results.join(&file).exists() {
                timings.extend(files::read_csv(&results.join(file))?);
            }
        }
        let origins = timings.iter().map(|t| format!("seldom {} on {}", t.version, t.processor));
        let count = |of: fn(&Results) -> &Vec<Row>| {
            let rows = self.tables.iter().flat_map(of);
            rows.map(|row| (&row.case, &row.settings, row.seed)).collect::<HashSet<_>>().len()
        };
        Ok(format!(
            "Of its {} estimates, {} have been made, by {}.",
            count(|table| &table.planned),
            count(|table| &table.rows),
            unique(origins).join(" and ")
        ))
    }
}
