//! The papers' claims, each judged by a 95% interval for its ratio.

use seldom_harness::statistics::{Mean, mean};
use seldom_harness::table::Table;
use seldom_harness::unique;
use seldom_maths::{exp, ln};

use super::number::{NONE, plain};
use super::results::{Line, Results};
use super::study::Study;
use crate::definition::{Case, Claim, Measure, Selection, admits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ruling {
    /// The interval lies within the claim's bounds.
    Confirmed,
    /// It lies outside them.
    Refuted,
    Undecided,
}

pub struct Judged<'a> {
    pub table: &'a str,
    pub claim: &'a Claim,
    /// The logarithm of the ratio.
    ratio: Mean,
    /// What that rests on.
    basis: String,
}

impl Judged<'_> {
    fn interval(&self) -> [f64; 2] {
        [-1.0, 1.0].map(|side| exp(self.ratio.value + side * self.ratio.margin()))
    }

    pub fn ruling(&self) -> Ruling {
        let ([lower, upper], (least, most)) = (self.interval(), self.claim.within);
        if least <= lower && upper <= most {
            Ruling::Confirmed
        } else if upper < least || most < lower {
            Ruling::Refuted
        } else {
            Ruling::Undecided
        }
    }
}

pub fn judge<'a>(results: &'a Results) -> Vec<Judged<'a>> {
    let judge = |claim: &'a Claim| {
        let Claim { cases, against, .. } = claim;
        let cases: Vec<_> = results.cases.iter().filter(|case| admits(cases, &case.name)).collect();
        let (ratio, basis) = match &against.printed {
            Some(sources) => over_printed(results, claim, &cases, sources),
            None => over_seeds(results, claim, &cases),
        };
        Judged { table: &results.experiment.name, claim, ratio, basis }
    };
    results.experiment.claims.iter().map(judge).collect()
}

fn selected<'a>(results: &'a Results, selection: &Selection) -> Vec<Line<'a>> {
    let (swept, others) = results.lines();
    let lines = swept.into_iter().chain(others).filter(|line| {
        results.experiment.has_method(line.method)
            && admits(&selection.methods, &line.method.to_owned())
            && line.at.map_or(selection.at.is_none(), |at| admits(&selection.at, &at))
    });
    lines.collect()
}

/// Each cell over its printed figure. The scatter among the cells holds the paper's errors too.
fn over_printed(
    results: &Results,
    claim: &Claim,
    cases: &[&Case],
    sources: &[String],
) -> (Mean, String) {
    let mut ratios = Vec::new();
    for case in cases {
        for line in selected(results, &claim.ours) {
            let ours =
                results.repeats(case, line).mean(|it| results.figure(claim.measure, it, case));
            let printed = results.printed(case, line).into_iter();
            let printed = printed.filter(|it| sources.is_empty() || sources.contains(&it.source));
            ratios.push(
                ln(ours.value) - mean(printed.filter_map(|it| it.figure(claim.measure)).map(ln)),
            );
        }
    }
    ratios.retain(|ratio| ratio.is_finite());
    (Mean::of(&ratios), format!("{} cells", ratios.len()))
}

/// Each repeat of the table gives a ratio for each case. A case needs two to count.
fn over_seeds(results: &Results, claim: &Claim, cases: &[&Case]) -> (Mean, String) {
    let repeats = unique(results.rows.iter().map(|row| row.repeat));
    let of_case = |case: &&Case| {
        let best = |side, repeat| best(results, case, side, claim.measure, repeat);
        let ratio = |&repeat| Some(ln(best(&claim.ours, repeat)? / best(&claim.against, repeat)?));
        repeats.iter().filter_map(ratio).filter(|ratio| ratio.is_finite()).collect::<Vec<_>>()
    };
    let ratios: Vec<_> = cases.iter().map(of_case).filter(|ratios| ratios.len() >= 2).collect();
    let count: usize = ratios.iter().map(Vec::len).sum();
    let basis = format!("{count} ratios in {} of {} cases", ratios.len(), cases.len());
    (Mean::of_means(&ratios.iter().map(|it| Mean::of(it)).collect::<Vec<_>>()), basis)
}

/// The least figure of one `repeat`, among the rows that do not miss. There is none if a cell that
/// lacks this repeat has done better in its others.
fn best(
    results: &Results,
    case: &Case,
    side: &Selection,
    measure: Measure,
    repeat: u32,
) -> Option<f64> {
    let (mut best, mut lacking) = (f64::INFINITY, f64::INFINITY);
    for line in selected(results, side) {
        let mut cell = results.repeats(case, line);
        cell.rows.retain(|row| !results.verdict(row).fails());
        match cell.rows.iter().find(|row| row.repeat == repeat) {
            Some(row) => best = best.min(results.figure(measure, row, case)),
            None => {
                lacking = lacking.min(cell.mean(|row| results.figure(measure, row, case)).value)
            }
        }
    }
    (best < lacking).then_some(best)
}

pub fn table(study: &Study) -> Table {
    let row = |judged: &Judged| {
        let needs = match judged.claim.within {
            (0.0, most) => format!("at most {most}"),
            (least, f64::INFINITY) => format!("at least {least}"),
            (least, most) => format!("{least} to {most}"),
        };
        let text = |ratio: f64| if ratio < 0.01 { format!("{ratio:.1e}") } else { plain(ratio) };
        let ratio = match judged.interval() {
            [lower, upper] if lower <= upper => {
                format!("{} ({} to {})", text(exp(judged.ratio.value)), text(lower), text(upper))
            }
            _ => NONE.into(),
        };
        let ruling = format!("{:?}", judged.ruling()).to_lowercase();
        vec![
            judged.table.into(),
            judged.claim.text.clone(),
            ruling,
            needs,
            ratio,
            judged.basis.clone(),
        ]
    };
    let rows = study.tables.iter().flat_map(judge).map(|judged| row(&judged)).collect();
    let header = ["table", "claim", "verdict", "needs a ratio of", "ratio (95% interval)", "from"];
    Table::simple("The papers' claims", &header, 3, rows)
}

/// Why each refuted claim fails.
pub fn refutations(study: &Study) -> Table {
    let row = |Judged { table, claim, .. }| {
        let reason = claim.reason.as_deref().unwrap_or("The cause is unknown.");
        vec![table.into(), claim.text.clone(), reason.into()]
    };
    let refuted = study.tables.iter().flat_map(judge).filter(|it| it.ruling() == Ruling::Refuted);
    Table::simple("Refuted claims", &["table", "claim", "why"], 3, refuted.map(row).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_claim_is_decided_only_by_its_whole_interval() {
        let text = "text = ''\nours = {}\nagainst = {}\nwithin = [0.0, 1.0]";
        let claim = &toml::from_str(text).unwrap();
        let ruling = |cases: &[&[f64]]| {
            let ratio = Mean::of_means(&cases.iter().map(|it| Mean::of(it)).collect::<Vec<_>>());
            Judged { table: "", claim, ratio, basis: String::new() }.ruling()
        };
        assert_eq!(ruling(&[&[-0.5, -0.6, -0.7], &[0.1, 0.0, -0.1]]), Ruling::Confirmed);
        assert_eq!(ruling(&[&[0.5, 0.6, 0.7]]), Ruling::Refuted);
        assert_eq!(ruling(&[&[-0.1, -0.6, -1.1]]), Ruling::Undecided);
        assert_eq!([ruling(&[&[-9.0]]), ruling(&[])], [Ruling::Undecided; 2]);
    }
}
