//! Limits on `solve`, and stored files under kills and other commands.

use crate::shell::{Ran, Shell, timeless};

/// Its first point is solved at once, and its second takes far longer than any test.
const SLOW: &str = "seldom solve example:tandem --property 'P(F<=1e5 q2==C)' --sweep C=3,900,4";

#[test]
fn the_time_limit_ends_a_solve_and_the_sweep_goes_on() {
    let ran = Shell::new().run(&format!("{SLOW} --time-limit 1s --format json")).expect(3);
    assert!(ran.err.contains("at C=900") && ran.err.contains("--time-limit"), "{}", ran.err);
    assert_eq!(ran.json().len(), 2);
}

#[test]
fn ctrl_c_in_a_solve_leaves_the_points_and_the_plot_so_far() {
    let shell = Shell::new();
    let line = format!(
        "set -m; {} --plot p.svg --format json > out & until (( $(cat out | wc -l) == 2 )); do sleep 0.01; done; \
         kill -INT $!; wait $!",
        SLOW.replace("3,900,4", "3,4,900,5")
    );
    let ran = shell.run(&line).expect(3);
    assert!(ran.err.contains("Ctrl-C"), "{}", ran.err);
    assert!(shell.read("out").lines().count() == 2 && shell.read("p.svg").contains("<svg"));
}

/// Each attempt gets a little more time than the last, and the final one has no limit.
#[test]
fn formulas_and_probabilities_near_1_resume_to_the_unbroken_result() {
    let shell = Shell::new();
    for property in [
        "P=? [ F[9,9] q < K ]",
        "S=? [ q < K ]",
        "P=? [ F<=9 q = K ] / S=? [ q = K ]",
        "P<0.0001225 [ q > 0 U q = K ]",
    ] {
        let line = format!(
            "seldom estimate queue.prism --const K=13 --property '{property}' --rel-error 0.01 --skip-numerical-value"
        );
        let unbroken = timeless(shell.run(&format!("{line} --format json")).json());
        shell.write("c", "");
        for milliseconds in [5, 10, 15, 20, 30, 40, 60, 80] {
            shell.run(&format!("{line} --checkpoint c --time-limit {milliseconds}ms"));
            let resumed = shell.run(&format!("cp c d; {line} --checkpoint d --format json"));
            assert_eq!(timeless(resumed.json()), unbroken, "{property} after {milliseconds} ms");
        }
    }
}

#[test]
fn a_long_sweep_adds_to_its_files_and_survives_a_torn_entry() {
    let shell = Shell::new();
    let line = "seldom estimate queue.prism --property 'P=? [ q > 0 U q = K ]' --const K=3:120 --runs 200 --rel-error 0.9";
    let unbroken = timeless(shell.results(&format!("{line} --checkpoint c --save-setup s")));
    for name in ["c", "s"] {
        let stored: serde_json::Value = serde_json::from_str(&shell.read(name)).unwrap();
        assert_eq!(stored["properties"].as_object().unwrap().len(), 118);
    }
    // Only a large file is added to in place, and it is then never replaced.
    assert!(shell.read("c").len() > 140_000);
    let inode = shell.run("ls -i c").out;
    let more = shell.results(&format!("{} --checkpoint c", line.replace("3:120", "121:125")));
    assert_eq!((more.len(), shell.run("ls -i c").out), (5, inode));

    shell.run("truncate -s -100 c").expect(0);
    let resumed = shell.run(&format!("{line} --checkpoint c --format json")).expect(0);
    assert_eq!(resumed.err.matches("resuming").count(), 118);
    assert_eq!(timeless(resumed.json()), unbroken);
    let given = shell.results(&format!("{line} --setup s"));
    assert!(given.iter().zip(&unbroken).all(|(one, other)| one["estimate"] == other["estimate"]));
}

#[test]
fn a_second_command_on_a_checkpoint_is_refused_until_the_first_has_ended() {
    let shell = Shell::new();
    let line = "seldom estimate queue.prism queue.props --checkpoint c";
    let mut first = shell.start(&format!("exec {line} --rel-error 1e-7 --threads 1"));
    shell.await_saved_runs("c");
    shell.refuses(&format!("{line} --property full"), &["in use by another command"]);
    first.kill().unwrap();
    Ran::of(first);
    // What a kill during a save leaves, and a file of the user's own.
    shell.write(".seldom-Ab3xYz", "{");
    shell.write(".seldom-notes.txt", "mine");
    shell.run(line).expect(0);
    assert_eq!(shell.run("LC_ALL=C ls -A").out, ".seldom-notes.txt\nc\nqueue.prism\nqueue.props\n");
}

#[test]
fn two_outputs_cannot_have_one_path() {
    let shell = Shell::new();
    for (options, words) in [
        ("--checkpoint a --save-setup ./a", "same file"),
        ("--checkpoint a --setup a", "same file"),
        ("--checkpoint a.svg --plot a.svg", "another output"),
        ("--save-setup a.svg --plot ./a.svg", "another output"),
        ("--checkpoint b > b", "another output"),
    ] {
        shell.refuses(&format!("seldom estimate queue.prism queue.props {options}"), &[words]);
    }
    assert_eq!(shell.run("ls").out, "b\nqueue.prism\nqueue.props\n");
}
