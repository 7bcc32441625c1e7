//! The time and memory of `seldom estimate` as a process, with no method options.

use std::num::NonZeroUsize;
use std::path::Path;
use std::process::Command;

use seldom_harness::statistics::median;
use serde::Deserialize;

use super::Finding;
use super::process::Usage;
use crate::definition::Case;
use crate::error::Result;
use crate::report::number::{plain, width};
use crate::row::Row;
use crate::verdict::Verdict;

/// A run is stopped after this many times its target: it has missed, and the machine's drift
/// cannot be the reason.
const TIME_LIMIT_FACTOR: f64 = 2.0;

/// Memory is read every hundredth of a second, which says nothing of a run of fewer seconds than these.
const TOO_BRIEF: f64 = 0.04;

/// A precision, and the time and memory that it may take.
#[derive(Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Target {
    pub rel_error: f64,
    seconds: f64,
    megabytes: f64,
    /// The seeds are 1 to this.
    pub seeds: u32,
}

impl Default for Target {
    /// The memory is little enough for one estimate on every core of a cluster node.
    fn default() -> Self {
        Self { rel_error: 0.05, seconds: 1.0, megabytes: 200.0, seeds: 1 }
    }
}

pub struct WholeRuns<'a> {
    pub program: &'a Path,
    pub threads: NonZeroUsize,
    /// How many times slower this machine is than the one that the targets are for.
    pub slowness: f64,
    /// The number of estimates that are judged together.
    pub comparisons: usize,
}

/// The part of the program's JSON that matters here.
#[derive(Deserialize)]
struct Printed {
    estimate: f64,
    lower: f64,
    upper: Option<f64>,
    confidence: f64,
    runs: u64,
    events: u64,
    pilot_events: u64,
    converged: bool,
}

struct Run {
    row: Row,
    seconds: f64,
    megabytes: f64,
}

impl WholeRuns<'_> {
    /// The finding, and the median of the events, pilots included.
    pub fn time(&self, case: &Case, target: &Target) -> Result<(Finding, f64)> {
        let runs = (1..=target.seeds).map(|seed| self.run(case, target, seed));
        let runs = runs.collect::<Result<Vec<_>>>()?;
        let seconds = median(runs.iter().map(|run| run.seconds));
        let megabytes = runs.iter().map(|run| run.megabytes).fold(f64::NAN, f64::max);
        let allowed = target.seconds * self.slowness;
        let converged = runs.iter().filter(|run| run.row.converged).count();
        let fault = if runs.iter().any(|run| Verdict::of(&run.row, case, self.comparisons).fails())
        {
            Some("WRONG")
        } else if seconds > allowed || 2 * converged <= runs.len() {
            Some("TOO SLOW")
        } else {
            (megabytes > target.megabytes).then_some("TOO LARGE")
        };
        let reached = width(median(runs.iter().map(|run| run.row.width())));
        let events = median(runs.iter().map(|run| (run.row.events + run.row.pilot_events) as f64));
        let memory =
            if seconds < TOO_BRIEF { String::new() } else { format!(", {} MB", plain(megabytes)) };
        let finding = Finding {
            name: case.name.clone(),
            detail: format!(
                "{reached}, {converged} of {} converged, {events:.1e} events{memory}",
                runs.len()
            ),
            measured: format!("{} s", plain(seconds)),
            value: seconds,
            target: format!("{} in {} s", width(target.rel_error), plain(allowed)),
            fault: fault.map(String::from),
        };
        Ok((finding, events))
    }

    fn run(&self, case: &Case, target: &Target, seed: u32) -> Result<Run> {
        let mut command = Command::new(self.program);
        command.arg("estimate").arg(&case.model).args(["--format", "json"]);
        command.args(case.constants.split_whitespace().flat_map(|pair| ["--const", pair]));
        if !case.property.is_empty() {
            command.args(["--property", &case.property]);
        }
        let limit = (TIME_LIMIT_FACTOR * target.seconds * self.slowness).ceil();
        command.args([
            format!("--rel-error={}", target.rel_error),
            format!("--seed={seed}"),
            format!("--threads={}", self.threads),
            format!("--time-limit={limit}s"),
        ]);
        let usage = Usage::of(&mut command)?;
        let Printed { estimate, lower, upper, confidence, runs, events, pilot_events, converged } =
            usage.json()?;
        let upper = upper.unwrap_or(f64::INFINITY);
        let row = Row {
            estimate,
            lower,
            upper,
            confidence,
            runs,
            events,
            pilot_events,
            converged,
            ..Row::default()
        };
        Ok(Run { row, seconds: usage.seconds, megabytes: usage.megabytes })
    }
}
