//! Work that outlives its process: set-ups, checkpoints and shards.

mod checkpoint;
mod merge;
pub(crate) mod setup_file;
mod shard;

use serde::{Deserialize, Serialize};
use serde_json::Value;

pub(crate) use self::checkpoint::Checkpoint;
pub use self::merge::merge;
pub(crate) use self::shard::{FormulaRecord, ShardRecord};
use crate::request::Request;
use crate::setup::Setup;
use crate::store::Place;
use crate::{Error, Settings};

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

impl Place<'_> {
    /// Checks that a `setup` that was read from here is one that the subject `admits`, if it is to be run.
    fn check(self, setup: &Setup, admits: impl Fn(&Setup) -> bool) -> Result<(), Error> {
        if setup.is_consistent() && (!setup.is_usable() || admits(setup)) {
            return Ok(());
        }
        Err(self.damaged("its method does not fit the model and the property"))
    }
}
