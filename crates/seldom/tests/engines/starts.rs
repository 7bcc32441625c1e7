//! Models with several initial states.

use seldom::Model;
use serde_json::{Value, json};

use crate::{assert_covers, estimate, solve};

/// A gambler who wins with the chance 1/3 reaches 6 from `x` with the chance (2^x - 1) / 63.
const GAMBLER: &str = "dtmc module G x : [0..6]; lucky : bool;
      [] x > 0 & x < 6 -> 1/3 : (x' = x + 1) + 2/3 : (x' = x - 1);
    endmodule
    init x >= 1 & x <= 3 & !lucky endinit";

fn is_close(found: f64, truth: f64) -> bool {
    (found / truth - 1.0).abs() < 1e-9
}

#[test]
fn a_filter_joins_the_values_of_the_initial_states() {
    let model = Model::parse("gambler.prism", GAMBLER, &[]).unwrap();
    for (property, truth) in [
        (r#"filter(max, P=? [ F x=6 ], "init")"#, 7.0 / 63.0),
        (r#"filter(min, P=? [ F x=6 ], "init")"#, 1.0 / 63.0),
        (r#"filter(avg, P=? [ F x=6 ], "init")"#, 11.0 / 189.0),
        (r#"filter(sum, x * P=? [ F x=6 ], "init" & x > 1)"#, 27.0 / 63.0),
        (r#"filter(count, P>0.02 [ F x=6 ], "init")"#, 2.0),
        ("filter(state, P=? [ F x=6 ], x=2 & !lucky)", 3.0 / 63.0),
    ] {
        assert!(is_close(solve(&model, property), truth), "{property}");
    }
    let worst = r#"filter(max, P=? [ F x=6 ], "init")"#;
    assert_covers(&estimate(&model, worst, &json!({})), 7.0 / 63.0);
    for (property, words) in [
        ("P=? [ F x=6 ]", "several initial states"),
        (r#"filter(state, P=? [ F x=6 ], "init")"#, "each of several"),
        ("filter(max, P=? [ F x=6 ], x=2)", "other states"),
    ] {
        assert!(model.property(property).unwrap_err().to_string().contains(words), "{property}");
    }
    assert!(model.to_jani().is_err() && model.simulate(None, 1).is_err());
}

#[test]
fn the_value_of_a_variable_picks_an_initial_state() {
    let picked = |value| Model::parse("gambler.prism", GAMBLER, &[("x", value)]);
    assert!(is_close(solve(&picked("2").unwrap(), "P=? [ F x=6 ]"), 3.0 / 63.0));
    assert!(picked("5").unwrap_err().to_string().contains("no state"));
    assert!(picked("9").unwrap_err().to_string().contains("cannot start at 9"));
}

#[test]
fn jani_may_leave_values_and_locations_open() {
    let edge = |from: &str, rate: Value| json!({"location": from, "rate": {"exp": rate}, "destinations": [{"location": "done"}]});
    let time = json!({"op": "Emin", "exp": 1, "accumulate": ["time"], "reach": "over"});
    let property = |fun: &str| json!({"name": fun, "expression": {"op": "filter", "fun": fun, "states": {"op": "initial"}, "values": time}});
    let document = json!({
        "jani-version": 1, "name": "m", "type": "ctmc",
        "variables": [
            {"name": "n", "type": {"kind": "bounded", "base": "int", "lower-bound": 0, "upper-bound": 4}},
            {"name": "over", "type": "bool", "transient": true, "initial-value": false}],
        "restrict-initial": {"exp": {"op": ">", "left": "n", "right": 1}},
        "automata": [{"name": "M", "initial-locations": ["slow", "fast"],
            "locations": [{"name": "slow"}, {"name": "fast"},
                          {"name": "done", "transient-values": [{"ref": "over", "value": true}]}],
            "edges": [edge("slow", "n".into()), edge("fast", 10.into())]}],
        "system": {"elements": [{"automaton": "M"}]},
        "properties": [property("min"), property("max"), property("values")],
    });
    let model = Model::parse("m.jani", &document.to_string(), &[]).unwrap();
    assert!(is_close(solve(&model, "min"), 0.1) && is_close(solve(&model, "max"), 0.5));
    assert_eq!(model.skipped().count(), 1);
    let picked = Model::parse("m.jani", &document.to_string(), &[("n", "4"), ("M_location", "0")]);
    assert!(is_close(solve(&picked.unwrap(), "values"), 0.25));
}
