//! `run`: from definitions to CSV files.

use std::collections::HashMap;
use std::path::Path;
use std::time::{Duration, Instant};

use clap::Args;
use seldom::Shard;
use seldom_harness::share;

use super::Context;
use crate::definition::{AUTOMATIC, Experiment};
use crate::error::Result;
use crate::files;
use crate::measure::{Cache, Measurement, distinct, measure_until, open_cache};
use crate::row::{Row, Timing};

#[derive(Args)]
pub struct Run {
    /// Tables by name (epew-table2) or by paper (epew) [default: all]
    tables: Vec<String>,
    /// Only put share I of N of the cells into the cache; a later plain run collects them
    #[arg(long, value_name = "I/N")]
    task: Option<Shard>,
    /// Keep the stored cells of the papers' methods, begin others for so long, and write what is finished
    #[arg(long, value_name = "MINUTES", conflicts_with = "task")]
    extend: Option<u16>,
}

impl Run {
    pub fn execute(&self, context: &Context) -> Result<()> {
        let catalogue = &context.catalogue;
        let tables = catalogue.tables(&self.tables)?;
        let cells = tables.iter().map(|table| catalogue.cells(table, context.profile));
        let mut cells = cells.collect::<Result<Vec<_>>>()?;
        if let Some(Shard { index, count, .. }) = self.task {
            let own = Vec::from_iter(share(distinct(cells.iter().flatten()), index, count));
            return context.measure_cached(&own).map(drop);
        }
        let cache = open_cache(&context.cache)?;
        let folder = context.results.join(context.profile.folder());
        if self.extend.is_some() {
            tables.iter().try_for_each(|table| keep_stored(&folder, table, &cache))?;
        }
        let deadline =
            self.extend.map(|minutes| Instant::now() + Duration::from_mins(minutes.into()));
        let firsts: Vec<_> = cells.iter().flatten().filter(|it| it.blank.repeat == 1).collect();
        let firsts = measure_until(deadline, &firsts, Some(&cache), context.threads)?;
        let firsts: HashMap<_, _> =
            firsts.iter().flatten().map(|Measurement(row, _)| (&row.fingerprint, row)).collect();
        for (table, cells) in tables.iter().zip(&mut cells) {
            let own = cells.iter().filter_map(|cell| firsts.get(&cell.blank.fingerprint));
            let needs = table.needs(own.copied().collect::<Vec<_>>().into_iter());
            cells.retain(|cell| needs(&cell.blank));
        }
        let all: Vec<_> = cells.iter().flatten().collect();
        let mut measured =
            measure_until(deadline, &all, Some(&cache), context.threads)?.into_iter();
        for (table, cells) in tables.iter().zip(&cells) {
            let finished = measured.by_ref().take(cells.len()).flatten();
            let (rows, timings): (Vec<_>, Vec<_>) =
                finished.map(|Measurement(row, timing)| (row, timing)).unzip();
            if !rows.is_empty() {
                let file = format!("{}.csv", table.name);
                files::write_csv(&folder.join(&file), rows)?;
                files::write_csv(&folder.join("times").join(&file), timings)?;
            }
        }
        Ok(())
    }
}

/// Puts the stored cells of the paper's methods into the `cache`. It is `check` that ties them to
/// the code.
fn keep_stored(folder: &Path, table: &Experiment, cache: &Cache) -> Result<()> {
    let file = format!("{}.csv", table.name);
    if table.name == AUTOMATIC || !folder.join(&file).exists() {
        return Ok(());
    }
    let timings: Vec<Timing> = files::read_csv(&folder.join("times").join(&file))?;
    for (row, timing) in Row::read_all(&folder.join(&file))?.into_iter().zip(timings) {
        if table.has_method(&row.method) && cache.get(&row.fingerprint).is_none() {
            cache.put(&Measurement(row, timing))?;
        }
    }
    Ok(())
}
