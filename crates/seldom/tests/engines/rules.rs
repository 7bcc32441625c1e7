//! The statistical rules that keep a narrow interval from being a wrong one.

use std::process::Command;

use seldom::{Estimate, IntervalKind, Model};
use serde_json::{Value, json};

use crate::models::{DOWN, Queue, parts, tandem, tandem_text};
use crate::{assert_covers, engines, estimate, warns};

const QUEUE: Queue = Queue { load: 0.4, size: 8 };
const FILL: &str = "P(q > 0 U q == 8)";

/// Offspring that counted as samples would make the intervals too narrow. The count of 400
/// intervals that cover may miss 320 by 4.9 deviations.
#[test]
fn one_sample_is_a_root_trial_with_all_its_offspring() {
    let (model, truth) = (QUEUE.model(1, 1.0), QUEUE.ruin(1, 8));
    let covers = |&seed: &u64| {
        let settings = json!({"importance": "q", "thresholds": "2:2,4:9,6:20", "runs": 3000,
            "confidence": 0.8, "seed": seed, "threads": 1});
        let found = estimate(&model, FILL, &settings);
        assert!(found.runs == 3000 && found.hits < 1000);
        (found.lower..=found.upper).contains(&truth)
    };
    let covered = (0..400).filter(covers).count();
    assert!(covered.abs_diff(320) < 40, "{covered}");
}

#[test]
fn wilsons_interval_is_only_for_samples_of_0_and_1() {
    let model = QUEUE.model(1, 1.0);
    let run = |property, mut settings: Value| {
        settings["runs"] = if property == FILL { 100_000 } else { 10 }.into();
        estimate(&model, property, &settings)
    };
    assert_eq!(run(FILL, json!({"engine": "mc"})).method.interval, IntervalKind::Wilson);
    assert_eq!(run("S(q == 8)", json!({"engine": "mc"})).method.interval, IntervalKind::Clt);
    let (split, asked) = (run(FILL, json!({})), run(FILL, json!({"interval": "wilson"})));
    assert_eq!((split.method.interval, split.estimate), (IntervalKind::Clt, asked.estimate));
    assert!(split.rel_error() < asked.rel_error() / 3.0);
}

#[test]
fn no_hit_gives_a_warning_and_an_upper_bound() {
    let queue = Queue { load: 1e-3, size: 8 };
    let model = queue.model(1, 1.0);
    for (property, truth) in [(FILL, queue.ruin(1, 8)), ("S(q == 8)", queue.share(8))] {
        for mut settings in engines("q", "2:2").into_iter().skip(1).chain([json!({"engine": "mc"})])
        {
            settings["max_events"] = 100_000.into();
            let found = estimate(&model, property, &settings);
            assert!(!found.converged && found.lower == 0.0 && found.upper > truth, "{found:?}");
            assert!(warns(&found, "no run reached"), "{found:?}");
        }
    }
}

#[test]
fn a_few_lucky_samples_do_not_stop_the_runs() {
    let model = QUEUE.model(1, 1.0);
    for seed in 0..20 {
        let loose = json!({"engine": "mc", "confidence": 0.5, "rel_error": 0.9, "seed": seed});
        assert!(estimate(&model, FILL, &loose).hits >= 30);
    }
    let few = estimate(&model, FILL, &json!({"engine": "mc", "rel_error": 0.9, "runs": 10_000}));
    assert!(!few.converged && warns(&few, "too few"), "{few:?}");
}

/// The second command runs fewer pilots, so they can be no part of the estimate.
#[test]
fn the_reported_options_give_the_same_estimate() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("tandem.sa");
    for exponential in [true, false] {
        std::fs::write(&path, tandem_text(exponential)).unwrap();
        for property in [
            FILL,
            "P(true U<=1 q == 8)",
            "S(q == 8)",
            "S[3:5](q == 8)",
            "R([pass] q == 8 per [pass])",
        ] {
            let run = |options: &[String]| {
                let mut command = Command::new(env!("CARGO_BIN_EXE_seldom"));
                command.arg("estimate").arg(&path).args([
                    "--property",
                    property,
                    "--format",
                    "json",
                ]);
                let output = command.args(options).output().unwrap();
                let result = serde_json::from_slice::<Value>(&output.stdout);
                result.unwrap_or_else(|_| panic!("{options:?}: {output:?}"))
            };
            let first = run(&[]);
            let options: Vec<String> =
                serde_json::from_value(first["method"]["options"].clone()).unwrap();
            let second = run(&options);
            for field in ["estimate", "lower", "upper", "runs", "events", "method"] {
                assert_eq!(first[field], second[field], "{field} of {property} with {options:?}");
            }
        }
    }
}

#[test]
fn the_goal_may_lie_below_the_top_threshold_and_the_start_above_the_first() {
    let model = QUEUE.model(3, 1.0);
    for settings in engines("q", "2:2,3:2,5:3,7:2").iter().skip(1) {
        assert_covers(&estimate(&model, "P(q > 0 U q == 6)", settings), QUEUE.ruin(3, 6));
        assert_covers(&estimate(&model, "S(q == 4)", settings), QUEUE.share(4));
    }
}

#[test]
fn resampling_lowers_the_variance_and_moves_no_mean() {
    let model = parts(["weibull(2, 2)", "rayleigh(1.5)", "uniform(0, 4)"], ["dirac(9)"; 3]);
    let truth = (1.0 - (-0.25_f64).exp()) * (1.0 - (-1.0 / 4.5_f64).exp()) * 0.25;
    let [fresh, shared] = [true, false].map(|resample| {
        let settings = json!({"importance": DOWN, "thresholds": "1:3,2:6", "resample": resample});
        let found = estimate(&model, &format!("P(true U<=1 {DOWN} == 3)"), &settings);
        assert_covers(&found, truth);
        found.rel_error().powi(2) * found.runs as f64
    });
    assert!(fresh < shared / 3.0, "{fresh} against {shared}");
}

#[test]
fn the_warm_up_fits_time_scales_of_microseconds_and_of_years() {
    // The start is in the goal, so too short a warm-up shows.
    for rate in [1e6, 1.0 / 3e7] {
        let found = estimate(&QUEUE.model(8, rate), "S(q == 8)", &json!({}));
        assert_covers(&found, QUEUE.share(8));
        assert!(found.warnings.is_empty(), "{found:?}");
    }
    let mut none = json!({"warm_up": "0", "run_length": 0.01});
    // The default method needs no warm-up here, and stays what it is.
    let found = estimate(&QUEUE.model(8, 1.0), "S(q == 8)", &none);
    assert_covers(&found, QUEUE.share(8));
    assert!(found.notes.iter().any(|it| it.contains("--warm-up")), "{found:?}");
    (none["engine"], none["runs"]) = ("restart".into(), 100.into());
    assert!(estimate(&QUEUE.model(8, 1.0), "S(q == 8)", &none).estimate > 0.9);
}

#[test]
fn the_seed_fixes_the_result_whatever_the_threads() {
    for (exponential, property) in [(true, FILL), (false, FILL), (false, "S(q == 8)")] {
        let model = tandem(exponential);
        for mut settings in
            [json!({}), json!({"engine": "fixed-effort"}), json!({"max_events": 50_000})]
        {
            settings["rel_error"] = 0.15.into();
            let mut run = |seed: u64, threads: usize| -> Estimate {
                (settings["seed"], settings["threads"]) = (seed.into(), threads.into());
                let mut found = estimate(&model, property, &settings);
                (found.seconds, found.cpu_seconds, found.setup_seconds) = (0.0, 0.0, 0.0);
                found
            };
            let alone = run(1, 1);
            assert_eq!(alone, run(1, 2));
            assert_eq!(alone, run(1, 3));
            assert_ne!(alone.estimate, run(2, 1).estimate);
        }
    }
}

/// These intervals are ±25%: what goes wrong at this size goes wrong by far more.
#[test]
fn values_of_1e_minus_100_work() {
    let queue = Queue { load: 0.1, size: 100 };
    let (model, fill) = (queue.model(1, 1.0), "P(q > 0 U q == 100)");
    // Fixed effort follows each failing trial to its end, so its model is one that fails at once.
    let text = "dtmc module Streak  q: [0..100] init 1;
        [] q > 0 & q < 100 -> 0.1 : (q' = q + 1) + 0.9 : (q' = 0);  endmodule";
    let streak = Model::parse("streak.prism", text, &[]).unwrap();
    for (model, property, engine, truth) in [
        (&model, fill, "auto", queue.ruin(1, 100)),
        (&model, "S(q == 100)", "auto", queue.share(100)),
        (&streak, fill, "fixed-effort", 1e-99),
    ] {
        let settings = json!({"engine": engine, "rel_error": 0.25});
        assert_covers(&estimate(model, property, &settings), truth);
    }
}
