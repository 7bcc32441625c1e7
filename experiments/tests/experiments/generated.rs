//! The `generated` command, and the models whose parts interact. The numerics behind the true
//! values are tested beside their code.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::process::{Command, Output};

use seldom::Model;
use tempfile::TempDir;

use crate::{folder, records, same};

fn generated(results: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_seldom-experiments"));
    command.arg("--definitions").arg(folder("")).arg("generated").args(arguments.split(' '));
    command.current_dir(results).output().unwrap()
}

/// Each model of the folder loads with its property, and has its value if that is the solver's.
fn assert_valid(folder: &Path) {
    for line in records(&folder.join("expected.csv")) {
        let pairs = line["constants"].split_whitespace().map(|pair| pair.split_once('=').unwrap());
        let model = Model::load(folder.join(&line["file"]), &pairs.collect::<Vec<_>>()).unwrap();
        let property = match &*line["property"] {
            "" => model.properties()[0].clone(),
            text => model.property(text).unwrap(),
        };
        if line["source"] == "solve" {
            assert!(same(model.solve(&property).unwrap().value, &line["value"]), "{line:?}");
        }
    }
}

#[test]
fn the_interacting_models_are_valid() {
    assert_valid(&folder("interacting"));
}

#[test]
fn written_models_are_valid_and_depend_on_their_numbers_alone() {
    let scratch = TempDir::new().unwrap();
    for arguments in ["1..252 --write all", "10..40 --family crew --write some"] {
        assert!(generated(scratch.path(), arguments).status.success());
    }
    let [all, some] = ["all", "some"].map(|name| scratch.path().join(name));
    assert_valid(&all);
    let [lines, chosen] = [&all, &some].map(|folder| records(&folder.join("expected.csv")));
    assert_eq!(lines.iter().map(|line| &line["family"]).collect::<HashSet<_>>().len(), 16);
    assert_eq!(chosen, [lines[17].clone(), lines[33].clone()]);
    let [first, again] = [all, some].map(|folder| fs::read(folder.join("0018-crew.dft")).unwrap());
    assert_eq!(first, again);
}

#[test]
fn a_part_is_judged_and_not_stored() {
    let scratch = TempDir::new().unwrap();
    let output = generated(scratch.path(), "--quick --family independent");
    let printed = String::from_utf8(output.stdout).unwrap();
    assert!(printed.contains("Passed: 3 of 3 have no error"), "{printed}");
    assert!(printed.contains("hold the value in independent") && !printed.contains("crew"));
    assert!(!scratch.path().join("results").exists());
}

#[test]
fn a_choice_of_no_model_is_refused() {
    let scratch = TempDir::new().unwrap();
    for arguments in ["--family nonesuch", "1 --family crew", "5..4"] {
        assert_eq!(generated(scratch.path(), arguments).status.code(), Some(2), "{arguments}");
    }
}
