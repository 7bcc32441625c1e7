//! Studies that are killed, edited and shared out.

use super::{csv, edit, steady, study};
use crate::shell::Shell;

const BOTH: &str = "[[method]]\nname = 'mc'\nengine = 'mc'\nruns = 5000\n";

#[track_caller]
fn computes(shell: &Shell, options: &str, count: usize) {
    let ran = shell.run(&format!("seldom compare study.toml {options}"));
    assert!(ran.err.starts_with(&format!("{count} estimates to compute")), "{}", ran.err);
}

/// The rows of `estimates.csv` without their times.
fn timeless(shell: &Shell) -> Vec<std::collections::HashMap<String, String>> {
    let mut rows = csv(&shell.read("study-results/estimates.csv"));
    rows.iter_mut().for_each(|row| row.retain(|column, _| !column.ends_with("seconds")));
    rows
}

#[test]
fn only_what_an_edit_concerns_is_measured_again() {
    let methods = format!("{BOTH}{}depends_on = ['library']", steady("mine"));
    let shell = study("seeds = 2", &methods);
    shell.write("library", "1");
    computes(&shell, "", 4);
    for (file, old, new, count) in [
        ("study.toml", "seeds = 2", "seeds = 3", 2),
        ("study.toml", "\"solve\"", "0.25", 0),
        ("study.toml", "5000", "6000", 3),
        ("study.toml", "6000", "5000", 0),
        ("steady.sh", "0.0036", "0.0035", 3),
        ("library", "1", "2", 3),
        ("study.toml", "K = 8", "K = 7", 6),
        ("queue.prism", "-> 2", "-> 3", 6),
        ("queue.props", "q > 0 U", "q > 1 U", 6),
    ] {
        edit(&shell, file, old, new);
        computes(&shell, "", count);
    }
    let rows = timeless(&shell);
    assert!(rows.len() == 6 && rows.iter().all(|row| row["truth"] == "0.25"));
    shell.run("rm -r study-results/journal").expect(0);
    computes(&shell, "", 0);
}

#[test]
fn kills_torn_lines_and_shards_end_in_the_rows_of_an_unbroken_study() {
    let new = || {
        let shell = study("seeds = 5", &format!("{BOTH}{}", steady("mine")));
        edit(
            &shell,
            "steady.sh",
            "echo \"{",
            "[[ -e kill && $(wc -l <calls) == 3 ]] && kill -9 $PPID\necho \"{",
        );
        shell
    };
    let (whole, killed, shared) = (new(), new(), new());
    computes(&whole, "", 10);

    killed.write("kill", "");
    assert_ne!(killed.run("seldom compare study.toml").status, Some(0));
    killed.run("rm kill; truncate -s -9 study-results/journal/*.csv").expect(0);
    computes(&killed, "", 6);
    assert_eq!(timeless(&killed), timeless(&whole));

    computes(&shared, "--shard 3/3", 2);
    computes(&shared, "--shard 1/3 --threads 2", 4);
    assert!(!shared.path("study-results/estimates.csv").exists());
    computes(&shared, "", 4);
    assert_eq!(timeless(&shared), timeless(&whole));
}

#[test]
fn ctrl_c_ends_the_command_in_hand_and_reports_the_rest() {
    let shell = study("seeds = 5", &steady("mine"));
    let wait = "[[ -e stop && $(wc -l <calls) == 3 ]] && kill -INT $PPID && sleep 600\necho \"{";
    edit(&shell, "steady.sh", "echo \"{", wait);
    shell.write("stop", "");
    let ran = shell.run("seldom compare study.toml --format json").expect(3);
    assert!(ran.err.contains("stopped after 2 of 5"), "{}", ran.err);
    assert!(ran.json()[0]["seeds"] == 2 && ran.json()[0]["failed"] == 0);
    computes(&shell, "", 3);
}

#[test]
fn failed_seeds_stay_until_they_are_retried() {
    let shell = study("seeds = 3", &steady("mine"));
    edit(&shell, "steady.sh", "echo \"{", "[[ $(wc -l <calls) == 2 ]] && exit 1\necho \"{");
    for _ in 0..2 {
        let ran = shell.run("seldom compare study.toml").expect(3);
        assert!(ran.out.contains("1 failed") && ran.out.contains("seed 2"), "{}", ran.out);
    }
    computes(&shell, "--retry", 1);
    assert_eq!(shell.results("seldom compare study.toml")[0]["failed"], 0);
}
