//! No damaged document makes the reader panic, or gives a model that makes the semantics panic.

use proptest::prelude::*;
use proptest::sample::Index;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use seldom_jani::{parse_model, write_model};
use seldom_model::Semantics;
use seldom_source::Source;
use serde_json::{Value, json};

use crate::{REPAIR_MODEL, constants, iosa, queue, written};

fn runner() -> TestRunner {
    TestRunner::new(Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })
}

/// The JSON pointers of all values inside `value`.
fn paths(value: &Value) -> Vec<String> {
    let children: Vec<(String, &Value)> = match value {
        Value::Array(items) => {
            items.iter().enumerate().map(|(at, it)| (at.to_string(), it)).collect()
        }
        Value::Object(members) => members.iter().map(|(key, it)| (key.clone(), it)).collect(),
        _ => Vec::new(),
    };
    let below = |(key, child): &(String, &Value)| {
        let tails = paths(child).into_iter().chain([String::new()]);
        tails.map(|tail| format!("/{key}{tail}")).collect::<Vec<_>>()
    };
    children.iter().flat_map(below).collect()
}

fn exercise(text: String) {
    match parse_model(&Source::new("mutant", text), &constants("K=3 T=1")) {
        Err(error) => assert!(error.origin().is_some(), "{error}"),
        Ok(model) => {
            let semantics = Semantics::new(&model);
            for (_, state) in semantics.starts().unwrap_or_default() {
                drop(semantics.moves(&state));
            }
            drop(write_model(&model, "mutant"));
        }
    }
}

#[test]
fn values_may_be_swapped_for_any_others() {
    let odd = [
        json!(null),
        json!([]),
        json!({}),
        json!(""),
        json!(-1),
        json!(0),
        json!(0.5),
        json!(1e300),
        json!(true),
    ];
    for document in [queue(), written(&iosa(REPAIR_MODEL))] {
        let paths = paths(&document);
        let change = any::<(Index, Index, bool)>();
        let run = runner().run(&prop::collection::vec(change, 1..3), |changes| {
            let mut mutant = document.clone();
            for (target, source, copies) in changes {
                let value = if copies {
                    document.pointer(&paths[source.index(paths.len())]).unwrap()
                } else {
                    source.get(&odd)
                };
                if let Some(target) = mutant.pointer_mut(&paths[target.index(paths.len())]) {
                    *target = value.clone();
                }
            }
            exercise(mutant.to_string());
            Ok(())
        });
        run.unwrap();
    }
}

#[test]
fn text_may_be_cut_and_spliced() {
    let text: Vec<char> = queue().to_string().chars().collect();
    let splice = (any::<Index>(), 0..40_usize, r#"[\[\]{}:,"\\0-9e.\-∧ ]{0,3}"#);
    let run = runner().run(&splice, |(start, length, patch)| {
        let (head, tail) = text.split_at(start.index(text.len()));
        exercise(
            head.iter()
                .copied()
                .chain(patch.chars())
                .chain(tail.iter().copied().skip(length))
                .collect(),
        );
        Ok(())
    });
    run.unwrap();
}
