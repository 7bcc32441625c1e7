//! The form of a study's TOML file, and the places in it.

use std::path::{Path, PathBuf};

use seldom_harness::definition::{Layer, Method};
use seldom_source::{Diagnostic, Source};
use serde::Deserialize;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::Error;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct StudyFile {
    pub seeds: Option<Value>,
    #[serde(default)]
    pub settings: Layer,
    #[serde(default, rename = "case")]
    pub cases: Vec<CaseEntry>,
    #[serde(default, rename = "method")]
    pub methods: Vec<Method>,
}

/// A `[[case]]`.
#[derive(Deserialize)]
pub(super) struct CaseEntry {
    pub name: Option<String>,
    pub model: String,
    /// A file of properties, in place of those in the model.
    pub properties: Option<PathBuf>,
    pub property: Option<String>,
    #[serde(default)]
    pub constants: Table,
    pub truth: Option<Value>,
    pub truth_error: Option<f64>,
    #[serde(flatten)]
    pub settings: Table,
}

impl CaseEntry {
    /// Its keys that are no settings.
    pub const KEYS: &[&str] =
        &["name", "model", "properties", "property", "constants", "truth", "truth_error"];

    /// The name that it gives, or else that of its model.
    pub fn name(&self) -> String {
        let model = Path::new(self.model.strip_prefix("example:").unwrap_or(&self.model));
        let stem = || model.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.name.clone().unwrap_or_else(stem)
    }
}

impl StudyFile {
    pub fn parse(source: &Source) -> Result<Self, Diagnostic> {
        toml::from_str(source.text()).map_err(|error| {
            let mistake = Diagnostic::error(error.message().trim_end());
            let mistake = match error.message() {
                text if text.starts_with("unknown field") => {
                    mistake.with_hint("settings go below [settings], [[case]] or [[method]]")
                }
                text if text.contains("map, expected a sequence") => {
                    mistake.with_hint("write [[case]] and [[method]] with double brackets")
                }
                _ => mistake,
            };
            mistake.at(&source.at(error.span().unwrap_or_default()))
        })
    }
}

/// A key or a table in a study's file, as the keys and indices that lead to it.
#[derive(Clone)]
pub(super) struct Place {
    source: Source,
    steps: Vec<String>,
}

impl Place {
    pub fn top(source: &Source) -> Self {
        Self { source: source.clone(), steps: Vec::new() }
    }

    pub fn at(&self, step: impl ToString) -> Self {
        let steps = self.steps.iter().cloned().chain([step.to_string()]).collect();
        Self { source: self.source.clone(), steps }
    }

    /// The folder that the file's paths start from.
    pub fn folder(&self) -> &Path {
        Path::new(self.source.name()).parent().unwrap_or(Path::new(""))
    }

    pub fn error(&self, message: impl Into<String>, hint: impl Into<String>) -> Error {
        self.blame(Error::input(message, hint))
    }

    /// `error`, pointing here unless it points into another file.
    pub fn blame(&self, error: Error) -> Error {
        let Error::Input(mistake) = error else { return error };
        if mistake.origin().is_some_and(|it| Path::new(it.source.name()).is_file()) {
            return mistake.into();
        }
        mistake.at(&self.source.at(self.span().unwrap_or_default())).into()
    }

    /// That of the last step which the file has.
    fn span(&self) -> Option<std::ops::Range<usize>> {
        let top = DeValue::Table(DeTable::parse(self.source.text()).ok()?.into_inner());
        let spans = self.steps.iter().scan(&top, |value, step| {
            let (span, inner) = match *value {
                DeValue::Array(entries) => {
                    entries.get(step.parse::<usize>().ok()?).map(|it| (it.span(), it))?
                }
                DeValue::Table(table) => {
                    table.get_key_value(step.as_str()).map(|(key, it)| (key.span(), it))?
                }
                _ => return None,
            };
            *value = inner.get_ref();
            Some(span)
        });
        spans.last()
    }
}

/// Refuses a `name` that a table could not show, or that a spreadsheet would take for a formula.
pub(super) fn check_name(name: &str, place: &Place) -> Result<(), Error> {
    let is_plain = !name.trim_start().starts_with(['=', '+', '-', '@']);
    if is_plain && !name.trim().is_empty() && seldom_source::printable(name) == name {
        return Ok(());
    }
    let hint = "a name is one line of text that does not begin with =, +, - or @";
    Err(place.at("name").error(format!("`{name}` cannot be a name"), hint))
}
