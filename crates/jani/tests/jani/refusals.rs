//! Documents that are wrong or beyond us get an error that points at the cause.

use seldom_jani::parse_model;
use seldom_source::Source;
use serde_json::{Value, json};

use crate::{op, queue, read, with};

#[test]
fn each_mistake_is_named_and_pointed_at() {
    let edge = "/automata/0/edges/0";
    let call = json!({"op": "call", "function": "above", "args": [1]});
    let odd = |name: &str, it: Value| json!({"op": name, "left": it, "right": it, "and": it});
    let cases = [
        ("/type".into(), json!("mdp"), "the model type `mdp` is not supported", "\"mdp\""),
        (
            "/features/0".into(),
            json!("edge-priorities"),
            "the feature `edge-priorities`",
            "\"edge-priorities\"",
        ),
        (format!("{edge}/gaurd"), json!({"exp": false}), "unknown member `gaurd`", "\"gaurd\""),
        (format!("{edge}/rate/per"), json!(60), "unknown member `per`", "\"per\""),
        (format!("{edge}/guard/else"), json!(true), "unknown member `else`", "\"else\""),
        (format!("{edge}/guard/exp/third"), json!(1), "unknown member `third`", "\"third\""),
        (
            format!("{edge}/guard/exp"),
            op(odd("∧", true.into()), "∧", true),
            "member `and`",
            "\"and\"",
        ),
        (format!("{edge}/rate/exp"), op(odd("+", 1.into()), "+", 1), "member `and`", "\"and\""),
        (format!("{edge}/rate/exp"), json!({"constant": "e", "by": 2}), "member `by`", "\"by\""),
        (format!("{edge}/rate/exp"), json!("laod"), "unknown name `laod`", "\"laod\""),
        (format!("{edge}/rate/exp"), json!(-1), "this rate is -1", "-1"),
        (format!("{edge}/guard/exp"), json!("q"), "expected true or false", "\"q\""),
        (format!("{edge}/location"), json!("m"), "unknown location `m`", "\"m\""),
        (format!("{edge}/destinations/0/probability"), json!({"exp": 0.5}), "add up to 0.5", "["),
        (
            format!("{edge}/destinations/0/assignments/0/index"),
            json!(1),
            "an `index` other than 0",
            "1",
        ),
        (
            format!("{edge}/destinations/0/assignments/0/value"),
            json!("cost"),
            "transient variable `cost`",
            "\"cost\"",
        ),
        (
            format!("{edge}/destinations/0/assignments/0/value"),
            op("q", "/", 2),
            "a whole number",
            "{",
        ),
        (
            "/variables/0/initial-value".into(),
            json!(7),
            "`q` starts at 7, out of its range [0..3]",
            "7",
        ),
        ("/variables/0/type".into(), json!("real"), "a real variable", "\"real\""),
        ("/restrict-initial".into(), json!({"exp": call}), "no state meets", "{"),
        ("/system/syncs/0/synchronise".into(), json!(["serve"]), "each of the 2 elements", "{"),
    ];
    for (path, value, message, place) in cases {
        let error = read(&with(queue(), &path, value), "K=3").unwrap_err();
        assert!(error.to_string().contains(message), "{path}: {error}");
        assert_eq!(error.origin().unwrap().text(), place, "{path}");
    }
}

#[test]
fn all_constants_that_the_model_misses_are_listed() {
    let error = read(&with(queue(), "/constants/1/value", Value::Null), "").unwrap_err();
    assert_eq!(error.to_string(), "no value is given for the constants `K`, `load`");
    assert_eq!(error.hint(), Some("add --const K=VALUE --const load=VALUE"));
    let error = read(&queue(), "K=2.5").unwrap_err();
    assert_eq!(error.to_string(), "the constant `K` must be a whole number, not `2.5`");
}

#[test]
fn a_recursive_function_ends_in_an_error() {
    let call = json!({"op": "call", "function": "above", "args": ["level"]});
    let model = read(&with(queue(), "/functions/0/body", call), "K=3").unwrap();
    assert_eq!(model.skipped[0].reason.hint(), Some("recursive functions are not supported"));
}

#[test]
fn broken_json_is_reported_with_its_line_and_column() {
    for (text, message, place) in [
        ("", "expected a value, but the file ends", (1, 1)),
        ("{\"a\": [1,\n 2,]}", "expected a value", (2, 4)),
        ("{\"é\": 1\n \"b\": 2}", "expected `,` or `}`", (2, 2)),
        ("{\"é\": 1, }", "expected a name in double quotes", (1, 10)),
        ("{\"a\": \"b\n\"}", "expected a string that ends on its line", (1, 7)),
        ("{\"a\": 1, \"a\": 2}", "the member `a` is given twice", (1, 10)),
        ("{} x", "expected the end of the file", (1, 4)),
    ] {
        let error = parse_model(&Source::new("broken", text), &[]).unwrap_err();
        assert!(error.to_string().contains(message), "{text}: {error}");
        assert_eq!(error.origin().unwrap().line_and_column(), place, "{text}");
    }
}
