//! `seldom compare`

use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::ValueHint;
use seldom::compare::{Measured, Options, Report, Study, Summary};
use seldom::{Monitor, Shard};

use crate::interrupt;
use crate::output::{FormatArgs, Record, message};
use crate::status::{Outcome, Status};
use crate::values::setting;

const EXAMPLES: &str = r#"A study:
  seeds = 50
  [settings]                     any option of `seldom estimate`, with _ for -
  rel_error = 0.1
  [[case]]
  model = "example:tandem"       or a file; `name` and `property` are optional
  constants = { C = 8 }
  truth = "solve"                or a number; it may be left out
  [[method]]
  name = "restart"
  engine = "restart"
  split = [2, 5]                 a list gives a method for each value
  [[method]]
  name = "mine"
  command = ["python3", "mine.py"]

A command reads one JSON object with model, property, constants, seed, rel_error and confidence,
and prints one with estimate, lower and upper.

The exit status is 3 if a seed has failed or timed out, or after Ctrl-C. The same command resumes."#;

/// Compare methods on cases over many seeds: their bias, coverage and work
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A TOML file of cases and methods
    #[arg(value_hint = ValueHint::FilePath)]
    study: PathBuf,
    /// The folder of the estimates, tables and plots [default: STUDY-results, beside the study]
    #[arg(long, value_name = "FOLDER", value_hint = ValueHint::DirPath)]
    output: Option<PathBuf>,
    /// How many estimates to make at a time; one gives the cleanest times
    #[arg(long, value_name = "N", default_value = "1")]
    threads: NonZeroUsize,
    /// Make only part I of N of the estimates; the same command without this then reports on all
    #[arg(long, value_name = "I/N", value_parser = setting::<Shard>)]
    shard: Option<Shard>,
    /// Measure the seeds again that have failed or timed out
    #[arg(long)]
    retry: bool,
    /// Measure nothing, and make the tables and plots from the folder's estimates.csv
    #[arg(long, conflicts_with_all = ["threads", "shard", "retry"])]
    report: bool,
    #[command(flatten)]
    format: FormatArgs,
}

impl Record for Summary {
    const COLUMNS: &[&str] = &[
        "case",
        "method",
        "seeds",
        "converged",
        "mean",
        "bias",
        "coverage",
        "low",
        "high",
        "relative_error",
        "cpu_seconds",
        "work",
        "failed",
        "timed_out",
        "truth",
        "bias_lower",
        "bias_upper",
        "setup_seconds",
        "work_without_setup",
        "ratio",
        "ratio_lower",
        "ratio_upper",
        "best",
        "findings",
        "message",
        "confidence",
    ];
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut status = Status::Done;
        if !self.report {
            let Measured { planned, finished, .. } = self.measure()?;
            if finished < planned {
                message::note(&format!(
                    "stopped after {finished} of {planned} estimates; the same command resumes"
                ));
                status = Status::Unfinished;
            }
            if self.shard.is_some() || finished == 0 {
                return Ok(status);
            }
        }
        let (report, folder) = (Report::read(self.folder())?, self.folder());
        report.write(&folder)?;
        if self.format.is_text() {
            write!(io::stdout(), "{report}")?;
        } else {
            let mut printer = self.format.printer();
            report.summaries().iter().try_for_each(|summary| printer.print(summary))?;
        }
        message::note(&format!("the estimates, tables and plots are in {}", folder.display()));
        if report.summaries().iter().any(|it| it.failed + it.timed_out > 0) {
            message::note("some seeds have failed or timed out; --retry measures them again");
            status = Status::Unfinished;
        }
        Ok(status)
    }

    fn folder(&self) -> PathBuf {
        let mut name = self.study.file_stem().unwrap_or_default().to_owned();
        name.push("-results");
        self.output.clone().unwrap_or_else(|| self.study.with_file_name(name))
    }

    fn measure(&self) -> Result<Measured, seldom::Error> {
        let study = Study::load(&self.study)?;
        let mut options = Options::default();
        (options.threads, options.shard) = (Some(self.threads), self.shard);
        (options.retry, options.show_progress) = (self.retry, true);
        options.monitor = Monitor::default().with_cancel(interrupt::catch());
        study.measure(self.folder(), &options)
    }
}
