//! Constants and variables. All are global, because JANI's properties can read no others.

use std::collections::HashMap;

use seldom_model::{Expr, Model, Type, Variable};
use serde_json::{Value, json};

use super::expr::{literal, type_name};
use crate::names::Names;

fn bounded(kind: Type, lower: f64, upper: f64) -> Value {
    let [lower, upper] = [lower, upper].map(|bound| literal(bound, kind));
    json!({"kind": "bounded", "base": type_name(kind), "lower-bound": lower, "upper-bound": upper})
}

/// The type of an integer variable, without the bounds that it was not given.
fn range(variable: &Variable) -> Value {
    match (variable.lower == -Variable::UNBOUNDED, variable.upper == Variable::UNBOUNDED) {
        (true, true) => "int".into(),
        (true, false) => json!({"kind": "bounded", "base": "int", "upper-bound": variable.upper}),
        (false, true) => json!({"kind": "bounded", "base": "int", "lower-bound": variable.lower}),
        (false, false) => bounded(Type::Int, variable.lower.into(), variable.upper.into()),
    }
}

/// The numeric constants, for use in later properties. Their values are already built into the
/// model, so each gets a type that allows no other.
pub fn constants(model: &Model, names: &mut Names) -> Vec<Value> {
    let declarations = model.definitions.iter().filter_map(|(name, definition)| {
        let kind = definition.kind;
        let value = definition.value.constant().filter(|value| value.is_finite())?;
        (kind != Type::Bool && names.take(name)).then(|| {
            json!({"name": name, "type": bounded(kind, value, value), "value": literal(value, kind)})
        })
    });
    declarations.collect()
}

/// The labels and formulas whose names are free, to be written as transient variables.
pub fn formulas<'m>(model: &'m Model, names: &mut Names) -> Vec<(&'m str, Type, &'m Expr)> {
    let labels = model.labels.iter().map(|(name, label)| (name.as_str(), Type::Bool, label));
    let formulas = (model.definitions.iter())
        .filter(|(_, definition)| definition.value.constant().is_none())
        .map(|(name, definition)| (name.as_str(), definition.kind, &definition.value));
    labels.chain(formulas).filter(|(name, ..)| names.take(name)).collect()
}

pub fn transient(name: &str, kind: Type) -> Value {
    json!({"name": name, "type": type_name(kind), "transient": true, "initial-value": literal(0.0, kind)})
}

/// The variables and arrays, in their order.
pub fn variables(model: &Model) -> Vec<Value> {
    let arrays: HashMap<_, _> =
        model.arrays.iter().map(|(name, it)| (it.first, (name, it))).collect();
    let initial = |variable: &Variable| literal(variable.initial.into(), variable.kind);
    let (mut declarations, mut next) = (Vec::new(), 0);
    while let Some(variable) = model.variables.get(next) {
        let kind = match variable.kind {
            Type::Bool => "bool".into(),
            _ => range(variable),
        };
        let (name, kind, value, count) = match arrays.get(&next) {
            Some(&(name, array)) => {
                let elements = Vec::from_iter(model.variables[array.entries()].iter().map(initial));
                let value = json!({"op": "av", "elements": elements});
                (name, json!({"kind": "array", "base": kind}), value, array.len)
            }
            None => (&variable.name, kind, initial(variable), 1),
        };
        declarations.push(json!({"name": name, "type": kind, "initial-value": value}));
        next += count;
    }
    declarations
}
