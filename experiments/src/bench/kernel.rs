//! The cost of an event: against hand-written C, and on two threads.

use std::path::Path;
use std::process::Command;
use std::thread;

use seldom::{Settings, WarmUp};
use seldom_harness::statistics::median;

use super::Finding;
use super::process::Usage;
use crate::definition::{Case, Catalogue, Profile};
use crate::error::{About, Error, Result};

/// The machine's speed drifts, so each ratio is taken within a round, and the median is reported.
const ROUNDS: u32 = 5;
/// Of either model: about two seconds' worth.
const RUNS: u32 = 80;
/// The window of `limit_general3.c`.
const WINDOW: std::ops::Range<f64> = 60.0..3000.0;

/// Events a second in one round.
struct Round {
    general3: f64,
    general3_in_c: f64,
    jackson2: f64,
    jackson2_in_c: f64,
    two_threads: f64,
    two_processes: f64,
}

/// The runs a second of `limit_tandem` in the folder `baselines`: the median of a few rounds.
pub fn c_speed(baselines: &Path) -> Result<f64> {
    let round = |_| Ok(f64::from(RUNS) / Usage::of(&mut tandem(baselines))?.seconds);
    (0..ROUNDS).map(round).collect::<Result<Vec<_>>>().map(median)
}

pub fn kernel(catalogue: &Catalogue, baselines: &Path) -> Result<Vec<Finding>> {
    let (jackson2, mut general3) =
        (published(catalogue, "jackson2")?, published(catalogue, "general3")?);
    // As in the baseline, the copies of a state keep its clocks.
    general3.1.resample = false;
    general3.1.warm_up = Some(WarmUp::Time(WINDOW.start));
    general3.1.run_length = Some(WINDOW.end - WINDOW.start);
    let round = |_| {
        let alone = || c_events(&mut tandem(baselines));
        let together = || {
            thread::scope(|scope| {
                let (other, own) = (scope.spawn(alone), alone()?);
                let other = other.join().map_err(|_| Error::new("limit_tandem", "a panic"))??;
                Ok::<_, Error>(own + other)
            })
        };
        Ok(Round {
            general3: events(&general3, 1)?,
            general3_in_c: c_events(
                Command::new(baselines.join("limit_general3")).arg(RUNS.to_string()),
            )?,
            jackson2: events(&jackson2, 1)?,
            jackson2_in_c: alone()?,
            two_threads: events(&jackson2, 2)?,
            two_processes: together()?,
        })
    };
    let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>>>()?;
    let of = |detail: &str, figure: fn(&Round) -> f64| {
        Finding::figure("kernel", detail, median(rounds.iter().map(figure)))
    };
    Ok(vec![
        of("general3, nanoseconds an event", |it| 1e9 / it.general3),
        of("its speed over limit_general3.c", |it| it.general3 / it.general3_in_c).at_least(1.0),
        of("jackson2, nanoseconds an event", |it| 1e9 / it.jackson2),
        of("its speed over limit_tandem.c", |it| it.jackson2 / it.jackson2_in_c).at_least(1.3),
        of("its gain from a second thread", |it| it.two_threads / it.jackson2),
        of("that over the gain from a second C process", |it| {
            (it.two_threads / it.jackson2) / (it.two_processes / it.jackson2_in_c)
        })
        .at_least(0.95),
    ])
}

/// A case with the published importance and thresholds, and no prolongation.
fn published(catalogue: &Catalogue, name: &str) -> Result<(Case, Settings)> {
    let cells = catalogue.cells(&catalogue.table("prolonged-table1")?, Profile::Default)?;
    let cell = cells.into_iter().find(|it| it.case.name == name && it.settings.prolong == Some(0));
    let cell = cell.ok_or_else(|| Error::new(name, "it has no published cell with j = 0"))?;
    Ok((cell.case, cell.settings))
}

/// The events a second of an estimate, whose set-up counts as time but not as events.
fn events((case, settings): &(Case, Settings), threads: usize) -> Result<f64> {
    let (model, mut settings) = (case.load()?, settings.clone());
    settings.runs = Some(u64::from(RUNS) * threads as u64);
    (settings.threads, settings.max_events) = (Some(threads), None);
    let result = model.estimate(&case.property_of(&model)?, &settings).about(&case.name)?;
    Ok(result.events as f64 / result.seconds)
}

/// `limit_tandem` without prolongation.
fn tandem(baselines: &Path) -> Command {
    let mut command = Command::new(baselines.join("limit_tandem"));
    command.args(["0", &RUNS.to_string()]);
    command
}

/// The events a second of a baseline.
fn c_events(command: &mut Command) -> Result<f64> {
    let usage = Usage::of(command)?;
    let mut words = usage.output.split_whitespace().skip_while(|&word| word != "events/run");
    let events = words.nth(1).unwrap_or_default().parse::<f64>().about(&usage.story)?;
    Ok(events * f64::from(RUNS) / usage.seconds)
}
