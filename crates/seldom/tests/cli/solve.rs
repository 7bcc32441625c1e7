//! `solve --curve` and `--uncertainty`.

use crate::shell::{Shell, assert_digits};

const TESTED: &str = "toplevel A; param l~uniform(0.1, 0.3); A lambda=l test=4;";

#[test]
fn a_curve_shows_the_sawtooth_of_a_proof_test() {
    let shell = Shell::new();
    shell.write("a.dft", TESTED);
    shell.write(
        "a.xml",
        "<opsa-mef><define-gate name='G'><event name='A'/></define-gate><define-basic-event name='A'>
        <periodic-test><float value='0.2'/><int value='4'/><int value='4'/><system-mission-time/>
        </periodic-test></define-basic-event></opsa-mef>",
    );
    for asked in ["a.dft --property probability", "a.dft --property unavailability", "a.xml"] {
        let points =
            shell.results(&format!("seldom solve {asked} --const T=10 --curve 5 --plot a.svg"));
        assert_eq!(points.len(), 5);
        for (place, since) in [2.0, 4.0, 2.0, 4.0, 2.0].into_iter().enumerate() {
            assert_digits(&points[place], "time", 2.0 * (place + 1) as f64, 12);
            assert_digits(&points[place], "estimate", 1.0 - f64::exp(-0.2 * since), 9);
        }
        assert!(shell.read("a.svg").contains("time"));
    }
    shell.refuses("seldom solve a.dft --property unavailability --curve 5", &["T=TIME"]);
    shell.refuses("seldom solve a.dft --const T=1 --curve 0", &["--curve"]);
}

#[test]
fn any_markov_chain_has_a_curve() {
    let shell = Shell::new();
    shell.write("a.prism", "ctmc module A x : bool; [] !x -> 1 : (x'=true); endmodule");
    let points = shell.results("seldom solve a.prism --property 'P=? [ F<=2 x ]' --curve 2");
    assert_digits(&points[0], "estimate", 1.0 - f64::exp(-1.0), 9);
    assert_digits(&points[1], "estimate", 1.0 - f64::exp(-2.0), 9);
    shell.refuses("seldom solve a.prism --property 'S=? [ x ]' --curve 2", &["time bound"]);
}

#[test]
fn the_seed_alone_fixes_the_draws_and_their_columns_come_last() {
    let shell = Shell::new();
    shell.write("a.dft", TESTED);
    let line = "seldom solve a.dft --const T=1 --property probability --uncertainty 200";
    let [one, same, other] =
        [("RAYON_NUM_THREADS=1", ""), ("RAYON_NUM_THREADS=3", ""), ("", "--seed 77")]
            .map(|(threads, seed)| shell.results(&format!("{threads} {line} {seed}")));
    assert!(
        one == same
            && one[0]["mean"] != other[0]["mean"]
            && one[0]["estimate"] == other[0]["estimate"]
    );
    shell.run(&format!("{line} --curve 2 --plot a.svg --format csv > a.csv")).expect(0);
    let header = "error_bound,T,time,mean,q05,q50,q95,mean_error,draws\n";
    assert!(shell.read("a.csv").contains(header) && shell.read("a.svg").contains("5% to 95%"));
    shell.refuses(&format!("{line} --const l=0.2"), &["uncertain parameter"]);
}
