//! The rows of one experiment, found by case, method and swept value.

use std::collections::HashMap;

use seldom_harness::statistics::{Mean, mean};
use seldom_harness::unique;
use seldom_maths::square;

use crate::definition::{Case, Catalogue, Experiment, Explanation, Printed, Profile, admits};
use crate::error::Result;
use crate::pool::{Member, Pool};
use crate::row::Row;
use crate::verdict::Verdict;

pub struct Results {
    pub experiment: Experiment,
    pub profile: Profile,
    pub cases: Vec<Case>,
    pub rows: Vec<Row>,
    /// The blank rows of all that the profile asks for.
    pub planned: Vec<Row>,
    /// By fingerprint.
    verdicts: HashMap<String, Verdict>,
}

/// A method at one swept value, or with none if it is not swept: one line of the papers' tables.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Line<'a> {
    pub method: &'a str,
    pub at: Option<u64>,
}

impl Line<'_> {
    /// Whether its cell for `case` is one of those that `explanation` speaks of.
    pub fn is_in(self, explanation: &Explanation, case: &str) -> bool {
        explanation.cases.iter().any(|it| it == case)
            && explanation.methods.iter().any(|it| it == self.method)
            && admits(&explanation.at, &self.at.unwrap_or_default())
    }
}

impl Results {
    /// Each of `rows` is judged as one of a `family` of so many.
    pub fn new(
        catalogue: &Catalogue,
        experiment: Experiment,
        profile: Profile,
        rows: Vec<Row>,
        family: usize,
    ) -> Result<Self> {
        let cases = experiment.cases.iter().map(|name| catalogue.case(name).cloned());
        let cases: Vec<_> = cases.collect::<Result<_>>()?;
        let judged = rows.iter().filter(|row| !experiment.unjudged.contains(&row.method));
        let verdict = |row: &Row| {
            let case = cases.iter().find(|case| case.name == row.case)?;
            Some((row.fingerprint.clone(), Verdict::of(row, case, family)))
        };
        let verdicts = judged.filter_map(verdict).collect();
        let mut planned = catalogue.planned(&experiment, profile)?;
        planned.retain(experiment.needs(rows.iter()));
        Ok(Self { experiment, profile, cases, rows, planned, verdicts })
    }

    pub fn verdict(&self, row: &Row) -> Verdict {
        self.verdicts.get(&row.fingerprint).copied().unwrap_or(Verdict::Inconclusive)
    }

    /// Those of `all` that are for this profile.
    pub fn own<'a>(&self, all: &'a [Explanation]) -> impl Iterator<Item = &'a Explanation> {
        all.iter().filter(|it| it.profile == self.profile)
    }

    pub fn known_miss(&self, row: &Row) -> Option<&Explanation> {
        self.own(&self.experiment.misses).find(|miss| self.line(row).is_in(miss, &row.case))
    }

    /// Whether the rows of `miss` do miss, singly or pooled.
    pub fn shows(&self, miss: &Explanation) -> bool {
        let rows = || self.rows.iter().filter(|row| self.line(row).is_in(miss, &row.case));
        let members = rows().filter_map(|row| self.member(row)).collect();
        rows().any(|row| self.verdict(row).fails())
            || Pool::new(String::new(), members).fault().is_some()
    }

    /// The rows that pools are made of.
    pub fn members(&self) -> Vec<Member<'_>> {
        let rows = self.rows.iter().filter(|row| self.known_miss(row).is_none());
        rows.filter_map(|row| self.member(row)).collect()
    }

    /// None for a row that is inconclusive or exact, or has no true value.
    fn member<'a>(&'a self, row: &'a Row) -> Option<Member<'a>> {
        let case = self.cases.iter().find(|case| case.name == row.case)?;
        let is_sample = self.verdict(row) != Verdict::Inconclusive && row.width() > 0.0;
        is_sample.then_some(Member { row, case, truth: case.truth? })
    }

    fn line<'a>(&self, row: &'a Row) -> Line<'a> {
        let swept = self.experiment.methods.iter().any(|method| method.name == row.method);
        Line { method: &row.method, at: row.at(self.experiment.sweep).filter(|_| swept) }
    }

    /// The swept lines method by method, and the others.
    pub fn lines(&self) -> (Vec<Line<'_>>, Vec<Line<'_>>) {
        unique(self.planned.iter().map(|row| self.line(row)))
            .into_iter()
            .partition(|l| l.at.is_some())
    }

    pub fn swept_values(&self) -> Vec<u64> {
        unique(self.planned.iter().filter_map(|row| self.line(row).at))
    }

    /// The repeats of one cell.
    pub fn repeats(&self, case: &Case, line: Line) -> Repeats<'_> {
        let is_it = |row: &&Row| row.case == case.name && self.line(row) == line;
        let planned = self.planned.iter().filter(is_it).count();
        let rows: Vec<_> = self.rows.iter().filter(is_it).collect();
        let time_outs = rows.iter().filter(|row| self.experiment.is_time_out(row)).count();
        Repeats { rows, planned, time_outs }
    }

    /// What the paper prints of one cell, from each of its sources.
    pub fn printed(&self, case: &Case, Line { method, at }: Line) -> Vec<&Printed> {
        let all = self.experiment.printed.iter();
        all.filter(|it| it.case == case.name && it.method == method && it.at == at).collect()
    }
}

/// The rows of one cell.
pub struct Repeats<'a> {
    pub rows: Vec<&'a Row>,
    /// How many the profile asks for.
    pub planned: usize,
    pub time_outs: usize,
}

impl Repeats<'_> {
    pub fn mean(&self, of: impl Fn(&Row) -> f64) -> Mean {
        Mean::of(&self.rows.iter().map(|row| of(row)).collect::<Vec<_>>())
    }

    /// The mean of the estimates, and its relative half-width at their confidence.
    pub fn pooled(&self) -> (f64, f64) {
        let estimate = mean(self.rows.iter().map(|row| row.estimate));
        let squares: f64 = self.rows.iter().map(|row| square(row.half_width())).sum();
        (estimate, squares.sqrt() / self.rows.len() as f64 / estimate)
    }
}

/// The name of a case without that of its case study.
pub fn short(case: &Case) -> &str {
    case.name.split_once('/').map_or(&case.name, |(_, instance)| instance)
}
