//! The command line: one file a subcommand.

mod bench;
mod check;
mod coverage;
mod generated;
mod report;
mod run;

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::thread;

use clap::{Args, Parser, Subcommand};

use crate::definition::{Catalogue, Cell, Profile};
use crate::error::Result;
use crate::measure::{Measurement, measure, open_cache};

/// Replicates the tables and figures of five papers on importance splitting.
///
/// The exit status is 0 if all is well, 1 if a check or a target is missed, and 2 on an error.
#[derive(Parser)]
#[command(version)]
pub struct Cli {
    #[command(flatten)]
    options: Options,
    #[command(subcommand)]
    command: Command,
}

#[derive(Args)]
struct Options {
    /// The folder of models and definitions
    #[arg(long, global = true, default_value = "experiments")]
    definitions: PathBuf,
    /// The folder of results; those of the paper profile are in its folder `paper`
    #[arg(long, global = true, default_value = "results")]
    results: PathBuf,
    /// The folder of finished cells
    #[arg(long, global = true, default_value = "target/cells")]
    cache: PathBuf,
    /// How much effort to spend
    #[arg(long, global = true, value_enum, default_value = "default")]
    profile: Profile,
    /// How many cells to compute at a time [default: one for each core]
    #[arg(long, global = true)]
    threads: Option<NonZeroUsize>,
}

#[derive(Subcommand)]
enum Command {
    /// Compute the cells of tables and write their CSV files
    Run(run::Run),
    /// Make tables, plots and index.html from the CSV files
    Report(report::Report),
    /// Judge the results in the CSV files, and fresh cells of every case study and engine
    Check(check::Check),
    /// Count how often intervals hold the true value, over many seeds
    Coverage(coverage::Selection),
    /// Estimate random models whose parts interact, and compare with their true values
    Generated(generated::Generated),
    /// Time whole estimates against their targets and against hand-written code
    Bench(bench::Bench),
}

/// What every subcommand works with.
struct Context {
    catalogue: Catalogue,
    results: PathBuf,
    cache: PathBuf,
    profile: Profile,
    threads: NonZeroUsize,
}

impl Context {
    fn measure_cached(&self, cells: &[&Cell]) -> Result<Vec<Measurement>> {
        measure(cells, Some(&open_cache(&self.cache)?), self.threads)
    }
}

impl Cli {
    /// Whether every check and target was met.
    pub fn execute(self) -> Result<bool> {
        let Options { definitions, results, cache, profile, threads } = self.options;
        let context = Context {
            catalogue: Catalogue::open(&definitions)?,
            results,
            cache,
            profile,
            threads: threads.or(thread::available_parallelism().ok()).unwrap_or(NonZeroUsize::MIN),
        };
        match self.command {
            Command::Run(run) => run.execute(&context).map(|()| true),
            Command::Report(report) => report.execute(&context).map(|()| true),
            Command::Check(check) => check.execute(&context),
            Command::Coverage(selection) => coverage::execute(&context, &selection),
            Command::Generated(generated) => generated.execute(&context),
            Command::Bench(bench) => bench.execute(&context),
        }
    }
}
