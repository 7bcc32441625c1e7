//! `--curve` and `--explain` in each form of output. Each interval misses with a chance of 1e-4.

use seldom_maths::exp_m1;

use crate::shell::{Shell, assert_covers};

const ESTIMATE: &str = "seldom estimate tree.dft --const T=100 --property unreliability \
    --confidence 0.9999 --rel-error 0.03";

/// By the time 100, the pair fails with a chance of about 3e-8, and the valve with 1e-8.
fn with_tree() -> Shell {
    let shell = Shell::new();
    let leaves = "A lambda=1e-6; B lambda=3e-6; Valve lambda=1e-10;";
    shell.write("tree.dft", format!("toplevel Top; Top or Pair Valve; Pair and A B; {leaves}"));
    shell
}

#[test]
fn a_curve_has_a_row_for_each_time() {
    let (shell, line) = (with_tree(), format!("{ESTIMATE} --curve 4"));
    let rows = shell.results(&format!("{line} --plot p.svg"));
    assert_eq!(rows.len(), 4);
    for (row, time) in rows.iter().zip([25.0, 50.0, 75.0, 100.0]) {
        assert!(row["time"] == time && row["constants"]["T"] == 100.0, "{row}");
        assert_covers(row, exp_m1(-1e-6 * time) * exp_m1(-3e-6 * time) + 1e-10 * time);
    }
    assert!(shell.read("p.svg").contains("\ntime\n"));
    assert_eq!(shell.run(&format!("{line} --format csv")).expect(0).out.lines().count(), 5);
    assert!(shell.run(&line).expect(0).out.contains("curve      at 25 "));
}

#[test]
fn the_causes_come_largest_first() {
    let (shell, line) = (with_tree(), format!("{ESTIMATE} --explain"));
    let found = &shell.results(&format!("{line} --plot p.svg"))[0];
    let causes = found["causes"].as_array().unwrap();
    assert_eq!(causes.len(), 2);
    for (cause, (name, share)) in causes.iter().zip([("A & B", 0.75), ("Valve", 0.25)]) {
        let [lower, upper] = ["lower", "upper"].map(|field| cause[field].as_f64().unwrap());
        assert!(cause["cause"] == name && (lower..=upper).contains(&share), "{cause}");
    }
    assert!(shell.read("p.svg").contains("A &amp; B"));
    assert!(shell.run(&format!("{line} --format csv")).expect(0).out.contains("; Valve: 0.2"));
    assert!(shell.run(&line).expect(0).out.contains("  components "));
}

#[test]
fn each_cause_may_have_a_row_of_its_own() {
    let shell = Shell::new();
    shell.write("t.dft", "toplevel Top; Top or A B; A lambda=3e-6; B lambda=1e-6;");
    let line =
        "seldom estimate t.dft --const T=1 --property unreliability --cause-rows --format csv";
    let out = shell.run(line).expect(0).out;
    let rows = Vec::from_iter(out.lines().map(|row| Vec::from_iter(row.split(',').skip(5))));
    assert_eq!(rows[0], ["kind", "cause", "share", "share_lower", "share_upper", "T"]);
    assert_eq!(
        Vec::from_iter(rows[1..].iter().map(|row| row[0])),
        ["cause", "cause", "component", "component"]
    );
    assert!((rows[1][2].parse::<f64>().unwrap() - 0.75).abs() < 0.1, "{out}");
}
