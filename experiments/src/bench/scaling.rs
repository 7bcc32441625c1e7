//! How loading, set-up and the cost of an event grow with the number of components.

use std::path::Path;
use std::process::Command;

use seldom_harness::statistics::median;
use serde::Deserialize;

use super::Finding;
use super::process::Usage;
use crate::error::{About, Result};
use crate::files;

/// The numbers of components.
const FEW: u32 = 1000;
const MANY: u32 = 10_000;
/// Each growth is taken within a round, and the median is reported.
const ROUNDS: u32 = 3;
/// Those that are timed: a second or two, several times what loading takes.
const EVENTS: u32 = 10_000_000;

/// What one model has cost.
struct Costs {
    /// Of an estimate with no method options that stops at its first event.
    seconds: f64,
    megabytes: f64,
    /// Of an event of plain Monte Carlo.
    nanoseconds: f64,
}

/// The part of the program's JSON that matters here.
#[derive(Deserialize)]
struct Printed {
    events: f64,
}

/// `slowness` is how many times slower this machine is than the one that the targets are for.
pub fn scaling(program: &Path, slowness: f64) -> Result<Vec<Finding>> {
    let folder = tempfile::tempdir().about("a temporary folder")?;
    let iosa = |size: u32| {
        let model = vec!["example:pipeline".into(), format!("--const=N={size}")];
        // For the cost of an event the repairer has a load of a half, so his queue stays short.
        costs(program, &model, &[format!("--const=rate={}", 0.1 / f64::from(size))])
    };
    let prism = |size: u32| {
        let path = folder.path().join("units.prism");
        files::write(&path, units(size))?;
        costs(program, &[path.display().to_string(), "--property=S=? [down >= 4]".into()], &[])
    };
    let mut findings = Vec::new();
    for (language, model) in [("IOSA", &iosa as &dyn Fn(u32) -> _), ("PRISM", &prism)] {
        let round = |_| Ok([model(FEW)?, model(MANY)?]);
        let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>>>()?;
        let mut add = |what: &str, of: fn(&Costs) -> f64, most: Option<f64>, growth| {
            let figure = |detail: String, value: &dyn Fn(&[Costs; 2]) -> f64| {
                Finding::figure("scaling", &detail, median(rounds.iter().map(value)))
            };
            let large = figure(format!("{language}, {MANY} components: {what}"), &|it| of(&it[1]));
            findings.push(match most {
                Some(most) => large.at_most(most),
                None => large,
            });
            let ratio = figure(format!("that over {FEW}"), &|it| of(&it[1]) / of(&it[0]));
            findings.push(ratio.at_most(growth));
        };
        add("seconds to load and set up", |it| it.seconds, Some(3.0 * slowness), 12.0);
        add("megabytes", |it| it.megabytes, Some(400.0), 12.0);
        add("nanoseconds an event", |it| it.nanoseconds, None, 2.0);
    }
    Ok(findings)
}

/// Those of a `model`, with `more` arguments where events are timed.
fn costs(program: &Path, model: &[String], more: &[String]) -> Result<Costs> {
    let estimate = |events: u32| {
        let mut command = Command::new(program);
        command.arg("estimate").args(model).arg("--format=json");
        command.arg(format!("--max-events={events}"));
        command
    };
    let plain = |events| -> Result<(f64, f64)> {
        let method = ["--engine=mc", "--warm-up=10", "--run-length=10000", "--rel-error=1e-9"];
        let usage = Usage::of(estimate(events).args(more).args(method).arg("--threads=1"))?;
        Ok((usage.seconds, usage.json::<Printed>()?.events))
    };
    let set_up = Usage::of(&mut estimate(1))?;
    set_up.json::<Printed>()?;
    let (short, long) = (plain(1)?, plain(EVENTS)?);
    let nanoseconds = 1e9 * (long.0 - short.0) / (long.1 - short.1);
    Ok(Costs { seconds: set_up.seconds, megabytes: set_up.megabytes, nanoseconds })
}

/// A PRISM model of `size` independent units, two of which are down on average.
fn units(size: u32) -> String {
    let copies: String = (1..size)
        .map(|unit| format!("module Unit{unit} = Unit0 [d0 = d{unit}] endmodule\n"))
        .collect();
    let terms: Vec<String> = (0..size).map(|unit| format!("(d{unit} ? 1 : 0)")).collect();
    format!(
        "ctmc
         module Unit0 d0 : bool; [] !d0 -> 2 / {size} : (d0' = true); [] d0 -> 1 : (d0' = false);
         endmodule
         {copies}
         formula down = {};",
        terms.join(" + ")
    )
}
