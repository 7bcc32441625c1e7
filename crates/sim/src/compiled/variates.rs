//! Random values that are drawn ahead in blocks, and that generated code takes one by one.
//!
//! They are kept in the stream that they were drawn from, so the stream alone still fixes a run.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use seldom_model::Distribution;

use crate::clock::BLOCK;

/// In the words of one law, how many values are left. They follow this word, and go from the last.
pub(super) const LEFT: usize = 0;
/// The size of its last block.
pub(super) const DRAWN: usize = BLOCK + 1;
/// The words of one law.
pub(super) const BUFFER: usize = BLOCK + 2;
/// The first block of a law. Each is twice the one before, so a short run wastes few values.
pub(super) const FIRST_BLOCK: usize = 8;
/// The blocks of more laws would not stay in the fastest cache. The others are drawn singly.
const MOST_LAWS: usize = 24;

/// What chooses among rates or branches.
pub(super) const UNIFORM: Distribution = Distribution::Uniform { low: 0.0, high: 1.0 };
/// A sojourn over its mean.
pub(super) const SOJOURN: Distribution = Distribution::Exponential { rate: 1.0 };

/// The laws whose values are drawn ahead.
pub(super) struct Variates {
    laws: Vec<Distribution>,
    /// Tells its values from those that another simulator has left in a stream.
    pub owner: u64,
}

impl Variates {
    pub fn new(wanted: impl Iterator<Item = Distribution>) -> Self {
        static OWNERS: AtomicU64 = AtomicU64::new(1);
        let mut laws = Vec::new();
        for law in wanted {
            if laws.len() < MOST_LAWS && !laws.contains(&law) {
                laws.push(law);
            }
        }
        Self { laws, owner: OWNERS.fetch_add(1, Relaxed) }
    }

    pub fn words(&self) -> usize {
        self.laws.len() * BUFFER
    }

    /// Its own copy of `law` with the first word for it, if it has one.
    pub fn find(&self, law: &Distribution) -> Option<(&Distribution, usize)> {
        self.laws.iter().zip((0..).step_by(BUFFER)).find(|(kept, _)| *kept == law)
    }
}
