//! DTMCs and CTMCs.

use seldom_jani::parse_model;
use seldom_model::Semantics;
use seldom_source::Source;
use serde_json::{Value, json};

use crate::{assert_value, constants, op, property, queue, read, with};

#[test]
fn rates_multiply_and_an_action_in_no_vector_is_blocked() {
    let model = read(&queue(), "K=10 T=0.1 other=1").unwrap();
    assert_value(&model, "steady", 1.0 / 2047.0);
    assert_value(&model, "overflow", 1.0 / 1023.0);
    assert_value(&model, "soon", 1.0 - (-0.9_f64).exp());
    assert_value(&read(&queue(), "K=10 load=6").unwrap(), "steady", 1.0 / 11.0);
}

#[test]
fn names_are_kept_for_later_properties_and_variables_get_their_writer() {
    let model = read(&queue(), "K=10").unwrap();
    assert_eq!(model.definitions["last"].value.constant(), Some(9.0));
    assert_eq!(model.labels["full"].holds(&[10, 0]), Ok(true));
    let owners: Vec<_> = model.variables.iter().map(|it| (it.name.as_str(), it.owner)).collect();
    assert_eq!(owners, [("q", Some(0)), ("Server_location", Some(1))]);
}

#[test]
fn skipped_properties_name_what_they_need() {
    let until =
        |key: &str, bounds| json!({"op": "Pmin", "exp": {"op": "F", "exp": "full", key: bounds}});
    let cases = [
        (until("time-bounds", json!({"upper": "T"})), "the constant `T`"),
        (until("time-bounds", json!({"lower": 2, "upper": 1})), "nothing lies within"),
        (json!({"op": "Pmin", "exp": {"op": "G", "exp": {"op": "F", "exp": "full"}}}), "LTL"),
        (json!({"op": "∀", "exp": {"op": "G", "exp": "full"}}), "CTL"),
        (json!({"op": "Emin", "exp": "cost", "reach": "full"}), "`accumulate`"),
        (json!({"op": "Emin", "exp": "q", "accumulate": ["steps"]}), "steps that reads `q`"),
        (json!({"op": "Emin", "exp": "q", "step-instant": 1}), "`step-instant`"),
        (json!({"op": "filter", "fun": "max", "values": 1, "states": "full"}), "other states"),
        (
            json!({"op": "Smin", "exp": op(json!({"op": "Smin", "exp": "full"}), "<", 0.5)}),
            "the nested operator `Smin`",
        ),
    ];
    for (values, needed) in cases {
        let model =
            read(&with(queue(), "/properties", json!([property("p", values)])), "K=3").unwrap();
        let reason = &model.skipped[0].reason;
        assert!(model.properties.is_empty() && !reason.is_error());
        assert!(
            reason.to_string().contains("`p`") && reason.to_string().contains(needed),
            "{reason}"
        );
    }
}

#[test]
fn input_enabling_adds_loops_of_rate_one() {
    let mut document = with(queue(), "/system/elements/1/input-enable", json!(["work"]));
    document["automata"][1]["edges"] = json!([]);
    assert_value(&read(&document, "K=10 load=1").unwrap(), "steady", 1.0 / 2047.0);
}

#[test]
fn a_restriction_may_fix_the_initial_state() {
    let open = with(queue(), "/variables/0/initial-value", Value::Null);
    let fixed = with(open, "/restrict-initial", json!({"exp": op(2, "=", "q")}));
    assert_value(&read(&fixed, "K=10").unwrap(), "overflow", 3.0 / 1023.0);
}

#[test]
fn instances_of_one_automaton_have_their_own_variables_and_share_the_steps() {
    let document = json!({
        "jani-version": 1, "name": "coins", "type": "dtmc",
        "variables": [{"name": "heads", "type": "int", "initial-value": 0}],
        "properties": [property("both", json!({"op": "Pmin", "exp": {"op": "F", "exp": op("heads", "=", 2),
            "step-bounds": {"upper": 3, "upper-exclusive": true}}}))],
        "automata": [{"name": "Coin", "locations": [{"name": "l"}], "initial-locations": ["l"],
            "variables": [{"name": "done", "type": "bool", "initial-value": false}],
            "edges": [{"location": "l", "guard": {"exp": {"op": "¬", "exp": "done"}}, "destinations": [
                {"location": "l", "probability": {"exp": 0.9}},
                {"location": "l", "probability": {"exp": 0.1}, "assignments":
                    [{"ref": "done", "value": true}, {"ref": "heads", "value": op("heads", "+", 1)}]}]}]}],
        "system": {"elements": [{"automaton": "Coin"}, {"automaton": "Coin"}]},
    });
    let model = read(&document, "").unwrap();
    assert_value(&model, "both", 0.01);
    let names: Vec<_> = model.variables.iter().map(|it| (it.name.as_str(), it.owner)).collect();
    assert_eq!(names, [("heads", None), ("Coin_done", Some(0)), ("Coin_2_done", Some(1))]);
}

#[test]
fn long_chains_load_but_deep_nesting_is_refused() {
    let nested = |open: &str, core: &str, close: &str| {
        let guard = format!("{}{core}{}", open.repeat(20_000), close.repeat(20_000));
        let text = with(queue(), "/automata/0/edges/0/guard/exp", "HERE".into()).to_string();
        parse_model(&Source::new("deep", text.replace("\"HERE\"", &guard)), &constants("K=2"))
    };
    let below = op("q", "<", "K").to_string();
    let leaning = nested(r#"{"op":"∧","left":"#, &below, &format!(r#","right":{below}}}"#));
    assert_value(&leaning.unwrap(), "steady", 1.0 / 7.0);
    let error = nested(r#"{"op":"¬","exp":"#, &below, "}").unwrap_err();
    assert!(error.to_string().contains("nested more than 200 deep"), "{error}");
    assert_eq!(nested("[", "", "]").unwrap_err().to_string(), "expected an expression");
}

#[test]
fn an_edge_of_rate_0_does_not_fire_whatever_its_probabilities() {
    let mut document = with(queue(), "/automata/0/edges/0/rate/exp", json!("q"));
    let arrival = &mut document["automata"][0]["edges"][0]["destinations"];
    let stay = json!({"location": "l", "probability": {"exp": op(op("q", "-", 1), "/", "q")}});
    arrival[0]["probability"] = json!({"exp": op(1, "/", "q")});
    arrival.as_array_mut().unwrap().push(stay);
    let model = read(&document, "K=3").unwrap();
    let semantics = Semantics::new(&model);
    assert!(semantics.moves(&[0, 0]).unwrap().is_empty());
    assert_eq!(semantics.moves(&[2, 0]).unwrap()[0].rate, 1.0);
}

#[test]
fn a_lone_automaton_without_vectors_fires_its_labelled_edges() {
    let lone = with(queue(), "/system", json!({"elements": [{"automaton": "Queue"}]}));
    let rates = |document: &Value| {
        let model = read(document, "K=3").unwrap();
        Vec::from_iter(Semantics::new(&model).moves(&[1]).unwrap().iter().map(|it| it.rate))
    };
    assert_eq!(rates(&lone), [3.0, 2.0, 9.0]);
    assert_eq!(rates(&with(lone, "/system/syncs", json!([]))), [3.0]);
}

#[test]
fn an_automaton_restricts_only_its_own_variables() {
    let open = with(queue(), "/variables/0/initial-value", Value::Null);
    let restricted = with(open, "/automata/0/restrict-initial", json!({"exp": op("q", "=", 2)}));
    assert!(read(&restricted, "K=3").unwrap_err().to_string().contains("not its own"));
    let own = with(queue(), "/automata/0/variables", json!([{"name": "b", "type": "bool"}]));
    let own = with(own, "/automata/0/restrict-initial", json!({"exp": "b"}));
    assert_eq!(read(&own, "K=3").unwrap().initial_state(), [1, 1, 1]);
}

#[test]
fn synchronised_edges_assign_a_variable_only_if_they_never_meet() {
    let reset = json!([{"ref": "q", "value": 0}]);
    let clash = with(queue(), "/automata/1/edges/0/destinations/0/assignments", reset);
    assert_eq!(read(&clash, "K=3").unwrap_err().to_string(), "two synchronised edges assign `q`");
    let apart = with(clash, "/automata/0/edges/1/guard/exp", op("q", "=", 1));
    let apart = with(apart, "/automata/1/edges/0/guard", json!({"exp": op("q", "=", 2)}));
    assert!(read(&apart, "K=3").is_ok());
}
