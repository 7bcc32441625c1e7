//! Numbers, which may be arithmetic on the tree's parameters.

use std::collections::BTreeMap;

use seldom_model::Model;
use seldom_source::{Diagnostic, Source};
use seldom_syntax::{Dialect, parse_expression};

use super::grammar::Value;
use super::lexer::Word;
use crate::deviate::{Deviate, Draws};
use crate::tree::{MISSION, definitions};
use crate::{Result, limits};

/// The values of the parameters, and of the mission time.
#[derive(Default)]
pub struct Numbers {
    pub values: BTreeMap<String, f64>,
    /// Whether one of them is a deviate.
    pub is_uncertain: bool,
    /// Whether deviates are drawn, and may stray beyond the range of a rate or a probability.
    is_drawn: bool,
}

impl Numbers {
    pub fn new(
        parameters: &[(Word, Option<Value>)],
        given: &[(String, String)],
        draws: Draws,
    ) -> Result<Self> {
        let mut numbers = Self { is_drawn: draws.is_some(), ..Self::default() };
        let given = |name: &str| {
            let (_, text) = given.iter().find(|(known, _)| known == name)?;
            Some(Self::default().evaluate(text).map_err(|error| {
                Diagnostic::error(format!("`--const {name}={text}` gives no number: {error}"))
                    .with_hint("write no unit: all times are in that of the tree's rates")
            }))
        };
        for (name, default) in parameters {
            if numbers.values.len() == limits::PARAMETERS {
                let limit = limits::PARAMETERS;
                return Err(name.error(format!("the tree is over the limit of {limit} parameters")));
            }
            let value = given(name.text).or_else(|| Some(numbers.own(default.as_ref()?, draws)));
            let value = value.ok_or_else(|| {
                name.error(format!("the parameter `{name}` has no value")).with_hint(format!(
                    "add `--const {name}=VALUE`, or write `param {name}=VALUE;`"
                ))
            })??;
            if numbers.values.insert(name.text.into(), value).is_some() {
                return Err(name.error(format!("the parameter `{name}` is declared twice")));
            }
        }
        if let Some(time) = given(MISSION).transpose()? {
            numbers.values.insert(MISSION.into(), time);
        }
        match numbers.values.get(MISSION) {
            Some(&time) if time < 0.0 => Err(Diagnostic::error(format!(
                "the mission time `{MISSION}` must be at least 0, but it is {time}"
            ))),
            _ => Ok(numbers),
        }
    }

    fn own(&mut self, value: &Value, draws: Draws) -> Result<f64> {
        let (name, arguments) = match value {
            Value::Number(word) => return self.any(word),
            Value::Deviate(name, arguments) => (name, arguments),
        };
        self.is_uncertain = true;
        let mut values = Vec::new();
        for (key, value) in arguments {
            values.push((key.map_or("", |it| it.text).to_lowercase(), self.any(value)?));
        }
        let deviate = Deviate::named(&name.text.to_lowercase(), &values);
        Ok(deviate.map_err(|error| error.at(&name.origin()))?.value(draws))
    }

    fn evaluate(&self, text: &str) -> Result<f64> {
        let value = match text.parse().ok().or_else(|| self.values.get(text).copied()) {
            Some(value) => value,
            None => {
                let mentioned = self.values.iter().filter(|(name, _)| text.contains(*name));
                let model = Model { definitions: definitions(mentioned), ..Model::default() };
                let expr = parse_expression(Dialect::Prism, &model, &Source::new("value", text))?;
                expr.constant().unwrap_or(f64::NAN)
            }
        };
        if value.is_finite() { Ok(value) } else { Err(Diagnostic::error("it is not finite")) }
    }

    /// The finite value of `word`.
    pub fn any(&self, word: &Word) -> Result<f64> {
        self.evaluate(word.text).map_err(|error| {
            let refusal = word.error(format!("`{word}` is not a number: {error}"));
            error.hint().into_iter().fold(refusal, Diagnostic::with_hint)
        })
    }

    pub fn at_least_zero(&self, word: &Word, what: &str) -> Result<f64> {
        self.within(word, what, "at least 0", f64::MAX)
    }

    pub fn positive(&self, word: &Word, what: &str) -> Result<f64> {
        self.such_that(word, what, "above 0", |value| value.is_normal() && value > 0.0)
    }

    pub fn truth(&self, word: &Word, what: &str) -> Result<bool> {
        let rule = "true or false, or 1 or 0";
        let number = || Ok(self.such_that(word, what, rule, |it| it == 0.0 || it == 1.0)? == 1.0);
        word.text.to_lowercase().parse().or_else(|_| number())
    }

    fn within(&self, word: &Word, what: &str, rule: &str, most: f64) -> Result<f64> {
        let holds = |value| self.is_drawn || (0.0..=most).contains(&value);
        Ok(self.such_that(word, what, rule, holds)?.clamp(0.0, most))
    }

    pub fn probability(&self, word: &Word, what: &str) -> Result<f64> {
        self.within(word, what, "between 0 and 1", 1.0)
    }

    /// A number of phases, from `least` on.
    pub fn count(&self, word: &Word, what: &str, least: u32) -> Result<u32> {
        let range = f64::from(least)..=f64::from(limits::PHASES);
        let rule = format!("a whole number from {least} to {}", limits::PHASES);
        let value =
            self.such_that(word, what, &rule, |it| range.contains(&it) && it.fract() == 0.0);
        Ok(value? as u32)
    }

    fn such_that(
        &self,
        word: &Word,
        what: &str,
        rule: &str,
        holds: impl Fn(f64) -> bool,
    ) -> Result<f64> {
        match self.any(word)? {
            value if holds(value) => Ok(value),
            value => Err(word.error(format!("`{what}` must be {rule}, but it is {value}"))),
        }
    }
}
