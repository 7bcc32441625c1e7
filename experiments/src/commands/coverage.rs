//! `coverage`: how often the intervals hold the true value.

use std::collections::BTreeMap;

use clap::Args;
use seldom_harness::statistics::{self, mean, median};
use serde::Serialize;

use super::Context;
use crate::error::{Error, Result};
use crate::files;
use crate::report::number::plain;
use crate::report::{Table, unique};
use crate::row::{FORMAT, Row};

/// The least share of 95% intervals that must hold the truth. With 400 seeds, exact intervals fall
/// short of it in about one case of 250.
const LEAST: f64 = 0.92;
/// The same over all cases of a folder, if they have so many intervals. Exact ones then fall short
/// of it at most once in 400.
const LEAST_OVERALL: f64 = 0.94;
const OVERALL_INTERVALS: usize = 4000;

#[derive(Args)]
pub struct Selection {
    /// Only the cases whose names contain one of these, such as `dependability/` or `tandem`
    cases: Vec<String>,
    /// Only the method of this name. The results are stored only if nothing is left out
    #[arg(long)]
    method: Option<String>,
}

/// One method on one case, over all seeds.
#[derive(Serialize)]
struct Coverage<'a> {
    case: &'a str,
    method: &'a str,
    seeds: usize,
    held: usize,
    converged: usize,
    converged_and_held: usize,
    mean_over_truth: f64,
    median_events: f64,
    format: u32,
}

impl<'a> Coverage<'a> {
    fn new(case: &'a str, method: &'a str, rows: &[&Row], truth: f64) -> Self {
        let converged = Vec::from_iter(rows.iter().copied().filter(|row| row.converged));
        let held = |rows: &[&Row]| {
            statistics::Coverage::of(rows.iter().map(|row| (row.lower, row.upper)), truth, 0.0).held
        };
        Self {
            case,
            method,
            seeds: rows.len(),
            held: held(rows),
            converged: converged.len(),
            converged_and_held: held(&converged),
            mean_over_truth: mean(rows.iter().map(|row| row.estimate / truth)),
            median_events: median(rows.iter().map(|row| (row.events + row.pilot_events) as f64)),
            format: FORMAT,
        }
    }

    fn share(&self) -> f64 {
        self.held as f64 / self.seeds as f64
    }

    fn line(&self) -> Vec<String> {
        vec![
            self.case.into(),
            self.method.into(),
            self.seeds.to_string(),
            format!("{:.2}%", 100.0 * self.share()),
            self.converged.to_string(),
            self.converged_and_held.to_string(),
            format!("{:.3}", self.mean_over_truth),
            plain(self.median_events / 1e6),
        ]
    }
}

pub fn execute(context: &Context, Selection { cases, method }: &Selection) -> Result<bool> {
    let mut study = context.catalogue.study("coverage")?;
    study.cases.retain(|case| cases.is_empty() || cases.iter().any(|part| case.contains(part)));
    study.methods.retain(|it| method.as_ref().is_none_or(|name| it.name == *name));
    let cells = context.catalogue.cells(&study, context.profile)?;
    if cells.is_empty() {
        return Err(Error::new("coverage.toml", "it has no such case with such a method"));
    }
    let measured = context.measure_cached(&cells.iter().collect::<Vec<_>>())?;
    let rows = || measured.iter().map(|measurement| &measurement.0);
    let mut all = Vec::new();
    for (case, method) in unique(rows().map(|row| (&row.case, &row.method))) {
        let truth = context.catalogue.case(case)?.truth;
        let truth = truth.ok_or_else(|| Error::new(case, "it has no true value to cover"))?;
        let rows: Vec<_> =
            rows().filter(|row| (&row.case, &row.method) == (case, method)).collect();
        all.push(Coverage::new(case, method, &rows, truth));
    }

    let header =
        ["case", "settings", "seeds", "held", "converged", "and held", "mean / true", "events"];
    let table = Table {
        note: "Events are the median, in millions, pilots included.".into(),
        ..Table::simple(&study.title, &header, 2, all.iter().map(Coverage::line).collect())
    };
    if cases.is_empty() && method.is_none() {
        files::write_csv(&context.results.join("coverage/coverage.csv"), &all)?;
        files::write(&context.results.join("coverage/coverage.md"), table.markdown())?;
    }
    print!("{}", table.terminal());

    all.retain(|it| !study.unjudged.iter().any(|method| method == it.method));
    let mut passed = true;
    let mut overall = BTreeMap::new();
    for coverage @ Coverage { case, method, held, seeds, .. } in &all {
        if coverage.share() < LEAST {
            println!(
                "FAILED {case} with {method}: {held} of {seeds} intervals hold the true value"
            );
            passed = false;
        }
        let sums = overall.entry((&context.catalogue.case(case)?.folder, method)).or_insert((0, 0));
        *sums = (sums.0 + held, sums.1 + seeds);
    }
    overall.retain(|_, (_, seeds)| *seeds >= OVERALL_INTERVALS);
    for ((folder, method), (held, seeds)) in overall {
        let is_enough = held as f64 >= LEAST_OVERALL * seeds as f64;
        let (verdict, folder) = (if is_enough { "Passed" } else { "FAILED" }, folder.display());
        println!(
            "{verdict} {folder} with {method}: {held} of {seeds} intervals hold the true value"
        );
        passed &= is_enough;
    }
    Ok(passed)
}
