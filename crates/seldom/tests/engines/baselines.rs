//! Adaptive multilevel splitting and cross-entropy.

use seldom::{Estimate, Model, Stop, WarningKind};
use serde_json::json;

use crate::models::{Queue, tandem};
use crate::{assert_covers, estimate, settings, solve, warns};

const ENGINES: [&str; 2] = ["ams", "cross-entropy"];
const FILL: &str = "P(q > 0 U q == 8)";

/// A walk in discrete time whose steps are branches of one command, and may cross several levels.
fn walk(start: i32, top: i32) -> Model {
    let text = format!("dtmc module Walk  q: [0..{top}] init {start};
        [] true -> 0.2 : (q' = min(q + 1, {top})) + 0.02 : (q' = min(q + 3, {top})) + 0.78 : (q' = max(q - 1, 0));
        endmodule");
    Model::parse("walk.prism", &text, &[]).unwrap()
}

/// Three units that fail at this `rate`, with one crew.
fn units(rate: f64) -> Model {
    let text = format!(
        "ctmc module Units  down: [0..3];
           [] down < 3 -> (3 - down) * {rate:e} : (down' = down + 1);
           [] down > 0 -> 1 : (down' = down - 1);
         endmodule"
    );
    Model::parse("units.prism", &text, &[]).unwrap()
}

#[test]
fn both_agree_with_the_solver_on_each_kind_of_property() {
    let queue = Queue { load: 0.4, size: 8 }.model(1, 1.0);
    for (model, property) in [
        (&tandem(true), FILL),
        (&queue, "P=? [ F<=6 q=8 ]"),
        (&queue, "S=? [ q>=7 ]"),
        (&queue, "T=? [ F q=8 ]"),
        (&walk(0, 8), "P=? [ F<=9 q=8 ]"),
        (&walk(0, 8), "S=? [ q=8 ]"),
        (&walk(0, 8), "T=? [ F q>=6 ]"),
    ] {
        for engine in ENGINES {
            let found = estimate(model, property, &json!({"engine": engine}));
            assert_eq!(found.method.engine.to_string(), engine);
            assert_covers(&found, solve(model, property));
        }
    }
}

/// Nearly all replicas tie, and most populations of three die out. A variant that kept tied replicas, or
/// left out the extinct populations, would be off by a factor.
#[test]
fn tiny_populations_are_unbiased_but_do_not_converge() {
    let queue = Queue { load: 0.4, size: 6 };
    let changes = json!({"engine": "ams", "effort": 3, "importance": "floor(q / 2)"});
    let found = estimate(&queue.model(1, 1.0), "P=? [ q>0 U q=6 ]", &changes);
    assert!(found.rel_error() <= 0.025 && (found.lower..=found.upper).contains(&queue.ruin(1, 6)));
    assert!(!found.converged && warns(&found, "died out"), "{:?}", found.warnings);
}

#[test]
fn splitting_takes_clocks_with_memory_with_or_without_fresh_ones() {
    let model = tandem(false);
    for (property, resample) in [(FILL, true), (FILL, false), ("P(q > 0 U<=3 q == 8)", true)] {
        let changes = json!({"engine": "ams", "importance": "q + p", "resample": resample});
        assert_covers(&estimate(&model, property, &changes), solve(&model, property));
    }
}

#[test]
fn cross_entropy_finds_steps_that_no_plain_run_takes() {
    let model = units(1e-7);
    for property in ["P=? [ F<=5 down=3 ]", "S=? [ down=3 ]", "T=? [ F down=3 ]"] {
        let found = estimate(&model, property, &json!({"engine": "cross-entropy"}));
        assert_covers(&found, solve(&model, property));
    }
    let queue = Queue { load: 0.1, size: 200 };
    let changes = json!({"engine": "cross-entropy", "importance": "q"});
    assert_covers(
        &estimate(&queue.model(1, 1.0), "P=? [ q>0 U q=200 ]", &changes),
        queue.ruin(1, 200),
    );
}

#[test]
fn pilots_that_never_reach_the_goal_are_told_of() {
    let changes = json!({"engine": "ams", "effort": 100, "max_events": 100_000});
    let by_splitting = estimate(&units(1e-7), "P=? [ F<=5 down=3 ]", &changes);
    let changes = json!({"engine": "cross-entropy", "importance": "0", "max_events": 100_000});
    let queue = Queue { load: 0.5, size: 2000 }.model(1, 1.0);
    let by_weights = estimate(&queue, "P=? [ F<=3 q=200 ]", &changes);
    for found in [by_splitting, by_weights] {
        assert!(!found.converged && found.stop == Stop::MaxEvents);
        assert!(found.warning_kinds.contains(&WarningKind::Method), "{:?}", found.warnings);
    }
}

/// Trials linger below the start, and gather weight there. Without the warning, half the intervals miss.
#[test]
fn weights_of_infinite_variance_do_not_converge() {
    for seed in 1..=5 {
        let changes = json!({"engine": "cross-entropy", "seed": seed, "runs": 1000});
        let found = estimate(&walk(1, 12), "T=? [ F q>=10 ]", &changes);
        assert!(!found.converged && warns(&found, "infinite variance"), "{:?}", found.warnings);
    }
}

#[test]
fn a_complement_is_estimated_by_its_small_side() {
    let model = Queue { load: 0.4, size: 8 }.model(1, 1.0);
    let truth = solve(&model, "P=? [ F<=6 q=8 ]");
    for engine in ENGINES {
        let found = estimate(&model, "P=? [ G<=6 q<8 ]", &json!({"engine": engine}));
        let small = found.complement.unwrap();
        assert!(found.converged && (small.lower..=small.upper).contains(&truth), "{small:?}");
    }
}

#[test]
fn the_seed_fixes_the_result_whatever_the_threads() {
    let model = tandem(true);
    for engine in ENGINES {
        for (property, max_events) in [(FILL, 1 << 40), ("S(q == 8)", 1 << 40), (FILL, 20_000_u64)]
        {
            let run = |seed: u64, threads: usize| -> Estimate {
                let changes = json!({"engine": engine, "rel_error": 0.2, "seed": seed, "threads": threads,
                    "max_events": max_events});
                let mut found = estimate(&model, property, &changes);
                (found.seconds, found.cpu_seconds, found.setup_seconds) = (0.0, 0.0, 0.0);
                found
            };
            let alone = run(1, 1);
            assert_eq!(alone, run(1, 3));
            assert_ne!(alone.estimate, run(2, 1).estimate);
        }
    }
}

#[test]
fn what_they_cannot_estimate_is_refused() {
    let chain = |commands: &str| {
        let text = format!("ctmc module M  s: [0..4]; {commands} endmodule");
        Model::parse("m.prism", &text, &[]).unwrap()
    };
    let two_classes = chain(
        "[] s=0 -> 1 : (s'=1) + 1 : (s'=3);  [] s=1 | s=3 -> 1 : (s'=s+1);  [] s=2 | s=4 -> 1 : (s'=s-1);",
    );
    let absorbing =
        chain("[] s<4 -> 1 : (s'=s+1) + 1 : (s'=0);  [] s=2 -> 1 : (s'=4);  [] s=0 -> 1 : (s'=3);");
    let (markov, clocks) = (tandem(true), tandem(false));
    for (model, property, changes, words) in [
        (&clocks, FILL, json!({"engine": "cross-entropy"}), "`gap` is not one"),
        (&clocks, "S(q == 8)", json!({"engine": "ams"}), "needs exponential clocks"),
        (&markov, "S[1:2](q == 8)", json!({"engine": "ams"}), "window"),
        (&markov, "P=? [ F[1,2] q=8 ]", json!({"engine": "ams"}), "lower time bound"),
        (&markov, "P(F<=1 q == 8)", json!({"engine": "ams", "curve": 3}), "--curve"),
        (&markov, FILL, json!({"engine": "ams", "split": 3}), "--split has no meaning"),
        (&markov, FILL, json!({"engine": "ams", "effort": 4_000_000_000_u32}), "memory"),
        (&markov, FILL, json!({"engine": "custom"}), "none is given"),
        (&two_classes, "S=? [ s=2 ]", json!({"engine": "ams"}), "has not come to the usual state"),
        (&absorbing, "S=? [ s=2 ]", json!({"engine": "ams"}), "never leaves"),
    ] {
        let found = model.estimate(&model.property(property).unwrap(), &settings(&changes));
        let message = found.map(|it| it.estimate).unwrap_err().to_string();
        assert!(message.contains(words), "{property} with {changes}: {message}");
    }
}

#[test]
fn a_long_run_that_ends_in_a_rare_trap_does_not_converge() {
    let text = "ctmc module M  q: [0..8];
        [] q<6 -> 0.1 : (q'=q+1);  [] q>0 & q<7 -> 1 : (q'=q-1);  [] q=6 -> 0.01 : (q'=7) + 0.01 : (q'=8);
        endmodule";
    let model = Model::parse("m.prism", text, &[]).unwrap();
    for engine in ENGINES {
        let found =
            estimate(&model, "S=? [ q=6 | q=7 ]", &json!({"engine": engine, "rel_error": 0.3}));
        assert!(!found.converged && found.warning_kinds.contains(&WarningKind::Trap));
    }
}
