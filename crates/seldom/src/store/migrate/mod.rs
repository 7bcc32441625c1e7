//! Records of earlier formats, brought to the present one as they are read.
//!
//! Each format has a step that rewrites its JSON into that of the next.

mod format_1;
mod format_2;

use serde::de::{DeserializeOwned, Error as _};
use serde_json::{Error, Result, Value};

/// The kinds of stored record.
#[derive(Clone, Copy)]
pub(crate) enum Record<'a> {
    Setups,
    /// A checkpoint, for a request that knows its model by this name.
    Checkpoint(&'a str),
    Shard,
    Formula,
}

/// Brings a `stored` record to the present format. One of an unknown format is left as it is.
pub(crate) fn migrate(record: Record, stored: &mut Value) -> Result<()> {
    if stored["version"] == 1 {
        match record {
            Record::Checkpoint(model) => format_1::checkpoint(stored, model)?,
            Record::Shard => format_1::shard(stored)?,
            Record::Setups | Record::Formula => return Ok(()),
        }
        set(stored, "version", 2);
    }
    if stored["version"] == 2 {
        match record {
            Record::Setups => format_2::setups(stored)?,
            Record::Checkpoint(_) => format_2::checkpoint(stored)?,
            Record::Shard => format_2::shard(stored)?,
            Record::Formula => {}
        }
        set(stored, "version", 3);
    }
    Ok(())
}

/// The field of `object` with this `name`.
fn get<T: DeserializeOwned>(object: &Value, name: &str) -> Result<T> {
    T::deserialize(&object[name]).map_err(|cause| Error::custom(format!("in `{name}`, {cause}")))
}

/// Sets a field. What is no `object` is left for the reader to refuse.
fn set(object: &mut Value, name: &str, value: impl serde::Serialize) {
    if let Some(fields) = object.as_object_mut() {
        fields.insert(name.into(), serde_json::json!(value));
    }
}

/// The entries of a set-up file or a checkpoint, each with the text of its property.
fn properties(stored: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    stored.get_mut("properties").and_then(Value::as_object_mut).into_iter().flatten()
}
