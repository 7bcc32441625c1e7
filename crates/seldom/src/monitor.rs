//! Watching and stopping an estimation from outside.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Snapshot;

type Callback = dyn Fn(&Progress) + Send + Sync;

/// A cancel flag and a progress callback. The default has neither.
#[derive(Clone, Default)]
pub struct Monitor {
    cancel: Arc<AtomicBool>,
    progress: Option<Arc<Callback>>,
}

impl Monitor {
    /// Ends the work soon after `flag` is set, with the result so far and
    /// [`Stop::Interrupted`](crate::Stop::Interrupted).
    #[must_use]
    pub fn with_cancel(mut self, flag: Arc<AtomicBool>) -> Self {
        self.cancel = flag;
        self
    }

    /// Calls `callback` whenever there is news. It should return quickly.
    #[must_use]
    pub fn with_progress(mut self, callback: impl Fn(&Progress) + Send + Sync + 'static) -> Self {
        self.progress = Some(Arc::new(callback));
        self
    }

    pub(crate) fn is_cancelled(&self) -> bool {
        self.cancel.load(Ordering::Relaxed)
    }

    pub(crate) fn report(&self, progress: &Progress) {
        if let Some(callback) = &self.progress {
            callback(progress);
        }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("cancel", &self.cancel).finish_non_exhaustive()
    }
}

/// How far an estimation has come.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing.
    pub phase: Phase,
    /// The result so far, once there are samples.
    pub latest: Option<Snapshot>,
    /// The share of the work that is done, from 0 to 1, where it can be told.
    pub done: Option<f64>,
    /// The states that the solver has listed.
    pub states: usize,
}

/// The stages of an estimation, or of a numerical solution.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Phase {
    /// Compiling the model, and choosing the method by pilot runs.
    #[default]
    Planning,
    /// Taking up the runs of a checkpoint. It is reported once, with their result.
    Resuming,
    /// Making the runs that count.
    Sampling,
    /// Listing the states of a Markov chain, for a numerical value.
    Listing,
    /// Computing that value.
    Solving,
}
