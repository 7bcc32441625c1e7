//! `--save-setup` and `--setup`

use crate::shell::{FILLS, FULL, Shell, assert_covers, assert_digits};

const ESTIMATE: &str = "seldom estimate queue.prism queue.props";

#[test]
fn a_saved_set_up_serves_any_seed_with_no_pilot_runs() {
    let shell = Shell::new();
    let line = format!("{ESTIMATE} --confidence 0.9999 --rel-error 0.04");
    let first = shell.results(&format!("{line} --save-setup s"));
    let [same, other] =
        [1, 2].map(|seed| shell.results(&format!("{line} --setup s --seed {seed}")));
    for (at, truth) in [FILLS, FULL].into_iter().enumerate() {
        assert_eq!(same[at]["estimate"], first[at]["estimate"]);
        assert_ne!(other[at]["estimate"], first[at]["estimate"]);
        assert_eq!(
            (&other[at]["method"], &other[at]["pilot_events"]),
            (&first[at]["method"], &0.into())
        );
        assert_covers(&other[at], truth);
    }
}

#[test]
fn a_set_up_of_other_work_is_refused() {
    let shell = Shell::new();
    let line = format!("{ESTIMATE} --property fills");
    shell.run(&format!("{line} --save-setup s")).expect(0);
    shell.refuses(&format!("{line} --setup s --const K=9"), &["another model"]);
    shell.refuses(&format!("{line} --setup s --engine fixed-effort"), &["not made with --engine"]);
    shell.refuses(&format!("{line} --setup s --explain"), &["no --curve and no --explain"]);
    shell.refuses(&format!("{ESTIMATE} --property full --setup s"), &["has nothing for"]);
    shell.refuses(&format!("{line} --setup absent"), &["missing or empty"]);
    shell.refuses(&format!("{line} --save-setup queue.props"), &["is not a set-up"]);
    shell.refuses(&format!("head -c 99 s > half; {line} --setup half"), &["damaged"]);
}

/// Slow lives that age and a quick unit have no time scale in common, so each gets runs of its own.
#[test]
fn the_set_up_of_independent_parts_is_stored_whole() {
    let shell = Shell::new();
    let crew = |name: &str, life: &str, repair: &str| {
        let leaf = |it| format!("{name}{it} fail~{life} repair~{repair};");
        format!(
            "{name} and {name}1 {name}2; Crew{name} rbox fcfs {name}1 {name}2; {} {}",
            leaf(1),
            leaf(2)
        )
    };
    let parts = [
        ("A", "exponential(1e-3)", "dirac(1e-4)"),
        ("B", "exponential(1e-7)", "dirac(1e4)"),
        ("C", "exponential(10)", "dirac(1e-4)"),
    ];
    let parts = parts.map(|(name, life, repair)| crew(name, life, repair)).join("\n");
    shell.write("parts.dft", format!("toplevel Top; Top and A B C;\n{parts}"));
    let line =
        "seldom estimate parts.dft --property unavailability --confidence 0.9999 --rel-error 0.03";
    let first = shell.run(&format!("{line} --save-setup s --verbose --format json")).expect(0);
    assert!(first.err.contains("joined the parts"), "{}", first.err);
    let again = &shell.results(&format!("{line} --setup s"))[0];
    assert_eq!(
        (&again["estimate"], &again["pilot_events"]),
        (&first.json()[0]["estimate"], &0.into())
    );
    // Both leaves of a crew are down for (rate × repair)² of the time, to 0.2%.
    assert_covers(again, 1e-14 * 1e-6 * 1e-6);

    // The same holds where the rest of a tree is exact.
    shell.write("parts.dft", format!("toplevel Top; Top and A B C D; D prob=0.5;\n{parts}"));
    let first = &shell.results(&format!("{line} --save-setup t"))[0];
    let again = &shell.results(&format!("{line} --setup t"))[0];
    assert!(again["estimate"] == first["estimate"] && again["pilot_events"] == 0, "{again}");
    assert!(again["notes"].to_string().contains("only A, B, C had to be simulated"), "{again}");
    assert_covers(again, 0.5e-26);
}

/// Their planes are fitted anew, and must come out the same on any number of threads.
#[test]
fn the_set_ups_of_a_network_and_of_a_long_window_are_stored_whole() {
    let shell = Shell::new();
    let station = |it| format!("q{it} : [0..200];");
    let pass = |it| {
        format!("[] q{it} > 0 -> 4 : (q{it}' = q{it} - 1) & (q{0}' = min(q{0} + 1, 200));", it + 1)
    };
    let (stations, passes) =
        (String::from_iter((1..=4).map(station)), String::from_iter((1..4).map(pass)));
    let ends = "[] q1 < 200 -> 1 : (q1' = q1 + 1); [] q4 > 0 -> 4 : (q4' = q4 - 1);";
    shell
        .run(&format!(
            "echo \"ctmc module Line {stations} {passes} {ends} endmodule\" > line.prism"
        ))
        .expect(0);
    for property in ["S( q4 >= 20 )", "S[0:1e6]( q4 >= 20 )"] {
        let line =
            format!("seldom estimate line.prism --property '{property}' --confidence 0.9999");
        let first = shell.results(&format!("rm -f s; {line} --save-setup s --threads 2"));
        let again = shell.results(&format!("grep -q planes s && {line} --setup s --threads 1"));
        assert_eq!(
            (&again[0]["lower"], &again[0]["pilot_events"]),
            (&first[0]["lower"], &0.into())
        );
        assert_covers(&again[0], ((1_u64 << 40) as f64).recip());
    }
}

#[test]
fn the_baselines_go_on_from_set_ups_and_checkpoints() {
    for engine in ["ams --effort 20", "cross-entropy"] {
        let shell = Shell::new();
        let line = format!("{ESTIMATE} --engine {engine}");
        let whole = shell.results(&format!("{line} --runs 600 --save-setup s"));
        let from_set_up = shell.results(&format!("{ESTIMATE} --runs 600 --setup s"));
        shell.run(&format!("{line} --runs 200 --checkpoint c")).expect(0);
        let resumed = shell.results(&format!("{line} --runs 600 --checkpoint c"));
        for (at, whole) in whole.iter().enumerate() {
            assert_eq!(from_set_up[at]["pilot_events"], 0);
            for other in [&from_set_up[at], &resumed[at]] {
                assert_digits(other, "estimate", whole["estimate"].as_f64().unwrap(), 12);
                assert_eq!(
                    (&other["events"], &other["method"]),
                    (&whole["events"], &whole["method"])
                );
            }
        }
    }
}
