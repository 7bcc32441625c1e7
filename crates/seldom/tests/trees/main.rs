//! Fault trees against closed forms, and their reduced and exported models against the plain one.

mod cut_sets;
mod dialects;
mod gates;
mod generated;
mod mistakes;
mod modules;
mod open_psa;
mod repairs;
mod safety;
mod simulated;
mod static_trees;

use seldom::Model;

/// The tree of these `statements` whose top is `Top`, with the mission time 1.
#[track_caller]
fn tree(statements: &str) -> Model {
    let text = format!("toplevel Top; {statements}");
    Model::parse("tree.dft", &text, &[("T", "1")]).unwrap_or_else(|error| panic!("{text}: {error}"))
}

fn solve(model: &Model, property: &str) -> f64 {
    model.solve(&model.property(property).unwrap()).unwrap().value
}

/// The value of `property` on the model that `solve` takes, and on the one that `convert` writes.
/// The unreliability is also found on the one that is simulated, by a property that `solve` does
/// not know as one of the top alone.
fn values(model: &Model, property: &str) -> Vec<f64> {
    // It is not exported unasked. The same goal in other words is found by listing all states.
    if property == "probability" {
        return vec![
            solve(model, property),
            solve(model, r#"P=? [ F[1,1] ("failed" ? 1 : 0) > 0 ]"#),
        ];
    }
    let exported = Model::parse("tree.jani", &model.to_jani().unwrap(), &[]).unwrap();
    let mut values = vec![solve(model, property), solve(&exported, property)];
    if property == "unreliability" {
        values.push(solve(model, r#"P=? [ !"failed" U<=T "failed" ]"#));
    }
    values
}

/// Checks that each tree has its value of `property`, to seven digits.
#[track_caller]
fn assert_values(property: &str, cases: &[(&str, f64)]) {
    for &(statements, truth) in cases {
        let found = values(&tree(statements), property);
        let is_right = |&value: &f64| value == truth || (value / truth - 1.0).abs() < 1e-7;
        assert!(found.iter().all(is_right), "{statements}: {found:?}, not {truth}");
    }
}

/// The chance that exponential times with these `rates`, one after the other, end by the time 1.
fn in_turn(rates: &[f64]) -> f64 {
    /// Enough terms of the exponential series for rates of up to 5.
    const TERMS: u32 = 60;
    let mut term = vec![0.0; rates.len() + 1];
    term[0] = 1.0;
    let mut sum = 0.0;
    for power in 1..TERMS {
        let flow = |stage: usize| rates.get(stage).map_or(0.0, |rate| rate * term[stage]);
        let net = |stage: usize| stage.checked_sub(1).map_or(0.0, flow) - flow(stage);
        term = (0..=rates.len()).map(|stage| net(stage) / f64::from(power)).collect();
        sum += term[rates.len()];
    }
    sum
}
