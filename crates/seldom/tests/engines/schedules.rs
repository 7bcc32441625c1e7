//! Clocks of a fixed length: what happens just before their events, and whether they keep in step.

use seldom::Model;
use serde_json::json;

use crate::models::{parts, watched_parts};
use crate::{assert_covers, estimate, warns};

fn iosa(modules: &[String]) -> Model {
    Model::parse("schedule.sa", &modules.concat(), &[]).unwrap()
}

fn repaired(name: &str, life: &str, repair: &str) -> String {
    format!(
        "module M{name} {name}: bool; l{name}: clock; r{name}: clock;
           [] !{name} @ l{name} -> ({name}' = true) & (r{name}' = {repair});
           [] {name} @ r{name} -> ({name}' = false) & (l{name}' = {life}); endmodule "
    )
}

/// Its failures stay hidden until the next test.
fn tested(name: &str, period: u32) -> String {
    format!(
        "module M{name} {name}: bool; l{name}: clock; t{name}: clock; [] !{name} @ l{name} -> ({name}' = true);
           [] @ t{name} -> ({name}' = false) & (l{name}' = exponential(1e-7)) & (t{name}' = dirac({period}));
         endmodule "
    )
}

/// It is replaced at an `age` of about 1000, and so is down for the share 1.25e-6 of the time.
fn replaced(name: &str, age: &str) -> String {
    let renew = format!("(l{name}' = weibull(3, 20000)) & (t{name}' = {age})");
    format!(
        "module M{name} {name}: bool; l{name}: clock; t{name}: clock; r{name}: clock; [] !{name} @ t{name} -> {renew};
           [] !{name} @ l{name} -> ({name}' = true) & (r{name}' = exponential(0.1));
           [] {name} @ r{name} -> ({name}' = false) & {renew}; endmodule "
    )
}

/// Their means alone would give 1/4.
#[test]
fn periodic_parts_keep_in_step() {
    let found = estimate(&parts(["dirac(1)"; 3], ["dirac(1)"; 3]), "S(d0 + d1 == 2)", &json!({}));
    assert_covers(&found, 0.5);
}

/// With periods in the ratio p to q, both are down for 1/4 + 1/(12 p q) of the product of their hazards in a period.
#[test]
fn proof_tests_meet_at_the_phases_that_their_periods_allow() {
    for (period, product) in [(1000, 1.0), (500, 2.0), (1010, 10_100.0), (1001, 1_001_000.0)] {
        let found =
            estimate(&iosa(&[tested("a", 1000), tested("b", period)]), "S(a & b)", &json!({}));
        assert_covers(&found, 1e-11 * f64::from(period) * (0.25 + 1.0 / (12.0 * product)));
    }
}

/// The third part is so slow that the parts must be simulated apart. The first two would then give 1/4 for 1/3.
#[test]
fn periodic_parts_are_not_simulated_apart() {
    let slow = repaired("c", "exponential(1e-9)", "exponential(1e-8)");
    let found =
        estimate(&iosa(&[tested("a", 1000), tested("b", 1000), slow]), "S(a & b & c)", &json!({}));
    assert_eq!(found.method.engine, seldom::Engine::Forcing);
    assert_covers(&found, 1e-8 / 3.0 / 11.0);
}

/// Before its first test, the one is down far more often than in the long run.
#[test]
fn a_late_first_test_is_waited_for() {
    for first in [20, 30, 50, 700].map(|periods| periods * 1000) {
        let text = format!(
            "toplevel Top; Top and A B; A lambda=1e-7 test=1000 first={first}; B lambda=1e-7 test=1000;"
        );
        let model = Model::parse("late.dft", &text, &[]).unwrap();
        let asked = json!({"engine": "forcing", "rel_error": 0.1});
        assert_covers(&estimate(&model, "unavailability", &asked), 1e-8 / 3.0);
    }
}

#[test]
fn a_model_that_rests_from_the_start_has_a_long_run() {
    let model =
        Model::parse("coins.dft", "toplevel Top; Top and A B; A prob=0.1; B prob=0.2;", &[]);
    assert_covers(&estimate(&model.unwrap(), "S(A)", &json!({})), 0.1);
}

/// They stay in step for some thousand rounds, in which they are down together 16/9 times as often.
#[test]
fn replacements_by_age_drift_apart() {
    for age in ["dirac(1000)", "uniform(999, 1001)"] {
        let (model, both) = (iosa(&[replaced("a", age), replaced("b", age)]), 1.25e-6 * 1.25e-6);
        let rough = json!({"rel_error": 0.1});
        assert_covers(&estimate(&model, "S(a & b)", &rough), both);
        assert_covers(&estimate(&model, "T(F a & b)", &rough), 1.0 / (0.2 * both));
    }
}

/// The first two drift apart so slowly that the goal often comes before. The long run would give 3.3e8 for about 1e8.
#[test]
fn a_mean_time_is_not_taken_from_a_long_run_that_comes_too_late() {
    let [a, b] = ["a", "b"].map(|name| repaired(name, "dirac(1000)", "exponential(1)"));
    let model = iosa(&[a, b, repaired("c", "exponential(1e-3)", "exponential(1)")]);
    let found = estimate(&model, "T(F a & b & c)", &json!({"max_events": 1_000_000}));
    assert!(!found.converged && warns(&found, "the start shows"), "{found:?}");
}

/// The first part fails at 1000 exactly, and the second must have failed within its repair time before that or
/// during the first one's repair.
#[test]
fn a_failure_just_before_a_fixed_event_is_met() {
    let lives = ["dirac(1000)", "exponential(1e-9)", "dirac(1e9)"];
    let model = watched_parts(lives, ["dirac(0.01)"; 3]);
    assert_covers(&estimate(&model, "P(F<=1500 down >= 2)", &json!({})), 2e-11);
    let model = watched_parts([lives[0], lives[1], "exponential(1e-20)"], ["dirac(0.01)"; 3]);
    assert_covers(&estimate(&model, "S(down >= 2)", &json!({})), 1e-5 * 1e-11);
}

/// A demand changes nothing while the unit works. Each of the two finds it down with the probability 1e-11.
#[test]
fn a_failure_just_before_a_periodic_demand_is_met() {
    let text = "module Unit down: bool; lost: bool; life: clock; fix: clock; period: clock;
        [] !down @ life -> (down' = true) & (fix' = dirac(0.01));
        [] down @ fix -> (down' = false) & (life' = exponential(1e-9));
        [] @ period -> (lost' = lost | down) & (period' = dirac(1000)); endmodule";
    let model = Model::parse("demand.sa", text, &[]).unwrap();
    assert_covers(&estimate(&model, "P(F<=2500 lost)", &json!({})), 2e-11);
}

/// A fifth of the value comes from failures in the last thousandth of the time before an outage.
#[test]
fn a_failure_just_before_a_planned_outage_is_met() {
    let unit = repaired("a", "exponential(1e-8)", "exponential(2)");
    let model = iosa(&[unit, repaired("b", "dirac(398)", "dirac(2)")]);
    assert_covers(&estimate(&model, "S(a & b)", &json!({})), 0.5e-8 * 0.005);
}

/// Just before the instant, the chance that a repair ends is too small to have an inverse.
#[test]
fn options_of_the_least_probabilities_get_few_children() {
    let unit = repaired("a", "exponential(3.815e-8)", "lognormal(-1.703, 0.3398)");
    let model = iosa(&[unit, repaired("b", "dirac(483.5)", "dirac(28.83)")]);
    let found = estimate(&model, "P(F[1010.245,1010.245] a & b)", &json!({"rel_error": 0.1}));
    assert_covers(&found, 7.361456e-9);
}
