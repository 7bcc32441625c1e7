//! Where the tools read a tree differently, and the spellings of each.

use seldom::{Dialect, Model, Sweep};
use seldom_maths::exp;

use crate::{assert_values, in_turn, solve, tree};

fn read_as(dialect: Dialect, statements: &str) -> Model {
    let text = format!("toplevel Top; {statements}");
    let sweep = Sweep::read("tree.dft", text.as_bytes(), &[("T", "1")]).unwrap();
    sweep.with_dialect(dialect).points().next().unwrap().model().unwrap()
}

/// The chance that an exponential time ends by the time 1.
fn by_1(rate: f64) -> f64 {
    1.0 - exp(-rate)
}

/// `A` is down for 1/11 of the time, and `B` for 1/7.
const REPAIRED: &str = "A lambda=0.1 repair=1; B lambda=0.5 repair=3;";
const BOXES: &str = "P rbox prio A; Q rbox prio B;";

#[test]
fn each_difference_has_both_values_and_a_warning_with_both_readings() {
    use Dialect::{DftCalc, Kepler, Storm};
    let (a, b) = (1.0 / 11.0, 1.0 / 7.0);
    let (down, failed) = ("unavailability", "unreliability");
    let erlang = in_turn(&[2.0, 2.0]);
    let cases: [(&str, _, _, f64, f64); _] = [
        (
            "Top wsp A B; A lambda=1; B lambda=1;",
            failed,
            DftCalc,
            by_1(1.0) * by_1(1.0),
            in_turn(&[1.0, 1.0]),
        ),
        ("Top prob=0.3 lambda=2;", failed, DftCalc, 0.3 + 0.7 * by_1(2.0), 0.3 * by_1(2.0)),
        (
            "Top and A S; S seq B C; A lambda=1; B lambda=2; C lambda=3;",
            failed,
            DftCalc,
            by_1(1.0),
            by_1(1.0) * in_turn(&[2.0, 3.0]),
        ),
        // In Kepler `B` is down, and `A` was when `B` failed.
        (&format!("Top pand A B; {REPAIRED}{BOXES}"), down, Kepler, a * b * 3.0 / 4.0, a * b),
        (
            "Top or B; D fdep A B; A lambda=0.1; B lambda=0.5 repair=3; Q rbox prio B;",
            down,
            Kepler,
            b,
            1.0,
        ),
        (&format!("Top and A B; {REPAIRED} P rbox prio A;"), down, Kepler, a * b, a),
        (
            "Top and A B; D fdep A B; A lambda=1; B lambda=2 phases=3;",
            failed,
            Storm,
            by_1(1.0),
            by_1(1.0) * erlang,
        ),
        // The second value is also what Storm 2.0 computes, with a `seq` too.
        (
            "Top wsp A B; A lambda=1; B lambda=2 phases=3 dorm=0;",
            failed,
            Storm,
            in_turn(&[1.0, 2.0, 2.0, 2.0]),
            0.172_376_283_7,
        ),
        (
            "Top and A B; S seq A B; A lambda=1; B lambda=2 phases=3;",
            failed,
            Storm,
            in_turn(&[1.0, 2.0, 2.0, 2.0]),
            0.172_376_283_7,
        ),
    ];
    for (statements, property, tool, ours, theirs) in cases {
        assert_values(property, &[(statements, ours)]);
        let unsure = tree(statements);
        let words = unsure.warnings().last().unwrap().to_string();
        assert!(words.contains("in seldom") && words.contains(&format!("in {tool}")), "{words}");
        for (dialect, truth) in [(Dialect::Seldom, ours), (tool, theirs)] {
            let model = read_as(dialect, statements);
            let found = solve(&model, property);
            assert!(
                (found / truth - 1.0).abs() < 1e-7,
                "{statements} {dialect}: {found}, not {truth}"
            );
            assert!(model.warnings().iter().all(|it| it.to_string() != words), "{statements}");
        }
    }
}

#[test]
fn a_tools_own_keywords_choose_its_reading() {
    let (a, b) = (1.0 / 11.0, 1.0 / 7.0);
    let leaves = "A lambda=9 EXT_failPDF=exponential(0.1) EXT_repairPDF=exponential(1);
        B EXT_failPDF=exponential(0.5) EXT_repairPDF=exponential(3);
        P repairbox_single A; Q repairbox_fcfs B;";
    let third =
        "C EXT_failPDF=exponential(0.5) EXT_repairPDF=exponential(2); R repairbox_random C;";
    let kepler: [(&str, _); _] = [
        (&format!("Top pand A B; {leaves}"), a * b),
        (&format!("Top pand A B C; {leaves}{third}"), a * b / 5.0),
        (&format!("Top or B; D fdep A B; {leaves}"), a + b - a * b),
        // The trigger is no part of the spare, which is down all the same while the trigger is.
        (
            &format!(
                "Top wsp B S; D fdep A B S; S lambda=1 dorm=0.5 EXT_dormPDF=exponential(0) EXT_failPDF=exponential(0); {leaves}"
            ),
            a,
        ),
    ];
    assert_values("unavailability", &kepler);
    assert!(kepler.iter().all(|(statements, _)| tree(statements).warnings().is_empty()));

    let cases = [
        ("Top sand A B; A prob=0.3 lambda=2; B lambda=3;", 0.3 * in_turn(&[2.0, 3.0])),
        ("Top wsp A B; A lambda=1 interval=1; B lambda=1;", in_turn(&[1.0, 1.0])),
        // DFTCalc has no `por`.
        ("Top por A; A prob=0.3 lambda=2 interval=1;", 0.3 + 0.7 * by_1(2.0)),
        ("Top pand-incl S; S wsp A B; A lambda=1; B lambda=2 phases=3 dorm=0;", 0.172_376_283_7),
    ];
    assert_values("unreliability", &cases);
    let dialect = |statements| tree(statements).check().unwrap().tree.unwrap().dialect;
    assert_eq!(cases.map(|it| dialect(it.0)), ["DFTCalc", "DFTCalc", "seldom", "Storm"]);
}

#[test]
fn an_exclusive_gate_takes_a_tie_for_out_of_order() {
    let sides = "L or A B; R or A C; A lambda=1; B lambda=2; C lambda=0.5;";
    let (tie, left_first) = (by_1(3.5) / 3.5, 2.0 / 3.5);
    let then_right = left_first * in_turn(&[3.5, 1.5]);
    for (spellings, truth) in [
        ("pand pand<= pand-inc pand-incl", then_right + tie),
        ("pand< pand-ex pand-excl", then_right),
        ("por por<= por-inc por-incl", left_first * by_1(3.5) + tie),
        ("por< por-ex por-excl", left_first * by_1(3.5)),
    ] {
        for gate in spellings.split(' ') {
            assert_values("unreliability", &[(&format!("Top {gate} L R; {sides}"), truth)]);
        }
    }
    let cases = [
        ("Top pand< A B; A prob=0.5; B prob=0.5;", 0.0),
        ("Top por< A B; A prob=0.5; B prob=0.2;", 0.4),
    ];
    assert_values("unreliability", &cases);
    let (a, b) = (1.0 / 11.0, 1.0 / 7.0);
    let cases: [(&str, _); _] = [
        (&format!("Top pand< A B; {REPAIRED}"), a * b * 3.0 / 4.0),
        (&format!("Top por< A B; {REPAIRED}"), a * (1.0 - b)),
        (&format!("Top pand< L R; L or A; R or A; {REPAIRED}"), 0.0),
    ];
    assert_values("unavailability", &cases);
}

#[test]
fn further_spellings_have_their_values() {
    let cases = [
        ("param x=0.5; Top lambda=2*(x+1);", by_1(3.0)),
        ("param x=0.5; Top lambda = (x + 1) / 2 dorm=0;", by_1(0.75)),
        ("Top lambda=2*10^-4;", by_1(2e-4)),
        ("Top lambda=pow(10, -1);", by_1(0.1)),
        ("param x=2; Top fail~exponential(1/(x+2));", by_1(0.25)),
        ("# plant\nTop or A B; # two\n#D fdep A B;\nA lambda=1; B lambda=1", by_1(2.0)),
        ("Top or #1 Pump#2; #1 lambda=1; Pump#2 lambda=1;", by_1(2.0)),
        ("Top shape=1 rate=4;", by_1(0.25)),
        ("Top seq A B; A lambda=1; B lambda=2;", in_turn(&[1.0, 2.0])),
        ("Top and G C; G and A B; D fdep C G; A lambda=1; B lambda=1; C lambda=2;", by_1(2.0)),
        (
            "Top and A B; R rdep=3 A B; A lambda=1; B lambda=1;",
            (in_turn(&[2.0, 3.0]) + in_turn(&[2.0, 1.0])) / 2.0,
        ),
        (
            "Top lambda=1; R rdep=2 A Top; S rdep=1.5 B Top; A prob=1; B prob=0.5;",
            (by_1(2.0) + by_1(3.0)) / 2.0,
        ),
        (
            "Top wsp A S; R rdep=3 B S; A lambda=1; B prob=1; S lambda=1 dorm=0;",
            in_turn(&[1.0, 3.0]),
        ),
    ];
    assert_values("unreliability", &cases);
    let inspected =
        ["I 1insp=r Top;", "I 1inspr Top;", "I 1insp(2*r/2) Top;", "I 1insp2 G; G or Top;"];
    for inspection in inspected {
        assert_values(
            "unavailability",
            &[(&format!("param r=2; Top lambda=0.5; {inspection}"), 0.2)],
        );
    }
    let exported = |statements| tree(statements).to_jani().unwrap();
    assert_eq!(exported("Top shape=2 rate=5;"), exported("Top fail~weibull(2, 5);"));
    assert_eq!(exported("Top stddev=0.5 mean=2;"), exported("Top fail~lognormal(2, 0.5);"));
    assert!(exported("param tau=7.25; Top lambda=1; I insp=tau Top;").contains("7.25"));
}

#[test]
fn spares_may_share_what_is_never_dormant() {
    let spares = "A lambda=1; B lambda=1; X lambda=1 dorm=0; Y lambda=1 dorm=0;
        Top and G H; G wsp A L; H wsp B R; L or X N; R or Y N;";
    // Each side fails by its two leaves in turn, or by the first of them and the shared one.
    let (both, first) = (in_turn(&[1.0, 1.0]), by_1(1.0));
    let truth = by_1(0.5) * first * first + exp(-0.5) * both * both;
    assert_values("unreliability", &[(&format!("{spares} N lambda=0.5 dorm=1;"), truth)]);
    let with_first =
        "Top wsp L R; L or A N; R or X N; A lambda=1; X lambda=1 dorm=0; N lambda=0.5 dorm=0;";
    assert_values("unreliability", &[(with_first, 1.0 - exp(-0.5) * (1.0 - both))]);
}

#[test]
fn storms_json_form_is_the_tree_that_it_stands_for() {
    let node = |id: u8, members: &str| {
        format!(r#"{{"data": {{"id": "{id}", {members}}}, "group": "nodes"}}"#)
    };
    let nodes = [
        r#""name": "Top", "type": "or", "children": ["1", "2", "8"], "relevant": true"#,
        r#""name": "V\u00f6te", "type": "vot", "voting": 2, "children": ["3", "4", "5"]"#,
        r#""name": "P", "type": "pand", "inclusive": false, "children": ["6", "7"]"#,
        r#""name": "A", "type": "be", "rate": "2*x", "dorm": "1.0", "repair": "0.0""#,
        r#""name": "A", "type": "be", "distribution": "erlang", "rate": 2, "phases": 2, "dorm": "1""#,
        r#""name": "C", "type": "be", "distribution": "probability", "prob": "0.2", "dorm": "1""#,
        r#""name": "D", "type": "be", "distribution": "const", "failed": true"#,
        r#""name": "E", "type": "be_exp", "rate": "0.5", "transient": false"#,
        r#""name": "F", "type": "be", "distribution": "const", "failed": false"#,
        r#""name": "G", "type": "pdep", "probability": "0.3", "children": ["3", "8"]"#,
        r#""name": "Box", "type": "compound""#,
    ];
    let nodes = Vec::from_iter((0..).zip(nodes).map(|(id, members)| node(id, members))).join(",\n");
    let json = format!(r#"{{"toplevel": "0", "parameters": ["x"], "nodes": [{nodes}]}}"#);
    let model = Model::parse("tree.json", &json, &[("T", "1"), ("x", "0.5")]).unwrap();
    let plain = tree(
        "Top or V P F; V 2of3 A B C; P pand< D E; G pdep=0.3 A F; A lambda=1; B lambda=2 phases=2;
        C prob=0.2; D prob=1; E lambda=0.5; F prob=0;",
    );
    assert!((solve(&model, "unreliability") / solve(&plain, "unreliability") - 1.0).abs() < 1e-12);
    assert!(model.property("P=? [ F<=1 \"Vöte\" & \"A_4\" ]").is_ok());
    for (old, new, words) in [
        (r#""3", "8""#, r#""3", "80""#, "no node has the id `80`"),
        (r#""transient": false"#, r#""transient": true"#, "transient"),
        (r#""rate": "0.5""#, r#""rate": "0,5""#, "not a number"),
        (r#""voting": 2, "#, "", "no `voting`"),
        (r#""toplevel": "0","#, "", "missing field `toplevel`"),
    ] {
        let changed = json.replace(old, new);
        let read = Model::parse("tree.json", &changed, &[("x", "1")]);
        assert!(read.is_err_and(|it| it.to_string().contains(words)), "{words}");
    }
}
