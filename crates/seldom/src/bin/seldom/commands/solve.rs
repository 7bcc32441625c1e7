//! `seldom solve`

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint;
use seldom::{Decision, Diagnostic, Solution};

use crate::input::StudyArgs;
use crate::output::number::{ONE_MINUS, counted, decision_line, significant};
use crate::output::plot::{self, Graph, Panel};
use crate::output::{FormatArgs, Record};
use crate::status::{Outcome, Status};
use crate::study::Study;
use crate::values::duration;

const EXAMPLES: &str = "\
Examples:
  seldom solve example:tandem
  seldom solve example:tandem --const C=30 --property transient --format json
  seldom solve example:tandem --const C=4:2:12 --sweep lambda=2,3 --plot tandem.svg";

/// Compute each property numerically, of a static fault tree or of a Markovian model that is small enough
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    study: StudyArgs,
    #[command(flatten)]
    format: FormatArgs,
    /// Draw the values of a sweep
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
    /// Give up on a property after this time, such as 90s or 1h30m
    #[arg(long, value_name = "TIME", value_parser = duration)]
    time_limit: Option<Duration>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let sweep = self.study.sweep()?;
        if let Some(path) = &self.plot {
            plot::check_file(path, self.study.model.files())?;
            if sweep.names().next().is_none() {
                let hint = "vary a constant, as in --const T=10:10:100 or --sweep T=1,10,100";
                return Err(Diagnostic::error("one value makes no plot").with_hint(hint).into());
            }
        }
        let study = Study {
            sweep: &sweep,
            args: &self.study,
            printer: self.format.printer(),
            time_limit: self.time_limit,
        };
        let (solutions, status) = study.run(|task| {
            let solution = task.model.solve_with(task.property, task.time_limit, &task.monitor)?;
            let is_open = solution.holds == Some(Decision::Undecided);
            Ok((solution, if is_open { Status::Unfinished } else { Status::Done }))
        })?;
        if let Some(path) = &self.plot {
            let graphs = Graph::all(&solutions, &sweep);
            plot::write(path, &Vec::from_iter(graphs.into_iter().map(Panel::Graph)))?;
        }
        Ok(status)
    }
}

impl Record for Solution {
    const COLUMNS: &[&str] =
        &["property", "estimate", "states", "method", "holds", "complement", "error_bound"];

    fn title(&self) -> String {
        self.property.clone()
    }

    fn lines(&self) -> Vec<(&'static str, String)> {
        let value = match (self.complement, self.value) {
            (Some(small), _) if small > 0.0 => format!("{ONE_MINUS}{}", significant(small, 7)),
            (_, 0.0) if self.error_bound.is_none() => "0 (exact)".into(),
            (_, value) => significant(value, 7),
        };
        let error = self.error_bound.map(|it| ("error", format!("at most {}", significant(it, 2))));
        let method = match self.states as u64 {
            0 => ("method", self.method.clone()),
            states => ("method", format!("{} on {}", self.method, counted(states, "state"))),
        };
        let lines = [self.holds.map(decision_line), Some(("value", value)), error, Some(method)];
        lines.into_iter().flatten().collect()
    }
}
