//! What each cell comes to, and the reasons for those that are not confirmed.

use seldom_harness::table::Table;
use seldom_harness::unique;

use super::results::{Line, Repeats, Results, short};
use super::study::Study;
use crate::definition::{Case, Explanation, Finished};
use crate::verdict::Verdict;

/// What the repeats of a cell come to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// None misses, and one that is no time-out agrees.
    Confirmed,
    Missed,
    TimeOut,
    /// The intervals are too wide to tell, after the whole of a fixed budget.
    TooWide,
    NotRun,
}

/// Their names, in that order.
pub const OUTCOMES: [&str; 5] = ["confirmed", "missed", "timed out", "too wide", "not run"];

impl Outcome {
    pub fn of(results: &Results, Repeats { rows, time_outs, .. }: &Repeats) -> Self {
        let is_time_out = |row| results.experiment.is_time_out(row);
        let agrees = |row| results.verdict(row) == Verdict::Agrees && !is_time_out(row);
        let misses = |row| results.verdict(row).fails() || results.known_miss(row).is_some();
        match () {
            () if rows.is_empty() => Self::NotRun,
            () if rows.iter().any(|row| misses(row)) => Self::Missed,
            () if rows.iter().any(|row| agrees(row)) => Self::Confirmed,
            () if *time_outs > 0 => Self::TimeOut,
            () => Self::TooWide,
        }
    }
}

/// A cell of one of a paper's methods.
pub struct JudgedCell<'a> {
    pub case: &'a Case,
    pub line: Line<'a>,
    /// Whether the paper says that it did not finish it.
    pub is_beyond: bool,
    pub outcome: Outcome,
}

impl<'a> JudgedCell<'a> {
    pub fn all_of(results: &'a Results) -> Vec<Self> {
        let (experiment, (swept, others)) = (&results.experiment, results.lines());
        let lines = swept.into_iter().chain(others).filter(|line| {
            experiment.has_method(line.method) && !experiment.unjudged.contains(&line.method.into())
        });
        let judge = |line, case| {
            let (cell, printed) = (results.repeats(case, line), results.printed(case, line));
            let is_beyond = printed.iter().any(|it| it.finished == Finished::No);
            let outcome = Outcome::of(results, &cell);
            (cell.planned > 0).then_some(Self { case, line, is_beyond, outcome })
        };
        let cells = lines.flat_map(|line| results.cases.iter().map(move |case| (line, case)));
        cells.filter_map(|(line, case)| judge(line, case)).collect()
    }

    /// Whether the paper finished it, and it has timed out or is too wide here.
    pub fn is_inconclusive(&self) -> bool {
        !self.is_beyond && matches!(self.outcome, Outcome::TimeOut | Outcome::TooWide)
    }

    pub fn is_in(&self, explanation: &Explanation) -> bool {
        self.line.is_in(explanation, &self.case.name)
    }
}

/// Such as `q2 (2) on C=30, C=35; Monte Carlo on C=15`, with the swept values in brackets.
pub fn spell(cells: &[&JudgedCell]) -> String {
    let cases = |line: Line| {
        let own = cells.iter().filter(|it| it.line == line);
        own.map(|it| short(it.case)).collect::<Vec<_>>().join(", ")
    };
    let lines = unique(cells.iter().map(|it| it.line));
    let group = |(method, on): (&str, String)| {
        let alike = lines.iter().filter(|&&line| line.method == method && cases(line) == on);
        let values: Vec<_> = alike.filter_map(|line| Some(line.at?.to_string())).collect();
        match values.is_empty() {
            true => format!("{method} on {on}"),
            false => format!("{method} ({}) on {on}", values.join(", ")),
        }
    };
    let groups = unique(lines.iter().map(|&line| (line.method, cases(line))));
    groups.into_iter().map(group).collect::<Vec<_>>().join("; ")
}

/// The cells that miss or are inconclusive, by their reason.
pub fn reasons(study: &Study) -> Table {
    let mut rows = Vec::new();
    for results in &study.tables {
        let (experiment, cells) = (&results.experiment, JudgedCell::all_of(results));
        let mut add = |all, needs: fn(&JudgedCell) -> bool| {
            rows.extend(results.own(all).map(|explanation| {
                let own: Vec<_> =
                    cells.iter().filter(|it| needs(it) && it.is_in(explanation)).collect();
                let outcomes = unique(own.iter().map(|it| OUTCOMES[it.outcome as usize]));
                let count = format!("{} {}", own.len(), outcomes.join(" or "));
                vec![experiment.name.clone(), count, spell(&own), explanation.reason.clone()]
            }));
        };
        add(&experiment.misses, |cell| cell.outcome == Outcome::Missed);
        add(&experiment.inconclusive, |cell| cell.is_inconclusive());
    }
    Table {
        note: "In brackets are the splits, step widths or sample sizes.".into(),
        ..Table::simple(
            "Cells that are not confirmed",
            &["table", "cells", "which", "why"],
            4,
            rows,
        )
    }
}
