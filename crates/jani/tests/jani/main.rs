//! Reading documents, refusing what cannot be read, and writing what reads back the same.
#![allow(clippy::disallowed_methods, reason = "true values need not repeat to the last digit")]

mod array_functions;
mod chains;
mod compare;
mod corpus;
mod mutations;
mod properties;
mod refusals;
mod round_trip;
mod timed;

use seldom_jani::{parse_model, write_model};
use seldom_model::{Model, Property};
use seldom_source::{Diagnostic, Source};
use serde_json::{Value, json};

fn constants(text: &str) -> Vec<(String, String)> {
    let pairs = text.split_whitespace().filter_map(|pair| pair.split_once('='));
    pairs.map(|(name, value)| (name.into(), value.into())).collect()
}

fn read(document: &Value, given: &str) -> Result<Model, Diagnostic> {
    parse_model(&Source::new("model.jani", format!("{document:#}")), &constants(given))
}

fn iosa(text: &str) -> Model {
    seldom_iosa::parse_model(&Source::new("model.sa", text), &[]).unwrap()
}

fn written(model: &Model) -> Value {
    serde_json::from_str(&write_model(model, "model").unwrap()).unwrap()
}

/// `document` with `value` at the JSON pointer `path`, whose last step may be new.
fn with(mut document: Value, path: &str, value: Value) -> Value {
    let (parent, key) = path.rsplit_once('/').unwrap();
    let parent = document.pointer_mut(parent).unwrap();
    match key.parse::<usize>() {
        Ok(index) => parent[index] = value,
        Err(_) => parent[key] = value,
    }
    document
}

fn op(left: impl Into<Value>, op: &str, right: impl Into<Value>) -> Value {
    json!({"op": op, "left": left.into(), "right": right.into()})
}

#[track_caller]
fn assert_value(model: &Model, name: &str, truth: f64) {
    let property = model.properties.iter().find(|it| it.name.as_deref() == Some(name));
    let property = property.unwrap_or_else(|| panic!("no `{name}`: {:?}", model.skipped));
    let found = value(model, property);
    assert!((found - truth).abs() <= 1e-6 * truth.abs(), "{name}: {found:e} is not {truth:e}");
}

/// The value of a property without bounds on rewards; 1 or 0 for a requirement.
fn value(model: &Model, property: &Property) -> f64 {
    let solve = &mut |id: usize| {
        let quantity = &property.formula.quantities[id];
        assert!(quantity.bounds.is_empty());
        seldom_solver::solve(model, &quantity.query).unwrap().value.into()
    };
    property.formula.value.substitute(solve).constant().unwrap()
}

fn property(name: &str, values: Value) -> Value {
    let filter =
        json!({"op": "filter", "fun": "values", "states": {"op": "initial"}, "values": values});
    json!({"name": name, "expression": filter})
}

/// A queue of capacity `K` with arrivals at the rate `load`, served jointly at the rate 2 * 3.
fn queue() -> Value {
    let step =
        |by: i32| json!([{"ref": "q", "value": op("q", "+", by)}, {"ref": "cost", "value": 1}]);
    json!({
        "jani-version": 1, "name": "queue", "type": "ctmc", "features": ["functions"],
        "actions": [{"name": "serve"}, {"name": "work"}, {"name": "never"}],
        "constants": [
            {"name": "K", "type": "int"},
            {"name": "load", "type": "real", "value": 3},
            {"name": "T", "type": "real"},
            {"name": "last", "type": "int", "value": op("K", "-", 1)},
        ],
        "variables": [
            {"name": "q", "initial-value": 1,
             "type": {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": "K"}},
            {"name": "full", "type": "bool", "transient": true, "initial-value": false},
            {"name": "cost", "type": "real", "transient": true, "initial-value": 0},
        ],
        "functions": [{"name": "above", "type": "bool", "body": op("q", ">", "level"),
                       "parameters": [{"name": "level", "type": "int"}]}],
        "properties": [
            property("steady", json!({"op": "Smin", "exp": "full"})),
            property("overflow", json!({"op": "Pmax", "exp": op(op("q", ">", 0), "U", "full")})),
            property("soon", json!({"op": "Pmin",
                "exp": {"op": "F", "exp": op("q", "≠", 1), "time-bounds": {"upper": "T"}}})),
            property("spent", json!({"op": "Emin", "exp": "cost", "accumulate": ["steps"], "reach": "full"})),
        ],
        "automata": [
            {"name": "Queue", "initial-locations": ["l"],
             "locations": [{"name": "l", "transient-values":
                 [{"ref": "full", "value": {"op": "call", "function": "above", "args": ["last"]}}]}],
             "edges": [
                {"location": "l", "guard": {"exp": op("q", "<", "K")}, "rate": {"exp": "load"},
                 "destinations": [{"location": "l", "assignments": step(1)}]},
                {"location": "l", "action": "serve", "guard": {"exp": op("q", ">", 0)}, "rate": {"exp": 2},
                 "destinations": [{"location": "l", "assignments": step(-1)}]},
                {"location": "l", "action": "never", "rate": {"exp": 9},
                 "destinations": [{"location": "l", "assignments": [{"ref": "q", "value": 0}]}]},
             ]},
            {"name": "Server", "initial-locations": ["odd"],
             "locations": [{"name": "even"}, {"name": "odd"}],
             "edges": [
                {"location": "even", "action": "work", "rate": {"exp": 3}, "destinations": [{"location": "odd"}]},
                {"location": "odd", "action": "work", "rate": {"exp": 3}, "destinations": [
                    {"location": "even", "probability": {"exp": 0.25}},
                    {"location": "odd", "probability": {"exp": 0.75}}]},
             ]},
        ],
        "system": {"elements": [{"automaton": "Queue"}, {"automaton": "Server"}],
                   "syncs": [{"synchronise": ["serve", "work"], "result": "serve"}]},
    })
}

/// An IOSA model with something of everything.
const REPAIR_MODEL: &str = "
    const int N = 3;
    module Machines
      age[N]: [0..3] init {1, 0, 0};
      tell: bool;
      wear: clock;
      slack: clock;
      [wear!] @ wear -> 0.25 : (age[minfrom(age, 0)]' = 3) & (age[0]' = 1 + rndeq(age, age[1])) & (wear' = erlang(2, 3.0))
                      + 0.75 : (tell' = true) & (wear' = erlang(2, 3.0));
      [] @ slack -> (age[maxfrom(age, 0)]' = (age[maxfrom(age, 0)] - 2) % 2 + 1) & (slack' = gamma(2, 0.3));
      [alarm!!] tell -> (tell' = false);
    endmodule
    module Watch
      seen: [0..2];
      busy: bool;
      rest: clock;
      [alarm??] -> (busy' = !busy);
      [_?] seen < 2 -> (seen' = seen + 1);
      [reset!] @ rest -> (seen' = seen / 2) & (rest' = hyperexponential2(0.5, 1.0, 4.0));
    endmodule
    properties
      \"until\": P( !tell & seen < 2 U busy )
      P( F<=1.5 busy & seen == 2 )
      S( busy & sumfrom(age, 1) > 2 )
      S[0.5 : 2.25]( seen == 2 )
      R( [alarm] busy per [wear, reset] )
    endproperties";
