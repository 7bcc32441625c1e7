//! What is wrong or doubtful in a tree gets a message that points at it.

use seldom::{Diagnostic, Error, Model};

use crate::{solve, tree};

const LEAVES: &str = "A lambda=1 dorm=0; B lambda=1 dorm=0; C lambda=1 dorm=0;";

fn refusal(text: &str) -> Diagnostic {
    match Model::parse("tree.dft", text, &[]) {
        Err(Error::Input(error)) => error,
        other => panic!("{text}: {:?}", other.err()),
    }
}

fn marked(diagnostic: &Diagnostic) -> &str {
    let origin = diagnostic.origin().unwrap();
    &origin.source.text()[origin.span.clone()]
}

#[test]
fn an_error_marks_its_place() {
    for (statements, place, words) in [
        ("Top or G; G and A Top;", "G", "cycle: Top -> G -> Top"),
        ("Top or A Pump;", "Pump", "unknown element `Pump`"),
        ("Top or A; Top or B;", "Top", "defined twice"),
        ("Top vot4 A B C;", "Top", "4 failures among 3 inputs"),
        ("Top 0of2 A B;", "Top", "0 failures"),
        ("Top 2of3 A B;", "2of3", "has 2 inputs"),
        ("Top 2of2 A A;", "Top", "lists `A` twice"),
        ("Top wsp C L R; L or A B; R or B;", "R", "overlap in `B`"),
        ("Top and L R; L wsp A B; R wsp A C;", "R", "same first input"),
        ("Top or A; toplevel B;", "B", "second `toplevel`"),
        ("Top nand A B;", "nand", "unknown kind of gate"),
        ("Top or A; R rdep A B;", "rdep", "needs a factor"),
        ("Top or W; R rdep=2 A W; W fail~weibull(2, 9);", "W", "has no rate"),
        ("Top rate=0.1;", "rate", "go together"),
        ("Top lambda=2*(1+;", ";", "expected `)`"),
        ("Top or A; I insp0,5 A;", ",", "decimal comma"),
        ("Top or A; D pdep=0,3 B A;", ",", "decimal comma"),
        ("Top and;", "and", "no inputs"),
        ("Top fdep A B;", "Top", "cannot be the top event"),
        ("Top or A B; D pdep=0.5 C Top;", "D", "leaves only"),
        ("Top or A; D pdep=1.5 B A;", "1.5", "between 0 and 1"),
        ("Top or A; R rbox prio A;", "A", "no time of repair"),
        ("Top or A; R rbox A;", "A", "needs a policy"),
        ("Top or A B", "A", "attribute follows"),
        ("Top lambda=-1;", "-1", "at least 0"),
        ("Top lambda=1,5;", ",", "decimal comma"),
        ("Top lamda=1;", "lamda", "unknown attribute"),
        ("Top dorm=1;", "dorm", "does not say how it fails"),
        ("Top lambda=1 cov=0.9;", "cov", "`cov=0.9` is not supported"),
        ("Top lambda=1 res=0.5;", "res", "`res=0.5` is not supported"),
        ("Top lambda=1 repl=2;", "repl", "`repl=2` is not supported"),
        ("Top fail~weibul(1, 2);", "weibul", "unknown distribution"),
        ("Top fail~weibull(2, 9) dorm=0.5;", "dorm", "needs a life with a rate"),
        ("param x; Top lambda=x;", "x", "has no value"),
    ] {
        let error = refusal(&format!("toplevel Top; {statements} {LEAVES}"));
        assert!(error.to_string().contains(words), "{statements}: {error}");
        assert_eq!(marked(&error), place, "{statements}");
    }
    assert_eq!(refusal(LEAVES).to_string(), "the tree has no top event");
}

#[test]
fn what_is_doubtful_gets_one_warning() {
    for (statements, words) in [
        ("Top or A B;", "nothing that leads to the top uses `C`"),
        ("Top or A B G; G wsp C S; S lambda=1;", "no `dorm` for `S`"),
        ("Top pand A B; D fdep C A B;", "order in which the dependents of `C` fail"),
        ("Top or A B C U; U lambda~lognormal(-9, 1);", "not as an uncertain rate"),
        ("Top or A B C U; U fail~lognormal(100, 5);", "median of this life is 2.7e43"),
        ("Top or G B C; G wsp A B;", "never dormant"),
    ] {
        let model = tree(&format!("{statements} {LEAVES}"));
        let found = Vec::from_iter(model.warnings().iter().map(ToString::to_string));
        assert!(matches!(&found[..], [only] if only.contains(words)), "{statements}: {found:?}");
    }
    assert!(tree(&format!("Top and A B; D fdep C A B; {LEAVES}")).warnings().is_empty());
}

#[test]
fn a_tree_reads_the_same_however_it_is_saved() {
    let plain =
        "toplevel \"Top\";\n\"Top\" wsp \"A\" \"B\";\n\"A\" lambda=0.5;\n\"B\" lambda=1 dorm=0;\n";
    let value = |name, bytes: &[u8]| {
        solve(&Model::read(name, bytes, &[("T", "1")]).unwrap(), "unreliability")
    };
    let typed = "/* plant */ B LAMBDA = 1, dorm = 0;; A lambda=5E-1; // main\r\n“Top” WSP A, B; Toplevel Top;";
    let wide = "\u{feff}".to_owned() + &plain.replace('\n', "\r\n");
    let wide = Vec::from_iter(wide.encode_utf16().flat_map(u16::to_le_bytes));
    for (name, bytes) in
        [("tree.DFT", typed.as_bytes()), ("tree.dft", &wide), ("tree.txt", plain.as_bytes())]
    {
        assert!((value(name, bytes) / value("tree.dft", plain.as_bytes()) - 1.0).abs() < 1e-12);
    }
}

#[test]
fn a_tree_may_be_as_deep_and_as_large_as_the_limits_say() {
    let deep = |levels: usize| {
        let gate = |it: usize| format!("G{it} {} G{} A;", ["and", "or"][it % 2], it + 1);
        format!(
            "toplevel G0; {} G{levels} lambda=1; A lambda=1;",
            String::from_iter((0..levels).map(gate))
        )
    };
    let model = Model::parse("deep.dft", &deep(1000), &[("T", "1")]).unwrap();
    assert!((solve(&model, "unreliability") / crate::in_turn(&[1.0]) - 1.0).abs() < 1e-7);
    assert!(refusal(&deep(1001)).to_string().contains("limit of 1000 levels"));

    let leaves = String::from_iter((0..200_001).map(|it| format!("L{it} lambda=1;")));
    assert!(refusal(&format!("toplevel L0; {leaves}")).to_string().contains("200000 elements"));
}

#[test]
fn a_hint_never_names_a_word_of_another_meaning() {
    let hint = |statements: &str| {
        let error = refusal(&format!("toplevel Top; {statements} {LEAVES}"));
        error.hint().unwrap().strip_prefix("did you mean ").map(str::to_owned)
    };
    for gate in ["nand", "nor", "xnor", "gdep", "tsp", "pand-incr2", "sor"] {
        assert_eq!(hint(&format!("Top {gate} A B;")), None, "{gate}");
    }
    for leaf in ["fail~hypoexponential2(1, 2)", "fail~hyperexponential3(1)", "form=1", "rep=1"] {
        assert_eq!(hint(&format!("Top {leaf};")), None, "{leaf}");
    }
    for (slip, meant) in [("adn A B", "and"), ("lamda=1", "lambda")] {
        assert_eq!(hint(&format!("Top {slip};")), Some(format!("`{meant}`?")), "{slip}");
    }
}
