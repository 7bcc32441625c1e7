//! Estimates against true values: closed forms, or the numerical solver.
//!
//! Every interval has the confidence 1 - 1e-6, so each comparison is a false alarm with about that
//! probability. Unless a test says otherwise the interval is ±2.5% at most, which a bias of 3%
//! leaves in five cases of six.
#![allow(clippy::disallowed_methods, reason = "true values need not repeat to the last digit")]

mod automata;
mod automatic;
mod baselines;
mod bursts;
mod compatibility;
mod dependability;
mod exact;
mod extremes;
mod forcing;
mod formulas;
mod interacting;
mod matrix;
mod models;
mod networks;
mod own_method;
mod pareto;
mod properties;
mod rare_transitions;
mod rules;
mod schedules;
mod simulator;
mod sojourn;
mod starts;
mod stepper;

use seldom::{Estimate, Model, Settings};
use serde_json::{Value, json};

const CONFIDENCE: f64 = 1.0 - 1e-6;

/// The settings of these tests, with `changes`.
fn settings(changes: &Value) -> Settings {
    let mut all =
        json!({"confidence": CONFIDENCE, "rel_error": 0.025, "max_events": 1_000_000_000});
    all.as_object_mut().unwrap().extend(changes.as_object().unwrap().clone());
    serde_json::from_value(all).unwrap()
}

fn estimate(model: &Model, property: &str, changes: &Value) -> Estimate {
    let result = model.estimate(&model.property(property).unwrap(), &settings(changes));
    result.unwrap_or_else(|error| panic!("{property} with {changes}: {error}"))
}

fn solve(model: &Model, property: &str) -> f64 {
    model.solve(&model.property(property).unwrap()).unwrap().value
}

fn warns(found: &Estimate, words: &str) -> bool {
    found.warnings.iter().any(|it| it.contains(words))
}

#[track_caller]
fn assert_covers(found: &Estimate, truth: f64) {
    let Estimate { property, lower, upper, converged, warnings, method, .. } = found;
    assert!(
        *converged && (*lower..=*upper).contains(&truth),
        "{property} is {truth:e}, but got [{lower:e}, {upper:e}] {warnings:?} from {:?}",
        method.options
    );
}

/// The defaults, and each splitting engine with these `thresholds` on `importance`.
fn engines(importance: &str, thresholds: &str) -> [Value; 4] {
    [
        json!({}),
        json!({"importance": importance, "thresholds": thresholds, "prolong": 0}),
        json!({"importance": importance, "thresholds": thresholds, "prolong": 2}),
        json!({"importance": importance, "thresholds": thresholds, "effort": 32}),
    ]
}
