//! Work that outlives its process: set-ups, checkpoints and shards.
//!
//! Whether a file can be read depends on the version of its format alone. Only `migrate` knows the
//! earlier formats.

mod checkpoint;
mod merge;
mod migrate;
pub(crate) mod setup_file;
mod shard;
mod store;

use std::path::Path;

use seldom_source::Source;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) use self::checkpoint::Checkpoint;
pub use self::merge::merge;
use self::migrate::{Record, migrate};
pub(crate) use self::shard::{FormulaRecord, ShardRecord};
pub(crate) use self::store::OpenStores;
use crate::request::Request;
use crate::setup::Setup;
use crate::{Error, Settings};

/// The version of all three formats. It must rise, and a migration be written, with any change to
/// the stored types that a file of this version cannot be read into.
const VERSION: u64 = 3;

/// All that two pieces of work must share to be parts of one.
#[derive(Clone, Debug, Serialize, Deserialize)]
struct Identity {
    model: String,
    settings: Settings,
}

impl Identity {
    /// That of `request`, without the settings that may change from one process to the next.
    fn of(request: &Request) -> Self {
        let settings = Settings {
            threads: None,
            time_limit: None,
            shard: None,
            checkpoint: None,
            setup: None,
            save_setup: None,
            ..request.asked.clone()
        };
        Self { model: request.model.clone(), settings }
    }

    /// The first difference from `other` but in the `free` settings, as words that follow "was made".
    fn difference(&self, other: &Self, free: &[&str]) -> Option<String> {
        if self.model != other.model {
            return Some(OTHER_MODEL.into());
        }
        let [ours, theirs] = [self, other].map(|it| serde_json::json!(it.settings));
        let differs =
            |&(name, value): &(&String, &Value)| *value != theirs[name] && !free.contains(&&**name);
        let (name, value) = ours.as_object()?.iter().find(differs)?;
        let shown = |value: &Value| match value {
            Value::Null => "unset".into(),
            Value::String(text) => text.clone(),
            other => other.to_string(),
        };
        let (name, ours, theirs) = (name.replace('_', "-"), shown(value), shown(&theirs[name]));
        Some(format!("with other settings: `{name}` is {ours}, not {theirs}"))
    }
}

const OTHER_MODEL: &str = "from another model, property file or constants";

/// A stored record, for messages.
#[derive(Clone, Copy)]
struct Place<'a> {
    /// What it should be.
    kind: &'static str,
    path: &'a Path,
}

impl Place<'_> {
    /// The JSON in the file, which must name this `format`; none if the file is missing or empty.
    fn open(self, format: &str) -> Result<Option<Value>, Error> {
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
    fn read<T: DeserializeOwned>(self, record: Record, mut stored: Value) -> Result<T, Error> {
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

    fn parse<T: DeserializeOwned>(self, stored: Value) -> Result<T, Error> {
        serde_json::from_value(stored).map_err(|cause| self.damaged(cause))
    }

    /// Checks that a `setup` that was read from here is one that the subject `admits`, if it is to be run.
    fn check(self, setup: &Setup, admits: impl Fn(&Setup) -> bool) -> Result<(), Error> {
        if setup.is_consistent() && (!setup.is_usable() || admits(setup)) {
            return Ok(());
        }
        Err(self.damaged("its method does not fit the model and the property"))
    }

    fn damaged(self, cause: impl std::fmt::Display) -> Error {
        Error::input(format!("{self} is damaged: {cause}"), "remove it and make it again")
    }
}

impl std::fmt::Display for Place<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "the {} {}", self.kind, self.path.display())
    }
}
