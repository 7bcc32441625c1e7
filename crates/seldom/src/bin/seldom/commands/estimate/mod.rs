//! `seldom estimate`

mod settings;

use std::path::PathBuf;

use clap::ValueHint;
use seldom::{Estimate, Sweep};

use crate::input::StudyArgs;
use crate::output::causes::CauseRows;
use crate::output::plot::{self, Graph, Panel};
use crate::output::samples::SamplesFile;
use crate::output::{Format, Printer, message, protect};
use crate::status::{Outcome, Status};
use crate::study::{Study, Task};
use settings::SettingsArgs;

const EXAMPLES: &str = "\
Examples:
  seldom estimate example:tandem
  seldom estimate example:tandem --const C=20 --property transient --plot run.svg
  seldom estimate example:tandem --const C=4:2:8 --sweep lambda=2,3 --plot sweep.svg
  seldom estimate example:plant --const T=1000 --property unreliability --curve 10 --explain
  seldom estimate example:tandem --property 'S(q2 >= 4)' --engine mc --format json
  seldom estimate example:tandem --const C=8 --importance q2 --thresholds every:1 --split 3";

/// Estimate each property, with a confidence interval
#[derive(clap::Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Args {
    #[command(flatten)]
    study: StudyArgs,
    /// How to print the results [default: text; json with --shard]
    #[arg(long, ignore_case = true)]
    format: Option<Format>,
    /// Draw the sweep, the curve or the causes; with none of them, how the interval narrowed
    #[arg(long, value_name = "FILE.svg", value_hint = ValueHint::FilePath)]
    plot: Option<PathBuf>,
    /// Write the sample of each run to this file, as CSV
    #[arg(long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    samples: Option<PathBuf>,
    /// As --explain, with a row of CSV or a line of JSON for each cause and each component
    #[arg(long, conflicts_with_all = ["shard", "curve"])]
    cause_rows: bool,
    /// Print each decision of the set-up with its figures, on standard error
    #[arg(long)]
    verbose: bool,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self) -> Outcome {
        let mut settings = self.settings.into_settings();
        settings.explain |= self.cause_rows;
        settings.keep_samples = self.samples.is_some();
        settings.validate()?;
        if self.verbose {
            let log = tracing_subscriber::fmt()
                .with_writer(|| message::Lines)
                .with_target(false)
                .with_level(false);
            log.with_max_level(tracing::Level::DEBUG)
                .with_timer(tracing_subscriber::fmt::time::uptime())
                .init();
        }
        for path in settings.checkpoint.iter().chain(&settings.save_setup) {
            protect([], path)?;
        }
        let stored = [&settings.checkpoint, &settings.setup, &settings.save_setup];
        let files = || self.study.model.files().chain(stored.into_iter().flatten());
        if let Some(path) = &self.plot {
            plot::check_file(path, files())?;
        }
        let samples = self.samples.map(|path| SamplesFile::new(&path, files().chain(&self.plot)));
        let mut samples = samples.transpose()?;
        let sweep = self.study.sweep()?;
        let usual = if settings.shard.is_some() { Format::Json } else { Format::Text };
        let study = Study {
            sweep: &sweep,
            args: &self.study,
            printer: Printer::new(self.format.unwrap_or(usual)),
            time_limit: settings.time_limit,
        };
        let mut estimate = |Task { model, property, monitor, time_limit }: Task| {
            let mut settings = settings.clone();
            settings.time_limit = time_limit;
            let mut estimate = model.estimate_with(property, &settings, &monitor)?;
            samples.as_mut().map_or(Ok(()), |file| file.add(&mut estimate))?;
            let status = match settings.shard {
                Some(_) => Status::of_shard(&estimate),
                None => Status::of(&estimate, settings.runs.is_some()),
            };
            Ok((estimate, status))
        };
        let (estimates, status) = if self.cause_rows {
            let (rows, status) =
                study.run(|task| estimate(task).map(|(it, status)| (CauseRows(it), status)))?;
            (rows.into_iter().map(|rows| rows.0).collect(), status)
        } else {
            study.run(estimate)?
        };
        if let Some(path) = &self.plot {
            plot::write(path, &panels(&estimates, &sweep))?;
        }
        Ok(status)
    }
}

/// The answers that can be drawn, or else how each interval has narrowed.
fn panels<'a>(estimates: &'a [Estimate], sweep: &Sweep) -> Vec<Panel<'a>> {
    let explained =
        estimates.iter().filter(|it| !it.causes.is_empty() && sweep.points().len() == 1);
    let graphs = Graph::all(estimates, sweep).into_iter().map(Panel::Graph);
    let answers = Vec::from_iter(graphs.chain(explained.map(Panel::Causes)));
    if answers.is_empty() { estimates.iter().map(Panel::Convergence).collect() } else { answers }
}
