//! Tests of the models, of their true values, and of the program from definitions to verdicts.
#![allow(clippy::disallowed_methods, reason = "true values need not repeat to the last digit")]

mod ageing_pipeline;
mod generated;
mod models;
mod pipeline;
mod truths;
mod workflow;

use std::collections::HashMap;
use std::path::{Path, PathBuf};

fn folder(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(name)
}

/// The lines of a CSV file, each by column name.
fn records(path: &Path) -> Vec<HashMap<String, String>> {
    csv::Reader::from_path(path).unwrap().deserialize().map(Result::unwrap).collect()
}

/// Whether `value` is the six-digit number `truth`.
fn same(value: f64, truth: &str) -> bool {
    (value / truth.parse::<f64>().unwrap() - 1.0).abs() < 1e-5
}
