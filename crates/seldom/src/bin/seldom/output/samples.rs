//! `--samples`: a row of CSV for the sample of each run.

use std::fs::File;
use std::io::{self, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use seldom::{Diagnostic, Error, Estimate, Sample};
use serde_json::Value;

use super::{check_folder, csv_row, protect};

/// The first columns. Each constant has one after them.
const COLUMNS: [&str; 6] = ["property", "quantity", "complement", "run", "sample", "denominator"];

/// The file, which is begun with the first result, so that a mistake leaves an earlier one as it was.
pub struct SamplesFile {
    path: PathBuf,
    out: Option<BufWriter<File>>,
}

impl SamplesFile {
    /// Refuses a `path` that is one of the `others` of the command, or holds anything but samples.
    pub fn new<'a>(
        path: &Path,
        others: impl IntoIterator<Item = &'a PathBuf>,
    ) -> Result<Self, Diagnostic> {
        let name = path.display().to_string();
        if name == "-" || name.parse::<f64>().is_ok() {
            return Err(Diagnostic::error(format!(
                "--samples takes the name of a file, not `{name}`"
            ))
            .with_hint("give a name such as samples.csv; --runs sets the number of samples"));
        }
        protect(others, path)?;
        check_folder(path)?;
        if path.is_dir() || path.is_file() && !may_be_replaced(path) {
            return Err(Diagnostic::error(format!("{name} exists and is not a file of samples"))
                .with_hint("choose another name; this one is left as it is"));
        }
        Ok(Self { path: path.into(), out: None })
    }

    /// Moves the samples of `estimate` into it.
    pub fn add(&mut self, estimate: &mut Estimate) -> Result<(), Error> {
        self.write(estimate).map_err(|source| Error::Write { path: self.path.clone(), source })
    }

    fn write(&mut self, estimate: &mut Estimate) -> io::Result<()> {
        let out = match &mut self.out {
            Some(out) => out,
            unopened => {
                let out = unopened.insert(BufWriter::new(File::create(&self.path)?));
                let constants = estimate.constants.iter().map(|(name, _)| {
                    format!("{}{name}", if COLUMNS.contains(&name) { "constants." } else { "" })
                });
                let names = COLUMNS.map(String::from).into_iter().chain(constants);
                out.write_all(&csv_row(names.map(Value::from))?)?;
                out
            }
        };
        let property = csv_row([estimate.property.as_str().into()].into_iter())?;
        let property = property.trim_ascii_end();
        let constants: String = estimate.constants.iter().map(|it| format!(",{}", it.1)).collect();
        for Sample { quantity, is_complement, run, value, denominator, .. } in
            estimate.take_samples()
        {
            out.write_all(property)?;
            writeln!(
                out,
                ",{quantity},{is_complement},{run},{value:?},{denominator:?}{constants}"
            )?;
        }
        out.flush()
    }
}

/// Whether the file at `path` is empty, or begins as one of samples does.
fn may_be_replaced(path: &Path) -> bool {
    let header = COLUMNS.join(",");
    let mut start = String::new();
    let read =
        File::open(path).and_then(|it| it.take(header.len() as u64).read_to_string(&mut start));
    read.is_ok() && (start.is_empty() || start == header)
}
