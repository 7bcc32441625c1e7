//! Computing cells: several at a time, and only those that are not finished.

use std::collections::{HashMap, HashSet};
use std::num::NonZeroUsize;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::{iter, panic, thread};

use crate::{FileError, Journal, Progress, Record};

/// One estimate to make.
pub trait Job: Sync {
    /// That of its [`Record`].
    fn fingerprint(&self) -> &str;

    /// Which of its cell's seeds it has, from 1.
    fn repeat(&self) -> u32;
}

/// How jobs are done.
pub struct Runner<'a, R> {
    /// Where finished ones are kept, if anywhere.
    pub journal: Option<&'a Journal<R>>,
    /// How many are done at a time.
    pub threads: NonZeroUsize,
    /// What they are called on standard error, such as `cells`; none to print nothing.
    pub noun: Option<&'static str>,
}

impl<R: Record> Runner<'_, R> {
    /// The records of `jobs`, in their order. Those not in the journal are made by `work` and put
    /// there, unless it gives none.
    ///
    /// Low repeats come first, and else the order is that of `jobs`. So the methods take turns, and
    /// an unfinished run has about as many seeds of each.
    pub fn run<J: Job, E: From<FileError> + Send>(
        &self,
        jobs: &[&J],
        work: impl Fn(&J, &Progress) -> Result<Option<R>, E> + Sync,
    ) -> Result<Vec<Option<R>>, E> {
        let (mut seen, mut done, mut missing) = (HashSet::new(), HashMap::new(), Vec::new());
        for &job in jobs.iter().filter(|job| seen.insert(job.fingerprint())) {
            match self.journal.and_then(|journal| journal.get(job.fingerprint())) {
                Some(record) => drop(done.insert(job.fingerprint(), record)),
                None => missing.push(job),
            }
        }
        missing.sort_by_key(|job| job.repeat());
        let (count, noun) = (missing.len(), self.noun.unwrap_or_default());
        let progress = Progress::new(count, self.noun);
        progress.note(&format!("{count} {noun} to compute, {} found finished", done.len()));
        let made = in_parallel(&missing, self.threads, |&job| {
            let Some(record) = work(job, &progress)? else { return Ok::<_, E>(None) };
            self.journal.map_or(Ok(()), |journal| journal.put(&record))?;
            progress.advance();
            Ok(Some((job.fingerprint(), record)))
        })?;
        done.extend(made.into_iter().flatten());
        Ok(jobs.iter().map(|job| done.get(job.fingerprint()).cloned()).collect())
    }
}

/// Share `index` of `count` of `items`, counted from 1. They are dealt out in turn.
pub fn share<T>(
    items: impl IntoIterator<Item = T>,
    index: u32,
    count: u32,
) -> impl Iterator<Item = T> {
    items.into_iter().skip(index as usize - 1).step_by(count as usize)
}

/// What `work` makes of each cell, in no particular order. After an error no cell is begun.
///
/// The threads are not rayon's: one that waited for the library's own pool would take on more cells.
pub fn in_parallel<C: Sync, T: Send, E: Send>(
    cells: &[C],
    threads: NonZeroUsize,
    work: impl Fn(&C) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let next = AtomicUsize::new(0);
    let worker = || {
        iter::from_fn(|| cells.get(next.fetch_add(1, Ordering::Relaxed)))
            .map(|cell| work(cell).inspect_err(|_| next.store(cells.len(), Ordering::Relaxed)))
            .collect::<Vec<_>>()
    };
    thread::scope(|scope| {
        let workers: Vec<_> =
            cells.iter().take(threads.get()).map(|_| scope.spawn(worker)).collect();
        let joined = workers.into_iter().map(|worker| worker.join());
        joined.flat_map(|results| results.unwrap_or_else(|p| panic::resume_unwind(p))).collect()
    })
}
