//! Finished cells, kept so that a killed run resumes and the tasks of a cluster share their work.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::UNIX_EPOCH;

use serde::Serialize;
use serde::de::DeserializeOwned;

/// The result of a cell, as one row of CSV. Its fields are read by their position.
pub trait Record: Clone + Send + Serialize + DeserializeOwned {
    /// A hash of all that it depends on.
    fn fingerprint(&self) -> &str;
}

/// A file or folder of a [`Journal`] that cannot be used.
#[derive(Debug, thiserror::Error)]
#[error("{}: {source}", path.display())]
pub struct FileError {
    /// Which.
    pub path: PathBuf,
    /// What the system said.
    pub source: io::Error,
}

/// A folder of CSV files with a row for each finished cell.
///
/// Each process adds to a new file of its own and changes no other. So no locks are needed, and a
/// kill can only tear the last row of a file. A row that cannot be read counts as absent.
pub struct Journal<R> {
    folder: PathBuf,
    state: Mutex<State<R>>,
}

struct State<R> {
    records: HashMap<String, R>,
    /// Made with the first new row.
    file: Option<File>,
}

impl<R: Record> Journal<R> {
    /// Reads the files of `folder`, which is made if need be. Of two rows the later counts.
    pub fn open(folder: &Path) -> Result<Self, FileError> {
        let read = || {
            fs::create_dir_all(folder)?;
            let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path()));
            let mut paths: Vec<_> = paths.collect::<io::Result<_>>()?;
            paths.retain(|path| path.extension().is_some_and(|it| it == "csv"));
            paths.sort();
            let mut records = HashMap::new();
            for path in paths {
                let rows = whole_rows::<R>(&fs::read(path)?);
                records.extend(rows.into_iter().map(|it| (it.fingerprint().to_owned(), it)));
            }
            Ok(Mutex::new(State { records, file: None }))
        };
        let state = read().map_err(|source| FileError { path: folder.into(), source })?;
        Ok(Self { folder: folder.into(), state })
    }

    fn state(&self) -> MutexGuard<'_, State<R>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The record of this `fingerprint`.
    pub fn get(&self, fingerprint: &str) -> Option<R> {
        self.state().records.get(fingerprint).cloned()
    }

    /// Has the records that do not pass `test` computed again. Their rows stay in the files.
    pub fn retain(&self, test: impl Fn(&R) -> bool) {
        self.state().records.retain(|_, record| test(record));
    }

    /// Stores `record`.
    pub fn put(&self, record: &R) -> Result<(), FileError> {
        let mut state = self.state();
        let mut append = || {
            let mut row =
                csv::WriterBuilder::new().has_headers(state.file.is_none()).from_writer(Vec::new());
            row.serialize(record)?;
            let file = match &mut state.file {
                Some(file) => file,
                none => none.insert(self.new_file()?),
            };
            file.write_all(&row.into_inner().map_err(csv::IntoInnerError::into_error)?)
        };
        append().map_err(|source| FileError { path: self.folder.clone(), source })?;
        state.records.insert(record.fingerprint().into(), record.clone());
        Ok(())
    }

    /// One whose name sorts after those of earlier files.
    fn new_file(&self) -> io::Result<File> {
        let now = format!("{:015}-", UNIX_EPOCH.elapsed().unwrap_or_default().as_millis());
        let mut builder = tempfile::Builder::new();
        // Unlike the default temporary file, this one gets the usual permissions.
        let made =
            builder.prefix(&now).suffix(".csv").make_in(&self.folder, |it| File::create_new(it));
        Ok(made?.keep()?.0)
    }
}

fn whole_rows<R: Record>(bytes: &[u8]) -> Vec<R> {
    let end = bytes.iter().rposition(|&byte| byte == b'\n').unwrap_or(0);
    let rows = csv::Reader::from_reader(&bytes[..end]).into_records();
    rows.filter_map(|row| row.ok()?.deserialize(None).ok()).collect()
}

/// `records` as CSV with a header.
pub fn csv_bytes<T: Serialize>(records: impl IntoIterator<Item = T>) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    records.into_iter().try_for_each(|record| writer.serialize(record))?;
    writer.into_inner().map_err(csv::IntoInnerError::into_error)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Debug, PartialEq, Serialize, serde::Deserialize)]
    struct Line {
        key: String,
        text: String,
        value: f64,
    }

    impl Record for Line {
        fn fingerprint(&self) -> &str {
            &self.key
        }
    }

    #[test]
    fn a_file_cut_at_any_byte_gives_its_whole_rows_and_no_other() {
        let line = |key: &str, value| Line { key: key.into(), text: "a,\n\"é".into(), value };
        let lines = [line("a", f64::INFINITY), line("b", 1.25e-100)];
        let (first, both) = (csv_bytes(&lines[..1]).unwrap(), csv_bytes(&lines).unwrap());
        for cut in 0..=both.len() {
            let whole = usize::from(cut >= first.len()) + usize::from(cut == both.len());
            assert_eq!(whole_rows::<Line>(&both[..cut]), lines[..whole], "cut at {cut}");
        }
    }
}
