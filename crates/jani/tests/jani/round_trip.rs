//! What we write reads back as the same model.

use std::fs;

use seldom_jani::write_model;
use seldom_model::Model;
use seldom_source::Source;
use serde_json::json;

use crate::compare::round_trip;
use crate::{REPAIR_MODEL, iosa, read, value, written};

fn assert_same_values(model: &Model) {
    let back = round_trip(model, usize::MAX);
    assert!(!model.properties.is_empty());
    for (one, other) in model.properties.iter().zip(&back.properties) {
        let (first, second) = (value(model, one), value(&back, other));
        assert!(
            first == second || (second / first - 1.0).abs() < 1e-9,
            "{}: {first} became {second}",
            one.text
        );
    }
}

#[test]
fn every_construct_and_kind_of_property_keeps_its_value() {
    assert_same_values(&iosa(REPAIR_MODEL));
}

#[test]
fn every_case_study_keeps_its_edges_its_owners_and_its_goal() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../../experiments/models");
    let mut count = 0;
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        if path.extension().is_some_and(|extension| extension == "sa") {
            let model = iosa(&fs::read_to_string(&path).unwrap());
            let back = round_trip(&model, 40);
            // Importance functions are derived from these, so estimates are as fast as before.
            let shape = |model: &Model| {
                let owners: Vec<_> =
                    model.variables.iter().map(|variable| variable.owner).collect();
                (owners, model.properties.iter().map(|it| it.formula.clone()).collect::<Vec<_>>())
            };
            assert_eq!(shape(&model), shape(&back), "{}", path.display());
            count += 1;
        }
    }
    assert!(count >= 17);
}

#[test]
fn all_ten_distributions_are_written_with_the_standards_parameters() {
    let from = |name: &str, args| json!({"distribution": name, "args": args});
    let mixture = json!({"op": "ite", "if": crate::op(from("Bernoulli", json!([0.5])), "=", 1),
        "then": from("Exponential", json!([2])), "else": from("Exponential", json!([3]))});
    for (distribution, sample) in [
        ("exponential(2)", from("Exponential", json!([2]))),
        ("erlang(2, 3)", from("Erlang", json!([2, 3]))),
        ("hyperexponential2(0.5, 2, 3)", mixture),
        ("gamma(2.5, 4)", from("Gamma", json!([2.5, 0.25]))),
        ("weibull(2, 3)", from("Weibull", json!([2, 3]))),
        ("rayleigh(2)", from("Rayleigh", json!([2]))),
        ("lognormal(-2, 3)", from("LogNormal", json!([-2, 3]))),
        ("pareto(2, 3)", from("Pareto", json!([3, 2]))),
        ("normal(2, 3)", crate::op(1e-6, "max", from("Normal", json!([2, 3])))),
        ("uniform(2, 3)", from("Uniform", json!([2, 3]))),
        ("dirac(2.5)", json!(2.5)),
    ] {
        let model = iosa(&format!("module M x: clock; [] @ x -> (x' = {distribution}); endmodule"));
        let first = "/automata/0/edges/0/destinations/0/assignments/1/value";
        assert_eq!(written(&model).pointer(first), Some(&sample));
        round_trip(&model, 1);
    }
}

#[test]
fn markov_chains_keep_their_values() {
    for (kind, [up, down]) in [("ctmc", ["n", "2"]), ("dtmc", ["0.25", "0.75"])] {
        let text = format!(
            "{kind} global g : bool; label \"top\" = n = 4;
             module A n : [0..4] init 1;
               [] n < 4 -> {up} : (n' = n + 1) + {down} : (n' = mod(n - 2, 4)) & (g' = !g);
               [go] n > 0 -> (n' = n - 1);
               [solo] n = 4 -> (n' = 0);
             endmodule
             module B b : bool; [go] true -> {up} : (b' = !b) + {down} : true; endmodule
             rewards \"cost\" b : n - 1; [go] n > 1 : 2 * n; [] g : 0.5; endrewards
             rewards [solo] true : 1; endrewards"
        );
        let mut model = seldom_prism::parse_model(&Source::new("chain", text), &[]).unwrap();
        let properties = Source::new(
            "properties",
            r#"S=? [ "top" & b ];  "p": P=? [ !g U<=9 "top" ];  P=? [ n > 0 U[1,3] g ];
               P=? [ n < 3 W g ];  P=? [ F>=2 "top" ];  P<0.5 [ G<=4 !b ];  T=? [ F "top" ] * "p";
               R=? [ F "top" ];  R=? [ C<=3 ];  R=? [ I=2 ];  R=? [ S ];  R{2}=? [ S ];  n + 1"#,
        );
        seldom_prism::parse_properties(&mut model, &properties, &[]).unwrap();
        assert_same_values(&model);
        assert!(round_trip(&model, 1).labels.contains_key("top"));
    }
}

#[test]
fn rewards_on_whole_events_keep_their_values() {
    let mut model = iosa(REPAIR_MODEL);
    let text = r#"rewards "r" busy : 2; [alarm] !busy : 3; [] seen == 1 : 0.5; endrewards
        R( C<=2 )  R( F busy )  R( I=1 )  R( [alarm] per time )  T( F seen == 2 )  P( G<=1 !busy )"#;
    seldom_iosa::parse_properties(&mut model, &Source::new("properties", text), &[]).unwrap();
    assert_same_values(&model);
    assert!(
        written(&model)["features"].as_array().unwrap().contains(&"x-seldom-event-rewards".into())
    );
}

#[test]
fn no_probability_is_written_as_a_share_of_a_rate_that_may_be_0() {
    let text = "ctmc module M n : int init 1;
                  [] true -> 0.9 * n : (n' = n - 1) + 0.1 * n : (n' = n + 1);
                  [] n < 0 -> 0 : true + 0 : (n' = 0);
                endmodule";
    let model = seldom_prism::parse_model(&Source::new("chain", text), &[]).unwrap();
    round_trip(&model, 20);
    let document = written(&model);
    assert!(!document.to_string().contains("probability"));
    assert_eq!(document["variables"][0]["type"], "int");
}

#[test]
fn only_the_ratio_needs_an_extension() {
    let mut model = iosa(REPAIR_MODEL);
    assert!(write_model(&model, "m").unwrap().contains("\"x-seldom-event-ratio\""));
    model.properties.pop();
    assert!(!write_model(&model, "m").unwrap().contains("\"x-"));
}

#[test]
fn a_constant_that_is_built_in_cannot_be_changed() {
    let document = written(&iosa(REPAIR_MODEL));
    assert_eq!(read(&document, "N=3").unwrap().definitions["N"].value.constant(), Some(3.0));
    assert!(read(&document, "N=4").unwrap_err().hint().unwrap().contains("built into this file"));
}
