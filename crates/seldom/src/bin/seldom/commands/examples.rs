//! `seldom examples`

use std::io::{self, Write};

use seldom::{Example, TrueValue};
use serde::Serialize;

use crate::output::{Format, Printer, Record, Table};
use crate::status::{Outcome, Status};

const EXAMPLES: &str = "\
Examples:
  seldom examples                         list them
  seldom examples --true-values           list their properties with the true values
  seldom examples tandem > tandem.sa      save one, to edit it
  seldom estimate example:tandem          run one as it is";

/// List the example models that ship with seldom, or their true values, or print one
#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The model to print
    name: Option<String>,
    /// List the known values, of all models or of the one that is named, and how they were found
    #[arg(long)]
    true_values: bool,
    /// How to print the true values
    #[arg(long, ignore_case = true, requires = "true_values")]
    format: Option<Format>,
}

impl Args {
    pub fn run(self) -> Outcome {
        let named =
            self.name.map(|it| Example::named(it.trim_start_matches("example:"))).transpose()?;
        if self.true_values {
            let examples = named.as_ref().map_or(seldom::examples(), std::slice::from_ref);
            print_true_values(examples, self.format.unwrap_or_default())?;
            return Ok(Status::Done);
        }
        let text = match named {
            Some(example) => example.text.into(),
            None => seldom::examples().iter().map(line).collect::<String>(),
        };
        io::stdout().write_all(text.as_bytes())?;
        Ok(Status::Done)
    }
}

fn line(example: &Example) -> String {
    format!("{:<16} {}\n", example.name, example.summary())
}

/// One true value.
#[derive(Serialize)]
struct Row {
    example: &'static str,
    /// As `--const` takes them.
    constants: String,
    property: String,
    value: f64,
    margin: f64,
    source: String,
}

impl Record for Row {
    const COLUMNS: &[&str] = &["example", "constants", "property", "value", "margin", "source"];
}

impl Row {
    fn new(example: &Example, known: TrueValue) -> Self {
        let TrueValue { constants, property, value, margin, source, .. } = known;
        let constants =
            Vec::from_iter(constants.iter().map(|(name, value)| format!("{name}={value}")));
        Self {
            example: example.name,
            constants: constants.join(","),
            property,
            value,
            margin,
            source,
        }
    }

    fn cells(self) -> Vec<String> {
        let Self { example, constants, property, value, margin, source } = self;
        let margin = if margin > 0.0 { format!("±{margin:.1e}") } else { String::new() };
        vec![example.into(), constants, property, format!("{value:e}"), margin, source]
    }
}

fn print_true_values(examples: &[Example], format: Format) -> io::Result<()> {
    let mut rows = examples
        .iter()
        .flat_map(|it| it.true_values().into_iter().map(|known| Row::new(it, known)));
    let mut printer = Printer::new(format);
    if format != Format::Text {
        return rows.try_for_each(|row| printer.print(&row));
    }
    let rows = Vec::from_iter(rows.map(Row::cells));
    match rows.is_empty() {
        true => writeln!(io::stdout(), "no true value is known"),
        false => {
            printer.print_table(&Table { title: "true values".into(), columns: Row::COLUMNS, rows })
        }
    }
}
