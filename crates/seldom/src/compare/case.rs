//! A case: a model with its constants, a property, and its true value if that is known.

use std::path::PathBuf;

use seldom_harness::definition::{combinations, text};
use seldom_source::Diagnostic;
use toml::{Table, Value};

use super::file::{CaseEntry, Place, check_name};
use crate::{Error, Example, Model, Property, TrueValue};

/// The relative error of a true value, unless the study gives one: that of five digits.
const TRUTH_ERROR: f64 = 5e-5;

pub(super) struct Case {
    pub name: String,
    /// Which `[[case]]` it comes from. One with lists of constants gives several.
    pub entry: usize,
    /// That of the model, unless it is an example.
    pub file: Option<PathBuf>,
    pub property_file: Option<PathBuf>,
    pub model: Model,
    pub property: Property,
    pub truth: Option<f64>,
    pub truth_error: f64,
}

impl Case {
    /// The cases of the `entry` of this `index`, with no value solved for yet.
    pub fn all_of(entry: &CaseEntry, index: usize, place: &Place) -> Result<Vec<Self>, Error> {
        check_name(&entry.name(), place)?;
        let all = combinations(&entry.constants);
        if all.is_empty() {
            return Err(place.at("constants").error("a list of values is empty", "give a value"));
        }
        if all.len() > 1 && entry.truth.as_ref().is_some_and(|it| !it.is_str()) {
            let message = "one true value cannot hold for a list of constants";
            let hint = "write truth = \"solve\", or a [[case]] for each value";
            return Err(place.at("truth").error(message, hint));
        }
        let load = |(suffix, constants): (String, Table)| {
            Self::load(entry.name() + &suffix, entry, index, &constants, place)
        };
        all.into_iter().map(load).collect()
    }

    fn load(
        name: String,
        entry: &CaseEntry,
        index: usize,
        constants: &Table,
        place: &Place,
    ) -> Result<Self, Error> {
        let at = |key: &'static str| move |error| place.at(key).blame(error);
        let values = Vec::from_iter(constants.values().map(text));
        let mut constants =
            Vec::from_iter(constants.keys().zip(&values).map(|(k, v)| (&**k, &**v)));
        let example = entry.model.strip_prefix("example:").map(Example::named);
        let example = example.transpose().map_err(at("model"))?;
        let known = example.and_then(|example| known_value(&example, &constants, entry));
        if let Some(known) = known.as_ref().filter(|_| constants.is_empty()) {
            constants.extend(known.constants.iter().map(|(name, value)| (&**name, &**value)));
        }
        let path = place.folder().join(&entry.model);
        let loaded = match example {
            Some(example) => example.load(&constants),
            None => Model::load(&path, &constants),
        };
        let may_be_constants = !constants.is_empty() && (example.is_some() || path.is_file());
        let mut model = loaded.map_err(at(if may_be_constants { "constants" } else { "model" }))?;
        let file = example.is_none().then_some(path);
        let property_file = entry.properties.as_ref().map(|path| place.folder().join(path));
        if let Some(path) = &property_file {
            model = model.with_properties(path).map_err(at(if path.is_file() {
                "constants"
            } else {
                "properties"
            }))?;
        }
        model.check_constants().map_err(at("constants"))?;
        let property = match (
            entry.property.as_ref().or(known.as_ref().map(|it| &it.property)),
            model.properties().first(),
        ) {
            (Some(text), _) => model.property(text).map_err(at("property"))?,
            (None, Some(first)) => first.clone(),
            (None, None) => {
                let hint = "give a `property`, or a file of `properties`";
                return Err(place.error(format!("the case `{name}` has no property"), hint));
            }
        };
        let known = known.filter(|_| entry.truth.is_none());
        let truth = stated_truth(entry).map_err(at("truth"))?.or(known.as_ref().map(|it| it.value));
        let known_error = known.map_or(0.0, |it| it.margin / it.value.abs());
        let truth_error = entry.truth_error.unwrap_or(TRUTH_ERROR.max(known_error));
        if !(0.0..1.0).contains(&truth_error) {
            let hint = "it is a share of the true value, such as 0.001";
            return Err(place.at("truth_error").error("`truth_error` must lie from 0 to 1", hint));
        }
        Ok(Self { name, entry: index, file, property_file, model, property, truth, truth_error })
    }

    /// Takes the numerical value for the true one.
    pub fn solve(&mut self) -> Result<(), Error> {
        let solution = self.model.solve(&self.property).map_err(|error| {
            let message = format!("the case `{}` cannot be solved: {error}", self.name);
            Diagnostic::error(message).with_hint("give its true value as a number, or leave it out")
        })?;
        let bound = solution.error_bound.unwrap_or(0.0) / solution.value.abs();
        self.truth = Some(solution.value).filter(|value| value.is_finite());
        // Near 1, it is the complement that has a small relative error.
        let rounding = self.truth_error * solution.complement.unwrap_or(1.0);
        self.truth_error = rounding.max(bound.min(1.0));
        Ok(())
    }
}

/// The value that is known of what `entry` asks of an `example`. If it sets no `constants` and none is
/// known with the model's own, it is the first that is known with others.
fn known_value(
    example: &Example,
    constants: &[(&str, &str)],
    entry: &CaseEntry,
) -> Option<TrueValue> {
    // A file of properties may give the example's names another meaning.
    if entry.properties.is_some() {
        return None;
    }
    let with =
        |constants: &[(&str, &str)]| example.true_value(constants, entry.property.as_deref());
    let with_its_own = |known: TrueValue| {
        with(&Vec::from_iter(known.constants.iter().map(|(name, value)| (&**name, &**value))))
    };
    let others = (constants.is_empty() && entry.truth.is_none()).then(|| example.true_values());
    with(constants).or_else(|| others?.into_iter().find_map(with_its_own))
}

fn stated_truth(entry: &CaseEntry) -> Result<Option<f64>, Error> {
    match &entry.truth {
        None => Ok(None),
        Some(Value::String(word)) if word == "solve" => Ok(None),
        Some(Value::Integer(value)) => Ok(Some(*value as f64)),
        Some(Value::Float(value)) if value.is_finite() => Ok(Some(*value)),
        Some(other) => Err(Error::input(
            format!("`truth` cannot be {other}"),
            "write a number without quotation marks, or \"solve\"",
        )),
    }
}
