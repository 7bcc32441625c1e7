//! The single samples behind an estimate.

use std::sync::Arc;

use seldom_estimators::{KeptVectors, Measure};

/// What one run has given, or one batch of a run.
///
/// The estimate of a quantity is the sum of its samples' `value` over the sum of their `denominator`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sample {
    /// Which of the probabilities, shares and rewards in the property it is for, from 1.
    pub quantity: usize,
    /// Whether the samples estimate one minus that.
    pub is_complement: bool,
    /// The number of its run among those of all shards, from 1.
    pub run: u64,
    /// What the run has scored.
    pub value: f64,
    /// 1, unless the quantity is estimated as a ratio of two means.
    pub denominator: f64,
}

/// All samples of one quantity.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct KeptSamples {
    pub quantity: usize,
    pub is_complement: bool,
    pub first_run: u64,
    /// The samples of each run.
    pub batches: usize,
    pub measure: Measure,
    pub vectors: Arc<KeptVectors>,
}

impl KeptSamples {
    pub fn into_samples(self) -> impl Iterator<Item = Sample> {
        let Self { quantity, is_complement, .. } = self;
        Arc::unwrap_or_clone(self.vectors).into_vectors().enumerate().map(move |(index, sums)| {
            let [value, denominator] = self.measure.terms(&sums);
            let run = self.first_run + (index / self.batches) as u64;
            Sample { quantity, is_complement, run, value, denominator }
        })
    }
}
