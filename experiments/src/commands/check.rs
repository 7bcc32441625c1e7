//! `check`: the gate on the stored results and on the code as it is now.

use std::collections::{BTreeMap, HashMap};

use clap::Args;
use seldom_harness::{csv_bytes, digest};

use super::Context;
use crate::definition::{AUTOMATIC, Cell, Profile, Tool};
use crate::error::{About, Error, Result};
use crate::measure::measure;
use crate::pool::{self, Pool};
use crate::report::outcome::{self, JudgedCell};
use crate::report::{self, Results, Study, number};
use crate::row::Row;
use crate::verdict::{FALSE_ALARM, NARROW, Verdict};

/// The fresh cells of each engine and estimator must be precise enough to show this bias.
const BIAS: f64 = 0.03;
/// The most events of a cell that is computed again: a second or two.
const CHEAP: u64 = 8_000_000;

#[derive(Args)]
pub struct Check {
    /// Judge only fresh cells: those of these methods of gate.toml, or of all
    #[arg(long, value_name = "METHOD", num_args = 0..)]
    fresh: Option<Vec<String>>,
}

impl Check {
    pub fn execute(&self, context: &Context) -> Result<bool> {
        let mut faults = Vec::new();
        if self.fresh.is_none() {
            for profile in [Profile::Paper, Profile::Default] {
                let study = Study::read(&context.catalogue, &context.results, profile)?;
                // There need be no paper profile.
                if profile == Profile::Default || !study.tables.is_empty() {
                    println!("{}", report::verdicts(&study).terminal());
                    faults.extend(untied(context, &study)?);
                    faults.extend(misses(&study));
                }
                if profile == Profile::Paper {
                    faults.extend(study.tables.iter().flat_map(unexplained));
                }
            }
        }
        faults.extend(fresh(context, self.fresh.as_deref().unwrap_or_default())?);
        faults.iter().for_each(|fault| println!("FAILED {fault}"));
        if faults.is_empty() {
            let [cells, pools] = [FALSE_ALARM, 100.0 * pool::FALSE_ALARM].map(|rate| 100.0 * rate);
            println!(
                "Passed. The false-alarm rate is {cells}% for the cells of a profile, the same for \
                 the fresh ones, and {pools}% for a hundred pools."
            );
        }
        Ok(faults.is_empty())
    }
}

/// Where the stored rows are not those of today's definitions, models and code.
fn untied(context: &Context, study: &Study) -> Result<Vec<String>> {
    let (mut faults, mut candidates) = (Vec::new(), BTreeMap::new());
    let argument = study.profile.argument();
    for table in context.catalogue.tables(&[])? {
        let cells = context.catalogue.cells(&table, study.profile)?;
        let mut cells: HashMap<_, _> =
            cells.into_iter().map(|cell| (cell.blank.fingerprint.clone(), cell)).collect();
        let rows = study.table(&table.name).map_or(&[][..], |results| &results.rows);
        let known: Vec<_> =
            rows.iter().filter_map(|row| Some((cells.remove(&row.fingerprint)?, row))).collect();
        let lacks = cells.values().map(|cell| &cell.blank).any(table.needs(rows.iter()));
        if known.len() < rows.len() || lacks {
            faults.push(format!(
                "{0}: its results are missing, or stem from another model or other settings; \
                 run `make replicate-{0}{argument}`",
                table.name
            ));
        }
        // The default method is free to change.
        for (cell, row) in known {
            if table.name != AUTOMATIC && table.has_method(&row.method) {
                let method = (table.paper().to_owned(), &row.method);
                candidates.entry(method).or_insert_with(Vec::new).push((cell, row));
            }
        }
    }
    let sample: Vec<_> =
        candidates.values().filter_map(|cells| pick(cells, study.profile)).collect();
    let cells: Vec<_> = sample.iter().map(|(cell, _)| cell).collect();
    for ((cell, stored), again) in sample.iter().zip(measure(&cells, None, context.threads)?) {
        if csv_bytes([stored]).about(cell)? != csv_bytes([again.0]).about(cell)? {
            faults.push(format!(
                "{cell}: the code no longer gives the stored row; undo that change, or run \
                 `make replicate{argument}`"
            ));
        }
    }
    println!("Computed {} stored cells again, to compare their bytes.\n", sample.len());
    Ok(faults)
}

/// One of the cheap `cells` of a method, drawn with their estimates as the seed. If none is cheap,
/// the default profile gives its cheapest, so that no method is left out.
fn pick<'a, 'r>(cells: &'a [(Cell, &'r Row)], profile: Profile) -> Option<&'a (Cell, &'r Row)> {
    let cost = |row: &Row| row.events + row.pilot_events;
    let seed = digest(&cells.iter().map(|it| it.1.estimate.to_le_bytes()).collect::<Vec<_>>());
    let cheap: Vec<_> = cells.iter().filter(|it| cost(it.1) <= CHEAP).collect();
    match seed.checked_rem(cheap.len() as u64) {
        Some(index) => Some(cheap[index as usize]),
        None => cells.iter().min_by_key(|it| cost(it.1)).filter(|_| profile == Profile::Default),
    }
}

/// The cells and pools that miss with no reason given, and the reasons for which nothing misses.
fn misses(study: &Study) -> Vec<String> {
    let mut faults = Vec::new();
    for results in &study.tables {
        let name = format!("{}{}", study.profile.folder(), results.experiment.name);
        // The other tables may have time-outs, but each case needs one firm estimate.
        let firm = results.experiment.name == AUTOMATIC;
        let rows = results.rows.iter().filter(|row| results.known_miss(row).is_none());
        faults.extend(rows.filter_map(|row| fault(&name, row, results.verdict(row), firm)));
        for miss in results.own(&results.experiment.misses).filter(|miss| !results.shows(miss)) {
            faults.push(format!("{name}: no cell shows the miss of {}", miss.methods.join(", ")));
        }
    }
    let name = format!("{}pools", study.profile.folder());
    faults.extend(study.pools().iter().filter_map(|pool| pool_fault(&name, pool)));
    faults
}

/// The inconclusive cells of the paper profile that lack a reason, and the reasons that lack a cell.
fn unexplained(results: &Results) -> Vec<String> {
    let (name, mut cells) = (&results.experiment.name, JudgedCell::all_of(results));
    cells.retain(JudgedCell::is_inconclusive);
    let reasons = || results.own(&results.experiment.inconclusive);
    let open: Vec<_> = cells.iter().filter(|cell| !reasons().any(|it| cell.is_in(it))).collect();
    let open = (!open.is_empty())
        .then(|| format!("{name}: inconclusive with no reason given: {}", outcome::spell(&open)));
    let idle = reasons().filter(|it| !cells.iter().any(|cell| cell.is_in(it)));
    let idle =
        idle.map(|it| format!("{name}: no cell of {} is inconclusive", it.methods.join(", ")));
    open.into_iter().chain(idle).collect()
}

/// What is wrong with the cells of `gate.toml`, of all methods if `methods` names none.
fn fresh(context: &Context, methods: &[String]) -> Result<Vec<String>> {
    let gate = context.catalogue.study("gate")?;
    if let Some(unknown) = methods.iter().find(|name| !gate.has_method(name)) {
        return Err(Error::new(unknown, "gate.toml has no such method"));
    }
    let all = context.catalogue.cells(&gate, Profile::Default)?;
    let is_asked = |cell: &&Cell| methods.is_empty() || methods.contains(&cell.blank.method);
    let cells: Vec<_> = all.iter().filter(is_asked).collect();
    let rows = measure(&cells, None, context.threads)?.into_iter().map(|it| it.0).collect();
    let results = Results::new(&context.catalogue, gate, Profile::Default, rows, all.len())?;
    let pools = Pool::all_of(&results.members());
    println!("{}\n{}", report::table(&results).terminal(), report::pools(&pools).terminal());

    let rows = results.rows.iter();
    let mut faults: Vec<_> =
        rows.filter_map(|row| fault("gate", row, results.verdict(row), true)).collect();
    faults.extend(pools.iter().filter_map(|pool| pool_fault("gate", pool)));
    let simulated = cells.iter().filter(|cell| !matches!(cell.tool, Tool::Solve));
    for name in report::unique(simulated.map(|cell| format!("method {}", cell.blank.method))) {
        if !pools.iter().any(|pool| pool.name == name && pool.detects() <= BIAS) {
            faults
                .push(format!("gate: {name} is too imprecise to show a bias of {}%", 100.0 * BIAS));
        }
    }
    Ok(faults)
}

/// What is wrong with `row`. A `firm` one must also be converged and narrow.
fn fault(table: &str, row: &Row, verdict: Verdict, firm: bool) -> Option<String> {
    let verdict = match verdict {
        Verdict::Agrees if firm && !(row.converged && row.width() <= NARROW) => {
            Verdict::Inconclusive
        }
        verdict => verdict,
    };
    (verdict.fails() || firm && verdict != Verdict::Agrees).then(|| {
        let estimate = number::estimate(row.estimate, row.width());
        format!(
            "{table}: {} with {}, seed {}: {estimate} {verdict}",
            row.case, row.method, row.seed
        )
    })
}

fn pool_fault(family: &str, pool: &Pool) -> Option<String> {
    let (bias, size, missed) = (100.0 * pool.bias, pool.size, pool.missed.0);
    let fault = pool.fault()?;
    Some(format!(
        "{family}: {} is {fault}: {bias:+.2}%, {missed} of {size} intervals miss",
        pool.name
    ))
}
