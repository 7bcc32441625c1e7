//! Importance sampling on each kind of clock, event and property, where the goal is common enough for plain Monte Carlo.
//!
//! The intervals are ±0.7% at 3.9 standard errors. So a bias of 1% is caught 19 times in 20, and each
//! of some 40 comparisons is a false alarm with the probability 1e-4.

use std::f64::consts::FRAC_1_SQRT_2;

use seldom::Model;
use serde_json::json;

use crate::models::{DOWN, Queue, parts, tandem, watched_parts};
use crate::{assert_covers, estimate, solve};

/// Plain Monte Carlo confirms the `truth` within 3%, and importance sampling within 0.7%.
#[track_caller]
fn assert_unbiased(model: &Model, property: &str, truth: f64) {
    assert_covers(&estimate(model, property, &json!({"engine": "mc", "rel_error": 0.03})), truth);
    let forced = estimate(
        model,
        property,
        &json!({"engine": "forcing", "rel_error": 0.007, "confidence": 0.9999}),
    );
    assert!(!forced.exact, "{property} needs no runs");
    assert_covers(&forced, truth);
}

fn iosa(text: &str) -> Model {
    Model::parse("model.sa", text, &[]).unwrap()
}

/// `count` independent parts that are never repaired.
fn wearing(count: u32, life: &str) -> Model {
    iosa(&format!(
        "for i in 1..{count} {{ module Part{{i}} d{{i}}: bool; life{{i}}: clock;
           [] !d{{i}} @ life{{i}} -> (d{{i}}' = true) & (life{{i}}' = {life}); endmodule }}"
    ))
}

/// The probability that `least` or more of `count` independent events happen.
fn at_least(least: u32, count: u32, chance: f64) -> f64 {
    let (mut term, mut sum) = ((1.0 - chance).powi(count as i32), 0.0);
    for events in 1..=count {
        term *= f64::from(count + 1 - events) / f64::from(events) * chance / (1.0 - chance);
        sum += if events >= least { term } else { 0.0 };
    }
    sum
}

#[test]
fn a_clock_of_any_distribution_is_forced() {
    let below = |exponent: f64| -(-exponent).exp_m1();
    // That of a standard normal variable to lie below -1.
    let normal = 0.158_655_253_931_457;
    for (life, chance) in [
        ("exponential(0.1)".into(), below(0.1)),
        ("erlang(2, 0.5)".into(), 1.0 - 1.5 * (-0.5_f64).exp()),
        ("hyperexponential2(0.1, 2, 0.05)".into(), 0.1 * below(2.0) + 0.9 * below(0.05)),
        // A gamma variable of shape 1/2 and scale 2 s is s times the square of a normal one.
        ("gamma(0.5, 200)".into(), 0.079_655_674_554_058),
        ("weibull(3, 2)".into(), below(0.125)),
        ("weibull(0.5, 100)".into(), below(0.1)),
        (format!("rayleigh({})", 3.0 * FRAC_1_SQRT_2), below(1.0 / 9.0)),
        ("lognormal(0.5, 0.5)".into(), normal),
        ("pareto(2, 0.9)".into(), 0.19),
        ("pareto(0.5, 0.81)".into(), 0.1),
        ("normal(1.2, 0.2)".into(), normal),
        ("uniform(0.5, 5.5)".into(), 0.1),
    ] {
        let property = "P(F<=1 sum(i in 1..3 : d{i}) >= 2)";
        assert_unbiased(&wearing(3, &life), property, at_least(2, 3, chance));
    }
}

/// No table holds the states of so many parts.
#[test]
fn a_diagram_guides_many_ageing_parts() {
    let property = "P(F<=1 sum(i in 1..36 : d{i}) >= 3)";
    let truth = at_least(3, 36, -(-0.04_f64).exp_m1());
    assert_unbiased(&wearing(36, "weibull(2, 5)"), property, truth);
}

#[test]
fn unlikely_outcomes_are_each_followed() {
    let model = iosa(
        "module Job tries: [0..20]; lost: bool; work: clock;
           [] tries < 20 & !lost @ work -> 0.004 : (lost' = true)
              + 0.996 : (tries' = tries + 1) & (work' = uniform(1, 2)); endmodule",
    );
    assert_unbiased(&model, "P(tries < 20 U lost)", 1.0 - 0.996_f64.powi(20));
}

/// Six phases of rate 3 take longer than 3.5 if at most five events of a Poisson process come by then.
#[test]
fn a_clock_is_forced_to_outlast_a_timer() {
    let model = iosa(
        "module Job stage: [0..2]; work: clock;
           [] stage < 2 @ work -> (stage' = stage + 1) & (work' = erlang(3, 3)); endmodule
         module Watchdog late: bool; timer: clock;
           [] !late @ timer -> (late' = true) & (timer' = dirac(3.5)); endmodule",
    );
    let terms = (1..=5).scan(1.0, |term, count| {
        *term *= 10.5 / f64::from(count);
        Some(*term)
    });
    assert_unbiased(&model, "P(stage < 2 U late)", (1.0 + terms.sum::<f64>()) * (-10.5_f64).exp());
}

#[test]
fn tilted_steps_serve_every_kind_of_property() {
    let model = Queue { load: 0.6, size: 5 }.model(1, 1.0);
    for property in [
        "P=? [ q > 0 U q = 5 ]",
        "P=? [ F<=6 q = 5 ]",
        "P=? [ F[4,4] q >= 4 ]",
        "P=? [ q < 5 U[3,6] q = 4 ]",
        "S=? [ q = 5 ]",
        "T=? [ F q = 5 ]",
    ] {
        assert_unbiased(&model, property, solve(&model, property));
    }
}

#[test]
fn discrete_steps_are_tilted_too() {
    let text = "dtmc module Walk x: [0..4];
        [] true -> 0.35 : (x' = min(x + 1, 4)) + 0.55 : (x' = max(x - 1, 0)) + 0.1 : true; endmodule
        rewards [] x = 3 : 2; x = 4 : 1; endrewards";
    let model = Model::parse("walk.prism", text, &[]).unwrap();
    for property in ["P=? [ F<=9 x = 4 ]", "S=? [ x = 4 ]", "R=? [ C<=9 ]", "R=? [ F x = 4 ]"] {
        assert_unbiased(&model, property, solve(&model, property));
    }
}

/// The value function is not exact for clocks with memory, so trials split and play roulette.
#[test]
fn weight_windows_keep_the_mean() {
    let (model, property) = (tandem(false), "P(q > 0 U q == 8)");
    assert_unbiased(&model, property, solve(&model, property));
}

/// In the long run a part is down for its mean repair out of its mean life and repair.
#[test]
fn cycles_and_main_trials_stand_for_the_long_run() {
    let repairs = ["uniform(0, 2)", "dirac(1)", "gamma(0.5, 2)"];
    // The second lives have memory, so that there is no regeneration.
    for lives in [["exponential(0.125)"; 3], ["uniform(0, 16)", "erlang(2, 0.25)", "gamma(4, 2)"]] {
        assert_unbiased(&watched_parts(lives, repairs), "S(down >= 2)", at_least(2, 3, 1.0 / 9.0));
    }
}

#[test]
fn an_independent_part_counts_by_the_means_of_its_clocks() {
    // The normal clock is raised to its floor one time in six, which makes its mean 4.3333.
    let lives = ["dirac(8)", "weibull(0.5, 4)", "normal(4, 4)"];
    let model = parts(lives, ["uniform(0, 2)", "dirac(1)", "lognormal(-0.125, 0.5)"]);
    assert_unbiased(&model, &format!("S({DOWN} == 3)"), 1.0 / (81.0 * (1.0 + 4.333_262)));
}

/// Runs are far shorter than these lives, which puts the goal beyond plain Monte Carlo.
#[test]
fn a_clock_of_unknown_age_is_forced_even_if_its_time_is_fixed() {
    let lives = ["dirac(2e4)", "uniform(1e4, 3e4)", "exponential(5e-5)"];
    let model = watched_parts(lives, ["uniform(0, 2)"; 3]);
    let changes = json!({"rel_error": 0.007, "confidence": 0.9999});
    assert_covers(&estimate(&model, "S(down >= 2)", &changes), at_least(2, 3, 1.0 / 20_001.0));
}

/// The weights hide from a count of steps that the goal needs both large parts, or one and two others.
#[test]
fn a_sum_of_capacities_is_opened() {
    let property = "P(F<=1 sum(i in 1..16 : d{i} ? (i <= 2 ? 5 : 2) : 0) >= 9)";
    let chance = -(-0.04_f64).exp_m1();
    let [one, both] = [2.0 * chance * (1.0 - chance), chance * chance];
    let truth = both + one * at_least(2, 14, chance) + (1.0 - one - both) * at_least(5, 14, chance);
    assert_unbiased(&wearing(16, "weibull(2, 5)"), property, truth);
}

/// The mission holds many returns to the first state, so a main trial stands for the time in it.
#[test]
fn a_main_trial_stands_for_a_long_mission() {
    let model = parts(["erlang(2, 0.1)"; 3], ["hyperexponential2(0.5, 2, 0.8)"; 3]);
    let property = format!("P(F<=150 {DOWN} == 3)");
    assert_unbiased(&model, &property, solve(&model, &property));
}

#[test]
fn erlang_clocks_are_taken_apart_into_phases() {
    let model = parts(["erlang(2, 0.2)"; 3], ["erlang(3, 2)", "erlang(2, 1)", "exponential(1)"]);
    for property in [format!("P(F<=30 {DOWN} == 3)"), format!("S({DOWN} >= 2)")] {
        assert_unbiased(&model, &property, solve(&model, &property));
    }
}

/// The first three sources are alike, unless the property tells them apart. The last is faster.
#[test]
fn like_modules_share_their_values() {
    let model = iosa(
        "for i in 1..4 { module Source{i} on{i}: bool init i == 2; turn{i}: clock; gap{i}: clock;
           [] @ turn{i} -> (on{i}' = !on{i}) & (turn{i}' = exponential(1)) & (gap{i}' = exponential(i == 4 ? 3 : 1));
           [send{i}!] on{i} @ gap{i} -> (gap{i}' = exponential(i == 4 ? 3 : 1)); endmodule }
         module Buffer q: [0..5] init 1; work: clock;
           for i in 1..4 { [send{i}?] q < 5 -> (q' = q + 1) & (work' = exponential(4)); }
           [] q > 0 @ work -> (q' = q - 1) & (work' = exponential(4)); endmodule",
    );
    for property in ["P(q > 0 U q == 5)", "P(q > 0 U q == 4 & on_1 & !on_3)", "S(q == 5)"] {
        assert_unbiased(&model, property, solve(&model, property));
    }
}

/// The mean time is a few lives, so the long-run frequency of failures would not give it.
#[test]
fn a_near_goal_of_ageing_parts_is_reached_from_the_start() {
    let model = parts(["erlang(3, 0.03)"; 3], ["hyperexponential2(0.5, 0.2, 0.05)"; 3]);
    let property = format!("T(F {DOWN} == 3)");
    assert_covers(&estimate(&model, &property, &json!({})), solve(&model, &property));
}

#[test]
fn each_point_of_a_curve_is_unbiased() {
    let changes = json!({"curve": 4, "rel_error": 0.007, "confidence": 0.9999});
    let found =
        estimate(&wearing(3, "weibull(2, 3)"), "P(F<=1 sum(i in 1..3 : d{i}) >= 2)", &changes);
    assert!(found.converged && found.curve.len() == 4, "{found:?}");
    for point in &found.curve {
        let truth = at_least(2, 3, -(-(point.time / 3.0).powi(2)).exp_m1());
        assert!((point.lower..=point.upper).contains(&truth), "{truth:e} is not in {point:?}");
    }
}
