//! Files that the first release, commit 6692266, has written. They must never be changed.
//!
//! | File | Options after `seldom estimate queue.prism queue.props --const K=20` |
//! |---|---|
//! | `checkpoint-1.json` | `--rel-error 0.2` |
//! | `checkpoint-1-explicit.json` | those of `EXPLICIT`, and `--runs 5000` |
//! | `shards-1.jsonl` | `--property fills --runs 6000 --shard I/3` |
//!
//! The expected figures are those that it printed.

use crate::shell::{Shell, assert_covers, assert_digits};

const ESTIMATE: &str = "seldom estimate queue.prism queue.props --const K=20";
const EXPLICIT: &str = "--property fills --importance q --thresholds every:2 --split 4";
const FILLS: f64 = 1.0 / ((1 << 20) - 1) as f64;
const FULL: f64 = 1.0 / ((1 << 21) - 1) as f64;

#[test]
fn a_finished_checkpoint_gives_its_result_again() {
    let shell = Shell::new();
    shell.write("c", include_str!("stored/checkpoint-1-explicit.json"));
    let found = &shell.results(&format!("{ESTIMATE} {EXPLICIT} --runs 5000 --checkpoint c"))[0];
    assert_eq!((&found["runs"], &found["hits"]), (&5000.into(), &107.into()));
    assert_digits(found, "estimate", 8.483886718750002e-7, 12);
    assert_digits(found, "upper", 1.0654806086024011e-6, 12);
}

#[test]
fn a_checkpoint_keeps_its_runs_and_goes_on_whatever_the_pilots_choose_today() {
    let stored = include_str!("stored/checkpoint-1.json");
    let other_choice = stored.replace("-12:4,", "-12:5,").replace("-13:4,", "-13:5,");
    for (text, is_other) in [(stored, false), (&other_choice, true)] {
        let shell = Shell::new();
        shell.write("c", text);
        let line =
            format!("{ESTIMATE} --rel-error 0.05 --confidence 0.9999 --checkpoint c --format json");
        let ran = shell.run(&line).expect(0);
        assert!(
            ran.err.contains("fills after 5,655 runs") && ran.err.contains("full after 41 runs")
        );
        for (found, truth) in ran.json().iter().zip([FILLS, FULL]) {
            assert_covers(found, truth);
            assert!(!is_other || found["notes"].to_string().contains("pooled"), "{found}");
        }
        assert!(shell.read("c").contains(r#""version":3"#));
    }
}

#[test]
fn shards_merge_with_each_other_and_with_those_of_today() {
    let shell = Shell::new();
    shell.write("old.json", include_str!("stored/shards-1.jsonl"));
    let merged = &shell.results("seldom merge old.json")[0];
    assert_eq!((&merged["runs"], &merged["hits"]), (&6000.into(), &174.into()));
    assert_digits(merged, "estimate", 8.700900607638887e-7, 12);
    assert_digits(merged, "lower", 7.035327161530667e-7, 12);

    let last = format!("{ESTIMATE} --property fills --runs 6000 --shard 3/3 > new.json");
    let mixed = &shell
        .results(&format!("{last}; head -n 2 old.json > two.json; seldom merge two.json new.json"))
        [0];
    assert_eq!(mixed["runs"], 6000);
    // Four standard errors of the old runs alone.
    assert!((mixed["estimate"].as_f64().unwrap() / FILLS - 1.0).abs() < 0.45, "{mixed}");
}
