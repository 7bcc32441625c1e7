//! The files in the folder of a study's results.

use std::path::Path;

use seldom_harness::{FileError, Journal, csv_bytes};

use super::row::{FORMAT, Row};
use crate::{Error, write_file};

pub(super) const ESTIMATES: &str = "estimates.csv";
pub(super) const SUMMARY: &str = "summary.csv";
pub(super) const MARKDOWN: &str = "table.md";
pub(super) const LATEX: &str = "table.tex";
pub(super) const PREVIEW: &str = "preview.tex";
pub(super) const WORK_PLOT: &str = "work";
pub(super) const ACCURACY_PLOT: &str = "accuracy";
const JOURNAL: &str = "journal";

impl From<FileError> for Error {
    fn from(FileError { path, source }: FileError) -> Self {
        Self::Write { path, source }
    }
}

/// The name of this `page` of a plot, from 1.
pub(super) fn plot_file(plot: &str, page: usize) -> String {
    if page == 1 { format!("{plot}.svg") } else { format!("{plot}-{page}.svg") }
}

/// All the finished rows in `folder`. It is refused if a study would overwrite other files there.
pub(super) fn open_journal(folder: &Path) -> Result<Journal<Row>, Error> {
    let (stored, is_ours) = (read_rows(folder), folder.join(JOURNAL).is_dir());
    let plots = [WORK_PLOT, ACCURACY_PLOT].map(|plot| plot_file(plot, 1));
    let mut names =
        [ESTIMATES, SUMMARY, MARKDOWN, LATEX, PREVIEW, &plots[0], &plots[1]].into_iter();
    if let Some(name) = names.find(|name| !is_ours && stored.is_err() && folder.join(name).exists())
    {
        let path = folder.join(name);
        let message = format!("{} is not from a study, and would be overwritten", path.display());
        return Err(Error::input(message, "choose another folder for the output"));
    }
    let journal = Journal::open(&folder.join(JOURNAL))?;
    for row in stored.unwrap_or_default() {
        // It is about to be replaced, so the journal must have it.
        if journal.get(&row.fingerprint).is_none() {
            journal.put(&row)?;
        }
    }
    Ok(journal)
}

pub(super) fn read_rows(folder: &Path) -> Result<Vec<Row>, Error> {
    let path = folder.join(ESTIMATES);
    let refusal = |cause: String| {
        let message = format!("cannot read {}: {cause}", path.display());
        Error::input(message, "measuring the study writes it anew")
    };
    let rows = csv::Reader::from_reader(seldom_source::open(&path)?).into_deserialize();
    let rows: Vec<Row> = rows.collect::<Result<_, _>>().map_err(|it| refusal(it.to_string()))?;
    match rows.iter().find(|row| row.format != FORMAT) {
        Some(row) => Err(refusal(format!("its format is {}, not {FORMAT}", row.format))),
        None if rows.is_empty() => Err(refusal("it has no rows".into())),
        None => Ok(rows),
    }
}

pub(super) fn write_csv<T: serde::Serialize>(path: &Path, records: &[T]) -> Result<(), Error> {
    write_file(
        path,
        csv_bytes(records).map_err(|source| Error::Write { path: path.into(), source })?,
    )
}
