//! Methods that are outside commands.

use serde_json::{Value, json};

use super::{csv, steady, study};

const ANSWER: &str = r#"echo '{"estimate": 0.004, "lower": 0.003, "upper": 0.005}'"#;

#[test]
fn a_command_that_misbehaves_costs_only_its_own_cell() {
    let scripts = [
        (
            "crashes",
            "echo 'no such module' >&2; exit 7",
            "exit status 7; its last message was: no such",
        ),
        ("dies", "kill -KILL $$", "signal 9"),
        ("hangs", "sleep 600 & echo $! >child; wait", "no answer in its time_limit of 1ms"),
        ("floods", "exec yes", "printed more than 16 MB"),
        ("mute", "true", "printed nothing"),
        ("babbles", r"printf 'oh \033[31m\377'", "no JSON object, but: oh \u{fffd}[31m\u{fffd}"),
        ("forgets", r#"echo '{"estimate": 1, "lower": 0}'"#, "no `upper`"),
        ("quotes", r#"echo '{"estimate": "NaN"}'"#, "no number for `estimate`"),
        ("swaps", r#"echo '{"estimate": 1, "lower": 2, "upper": 0}'"#, "makes no sense"),
    ];
    let method = |(name, ..): (&str, _, _)| {
        let limit = if name == "hangs" { "1ms" } else { "1m" };
        format!(
            "[[method]]\nname = '{name}'\ncommand = ['bash', '{name}']\ntime_limit = '{limit}'\n"
        )
    };
    let absent = "[[method]]\nname = 'absent'\ncommand = ['no-such-program']\n";
    let shell = study("seeds = 2", &(scripts.map(method).concat() + absent + &steady("sound")));
    scripts.iter().for_each(|(name, script, _)| shell.write(name, script));
    let ran = shell.run("seldom compare study.toml --threads 2 --format json").expect(3);
    let (all, words) = (ran.json(), scripts.map(|it| it.2));
    for (row, words) in all.iter().zip(words.iter().chain(&["no such program"])) {
        let lost = if row["method"] == "hangs" { "timed_out" } else { "failed" };
        assert!(row["seeds"] == 2 && row[lost] == 2 && row["coverage"] == 0.0, "{row}");
        assert!(
            row["message"].as_str().unwrap().contains(words) && ran.err.contains(words),
            "{row}"
        );
    }
    assert!(all.len() == 11 && all[10]["converged"] == 2 && all[10]["best"] == true);
    assert_eq!(csv(&shell.read("study-results/estimates.csv")).len(), 22);
    // An orphan may stay a zombie for a while, which has no command line.
    shell.run("! grep -qs sleep /proc/$(cat child)/cmdline").expect(0);
}

#[test]
fn a_command_reads_the_question_and_runs_beside_its_study() {
    let shell = study("", "");
    shell.run("mkdir deep").expect(0);
    let script = format!("#!/bin/bash\ncat >>asked; echo thinking; {ANSWER}");
    shell.write("deep/mine", script);
    let text = "seeds = 1\n[settings]\nrel_error = 0.2\nconfidence = 0.9\n\
        [[case]]\nmodel = '../queue.prism'\nproperty = 'S=? [ q = K ]'\nconstants = { K = 5 }\n\
        rel_error = 0\nmax_events = 1e6\n\
        [[case]]\nmodel = 'example:tandem'\nconstants = { C = 8 }\n\
        [[method]]\nname = 'mine'\ncommand = ['./mine']\nsplit = [1.5]\ncase.tandem.split = 'no'";
    shell.write("deep/study.toml", text);
    let all = shell.results("chmod +x deep/mine; seldom compare deep/study.toml");
    assert!(all[0]["method"] == "mine split=1.5" && all[1]["truth"] == 5.60236e-6, "{all:?}");
    let asked = shell.read("deep/asked");
    let asked = Vec::from_iter(asked.lines().map(|it| serde_json::from_str::<Value>(it).unwrap()));
    let keys = ["property", "constants", "seed", "rel_error", "confidence", "max_events", "split"];
    let of = |index: usize| json!(keys.map(|key| &asked[index][key]));
    assert_eq!(of(0), json!(["S=? [ q = K ]", {"K": 5}, 1, 0.0, 0.9, 1_000_000, 1.5]));
    assert_eq!(of(1), json!(["transient", {"C": 8}, 1, 0.2, 0.9, null, "no"]));
    let model = std::fs::read_to_string(asked[0]["model"].as_str().unwrap());
    assert_eq!(model.unwrap(), shell.read("queue.prism"));
}

/// Each script tells its own time, so the test does not depend on the speed of the machine.
#[test]
fn the_processor_time_of_a_command_is_its_own_and_its_children_s() {
    let busy = "import time\nwhile time.process_time() < 0.3: pass";
    let method = |name| format!("[[method]]\nname = '{name}'\ncommand = ['bash', '{name}']\n");
    let shell = study("seeds = 1", &(method("works") + &method("sleeps")));
    shell.write("works", format!("python3 -c '{busy}'; {ANSWER}"));
    shell.write("sleeps", format!("sleep 0.5; {ANSWER}"));
    let all = shell.results("seldom compare study.toml --threads 2");
    let seconds = |index: usize| all[index]["cpu_seconds"].as_f64().unwrap();
    assert!(seconds(0) >= 0.3 && seconds(1) < 0.2, "{all:?}");
}

#[test]
fn methods_take_turns_at_going_first() {
    let shell = study("seeds = 3", &["a", "b", "c"].map(steady).concat());
    shell.run("seldom compare study.toml").expect(0);
    assert_eq!(shell.read("calls").replace('\n', ","), "a 1,b 1,c 1,b 2,c 2,a 2,c 3,a 3,b 3,");
}

#[test]
fn an_engine_that_runs_out_of_time_is_counted_unless_time_is_its_budget() {
    let methods =
        "[[method]]\nname = 'late'\nrel_error = 1e-6\n[[method]]\nname = 'budget'\nrel_error = 0";
    let shell = study("seeds = 1\n[settings]\nengine = 'mc'\ntime_limit = '500ms'", methods);
    let all = shell.run("seldom compare study.toml --threads 2 --format json").expect(3).json();
    assert!(all[0]["timed_out"] == 1 && all[0]["findings"] == "timed out", "{all:?}");
    assert!(all[1]["timed_out"] == 0 && all[1]["mean"].is_f64(), "{all:?}");
}
