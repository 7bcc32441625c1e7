//! The values of expressions at the mission time. A random deviate counts as its mean.

use std::f64::consts::PI;

use seldom_maths::{self as maths, exp, exp_m1, pow};

use super::names::Names;
use super::xml::Tag;
use crate::{Result, limits};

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
            "histogram" => Err(tag
                .error("`histogram` is not supported")
                .with_hint("write its mean in its place")),
            _ => {
                let arguments = tag.children.iter().map(|it| self.value(it, scope));
                operation(tag, &arguments.collect::<Result<Vec<_>>>()?)
            }
        }
    }
}

/// The number or the truth value that `text` spells.
pub fn number(text: &str) -> Option<f64> {
    let truth = || text.parse::<bool>().ok().map(f64::from);
    text.parse().ok().filter(|it: &f64| it.is_finite()).or_else(truth)
}

fn operation(tag: &Tag, arguments: &[f64]) -> Result<f64> {
    let kind = &*tag.kind;
    let is_law = matches!(kind, "exponential" | "GLM" | "Weibull" | "periodic-test");
    if let Some(value) = arguments.iter().find(|&&it| is_law && it < 0.0) {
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

        ("exponential", &[rate, time]) => ended(rate * time),
        ("GLM", &[at_start, rate, repair, time]) => {
            let settling = rate + repair;
            at_start * exp(-settling * time) + rate * lasting(settling, time)
        }
        ("Weibull", &[scale, shape, shift, time]) => {
            ended(pow((time - shift).max(0.0) / scale, shape))
        }
        ("periodic-test", &[rate, period, first, time]) => {
            ended(rate * since_test(period, first, time).1)
        }
        ("periodic-test", &[rate, repair, period, first, time]) => {
            tested([rate, repair], period, first, time)
        }
        ("periodic-test", _) => {
            return Err(tag.miscounted("4 or 5").with_hint("the form with 11 is not supported"));
        }

        ("uniform-deviate", &[low, high]) => (low + high) / 2.0,
        ("normal-deviate", &[mean, _]) | ("lognormal-deviate", &[mean, _, _]) => mean,
        ("lognormal-deviate", &[mean, deviation]) => exp(mean + deviation * deviation / 2.0),
        ("gamma-deviate", &[shape, scale]) => shape * scale,
        ("beta-deviate", &[a, b]) => a / (a + b),
        _ => {
            return Err(
                tag.unexpected(&format!("an expression with {} inside it", arguments.len()))
            );
        }
    })
}

/// The probability that a life has ended with this cumulative `hazard`.
fn ended(hazard: f64) -> f64 {
    -exp_m1(-hazard)
}

/// The mean part of `time` that something lasts which ends at `rate`.
fn lasting(rate: f64, time: f64) -> f64 {
    if rate > 0.0 { ended(rate * time) / rate } else { time }
}

/// The tests before `time`, and the time since the last of them or else since the start.
fn since_test(period: f64, first: f64, time: f64) -> (f64, f64) {
    if time <= first {
        return (0.0, time);
    }
    let tests = ((time - first) / period).ceil();
    (tests, time - first - (tests - 1.0) * period)
}

/// The probability of being down, where a failure is hidden until a test, and its repair starts then.
fn tested([rate, repair]: [f64; 2], period: f64, first: f64, time: f64) -> f64 {
    // That it works `span` after a test at which it was down.
    let mended =
        |span: f64| repair * exp(-rate.min(repair) * span) * lasting((repair - rate).abs(), span);
    let (tests, span) = since_test(period, first, time);
    if tests == 0.0 {
        return ended(rate * time);
    }
    // From test to test, the chance to be down moves by the share `change` towards its limit.
    let change = ended(rate * period) + mended(period);
    let limit = if change > 0.0 { ended(rate * period) / change } else { 0.0 };
    let left = pow(1.0 - change, tests - 1.0);
    let down = left * ended(rate * first) + (1.0 - left) * limit;
    (1.0 - down) * ended(rate * span) + down * (1.0 - mended(span))
}
