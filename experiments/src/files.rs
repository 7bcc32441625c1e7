//! Reading files, and writing them whole or not at all.

use std::fs;
use std::path::Path;

use seldom_harness::csv_bytes;
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::error::{About, Error, Result};

pub fn read(path: &Path) -> Result<String> {
    fs::read_to_string(path).about_file(path)
}

pub fn read_toml<T: DeserializeOwned>(path: &Path) -> Result<T> {
    toml::from_str(&read(path)?).about_file(path)
}

pub fn read_csv<T: DeserializeOwned>(path: &Path) -> Result<Vec<T>> {
    let mut reader = csv::Reader::from_path(path).about_file(path)?;
    reader.deserialize().map(|record| record.about_file(path)).collect()
}

/// Makes the folder, and replaces the file in one step.
pub fn write(path: &Path, content: impl AsRef<[u8]>) -> Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all).about_file(path)?;
    seldom::write_file(path, content).map_err(|error| match error {
        seldom::Error::Write { source, .. } => Error::new(path.display(), source),
        other => Error::new(path.display(), other),
    })
}

pub fn write_csv<T: Serialize>(path: &Path, records: impl IntoIterator<Item = T>) -> Result<()> {
    write(path, csv_bytes(records).about_file(path)?)
}
