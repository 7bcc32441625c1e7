//! The time of `seldom solve` on fault trees, beside that of SCRAM and Storm.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use seldom_harness::statistics::median;
use seldom_maths::{exp_m1, ln_1p, square};
use serde::Deserialize;

use super::Finding;
use super::process::{Usage, children_seconds};
use crate::error::{About, Error, Result};
use crate::files;
use crate::report::number::plain;

/// Each ratio is taken within a round, and the median is reported.
const ROUNDS: u32 = 3;
const PAIRS: u32 = 50_000;
/// What a tree may take that SCRAM does not finish in as many seconds.
const HARD_SECONDS: f64 = 25.0;

/// A row of the table in `open-psa` or in `large-trees`.
#[derive(Deserialize)]
struct Expected {
    file: PathBuf,
    value: Option<f64>,
    #[serde(default)]
    constants: String,
    #[serde(default)]
    property: String,
    #[serde(default)]
    source: String,
}

/// The part of the program's JSON that matters here.
#[derive(Deserialize)]
struct Printed {
    estimate: f64,
    #[serde(default)]
    error_bound: f64,
}

/// `slowness` is how many times slower this machine is than the one that the targets are for.
pub fn exact_trees(program: &Path, corpus: Option<&Path>, slowness: f64) -> Result<Vec<Finding>> {
    let mut findings = pairs(program, slowness)?;
    if let Some(corpus) = corpus {
        let (known, hard): (Vec<_>, Vec<_>) =
            table(corpus, "open-psa")?.into_iter().partition(|row| row.value.is_some());
        findings.push(beside_scram(program, &known)?);
        for row in &hard {
            findings.extend(
                without_value(program, row)
                    .unwrap_or_else(|it| vec![Finding::failed(&row.name(), &it)]),
            );
        }
        for row in &table(corpus, "large-trees")? {
            findings.push(beside_storm(program, row)?);
        }
    }
    Ok(findings)
}

fn table(corpus: &Path, name: &str) -> Result<Vec<Expected>> {
    let folder = corpus.join(name);
    let rows: Vec<Expected> = files::read_csv(&folder.join("expected.csv"))?;
    Ok(rows.into_iter().map(|row| Expected { file: folder.join(&row.file), ..row }).collect())
}

impl Expected {
    fn name(&self) -> String {
        format!("exact/{}", self.file.file_stem().unwrap_or_default().display())
    }

    /// It is an error if the value is known, and the program's differs in five digits.
    fn solve(&self, program: &Path) -> Result<Usage> {
        let mut command = Command::new(program);
        command.arg("solve").arg(&self.file).arg("--format=json");
        command.args(self.constants.split_whitespace().map(|it| format!("--const={it}")));
        command.args(self.property.split_whitespace().map(|it| format!("--property={it}")));
        let usage = Usage::of(&mut command)?;
        let found = usage.json::<Printed>()?.estimate;
        match self.value.filter(|value| (found / value - 1.0).abs() > 1e-5) {
            Some(value) => Err(Error::new(self.name(), format!("it is {value:e}, not {found:e}"))),
            None => Ok(usage),
        }
    }
}

fn pairs(program: &Path, slowness: f64) -> Result<Vec<Finding>> {
    let folder = tempfile::tempdir().about("a temporary folder")?;
    let names = String::from_iter((0..PAIRS).map(|it| format!(" G{it}")));
    let rate = |it: u32| 1e-6 * (1.0 + f64::from(it) / f64::from(PAIRS));
    let pair =
        |it| format!("G{it} and A{it} B{it}; A{it} lambda={0:e}; B{it} lambda={0:e};\n", rate(it));
    let file = folder.path().join("pairs.dft");
    files::write(
        &file,
        format!("toplevel Top; Top or{names};\n{}", String::from_iter((0..PAIRS).map(pair))),
    )?;
    let hazard: f64 = (0..PAIRS).map(|it| -ln_1p(-square(exp_m1(-rate(it))))).sum();
    let (constants, property, source) = ("T=1".into(), "unreliability".into(), String::new());
    let row = Expected { file, value: Some(-exp_m1(-hazard)), constants, property, source };
    let runs = (0..ROUNDS).map(|_| row.solve(program)).collect::<Result<Vec<_>>>()?;
    let figure = |unit: &str, of: fn(&Usage) -> f64| {
        Finding::figure(
            &row.name(),
            &format!("an or of {PAIRS} pairs: {unit}"),
            median(runs.iter().map(of)),
        )
    };
    Ok(vec![
        figure("seconds", |it| it.seconds).at_most(3.0 * slowness),
        figure("megabytes", |it| it.megabytes).at_most(500.0),
    ])
}

fn beside_scram(program: &Path, rows: &[Expected]) -> Result<Finding> {
    let time = |run: &dyn Fn(&Expected) -> Result<()>| {
        let before = children_seconds();
        rows.iter().try_for_each(run).map(|()| children_seconds() - before)
    };
    let scram = |row: &Expected| {
        let mut command = Command::new("scram");
        command.args(["--bdd", "--probability", "true", "--ccf", "true", "--limit-order", "1"]);
        let status = command.arg(&row.file).stdout(Stdio::null()).status().about("scram")?;
        status.success().then_some(()).ok_or_else(|| Error::new(row.name(), "SCRAM has failed"))
    };
    let ours = || time(&|row| row.solve(program).map(drop));
    let (name, count) = ("exact/open-psa", rows.len());
    if Command::new("scram").arg("--version").output().is_err() {
        let detail = format!("{count} trees: processor seconds; SCRAM is not installed");
        return Ok(Finding::figure(name, &detail, ours()?));
    }
    let rounds = (0..ROUNDS).map(|_| Ok([ours()?, time(&scram)?])).collect::<Result<Vec<_>>>()?;
    let [own, theirs] = [0, 1].map(|side| plain(median(rounds.iter().map(|it| it[side]))));
    let detail = format!("{count} trees: {own} processor seconds over SCRAM's {theirs}");
    Ok(Finding::figure(name, &detail, median(rounds.iter().map(|[own, theirs]| own / theirs)))
        .at_most(0.5))
}

fn without_value(program: &Path, row: &Expected) -> Result<Vec<Finding>> {
    let usage = row.solve(program)?;
    let Printed { estimate, error_bound } = usage.json()?;
    let gap = 200.0 * error_bound / (estimate - error_bound);
    Ok(vec![
        Finding::figure(&row.name(), &format!("{estimate:.6e}: seconds"), usage.seconds)
            .at_most(HARD_SECONDS),
        Finding::figure(&row.name(), "percent between its bounds", gap).at_most(1.0),
    ])
}

/// Storm is not run: its time is the first number in the row's source.
fn beside_storm(program: &Path, row: &Expected) -> Result<Finding> {
    let storm: Option<f64> = row.source.split_whitespace().find_map(|word| word.parse().ok());
    let storm = storm.ok_or_else(|| Error::new(row.name(), "its source names no time"))?;
    let runs = (0..ROUNDS).map(|_| row.solve(program)).collect::<Result<Vec<_>>>()?;
    let seconds = median(runs.iter().map(|it| it.seconds));
    let detail = format!("{} seconds over Storm's recorded {storm}", plain(seconds));
    Ok(Finding::figure(&row.name(), &detail, seconds / storm).at_most(2.0))
}
