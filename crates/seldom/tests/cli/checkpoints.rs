//! `--checkpoint`

use crate::shell::{FILLS, FULL, Ran, Shell, assert_covers, timeless};

const ESTIMATE: &str = "seldom estimate queue.prism queue.props";

#[test]
fn a_killed_run_resumes_to_the_result_of_an_unbroken_one() {
    let shell = Shell::new();
    let is_killed_on_the_way = |line: &String| {
        shell.write("c", "");
        let mut child = shell.start(&format!("exec {line} --checkpoint c --threads 1"));
        shell.await_saved_runs("c");
        child.kill().unwrap();
        Ran::of(child).status.is_none()
    };
    // A quick machine may be done before the signal comes, and then gets more to do.
    let lines =
        [0.04, 0.02, 0.01].map(|error| format!("{ESTIMATE} --const K=20 --rel-error {error}"));
    let line = lines.into_iter().find(is_killed_on_the_way).unwrap();

    let resumed = shell.run(&format!("{line} --checkpoint c --format json")).expect(0);
    assert!(resumed.err.contains("resuming fills"), "{}", resumed.err);
    let unbroken = timeless(shell.results(&line));
    assert_eq!(timeless(resumed.json()), unbroken);

    let again = shell.run(&format!("{line} --checkpoint c --format json")).expect(0);
    assert!(again.err.contains("resuming full"), "{}", again.err);
    assert_eq!(timeless(again.json()), unbroken);
}

#[test]
fn a_round_that_was_broken_off_is_made_again() {
    let shell = Shell::new();
    let line = format!("{ESTIMATE} --rel-error 1e-6 --max-events 1e5 --checkpoint c --format json");
    let [first, second] = [(); 2].map(|()| timeless(shell.run(&line).expect(3).json()));
    assert_eq!(first, second);
}

#[test]
fn a_checkpoint_of_other_work_is_refused_and_kept() {
    let shell = Shell::new();
    let line = format!("{ESTIMATE} --property fills --runs 2000 --checkpoint c");
    shell.run(&line).expect(0);
    let kept = shell.read("c");
    shell.refuses(&format!("{line} --seed 2"), &["`seed` is 1, not 2"]);
    shell.refuses(&format!("{line} --const K=9"), &["another model"]);
    shell.refuses(&format!("{line} --shard 1/2"), &["without --shard"]);
    shell.refuses(&format!("{line} --explain"), &["`explain` is false, not true"]);
    assert_eq!(shell.read("c"), kept);

    for (changed, words) in [
        (kept[..kept.len() / 2].into(), "damaged"),
        (kept.replace("\"version\":3", "\"version\":4"), "format 4"),
    ] {
        shell.write("c", &changed);
        shell.refuses(&line, &[words]);
        assert_eq!(shell.read("c"), changed);
    }
}

#[test]
fn a_failed_write_is_an_error_and_damages_nothing() {
    let shell = Shell::new();
    shell.refuses(&format!("{ESTIMATE} --checkpoint nowhere/c"), &["cannot write nowhere/c"]);
    let line = format!("{ESTIMATE} --runs 2000 --checkpoint c");
    shell.run(&format!("{line} --property fills")).expect(0);
    let kept = shell.read("c");
    // A limit on the size of files stands in for a full disk.
    shell.refuses(&format!("trap '' XFSZ; ulimit -f 0; {line}"), &["cannot write c"]);
    assert_eq!(shell.read("c"), kept);
    assert_eq!(shell.run("ls -A").out, "c\nqueue.prism\nqueue.props\n");
}

#[test]
fn more_precision_or_more_events_go_on_from_the_finished_runs() {
    let shell = Shell::new();
    for (method, truth) in [("fills", FILLS), ("full", FULL), ("full --engine sin --level q", FULL)]
    {
        shell.write("c", "");
        let line = format!(
            "{ESTIMATE} --property {method} --confidence 0.9999 --checkpoint c --format json"
        );
        let mut runs = 0;
        for (options, status) in [
            ("--rel-error 0.3", 0),
            ("--rel-error 1e-4 --max-events 1.5e6", 3),
            ("--rel-error 0.02", 0),
        ] {
            let ran = shell.run(&format!("{line} {options}")).expect(status);
            let resumed =
                ran.err.split_once(" after ").map_or("0 runs\n".into(), |it| it.1.replace(',', ""));
            assert_eq!(resumed, format!("{runs} runs\n"), "{method} {options}");
            runs = ran.json()[0]["runs"].as_u64().unwrap();
            if status == 0 {
                assert_covers(&ran.json()[0], truth);
            }
        }
    }
}
