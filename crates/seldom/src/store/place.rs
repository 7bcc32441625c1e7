//! Reading a stored record of any known version.

use std::path::Path;

use seldom_source::Source;
use serde::de::DeserializeOwned;
use serde_json::Value;

use super::migrate::{Record, migrate};
use crate::Error;

/// The version of all three formats. It must rise, and a migration be written, with any change to
/// the stored types that a file of this version cannot be read into.
pub(crate) const VERSION: u64 = 3;

/// A stored record, for messages.
#[derive(Clone, Copy)]
pub(crate) struct Place<'a> {
    /// What it should be.
    pub kind: &'static str,
    pub path: &'a Path,
}

impl Place<'_> {
    /// The JSON in the file, which must name this `format`; none if the file is missing or empty.
    pub fn open(self, format: &str) -> Result<Option<Value>, Error> {
        let source = self.path.exists().then(|| Source::read(self.path)).transpose()?;
        let Some(text) = source.as_ref().map(Source::text).filter(|text| !text.is_empty()) else {
            return Ok(None);
        };
        match serde_json::from_str::<Value>(text) {
            Ok(stored) if stored["format"] == format => Ok(Some(stored)),
            Err(cause) if text.contains(format) => Err(self.damaged(cause)),
            _ => Err(Error::input(
                format!("{} exists and is not a {}", self.path.display(), self.kind),
                "choose another name; this file is left as it is",
            )),
        }
    }

    /// Reads a `stored` record of any known version.
    pub fn read<T: DeserializeOwned>(self, record: Record, mut stored: Value) -> Result<T, Error> {
        migrate(record, &mut stored).map_err(|cause| self.damaged(cause))?;
        if stored["version"] != VERSION {
            return Err(Error::input(
                format!(
                    "{self} is in format {}, which this seldom does not know",
                    stored["version"]
                ),
                "use the version of seldom that wrote it",
            ));
        }
        self.parse(stored)
    }

    pub fn parse<T: DeserializeOwned>(self, stored: Value) -> Result<T, Error> {
        serde_json::from_value(stored).map_err(|cause| self.damaged(cause))
    }

    pub fn damaged(self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{self} is damaged: {cause}"), "remove it and make it again")
    }
}

impl std::fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the {} {}", self.kind, self.path.display())
    }
}
