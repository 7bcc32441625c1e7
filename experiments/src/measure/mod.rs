//! Computing cells: several at a time, each on one thread.

mod tools;

use std::collections::{BTreeMap, HashMap};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::OnceLock;
use std::time::Instant;

use seldom::Model;
pub use seldom_harness::processor;
use seldom_harness::{Journal, Record, Runner, executable};
use serde::{Deserialize, Serialize};

use crate::definition::Cell;
use crate::error::{About, Error, Result};
use crate::row::{Row, Timing};

/// A computed cell.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Measurement(pub Row, pub Timing);

impl Record for Measurement {
    fn fingerprint(&self) -> &str {
        &self.0.fingerprint
    }
}

pub type Cache = Journal<Measurement>;

/// The cells in `folder` that this very executable computed. The library is linked into it, so any
/// change of code leads to another cache.
pub fn open_cache(folder: &Path) -> Result<Cache> {
    Ok(Journal::open(&folder.join(executable().about("this executable")?))?)
}

/// Each of `cells` once, in the order of their fingerprints. That order is the same on every
/// machine, and mixes cheap cells with dear ones.
pub fn distinct<'a>(cells: impl IntoIterator<Item = &'a Cell>) -> Vec<&'a Cell> {
    let cells: BTreeMap<_, _> =
        cells.into_iter().map(|cell| (&cell.blank.fingerprint, cell)).collect();
    cells.into_values().collect()
}

/// The measurements of `cells`, in their order. Those not in `cache` are computed and put there.
pub fn measure(
    cells: &[&Cell],
    cache: Option<&Cache>,
    threads: NonZeroUsize,
) -> Result<Vec<Measurement>> {
    Ok(measure_until(None, cells, cache, threads)?.into_iter().flatten().collect())
}

/// The same, but no cell is begun after the `deadline`. The low repeats come first.
pub fn measure_until(
    deadline: Option<Instant>,
    cells: &[&Cell],
    cache: Option<&Cache>,
    threads: NonZeroUsize,
) -> Result<Vec<Option<Measurement>>> {
    // Checking a model can take longer than a cell, so the cells of a case share it.
    let models: HashMap<_, _> = cells.iter().map(|c| (&c.case.name, OnceLock::new())).collect();
    Runner { journal: cache, threads, noun: Some("cells") }.run(cells, |cell, _| {
        if deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            return Ok(None);
        }
        let model = models[&cell.case.name].get_or_init(|| cell.case.load());
        compute(cell, model.as_ref().map_err(Error::clone)?).map(Some)
    })
}

fn compute(cell: &Cell, model: &Model) -> Result<Measurement> {
    let start = Instant::now();
    let row = tools::apply(cell, model)?;
    let timing = Timing {
        case: row.case.clone(),
        method: row.method.clone(),
        fingerprint: row.fingerprint.clone(),
        seconds: (start.elapsed().as_secs_f64() * 1e3).round() / 1e3,
        version: env!("CARGO_PKG_VERSION").into(),
        processor: processor(),
    };
    Ok(Measurement(row, timing))
}
