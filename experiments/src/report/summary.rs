//! What the tables say together: their verdicts, their pools, and a line for each paper.

use std::collections::HashMap;

use seldom_harness::table::Table;
use seldom_harness::unique;

use super::claims::{self, Ruling};
use super::number::{probability, width};
use super::outcome::{JudgedCell, OUTCOMES, Outcome};
use super::results::Results;
use super::study::Study;
use crate::definition::{AUTOMATIC, Case, Measure};
use crate::pool::Pool;

/// The cells of a paper's methods.
#[derive(Default)]
struct Counts {
    /// Those that the paper finished, by outcome.
    finished: [usize; 5],
    /// The others that are confirmed.
    beyond: usize,
}

impl Counts {
    /// A cell that is in several `tables` counts as it stands in the last.
    fn of<'a>(tables: impl IntoIterator<Item = &'a Results>) -> Self {
        let cells = tables.into_iter().flat_map(JudgedCell::all_of);
        let cells: HashMap<_, _> =
            cells.map(|it| ((&it.case.name, it.line.method, it.line.at), it)).collect();
        let mut counts = Self::default();
        for JudgedCell { is_beyond, outcome, .. } in cells.into_values() {
            match is_beyond {
                true => counts.beyond += usize::from(outcome == Outcome::Confirmed),
                false => counts.finished[outcome as usize] += 1,
            }
        }
        counts
    }

    fn confirmed(&self) -> String {
        format!("{} of {}", self.finished[0], self.finished.iter().sum::<usize>())
    }

    fn others(&self) -> Vec<String> {
        let counts = self.finished.iter().zip(OUTCOMES).skip(1).filter(|it| *it.0 > 0);
        counts.map(|(count, name)| format!("{count} {name}")).collect()
    }
}

/// The verdict on one table, as a sentence.
pub fn verdict(results: &Results) -> String {
    let counts = Counts::of([results]);
    let whose = if results.experiment.printed.is_empty() { "" } else { " that the paper finished" };
    let others: String = counts.others().iter().map(|other| format!("; {other}")).collect();
    format!("Confirmed {} cells{whose}{others}.", counts.confirmed())
}

pub fn verdicts(study: &Study) -> Table {
    let row = |results: &Results| {
        let counts = Counts::of([results]);
        let numbers = counts.finished[1..].iter().chain([&counts.beyond]).map(usize::to_string);
        let made = format!("{} of {}", results.rows.len(), results.planned.len());
        let start = [results.experiment.name.clone(), counts.confirmed()];
        start.into_iter().chain(numbers).chain([made]).collect()
    };
    let header = [&["table"], &OUTCOMES[..], &["beyond the paper", "estimates made"]].concat();
    let caption = format!("Verdicts of the {} profile", study.profile.name());
    Table {
        note: "The counts are of the cells that the paper finished, or of all where it does not \
               say. Beyond the paper are those that it did not finish and that are confirmed here. \
               Each repeat of a cell is one estimate, and a cell is confirmed if one agrees and \
               none misses."
            .into(),
        ..Table::simple(&caption, &header, 1, study.tables.iter().map(row).collect())
    }
}

pub fn pools(pools: &[Pool]) -> Table {
    let row = |pool: &Pool| {
        vec![
            pool.name.clone(),
            pool.size.to_string(),
            format!("{:+.2}% ±{:.2}%", 100.0 * pool.bias, 196.0 * pool.error),
            width(pool.detects()),
            format!("{} ({:.1})", pool.missed.0, pool.missed.1),
            pool.fault().unwrap_or("agrees").into(),
        ]
    };
    let header = ["pool", "estimates", "bias", "detects", "intervals that miss", "verdict"];
    Table {
        note: "The bias has its 95% interval. A pool fails 99 times in 100 if its bias is what it \
               detects. In brackets is how many intervals should miss."
            .into(),
        ..Table::simple("Pools", &header, 1, pools.iter().map(row).collect())
    }
}

/// For each paper: what was confirmed, what was not, and the values that are wrong.
pub fn overview(study: &Study) -> Table {
    let tables = || study.tables.iter().filter(|results| results.experiment.name != AUTOMATIC);
    let row = |paper: &str| {
        let tables = || tables().filter(|results| results.experiment.paper() == paper);
        let (counts, claims) = (Counts::of(tables()), tables().flat_map(claims::judge));
        let claims: Vec<_> = claims.collect();
        let ruled = |ruling| claims.iter().filter(move |claim| claim.ruling() == ruling);
        let confirmed = ruled(Ruling::Confirmed).count();
        let confirmed =
            format!("{} cells; {confirmed} of {} claims", counts.confirmed(), claims.len());

        let mut open = Vec::from_iter(Some(counts.others().join(", ")).filter(|it| !it.is_empty()));
        open.iter_mut().for_each(|cells| *cells = format!("Cells: {cells}."));
        let undecided = ruled(Ruling::Undecided).count();
        open.extend((undecided > 0).then(|| format!("Claims undecided: {undecided}.")));
        let refuted =
            unique(ruled(Ruling::Refuted).map(|it| format!("“{}” ({})", it.claim.text, it.table)));
        open.extend((!refuted.is_empty()).then(|| format!("Refuted: {}.", refuted.join(", "))));

        let cases = tables().flat_map(|results| &results.cases).filter(|case| case.discrepancy);
        let wrong = |Case { name, published, truth, .. }: &Case| {
            format!("{name} is {}, not {}.", probability(*truth), probability(*published))
        };
        // A claim on an estimate is a paper's doubt of another's value.
        let doubted =
            ruled(Ruling::Confirmed).filter(|it| matches!(it.claim.measure, Measure::Estimate));
        let doubted = doubted.map(|it| format!("{}.", it.claim.text));
        let or_none =
            |list: Vec<String>| if list.is_empty() { "None.".into() } else { list.join(" ") };
        vec![
            paper.into(),
            confirmed,
            or_none(open),
            or_none(unique(cases.map(wrong).chain(doubted))),
        ]
    };
    let papers = unique(tables().map(|results| results.experiment.paper()));
    let header = ["paper", "confirmed", "not confirmed", "published values that are wrong"];
    Table::simple("", &header, 4, papers.into_iter().map(row).collect())
}
