//! Models whose value comes from a transition that no run of splitting takes. Its runs alone would give
//! a narrow interval that is far too low.

use seldom::{Estimate, Model};
use serde_json::json;

use crate::{assert_covers, estimate, solve, warns};

fn by_restart(model: &Model, property: &str) -> Estimate {
    let changes = json!({
        "engine": "restart", "confidence": 0.95, "rel_error": 0.1, "max_events": 50_000_000
    });
    estimate(model, property, &changes)
}

/// Units fail one by one; when the clock `cause` expires, `at_once` of them are down.
fn units(repair: &str, cause: &str, at_once: u32) -> Model {
    let text = format!(
        "module Units down: [0..8]; life: clock; work: clock; cause: clock;
        [] down == 0 @ life -> (down' = 1) & (life' = exponential(0.02)) & (work' = {repair});
        [] down > 0 @ life -> (down' = min(8, down + 1)) & (life' = exponential(0.02));
        [] down > 0 @ work -> (down' = down - 1) & (work' = {repair});
        [] true @ cause -> (down' = max(down, {at_once})) & (cause' = {cause}) & (work' = {repair});
        endmodule"
    );
    Model::parse("units.sa", &text, &[]).unwrap()
}

const MISSION: &str = "P(F<=100 down == 8)";

#[test]
fn the_default_method_counts_a_common_cause_of_any_size() {
    for (cause, at_once) in [(1e-30, 8), (1e-13, 8), (1e-12, 7), (1e-12, 1)] {
        let model = units("erlang(2, 2)", &format!("exponential({cause:e})"), at_once);
        for property in [MISSION, "S(down == 8)"] {
            assert_covers(&estimate(&model, property, &json!({})), solve(&model, property));
        }
    }
}

#[test]
fn the_numerical_value_exposes_a_common_cause() {
    let text = "ctmc module Units down: [0..6];
        [] down < 6 -> (6 - down) * 0.01 : (down' = down + 1) + 1e-10 : (down' = 6);
        [] down > 0 -> 2 : (down' = down - 1); endmodule";
    let (model, property) = (Model::parse("units.prism", text, &[]).unwrap(), "S=? [down = 6]");
    let (found, truth) = (by_restart(&model, property), solve(&model, property));
    assert!(found.estimate < 0.5 * truth && found.upper >= truth && !found.converged, "{found:?}");
    assert!(warns(&found, "the numerical value"), "{found:?}");
}

/// The common cause alone gives at least its rate times the deadline, or times a repair.
#[test]
fn a_rare_transition_into_the_goal_widens_the_interval() {
    let model = units("uniform(0.5, 1.5)", "exponential(1e-13)", 8);
    for (property, least) in [(MISSION, 0.99e-11), ("S(down == 8)", 0.99e-13)] {
        let found = by_restart(&model, property);
        assert!(found.estimate < least && found.upper > least && !found.converged, "{found:?}");
        assert!(warns(&found, "an independent check"), "{found:?}");
    }
}

#[test]
fn another_rare_transition_is_warned_of_if_it_matters() {
    let ask = |cause| by_restart(&units("uniform(0.5, 1.5)", cause, 7), MISSION);
    let found = ask("exponential(1e-12)");
    assert!(warns(&found, "an independent check") && !found.converged, "{found:?}");
    let found = ask("exponential(1e-30)");
    assert!(found.converged && found.warnings.is_empty(), "{found:?}");
}

/// An exponential clock of the same mean would expire by the deadline once in 1e5 runs.
#[test]
fn a_slow_clock_counts_with_its_own_distribution() {
    let queue = "module Queue q: [0..12]; gap: clock; work: clock;
          [] q == 0 @ gap -> (q' = 1) & (gap' = exponential(1)) & (work' = exponential(4));
          [] q > 0 @ gap -> (q' = min(q + 1, 12)) & (gap' = exponential(1));
          [] q > 0 @ work -> (q' = q - 1) & (work' = exponential(4)); endmodule";
    let wear = "module Wear worn: bool; life: clock;
          [] !worn @ life -> (worn' = true) & (life' = weibull(4, 1e6)); endmodule";
    let truth = solve(&Model::parse("queue.sa", queue, &[]).unwrap(), "P(F<=10 q == 12)");
    let model = Model::parse("both.sa", &format!("{queue} {wear}"), &[]).unwrap();
    for changes in [json!({}), json!({"engine": "restart", "rel_error": 0.1})] {
        assert_covers(&estimate(&model, "P(F<=10 q == 12 | worn)", &changes), truth);
    }
    assert_covers(&estimate(&model, "P(F<=10 worn)", &json!({})), 1e-20);
}
