//! Each operator of properties, against values worked out by hand.

use seldom_model::{Reward, RewardBound};
use serde_json::{Value, json};

use crate::{assert_value, op, property, read, with};

/// Three stages that are left at the rate 1, or in a DTMC with probability 0.2 in each step.
/// A stage earns its number in the state, and 2 on being left. The last stays.
fn stages(kind: &str) -> Value {
    let advance = json!([{"ref": "x", "value": op("x", "+", 1)}, {"ref": "gain", "value": 2}]);
    let mut edge = json!({"location": "l", "guard": {"exp": op("x", "<", 3)}, "destinations": [
        {"location": "l", "probability": {"exp": 0.2}, "assignments": advance},
        {"location": "l", "probability": {"exp": 0.8}}]});
    if kind == "ctmc" {
        edge["rate"] = json!({"exp": 5});
    }
    json!({
        "jani-version": 1, "name": "stages", "type": kind,
        "variables": [{"name": "x", "type": "int", "initial-value": 0},
                      {"name": "gain", "type": "real", "transient": true, "initial-value": 0}],
        "automata": [{"name": "M", "initial-locations": ["l"], "edges": [edge],
                      "locations": [{"name": "l", "transient-values": [{"ref": "gain", "value": "x"}]}]}],
        "system": {"elements": [{"automaton": "M"}]},
    })
}

#[track_caller]
fn check(kind: &str, values: Value, truth: f64) {
    let name = values.to_string();
    let document = with(stages(kind), "/properties", json!([property(&name, values)]));
    assert_value(&read(&document, "").unwrap(), &name, truth);
}

fn expected(exp: impl Into<Value>, moments: &[&str], key: &str, end: impl Into<Value>) -> Value {
    json!({"op": "Emin", "exp": exp.into(), "accumulate": moments, key: end.into()})
}

fn chance(mut path: Value, key: &str, bounds: Value) -> Value {
    path[key] = bounds;
    json!({"op": "Pmax", "exp": path})
}

#[test]
fn rewards_are_added_up_over_time_steps_and_exits() {
    let (end, e) = (|| op("x", "=", 3), std::f64::consts::E);
    for (kind, values, truth) in [
        ("ctmc", expected(1, &["time"], "reach", end()), 3.0),
        ("ctmc", expected(1, &["steps"], "reach", end()), 15.0),
        ("ctmc", expected("gain", &["time"], "reach", end()), 3.0),
        ("ctmc", expected("gain", &["steps"], "reach", end()), 6.0),
        ("ctmc", expected("gain", &["exit"], "reach", end()), 15.0),
        ("ctmc", expected("gain", &["steps", "time"], "reach", end()), 9.0),
        ("ctmc", expected(op(op("gain", "*", "gain"), "+", 1), &["steps"], "reach", end()), 27.0),
        ("ctmc", json!({"op": "Emax", "exp": "gain", "accumulate": ["steps"]}), 6.0),
        ("ctmc", expected("gain", &[], "time-instant", 1), 3.0 - 5.5 / e),
        ("ctmc", expected("gain", &["steps"], "time-instant", 1), 6.0 - 11.0 / e),
        ("ctmc", expected("gain", &["steps", "time"], "time-instant", 0), 0.0),
        ("ctmc", json!({"op": "Smax", "exp": "gain"}), 3.0),
        ("dtmc", expected(-3, &["steps"], "reach", op("x", "=", 1)), -15.0),
        ("dtmc", expected("gain", &["exit"], "reach", end()), 15.0),
        ("dtmc", expected("gain", &["steps"], "step-instant", 2), 0.8),
        ("dtmc", expected("gain", &["exit"], "step-instant", 2), 0.2),
        ("dtmc", expected("gain", &[], "step-instant", 2), 0.4),
        (
            "dtmc",
            expected(
                "gain",
                &[],
                "reward-instants",
                json!([{"exp": 1, "accumulate": ["steps"], "instant": 2}]),
            ),
            0.4,
        ),
    ] {
        check(kind, values, truth);
    }
}

#[test]
fn paths_have_all_operators_and_both_bounds() {
    let (at, below) = (|x: u8| op("x", "=", x), |x: u8| op("x", "<", x));
    let (once, always) = (|it| json!({"op": "F", "exp": it}), |it| json!({"op": "G", "exp": it}));
    let (time, steps, e) = ("time-bounds", "step-bounds", std::f64::consts::E);
    let both_open =
        json!({"lower": 0, "lower-exclusive": true, "upper": 2, "upper-exclusive": true});
    for (kind, values, truth) in [
        ("ctmc", chance(once(at(3)), time, json!({"lower": 2, "upper": 2})), 1.0 - 5.0 / e / e),
        ("ctmc", chance(op(at(0), "U", at(1)), time, json!({"lower": 1})), 1.0 / e),
        ("ctmc", chance(always(below(2)), time, json!({"upper": 1})), 2.0 / e),
        ("ctmc", chance(op(at(0), "W", at(2)), time, json!({"upper": 1})), 1.0 / e),
        ("ctmc", chance(op(at(2), "R", below(2)), time, json!({"upper": 1})), 2.0 / e),
        ("dtmc", chance(once(at(0)), steps, both_open), 0.8),
        ("dtmc", op(chance(once(at(1)), steps, json!({"upper": 1})), "*", op("x", "+", 3)), 0.6),
        ("dtmc", op(chance(once(at(1)), steps, json!({"upper": 1})), "<", 0.3), 1.0),
        ("dtmc", json!({"op": "filter", "fun": "count", "values": below(1), "states": at(0)}), 1.0),
    ] {
        check(kind, values, truth);
    }
}

#[test]
fn a_reward_is_bounded_only_if_each_event_earns_its_own_value() {
    let bounds = json!([{"exp": "gain", "accumulate": ["steps"], "bounds": {"upper": 4}}]);
    let bounded = chance(json!({"op": "F", "exp": op("x", "=", 3)}), "reward-bounds", bounds);
    let document = with(stages("dtmc"), "/properties", json!([property("p", bounded)]));
    assert!(read(&document, "").unwrap().skipped[0].reason.to_string().contains("differs among"));
    let gain = json!([{"ref": "gain", "value": 2}]);
    let model =
        read(&with(document, "/automata/0/edges/0/destinations/1/assignments", gain), "").unwrap();
    let impulses = model.rewards[0].reward.clone().unwrap().impulses;
    assert_eq!(impulses[0].1, 2.0.into());
    let bound =
        RewardBound { reward: Reward { rate: 0.0.into(), impulses }, least: 0.0, most: 4.0 };
    assert_eq!(model.properties[0].formula.quantities[0].bounds, std::slice::from_ref(&bound));
    let back = read(&crate::written(&model), "").unwrap();
    assert_eq!(back.properties[0].formula.quantities[0].bounds, [bound]);
}

#[test]
fn a_reward_on_a_joint_move_counts_once() {
    // Each arrival and each service earns 1, and the walk from 1 to 2 takes 1 + 2 * 2 steps.
    assert_value(&read(&crate::queue(), "K=2").unwrap(), "spent", 5.0);
}

/// Storm 2.0 gives these values too.
#[test]
fn a_long_run_value_without_accumulate_counts_what_edges_assign() {
    let paid = json!([{"ref": "sold", "value": 1}]);
    let edge = json!({"location": "l", "rate": {"exp": 2}, "destinations": [{"location": "l"}]});
    for place in ["/assignments", "/destinations/0/assignments"] {
        let document = json!({
            "jani-version": 1, "name": "m", "type": "ctmc",
            "variables": [{"name": "sold", "type": "real", "transient": true, "initial-value": 0}],
            "automata": [{"name": "M", "locations": [{"name": "l"}], "initial-locations": ["l"],
                          "edges": [with(edge.clone(), place, paid.clone())]}],
            "system": {"elements": [{"automaton": "M"}]},
            "properties": [property("rate", json!({"op": "Smin", "exp": "sold"}))],
        });
        assert_value(&read(&document, "").unwrap(), "rate", 2.0);
        let in_state = json!([{"ref": "sold", "value": 5}]);
        let both = with(document, "/automata/0/locations/0/transient-values", in_state);
        assert_value(&read(&both, "").unwrap(), "rate", 7.0);
    }
}

#[test]
fn no_path_of_a_ctmc_is_written_negated() {
    let text = "ctmc module M s : bool; [] !s -> 0.1 : (s' = true); endmodule";
    let mut model = seldom_prism::parse_model(&seldom_source::Source::new("m", text), &[]).unwrap();
    let text = r#""a": P=? [ G<=1 !s ]; "b": P=? [ G[1,2] !s ];"#;
    seldom_prism::parse_properties(&mut model, &seldom_source::Source::new("p", text), &[])
        .unwrap();
    let document = crate::written(&model);
    let [soon, later] = [0, 1].map(|at| &document["properties"][at]["expression"]["values"]["exp"]);
    assert!(soon["op"] == "U" && soon["left"] == soon["right"] && later["op"] == "R");
    assert_eq!(soon["time-bounds"], json!({"upper": 1, "lower": 1}));
    let back = read(&document, "").unwrap();
    assert_value(&back, "a", (-0.1_f64).exp());
    assert_value(&back, "b", (-0.2_f64).exp());
}
