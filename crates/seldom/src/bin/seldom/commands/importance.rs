//! `seldom importance`

use std::path::PathBuf;

use seldom::EventImportance;

use crate::input::ModelArgs;
use crate::output::number::significant;
use crate::output::plot::{self, Panel};
use crate::output::{FormatArgs, Record, Table};
use crate::status::{Outcome, Status};

const MORE: &str = "\
This ranks components. It has nothing to do with `estimate --importance`, which guides simulation.
The measures are taken at the mission time T if it is given, and else in the long run.

Examples:
  seldom importance plant.xml
  seldom importance plant.dft --const T=8760 --plot importance.svg --format csv";

/// Rank the basic events of a fault tree: Birnbaum, criticality, Fussell-Vesely, RAW and RRW
#[derive(clap::Args)]
#[command(after_help = MORE)]
pub struct Args {
    #[command(flatten)]
    model: ModelArgs,
    #[command(flatten)]
    format: FormatArgs,
    /// Draw the measures of the most critical events
    #[arg(long, value_name = "FILE.svg", value_hint = clap::ValueHint::FilePath)]
    plot: Option<PathBuf>,
}

impl Args {
    pub fn run(self) -> Outcome {
        if let Some(path) = &self.plot {
            plot::check_file(path, self.model.files())?;
        }
        let (found, mut printer) =
            (self.model.load()?.importance_measures()?, self.format.printer());
        let when = found.time.map_or("in the long run".into(), |time| format!("at time {time}"));
        let title = format!(
            "the top is down with probability {} {when}",
            significant(found.probability, 7)
        );
        if self.format.is_text() {
            let row = |it: &EventImportance| {
                let numbers = [
                    it.probability,
                    it.birnbaum,
                    it.criticality,
                    it.fussell_vesely,
                    it.raw,
                    it.rrw,
                ];
                [it.event.clone()].into_iter().chain(numbers.map(|it| significant(it, 4))).collect()
            };
            let columns = &[
                "event",
                "probability",
                "Birnbaum",
                "criticality",
                "Fussell-Vesely",
                "RAW",
                "RRW",
            ];
            let rows = found.events.iter().map(row).collect();
            printer.print_table(&Table { title: title.clone(), columns, rows })?;
        } else {
            found.events.iter().try_for_each(|event| printer.print(event))?;
        }
        if let Some(path) = &self.plot {
            plot::write(path, &[Panel::Measures(&title, &found.events)])?;
        }
        Ok(Status::Done)
    }
}

impl Record for EventImportance {
    const COLUMNS: &[&str] =
        &["event", "probability", "birnbaum", "criticality", "fussell_vesely", "raw", "rrw"];
}
