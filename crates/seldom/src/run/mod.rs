//! The chain from a request to an estimate: [`Request`] → [`Setup`] → [`Sampled`] → [`Estimate`].
//!
//! Each arrow is a function, and no stage changes what an earlier one has made.

mod engines;
mod model;
mod rounds;

use std::sync::{Arc, Mutex, PoisonError};

pub(crate) use self::rounds::Sampling;
use crate::estimate::conclude;
use crate::request::{Abort, Request, pool_seconds};
use crate::samples::Sampled;
use crate::setup::{Pilots, Setup};
use crate::stored::{Checkpoint, ShardRecord, setup_file};
use crate::{Error, Estimate, Progress, Stop};

const REPLACED: &str = "the stored set-up is of the default method of an earlier version, and a new one \
    has taken its place";

/// Where the work on a query stands, for a later request that wants a narrower interval.
pub(crate) type Standing = Arc<Mutex<Option<(Setup, Sampled)>>>;

/// What is simulated: a model with a property, or a user's simulator with a question.
pub(crate) trait Subject: Sync {
    /// A simulator that the pilot runs leave behind, so that it need not be compiled again.
    type Ready;

    /// Makes the choices that the request leaves open.
    fn set_up(&self, pilots: &mut Pilots) -> Result<(Setup, Option<Self::Ready>), Abort>;

    /// Whether a `setup` from a file is safe to run on it, and answers its question.
    fn admits(&self, setup: &Setup) -> bool;

    /// Hands `sampling` the engine of its set-up.
    fn sample(
        &self,
        sampling: Sampling,
        ready: Option<Self::Ready>,
    ) -> Result<(Sampled, Stop), Abort>;
}

/// Answers `request` on as many threads as it asks for, going on from where the work is `standing`.
pub(crate) fn estimate(
    subject: &impl Subject,
    request: &Request,
    standing: &Standing,
) -> Result<Estimate, Error> {
    // A state of the user's may be large, and lies on the stack several times.
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(request.settings.threads.unwrap_or(0))
        .stack_size(32 << 20);
    let pool = pool.build().map_err(|error| {
        Error::input(format!("cannot start threads: {error}"), "ask for fewer with --threads")
    })?;
    let mut pilot_events = 0;
    // A thread of the caller's own rayon pool would take on further tasks while it waits for
    // ours, one inside the other until its stack overflows. So a plain thread does the waiting.
    let work = || {
        pool.install(|| {
            let found = stages(subject, request, standing, &mut pilot_events);
            request.limits.cpu.add(pool_seconds());
            found
        })
    };
    let joined = std::thread::scope(|scope| scope.spawn(work).join());
    match joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic)) {
        Ok(estimate) => Ok(estimate),
        Err(Abort::Failed(error)) => Err(error),
        Err(Abort::Stopped) => Ok(request.unfinished(pilot_events)),
        Err(Abort::Underflow) => Ok(request.underflowed(pilot_events)),
    }
}

fn stages(
    subject: &impl Subject,
    request: &Request,
    standing: &Standing,
    pilot_events: &mut u64,
) -> Result<Estimate, Abort> {
    let admits = |setup: &Setup| subject.admits(setup);
    let (given, asked) = setup_file::read(request, admits)?.unzip();
    let target = setup_file::Target::open(request)?;
    let checkpoint = Checkpoint::open(request)?;
    let usable = given.as_ref().filter(|it| it.is_usable());
    let kept = checkpoint.as_ref().map(|file| file.setup(admits, usable)).transpose()?.flatten();
    let is_replaced = kept.iter().chain(&given).any(|it| it.is_superseded);
    request.limits.monitor.report(&Progress::default());

    let mut standing = standing.lock().unwrap_or_else(PoisonError::into_inner);
    let (made, sampled) = standing.take().unzip();
    let (setup, ready) = match [made, kept, given].into_iter().flatten().find(Setup::is_usable) {
        Some(setup) => (setup, None),
        None => {
            let settings = request.settings.completed_by(asked.unwrap_or_default());
            let mut pilots = Pilots::new(request, &settings);
            let made = subject.set_up(&mut pilots);
            *pilot_events = pilots.events;
            let (setup, ready) = made?;
            request.limits.check()?;
            let Pilots { events: pilot_events, check_events, .. } = pilots;
            (Setup { pilot_events, check_events, ..setup }, ready)
        }
    };
    target.map_or(Ok(()), |file| file.write(request, &setup))?;

    let sampling = Sampling::new(request, &setup, sampled, checkpoint)?;
    let (sampled, stop) = subject.sample(sampling, ready)?;

    let shard = ShardRecord::of(request, &setup, &sampled.samples);
    let mut found = Estimate { shard, ..conclude(request, &setup, sampled.clone(), stop) };
    found.notes.extend(is_replaced.then(|| REPLACED.into()));
    *standing = Some((setup, sampled));
    Ok(found)
}
