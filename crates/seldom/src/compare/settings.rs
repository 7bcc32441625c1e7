//! From the keys of a study's file to [`Settings`].

use std::time::Duration;

use seldom_harness::definition::text;
use seldom_source::{Diagnostic, closest, misspelt_keyword};
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use super::file::{CaseEntry, Place};
use crate::{Engine, Error, IntervalKind, Settings, Thresholds};

/// A seed gets this long unless the study says otherwise, so that every study ends.
const TIME_LIMIT: Duration = Duration::from_mins(10);
/// What the engines get for `rel_error = 0`: a precision that is out of reach.
const NO_PRECISION: f64 = 1e-9;
const SEEDS: u32 = 30;
/// More are a slip of the hand, and would exhaust the memory.
const MAX_SEEDS: u32 = 1_000_000;
/// Settings whose files all seeds would share, or whose results no row has a place for.
const UNFIT: &[&str] =
    &["shard", "checkpoint", "setup", "save_setup", "keep_samples", "curve", "explain"];
/// The settings that mean the same for an outside command. Any other key is its own affair.
const GENERAL: &[&str] =
    &["seeds", "seed", "confidence", "rel_error", "runs", "max_events", "time_limit", "threads"];

/// The keys that one table of the file sets.
#[derive(Clone)]
pub(super) struct Keys {
    pub table: Table,
    pub place: Place,
}

/// What a cell asks of its method.
pub(super) struct Asked {
    pub settings: Settings,
    pub seeds: u32,
    /// Whether the method is to spend its whole budget, whatever the precision.
    pub has_fixed_budget: bool,
    /// Whether that budget is the time limit, which then cuts nothing short.
    pub is_budget_of_time: bool,
    /// The keys that only an outside command knows.
    pub parameters: Table,
}

/// `seeds`, and the fields of [`Settings`] that a study may set for an engine or for a command.
fn known(is_command: bool) -> Vec<String> {
    if is_command {
        return GENERAL.iter().map(|&name| name.into()).collect();
    }
    let fields = serde_json::json!(Settings::default());
    let names = fields.as_object().into_iter().flat_map(|it| it.keys().cloned());
    names.filter(|name| !UNFIT.contains(&name.as_str())).chain(["seeds".into()]).collect()
}

impl Keys {
    /// Checks each key by itself. The table may also have the `others`, and if it is an outside
    /// command's, any key that is no slip for a known one.
    pub fn check(&self, others: &[&str], is_command: bool) -> Result<(), Error> {
        let known = known(is_command);
        let names = || known.iter().map(String::as_str).chain(others.iter().copied());
        for (key, value) in self.table.iter().filter(|(key, _)| !others.contains(&key.as_str())) {
            let place = self.place.at(key);
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            if values.is_empty() {
                return Err(place.error(format!("the list of `{key}` is empty"), "give a value"));
            } else if !is_command && UNFIT.contains(&key.as_str()) {
                return Err(place.error(format!("a study cannot set `{key}`"), "leave it out"));
            } else if key == "seeds" {
                seeds(value).map_err(|error| place.blame(error))?;
            } else if known.contains(key) {
                let check = |value| fitted(key, value).map(drop);
                values.iter().try_for_each(check).map_err(|error| place.blame(error))?;
            } else if CaseEntry::KEYS.contains(&key.as_str()) {
                return Err(
                    place.error(format!("`{key}` belongs to a case"), "move it below a [[case]]")
                );
            } else if !is_command || misspelt_keyword(key, names()).is_some() {
                let hint = match closest(key, names()) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!("choose from {}", Vec::from_iter(names()).join(", ")),
                };
                return Err(place.error(format!("there is no setting called `{key}` here"), hint));
            }
        }
        Ok(())
    }
}

fn seeds(value: &Value) -> Result<u32, Error> {
    let count = value.clone().try_into().ok().filter(|it| (1..=MAX_SEEDS).contains(it));
    let message = || format!("`seeds` must be a whole number from 1 to {MAX_SEEDS}, not {value}");
    count.ok_or_else(|| Error::input(message(), "it is how many there are, such as 50"))
}

fn parse<T: DeserializeOwned>(table: Table) -> Result<T, Error> {
    table.try_into().map_err(|error: toml::de::Error| Diagnostic::error(error.message()).into())
}

/// `value` as the setting `key` takes it: `1e6` may stand for a count, and `10` for `"10"`.
fn fitted(key: &str, value: &Value) -> Result<Value, Error> {
    let fit = |value: Value| {
        parse::<Settings>(Table::from_iter([(key.to_owned(), value.clone())])).map(|_| value)
    };
    let whole = value.as_float().filter(|it| it.fract() == 0.0).map(|it| (it as i64).into());
    let spelt = (value.is_integer() || value.is_float()).then(|| text(value).into());
    fit(value.clone()).or_else(|error| {
        whole.into_iter().chain(spelt).find_map(|it| fit(it).ok()).ok_or_else(|| {
            // Their own errors have hints, which serde drops.
            let own = match key {
                "engine" => text(value).parse::<Engine>().err(),
                "interval" => text(value).parse::<IntervalKind>().err(),
                "thresholds" => text(value).parse::<Thresholds>().err(),
                _ => None,
            };
            let message = format!("`{key}` cannot be {value}: {error}");
            own.unwrap_or(Error::input(message, "values are spelt as in `seldom estimate --help`"))
        })
    })
}

impl Asked {
    /// What a `table` with no lists asks. It is made of the `layers`, of which the last wins.
    pub fn of(mut table: Table, layers: &[Keys], is_command: bool) -> Result<Self, Error> {
        let seeds = table.remove("seeds").map_or(Ok(SEEDS), |value| seeds(&value))?;
        let known = known(is_command);
        let (own, parameters): (Table, Table) =
            table.into_iter().partition(|(key, _)| known.contains(key));
        let own = own.iter().map(|(key, value)| Ok((key.clone(), fitted(key, value)?)));
        let mut settings: Settings = parse(own.collect::<Result<_, Error>>()?)?;
        let has_fixed_budget = settings.rel_error == 0.0;
        let is_budget_of_time = has_fixed_budget && settings.runs.or(settings.max_events).is_none();
        if has_fixed_budget {
            settings.rel_error = NO_PRECISION;
            if is_budget_of_time && settings.time_limit.is_none() {
                let hint = "set --runs, --max-events or --time-limit";
                let error = Error::input("--rel-error is 0, which needs a budget", hint);
                return Err(in_terms_of(layers, error));
            }
        }
        settings.time_limit.get_or_insert(TIME_LIMIT);
        settings.threads.get_or_insert(1);
        settings.validate().map_err(|error| in_terms_of(layers, error))?;
        Ok(Self { settings, seeds, has_fixed_budget, is_budget_of_time, parameters })
    }
}

/// Where the last of `layers` that has `key` sets it. If none has, it is the `[[method]]`, which is
/// the last layer but one.
pub(super) fn place_of<'a>(layers: &'a [Keys], key: &str) -> Place {
    let has_it = |it: &&'a Keys| it.table.contains_key(key);
    let layer = layers.iter().rfind(has_it).unwrap_or(&layers[layers.len() - 2]);
    layer.place.at(key)
}

/// An `error` about options, with their keys in their place, and pointing at the first.
fn in_terms_of(layers: &[Keys], error: Error) -> Error {
    let Error::Input(mistake) = error else { return error };
    let key = |word: &str| word.strip_prefix("--").map(|option| option.replace('-', "_"));
    let reworded = |text: &str| {
        Vec::from_iter(text.split(' ').map(|word| key(word).unwrap_or(word.into()))).join(" ")
    };
    let message = mistake.to_string();
    let place = place_of(layers, &message.split(' ').find_map(key).unwrap_or_default());
    place.error(reworded(&message), reworded(mistake.hint().unwrap_or_default()))
}
