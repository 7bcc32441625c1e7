//! `seldom solve`

use std::path::PathBuf;
use std::time::Duration;

use clap::ValueHint;
use seldom::{Decision, Diagnostic, SolveSettings};

use crate::input::StudyArgs;
use crate::output::FormatArgs;
use crate::output::plot::{self, Graph, Panel};
use crate::output::solution::Solved;
use crate::status::{Outcome, Status};
use crate::study::Study;
use crate::values::duration;

const EXAMPLES: &str = "\
Examples:
  seldom solve example:tandem
  seldom solve example:tandem --const C=30 --property transient --format json
  seldom solve example:tandem --const C=4:2:12 --sweep lambda=2,3 --plot tandem.svg
  seldom solve example:plant --const T=1000 --property unreliability --curve 20";

/// Compute each property numerically, of a fault tree by its modules, or of a Markovian model that is small enough
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    study: StudyArgs,
    #[command(flatten)]
    format: FormatArgs,
    /// Give a time-bounded property at this many times up to its bound; of a tree, any but mttf up to T
    #[arg(long, value_name = "POINTS")]
    curve: Option<u32>,
    /// Draw a tree's uncertain parameters this often, for the mean and the 5%, 50% and 95% points
    #[arg(long, value_name = "DRAWS")]
    uncertainty: Option<u32>,
    /// The seed of those draws
    #[arg(long, value_name = "N", requires = "uncertainty")]
    seed: Option<u64>,
    /// Draw the values of a sweep or a curve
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
            if sweep.names().next().is_none() && self.curve.is_none() {
                let hint = "add --curve 100, or vary a constant as in --sweep T=1,10,100";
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
            let mut settings = SolveSettings::default();
            (settings.time_limit, settings.seed) =
                (task.time_limit, self.seed.unwrap_or(settings.seed));
            (settings.curve, settings.uncertainty) = (self.curve, self.uncertainty);
            let solutions = task.model.solve_all(task.property, &settings, &task.monitor)?;
            let is_open = solutions.iter().any(|it| it.holds == Some(Decision::Undecided));
            Ok((Solved(solutions), if is_open { Status::Unfinished } else { Status::Done }))
        })?;
        if let Some(path) = &self.plot {
            let graphs = Graph::all(&solutions, &sweep);
            plot::write(path, &Vec::from_iter(graphs.into_iter().map(Panel::Graph)))?;
        }
        Ok(status)
    }
}
