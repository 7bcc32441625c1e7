//! The default method on the structures of dependable systems, whose steps are themselves rare.
//! Where a formula holds only to the first order in the rates, it is off by less than 0.1%.

use seldom::{Engine, Model};
use serde_json::json;

use crate::models::watched_parts;
use crate::{assert_covers, estimate, solve};

#[track_caller]
fn assert_finds(text: &str, property: &str, truth: Option<f64>) {
    let model = Model::parse("model.sa", text, &[]).unwrap();
    let found = estimate(&model, property, &json!({"max_events": 200_000_000}));
    assert_eq!(found.method.engine, Engine::Forcing);
    assert_covers(&found, truth.unwrap_or_else(|| solve(&model, property)));
}

/// So many repairable pumps, which a shock stops all at once while the detector is blind.
fn pumps_with_detector(count: u32) -> String {
    format!(
        "for i in 1..{count} {{ module Pump{{i}} down{{i}}: bool; life{{i}}: clock; fix{{i}}: clock;
           [] !down{{i}} @ life{{i}} -> (down{{i}}' = true) & (fix{{i}}' = uniform(1, 3));
           [shock?] !down{{i}} -> (down{{i}}' = true) & (fix{{i}}' = uniform(1, 3));
           [] down{{i}} @ fix{{i}} -> (down{{i}}' = false) & (life{{i}}' = exponential(1e-7));
         endmodule }}
         module Detector blind: bool; life: clock; fix: clock; surge: clock;
           [] !blind @ life -> (blind' = true) & (fix' = dirac(100)) & (surge' = exponential(1e-8));
           [] blind @ fix -> (blind' = false) & (life' = exponential(1e-7));
           [shock!] blind @ surge -> (surge' = exponential(1e-8));
         endmodule"
    )
}

/// The detector is blind for 1e-5 of the time. After a shock all pumps are down until the first repair.
#[test]
fn a_cause_that_only_a_later_state_enables() {
    for count in [4, 30] {
        let property = format!("S(forall(i in 1..{count} : down{{i}}))");
        let first_repair = 1.0 + 2.0 / f64::from(count + 1);
        assert_finds(&pumps_with_detector(count), &property, Some(1e-5 * 1e-8 * first_repair));
    }
}

#[test]
fn cold_and_warm_standby_with_a_switch_that_can_fail() {
    for dormant in [0.0, 2e-7] {
        let text = format!(
            "module Pair state: [0..3]; life: clock; idle: clock; fix: clock;
               [] state == 0 @ life -> 1e-5 : (state' = 3)
                  + 1 - 1e-5 : (state' = 1) & (life' = exponential(1e-6)) & (fix' = erlang(3, 0.3));
               [] state == 0 @ idle -> (state' = 2) & (fix' = erlang(3, 0.3));
               [] state == 1 | state == 2 @ life -> (state' = 3);
               [] state == 1 | state == 2 @ fix -> (state' = 0) & (idle' = exponential({dormant:e}));
             endmodule"
        );
        for property in ["P(F<=8760 state == 3)", "T(F state == 3)"] {
            assert_finds(&text, property, None);
        }
    }
}

/// The goal is known only by a counter, and the units' repairs differ 500-fold.
#[test]
fn a_counter_of_lost_capacity() {
    let text = "for i in 1..24 { module Unit{i} down{i}: bool; life{i}: clock; fix{i}: clock;
          [fail{i}!] !down{i} @ life{i} -> (down{i}' = true) & (fix{i}' = uniform(0, 2 * i * i));
          [mend{i}!] down{i} @ fix{i} -> (down{i}' = false) & (life{i}' = exponential(1e-6)); endmodule }
        module Meter lost: [0..300];
          for i in 1..24 { [fail{i}?] -> (lost' = min(300, lost + i)); [mend{i}?] -> (lost' = max(0, lost - i)); }
        endmodule";
    let mut chances = vec![1.0];
    for unit in 1..=24 {
        let down = 1.0 / (1.0 + 1e6 / (unit * unit) as f64);
        let at = |lost: usize| chances.get(lost).unwrap_or(&0.0);
        let with_unit = |lost: usize| (1.0 - down) * at(lost) + down * at(lost.wrapping_sub(unit));
        chances = (0..=300).map(with_unit).collect();
    }
    assert_finds(text, "S(lost >= 90)", Some(chances[90..].iter().sum()));
}

/// Four lives of shape 3 end by a time t far below their scale with 6⁴ (t / scale)¹² / 12!.
#[test]
fn cold_spares_that_wear_out() {
    let text = "module Rack left: [0..4] init 4; life: clock;
        [] left > 0 @ life -> (left' = left - 1) & (life' = weibull(3, 1000)); endmodule";
    assert_finds(text, "P(F<=50 left == 0)", Some(1296.0 * 0.05_f64.powi(12) / 479_001_600.0));
}

/// Two channels whose failures stay hidden until a test are both down for (rate × period)² / 3.
#[test]
fn periodic_proof_tests_beside_a_fast_cycle_that_does_not_matter() {
    let text = "for i in 1..2 { module Channel{i} down{i}: bool; life{i}: clock;
          [] !down{i} @ life{i} -> (down{i}' = true);
          [test?] down{i} -> (down{i}' = false) & (life{i}' = exponential(1e-8)); endmodule }
        module Tester period: clock; [test!] @ period -> (period' = dirac(1000)); endmodule
        module Fan on: bool; turn: clock;
          [] @ turn -> (on' = !on) & (turn' = uniform(0, 0.002)); endmodule";
    assert_finds(text, "S(down_1 & down_2)", Some(1e-10 / 3.0));
}

/// Each part is down for 1e-6 of the time, and all are mended at the rate 3 from there.
#[test]
fn ageing_parts_have_an_unavailability_and_a_mean_time_to_failure() {
    let lives = ["uniform(0, 2e6)", "erlang(3, 3e-6)", "gamma(0.5, 2e6)"];
    let model = watched_parts(lives, ["dirac(1)", "uniform(0, 2)", "erlang(2, 2)"]);
    for (property, truth) in [("S(", 1e-18), ("T(F ", 1e18 / 3.0)] {
        assert_covers(&estimate(&model, &format!("{property}down == 3)"), &json!({})), truth);
    }
}

#[test]
fn the_events_do_not_grow_as_failures_get_rarer() {
    let events = |rate: f64| {
        let life = format!("exponential({rate:e})");
        let model = watched_parts([&life; 3], ["uniform(0, 2)"; 3]);
        let found = estimate(&model, "S(down == 3)", &json!({}));
        assert_covers(&found, (rate / (1.0 + rate)).powi(3));
        found.events
    };
    assert!(events(1e-30) < 2 * events(1e-3));
}

/// A tenth of the value comes from the first crew's failure late in a very long repair by the second. The true value is
/// the product of the two crews' values, by the chains at the starts of their repairs.
#[test]
fn one_crew_is_overwhelmed_while_another_is_held_up() {
    let text = "toplevel Top; Top and A B; A and A0 A1 A2 A3; B or Three B3; Three and B0 B1 B2;
        First rbox rand A0 A1 A2 A3; Second rbox fcfs B0 B1 B2 B3;
        A0 lambda=2.268e-3 repair~lognormal(3.24, 1.007); A1 lambda=2.823e-3 repair~uniform(0, 2.409);
        A2 lambda=1.73e-3 repair~uniform(0, 3.694); A3 lambda=1.244e-4 repair~uniform(0.7781, 4.802);
        B0 lambda=2.73e-4 repair~lognormal(2.559, 1.458); B1 lambda=2.053e-4 repair~weibull(0.6304, 4.602);
        B2 lambda=1.308e-5 repair~lognormal(0.5533, 1.644); B3 lambda=9.215e-5 repair~lognormal(0.8122, 1.157);";
    let model = Model::parse("crews.dft", text, &[]).unwrap();
    assert_covers(&estimate(&model, "unavailability", &json!({"rel_error": 0.07})), 4.761387e-8);
}

/// A quarter of the value comes from a strike that slows all repairs, and no failure shows the two steps that lead to it.
/// The diagram's runs alone would stop too low. The units differ just enough to have no symmetry. The false-alarm rate is 0.1%.
#[test]
fn a_table_replaces_a_diagram_that_knows_nothing_of_a_rare_mode() {
    let strike = "ctmc module Staff w: [0..2]; [] w = 0 -> 1e-6 : (w' = 1);
        [] w = 1 -> 0.1 : (w' = 0) + 1e-5 : (w' = 2); [] w = 2 -> 0.01 : (w' = 0); endmodule
        formula repair = w = 2 ? 0.001 : 0.5;";
    let lumped = format!(
        "{strike} module Units down: [0..30]; [] down < 30 -> (30 - down) * 1e-5 : (down' = down + 1);
           [] down > 0 -> down * repair : (down' = down - 1); endmodule"
    );
    let units = String::from_iter((0..30).map(|i| {
        format!(
            "module Unit{i} d{i}: [0..1]; [] d{i} = 0 -> (1 + {i}e-6) * 1e-5 : (d{i}' = 1);
               [] d{i} = 1 -> repair : (d{i}' = 0); endmodule "
        )
    }));
    let down = Vec::from_iter((0..30).map(|i| format!("d{i}"))).join(" + ");
    let [lumped, whole] = [lumped, format!("{strike} formula down = {down}; {units}")]
        .map(|text| Model::parse("strike.prism", &text, &[]).unwrap());
    let (property, precise) =
        ("P=? [ F<=1000 down >= 5 ]", json!({"confidence": 0.999, "rel_error": 0.03}));
    assert_covers(&estimate(&whole, property, &precise), crate::solve(&lumped, property));
}

/// The long lives make runs slow, so the chain is solved. A float near 1 would have lost all of the complement.
#[test]
fn a_value_near_one_that_is_solved_keeps_its_complement() {
    let text = "toplevel Top; Top and A B C Pair F; Pair wsp D E; Shock pdep=0.01 S B A D; Test 4insp0.03131 A C D E F;
        S lambda=1.563e-8 repair=1; A lambda=1.738e-5; C lambda=5.449e-5; D lambda=1.54e-6;
        B fail~hyperexponential2(0.999, 3.403e-6, 1.083e-8) repair=0.01027; F fail~hyperexponential2(0.99, 7.51e-6, 1.29e-8);
        E fail~hyperexponential2(0.999, 1.388e-6, 1.998e-9) dorm=0;";
    let model = Model::parse("long-lives.dft", text, &[]).unwrap();
    let found = estimate(&model, r#"S( !"failed" )"#, &json!({"max_events": 1_000_000}));
    let truth = crate::solve(&model, "unavailability");
    assert!(
        found.exact && (found.complement.unwrap().estimate / truth - 1.0).abs() < 1e-5,
        "{found:?}"
    );
}
