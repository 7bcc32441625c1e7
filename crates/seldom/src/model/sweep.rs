//! One model with many values for its constants.

use std::fmt;
use std::io::Read;
use std::path::Path;

use seldom_source::Source;

use super::language::Input;
use crate::settings::spelling::{number, parse_number};
use crate::store::OpenStores;
use crate::{Dialect, Error, Model};

/// The most points. More are a slip of the hand, such as a step that is too small by some orders.
const MOST_POINTS: usize = 100_000;

/// The text of a model, with a list of values for some of its constants.
///
/// Each point gives the result that the model would give if it were loaded with those values. One
/// [checkpoint](crate::Settings::checkpoint) or set-up file serves all points. It stays open, and
/// locked against other processes, for as long as the sweep or a model of its points exists.
///
/// ```
/// let tandem = seldom::Example::named("tandem")?;
/// for point in tandem.sweep(&[("lambda", "2")])?.over("C", "4:2:8")?.points() {
///     let model = point.model()?;
///     let found = model.estimate(&model.property("transient")?, &Default::default())?;
///     println!("{point}: {:.2e}", found.estimate);
/// }
/// # Ok::<(), seldom::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sweep {
    input: Input,
    properties: Option<Source>,
    fixed: Vec<(String, String)>,
    swept: Vec<(String, Vec<String>)>,
    has_uniform_choices: bool,
    stores: OpenStores,
}

/// One value for each constant of a [`Sweep`]. It displays as `C=4, lambda=2`.
#[derive(Clone, Debug)]
pub struct Point {
    input: Input,
    properties: Option<Source>,
    fixed: Vec<(String, String)>,
    swept: Vec<(String, String)>,
    has_uniform_choices: bool,
    stores: OpenStores,
}

impl Sweep {
    /// Reads the model at `path`, whose `constants` have these values at all points.
    pub fn load(path: impl AsRef<Path>, constants: &[(&str, &str)]) -> Result<Self, Error> {
        Self::from_source(Source::read(path.as_ref())?, constants)
    }

    /// Does what [`Sweep::load`] does, for a stream called `name`.
    pub fn read(name: &str, input: impl Read, constants: &[(&str, &str)]) -> Result<Self, Error> {
        Self::from_source(Source::from_reader(name, input)?, constants)
    }

    fn from_source(model: Source, constants: &[(&str, &str)]) -> Result<Self, Error> {
        let fixed = super::constants::distinct(constants)?;
        Ok(Self {
            input: Input::of(model),
            properties: None,
            fixed,
            swept: Vec::new(),
            has_uniform_choices: false,
            stores: OpenStores::default(),
        })
    }

    /// The same with the properties of the file at `path`, as by [`Model::with_properties`].
    pub fn with_properties(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        Ok(self.with_properties_of(Source::read(path.as_ref())?))
    }

    pub(crate) fn with_properties_of(self, source: Source) -> Self {
        Self { properties: Some(source), ..self }
    }

    /// The same with [`Model::with_uniform_choices`] at each point.
    #[must_use]
    pub fn with_uniform_choices(self) -> Self {
        Self { has_uniform_choices: true, ..self }
    }

    /// The same with its fault tree read in `dialect`, whatever its keywords.
    #[must_use]
    pub fn with_dialect(mut self, dialect: Dialect) -> Self {
        self.input.dialect = Some(dialect);
        self
    }

    /// The same with the file at `path` as a further part of its Open-PSA model.
    pub fn with_part(mut self, path: impl AsRef<Path>) -> Result<Self, Error> {
        self.input.files.push(Source::read(path.as_ref())?);
        Ok(self)
    }

    /// The same with the gate of this `name` as the top event of its Open-PSA model.
    #[must_use]
    pub fn with_top(mut self, name: &str) -> Self {
        self.input.top = Some(name.into());
        self
    }

    /// Gives the constant `name` each of `values` at each point so far.
    ///
    /// They are a list such as `1e-3,1e-4`, whose entries may be ranges: `LOW:STEP:HIGH`, or
    /// `LOW:HIGH` for steps of 1.
    pub fn over(mut self, name: &str, values: &str) -> Result<Self, Error> {
        if self.fixed.iter().map(|it| &*it.0).chain(self.names()).any(|other| other == name) {
            let message = format!("the constant `{name}` is set twice");
            return Err(Error::input(message, "give it one value, one range or one list"));
        }
        let mut all = Vec::new();
        for entry in entries(values) {
            let refuse = |why| {
                let hint = "write a range as 4:2:20 or 1:5, and a list as 1e-3,1e-4,1e-5";
                Error::input(format!("`{name}={values}` {why}"), hint)
            };
            match entry {
                "" => return Err(refuse("has an empty value")),
                _ if Self::is_range(entry) => all.extend(range(entry).map_err(refuse)?),
                _ => all.push(entry.into()),
            }
            if all.len() * self.count() > MOST_POINTS {
                let message = format!("with `{name}`, the sweep has over {MOST_POINTS} points");
                return Err(Error::input(message, "take larger steps"));
            }
        }
        self.swept.push((name.into(), all));
        Ok(self)
    }

    /// Whether `value` is meant as a range, and not as an expression such as `a ? 1 : 2`.
    pub fn is_range(value: &str) -> bool {
        value.contains(':') && !value.contains('?')
    }

    /// The constants that vary, in the order of [`Sweep::over`].
    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.swept.iter().map(|(name, _)| name.as_str())
    }

    /// All points, with the last constant varying fastest. If none varies, there is one.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Point> {
        (0..self.count()).map(|index| {
            let mut stride = self.count();
            let pick = |(name, values): &(String, Vec<String>)| {
                stride /= values.len();
                (name.clone(), values[index / stride % values.len()].clone())
            };
            Point {
                input: self.input.clone(),
                properties: self.properties.clone(),
                fixed: self.fixed.clone(),
                swept: self.swept.iter().map(pick).collect(),
                stores: self.stores.clone(),
                has_uniform_choices: self.has_uniform_choices,
            }
        })
    }

    fn count(&self) -> usize {
        self.swept.iter().map(|(_, values)| values.len()).product()
    }
}

impl Point {
    /// Reads and checks the model with these values. It may fail at one point and not at others.
    pub fn model(&self) -> Result<Model, Error> {
        let constants = self.fixed.iter().chain(&self.swept);
        let constants = Vec::from_iter(constants.map(|(name, value)| (&**name, &**value)));
        let mut model = Model::from_input(self.input.clone(), &constants)?;
        model.has_uniform_choices = self.has_uniform_choices;
        model.stores = Some(self.stores.clone());
        model.swept = self.swept.iter().map(|(name, _)| name.clone()).collect();
        match &self.properties {
            Some(file) => model.with_properties_of(file.clone()),
            None => model.check_constants().map(|()| model),
        }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let settings = self.swept.iter().map(|(name, value)| format!("{name}={value}"));
        f.pad(&Vec::from_iter(settings).join(", "))
    }
}

/// The parts of `list` between the commas that lie in no brackets.
fn entries(list: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    let is_separator = move |c: char| {
        depth += i32::from("([{".contains(c)) - i32::from(")]}".contains(c));
        c == ',' && depth == 0
    };
    list.split(is_separator).map(str::trim)
}

/// The values of `LOW:STEP:HIGH` or `LOW:HIGH`, up to one more than a sweep may have.
fn range(text: &str) -> Result<Vec<String>, &'static str> {
    let (low, step, high) = match Vec::from_iter(text.split(':').map(parse_number))[..] {
        [Some(low), Some(high)] => (low, 1.0, high),
        [Some(low), Some(step), Some(high)] => (low, step, high),
        _ => return Err("is no range of two or three numbers"),
    };
    // Rounding must not cost 0.1:0.1:0.3 its last value.
    let steps = ((high - low) / step + 1e-9).floor();
    if step == 0.0 || steps < 0.0 {
        return Err("has a step that never leads to its end");
    }
    // Nor may it make 0.30000000000000004 of that value. A sum is exact to 15 digits of its terms.
    let value = |index| {
        let offset = index as f64 * step;
        let decimals =
            (13.0 - seldom_maths::log10(low.abs().max(offset.abs())).floor()).clamp(0.0, 330.0);
        let rounded = format!("{:.*}", decimals as usize, low + offset);
        number(parse_number(&rounded).unwrap_or(high) + 0.0)
    };
    Ok((0..=(steps as usize).min(MOST_POINTS)).map(value).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_range_has_the_values_that_a_person_would_write() {
        for (text, values) in [
            ("4:2:9", "4 6 8"),
            ("1:3", "1 2 3"),
            ("3:3", "3"),
            ("0.1:0.1:0.3", "0.1 0.2 0.3"),
            ("0.3:-0.1:-0.1", "0.3 0.2 0.1 0 -0.1"),
            ("0:1e-9:3e-9", "0 1e-9 2e-9 3e-9"),
            ("1e6:1e6:2e6", "1000000 2000000"),
        ] {
            assert_eq!(range(text).unwrap().join(" "), values);
        }
        for text in ["3:1", "1:0:1", "1:-1:3", "1:", "1:2:3:4", "a:b", "1:inf"] {
            assert!(range(text).is_err(), "{text}");
        }
    }
}
