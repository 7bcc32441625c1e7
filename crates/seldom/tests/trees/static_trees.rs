//! Exact values, all cut sets and importance measures, against closed forms.

use seldom::Model;
use seldom_maths::{exp, exp_m1, gamma, pow, powi};

use crate::{assert_values, solve, tree};

#[track_caller]
pub fn assert_close(found: f64, truth: f64) {
    assert!(found == truth || (found / truth - 1.0).abs() < 1e-9, "{found}, not {truth}");
}

#[test]
fn any_lives_have_an_exact_unreliability_and_mean_time() {
    let weibull = tree("Top and A B; A fail~weibull(2.5, 1e3); B fail~weibull(2.5, 1e3);");
    assert_close(solve(&weibull, "unreliability"), powi(exp_m1(-pow(1e-3, 2.5)), 2));
    assert_close(solve(&weibull, "mttf"), 1e3 * gamma(1.4) * (2.0 - pow(0.5, 0.4)));
    assert_close(solve(&tree("Top or A; A fail~dirac(1);"), "unreliability"), 1.0);
    for (statements, mean) in [
        ("Top or A B; A fail~dirac(3.7); B lambda=0.5;", -2.0 * exp_m1(-1.85)),
        ("Top and A B; A fail~uniform(1, 4); B fail~uniform(1, 4);", 3.0),
        ("Top or A; A fail~lognormal(1, 5);", exp(13.5)),
        ("Top or A; A fail~lognormal(2, 1e-6);", exp(2.0)),
        ("Top or A; A fail~pareto(1.5, 2);", 6.0),
        // The first of two such lives has the sum of their shapes, and so a finite mean.
        ("Top or A B; A fail~pareto(0.75, 2); B fail~pareto(0.75, 2);", 6.0),
        ("Top or A; A fail~weibull(0.2, 1e-30);", 120e-30),
        ("Top or A B; A lambda=1e-9; B prob=0.75;", 0.25e9),
        ("Top and A B; A lambda=1; B prob=0.999;", f64::INFINITY),
    ] {
        assert_close(solve(&tree(statements), "mttf"), mean);
    }
}

#[test]
fn a_wide_tree_lists_no_states() {
    let names = String::from_iter((0..2000).map(|it| format!(" G{it}")));
    let pair = |it| format!("G{it} and A{it} B{it}; A{it} lambda=1e-6; B{it} prob=1e-4;");
    let model = tree(&format!("Top or{names}; {}", String::from_iter((0..2000).map(pair))));
    let found = model.solve(&model.property("unreliability").unwrap()).unwrap();
    assert_eq!((found.states, &*found.method), (0, "decision diagram"));
    assert_close(found.value, -exp_m1(2000.0 * seldom_maths::ln_1p(1e-4 * exp_m1(-1e-6))));
}

#[test]
fn repairs_give_the_probability_at_a_time_and_in_the_long_run() {
    let down = |rate: f64, repair: f64| -rate / (rate + repair) * exp_m1(-rate - repair);
    let from_down = down(1.0, 3.0) + 0.25 * exp(-4.0);
    assert_values(
        "probability",
        &[
            (
                "Top and A B; A lambda=1 repair=3; B lambda=2 repair=0.5;",
                down(1.0, 3.0) * down(2.0, 0.5),
            ),
            ("Top or A; A lambda=1 repair=3 prob=0.25;", from_down),
            ("Top or A; A prob=0.5 repair=2;", 0.5 * exp(-2.0)),
        ],
    );
    let any = tree(
        "Top and A B; A fail~weibull(0.5, 50) repair~dirac(4); B fail~uniform(0, 18) repair=1;",
    );
    assert_close(solve(&any, "unavailability"), 4.0 / 104.0 * 0.1);
    // The two are down together a quarter of the time only if they are out of step at random.
    let in_step =
        tree("Top and A B; A fail~dirac(1) repair~dirac(1); B fail~dirac(1) repair~dirac(1);");
    assert!(in_step.solve(&in_step.property("unavailability").unwrap()).is_err());
}

#[test]
fn a_top_that_negates_can_fail_and_work_again() {
    let (a, b) = (-exp_m1(-1.0), -exp_m1(-2.0));
    let (inhibited, either) =
        ("Top and A N; N not B; A lambda=1; B lambda=2;", "Top xor A B; A lambda=1; B lambda=2;");
    assert_values("probability", &[(inhibited, a * (1.0 - b)), (either, a + b - 2.0 * a * b)]);
    assert_values(
        "unreliability",
        &[
            (inhibited, -exp_m1(-3.0) / 3.0),
            (either, -exp_m1(-3.0)),
            ("Top and A N; N not B; A prob=0.5; B prob=0.1;", 0.45),
        ],
    );
    let summary = tree(inhibited).check().unwrap().tree.unwrap();
    assert_eq!((summary.single_points, summary.cut_sets.len()), (vec!["A".to_owned()], 1));
    for statements in ["Top pand A N; N not B;", "Top not A B;", "Top xor A;"] {
        let text = format!("toplevel Top; {statements} A lambda=1; B lambda=2;");
        assert!(Model::parse("tree.dft", &text, &[]).is_err(), "{statements}");
    }
}

#[test]
fn cut_sets_are_counted_without_being_listed() {
    let names = String::from_iter((0..40).map(|it| format!(" A{it}")));
    let leaves = String::from_iter((0..40).map(|it| format!("A{it} prob=0.{:02};", it + 1)));
    let model = tree(&format!("Top or Many Valve; Valve prob=1e-30; Many vot20{names}; {leaves}"));
    let counts = |order, cutoff| {
        let counts = model.cut_sets(order, cutoff).unwrap().counts();
        Vec::from_iter(counts.iter().map(|it| (it.order, it.count, it.left_out)))
    };
    assert_eq!(counts(None, 0.0), [(1, 1.0, 0.0), (20, 137_846_528_820.0, 0.0)]);
    assert_eq!(counts(Some(19), 0.0), [(1, 1.0, 0.0), (20, 0.0, 137_846_528_820.0)]);
    let likeliest = model.cut_sets(None, 0.0).unwrap().likeliest().next().unwrap();
    assert_eq!(likeliest.leaves, Vec::from_iter((20..40).map(|it| format!("A{it}"))));
    assert_eq!(counts(None, likeliest.probability)[1].1, 1.0);
}

#[test]
fn the_cut_sets_of_a_dynamic_tree_follow_dependencies_round_a_cycle() {
    let model = tree(
        "Top pand A S; S wsp B C; F fdep A B; G fdep B A; H fdep D C;
        A lambda=1; B lambda=2; C lambda=3; D lambda=4;",
    );
    let sets = model.cut_sets(None, 0.0).unwrap();
    let found = Vec::from_iter(sets.likeliest().map(|it| it.leaves.concat()));
    assert_eq!(found, ["BD", "BC", "AD", "AC"]);
}

#[test]
fn importance_measures_keep_their_digits() {
    let model = tree("Top and A G; G or B C; A prob=0.1; B prob=0.2; C prob=1e-14;");
    let found = model.importance_measures().unwrap();
    let [a, b, c] = &found.events[..] else { panic!("{found:?}") };
    assert_eq!([&*a.event, &b.event, &c.event], ["A", "B", "C"]);
    assert_close(found.probability, 0.02);
    for (it, truths) in [
        (a, [0.2, 1.0, 1.0, 10.0, f64::INFINITY]),
        (b, [0.1, 1.0, 1.0, 5.0, 2e13]),
        (c, [0.08, 4e-14, 5e-14, 5.0, 1.0]),
    ] {
        let measures = [it.birnbaum, it.criticality, it.fussell_vesely, it.raw, it.rrw];
        measures.into_iter().zip(truths).for_each(|(found, truth)| assert_close(found, truth));
    }
}
