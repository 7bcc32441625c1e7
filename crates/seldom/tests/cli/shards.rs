//! `--shard` and `seldom merge`.

use crate::shell::{Shell, assert_digits};

/// The runs do not divide evenly among four shards.
const ESTIMATE: &str = "seldom estimate queue.prism queue.props --const K=12 --runs 1203";

fn with_shards(options: &str, indices: &str) -> Shell {
    let shell = Shell::new();
    let each = format!("{ESTIMATE} {options} --shard $i/4 --threads $i > $i.json");
    shell.run(&format!("for i in {indices}; do {each} || exit; done")).expect(0);
    shell
}

#[test]
fn merged_shards_equal_the_single_run() {
    for options in [
        "",
        "--engine fixed-effort --effort 20 --importance q --thresholds every:2",
        "--engine ams --effort 20",
        "--engine cross-entropy",
    ] {
        let shell = with_shards(options, "1 2 3 4");
        let merged =
            shell.results("cat 4.json 1.json > both.json; seldom merge 3.json both.json 2.json");
        let single = shell.results(&format!("{ESTIMATE} {options}"));
        assert_eq!(merged.len(), 2);
        for (merged, single) in merged.iter().zip(&single) {
            for field in ["estimate", "lower", "upper"] {
                assert_digits(merged, field, single[field].as_f64().unwrap(), 12);
            }
            let exact = ["property", "runs", "hits", "events", "method", "levels", "warnings"];
            exact.iter().for_each(|field| assert_eq!(merged[field], single[field], "{field}"));
        }
    }
}

#[test]
fn shards_that_do_not_belong_together_are_refused() {
    let shell = with_shards("--property fills --importance learned", "1");
    let second = format!("{ESTIMATE} --property fills --importance learned --shard 2/4");
    for (line, words) in [
        (format!("{second} --seed 2"), "`seed` is 2, not 1"),
        (format!("{second} --engine restart"), "`engine` is restart, not auto"),
        (second.replace("K=12", "K=11"), "another model"),
        (second.replace("1203", "1204"), "`runs` is 1204, not 1203"),
        (second.replace("2/4", "2/3"), "one of 3 shards"),
        (second.replace("--shard 2/4", "--format json"), "not the result of a shard"),
        (format!("{second} --format text"), "not whole JSON"),
        (format!("{second} --seed 2 --save-setup s >&2; {second} --setup s"), "different set-ups"),
        ("sed 's/\"version\":3/\"version\":4/' 1.json".into(), "format 4"),
        ("cat 1.json".into(), "1/4 comes twice"),
    ] {
        shell.run(&format!("{line} > other.json")).expect(0);
        shell.refuses("seldom merge 1.json other.json", &["other.json", words]);
    }
}

#[test]
fn missing_and_unfinished_shards_are_reported() {
    let shell = with_shards("--property fills", "2");
    let ran = shell.run("touch 3.json; seldom merge 2.json 3.json --format json").expect(3);
    assert!(ran.err.contains("missing: 1,3-4"), "{}", ran.err);
    assert_eq!(ran.json()[0]["runs"], 301);
    let cut = shell.run("head -c 500 2.json > 3.json; seldom merge 2.json 3.json --format json");
    assert_eq!(cut.expect(3).out, ran.out);

    let short = "--property fills --engine mc --max-events 50 --shard 1/1";
    shell.run(&format!("{ESTIMATE} {short} > short.json")).expect(3);
    let ran = shell.run("seldom merge short.json").expect(3);
    assert!(ran.err.contains("of its 1203 runs"), "{}", ran.err);
}

#[test]
fn the_replications_of_sin_sos_and_gos_are_shared_out_too() {
    for engine in ["sin", "sos", "gos"] {
        let shell = Shell::new();
        let line = format!(
            "seldom estimate queue.prism queue.props --property full --engine {engine} --level q --runs 600000"
        );
        let shards = format!("for i in 1 2 3 4; do {line} --shard $i/4 || exit; done > all");
        let merged = &shell.results(&format!("{shards}; seldom merge all"))[0];
        let single = &shell.results(&line)[0];
        for field in ["estimate", "lower", "upper", "runs", "events"] {
            assert_digits(merged, field, single[field].as_f64().unwrap(), 12);
        }
    }
}

/// The importance knows only the first of two like queues, so the runs find half of the value.
#[test]
fn a_result_in_doubt_is_not_done_with_runs_or_in_a_merge() {
    let shell = Shell::new();
    shell.write(
        "pair.prism",
        "ctmc module A a: [0..12]; [] a < 12 -> 1 : (a' = a + 1); [] a > 0 -> 6 : (a' = a - 1);
        endmodule module B = A [a = b] endmodule",
    );
    let line = "seldom estimate pair.prism --property 'S=? [a = 12 | b = 12]' --importance a \
        --runs 300 --rel-error 0.5";
    shell.run(&format!("{line} --shard 1/2 > 1.json && {line} --shard 2/2 > 2.json")).expect(0);
    for line in [line, "seldom merge 1.json 2.json"] {
        let found = &shell.run(&format!("{line} --format json")).expect(3).json()[0];
        assert!(
            found["converged"] == false && found["warnings"].to_string().contains("overlooks"),
            "{found}"
        );
    }
}
