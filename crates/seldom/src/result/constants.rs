//! The values of the constants that a result is for.

use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use crate::settings::spelling::number;

/// The constants that were set from outside a model. It is serialised as a map from name to value.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Constants(pub(crate) Map<String, Value>);

impl Constants {
    /// The value of `name`, with 1 for true and 0 for false.
    pub fn get(&self, name: &str) -> Option<f64> {
        let value = self.0.get(name)?;
        value.as_f64().or(value.as_bool().map(f64::from))
    }

    /// Each name with its value as text, in alphabetical order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, String)> {
        let text = |value: &Value| value.as_f64().map_or_else(|| value.to_string(), number);
        self.0.iter().map(move |(name, value)| (name.as_str(), text(value)))
    }
}
