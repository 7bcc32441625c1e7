//! How much a solve may spend.

use std::sync::Arc;

use crate::Error;

/// How far a solve has come.
#[derive(Clone, Copy, Debug)]
pub struct Work {
    /// The states that it has listed.
    pub states: usize,
    /// Once all are listed, the share of its present method that is done.
    pub done: Option<f64>,
}

/// Limits on a solve. They count bytes and operations, so a refusal does not depend on the machine.
#[derive(Clone)]
pub struct Budget {
    /// The memory that listing and solving a chain may take.
    pub(crate) bytes: usize,
    /// The edges that Gauss-Seidel sweeps may visit.
    pub(crate) sweeps: f64,
    /// The edges that uniformisation may visit.
    pub(crate) steps: f64,
    /// The multiplications of repeated squaring.
    pub(crate) squaring: f64,
    /// The multiplications of an elimination.
    pub(crate) elimination: f64,
    /// The same with numbers of a wider range, which take some ten times as long.
    pub(crate) wide_elimination: f64,
    watcher: Option<Arc<dyn Fn(Work) -> bool + Send + Sync>>,
}

impl Budget {
    /// A few million states in less than a gigabyte, and a few minutes for any one method. The
    /// counts differ as the methods' operations differ in speed.
    pub const FULL: Self = Self {
        bytes: 750 << 20,
        sweeps: 6e10,
        steps: 1e11,
        squaring: 2e11,
        elimination: 3e11,
        wide_elimination: 3e10,
        watcher: None,
    };
    /// About a hundred thousand states and a few seconds, as long as a simulation may take.
    pub const MODERATE: Self = Self {
        bytes: 40 << 20,
        sweeps: 1e9,
        steps: 1e9,
        squaring: 4e9,
        elimination: 6e9,
        wide_elimination: 6e8,
        watcher: None,
    };
    /// About ten thousand states and a tenth of a second, which goes unnoticed beside a simulation.
    pub const BRIEF: Self = Self {
        bytes: 2 << 20,
        sweeps: 5e7,
        steps: 5e7,
        squaring: 5e7,
        elimination: 4e8,
        wide_elimination: 4e8,
        watcher: None,
    };

    /// The same, with a `watcher` that is told of the work many times a second, and ends it by saying no.
    #[must_use]
    pub fn watched(self, watcher: impl Fn(Work) -> bool + Send + Sync + 'static) -> Self {
        Self { watcher: Some(Arc::new(watcher)), ..self }
    }

    /// Tells the watcher that a share of the work on so many `states` is `done`.
    pub(crate) fn report(&self, states: usize, done: impl Into<Option<f64>>) -> Result<(), Error> {
        let work = Work { states, done: done.into() };
        if self.watcher.as_ref().is_none_or(|watcher| watcher(work)) {
            Ok(())
        } else {
            Err(Error::Stopped)
        }
    }

    /// The steps from one report to the next, if each takes so many `visits` to edges.
    pub(crate) fn stride(visits: usize) -> usize {
        /// About a millisecond.
        const VISITS: usize = 500_000;
        VISITS.div_ceil(visits.max(1))
    }
}
