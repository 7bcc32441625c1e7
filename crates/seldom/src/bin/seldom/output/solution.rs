//! A numerical value, or a curve of them.

use seldom::{Solution, Uncertainty};
use serde::Serialize;
use serde_json::{Value, json};

use super::Record;
use super::estimate::{listed, short};
use super::number::{ONE_MINUS, counted, decision_line, significant};

/// The most points of a curve that text lists.
const MOST_LINES: usize = 50;

/// One solution, or one for each time of a curve. The last stands for them all.
#[derive(Serialize)]
pub struct Solved(pub Vec<Solution>);

impl Record for Solved {
    const COLUMNS: &[&str] =
        &["property", "estimate", "states", "method", "holds", "complement", "error_bound"];
    const OPTIONAL: &[&str] = &["time", "mean", "q05", "q50", "q95", "mean_error", "draws"];

    fn rows(&self) -> Vec<Value> {
        self.0.iter().map(|solution| json!(solution)).collect()
    }

    fn title(&self) -> String {
        self.0[0].property.clone()
    }

    fn lines(&self) -> Vec<(&'static str, String)> {
        let last = &self.0[self.0.len() - 1];
        let mut lines = Vec::from_iter(last.holds.map(decision_line));
        // The end of a curve need not be the value of a long-run property.
        lines.extend(last.time.is_none().then(|| ("value", value(last))));
        let error = self.0.iter().filter_map(|it| it.error_bound).reduce(f64::max);
        lines.extend(error.map(|it| ("error", format!("at most {}", significant(it, 2)))));
        if let (Some(spread), None) = (last.uncertainty, last.time) {
            let (mean, error) = (significant(spread.mean, 4), significant(spread.mean_error, 2));
            let draws = counted(spread.draws.into(), "draw");
            lines.push(("mean", format!("{mean} over {draws}, with a standard error of {error}")));
            lines.push(("quantiles", quantiles(spread)));
        }
        lines.push(match last.states as u64 {
            0 => ("method", last.method.clone()),
            states => ("method", format!("{} on {}", last.method, counted(states, "state"))),
        });
        let point = |it: &Solution| {
            let spread =
                |it: Uncertainty| format!("mean {}, {}", significant(it.mean, 4), quantiles(it));
            let spread = it.uncertainty.map(spread).unwrap_or_default();
            Some(format!("at {:<9} {:<13} {spread}", short(it.time?), value(it)).trim_end().into())
        };
        if self.0.len() <= MOST_LINES {
            lines.extend(listed("curve", self.0.iter().filter_map(point)));
        } else {
            let count = counted(self.0.len() as u64, "point");
            lines.push(("curve", format!("{count}, which --format csv lists")));
            let highest =
                self.0.iter().rev().max_by(|one, other| one.value.total_cmp(&other.value));
            lines.extend(highest.and_then(point).map(|line| ("highest", line)));
            lines.extend(point(last).map(|line| ("last", line)));
        }
        lines
    }
}

fn value(solution: &Solution) -> String {
    match (solution.complement, solution.value) {
        (Some(small), _) if small > 0.0 => format!("{ONE_MINUS}{}", significant(small, 7)),
        (_, 0.0) if solution.error_bound.is_none() => "0 (exact)".into(),
        (_, value) => significant(value, 7),
    }
}

fn quantiles(Uncertainty { q05, q50, q95, .. }: Uncertainty) -> String {
    let [low, middle, high] = [q05, q50, q95].map(|it| significant(it, 4));
    format!("5%: {low}, 50%: {middle}, 95%: {high}")
}
