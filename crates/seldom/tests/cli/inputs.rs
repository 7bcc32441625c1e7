//! The ways to name a model, its constants and its properties.

use crate::shell::{FILLS, FULL, QUEUE, Shell, assert_digits};

#[test]
fn the_language_is_told_without_an_extension() {
    let shell = Shell::new();
    shell.run("seldom convert queue.prism queue.props -o queue.jani").expect(0);
    let tandem =
        "seldom examples tandem | sed '1i /* not a ctmc */ // nor a dtmc, /*' | seldom solve -";
    assert_digits(&shell.results(tandem)[0], "estimate", 1.138931e-9, 6);
    for line in ["seldom solve - queue.props < queue.prism", "seldom solve - < queue.jani"] {
        assert_digits(&shell.results(line)[1], "estimate", FULL, 12);
    }
}

#[test]
fn properties_come_in_either_syntax() {
    let shell = Shell::new();
    shell.run("seldom convert queue.prism -o queue.jani").expect(0);
    for model in ["queue.prism", "queue.jani"] {
        let both = "--property 'P(q > 0 U q == K)' --property 'P=? [ q>0 U q=K ]'";
        let results = shell.results(&format!("seldom solve {model} {both}"));
        assert_eq!(results.len(), 2);
        results.iter().for_each(|result| assert_digits(result, "estimate", FILLS, 12));
    }
}

#[test]
fn a_property_file_replaces_the_properties_of_the_model() {
    let shell = Shell::new();
    shell.write("other.props", "const int L;\n\"steady\": S( q2 >= L )");
    let results = shell.results("seldom solve example:tandem other.props --const L=0");
    assert_eq!(results.len(), 1);
    assert_digits(&results[0], "estimate", 1.0, 12);
}

#[test]
fn constants_may_be_listed_in_several_ways() {
    let shell = Shell::new();
    let solve = |options: &str| shell.results(&format!("seldom solve {options}"));
    let expected = solve("example:tandem --const C=4 --const mu1=8");
    assert_ne!(expected, solve("example:tandem --const C=4"));
    assert_eq!(expected, solve("example:tandem --const 'C=4,mu1=pow(2,3)'"));
    assert_eq!(expected, solve("--const C=4 mu1=8 example:tandem"));
}

#[test]
fn a_model_saved_on_windows_gives_the_same_value() {
    let shell = Shell::new();
    let text = format!("\u{feff}{}", QUEUE.replace('\n', "\r\n"));
    shell.write("QUEUE.SM", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    for line in ["seldom solve QUEUE.SM queue.props", "seldom solve - queue.props < QUEUE.SM"] {
        assert_digits(&shell.results(line)[0], "estimate", FILLS, 12);
    }
}

#[test]
fn skipped_properties_are_named_and_the_others_answered() {
    let shell = Shell::new();
    shell.write("mixed.props", "\"often\": P=? [ G F q = K ];\n\"full\": S=? [ q = K ];");
    let ran = shell.run("seldom solve queue.prism mixed.props --format json").expect(0);
    assert!(ran.err.contains("\"often\" is skipped"), "{}", ran.err);
    assert_eq!(ran.json()[0]["property"], "full");
    shell.refuses("seldom solve queue.prism mixed.props --property often", &["LTL"]);
}

#[test]
fn every_case_study_ships_and_loads() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/models");
    let files = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().file_name());
    let listed = Shell::new().run("seldom examples").expect(0).out;
    for file in files.filter(|file| file.to_str().unwrap().ends_with(".sa")) {
        let example = seldom::Example::named(file.to_str().unwrap()).unwrap();
        assert!(listed.contains(example.summary()));
        assert!(!example.load(&[]).unwrap().properties().is_empty());
    }
}

#[test]
fn every_true_value_that_is_listed_is_of_a_property_of_its_example() {
    let shell = Shell::new();
    let rows = shell.results("seldom examples --true-values");
    for row in &rows {
        let text = |field: &str| row[field].as_str().unwrap();
        let constants =
            Vec::from_iter(text("constants").split(',').filter_map(|it| it.split_once('=')));
        let example = seldom::Example::named(text("example")).unwrap();
        let model = example.load(&constants).unwrap();
        assert!(model.properties().iter().any(|it| it.to_string() == text("property")), "{row}");
        let known = example.true_value(&constants, Some(text("property"))).unwrap();
        assert!(row["value"] == known.value && !text("source").is_empty(), "{row}");
    }
    let is_listed = |name: &&str| rows.iter().any(|row| row["example"] == *name);
    let unknown = seldom::examples().iter().map(|it| it.name).filter(|it| !is_listed(it));
    assert_eq!(Vec::from_iter(unknown), ["general3", "plant", "station"]);
    let solved = &shell.results("seldom solve example:epidemic")[0];
    assert!((solved["estimate"].as_f64().unwrap() / 2.1645e16 - 1.0).abs() < 1e-4, "{solved}");
}

#[test]
fn no_character_that_turns_the_text_round_reaches_the_output() {
    let shell = Shell::new();
    shell.write("t.dft", "toplevel \"T\u{202e}op\"; \"T\u{202e}op\" or \"A\u{2067}\"; \"A\u{2067}\" lambda=1e-3; \"U\u{202e}\" prob=0;");
    let ran = shell.run(
        "exec 2>&1; seldom check t.dft --plot t.svg; cat t.svg; seldom convert t.dft; seldom simulate t.dft; \
         seldom $'\\xe2\\x80\\xae'; for format in text csv json; do seldom check t.dft --format $format; \
         seldom estimate t.dft --const T=1 --explain --verbose --format $format --plot e.svg; cat e.svg; done",
    );
    assert!(!ran.out.contains(['\u{202e}', '\u{2067}']), "{}", ran.out);
    assert!(ran.out.contains("T\\u202eop") && ran.out.contains("T\u{fffd}op"));
}

#[test]
fn a_decimal_comma_is_named_in_every_language() {
    let shell = Shell::new();
    shell.write("a.prism", "ctmc module M x : bool; [] !x -> 0,5 : (x' = true); endmodule");
    shell.write("a.sa", "module M c: clock; [] @ c -> (c' = exponential(0,5)); endmodule");
    shell.write("a.dft", "toplevel A; A lambda=\"0,5\";");
    for file in ["a.prism", "a.sa", "a.dft"] {
        shell.refuses(&format!("seldom check {file}"), &["decimal comma"]);
    }
}

#[test]
fn options_choose_the_dialect_and_the_initial_state() {
    let shell = Shell::new();
    shell.write("a.dft", "toplevel A; A prob=0.25 lambda=1e3;");
    let line = "seldom solve a.dft --const T=1 --property unreliability";
    let found = shell.results(&format!("{line} --dialect DFTCalc"));
    crate::shell::assert_digits(&found[0], "estimate", 0.25, 9);
    shell.refuses(&format!("{line} --dialect storm"), &["Storm refuses"]);
    shell.refuses("seldom check queue.prism --dialect storm", &["only a fault tree"]);
    shell.write(
        "a.prism",
        "dtmc module M x : [0..3]; [] true -> true; endmodule init x > 1 endinit",
    );
    let line = "seldom solve a.prism --property 'S=? [ x = 3 ]'";
    shell.refuses(line, &["--initial x=2"]);
    assert_eq!(shell.results(&format!("{line} --initial x=3"))[0]["estimate"], 1.0);
}
