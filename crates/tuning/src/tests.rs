//! Solved and learned importance against hitting probabilities in closed form.
#![allow(clippy::disallowed_methods, reason = "true values need not repeat to the last digit")]

use seldom_model::{Expr, Model, Query};
use seldom_sim::{Compiled, Observer};
use seldom_source::Source;
use seldom_splitting::{Objective, RunRules};

use crate::{Learned, LearningTask, StateGraph, learn};

pub(crate) fn iosa(text: &str) -> Model {
    seldom_iosa::parse_model(&Source::new("model", text), &[]).unwrap()
}

pub(crate) fn prism(text: &str) -> Model {
    seldom_prism::parse_model(&Source::new("model", text), &[]).unwrap()
}

fn query(model: &Model, text: &str) -> Query {
    seldom_prism::parse_property(model, &Source::new("property", text))
        .unwrap()
        .query()
        .unwrap()
        .clone()
}

fn graph(model: &Model, property: &str) -> StateGraph {
    StateGraph::new(model, &query(model, property), 1 << 20).unwrap()
}

fn at(expr: &Expr, state: &[i32]) -> f64 {
    expr.value(state).unwrap()
}

/// A queue that goes down three times as fast as up, beside a lamp that has nothing to do with it.
const QUEUE: &str = "ctmc
    module Queue q : [0..20] init 1;
      [] q < 20 -> 1 : (q' = q + 1); [] q > 0 -> 3 : (q' = q - 1); endmodule
    module Lamp lit : bool; [] true -> 1 : (lit' = !lit); endmodule";
const FILLS: &str = "P=? [ q > 0 U q = 20 ]";

/// The logarithm of the gambler's chance of getting from `q` to 20 before 0.
fn ruin(q: i32) -> f64 {
    ((3_f64.powi(q) - 1.0) / (3_f64.powi(20) - 1.0)).ln()
}

fn learned(budget: u64) -> Learned {
    let model = prism(QUEUE);
    let query = query(&model, FILLS);
    let task = LearningTask {
        model: &model,
        query: &query,
        process: &Compiled::new(&model, &Observer::new(&query)).unwrap(),
        graph: None,
        rules: RunRules::from(&Objective::Until { deadline: f64::INFINITY }),
        seed: 1,
        budget,
        cancelled: &|| false,
    };
    learn(&task).unwrap()
}

#[test]
fn the_solved_importance_is_the_logarithm_of_the_hitting_probability() {
    let importance = graph(&prism(QUEUE), FILLS).importance();
    for q in 1..=20 {
        let found = at(&importance, &[q, 0]);
        assert!((found - ruin(q)).abs() < 0.01, "{found} at {q}");
    }
    assert!(at(&importance, &[0, 0]) < ruin(1));
}

#[test]
fn in_a_long_run_the_importance_counts_from_the_typical_states() {
    let importance = graph(&prism(QUEUE), "S=? [ q = 20 ]").importance();
    for q in 5..20 {
        let rise = at(&importance, &[q + 1, 0]) - at(&importance, &[q, 0]);
        assert!((rise - 3_f64.ln()).abs() < 0.03, "{rise} at {q}");
    }
}

#[test]
fn the_graph_tells_from_where_the_goal_is_in_reach() {
    let fork = prism(
        "ctmc module M x : [0..4]; [] x = 0 -> 1 : (x' = 1) + 1 : (x' = 2);
         [] x = 2 | x = 3 -> 1 : (x' = 5 - x); endmodule",
    );
    let open = graph(&fork, "P=? [ F x = 1 ]");
    assert!(open.reaches_goal() && !open.keeps_goal_in_reach());
    assert_eq!([0, 1, 2, 3].map(|x| at(&open.lost(), &[x])), [0.0, 0.0, 1.0, 1.0]);
    assert!(!graph(&fork, "P=? [ F x = 4 ]").reaches_goal());
    assert!(graph(&fork, "S=? [ x = 3 ]").has_traps());

    let queue = graph(&prism(QUEUE), "S=? [ q = 20 ]");
    assert!(queue.keeps_goal_in_reach() && !queue.has_traps());
    assert_eq!(queue.lost(), Expr::Bool(false));
}

/// The pilots know the whole rise to about 0.2, from some 14 stages of 1000 successes. The bound is
/// five times that, so a false alarm is out of the question, and a slope 6% off is caught.
#[test]
fn the_learned_importance_has_the_true_slope_and_ignores_what_does_not_matter() {
    let importance = learned(u64::MAX).importance;
    let rise = at(&importance, &[19, 0]) - at(&importance, &[3, 0]);
    assert!((rise - (ruin(19) - ruin(3))).abs() < 1.0, "{rise}");
    for q in [3, 10, 19] {
        assert_eq!(at(&importance, &[q, 0]), at(&importance, &[q, 1]));
    }
}

#[test]
fn a_spent_budget_leaves_the_first_guess() {
    let Learned { importance, events } = learned(60_000);
    assert!(events < 120_000, "{events}");
    assert!((1..20).all(|q| at(&importance, &[q + 1, 0]) > at(&importance, &[q, 0])));
}

/// A job is lost if it still waits after 30 times its mean service.
#[test]
fn the_age_of_a_timer_leads_to_a_goal_that_needs_its_expiry() {
    let model = iosa(
        "module Job busy: bool; lost: bool; gap: clock; work: clock; timer: clock;
           [] !busy @ gap -> (busy' = true) & (work' = exponential(1)) & (timer' = dirac(30));
           [] busy @ work -> (busy' = false) & (gap' = exponential(1));
           [] busy & !lost @ timer -> (lost' = true); endmodule
         module Noise on: bool; turn: clock; [] @ turn -> (on' = !on) & (turn' = exponential(3)); endmodule",
    );
    let query = query(&model, "P=? [ F lost ]");
    let process = Compiled::new(&model, &Observer::new(&query)).unwrap();
    let rules = RunRules::from(&Objective::Until { deadline: f64::INFINITY });
    let (budget, cancelled) = (1_000_000, &|| false);
    let task = LearningTask {
        model: &model,
        query: &query,
        process: &process,
        graph: None,
        rules,
        seed: 1,
        budget,
        cancelled,
    };
    assert!(learn(&task).unwrap().importance.contains(&|part| *part == Expr::Age(2)));
}
