//! Models on which an importance function is easily led astray, and those that have no long run to
//! speak of.

use std::f64::consts::TAU;

use seldom::{Estimate, Importance, Model};
use serde_json::json;

use crate::{assert_covers, estimate, solve, warns};

/// The share of time that an M/G/1 queue with unit arrival rate and lognormal services is full, from
/// the chain of what departures leave behind. No step subtracts.
fn lognormal_queue_is_full(mean: f64, deviation: f64, size: usize) -> f64 {
    let mut arrivals = vec![0.0; 20 * size];
    for normal in (-800..1400).map(|step| f64::from(step) / 100.0) {
        let service = (mean + deviation * normal).exp();
        let mut term = (-normal * normal / 2.0 - service).exp() / TAU.sqrt() / 100.0;
        for (count, chance) in arrivals.iter_mut().enumerate() {
            *chance += term;
            term *= service / (count + 1) as f64;
        }
    }
    let more_than = |count: usize| arrivals[count + 1..].iter().sum::<f64>();
    let mut left = vec![1.0];
    for level in 1..size {
        let up: f64 = (0..level).map(|from| left[from] * more_than(level - from.max(1))).sum();
        left.push(up / arrivals[0]);
    }
    let excess = |from: usize| (size - from.max(1)..arrivals.len()).map(more_than).sum::<f64>();
    let lost =
        (0..size).map(|from| left[from] * excess(from)).sum::<f64>() / left.iter().sum::<f64>();
    lost / (1.0 + lost)
}

/// The queue fills in one very long service, and a sixth of its time at the top comes afterwards,
/// in states that no pilot sees on its way up. The interval is ±10%.
#[test]
fn a_heavy_tailed_queue_is_counted_after_its_long_service_too() {
    let text = "module Queue q: [0..40]; gap: clock; work: clock;
        [] q == 0 @ gap -> (q' = 1) & (gap' = exponential(1)) & (work' = lognormal(-1.0, 0.5));
        [] q > 0 @ gap -> (q' = min(q + 1, 40)) & (gap' = exponential(1));
        [] q > 0 @ work -> (q' = q - 1) & (work' = lognormal(-1.0, 0.5)); endmodule";
    let model = Model::parse("queue.sa", text, &[]).unwrap();
    let found = estimate(&model, "S(q == 40)", &json!({"rel_error": 0.1}));
    assert_covers(&found, lognormal_queue_is_full(-1.0, 0.5, 40));
}

/// The line has the product form. Its budget is met only if the first two queues count.
#[test]
fn the_queues_upstream_of_the_goal_are_learned() {
    let text = "module Source gap: clock; [pass_0!] @ gap -> (gap' = exponential(1)); endmodule
        for i in 1..3 { module Station{i} q{i}: [0..1000000]; work{i}: clock;
          [pass{i - 1}?] q{i} == 0 -> (q{i}' = 1) & (work{i}' = exponential(i + 1));
          [pass{i - 1}?] q{i} > 0 -> (q{i}' = q{i} + 1);
          [pass{i}!] q{i} > 0 @ work{i} -> (q{i}' = q{i} - 1) & (work{i}' = exponential(i + 1));
        endmodule }";
    let model = Model::parse("line.sa", text, &[]).unwrap();
    let settings = json!({"engine": "restart", "rel_error": 0.15, "max_events": 150_000_000});
    let found = estimate(&model, "S(q_3 >= 20)", &settings);
    assert_eq!(found.method.importance, Importance::Learned);
    assert_covers(&found, 0.25_f64.powi(20));
}

/// Each failure jumps over the thresholds that the ages of the repairs give. The units are
/// independent, and the budget is met only if the states below those thresholds are split too.
#[test]
fn rare_failures_during_short_repairs_are_split_for() {
    let text = "for i in 1..6 { module Unit{i} down{i}: bool; life{i}: clock; repair{i}: clock;
          [] !down{i} @ life{i} -> (down{i}' = true) & (repair{i}' = uniform(0.5, 1.5));
          [] down{i} @ repair{i} -> (down{i}' = false) & (life{i}' = exponential(0.001));
        endmodule }";
    let model = Model::parse("units.sa", text, &[]).unwrap();
    let settings = json!({"rel_error": 0.12, "max_events": 75_000_000});
    let found = estimate(&model, "S(sum(i in 1..6 : down{i}) >= 5)", &settings);
    let down: f64 = 1.0 / 1001.0;
    assert_covers(&found, 6.0 * down.powi(5) * (1.0 - down) + down.powi(6));
}

/// Both values are reached only after far longer than any warm-up: 1 for the first, 0 for the second.
/// In a Markov chain the graph proves them.
#[test]
fn a_long_run_that_ends_in_a_rare_trap_is_proven_or_warned_of() {
    let timed = "module Walk x: [0..20]; step: clock;
        [] x < 20 @ step -> 0.2 : (x' = x + 1) & (step' = dirac(1))
                          + 0.8 : (x' = max(x - 1, 0)) & (step' = dirac(1)); endmodule";
    let timed = Model::parse("walk.sa", timed, &[]).unwrap();
    let text = "ctmc module Walk x: [0..20];
        [] x < 20 -> 1 : (x' = x + 1); [] x > 0 & x < 20 -> 4 : (x' = x - 1); endmodule";
    let model = Model::parse("walk.prism", text, &[]).unwrap();
    for (property, value) in [("S=? [x = 20]", 1.0), ("S=? [x = 3]", 0.0)] {
        let found = estimate(&timed, property, &json!({"max_events": 1_000_000}));
        assert!(warns(&found, "has a trap"), "{found:?}");
        let found = estimate(&model, property, &json!({}));
        assert!(found.exact && found.estimate == value, "{found:?}");
    }
    let settings =
        json!({"importance": "x", "warm_up": "200", "run_length": 2000.0, "rel_error": 0.2});
    let found = estimate(&model, "S=? [x = 20]", &settings);
    assert!(warns(&found, "takes long"), "{found:?}");
}

/// A run takes some 300,000 events, more than the pilots watch before they choose an engine.
#[test]
fn a_goal_that_every_run_reaches_is_named_and_not_split_for() {
    let text = "ctmc module Disks down: [0..3] init 1;
        [] down < 3 -> 1 : (down' = down + 1); [] down > 0 -> 400 : (down' = down - 1); endmodule";
    let model = Model::parse("disks.prism", text, &[]).unwrap();
    let ask = |property| estimate(&model, property, &json!({"confidence": 0.95, "rel_error": 0.1}));
    let is_named = |found: &Estimate| found.notes.iter().any(|it| it.contains("exactly 1"));
    let found = ask("P=? [ F down = 3 ]");
    assert!(is_named(&found) && (found.estimate, found.upper) == (1.0, 1.0), "{found:?}");
    assert!(!is_named(&ask("P=? [ F<=10 down = 3 ]")));
    assert!(!is_named(&ask("P=? [ down > 0 U down = 3 ]")));
}

/// The importance knows only the first of two like queues, so the runs find half of the value.
#[test]
fn an_importance_that_overlooks_an_alternative_is_exposed() {
    let text =
        "ctmc module A a: [0..12]; [] a < 12 -> 1 : (a' = a + 1); [] a > 0 -> 6 : (a' = a - 1);
        endmodule module B = A [a = b] endmodule";
    let model = Model::parse("pair.prism", text, &[]).unwrap();
    let property = "S=? [a = 12 | b = 12]";
    let truth = solve(&model, property);
    let blind = estimate(&model, property, &json!({"importance": "a", "rel_error": 0.1}));
    assert!(blind.estimate < 0.6 * truth && blind.upper > truth && !blind.converged, "{blind:?}");
    assert!(warns(&blind, "overlooks"), "{blind:?}");
    assert!((2_000_000..blind.pilot_events).contains(&blind.check_events), "{blind:?}");
    let seeing = estimate(&model, property, &json!({"importance": "max(a, b)", "rel_error": 0.1}));
    assert_covers(&seeing, truth);
}
