//! `seldom convert`

use std::io::{self, Write};
use std::path::PathBuf;

use clap::ValueHint;

use crate::input::{ModelArgs, is_stdin};
use crate::output::message;
use crate::output::protect;
use crate::status::{Outcome, Status};

const EXAMPLES: &str = "\
Examples:
  seldom convert example:tandem > tandem.jani
  seldom convert example:tandem --const C=20 --output tandem-20.jani";

/// Write a model and its properties as JANI
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "FILE", value_hint = ValueHint::FilePath)]
    output: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let output = self.output.filter(|path| !is_stdin(path));
        if let Some(path) = &output {
            protect(self.model.files(), path)?;
        }
        let model = self.model.load()?;
        model.skipped().for_each(message::diagnostic);
        let text = model.to_jani()?;
        match output {
            Some(path) => seldom::write_file(path, text)?,
            None => io::stdout().write_all(text.as_bytes())?,
        }
        Ok(Status::Done)
    }
}
