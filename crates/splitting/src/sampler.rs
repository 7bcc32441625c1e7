//! Numbered runs on many threads, with a result that does not depend on how many.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Mutex, PoisonError};

use seldom_estimators::VectorMoments;
use serde::{Deserialize, Serialize};

use crate::{Cancel, Halt, Meter, Purpose, Stream};

/// An engine that is ready to make independent runs. Each thread works on a clone of its own.
pub trait Runner: Clone + Send {
    /// Memory that one run leaves to the next on its thread. It must not change what they yield.
    type Scratch: Default;

    /// Makes one run from `random`, and counts its events on `meter`. Once it is complete, pushes
    /// its vector of weighted sums to [`Tally::samples`]. The caller counts runs, hits and events.
    fn run(
        &mut self,
        scratch: &mut Self::Scratch,
        random: Stream,
        meter: &mut Meter,
        tally: &mut Tally,
    ) -> Result<(), Halt>;
}

/// What some runs have given.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Tally {
    /// Their sums: one vector for each run, or for each batch of a run.
    pub samples: VectorMoments,
    /// Their number.
    pub runs: u64,
    /// Those whose first sum is not 0.
    pub hits: u64,
    /// Their events, and those of a run that was broken off.
    pub events: u64,
    /// How often each level was entered, from level 0 on.
    pub crossings: Vec<u64>,
    /// The part of the samples' sum that came from excursions older than the overhang.
    pub late: f64,
    /// The events at which an unlikely outcome was left to chance, as they had too many to try each.
    #[serde(default)]
    pub unlisted: u64,
    /// The trials that would have gone on scoring for ever.
    #[serde(default)]
    pub endless: u64,
    /// The steps that have led to a far higher value than the value function had foreseen.
    #[serde(default)]
    pub underrated: u64,
    /// Why the runs themselves say that the estimate may be off.
    #[serde(default, skip_serializing_if = "BTreeSet::is_empty")]
    pub warnings: BTreeSet<String>,
}

impl Tally {
    /// Whether some runs could have given it, as far as that is quick to tell.
    pub fn is_consistent(&self) -> bool {
        // No count comes near this one, and sums of a few such counts do not overflow.
        let is_count = |&count: &u64| count < 1 << 56;
        self.samples.is_consistent()
            && (self.hits..=self.samples.count()).contains(&self.runs)
            && self.crossings.iter().chain([&self.events]).all(is_count)
    }

    /// Adds `warnings`. Each run may have words of its own, so only the first few in the alphabet are kept.
    pub fn warn(&mut self, warnings: impl Iterator<Item = String>) {
        const MOST: usize = 5;
        self.warnings.extend(warnings);
        while self.warnings.len() > MOST {
            self.warnings.pop_last();
        }
    }

    /// Adds the runs of `other`.
    pub fn merge(&mut self, other: &Self) {
        self.samples.merge(&other.samples);
        self.runs += other.runs;
        self.hits += other.hits;
        self.events += other.events;
        self.late += other.late;
        self.endless = self.endless.saturating_add(other.endless);
        self.underrated = self.underrated.saturating_add(other.underrated);
        self.unlisted = self.unlisted.saturating_add(other.unlisted);
        self.warn(other.warnings.iter().cloned());
        self.crossings.resize(self.crossings.len().max(other.crossings.len()), 0);
        self.crossings.iter_mut().zip(&other.crossings).for_each(|(ours, theirs)| *ours += theirs);
    }
}

/// A stretch of runs to be made.
pub struct Round<'a> {
    /// The seed of the streams.
    pub seed: u64,
    /// The purpose of the streams.
    pub purpose: Purpose,
    /// The numbers of the runs.
    pub runs: Range<u64>,
    /// How many runs a thread takes at a time.
    pub chunk: u64,
    /// The events after which no further chunk counts, and a run is broken off.
    pub budget: u64,
    /// Whether to give up.
    pub cancelled: Cancel<'a>,
}

/// One clone of a runner for each thread of the present rayon pool.
pub struct Sampler<R>(Vec<Mutex<R>>);

impl<R: Runner> Sampler<R> {
    /// A sampler of `runner`.
    pub fn new(runner: R) -> Self {
        Self(vec![runner; rayon::current_num_threads()].into_iter().map(Mutex::new).collect())
    }

    /// Adds the runs of `round` to `tally`, in the order of their numbers. If it halts, all runs
    /// before the one that halted are in `tally`, and none after it.
    pub fn sample(&self, round: &Round, tally: &mut Tally) -> Result<(), Halt> {
        let chunks = (round.runs.end - round.runs.start).div_ceil(round.chunk) as usize;
        let (next, first_halted) = (AtomicUsize::new(0), AtomicUsize::new(usize::MAX));
        let done = Mutex::new(Vec::with_capacity(chunks));
        let work = |runner: &Mutex<R>| {
            let mut runner = runner.lock().unwrap_or_else(PoisonError::into_inner);
            loop {
                let chunk = next.fetch_add(1, Relaxed);
                if chunk >= chunks.min(first_halted.load(Relaxed)) {
                    break;
                }
                let cancelled = || first_halted.load(Relaxed) < chunk || (round.cancelled)();
                let part = Tally { samples: tally.samples.new_part(), ..Tally::default() };
                let (part, result) = round.chunk(&mut *runner, chunk as u64, part, &cancelled);
                if result.is_err() {
                    first_halted.fetch_min(chunk, Relaxed);
                }
                done.lock().unwrap_or_else(PoisonError::into_inner).push((chunk, part, result));
            }
        };
        rayon::scope(|scope| self.0.iter().for_each(|runner| scope.spawn(|_| work(runner))));

        let mut done = done.into_inner().unwrap_or_else(PoisonError::into_inner);
        done.sort_by_key(|&(chunk, ..)| chunk);
        let limit = tally.events.saturating_add(round.budget);
        for (_, part, result) in done {
            if tally.events >= limit {
                return Err(Halt::Spent);
            }
            tally.merge(&part);
            result?;
        }
        Ok(())
    }
}

impl Round<'_> {
    /// Makes the runs on this thread, as one chunk.
    pub fn sample_alone<R: Runner>(&self, runner: &mut R) -> (Tally, Result<(), Halt>) {
        Round { chunk: self.runs.end - self.runs.start, runs: self.runs.clone(), ..*self }.chunk(
            runner,
            0,
            Tally::default(),
            self.cancelled,
        )
    }

    fn chunk<R: Runner>(
        &self,
        runner: &mut R,
        chunk: u64,
        mut tally: Tally,
        cancelled: Cancel,
    ) -> (Tally, Result<(), Halt>) {
        let first = self.runs.start + chunk * self.chunk;
        let mut meter = Meter::new(self.budget, cancelled);
        let mut scratch = R::Scratch::default();
        let result = (first..self.runs.end.min(first + self.chunk)).try_for_each(|number| {
            let (random, hits) =
                (Stream::new(self.seed, self.purpose, number), tally.samples.first().hits());
            runner.run(&mut scratch, random, &mut meter, &mut tally)?;
            tally.runs += 1;
            tally.hits += u64::from(tally.samples.first().hits() > hits);
            Ok(())
        });
        tally.events = meter.events();
        (tally, result)
    }
}
