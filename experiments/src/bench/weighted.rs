//! What weighted runs cost: an event beside one of RESTART, and with thousands of components.

use std::path::Path;
use std::process::Command;

use seldom_harness::statistics::median;
use serde::Deserialize;

use super::Finding;
use super::process::{Usage, children_seconds};
use crate::definition::Case;
use crate::error::{About, Error, Result};
use crate::files;

/// Each ratio is taken within a round, and the median is reported.
const ROUNDS: u32 = 3;
const FORCING: &str = "--engine=forcing";
/// With this importance, its events are at their cheapest.
const RESTART: &str = "--importance=monolithic";
/// A whole estimate has long missed its target by then.
const TIME_LIMIT: &str = "--time-limit=15s";

/// The part of the program's JSON that matters here.
#[derive(Deserialize)]
struct Printed {
    estimate: f64,
    events: f64,
    seconds: f64,
    converged: bool,
}

/// `case` is the one whose events are timed. `slowness` is how many times slower this machine is than the one that the
/// targets are for.
pub fn weighted(program: &Path, case: &Case, slowness: f64) -> Result<Vec<Finding>> {
    let folder = tempfile::tempdir().about("a temporary folder")?;
    let (path, stored) = (folder.path().join("pairs.dft"), folder.path().join("setup.json"));
    let estimate = |model: &Path, property: &str| {
        let mut command = Command::new(program);
        command.arg("estimate").arg(model).args(["--format=json", "--property", property]);
        command
    };
    // The time of a second estimate that stops at once is taken off.
    let nanoseconds =
        |(model, property): (&Path, &str), method: &str, events: u32| -> Result<f64> {
            let run = |events: u32, option: &str| {
                let mut command = estimate(model, property);
                command.args([method, "--threads=1", "--rel-error=1e-9", option]).arg(&stored);
                Usage::of(command.arg(format!("--max-events={events}")))?.json::<Printed>()
            };
            files::write(&stored, "")?;
            run(1, "--save-setup")?;
            let (short, long) = (run(1, "--setup")?, run(events, "--setup")?);
            Ok(1e9 * (long.seconds - short.seconds) / (long.events - short.events))
        };
    let timed = (&*case.model, &*case.property);
    let round =
        |_| Ok([nanoseconds(timed, FORCING, 5_000_000)?, nanoseconds(timed, RESTART, 50_000_000)?]);
    let rounds = (0..ROUNDS).map(round).collect::<Result<Vec<_>>>()?;
    let figure = |detail: &str, value| Finding::figure("weighted", detail, value);
    let mut findings = vec![
        figure("futile cycle, nanoseconds an event", median(rounds.iter().map(|it| it[0]))),
        figure("that over one of RESTART", median(rounds.iter().map(|it| it[0] / it[1])))
            .at_most(5.0),
    ];

    let of_pairs = |count: u32| {
        files::write(&path, pairs(count, false).0)?;
        nanoseconds((&path, "unavailability"), FORCING, 1_000_000)
    };
    let rounds =
        (0..ROUNDS).map(|_| Ok([of_pairs(5000)?, of_pairs(50)?])).collect::<Result<Vec<_>>>()?;
    findings.push(figure(
        "10000 components, nanoseconds an event",
        median(rounds.iter().map(|it| it[0])),
    ));
    findings
        .push(figure("that over 100", median(rounds.iter().map(|it| it[0] / it[1]))).at_most(3.0));

    for (kind, is_markovian) in [("exponential", true), ("uniform", false)] {
        let seconds = |count: u32| {
            let (text, truth) = pairs(count, is_markovian);
            files::write(&path, text)?;
            let before = children_seconds();
            let usage = Usage::of(
                estimate(&path, "unavailability").args(["--rel-error=0.05", TIME_LIMIT]),
            )?;
            let Printed { estimate, converged, .. } = usage.json()?;
            // That is four standard errors.
            if converged && (estimate / truth - 1.0).abs() > 0.1 {
                return Err(Error::new("pairs", format!("it is {truth:e}, not {estimate:e}")));
            }
            Ok((usage.seconds, converged.then(|| children_seconds() - before)))
        };
        let ((_, few), (seconds, many)) = (seconds(500)?, seconds(5000)?);
        let end = if many.is_some() { "seconds" } else { "stopped after seconds" };
        findings.push(
            figure(&format!("5000 pairs with crews and {kind} repairs: {end}"), seconds)
                .at_most(3.0 * slowness),
        );
        if let Some((few, many)) = few.zip(many) {
            findings.push(figure("its processor time over that of 500", many / few).at_most(12.0));
        }
    }
    Ok(findings)
}

/// An `or` of so many unlike pairs, each with its own crew, and its unavailability up to a share of 1e-4.
///
/// A pair is down from the failure of either unit until the end of the other's repair R. That adds the square of their
/// rate times the mean of R².
fn pairs(count: u32, is_markovian: bool) -> (String, f64) {
    let names = String::from_iter((0..count).map(|it| format!(" P{it}")));
    let (mut text, mut truth) = (format!("toplevel Top; Top or{names};\n"), 0.0);
    for pair in 0..count {
        let share = f64::from(pair) / f64::from(count);
        let (rate, mean) = (1e-6 * (1.0 + share), 4.0 - 3.0 * share);
        let (repair, square) = match is_markovian {
            true => (format!("repair={}", mean.recip()), 2.0 * mean * mean),
            false => (format!("repair~uniform(0, {})", 2.0 * mean), 4.0 / 3.0 * mean * mean),
        };
        let leaf = format!("lambda={rate:e} {repair}");
        text += &format!(
            "P{pair} and A{pair} B{pair}; C{pair} rbox prio A{pair} B{pair}; A{pair} {leaf}; B{pair} {leaf};\n"
        );
        truth += rate * rate * square;
    }
    (text, truth)
}
