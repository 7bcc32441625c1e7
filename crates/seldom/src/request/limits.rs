//! The time limit and the cancel flag.

use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use seldom_solver::{Budget, Work};

use super::Abort;
use super::CpuSeconds;
use crate::{Error, Monitor, Phase, Progress, Stop};

/// How long past its limit a set-up is waited for. Pilot runs notice a limit within milliseconds.
const GRACE: Duration = Duration::from_millis(100);

/// What ends the work from outside, and the clocks of the work.
#[derive(Clone)]
pub(crate) struct Limits {
    pub monitor: Monitor,
    pub started: Instant,
    pub cpu: CpuSeconds,
    deadline: Option<Instant>,
    /// Whether the runs have begun, so that there is a result to wait for.
    is_sampling: Arc<AtomicBool>,
    /// What the set-up is doing.
    stage: Arc<Mutex<&'static str>>,
}

impl Limits {
    pub fn new(monitor: Monitor, time_limit: Option<Duration>) -> Self {
        let started = Instant::now();
        let deadline = time_limit.and_then(|limit| started.checked_add(limit));
        Self {
            monitor,
            started,
            cpu: CpuSeconds::default(),
            deadline,
            is_sampling: Arc::default(),
            stage: Arc::new("reducing the model".into()),
        }
    }

    /// The same limits for more work, whose runs have not begun.
    pub fn renewed(&self) -> Self {
        Self { is_sampling: Arc::default(), ..self.clone() }
    }

    /// What the set-up is doing, or was when a limit ended it.
    pub fn stage(&self) -> &'static str {
        *self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Says what the set-up is doing.
    pub fn set_stage(&self, stage: &'static str) {
        *self.stage.lock().unwrap_or_else(PoisonError::into_inner) = stage;
    }

    /// Why the work should end now, if it should.
    pub fn reached(&self) -> Option<Stop> {
        if self.monitor.is_cancelled() {
            return Some(Stop::Interrupted);
        }
        self.deadline.filter(|&deadline| Instant::now() >= deadline).map(|_| Stop::TimeLimit)
    }

    /// The same, for work that has no result yet.
    pub fn check(&self) -> Result<(), Abort> {
        self.reached().map_or(Ok(()), |_| Err(Abort::Stopped))
    }

    /// The error of a numerical solution that they have ended.
    pub fn stopped(&self) -> Error {
        Error::Stopped(self.reached().unwrap_or(Stop::TimeLimit))
    }

    /// `budget`, with the solver reporting to the monitor, and ending when a limit is reached.
    pub fn watching(&self, budget: Budget) -> Budget {
        let limits = self.clone();
        budget.watched(move |Work { states, done }| {
            let phase = if done.is_some() { Phase::Solving } else { Phase::Listing };
            limits.monitor.report(&Progress { phase, done, states, latest: None });
            limits.reached().is_none()
        })
    }

    /// Says that the runs begin. They may not if [`Limits::wait_for`] has given up on them.
    pub fn begin_sampling(&self) -> Result<(), Abort> {
        if self.is_sampling.swap(true, SeqCst) { Err(Abort::Stopped) } else { Ok(()) }
    }

    /// The result of `work`, or none if it has made no run by the time limit.
    ///
    /// Analysing and compiling a large model cannot be interrupted. Such work is left to itself on
    /// its thread, and ends when it next looks at these limits.
    pub fn wait_for<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let Some(deadline) = self.deadline else { return Some(work()) };
        let (done, finished) = channel::<()>();
        let (cpu, begun) = (self.cpu.clone(), Instant::now());
        let worker = std::thread::spawn(move || {
            let _hangs_up_at_the_end = done;
            cpu.count(work)
        });
        let longest = deadline.saturating_duration_since(Instant::now()).saturating_add(GRACE);
        let is_late = finished.recv_timeout(longest) == Err(RecvTimeoutError::Timeout);
        if is_late && !self.is_sampling.swap(true, SeqCst) {
            // A thread can read only its own clock, so the work counts as one busy thread.
            self.cpu.add(begun.elapsed().as_secs_f64());
            return None;
        }
        Some(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }
}
