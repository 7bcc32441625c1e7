//! Each reduction takes effect where it may, and keeps the value that the solver finds.

use seldom_model::{Model, Query};
use seldom_reduce::{
    Labels, Likeness, Symmetry, independent_groups, relevant_part, with_dead_variables_cleared,
    with_mean_rates, with_phases,
};
use seldom_source::Source;

/// Three like pumps and a fan that share nothing.
const PLANT: &str = "
    for i in 1..3 { module Pump{i} down{i}: bool; life{i}: clock; fix{i}: clock;
      [] !down{i} @ life{i} -> (down{i}' = true) & (fix{i}' = erlang(3, 3));
      [] down{i} @ fix{i} -> (down{i}' = false) & (life{i}' = hyperexponential2(0.5, 0.1, 0.02));
    endmodule }
    module Fan on: bool; turn: clock; [] @ turn -> (on' = !on) & (turn' = exponential(1000)); endmodule";
const SHARED_CREW: &str = "
    module Crew one: bool; two: bool; a: clock; b: clock; fix: clock;
      [] !one @ a -> (one' = true) & (fix' = erlang(3, 3));
      [] !two @ b -> (two' = true) & (fix' = erlang(3, 3));
      [] one | two @ fix -> (one' = false) & (two' = false) & (a' = exponential(0.1)) & (b' = exponential(0.2));
    endmodule";

fn read(text: &str, property: &str) -> (Model, Query) {
    let model = seldom_iosa::parse_model(&Source::new("model", text), &[]).unwrap();
    let property = seldom_iosa::parse_property(&model, &Source::new("property", property)).unwrap();
    let query = property.query().unwrap().clone();
    (model, query)
}

#[track_caller]
fn assert_same_value(model: &Model, reduced: &Model, query: &Query) {
    let [whole, part] = [model, reduced].map(|it| seldom_solver::solve(it, query).unwrap().value);
    assert!(whole > 0.0 && (part / whole - 1.0).abs() < 1e-6, "{part:e} is not {whole:e}");
}

#[test]
fn what_the_query_cannot_feel_is_dropped() {
    let (model, query) = read(PLANT, "P(F<=5 down_1 & down_2)");
    let reduced = relevant_part(&model, &query).unwrap();
    assert_eq!(reduced.commands.len(), 4);
    assert_same_value(&model, &reduced, &query);
    assert!(relevant_part(&reduced, &query).is_none());
}

#[test]
fn only_the_long_run_of_a_lone_module_goes_by_its_means() {
    let (model, query) = read(PLANT, "S(down_1 & down_2)");
    let reduced = with_mean_rates(&model, &query).unwrap();
    assert!(reduced.is_memoryless());
    assert_same_value(&model, &reduced, &query);
    for (text, property) in [(PLANT, "P(F<=5 down_1)"), (SHARED_CREW, "S(one & two)")] {
        let (model, query) = read(text, property);
        assert!(with_mean_rates(&model, &query).is_none(), "{property}");
    }
}

#[test]
fn phases_make_a_markov_chain_of_the_same_value() {
    for (text, property) in [(PLANT, "P(F<=5 down_1 & down_2)"), (SHARED_CREW, "S(one & two)")] {
        let (model, query) = read(text, property);
        let chain = with_phases(&model, &query).unwrap();
        assert!(chain.is_memoryless());
        assert_same_value(&model, &chain, &query);
    }
}

#[test]
fn conditions_on_one_crew_form_one_group() {
    let (model, query) = read(&format!("{PLANT} {SHARED_CREW}"), "S(one)");
    let conditions = ["one", "down_1", "two", "on"]
        .map(|it| seldom_iosa::parse_expression(&model, &Source::new("condition", it)).unwrap());
    let mut groups = independent_groups(&model, &query, &conditions);
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort();
    assert_eq!(groups, [vec![0, 2], vec![1], vec![3]]);
}

#[test]
fn like_parts_share_a_label_unless_the_goal_tells_them_apart() {
    let (model, query) = read(PLANT, "S(down_1 & down_2 | down_3)");
    let symmetry = Symmetry::find(&model, &[query.goal()], Likeness::Exact).unwrap();
    let [first, second, third] = [0, 1, 2].map(|pump| {
        let state = Vec::from_iter((0..model.variables.len()).map(|it| i32::from(it == pump)));
        symmetry.label(&state, &mut Labels::default())
    });
    assert!(first == second && first != third);
}

#[test]
fn parts_with_rates_of_one_order_of_magnitude_are_roughly_alike() {
    let unit = |(i, rate)| {
        format!(
            "module Unit{i} d{i}: [0..1]; c{i}: clock;
               [] d{i} == 0 @ c{i} -> (d{i}' = 1) & (c{i}' = exponential({rate})); endmodule "
        )
    };
    let find = |rates: [f64; 3], likeness| {
        let text = String::from_iter(rates.into_iter().enumerate().map(unit));
        let (model, query) = read(&text, "S(d0 + d1 + d2 >= 2)");
        let symmetry = Symmetry::find(&model, &[query.goal()], likeness)?;
        Some(
            [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map(|it| symmetry.label(&it, &mut Labels::default())),
        )
    };
    let [first, second, third] = find([0.8, 1.5, 20.0], Likeness::Rough).unwrap();
    assert!(first == second && first != third);
    assert!(find([0.8, 1.5, 20.0], Likeness::Exact).is_none());
    assert!(find([1.5, 1.5, 20.0], Likeness::Rough).is_none());
}

#[test]
fn a_mode_is_cleared_unless_some_failure_keeps_it() {
    let unit = |second_failure: &str| {
        let text = format!(
            "module Unit down: bool; mode: [1..2]; a: clock; b: clock; quick: clock; slow: clock;
               [] !down @ a -> (down' = true) & (mode' = 2) & (slow' = exponential(1));
               [] !down @ b -> (down' = true) {second_failure} & (quick' = exponential(9)) & (slow' = exponential(1));
               [] down & mode == 1 @ quick -> (down' = false) & (a' = exponential(0.1)) & (b' = exponential(0.2));
               [] down & mode == 2 @ slow -> (down' = false) & (a' = exponential(0.1)) & (b' = exponential(0.2));
             endmodule"
        );
        read(&text, "S(down)")
    };
    let (model, query) = unit("& (mode' = 1)");
    let cleared = with_dead_variables_cleared(&model, &query).unwrap();
    assert_same_value(&model, &cleared, &query);
    assert_eq!(seldom_solver::solve(&cleared, &query).unwrap().states, 3);
    let (model, query) = unit("");
    assert!(with_dead_variables_cleared(&model, &query).is_none());
}
