//! Trees that are solved by their modules, against the chain of the whole tree and closed forms.

use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use seldom::{Model, Monitor, Settings, SolveSettings, Stop};
use seldom_maths::{exp, exp_m1, powi};

use crate::generated::{KINDS, random_tree};
use crate::static_trees::assert_close;
use crate::{solve, tree};

const LEAVES: [&str; 9] = [
    "lambda=0.9 dorm=0.5",
    "lambda=0.9 dorm=0.5",
    "lambda=1.3 dorm=0",
    "lambda=2 phases=2 dorm=1",
    "prob=0.3",
    "prob=0.3 lambda=0.4",
    "lambda=0.7 repair=2",
    "lambda=0.5 dorm=0.2 repair=3",
    "lambda=1 phases=2 repair=1",
];
const PROPERTIES: [&str; 5] =
    ["unreliability", "probability", "unavailability", "mttf", "frequency"];

fn curve(model: &Model, property: &str, points: u32) -> Vec<f64> {
    let mut settings = SolveSettings::default();
    settings.curve = Some(points);
    let found = model.solve_all(&model.property(property).unwrap(), &settings, &Monitor::default());
    found.unwrap().iter().map(|it| it.value).collect()
}

/// A `pand` of one input changes no value, but makes one module of all that lies below it.
#[test]
fn generated_trees_have_the_values_of_their_whole_chains() {
    let mut random = ChaCha8Rng::seed_from_u64(3);
    let mostly_static = [&KINDS[..], &["and", "or", "or", "vot2", "fdep"].repeat(4)].concat();
    let mut split = 0;
    for round in 0..600 {
        let text = random_tree(&mut random, &mostly_static, &LEAVES[..6 + 3 * (round % 2)]);
        let text = text + if round % 4 == 1 { "Crew rbox prio L0 L1;" } else { "" };
        let Ok(model) = Model::parse("tree.dft", &text, &[("T", "1")]) else { continue };
        let whole = tree(&text.replace("toplevel", "Top pand"));
        for property in PROPERTIES {
            let found = model.solve(&model.property(property).unwrap()).unwrap();
            let truth = solve(&whole, property);
            let is_right = found.value == truth || (found.value / truth - 1.0).abs() < 1e-8;
            assert!(is_right, "{text}\n{property}: {}, not {truth}", found.value);
            split += usize::from(found.method == "decision diagram and Markov chains");
        }
        for (found, truth) in
            curve(&model, "frequency", 2).into_iter().zip(curve(&whole, "frequency", 2))
        {
            assert!((found - truth).abs() <= 1e-8 * truth, "{text}\n{found}, not {truth}");
        }
    }
    assert!(split > 500, "{split}");
}

/// The same goal in other words is not known as the top.
#[test]
fn generated_trees_may_negate_above_their_modules() {
    let (mut random, mut compared) = (ChaCha8Rng::seed_from_u64(4), 0);
    for round in 0..200 {
        let text = random_tree(&mut random, &KINDS, &LEAVES).replace("toplevel", "Sub or");
        let top = ["Top xor Sub L0;", "Top and Sub N; N not L1;", "Top or X L2; X xor Sub L3;"]
            [round % 3];
        let text = format!("toplevel Top; {top} {text}");
        let Ok(model) = Model::parse("tree.dft", &text, &[("T", "1")]) else { continue };
        let spelt = ["P=? [ F<=1 GOAL ]", "P=? [ F[1,1] GOAL ]", "S=? [ GOAL ]", "T=? [ F GOAL ]"];
        for (property, spelt) in PROPERTIES.into_iter().zip(spelt) {
            let found = solve(&model, property);
            let truth = solve(&model, &spelt.replace("GOAL", r#"("failed" ? 1 : 0) > 0"#));
            assert!(
                found == truth || (found / truth - 1.0).abs() < 1e-8,
                "{text}{property}: {found}"
            );
        }
        let (sets, mut single) = (
            model.cut_sets(Some(1), 0.0).unwrap(),
            model.check().unwrap().tree.unwrap().single_points,
        );
        let mut of_one = Vec::from_iter(sets.likeliest().flat_map(|it| it.leaves));
        single.sort();
        of_one.sort();
        assert_eq!(single, of_one, "{text}");
        compared += 1;
    }
    assert!(compared > 100, "{compared}");
}

/// So many pairs with a cold spare, under one gate.
fn spares(count: usize, top: &str) -> Model {
    let all = |name: &str| String::from_iter((0..count).map(|it| format!(" {name}{it}")));
    let pair = |it| format!("S{it} csp A{it} B{it}; A{it} lambda=1e-3; B{it} lambda=1e-3 dorm=0;");
    let pairs = String::from_iter((0..count).map(pair));
    tree(&format!("Top {top}{}; {pairs}", all("S")))
}

#[test]
fn many_modules_cost_the_sum_of_their_states() {
    let one = 5e-7 * (1.0 - 2e-3 / 3.0 + 1e-6 / 4.0 - 1e-9 / 15.0);
    let model = spares(40, "and");
    let found = model.solve(&model.property("unreliability").unwrap()).unwrap();
    assert_close(found.value, powi(one, 40));
    assert_eq!(found.states, 120);
    // The integral of (1 + t)² exp(-2t).
    assert_close(solve(&spares(2, "or"), "mttf"), 1250.0);
}

#[test]
fn a_trigger_joins_no_leaves_that_only_static_gates_read() {
    let names = String::from_iter((0..60).map(|it| format!(" A{it}")));
    let leaves = String::from_iter((0..60).map(|it| format!("A{it} fail~weibull(2, 1);")));
    let model =
        tree(&format!("Top and{names}; F pdep=0.5 Power{names}; Power lambda=1e-12; {leaves}"));
    assert_close(solve(&model, "unreliability"), 0.5e-12 + powi(-exp_m1(-1.0), 60));
}

/// Spare gates with one pool: what any of 24 might do takes millions of states, and what is left before the
/// second fails a few thousand.
#[test]
fn a_module_grows_if_that_makes_its_chain_smaller() {
    let names = String::from_iter((0..24).map(|it| format!(" G{it}")));
    let gate =
        |it| format!("G{it} or W{it} X{it}; W{it} wsp A{it} S; A{it} lambda=0.01; X{it} lambda=0;");
    let model =
        tree(&format!("Top vot2{names}; S lambda=0; {}", String::from_iter((0..24).map(gate))));
    let (down, up) = (-exp_m1(-0.01), exp(-0.01));
    let fewer = powi(up, 24) + 24.0 * down * powi(up, 23) + 276.0 * down * down * powi(up, 22);
    assert_close(solve(&model, "unreliability"), 1.0 - fewer);
}

#[test]
fn crews_that_share_nothing_have_a_mean_time_however_stiff_they_are() {
    let pair = |it| {
        let leaf = |name| format!("{name}{it} lambda=1e-9 repair=1;");
        format!("P{it} and A{it} B{it}; C{it} rbox fcfs A{it} B{it}; {} {}", leaf("A"), leaf("B"))
    };
    let names = String::from_iter((0..30).map(|it| format!(" P{it}")));
    let model = tree(&format!("Top or{names}; {}", String::from_iter((0..30).map(pair))));
    assert_close(solve(&model, "mttf"), (1.0 + 3e-9) / 2e-18 / 30.0);
}

#[test]
fn the_frequency_counts_the_failures_of_the_top() {
    let model = tree("Top and A B; A lambda=1e-4 repair=0.1; B lambda=2e-4 repair=0.05;");
    assert_close(solve(&model, "frequency"), 0.15 / 1001.0 / 251.0);
    let general = tree("Top or A; A fail~uniform(2, 4) repair~dirac(1);");
    assert_close(solve(&general, "frequency"), 0.25);
    // Each change of a leaf changes an `xor`, and every second one fails it.
    let either = tree("Top xor A B; A lambda=1 repair=1; B lambda=2 repair=6;");
    assert_close(solve(&either, "frequency"), 0.5 + 1.5);
    let density = curve(&tree("Top or A; A fail~weibull(3, 1);"), "frequency", 2);
    assert_close(density[0], 0.75 * exp(-0.125));
}

#[test]
fn a_house_event_switches_a_branch_and_is_in_no_cut_set() {
    let text =
        "toplevel Top; param open=0; Top or G B; G and H A; H house=open; A prob=0.1; B prob=0.2;";
    for (open, value, single) in [("0", 0.2, vec!["B"]), ("1", 0.28, vec!["B", "A"])] {
        let model = Model::parse("tree.dft", text, &[("open", open)]).unwrap();
        assert_close(solve(&model, "unreliability"), value);
        assert_eq!(model.check().unwrap().tree.unwrap().single_points, single);
        let sets = model.cut_sets(None, 0.0).unwrap();
        assert_eq!(Vec::from_iter(sets.likeliest().map(|it| it.leaves.concat())), single);
    }
    let bypass = tree("Top and B G; G or H A; H house=true; A prob=0.1; B prob=0.2;");
    assert_eq!(bypass.check().unwrap().tree.unwrap().cut_sets.len(), 1);
    let spare = tree("Top wsp H A; H house=true; A lambda=2 dorm=0;");
    assert_close(solve(&spare, "unreliability"), -exp_m1(-2.0));
}

fn measures(model: &Model) -> Vec<(String, [f64; 6])> {
    let events = model.importance_measures().unwrap().events.into_iter();
    let mut all = Vec::from_iter(events.map(|it| {
        (
            it.event,
            [it.probability, it.birnbaum, it.criticality, it.fussell_vesely, it.raw, 1.0 / it.rrw],
        )
    }));
    all.sort_by(|one, other| one.0.cmp(&other.0));
    all
}

#[test]
fn a_leaf_in_a_module_is_important_by_what_its_loss_and_its_perfection_do() {
    let (one, both) = (1.0 - exp(-1.0), 1.0 - 2.0 * exp(-1.0));
    let found =
        measures(&tree("Top and S V; S csp A B; A lambda=1; B lambda=1 dorm=0; V prob=0.1;"));
    for ((_, found), truths) in found.iter().zip([
        [one, 0.1 * one, 1.0, 1.0, one / both, 0.0],
        [both, 0.1 * one, 1.0, 1.0, one / both, 0.0],
        [0.1, both, 1.0, 1.0, 10.0, 0.0],
    ]) {
        found.iter().zip(truths).for_each(|(&found, truth)| assert_close(found, truth));
    }
    // A leaf that is out for good keeps the crew from no other.
    let crew =
        "toplevel Top; Top and A B; Crew rbox fcfs A B; A lambda=1 repair=3; B lambda=1 repair=3;";
    assert_close(measures(&Model::parse("crew.dft", crew, &[]).unwrap())[0].1[1], 0.25);
}

#[test]
fn independent_leaves_are_as_important_in_a_module_as_outside() {
    let mut random = ChaCha8Rng::seed_from_u64(5);
    for _ in 0..60 {
        let text = random_tree(&mut random, &["and", "or", "vot2"], &LEAVES[..8]);
        let inside = measures(&tree(&text.replace("toplevel", "Top pand")));
        let outside = measures(&tree(&text.replace("toplevel", "Top or")));
        assert_eq!(inside.len(), outside.len(), "{text}");
        for ((name, one), (_, other)) in inside.iter().zip(&outside) {
            let agree = one
                .iter()
                .zip(other)
                .all(|(one, other)| (one - other).abs() < 1e-8 * other.max(1.0));
            assert!(agree, "{text}{name}: {one:?}, not {other:?}");
        }
    }
}

#[test]
fn an_estimate_is_exact_where_all_modules_are() {
    let model = spares(40, "vot3");
    let found =
        model.estimate(&model.property("unreliability").unwrap(), &Settings::default()).unwrap();
    assert_eq!((found.stop, found.runs), (Stop::Exact, 0));
    assert_close(found.estimate, solve(&model, "unreliability"));
    let certain = tree("Top or A B; A lambda=30; B lambda=40;");
    let found = certain.estimate(&certain.property("unreliability").unwrap(), &Settings::default());
    assert_close(found.unwrap().complement.unwrap().estimate, exp(-70.0));
}

/// Each interval has the confidence 1 - 1e-6 and is ±2%.
#[test]
fn an_estimate_simulates_only_the_modules_that_have_no_chain() {
    let mut settings = Settings::default();
    (settings.confidence, settings.rel_error) = (1.0 - 1e-6, 0.02);
    let spare = |it| {
        format!(
            "S{it} csp A{it} B{it}; A{it} fail~uniform(0, 100); B{it} fail~uniform(0, 100) dorm=0;"
        )
    };
    let rest = "C fail~weibull(2, 100); D prob=1e-30; Top and G D; G 2of3 S0 S1 C;";
    let (own, other) = (5e-5, -exp_m1(-1e-4));
    let transient = 1e-30 * (own * own + 2.0 * own * (1.0 - own) * other);
    // `A` is the older in half of the time that both are down.
    let pand = "Top and P C; P pand A B; C fail~weibull(1, 9) repair~dirac(1);
        A lambda=1e-3 repair~uniform(0.5, 1.5); B lambda=1e-3 repair~uniform(0.5, 1.5);";
    for (statements, property, truth, simulated) in [
        (format!("{rest} {} {}", spare(0), spare(1)), "unreliability", transient, "S0, S1"),
        (pand.into(), "unavailability", 0.1 / 1001.0 / 1001.0 / 2.0, "P"),
    ] {
        let model = tree(&statements);
        let found = model.estimate(&model.property(property).unwrap(), &settings).unwrap();
        assert!(
            found.converged && (found.lower..=found.upper).contains(&truth),
            "{found:?}, not {truth}"
        );
        assert!(
            found.notes.iter().any(|it| it.starts_with(&format!("only {simulated} had"))),
            "{found:?}"
        );
    }
}
