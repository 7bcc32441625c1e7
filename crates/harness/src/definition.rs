//! The form that all definitions share: layers of settings, methods, and lists of values.
//!
//! ```toml
//! [settings]
//! seeds = 50
//! case."large".max_events = 80_000_000
//!
//! [[method]]
//! name = "restart"
//! cases = ["small", "large"]
//! split = [2, 5]
//! ```

use std::collections::BTreeMap;

use serde::Deserialize;
use serde::de::DeserializeOwned;
use toml::{Table, Value};

/// Settings for all cases, and what differs for single ones.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Layer {
    /// What differs, by the name of the case.
    #[serde(default)]
    pub case: BTreeMap<String, Table>,
    /// What holds for all.
    #[serde(flatten)]
    pub all: Table,
}

impl Layer {
    /// `settings` with this layer's for `case` in their place.
    pub fn over(&self, mut settings: Table, case: &str) -> Table {
        settings.extend(self.all.clone());
        settings.extend(self.case.get(case).cloned().unwrap_or_default());
        settings
    }
}

/// A `[[method]]`.
#[derive(Clone, Debug, Default, Deserialize)]
pub struct Method {
    /// What tables call it.
    pub name: String,
    /// The cases that it is for, if not all.
    pub cases: Option<Vec<String>>,
    /// What it sets.
    #[serde(flatten)]
    pub settings: Layer,
}

impl Method {
    /// Its settings for `case`, over the `shared` ones; none if it is not for that case.
    pub fn settings_for(&self, case: &String, shared: &Table) -> Option<Table> {
        admits(&self.cases, case).then(|| self.settings.over(shared.clone(), case))
    }
}

/// Whether `item` is in `list`, or there is no list.
pub fn admits<T: PartialEq>(list: &Option<Vec<T>>, item: &T) -> bool {
    list.as_ref().is_none_or(|list| list.contains(item))
}

/// `table` for each combination of the values in its lists, with a suffix for a name that tells
/// which, such as ` split=2`.
pub fn combinations(table: &Table) -> Vec<(String, Table)> {
    let mut all = vec![(String::new(), table.clone())];
    for (key, values) in table.iter().filter_map(|(key, it)| Some((key, it.as_array()?))) {
        let with_each = |(suffix, table): (String, Table)| {
            values.iter().map(move |value| {
                let mut table = table.clone();
                table.insert(key.clone(), value.clone());
                (format!("{suffix} {key}={}", text(value)), table)
            })
        };
        all = all.into_iter().flat_map(with_each).collect();
    }
    all
}

/// Removes `key` from `table`, and gives its value.
pub fn take<T: DeserializeOwned>(
    table: &mut Table,
    key: &str,
) -> Result<Option<T>, toml::de::Error> {
    table.remove(key).map(Value::try_into).transpose()
}

/// `key=value; ...` on one line, in the order of the keys.
pub fn spell(table: &Table) -> String {
    let mut entries = Vec::from_iter(table.iter().map(|(key, it)| format!("{key}={}", text(it))));
    entries.sort();
    entries.join("; ")
}

/// `value` on one line, and without quotation marks.
pub fn text(value: &Value) -> String {
    match value {
        Value::String(text) => Vec::from_iter(text.split_whitespace()).join(" "),
        _ => value.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inner_layer_wins_and_lists_multiply() {
        let text = "name = 'm'\ncases = ['a', 'b']\nx = [1, 2]\ny = 0\ncase.b.y = ['u', 'v']";
        let method: Method = toml::from_str(text).unwrap();
        let shared = toml::from_str("x = 9\nz = 9").unwrap();
        let of = |case: &str| {
            let all = combinations(&method.settings_for(&case.into(), &shared)?);
            Some(Vec::from_iter(all.iter().map(|(name, it)| format!("{name}: {}", spell(it)))))
        };
        assert_eq!(of("a").unwrap(), [" x=1: x=1; y=0; z=9", " x=2: x=2; y=0; z=9"]);
        assert_eq!(of("b").unwrap()[1], " x=1 y=v: x=1; y=v; z=9");
        assert_eq!((of("b").unwrap().len(), of("c")), (4, None));
    }
}
