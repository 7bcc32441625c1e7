//! The sampling loop of every engine, with its limits and its checkpoint.
//!
//! The size of a round depends on nothing but the samples before it, and the decision to stop is
//! made between rounds, so the threads have no say in the result.

use seldom_splitting::Halt;

use crate::estimate::Verdict;
use crate::request::{Abort, Request, pool_seconds};
use crate::samples::{Sampled, Samples, are_within, quota};
use crate::setup::{EngineSetup, Setup};
use crate::stored::Checkpoint;
use crate::{Error, Phase, Progress, Stop};

/// The most snapshots that are kept: enough for a smooth plot.
const HISTORY: usize = 128;

/// The sampling of one set-up, ready for its engine.
pub(crate) struct Sampling<'a> {
    pub request: &'a Request,
    pub setup: &'a Setup,
    /// The runs to make, if their number is fixed.
    pub(super) quota: Option<u64>,
    sampled: Sampled,
    checkpoint: Option<Checkpoint<'a>>,
    /// The processor time of the threads when it was last read.
    clock: f64,
}

impl<'a> Sampling<'a> {
    /// Begins where the `checkpoint` stands, if there is one, or else with the `earlier` samples.
    pub fn new(
        request: &'a Request,
        setup: &'a Setup,
        earlier: Option<Sampled>,
        mut checkpoint: Option<Checkpoint<'a>>,
    ) -> Result<Self, Error> {
        let quota = quota(&request.settings, setup);
        if let Some(shard) = request.settings.shard.filter(|_| quota == Some(0)) {
            let message = format!("the shard {shard} would get none of the replications");
            return Err(Error::input(message, "SIN, SOS and GOS can have at most 30 shards"));
        }
        if request.settings.keep_samples && matches!(setup.engine, EngineSetup::Sojourn(_)) {
            return Err(Error::input(
                "--samples has no meaning with SIN, SOS and GOS, whose runs have no sample each",
                "leave it out, or choose another engine",
            ));
        }
        let sampled = match &mut checkpoint {
            Some(file) => file.resume(setup)?,
            None => earlier.unwrap_or_else(|| Samples::new(setup).into()),
        };
        if !are_within(&sampled.samples, &request.settings, setup) {
            return Err(Error::input(
                format!(
                    "the checkpoint holds {} runs, too many for --runs",
                    sampled.samples.runs()
                ),
                "ask for more runs, or name another file to start afresh",
            ));
        }
        Ok(Self { request, setup, quota, sampled, checkpoint, clock: 0.0 })
    }

    /// The end of a set-up that needs no runs.
    pub fn without_runs(self) -> (Sampled, Stop) {
        let is_precise =
            || Verdict::of(&self.sampled.samples, self.setup, &self.request.settings).is_precise;
        let stop = match self.setup.engine {
            EngineSetup::Exact(_) => Stop::Exact,
            EngineSetup::Bounded(_) if is_precise() => Stop::Precision,
            _ => Stop::Incomplete,
        };
        (self.sampled, stop)
    }

    /// Lets `round` add to the samples until the request says to stop.
    pub(super) fn in_rounds(
        mut self,
        mut round: impl FnMut(&mut Samples, &Verdict) -> Result<(), Halt>,
    ) -> Result<(Sampled, Stop), Abort> {
        let Request { settings, limits, .. } = self.request;
        limits.begin_sampling()?;
        if let Some(kept) =
            self.checkpoint.as_ref().and_then(Checkpoint::latest).filter(|it| it.runs() > 0)
        {
            let latest = Some(Verdict::of(kept, self.setup, settings).snapshot);
            limits.monitor.report(&Progress {
                phase: Phase::Resuming,
                latest,
                ..Progress::default()
            });
        }
        if let (true, Samples::Runs { tally, .. }) =
            (settings.keep_samples, &mut self.sampled.samples)
        {
            tally.samples.keep_vectors();
        }
        self.clock = pool_seconds();
        let stop = loop {
            self.keep()?;
            let verdict = Verdict::of(&self.sampled.samples, self.setup, settings);
            self.record(&verdict);
            if let Some(stop) = self.stop(&verdict) {
                break stop;
            }
            match round(&mut self.sampled.samples, &verdict) {
                Ok(()) => {}
                Err(Halt::Spent) => break self.keep().map(|()| Stop::MaxEvents)?,
                // Where the clock has broken a round off is chance, so the checkpoint leaves it out.
                Err(Halt::Cancelled) => break limits.reached().unwrap_or(Stop::Interrupted),
                Err(Halt::Fault(error)) => return Err(error.into()),
            }
        };
        self.count_time();
        self.checkpoint.as_mut().map_or(Ok(()), Checkpoint::save)?;
        Ok((self.sampled, stop))
    }

    fn keep(&mut self) -> Result<(), Error> {
        if self.checkpoint.is_some() {
            self.count_time();
        }
        self.checkpoint.as_mut().map_or(Ok(()), |file| file.advance(&self.sampled, self.clock))
    }

    /// Adds the processor time since the clock was last read to that of the runs.
    fn count_time(&mut self) {
        let before = std::mem::replace(&mut self.clock, pool_seconds());
        self.sampled.cpu_seconds += self.clock - before;
    }

    fn stop(&self, verdict: &Verdict) -> Option<Stop> {
        let Sampled { samples, trusted_since, .. } = &self.sampled;
        // The conditions on replications tend to hold first while their variance happens to be low.
        // Doubling the events from there keeps that luck out of the interval.
        let is_settled = !matches!(samples, Samples::Replications(_))
            || trusted_since.is_some_and(|first| samples.events() / 2 >= first);
        let is_settled = is_settled && samples.runs() >= self.setup.least_runs;
        let is_spent =
            self.request.settings.max_events.is_some_and(|most| samples.events() >= most);
        match self.quota {
            Some(runs) if samples.runs() >= runs => Some(Stop::Runs),
            None if verdict.is_precise
                && (verdict.doubts.is_empty() || verdict.is_hopeless)
                && is_settled =>
            {
                Some(Stop::Precision)
            }
            None if verdict.snapshot.lower > self.request.ceiling => Some(Stop::Precision),
            _ => is_spent.then_some(Stop::MaxEvents),
        }
    }

    /// Adds the present interval to the history, and reports it.
    fn record(&mut self, verdict: &Verdict) {
        let (Request { settings, limits, .. }, latest) = (self.request, verdict.snapshot);
        let Sampled { history, trusted_since, .. } = &mut self.sampled;
        if latest.runs == 0 {
            return;
        }
        // A look begins where the one before it has ended.
        history.pop_if(|last| last.runs == latest.runs);
        if history.len() >= HISTORY {
            *history = history.iter().copied().step_by(2).collect();
        }
        history.push(latest);
        *trusted_since = trusted_since.or(verdict.doubts.is_empty().then_some(latest.events));

        let by_runs =
            self.quota.map_or(verdict.shortfall.recip(), |runs| latest.runs as f64 / runs as f64);
        let by_events = settings.max_events.map_or(0.0, |most| latest.events as f64 / most as f64);
        let elapsed = limits.started.elapsed();
        let by_time = settings.time_limit.map_or(0.0, |limit| elapsed.div_duration_f64(limit));
        let done = Some(by_runs.max(by_events).max(by_time).min(1.0)).filter(|&done| done > 0.0);
        limits.monitor.report(&Progress {
            phase: Phase::Sampling,
            latest: Some(latest),
            done,
            ..Progress::default()
        });
    }
}
