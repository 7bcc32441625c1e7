//! `--samples`, the variance of the samples, and the method in CSV.

use serde::Deserialize;
use serde_json::Value;

use crate::shell::{Shell, assert_digits, timeless};

const QUEUE: &str = "seldom estimate queue.prism queue.props";

#[derive(Clone, Debug, Deserialize, PartialEq)]
struct Row {
    property: String,
    quantity: usize,
    complement: bool,
    run: u64,
    sample: f64,
    denominator: f64,
    #[serde(rename = "K")]
    size: Option<u32>,
}

fn rows(shell: &Shell, name: &str) -> Vec<Row> {
    csv::Reader::from_path(shell.path(name)).unwrap().deserialize().map(Result::unwrap).collect()
}

/// The estimate and the variance of one sample, by the formulas of the manual.
fn recomputed(rows: &[Row]) -> (f64, f64) {
    let count = rows.len() as f64;
    let below = rows.iter().map(|it| it.denominator).sum::<f64>() / count;
    let value = rows.iter().map(|it| it.sample).sum::<f64>() / count / below;
    let squares = rows.iter().map(|it| ((it.sample - value * it.denominator) / below).powi(2));
    (value, squares.sum::<f64>() / (count - 1.0))
}

#[track_caller]
fn assert_recomputed(result: &Value, rows: &[Row]) {
    let (value, variance) = recomputed(rows);
    assert_digits(result, if rows[0].complement { "complement" } else { "estimate" }, value, 10);
    assert_digits(result, "variance", variance, 7);
    assert_eq!(result["runs"], rows[rows.len() - 1].run);
}

#[test]
fn the_samples_give_the_estimate_and_its_variance_with_any_number_of_threads() {
    let shell = Shell::new();
    for (options, batches) in [
        ("--property fills", 1),
        ("--property full", 1),
        ("--property fills --engine mc", 1),
        ("--property fills --engine restart --rel-error 0.001 --max-events 1e5", 1),
        ("--property fills --engine fixed-effort", 1),
        ("--property full --engine mc --warm-up 20 --run-length 3000 --batches 3", 3),
        ("--property 'P=? [ F<=4 q = K ]' --curve 2 --explain", 1),
        ("--property 'P=? [ G<=4 q < K ]'", 1),
        ("--property 'S=? [ q < K ]'", 1),
        ("--property 'P<0.0045 [ q > 0 U q = K ]' --engine mc", 1),
    ] {
        let run =
            |more| timeless(shell.run(&format!("{QUEUE} {options} --format json {more}")).json());
        let results = run("--threads 1 --samples one.csv");
        assert_eq!(results, run(""), "{options}");
        run("--threads 3 --samples three.csv");
        assert!(shell.read("one.csv") == shell.read("three.csv"), "{options}");
        let rows = rows(&shell, "one.csv");
        assert!(rows.iter().zip(0..).all(|(row, at)| row.run == at / batches + 1), "{options}");
        assert_eq!(rows[0].complement, options.contains("q < K"), "{options}");
        assert_recomputed(&results[results.len() - 1], &rows);
    }
}

#[test]
fn each_quantity_of_a_formula_has_its_samples() {
    let shell = Shell::new();
    let formula = "P=? [ q > 0 U q = K ] / S=? [ q < K ]";
    let result = &shell.results(&format!("{QUEUE} --property '{formula}' --samples s.csv"))[0];
    let (above, below): (Vec<_>, Vec<_>) =
        rows(&shell, "s.csv").into_iter().partition(|it| it.quantity == 1);
    assert!(!above[0].complement && below[0].complement && below[0].quantity == 2);
    assert_digits(result, "estimate", recomputed(&above).0 / (1.0 - recomputed(&below).0), 10);
    assert!(result["variance"].is_null() && result["method"]["engine"] == "forcing");
}

#[test]
fn one_file_holds_a_sweep_and_shards_hold_its_parts() {
    let shell = Shell::new();
    let line = format!("{QUEUE} --const K=4:5 --runs 300");
    let results = shell.results(&format!("{line} --samples all.csv"));
    for shard in [1, 2] {
        shell
            .run(&format!("{line} --shard {shard}/2 --samples {shard}.csv > {shard}.json"))
            .expect(0);
    }
    let merged = shell.results("seldom merge 1.json 2.json");
    assert_eq!((results.len(), merged.len()), (4, 4));
    for (result, merged) in results.iter().zip(&merged) {
        let of = |name| {
            let is_its = |it: &Row| {
                result["property"] == it.property && result["constants"]["K"] == it.size.unwrap()
            };
            Vec::from_iter(rows(&shell, name).into_iter().filter(is_its))
        };
        assert_eq!(of("all.csv"), [of("1.csv"), of("2.csv")].concat());
        assert_recomputed(result, &of("all.csv"));
        assert_recomputed(merged, &of("all.csv"));
    }
}

#[test]
fn what_makes_no_sense_is_refused_and_no_file_is_lost() {
    let shell = Shell::new();
    shell.write("notes.txt", "mine");
    shell.run(&format!("{QUEUE} --samples s.csv")).expect(0);
    let before = shell.read("s.csv");
    for (options, words) in [
        ("queue.prism", "overwritten"),
        ("./queue.props", "overwritten"),
        ("a.svg --plot a.svg", "overwritten"),
        ("a --save-setup a", "overwritten"),
        ("a > a", "overwritten"),
        ("notes.txt", "not a file of samples"),
        (".", "not a file of samples"),
        ("nowhere/s.csv", "folder"),
        ("1000", "--runs"),
        ("s.csv --checkpoint c", "--checkpoint"),
        ("s.csv --property full --engine sos --level q", "SOS"),
        ("s.csv --property unknown", "unknown"),
    ] {
        shell.refuses(&format!("{QUEUE} --samples {options}"), &[words]);
    }
    assert!(shell.read("notes.txt") == "mine" && shell.read("s.csv") == before);
    shell.run(&format!("{QUEUE} --property 'P=? [ F q > K ]' --samples s.csv")).expect(0);
    assert_eq!(shell.read("s.csv"), "property,quantity,complement,run,sample,denominator\n");
}

#[test]
fn the_new_columns_come_after_the_constants_and_leave_them_their_names() {
    let shell = Shell::new();
    shell.write("named.prism", shell.read("queue.prism").replace('K', "variance"));
    let line = "seldom estimate named.prism --const variance=4 --property 'P=? [ q > 0 U q = 4 ]' \
                --format csv --importance q --thresholds 2:2";
    let table = shell.run(line).expect(0).out;
    let (header, row) = table.split_once('\n').unwrap();
    assert!(
        header.ends_with(",variance,cpu_seconds,setup_seconds,result.variance,method"),
        "{header}"
    );
    assert!(row.contains(",restart --") && row.contains("--thresholds 2:2"), "{row}");
}
