//! Measuring a study: from its cells to `estimates.csv`.

use std::collections::{BTreeMap, HashSet};
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Mutex;
use std::time::Duration;

use seldom_harness::{Job, Runner, executable, share, watch};

use super::folder::{ESTIMATES, open_journal, write_csv};
use super::row::{Row, Status};
use super::seed::Seed;
use super::study::Study;
use crate::{Error, Monitor, Shard};

/// A seed that takes longer is named, since it may hang.
const PATIENCE: Duration = Duration::from_secs(30);

/// How a [`Study`] is measured.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// How many estimates are made at a time. If none it is one, which gives the cleanest times.
    pub threads: Option<NonZeroUsize>,
    /// Make only this part of the estimates, and write only the journal. A later measuring of the
    /// whole study finds them there.
    pub shard: Option<Shard>,
    /// Measure the seeds again that have failed or timed out.
    pub retry: bool,
    /// Show the progress, and the first failure of each cell, on standard error.
    pub show_progress: bool,
    /// Its cancel flag ends the work. Finished estimates are kept.
    pub monitor: Monitor,
}

/// How far the measuring of a study, or of its shard, has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Measured {
    /// The estimates that it has.
    pub planned: usize,
    /// Those that are finished, whatever they gave. It is all of them unless it was cancelled.
    pub finished: usize,
}

impl Study {
    /// Makes the estimates that `folder` lacks, and writes `estimates.csv` there.
    ///
    /// Each is kept as soon as it is made, so a killed study resumes. It is made again if its model,
    /// its settings or its code has changed: a command's files, or else the running program.
    pub fn measure(&self, folder: impl AsRef<Path>, options: &Options) -> Result<Measured, Error> {
        let (folder, cells) = (folder.as_ref(), self.cells()?);
        if cells.is_empty() {
            return Err(self.no_method());
        }
        let code = executable().unwrap_or_else(|_| env!("CARGO_PKG_VERSION").into());
        let all = Vec::from_iter(cells.iter().flat_map(|cell| Seed::all_of(cell, &code)));
        let seeds = match options.shard {
            Some(Shard { index, count }) => in_turn(&all, Shard::new(index, count)?),
            None => in_turn(&all, Shard::new(1, 1)?),
        };
        let journal = open_journal(folder)?;
        journal.retain(|row| !options.retry || row.status == Status::Ok);
        let runner = Runner {
            journal: Some(&journal),
            threads: options.threads.unwrap_or(NonZeroUsize::MIN),
            noun: options.show_progress.then_some("estimates"),
        };
        let told = Mutex::new(HashSet::new());
        let rows = runner.run(&seeds, |seed, progress| {
            let tell_once = |is_lost: bool, line: String| {
                let cell = (seed.cell.case.name.clone(), seed.cell.method.clone(), is_lost);
                if told.lock().is_ok_and(|mut it| it.insert(cell)) {
                    progress.note(&line);
                }
            };
            let measure = || {
                watch(
                    PATIENCE,
                    || tell_once(false, seed.delay(PATIENCE)),
                    || seed.measure(&options.monitor),
                )
            };
            let row = (!options.monitor.is_cancelled()).then(measure).flatten();
            row.iter()
                .filter(|it| it.status != Status::Ok)
                .for_each(|it| tell_once(true, it.complaint()));
            Ok::<_, Error>(row)
        })?;
        let finished = rows.iter().flatten().count();
        if options.shard.is_none() && finished > 0 {
            // A true value may have changed since the row was made.
            let stored = |seed: &Seed| {
                let (truth, truth_error) = (seed.cell.case.truth, seed.cell.case.truth_error);
                Some(Row { truth, truth_error, ..journal.get(seed.fingerprint())? })
            };
            write_csv(&folder.join(ESTIMATES), &Vec::from_iter(all.iter().filter_map(stored)))?;
        }
        Ok(Measured { planned: seeds.len(), finished })
    }
}

/// The seeds of a `shard`. All methods of one case and one seed stay together, so that they meet
/// the same machine in the same state, and each of them goes first as often as another.
fn in_turn<'a>(seeds: &'a [Seed<'a>], shard: Shard) -> Vec<&'a Seed<'a>> {
    let mut rounds: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for seed in seeds {
        let case = seed.cell.case;
        rounds.entry((case.entry, &case.name, seed.repeat())).or_default().push(seed);
    }
    let rotated = |((_, _, repeat), mut round): ((_, _, u32), Vec<_>)| {
        let first = (repeat as usize - 1) % round.len();
        round.rotate_left(first);
        round
    };
    share(rounds, shard.index, shard.count).flat_map(rotated).collect()
}
