//! The command line's spelling of settings, which serde uses too.

use crate::Error;

/// A finite number.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite())
}

/// The shortest text that reads back as exactly `value`.
pub(crate) fn number(value: f64) -> String {
    let text = format!("{value:?}");
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

/// The choice that `text` names, in any letter case and with `_` or `-`.
pub(crate) fn keyword<T: Clone>(text: &str, choices: &[(&str, T)]) -> Option<T> {
    let word = text.trim().to_lowercase().replace('_', "-");
    choices.iter().find(|(name, _)| *name == word).map(|(_, choice)| choice.clone())
}

/// The name that `choices` has for `choice`.
pub(crate) fn name_of<T: PartialEq>(choice: &T, choices: &[(&'static str, T)]) -> &'static str {
    choices.iter().find(|(_, other)| other == choice).map_or("", |(name, _)| name)
}

/// The error for a `text` that is none of `choices`, nor of the `other` forms.
pub(crate) fn unknown<T>(what: &str, text: &str, choices: &[(&str, T)], other: &[&str]) -> Error {
    let names = || choices.iter().map(|(name, _)| *name);
    let hint = match seldom_source::misspelt_keyword(text, names()) {
        Some(name) => format!("did you mean `{name}`?"),
        None => {
            let all: Vec<_> = names().chain(other.iter().copied()).collect();
            format!("choose from {}", all.join(", "))
        }
    };
    Error::input(format!("`{text}` is not {what}"), hint)
}

/// Serialises types through their `Display` and `FromStr`.
macro_rules! serde_as_text {
    ($($type:ty),+) => {$(
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                String::deserialize(from)?.parse().map_err(serde::de::Error::custom)
            }
        }
    )+};
}
pub(crate) use serde_as_text;

/// An optional duration as text, such as `90s` or `1h 30m`.
pub(super) mod duration {
    use std::time::Duration;

    use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

    pub fn serialize<S: Serializer>(time: &Option<Duration>, to: S) -> Result<S::Ok, S::Error> {
        time.map(|time| humantime::format_duration(time).to_string()).serialize(to)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Duration>, D::Error> {
        let text = Option::<String>::deserialize(from)?;
        text.map(|text| humantime::parse_duration(&text).map_err(de::Error::custom)).transpose()
    }
}
