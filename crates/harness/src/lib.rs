//! What `seldom compare` and the papers' experiments are both made of. Nothing here knows a model.
//!
//! A [`definition`] gives the settings of each method on each case. A [`Runner`] computes the
//! cells that its [`Journal`] lacks. [`statistics`], a [`Table`] and a [`chart`] show the results.

pub mod chart;
pub mod definition;
mod fingerprint;
mod journal;
pub mod number;
mod progress;
mod runner;
pub mod statistics;
pub mod table;

use std::sync::LazyLock;

pub use fingerprint::{digest, executable, fingerprint};
pub use journal::{FileError, Journal, Record, csv_bytes};
pub use progress::{Progress, watch};
pub use runner::{Job, Runner, in_parallel, share};
pub use table::Table;

/// The first of each kind, in order.
pub fn unique<T: PartialEq>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    for item in items {
        if !kept.contains(&item) {
            kept.push(item);
        }
    }
    kept
}

/// The processor's name where the system tells it, and else its architecture.
pub fn processor() -> String {
    static NAME: LazyLock<String> = LazyLock::new(|| {
        let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let name = info.lines().find_map(|line| line.strip_prefix("model name")?.split_once(':'));
        name.map_or(std::env::consts::ARCH, |(_, name)| name.trim()).into()
    });
    NAME.clone()
}
