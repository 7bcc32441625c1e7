//! One round of each kind of engine.

use seldom_splitting::{Process, Purpose, Round, Runner, Sampler, Splitting, Tally};

use super::rounds::Sampling;
use crate::method::Runs;
use crate::request::{Abort, Request};
use crate::samples::{Sampled, Samples, assignment, own};
use crate::setup::EngineSetup;
use crate::{Stop, WarningKind};

/// The most events of a round, unless its runs are longer: a second or two of work.
const ROUND_EVENTS: f64 = 1e8;
/// The fewest runs of a round after the first ones, to keep the threads busy.
const LEAST_RUNS: u64 = 16;
/// The most chunks of a round: enough for the threads of a large machine to end together.
const CHUNKS: u64 = 512;
/// The least work of a chunk in events of a small model, beside which handing it out costs nothing.
const CHUNK_WORK: f64 = 1e4;
/// The share of the predicted runs that is aimed at. Stopping a little short of the end costs a
/// small round; passing it costs more.
const AIM: f64 = 0.85;
/// The least share that a round adds to the runs, so that the interval is looked at seldom.
const LEAST_GROWTH: f64 = 0.04;
/// The most, so that no large round is made on the word of a small sample.
const MOST_GROWTH: u64 = 3;
/// The events after which a method whose pilots have failed is given up: some seconds.
const EVENTS_AFTER_FAILURE: u64 = 100_000_000;

impl Sampling<'_> {
    /// Runs the engine of the set-up on `process`.
    pub fn of_process(self, process: impl Process) -> Result<(Sampled, Stop), Abort> {
        let Request { settings, limits, .. } = self.request;
        match &self.setup.engine {
            EngineSetup::Splitting(plan) => self.of_runner(Splitting { process, plan }),
            EngineSetup::Sojourn(design) => self.in_rounds(|samples, _| {
                let Samples::Replications(all) = samples else { unreachable!("{OF_THE_SETUP}") };
                all.grow(&process, design, &assignment(settings), &|| limits.reached().is_some())
            }),
            _ => Ok(self.without_runs()),
        }
    }

    /// Makes the `runs` of a method. One whose pilots have failed may never meet the goal, so it gets
    /// a limit if it has none.
    pub fn of_method(self, runs: Runs) -> Result<(Sampled, Stop), Abort> {
        let mut request = self.request.clone();
        let (settings, mut sampling) = (&mut request.settings, self);
        let has_failed = sampling.setup.warnings.iter().any(|it| it.kind == WarningKind::Method);
        if has_failed && settings.runs.is_none() && settings.time_limit.is_none() {
            settings.max_events.get_or_insert(EVENTS_AFTER_FAILURE);
        }
        sampling.request = &request;
        sampling.of_runner(runs)
    }

    /// Makes independent runs of `runner`, each from the stream of its number.
    pub fn of_runner(self, runner: impl Runner) -> Result<(Sampled, Stop), Abort> {
        let (Request { settings, limits, .. }, quota) = (self.request, self.quota);
        let (sampler, pilot) = (Sampler::new(runner), self.setup.pilot);
        self.in_rounds(|samples, verdict| {
            let next = own(settings, settings.runs.unwrap_or(0)).start + samples.runs();
            let runs_left = quota.map(|all| all - samples.runs());
            let events_left = settings.max_events.unwrap_or(u64::MAX) - samples.events();
            let Samples::Runs { tally, .. } = samples else { unreachable!("{OF_THE_SETUP}") };
            let events = (tally.events as f64 / tally.runs as f64).max(1.0);
            let runs = next_round(tally, (verdict.shortfall, events), runs_left, events_left);
            let work = pilot.map_or(events, |it| it.work.max(events));
            let least_chunk = if tally.runs == 0 { 1 } else { (CHUNK_WORK / work).ceil() as u64 };
            let round = Round {
                seed: settings.seed,
                purpose: Purpose::Estimate,
                runs: next..next + runs,
                chunk: runs.div_ceil(CHUNKS).max(least_chunk),
                budget: events_left,
                cancelled: &|| limits.reached().is_some(),
            };
            sampler.sample(&round, tally)
        })
    }
}

const OF_THE_SETUP: &str = "the samples were made for the set-up, or checked against it";

/// The runs of the next round, if they must grow by the factor `shortfall` and each takes `cost` events.
fn next_round(
    tally: &Tally,
    (shortfall, cost): (f64, f64),
    runs_left: Option<u64>,
    events_left: u64,
) -> u64 {
    let done = tally.runs as f64;
    let predicted = match runs_left {
        Some(_) => f64::INFINITY,
        None => (AIM * shortfall - 1.0).max(LEAST_GROWTH) * done,
    };
    let affordable = (events_left as f64 / cost).ceil() as u64;
    let runs = (predicted.min(ROUND_EVENTS / cost) as u64).max(LEAST_RUNS).min(affordable);
    runs.min(MOST_GROWTH * tally.runs).max(2).min(runs_left.unwrap_or(u64::MAX))
}
