//! One estimate of a cell, from its seed to its row.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use miette::Diagnostic;
use seldom_harness::{Job, fingerprint, processor};
use seldom_source::printable;

use super::cell::{Cell, Tool};
use super::row::{FORMAT, Row, Status};
use crate::request::CpuSeconds;
use crate::{Error, Estimate, Monitor, Settings, Stop};

pub(super) struct Seed<'a> {
    pub cell: &'a Cell<'a>,
    repeat: u32,
    seed: u64,
    fingerprint: String,
}

impl Job for Seed<'_> {
    fn fingerprint(&self) -> &str {
        &self.fingerprint
    }

    fn repeat(&self) -> u32 {
        self.repeat
    }
}

impl<'a> Seed<'a> {
    /// Those of `cell`, which count up from the `seed` of its settings.
    pub fn all_of(cell: &'a Cell, executable: &str) -> Vec<Self> {
        let identity = cell.identity(executable);
        let seed = |repeat: u32| {
            let seed = cell.asked.settings.seed.wrapping_add(u64::from(repeat) - 1);
            Self { cell, repeat, seed, fingerprint: fingerprint(&[&identity, &seed.to_string()]) }
        };
        (1..=cell.asked.seeds).map(seed).collect()
    }

    /// What to say once it has run for this `time`.
    pub fn delay(&self, time: Duration) -> String {
        let Cell { case, method, asked, .. } = self.cell;
        let [time, limit] =
            [time, asked.settings.time_limit.unwrap_or(time)].map(humantime::format_duration);
        format!(
            "{method} on {}, seed {}: it has run for {time}, and its time_limit is {limit}",
            case.name, self.seed
        )
    }

    /// Its row; none if the `monitor` has cancelled it.
    pub fn measure(&self, monitor: &Monitor) -> Option<Row> {
        let Cell { case, asked, tool, .. } = self.cell;
        let settings = Settings { seed: self.seed, ..asked.settings.clone() };
        let (model, property, started) = (&case.model, &case.property, Instant::now());
        let mut row = match tool {
            Tool::Engine => row_of(|| model.estimate_with(property, &settings, monitor)),
            Tool::Function(function) => row_of(|| function(model, property, &settings)),
            Tool::Command(command) => command.ask(case, asked, self.seed, monitor),
        }?;
        let elapsed = started.elapsed();
        let limit = settings.time_limit.unwrap_or(elapsed);
        let is_late = elapsed >= limit && !row.converged && !asked.is_budget_of_time;
        if is_late && row.status == Status::Ok {
            let limit = humantime::format_duration(limit);
            row.status = Status::TimedOut;
            row.message = format!("its time_limit of {limit} has ended it early");
        }
        Some(Row {
            case: case.name.clone(),
            method: self.cell.method.clone(),
            seed: self.seed,
            confidence: settings.confidence,
            seconds: elapsed.as_secs_f64(),
            truth: case.truth,
            truth_error: case.truth_error,
            message: printable(&row.message),
            settings: self.cell.spelt.clone(),
            version: env!("CARGO_PKG_VERSION").into(),
            processor: processor(),
            fingerprint: self.fingerprint.clone(),
            format: FORMAT,
            ..row
        })
    }
}

/// The results and the times of `estimate`; none if it was interrupted.
fn row_of(estimate: impl FnOnce() -> Result<Estimate, Error>) -> Option<Row> {
    let own = CpuSeconds::default();
    let failed =
        |message| Some(Row { cpu_seconds: own.get(), ..Row::lost(Status::Failed, message) });
    let found = match own.count(|| catch_unwind(AssertUnwindSafe(estimate))) {
        Ok(Ok(found)) if found.stop != Stop::Interrupted => found,
        Ok(Ok(_) | Err(Error::Stopped(Stop::Interrupted))) => return None,
        Ok(Err(error)) => {
            let hint = error.help().map(|hint| format!("; {hint}")).unwrap_or_default();
            return failed(format!("error: {error}{hint}"));
        }
        Err(panic) => {
            let text = panic.downcast_ref::<String>().map(String::as_str);
            let text = text.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
            return failed(format!("it panicked: {text}"));
        }
    };
    let row = match found.stop {
        Stop::TimeLimit if found.runs == 0 && found.estimate == 0.0 => {
            Row::lost(Status::TimedOut, "its time_limit has ended it before the first run")
        }
        _ => Row::of(found.estimate, found.lower, found.upper),
    };
    Some(Row {
        runs: Some(found.runs),
        events: Some(found.events),
        cpu_seconds: found.cpu_seconds.max(own.get()),
        setup_seconds: Some(found.setup_seconds),
        ..row.with_warnings(found.converged, &found.warnings)
    })
}
