//! The program on a small set of definitions: an M/M/1 queue with 8 places.
//!
//! The gate that must pass here has a false-alarm rate of about 2%, on seeds that are fixed.

use std::fs;
use std::process::Command;

use tempfile::TempDir;

use crate::{folder, records};

const CASES: &str = "\
case,model,constants,property,truth,truth_margin,truth_from,published,published_lower,\
published_upper,discrepancy
queue/<8>,mm1.sa,N=8,steady,3.87562e-2,,closed form,3.9e-2,3.7e-2,4.1e-2,false
";

const GRID: &str = r#"
title = "A & B"
cases = ["queue/<8>"]
layout = "split-first"
monte_carlo = true
settings = { engine = "restart", thresholds = "3,6", split = [2, 3], max_events = 2_000_000 }
method = [{ name = "length", importance = "q" }]
"#;

const SINGLE: &str = r#"
title = "One cell"
cases = ["queue/<8>"]
layout = "cases"
method = [{ name = "plain", engine = "mc", rel_error = 0.007 }]
"#;

struct Project(TempDir);

/// The exit status, and all that was printed.
type Outcome = (i32, String);

impl Project {
    fn new() -> Self {
        let project = Self(TempDir::new().unwrap());
        let model = fs::read_to_string(folder("models/mm1.sa")).unwrap();
        project.write("experiments/models/mm1.sa", &model);
        project.write("experiments/models/cases.csv", CASES);
        project.write("experiments/tables/paper-table1.toml", GRID);
        project.write("experiments/tables/automatic.toml", SINGLE);
        project.write("experiments/gate.toml", SINGLE);
        project
    }

    fn finished() -> Self {
        let project = Self::new();
        expect(project.call("run"), 0, "4 cells to compute, 0 found");
        project
    }

    fn write(&self, path: &str, text: &str) {
        let path = self.0.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    fn read(&self, path: &str) -> String {
        fs::read_to_string(self.0.path().join(path)).unwrap()
    }

    fn edit(&self, path: &str, old: &str, new: &str) {
        assert!(self.read(path).contains(old));
        self.write(path, &self.read(path).replace(old, new));
    }

    fn call(&self, arguments: &str) -> Outcome {
        let mut command = Command::new(env!("CARGO_BIN_EXE_seldom-experiments"));
        let output = command.args(arguments.split(' ')).current_dir(&self.0).output().unwrap();
        let printed = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        (output.status.code().unwrap(), printed)
    }
}

#[track_caller]
fn expect((status, printed): Outcome, expected: i32, phrase: &str) {
    assert!(status == expected && printed.contains(phrase), "status {status}:\n{printed}");
}

#[test]
fn tasks_threads_and_resuming_give_the_same_files() {
    let (whole, parts) = (Project::finished(), Project::new());
    expect(parts.call("run --task 1/3 --threads 1"), 0, "2 cells to compute, 0 found");
    expect(parts.call("run --task 3/3 --threads 3"), 0, "1 cells to compute, 0 found");
    assert!(!parts.0.path().join("results").exists());
    expect(parts.call("run --threads 1"), 0, "1 cells to compute, 3 found");
    assert_eq!(whole.read("results/paper-table1.csv"), parts.read("results/paper-table1.csv"));
}

#[test]
fn a_cell_is_computed_again_when_its_model_or_settings_change() {
    let project = Project::finished();
    project.edit("experiments/models/mm1.sa", "// An M/M/1", "// One M/M/1");
    expect(project.call("run"), 0, "0 cells to compute");
    project.edit("experiments/tables/paper-table1.toml", "\"3,6\"", "\"3,5\"");
    expect(project.call("run"), 0, "2 cells to compute");
    project.edit("experiments/models/mm1.sa", "load = 0.8", "load = 0.7");
    expect(project.call("run"), 0, "4 cells to compute");
}

#[test]
fn a_rate_that_is_off_by_5_percent_turns_the_gate_red() {
    let project = Project::finished();
    expect(project.call("check"), 0, "Passed");
    project.edit("experiments/models/mm1.sa", "load = 0.8", "load = 0.84");
    expect(project.call("check"), 1, "stem from another model");
    expect(project.call("check"), 1, "FAILED gate: queue/<8> with plain");
    project.call("run");
    expect(project.call("check"), 1, "FAILED automatic: queue/<8> with plain");
}

#[test]
fn missing_and_inconclusive_results_turn_the_gate_red() {
    expect(Project::new().call("check"), 1, "paper-table1: its results are missing");
    let project = Project::finished();
    project.edit("experiments/gate.toml", "rel_error = 0.007", "rel_error = 0.5, max_events = 300");
    expect(project.call("check"), 1, "FAILED gate");
}

#[test]
fn a_gate_too_imprecise_for_a_bias_of_3_percent_is_red() {
    let project = Project::finished();
    project.edit("experiments/gate.toml", "rel_error = 0.007", "rel_error = 0.03");
    expect(project.call("check"), 1, "method plain is too imprecise");
    expect(project.call("check --fresh other"), 2, "no such method");
}

#[test]
fn a_stored_row_that_the_code_does_not_give_turns_the_gate_red() {
    let project = Project::finished();
    project.edit("results/paper-table1.csv", "--engine mc", "--engine  mc");
    expect(project.call("check"), 1, "the code no longer gives the stored row");
}

#[test]
fn a_miss_passes_only_with_a_reason_and_a_reason_only_with_a_miss() {
    let project = Project::finished();
    let miss = r#"{ profile = "default", cases = ["queue/<8>"], methods = ["length"], reason = "Short." }"#;
    let grid = "experiments/tables/paper-table1.toml";
    project.write(grid, &format!("{GRID}miss = [{miss}]"));
    expect(project.call("check"), 1, "no cell shows the miss of length");
    // Runs that begin at the empty queue and end before it can fill.
    project.edit(grid, "\"q\" }", "\"q\", warm_up = \"0\", run_length = 20.0 }");
    project.call("run");
    expect(project.call("check"), 0, "Passed");
    project.edit(grid, miss, "");
    expect(project.call("check"), 1, "MISSES the true value");
}

#[test]
fn a_paper_profile_that_lacks_cells_shows_which_and_can_be_extended() {
    let project = Project::finished();
    let grid = "experiments/tables/paper-table1.toml";
    expect(project.call("run --profile paper"), 0, "0 cells to compute");
    project.edit(grid, "[2, 3]", "[2, 3, 4]");
    fs::remove_dir_all(project.0.path().join("target")).unwrap();
    expect(project.call("run paper --profile paper --extend 0"), 0, "2 cells to compute, 3 found");
    project.call("run");
    expect(project.call("check"), 1, "run `make replicate-paper-table1 PROFILE=paper`");
    expect(project.call("report paper --profile paper"), 0, "Confirmed 3 of 4 cells; 1 not run.");
    project.call("run --profile paper --extend 1");
    expect(project.call("report paper --profile paper"), 0, "Confirmed 4 of 4 cells.");
    expect(project.call("check"), 0, "Passed");
}

#[test]
fn a_time_out_is_not_repeated_and_passes_only_with_a_reason() {
    let project = Project::finished();
    let grid = "experiments/tables/paper-table1.toml";
    let hopeless = r#"}, { name = "exact", importance = "q", rel_error = 1e-4, split = [2] }]"#;
    project.edit(grid, "}]", hopeless);
    project.edit(grid, "title", "profile = { default = {}, paper = { seeds = 3 } }\ntitle");
    project.call("run");
    project.call("run --profile paper");
    let rows = records(&project.0.path().join("results/paper/paper-table1.csv"));
    let repeats = |method| rows.iter().filter(|row| row["method"] == method).count();
    assert_eq!([repeats("exact"), repeats("Monte Carlo")], [1, 3]);
    expect(project.call("check"), 1, "inconclusive with no reason given: exact (2) on <8>");

    let reason =
        r#"{ profile = "paper", cases = ["queue/<8>"], methods = ["exact"], reason = "Dear." }"#;
    project.edit(grid, "title", &format!("inconclusive = [{reason}]\ntitle"));
    expect(project.call("check"), 0, "Passed");
    project.write("notes.md", "<!-- generated: reasons --><!-- end -->");
    project.call("report --document notes.md");
    assert!(project.read("notes.md").contains("| 1 timed out | exact (2) on"));
    project.edit(grid, "[\"exact\"]", "[\"length\"]");
    expect(project.call("check"), 1, "no cell of length is inconclusive");
}

#[test]
fn the_report_needs_no_model_and_keeps_names_as_text() {
    let project = Project::finished();
    fs::remove_file(project.0.path().join("experiments/models/mm1.sa")).unwrap();
    project.write("notes.md", "before\n<!-- generated: verdicts --><!-- end -->\nafter\n");
    expect(project.call("report paper --document notes.md"), 0, "3.88e-2");
    assert!(project.read("notes.md").contains("| paper-table1 | 3 of 3 |"));
    assert!(project.read("results/tables/paper-table1.tex").contains("$<$8$>$"));
    assert!(project.read("results/plots/paper-table1.svg").contains("&lt;8&gt;"));
    assert!(!project.read("results/index.html").contains("<8>"));
}

#[test]
fn coverage_counts_the_intervals_that_hold_the_truth() {
    let project = Project::new();
    let study = SINGLE.replace("rel_error = 0.007", "seeds = 20, confidence = 0.9999");
    project.write("experiments/coverage.toml", &study);
    expect(project.call("coverage"), 0, "100.00%");
    project.edit("experiments/models/cases.csv", "3.87562e-2", "8e-2");
    expect(project.call("coverage"), 1, "0 of 20 intervals");
    assert_eq!(records(&project.0.path().join("results/coverage/coverage.csv"))[0]["held"], "0");
}

#[test]
fn mistakes_in_definitions_are_named() {
    expect(Project::new().call("run table9"), 2, "there are automatic, paper-table1");
    expect(Project::new().call("report"), 2, "no results here");
    let mistakes = [
        ("max_events", "max_event", "unknown field `max_event`"),
        ("queue/<8>", "queue/9", "no such case"),
        ("title", "based_on = \"paper-table1\"\ntitle", "not in a circle"),
        ("importance = \"q\"", "importance = \"z\"", "queue/<8> with length"),
    ];
    for (old, new, message) in mistakes {
        let project = Project::new();
        project.edit("experiments/tables/paper-table1.toml", old, new);
        expect(project.call("run"), 2, message);
    }
}
