//! The `seldom` command.

mod commands;
mod input;
mod interrupt;
mod output;
mod status;
mod study;
mod values;

use std::process::ExitCode;

use clap::Parser;

use commands::Command;
use status::{Failure, Status};

const EXAMPLES: &str = "\
Examples:
  seldom estimate example:tandem          a first estimate, with no file
  seldom examples tandem > tandem.sa      a model to start from
  seldom estimate tandem.sa --const C=10 --rel-error 0.05
  seldom estimate tandem.sa --const C=4:2:12 --plot tandem.svg
  seldom solve tandem.sa                  the numerical value, to compare
  seldom estimate example:plant --const T=100 --explain    a fault tree, and why it fails

Exit status:
  0  done
  2  bad input, or a file that cannot be read or written
  3  stopped by a limit or Ctrl-C before the precision was reached,
     or the result has a warning that it may be off";

/// Rare-event simulation: confidence intervals for very small probabilities.
#[derive(Parser)]
#[command(name = "seldom", version, after_help = EXAMPLES, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

fn main() -> ExitCode {
    let arguments = input::spread_constants(std::env::args_os());
    let cli = Cli::try_parse_from(&arguments).unwrap_or_else(|error| {
        // The message quotes the arguments.
        let shown = arguments.iter().map(|it| output::printable(&it.to_string_lossy()));
        Cli::try_parse_from(shown).err().unwrap_or(error).exit()
    });
    let status = match cli.command.run() {
        Ok(status) => status,
        Err(Failure::ClosedPipe) => Status::Done,
        Err(Failure::Error(error)) => output::message::error(&error),
    };
    status.into()
}
