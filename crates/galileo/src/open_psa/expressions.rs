//! The values of expressions at the mission time.

use std::f64::consts::PI;

use seldom_maths::{self as maths, exp, pow};
use seldom_source::{Diagnostic, Severity};

use super::names::Names;
use super::periodic_test::PeriodicTest;
use super::xml::Tag;
use crate::deviate::Deviate;
use crate::exact::{ended, lasting};
use crate::{Draws, Result, limits};

#[derive(Clone, Copy)]
pub enum Parameter {
    New,
    InWork,
    Known(f64),
}

pub struct Evaluator<'n, 't> {
    pub names: &'n Names<'t>,
    pub parameters: Vec<Parameter>,
    pub mission: f64,
    pub depth: usize,
    pub draws: Draws<'n>,
    /// Whether it has met a deviate.
    pub is_uncertain: bool,
    pub warnings: Vec<Diagnostic>,
}

impl Evaluator<'_, '_> {
    /// The value of the one expression in `holder`, which must lie between 0 and 1.
    pub fn probability(&mut self, holder: &Tag, scope: &str) -> Result<f64> {
        if holder.children.is_empty() {
            return Err(holder.error(format!("this `{}` has no probability", holder.kind)));
        }
        let [expression] = holder.exactly()?;
        match self.value(expression, scope)? {
            value @ 0.0..=1.0 => Ok(value),
            value if self.draws.is_some() => Ok(value.clamp(0.0, 1.0)),
            value => Err(expression
                .error(format!("a probability must lie between 0 and 1, but this is {value}"))),
        }
    }

    fn parameter(&mut self, reference: &Tag, scope: &str) -> Result<f64> {
        let number = self.names.find(reference, scope)?;
        let definition = &self.names.all[number];
        let value = match std::mem::replace(&mut self.parameters[number], Parameter::InWork) {
            Parameter::Known(value) => value,
            Parameter::InWork => {
                return Err(reference.error(format!("`{}` depends on itself", definition.name)));
            }
            Parameter::New => self.value(&definition.tag.exactly::<1>()?[0], &definition.scope)?,
        };
        self.parameters[number] = Parameter::Known(value);
        Ok(value)
    }

    fn value(&mut self, tag: &Tag, scope: &str) -> Result<f64> {
        if self.depth == limits::XML_NESTING {
            let limit = limits::XML_NESTING;
            return Err(tag.error(format!("this is over the limit of {limit} nested expressions")));
        }
        self.depth += 1;
        let value = self.unchecked(tag, scope)?;
        self.depth -= 1;
        if !value.is_finite() {
            return Err(tag.error(format!("this `{}` has no finite value", tag.kind)));
        }
        Ok(value)
    }

    fn unchecked(&mut self, tag: &Tag, scope: &str) -> Result<f64> {
        match &*tag.kind {
            "float" | "int" | "bool" | "constant" => {
                let text = tag.need("value")?;
                number(text).ok_or_else(|| tag.error(format!("`{text}` is not a number")))
            }
            "parameter" => self.parameter(tag, scope),
            "system-mission-time" | "mission-time" => Ok(self.mission),
            "ite" => {
                let [condition, then, otherwise] = tag.exactly()?;
                let holds = self.value(condition, scope)? != 0.0;
                self.value(if holds { then } else { otherwise }, scope)
            }
            "switch" => {
                let (otherwise, cases) =
                    tag.children.split_last().ok_or_else(|| tag.miscounted("at least 1"))?;
                for case in cases {
                    let [condition, then] = case.exactly()?;
                    if self.value(condition, scope)? != 0.0 {
                        return self.value(then, scope);
                    }
                }
                self.value(otherwise, scope)
            }
            "histogram" => self.histogram(tag, scope),
            kind => {
                let arguments = tag.children.iter().map(|it| self.value(it, scope));
                let mut arguments = arguments.collect::<Result<Vec<_>>>()?;
                if let Some(name) = kind.strip_suffix("-deviate") {
                    return self.deviate(tag, name, &arguments);
                } else if is_law(kind) && self.draws.is_some() {
                    arguments.iter_mut().for_each(|argument| *argument = argument.max(0.0));
                }
                if kind == "periodic-test" && arguments.get(9).is_some_and(|&it| it > 0.0) {
                    let message = "a bad restart may follow each test and each repair";
                    self.warn(tag, message, "in SCRAM it follows only a repair");
                }
                operation(tag, &arguments)
            }
        }
    }

    /// Says once where SCRAM departs from the specification.
    fn warn(&mut self, tag: &Tag, reading: &str, theirs: &str) {
        let message = format!("as Open-PSA specifies, {reading}");
        if !self.warnings.iter().any(|said| said.to_string() == message) {
            self.warnings
                .push(tag.error(message).with_hint(theirs).with_severity(Severity::Warning));
        }
    }

    fn deviate(&mut self, tag: &Tag, name: &str, arguments: &[f64]) -> Result<f64> {
        self.is_uncertain = true;
        let deviate = match (name, arguments) {
            ("lognormal", &[mean, factor, level]) => Deviate::around_mean(mean, factor, level),
            _ => Deviate::positional(name, arguments),
        };
        Ok(deviate.map_err(|error| error.at(&tag.origin))?.value(self.draws))
    }

    /// Each bin has its value with a probability in proportion to its width.
    fn histogram(&mut self, tag: &Tag, scope: &str) -> Result<f64> {
        let [start, bins @ ..] = &tag.children[..] else {
            return Err(tag.miscounted("at least 2"));
        };
        let (mut end, mut values) = (self.value(start, scope)?, Vec::new());
        for bin in bins {
            let [bound, value] = bin.exactly()?;
            let bound = self.value(bound, scope)?;
            if bound <= end {
                return Err(bin.error("the bounds of a histogram must rise"));
            }
            values.push((bound - std::mem::replace(&mut end, bound), self.value(value, scope)?));
        }
        self.is_uncertain = true;
        self.warn(tag, "the second number of each bin is its value", "in SCRAM it is its weight");
        Ok(Deviate::Histogram(values).value(self.draws))
    }
}

/// The number or the truth value that `text` spells.
pub fn number(text: &str) -> Option<f64> {
    let truth = || text.parse::<bool>().ok().map(f64::from);
    text.parse().ok().filter(|it: &f64| it.is_finite()).or_else(truth)
}

fn is_law(kind: &str) -> bool {
    matches!(kind, "exponential" | "GLM" | "Weibull" | "periodic-test")
}

fn operation(tag: &Tag, arguments: &[f64]) -> Result<f64> {
    let kind = &*tag.kind;
    if let Some(value) = arguments.iter().find(|&&it| is_law(kind) && it < 0.0) {
        return Err(tag.error(format!("`{kind}` takes nothing negative, but is given {value}")));
    }
    let fold =
        |step: fn(f64, f64) -> f64| arguments.iter().copied().reduce(step).unwrap_or(f64::NAN);
    Ok(match (kind, arguments) {
        ("pi", []) => PI,
        ("neg", &[a]) => -a,
        ("add", _) => fold(|a, b| a + b),
        ("sub", _) => fold(|a, b| a - b),
        ("mul", _) => fold(|a, b| a * b),
        ("div", _) => fold(|a, b| a / b),
        ("min", _) => fold(f64::min),
        ("max", _) => fold(f64::max),
        ("mean", _) => fold(|a, b| a + b) / arguments.len() as f64,
        ("mod", &[a, b]) => a.trunc() % b.trunc(),
        ("pow", &[a, b]) => pow(a, b),
        ("abs", &[a]) => a.abs(),
        ("sqrt", &[a]) => a.sqrt(),
        ("ceil", &[a]) => a.ceil(),
        ("floor", &[a]) => a.floor(),
        ("exp", &[a]) => exp(a),
        ("log", &[a]) => maths::ln(a),
        ("log10", &[a]) => maths::log10(a),
        ("sin", &[a]) => maths::sin(a),
        ("cos", &[a]) => maths::cos(a),
        ("tan", &[a]) => maths::tan(a),
        ("asin", &[a]) => maths::asin(a),
        ("acos", &[a]) => maths::acos(a),
        ("atan", &[a]) => maths::atan(a),
        ("sinh", &[a]) => maths::sinh(a),
        ("cosh", &[a]) => maths::cosh(a),
        ("tanh", &[a]) => maths::tanh(a),
        ("not", &[a]) => (a == 0.0).into(),
        ("and", _) => arguments.iter().all(|&it| it != 0.0).into(),
        ("or", _) => arguments.iter().any(|&it| it != 0.0).into(),
        ("eq", &[a, b]) => (a == b).into(),
        ("df", &[a, b]) => (a != b).into(),
        ("lt", &[a, b]) => (a < b).into(),
        ("gt", &[a, b]) => (a > b).into(),
        ("leq", &[a, b]) => (a <= b).into(),
        ("geq", &[a, b]) => (a >= b).into(),

        ("exponential", &[rate, time]) => ended(rate * time).yes,
        ("GLM", &[at_start, rate, repair, time]) => {
            let settling = rate + repair;
            at_start * exp(-settling * time) + rate * lasting(settling, time)
        }
        ("Weibull", &[scale, shape, shift, time]) => {
            ended(pow((time - shift).max(0.0) / scale, shape)).yes
        }
        ("periodic-test", [given @ .., time]) => PeriodicTest::new(tag, given)?.down(*time),
        _ => {
            return Err(
                tag.unexpected(&format!("an expression with {} inside it", arguments.len()))
            );
        }
    })
}
