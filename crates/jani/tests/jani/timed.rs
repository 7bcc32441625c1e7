//! Stochastic timed automata: FIG's form, and what is not an IOSA model.

use seldom_model::Distribution;
use serde_json::{Value, json};

use crate::{REPAIR_MODEL, assert_value, iosa, op, property, read, with, written};

/// A lamp in FIG's form: its bounds start at 0, `off` is in no vector, and `lit` is local.
fn lamp() -> Value {
    let set = |clock: &str, rate: u32| {
        let sample = json!({"distribution": "Exponential", "args": [rate]});
        [json!({"ref": clock, "value": 0}), json!({"ref": format!("x_{clock}"), "value": sample})]
    };
    let timer = |name: &str| {
        [
            json!({"name": name, "type": "clock", "initial-value": 0}),
            json!({"name": format!("x_{name}"), "type": "real", "initial-value": 0}),
        ]
    };
    let lit = |value: bool| json!({"ref": "lit", "value": value});
    let automaton = |name: &str, variables: Value, edges: Value| {
        json!({"name": name, "variables": variables, "edges": edges,
               "locations": [{"name": "l"}], "initial-locations": ["l"]})
    };
    let edge = |action: &str, guard: Value, assignments: Value| {
        json!({"location": "l", "action": action, "guard": {"exp": guard},
               "destinations": [{"location": "l", "assignments": assignments}]})
    };
    let ([life, life_bound], [reset, sample]) = (timer("life"), set("life", 3));
    json!({
        "jani-version": 1, "name": "lamp", "type": "sta", "actions": [{"name": "on"}, {"name": "off"}],
        "properties": [property("lit", json!({"op": "Smax", "exp": "lit"}))],
        "automata": [
            automaton("Switch", json!(timer("gap")), json!([edge("on", op("gap", "≥", "x_gap"), json!(set("gap", 1)))])),
            automaton("Lamp", json!([{"name": "lit", "type": "bool", "initial-value": false}, life, life_bound]), json!([
                edge("on", json!({"op": "¬", "exp": "lit"}), json!([lit(true), reset, sample])),
                edge("off", op("lit", "∧", op("life", "≥", "x_life")), json!([lit(false)]))])),
        ],
        "system": {"elements": [{"automaton": "Switch"}, {"automaton": "Lamp", "input-enable": ["on"]}],
                   "syncs": [{"synchronise": ["on", "on"], "result": "on"}]},
    })
}

#[test]
fn figs_files_are_read_as_meant() {
    assert_value(&read(&lamp(), "").unwrap(), "lit", 0.25);
}

#[test]
fn automata_that_are_no_iosa_model_are_refused() {
    let ours = written(&iosa(REPAIR_MODEL));
    let set = "/automata/1/edges/0/destinations/0/assignments";
    let sample = |name: &str| json!({"distribution": name, "args": [2, 3]});
    let cases = [
        (with(lamp(), "/system/elements/1/input-enable", json!([])), "not exactly one automaton"),
        (with(lamp(), &format!("{set}/1"), json!({"ref": "lit", "value": true})), "assigned twice"),
        (with(lamp(), &format!("{set}/1/value"), json!(1)), "a clock to anything but 0"),
        (with(lamp(), &format!("{set}/2/value"), sample("Cauchy")), "the distribution `Cauchy`"),
        (with(lamp(), &format!("{set}/2/value"), sample("Gamma")), "`Gamma` in a file from FIG"),
        (
            with(lamp(), "/automata/1/variables/2/initial-value", json!(5)),
            "not sampled at the start",
        ),
        (
            with(ours.clone(), "/system/syncs/1/synchronise/0", json!("reset")),
            "an output that is not in exactly one",
        ),
        (
            with(ours.clone(), "/automata/0/locations/0/time-progress/exp", json!(true)),
            "time does not stop",
        ),
        (
            with(ours.clone(), "/automata/1/edges/1/guard/exp", json!("tell")),
            "both `Machines` and `Watch` use `tell`",
        ),
        (
            with(ours.clone(), "/automata/1/edges/1/guard/exp", op("rest", "<", 1)),
            "this use of `rest`",
        ),
        (
            with(ours, "/automata/1/edges/0/destinations/0/assignments", json!([])),
            "not sampled at the start",
        ),
    ];
    for (document, message) in cases {
        let error = read(&document, "").unwrap_err();
        assert!(error.to_string().contains(message), "{error}, not {message}");
    }
}

#[test]
fn a_path_formula_that_sees_unstable_states_is_skipped() {
    let path = "/properties/0/expression/values/exp/right";
    let model = read(&with(written(&iosa(REPAIR_MODEL)), path, json!("tell")), "").unwrap();
    assert!(model.skipped[0].reason.to_string().contains("between committed steps"));
}

#[test]
fn a_clock_of_rate_0_is_read_and_written_as_one_that_never_expires() {
    let text = |rate: u32| {
        format!(
            "module Cause c: clock; [strike!] @ c -> (c' = exponential({rate})); endmodule
             module Unit down: bool; life: clock; repair: clock;
               [strike?] !down -> (down' = true) & (repair' = exponential(3));
               [] !down @ life -> (down' = true) & (repair' = exponential(3));
               [] down @ repair -> (down' = false) & (life' = exponential(1));
             endmodule
             properties \"down\": S(down) endproperties"
        )
    };
    crate::assert_value(&crate::compare::round_trip(&crate::iosa(&text(0)), 10), "down", 0.25);
    let document = crate::written(&crate::iosa(&text(77))).to_string();
    let stopped = serde_json::from_str(&document.replace("77", "0")).unwrap();
    crate::assert_value(&crate::read(&stopped, "").unwrap(), "down", 0.25);
}

#[test]
fn a_normal_bound_keeps_its_small_values_and_a_uniform_one_may_be_a_point() {
    let ours = written(&iosa("module M c: clock; [] @ c -> (c' = exponential(7)); endmodule"));
    let sampled = |name: &str, args: [f64; 2]| {
        let ours = ours.to_string().replace("Exponential", name);
        let text = ours.replace("[7]", &json!(args).to_string());
        read(&serde_json::from_str(&text).unwrap(), "").unwrap().clocks[0].distribution
    };
    let normal = Distribution::Normal { mean: 5e-7, deviation: 5e-8, floor: 0.0 };
    assert_eq!(sampled("Normal", [5e-7, 5e-8]), normal);
    assert_eq!(sampled("Uniform", [1.0, 1.0]), Distribution::Dirac { time: 1.0 });
}

#[test]
fn a_path_sees_the_start_location() {
    let ours = written(&iosa(
        "module M x: bool; c: clock; [] @ c -> (x' = true) & (c' = exponential(1)); endmodule
         label \"on\" = x;",
    ));
    let soon = |op: &str, bounds: Value| json!({"op": "Pmax", "exp": {"op": op, "exp": "on", "time-bounds": bounds}});
    let properties = json!([
        property("soon", soon("F", json!({"upper": 1}))),
        property("later", soon("F", json!({"lower": 1, "upper": 1}))),
        property("wait", json!({"op": "Emax", "exp": 1, "accumulate": ["time"], "reach": "on"})),
        property("now", json!("on")),
    ]);
    let ours = with(ours, "/properties", properties);
    let at_start =
        with(ours.clone(), "/automata/0/locations/1/transient-values/0/value", json!(true));
    let chance = 1.0 - (-1_f64).exp();
    for (document, truths) in
        [(ours, [chance, chance, 1.0, 0.0]), (at_start, [1.0, chance, 0.0, 1.0])]
    {
        let model = read(&document, "").unwrap();
        for (name, truth) in ["soon", "later", "wait", "now"].into_iter().zip(truths) {
            assert_value(&model, name, truth);
        }
    }
}
