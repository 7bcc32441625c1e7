//! Files that the last release with the former default, commit bb199d3, has written. They must never
//! be changed, and nor may the models beside them.
//!
//! | File | Command |
//! |---|---|
//! | `checkpoint-2.json`, `setup-2.json` | `QUEUE --rel-error 0.02` |
//! | `checkpoint-2-from-1.json` | `QUEUE --property fills --rel-error 0.05`, from `checkpoint-1.json` |
//! | `setup-2-restart.json` | `QUEUE --property full --warm-up 50` |
//! | `checkpoint-2-explicit.json`, `setup-2-explicit.json` | `QUEUE EXPLICIT --runs 5000` |
//! | `shard-2-explicit.json` | `QUEUE EXPLICIT --runs 8000 --shard 1/2` |
//! | `shard-2-formula.json` | `QUEUE --property 'P<1e-5 [ q > 0 U q = K ]' --runs 400 --shard 1/1` |
//! | `checkpoint-2-wrong.json` | `LONG_REPAIR` |
//! | `shard-2-wrong.json` | `LONG_REPAIR --runs 6000 --shard 1/2` |
//! | `checkpoint-2-curve.json`, `shards-2-curve.jsonl` | `CURVE --runs 2000`, whole and in two shards |
//! | `shards-2-untried.jsonl` | `watchdog.sa --property 'P(F<=30 dead \| broken)' --runs 200`, in two shards |
//!
//! The expected figures are those that it printed.

use serde_json::{Value, json};

use crate::shell::{Shell, assert_covers, assert_digits};

const QUEUE: &str = "seldom estimate queue.prism queue.props --const K=20";
const EXPLICIT: &str = "--property fills --importance q --thresholds every:2 --split 4";
const LONG_REPAIR: &str = "seldom estimate long-repair.dft --property unavailability";
const CURVE: &str = "seldom estimate pair.dft --property 'P(F<=10 \"failed\")' --curve 2 --explain";
const SURE: &str = "--confidence 0.9999";

const FILLS: f64 = 1.0 / ((1 << 20) - 1) as f64;
const FULL: f64 = 1.0 / ((1 << 21) - 1) as f64;
/// The values of `seldom solve`. The former default gave 1.8e-11 ± 10% for the first.
const UNAVAILABILITY: f64 = 1.302409e-8;
const UNRELIABILITY: f64 = 4.58558e-5;

/// A folder with a copy of all stored files.
fn with_files() -> Shell {
    let shell = Shell::new();
    shell.run(&format!("cp '{}'/tests/cli/stored/* .", env!("CARGO_MANIFEST_DIR"))).expect(0);
    shell
}

#[track_caller]
fn assert_notes(found: &Value, words: &str) {
    assert!(found["notes"].to_string().contains(words), "{words}: {found}");
}

/// Checks that `found` is within `share` of `truth`, with no warning of the earlier runs.
#[track_caller]
fn assert_near(found: &Value, truth: f64, share: f64) {
    assert!((found["estimate"].as_f64().unwrap() / truth - 1.0).abs() < share, "{found}");
    assert!(!found["warnings"].to_string().contains("earlier"), "{found}");
}

#[test]
fn a_set_up_of_the_former_default_is_replaced() {
    let shell = with_files();
    let found = shell.results(&format!("{QUEUE} {SURE} --setup setup-2.json"));
    for (found, truth) in found.iter().zip([FILLS, FULL]) {
        assert_covers(found, truth);
        assert_notes(found, "a new one has taken its place");
    }

    // It had chosen RESTART. Its successor is made with the same options, and can be saved over it.
    let line = format!("{QUEUE} {SURE} --property full --setup setup-2-restart.json");
    let first = &shell.results(&format!("{line} --save-setup setup-2-restart.json"))[0];
    assert_notes(first, "a new one has taken its place");
    let fresh = &shell.results(&format!("{QUEUE} {SURE} --property full --warm-up 50"))[0];
    let again = &shell.results(&line)[0];
    assert_eq!([&first["estimate"], &again["estimate"]], [&fresh["estimate"]; 2]);
    assert_eq!((&again["notes"], &again["pilot_events"]), (&json!([]), &json!(0)));
}

#[test]
fn a_named_method_goes_on_as_before() {
    let shell = with_files();
    let line = format!("{QUEUE} {EXPLICIT} --runs 8000");
    for line in [
        format!("{line} --checkpoint checkpoint-2-explicit.json"),
        format!("{QUEUE} --property fills --runs 8000 --setup setup-2-explicit.json"),
        format!("{line} --shard 2/2 > new.json; seldom merge shard-2-explicit.json new.json"),
    ] {
        let found = &shell.results(&line)[0];
        assert_eq!((&found["events"], &found["notes"]), (&json!(152_039), &json!([])), "{line}");
        assert_digits(found, "estimate", 8.645057678222659e-7, 12);
        assert_digits(found, "upper", 1.0365164231387528e-6, 12);
    }
}

#[test]
fn runs_that_the_new_ones_confirm_are_pooled_with_them() {
    let shell = with_files();
    for (file, runs) in
        [("checkpoint-2.json", [461, 1240]), ("checkpoint-2-from-1.json", [5773, 41])]
    {
        let line = format!("{QUEUE} {SURE} --checkpoint {file}");
        let (found, again) = (shell.results(&line), shell.results(&line));
        for (at, truth) in [FILLS, FULL].into_iter().enumerate() {
            assert_covers(&found[at], truth);
            assert_notes(&again[at], &format!("\"{} of the runs", runs[at]));
            assert_notes(&again[at], "pooled");
            assert!(found[at]["runs"].as_u64() > Some(runs[at]), "{}", found[at]);
            assert_eq!(again[at]["estimate"], found[at]["estimate"]);
        }
        assert!(shell.read(file).contains(r#""version":3"#));
    }

    let line = format!("{CURVE} {SURE} --checkpoint checkpoint-2-curve.json");
    let [early, last] = &shell.results(&line)[..] else { panic!() };
    assert_covers(last, UNRELIABILITY);
    assert_notes(last, "pooled");
    assert_near(early, 2.06e-5, 0.2);
    assert_eq!(last["causes"][0]["cause"], "A & B");
}

#[test]
fn runs_that_the_new_ones_contradict_are_left_out() {
    let shell = with_files();
    let line = format!("{LONG_REPAIR} {SURE} --checkpoint checkpoint-2-wrong.json");
    // The exact value needs none of the stored runs, and leaves them as they are.
    assert_near(&shell.results(&line)[0], UNAVAILABILITY, 1e-6);
    let line = line + " --skip-numerical-value";
    // The stored runs have used up these events, so no new one is made.
    let unconfirmed =
        &shell.run(&format!("{line} --max-events 100 --format json")).expect(3).json()[0];
    assert!(unconfirmed["warnings"].to_string().contains("too few to confirm"), "{unconfirmed}");
    for _ in 0..2 {
        let found = &shell.results(&line)[0];
        assert_covers(found, UNAVAILABILITY);
        assert_notes(found, "997 of the runs");
        assert_notes(found, "left out: the new runs contradict their estimate of 1.812e-11");
    }

    let second = format!("{LONG_REPAIR} --runs 6000 --shard 2/2 > new.json");
    let ran =
        shell.run(&format!("{second}; seldom merge shard-2-wrong.json new.json --format json"));
    assert_near(&ran.json()[0], UNAVAILABILITY, 0.5);
    assert_notes(&ran.json()[0], "3000 of the runs");
}

#[test]
fn finished_work_gives_its_result_again_with_its_curve_and_causes() {
    let shell = with_files();
    let resume = format!("{CURVE} --runs 2000 --checkpoint checkpoint-2-curve.json");
    for line in ["seldom merge shards-2-curve.jsonl", &resume, &resume] {
        let [early, last] = &shell.results(line)[..] else { panic!() };
        assert_digits(early, "lower", 1.947776468053338e-5, 12);
        assert_digits(last, "estimate", 4.555048796636313e-5, 12);
        assert_digits(last, "upper", 4.6126773882399866e-5, 12);
        assert_digits(&last["causes"][0], "share", 0.7843600296094638, 12);
        assert_eq!((&last["runs"], &last["hits"]), (&json!(2000), &json!(1991)));
        assert_notes(last, "comes from the default method of an earlier version");
    }
    let formula = &shell.results("seldom merge shard-2-formula.json")[0];
    assert_digits(formula, "upper", 9.649258145096298e-7, 12);
    assert_eq!(formula["holds"], true);
}

#[test]
fn the_warning_of_an_untried_transition_survives() {
    let ran = with_files().run("seldom merge shards-2-untried.jsonl --format json").expect(3);
    let found = &ran.json()[0];
    assert!(found["warnings"][0].to_string().contains("`limit` was hardly ever taken"), "{found}");
    assert_eq!(found["warning_kinds"], json!(["rare-step"]));
    assert_digits(found, "lower", 1.3891705369187878e-8, 12);
    assert_digits(found, "upper", 6.722615858273234e-8, 12);
}

#[test]
fn the_warnings_of_a_set_up_get_their_kinds() {
    let shell = with_files();
    let texts = json!([
        "the model has a trap that runs never leave",
        "the clock `c` is slower than the warm-up is long: the long run may not have been reached",
    ]);
    let file = shell.read("shard-2-explicit.json");
    shell.write("old", file.replace(r#""warnings":[]"#, &format!(r#""warnings":{texts}"#)));
    let found = &shell.run("seldom merge old --format json").expect(3).json()[0];
    assert_eq!(found["warning_kinds"], json!(["incomplete", "trap", "warm-up"]));
    assert_eq!([&found["warnings"][1], &found["warnings"][2]], [&texts[0], &texts[1]]);
}

/// The JSON pointers of the parts of `value`, without most entries of long lists.
fn pointers(value: &Value, path: &str) -> Vec<String> {
    let parts: Vec<(String, &Value)> = match value {
        Value::Object(fields) => fields.iter().map(|(name, it)| (name.clone(), it)).collect(),
        Value::Array(entries) => entries.iter().take(1).map(|it| ("0".into(), it)).collect(),
        _ => Vec::new(),
    };
    let within = parts.iter().flat_map(|(name, part)| pointers(part, &format!("{path}/{name}")));
    within.chain([path.into()]).collect()
}

#[test]
fn a_damaged_file_is_refused_with_a_message() {
    let shell = with_files();
    for (file, line, field) in [
        ("setup-2.json", format!("{QUEUE} --setup"), "\"measure\""),
        ("checkpoint-2.json", format!("{QUEUE} --checkpoint"), "\"tally\""),
        ("checkpoint-1.json", format!("{QUEUE} --checkpoint"), "\"standing\""),
        ("shards-2-untried.jsonl", "seldom merge".into(), "\"worth\""),
    ] {
        let damaged = shell.read(file).replace(field, "\"other\"");
        shell.write("damaged", &damaged);
        shell.refuses(&format!("{line} damaged"), &["is damaged"]);
        assert_eq!(shell.read("damaged"), damaged);
    }

    // Whichever part of a shard is wrong, there is a result or an error.
    for file in ["shards-1.jsonl", "shards-2-curve.jsonl", "shards-2-untried.jsonl"] {
        let whole: Value = serde_json::from_str(shell.read(file).lines().next().unwrap()).unwrap();
        for pointer in pointers(&whole["shard"], "/shard") {
            for wrong in [json!(null), json!("text"), json!([]), json!(-1), json!(u64::MAX)] {
                let mut damaged = whole.clone();
                *damaged.pointer_mut(&pointer).unwrap() = wrong.clone();
                shell.write("damaged", damaged.to_string());
                let path = shell.path("damaged");
                let ended = std::panic::catch_unwind(|| drop(seldom::merge([path])));
                assert!(ended.is_ok(), "{file} with {wrong} at {pointer}");
            }
        }
    }
}
