//! The runs that choose the method, and are no part of the estimate.

use std::ops::Range;

use seldom_splitting::{
    Halt, Meter, Pilot, Process, Purpose, Round, RunRules, Runner, Stream, Tally,
};

use crate::Settings;
use crate::request::Request;

/// A small `--max-events` lowers the budget of a pilot down to this, a fraction of a second's work.
/// With less, the thresholds of a usual model would not reach its goal.
const LEAST_BUDGET: u64 = 10_000_000;

/// The pilot runs for one request, with the count of their events.
pub(crate) struct Pilots<'a> {
    pub request: &'a Request,
    pub settings: &'a Settings,
    pub events: u64,
    /// Those among them that only checked a method which the settings name.
    pub check_events: u64,
    /// The most events that one kind of pilot is worth, where another method is at hand.
    pub(super) worth: Option<u64>,
}

/// What a pilot is for. Each kind has streams of its own, which its place in this list fixes.
#[derive(Clone, Copy)]
pub(super) enum PilotKind {
    Mixing,
    PlainRuns,
    Thresholds,
    Table,
    Guess,
    SecondThresholds,
    SecondOpinion,
    Trial,
    Cycles,
    CycleLength,
    Method,
}

impl PilotKind {
    pub fn purpose(self) -> Purpose {
        Purpose::Pilot(self as u32 + 1)
    }
}

impl<'a> Pilots<'a> {
    pub fn new(request: &'a Request, settings: &'a Settings) -> Self {
        Self { request, settings, events: 0, check_events: 0, worth: None }
    }

    /// Notes that the set-up goes on to this `stage`.
    pub fn begin(&self, stage: &'static str) {
        tracing::info!(pilot_events = self.events, "{stage}");
        self.request.limits.set_stage(stage);
    }

    /// Lets `check` make pilot runs that have no say in the method.
    pub(super) fn checking<T>(&mut self, check: impl FnOnce(&mut Self) -> T) -> T {
        let before = self.events;
        let found = check(self);
        self.check_events += self.events - before;
        found
    }

    /// Says whether a limit is reached.
    pub(crate) fn cancelled(&self) -> impl Fn() -> bool + Sync + use<'a> {
        let limits = &self.request.limits;
        || limits.reached().is_some()
    }

    /// Keeps the later pilots well below the `work` of a method that is at hand, and brief if they `may_fail`.
    pub(super) fn limit_by(&mut self, work: f64, may_fail: bool) {
        let share = if may_fail { 0 } else { (work / 8.0) as u64 };
        self.worth = Some(share.max(LEAST_BUDGET).min((work / 2.0) as u64));
    }

    /// The events that one kind of pilot may use: `usual`, or less where the estimate gets few.
    pub(super) fn budget(&self, usual: u64) -> u64 {
        let asked = self.settings.max_events.map(|events| events.max(LEAST_BUDGET));
        asked.into_iter().chain(self.worth).fold(usual, u64::min)
    }

    /// Lets `work` use a pilot with the usual `budget`.
    pub(super) fn run<P: Process, T>(
        &mut self,
        process: &mut P,
        kind: PilotKind,
        rules: RunRules,
        budget: u64,
        work: impl FnOnce(&mut Pilot<P>) -> Result<T, Halt>,
    ) -> Result<T, Halt> {
        let cancelled = self.cancelled();
        let random = Stream::new(self.settings.seed, kind.purpose(), 0);
        let meter = Meter::new(self.budget(budget), &cancelled);
        let mut pilot = Pilot { process, rules, random, meter };
        let result = work(&mut pilot);
        self.events += pilot.meter.events();
        result
    }

    /// Makes whole runs with these `numbers` on this thread, within as many events as there are numbers.
    pub(super) fn sample(
        &mut self,
        runner: &mut impl Runner,
        kind: PilotKind,
        numbers: Range<u64>,
    ) -> Result<Tally, Halt> {
        let budget = numbers.end - numbers.start;
        let round = Round {
            seed: self.settings.seed,
            purpose: kind.purpose(),
            runs: numbers,
            chunk: budget,
            budget,
            cancelled: &self.cancelled(),
        };
        let (tally, result) = round.sample_alone(runner);
        self.events += tally.events;
        match result {
            Ok(()) | Err(Halt::Spent) => Ok(tally),
            Err(halt) => Err(halt),
        }
    }
}
