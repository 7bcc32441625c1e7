//! Each gate with repairs, and repair boxes and inspections, where all times are exponential.

use crate::{assert_values, solve, tree};

/// `A` is down for 1/11 of the time, `B` for 1/7 and `C` for 1/5.
const A: &str = "A lambda=0.1 repair=1;";
const B: &str = "B lambda=0.5 repair=3;";
const C: &str = "C lambda=0.5 repair=2;";

/// The share of the last state of a birth-death chain whose states have these weights.
fn last_of(weights: &[f64]) -> f64 {
    weights[weights.len() - 1] / weights.iter().sum::<f64>()
}

#[test]
fn gates_follow_their_repaired_inputs() {
    let [a, b, c] = [1.0 / 11.0, 1.0 / 7.0, 1.0 / 5.0];
    let cold = "lambda=0.1 dorm=0 repair=1;";
    let cases: [(&str, _); _] = [
        (&format!("Top and A B; {A}{B}"), a * b),
        (&format!("Top or A B; {A}{B}"), a + b - a * b),
        (&format!("Top 2of3 A B C; {A}{B}{C}"), a * b + a * c + b * c - 2.0 * a * b * c),
        // Both are down, and `A` for longer. Seen backwards, `B` is repaired first.
        (&format!("Top pand A B; {A}{B}"), a * b * 3.0 / 4.0),
        (&format!("Top pand A B C; {A}{B}{C}"), a * b * c * 2.0 / 6.0 * 3.0 / 4.0),
        // `A` is down, and `B` worked when it failed.
        (&format!("Top por A B; {A}{B}"), a * (1.0 - b)),
        (&format!("Top pand L R; L or A; R or A; {A}"), a),
        (&format!("Top wsp A S; {A} S {cold}"), last_of(&[1.0, 0.1, 0.01 / 2.0])),
        (
            &format!("Top wsp A S R; {A} S {cold} R {cold}"),
            last_of(&[1.0, 0.1, 0.01 / 2.0, 0.001 / 6.0]),
        ),
        (&format!("Top hsp A B; {A}{B}"), a * b),
        // A repaired main unit gives the spare back, so all three must be down.
        (&format!("Top and L R; L wsp A C; R wsp B C; {A}{B}{C}"), a * b * c),
        (&format!("Top and A B; M mutex A B; {A}{B}"), 0.0),
        (&format!("Top or A; M mutex A B; {A}{B}"), last_of(&[1.0, 0.5 / 3.0, 0.1])),
        (&format!("Top or B; S seq N B; N lambda=1; {B}"), b),
    ];
    assert_values("unavailability", &cases);
}

/// `X` is down while its repair outlasts the time since the trigger last failed, or last failed it.
#[test]
fn a_dependent_fails_once_at_each_failure_of_its_trigger() {
    let (cycle, repaired_later) = (1.0 / 0.5 + 1.0 / 2.0, 0.5 / 4.5 * 2.0 / 6.0);
    let down = |chance: f64| {
        let gap = chance * repaired_later / (1.0 - (1.0 - chance) * repaired_later);
        (1.0 - gap) / (4.0 * cycle / chance)
    };
    let cases: [(&str, _); _] = [
        (&format!("Top lambda=0 repair=4; D fdep C Top; {C}"), down(1.0)),
        (&format!("Top lambda=0 repair=4; D pdep=0.3 C Top; {C}"), down(0.3)),
    ];
    assert_values("unavailability", &cases);
}

#[test]
fn a_repair_box_repairs_one_leaf_at_a_time() {
    let leaves = "A lambda=0.1 repair=1; B lambda=0.1 repair=1; C lambda=0.1 repair=1;";
    let weights = [1.0, 0.3, 0.06, 0.006];
    let mean_down = (0.3 + 2.0 * 0.06 + 3.0 * 0.006) / weights.iter().sum::<f64>();
    for policy in ["prio", "fcfs", "rand"] {
        let text = format!("Top and A B C; Crew rbox {policy} A B C; {leaves}");
        assert_values("unavailability", &[(&text, last_of(&weights))]);
        let [a, b, c] = ["S(A)", "S(B)", "S(C)"].map(|it| solve(&tree(&text), it));
        assert!(((a + b + c) / mean_down - 1.0).abs() < 1e-7);
        assert_eq!(a < 0.999 * b && b < 0.999 * c, policy == "prio", "{policy}: {a} {b} {c}");
    }
}

#[test]
fn an_inspection_renews_all_its_leaves_if_it_notices_one() {
    let outlasts = 2.0 / 2.5;
    let cases = [
        ("Top lambda=0.5; I 1insp2 Top;", 0.5 / 2.5),
        (
            "Top lambda=0.5; I 3insp2 Top;",
            1.0 - (1.0 - outlasts * outlasts * outlasts) / (0.5 * 1.5),
        ),
        ("Top lambda=0.5 phases=2; I 1insp2 Top;", last_of(&[2.0, 2.0, 0.5])),
        ("Top lambda=0.5 phases=2 interval=1; I 1insp2 Top;", 0.2 * 0.2),
        ("Top lambda=0.5 phases=2; X lambda=0 interval=0; I 1insp2 Top X;", 0.2 * 0.2),
    ];
    assert_values("unavailability", &cases);
}

#[test]
fn repairs_put_the_first_failure_off() {
    let pair = "Top and A B; A lambda=1e-4 repair=1; B lambda=1e-4 repair=1;";
    assert_values("mttf", &[(pair, (3e-4 + 1.0) / 2e-8)]);
}

#[test]
fn only_the_properties_that_make_sense_are_answered_unasked() {
    for (statements, names) in [
        ("Top prob=0.1;", "unreliability"),
        ("Top lambda=1;", "unreliability mttf"),
        ("Top lambda=1 repair=1;", "unreliability unavailability mttf"),
    ] {
        let found = Vec::from_iter(tree(statements).properties().iter().map(ToString::to_string));
        assert_eq!(found.join(" "), names);
    }
}

#[test]
fn the_repair_of_an_inspected_leaf_starts_when_it_is_found() {
    // A cycle is a life of 100, a wait of 10 and a repair of 1.
    let leaf = "Top lambda=0.01 repair=1 interval=1; I 1insp0.1 Top;";
    // It is worn, found, failed, and failed and found for these times in each life of its first phase.
    let (worn, found) = (1.0 / 3.0, 2.0 / 3.0 / 5.0);
    let (failed, in_repair) = (worn / 2.0, (worn + found) / 4.0);
    let cases = [
        (leaf, 11.0 / 111.0),
        (&format!("{leaf} Crew rbox fcfs Top;"), 11.0 / 111.0),
        (
            "Top lambda=1 phases=2 interval=1 repair=4; I 1insp2 Top;",
            (failed + in_repair) / (1.0 + worn + found + failed + in_repair),
        ),
    ];
    assert_values("unavailability", &cases);
}
