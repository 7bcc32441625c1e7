//! From a checked model to a JANI document.

mod chain;
mod declarations;
mod edges;
mod expr;
mod layout;
mod property;
mod rewards;
mod timed;

use seldom_model::{Model, Query, Timing, Trigger};
use seldom_source::Diagnostic;
use serde_json::{Value, json};

use crate::names::Names;
pub use expr::Printer;
use rewards::Rewards;

/// What differs between the types of model.
struct Network {
    actions: Vec<String>,
    automata: Vec<Value>,
    system: Value,
}

pub fn unwritable(why: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("the model cannot be written as JANI: {why}"))
}

pub fn text(model: &Model, name: &str) -> Result<String, Diagnostic> {
    model.require_one_start()?;
    let variables = model.variables.iter().map(|variable| &variable.name);
    let mut names: Names = variables.chain(model.arrays.keys()).collect();
    let constants = declarations::constants(model, &mut names);
    let rewards = Rewards::of(model, &mut names);
    let formulas = declarations::formulas(model, &mut names);
    let printer = Printer::new(model, ["argument", "share"].map(|it| names.fresh(it)).into());
    let mut variables = declarations::variables(model);
    let mut values = Vec::new();
    for (name, kind, formula) in rewards.variables().chain(formulas) {
        variables.push(declarations::transient(name, kind));
        values.push(json!({"ref": name, "value": printer.print(formula, kind)?}));
    }
    let (kind, mut network) = match model.timing {
        Timing::Clocks => ("sta", timed::network(&printer, &mut names)?),
        Timing::Rates if model.commands.iter().any(|it| it.trigger == Trigger::Committed) => {
            ("ma", chain::network(&printer, &rewards)?)
        }
        Timing::Rates => ("ctmc", chain::network(&printer, &rewards)?),
        Timing::Steps => ("dtmc", chain::network(&printer, &rewards)?),
    };
    if let Some(automaton) = network.automata.first_mut().filter(|_| !values.is_empty()) {
        for location in automaton["locations"].as_array_mut().into_iter().flatten() {
            location["transient-values"] = values.clone().into();
        }
    }
    let properties = property::properties(&printer, &rewards)?;
    let functions = printer.functions()?;
    let queries =
        || model.properties.iter().flat_map(|it| &it.formula.quantities).map(|it| &it.query);
    let has_ratio = queries().any(|query| matches!(query, Query::Ratio { .. }));
    let has_window = queries().any(|query| matches!(query, Query::Share { window: Some(_), .. }));
    let has_rewards = has_window || rewards::asked(model).next().is_some();
    let features = [
        ("arrays", !model.arrays.is_empty()),
        ("derived-operators", true),
        ("functions", !functions.is_empty()),
        ("state-exit-rewards", has_rewards && model.timing == Timing::Steps),
        (crate::EVENT_RATIO, has_ratio),
        (crate::EVENT_REWARDS, rewards.need_extension),
    ];
    let mut document = json!({
        "jani-version": 1,
        "name": name,
        "type": kind,
        "features": Vec::from_iter(features.iter().filter(|it| it.1).map(|it| it.0)),
        "actions": Vec::from_iter(network.actions.iter().map(|name| json!({"name": name}))),
    });
    let lists = [
        ("constants", constants),
        ("variables", variables),
        ("functions", functions),
        ("properties", properties),
        ("automata", network.automata),
    ];
    for (key, list) in lists.into_iter().filter(|(_, list)| !list.is_empty()) {
        document[key] = list.into();
    }
    document["system"] = network.system;
    Ok(layout::text(&document))
}

/// An object with these members. Unlike `json!`, it moves them and does not copy them.
fn object<const N: usize>(members: [(&str, Value); N]) -> Value {
    Value::Object(members.into_iter().map(|(key, value)| (key.into(), value)).collect())
}

/// The form in which guards, rates and probabilities hold their expression.
fn wrapped(expression: Value) -> Value {
    object([("exp", expression)])
}

/// A synchronisation vector in which the modules of `parts` take part with these actions.
fn vector<'a>(
    printer: &Printer,
    parts: impl IntoIterator<Item = (usize, &'a str)>,
    result: Option<&str>,
) -> Result<Value, Diagnostic> {
    /// So many empty entries take the memory of one expression node.
    const ENTRIES_PER_NODE: usize = 4;
    let mut entries = vec![Value::Null; printer.model.modules.len()];
    printer.reserve(entries.len() / ENTRIES_PER_NODE)?;
    parts.into_iter().for_each(|(module, action)| entries[module] = action.into());
    let mut vector = object([("synchronise", entries.into())]);
    if let Some(result) = result {
        vector["result"] = result.into();
    }
    Ok(vector)
}
