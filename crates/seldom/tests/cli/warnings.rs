//! The kinds of warning.

use serde_json::json;

use crate::shell::Shell;

#[test]
fn each_warning_has_its_kind_in_json() {
    let shell = Shell::new();
    let line = "seldom estimate queue.prism queue.props --const K=40 --runs 10 --engine mc";
    for (options, kinds, words) in [
        ("--property fills", json!(["few-samples"]), "no run reached"),
        (
            "--property 'P=? [ F<=1 q = K ]' --curve 2",
            json!(["few-samples", "few-samples"]),
            "at the time 0.5, no run",
        ),
        (
            "--property 'P=? [ F<=1 q = K ] + P=? [ F<=2 q = K ]'",
            json!(["few-samples", "few-samples"]),
            "of quantity 2, no run",
        ),
    ] {
        let found = &shell.run(&format!("{line} {options} --format json")).expect(3).json()[0];
        let warnings = found["warnings"].as_array().unwrap();
        assert_eq!(found["warning_kinds"], kinds, "{found}");
        assert_eq!(warnings.len(), kinds.as_array().unwrap().len());
        assert!(warnings[warnings.len() - 1].to_string().contains(words), "{found}");
    }
    let done = &shell.results("seldom estimate queue.prism queue.props --property fills")[0];
    assert_eq!(done["warning_kinds"], json!([]));
}
