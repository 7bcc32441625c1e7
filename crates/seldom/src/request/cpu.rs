//! The processor time of one request.
//!
//! Several requests may be at work in one process, so the clock of the process is of no use. Each has
//! threads of its own, and their clocks are added up.

use std::sync::{Arc, Mutex, PoisonError};

use cpu_time::ThreadTime;

/// The seconds of processor time that have been counted for a request. Its clones share them.
#[derive(Clone, Default)]
pub(crate) struct CpuSeconds(Arc<Mutex<f64>>);

impl CpuSeconds {
    pub fn get(&self) -> f64 {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn add(&self, seconds: f64) {
        *self.0.lock().unwrap_or_else(PoisonError::into_inner) += seconds;
    }

    /// Does `work`, and counts the time that this thread spends on it.
    pub fn count<T>(&self, work: impl FnOnce() -> T) -> T {
        let before = of_thread();
        let result = work();
        self.add(of_thread() - before);
        result
    }
}

/// The seconds that all threads of the present rayon pool have used since they were started.
pub(crate) fn pool_seconds() -> f64 {
    rayon::broadcast(|_| of_thread()).iter().sum()
}

fn of_thread() -> f64 {
    ThreadTime::try_now().map_or(0.0, |now| now.as_duration().as_secs_f64())
}
