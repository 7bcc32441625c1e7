//! The first stage: what is asked, and what ends the work from outside.

mod cpu;
mod limits;

use seldom_solver::SMALLEST;
use seldom_source::Diagnostic;
use seldom_splitting::Halt;

pub(crate) use self::cpu::{CpuSeconds, pool_seconds};
pub(crate) use self::limits::Limits;
use crate::store::OpenStores;
use crate::{Error, Estimate, Monitor, Settings, Stop, WarningKind};

/// One question, with all that the user has said of how to answer it.
#[derive(Clone)]
pub(crate) struct Request {
    /// What the property is called.
    pub name: String,
    /// Its text.
    pub property: String,
    /// What tells its model from any other.
    pub model: String,
    /// What the user has asked of the whole property.
    pub asked: Settings,
    /// The same with the seed, the confidence and the limits of one of its quantities.
    pub settings: Settings,
    pub limits: Limits,
    /// The value above which the runs end early, doubts or not, as its complement is wanted instead.
    pub ceiling: f64,
    /// How many looks at the same quantity have come before this one.
    pub look: usize,
    pub stores: OpenStores,
}

impl Request {
    /// Checks `settings`, and starts the clock.
    pub fn new(
        name: String,
        property: String,
        model: String,
        settings: &Settings,
        monitor: &Monitor,
    ) -> Result<Self, Error> {
        settings.validate()?;
        let limits = Limits::new(monitor.clone(), settings.time_limit);
        let (asked, settings) = (settings.clone(), settings.clone());
        let (ceiling, stores) = (f64::INFINITY, OpenStores::default());
        Ok(Self { name, property, model, asked, settings, limits, ceiling, look: 0, stores })
    }

    /// Its result if a limit ends it during the set-up.
    pub fn unfinished(&self, pilot_events: u64) -> Estimate {
        let Self { settings, limits, .. } = self;
        let stopped = format!(
            "the work was stopped during the set-up, before any run, while {}",
            limits.stage()
        );
        Estimate {
            property: self.name.clone(),
            upper: 1.0,
            confidence: settings.confidence,
            pilot_events,
            seconds: limits.started.elapsed().as_secs_f64(),
            seed: settings.seed,
            stop: limits.reached().unwrap_or(Stop::MaxEvents),
            ..Estimate::default()
        }
        .with_warnings([WarningKind::Incomplete.says(stopped)])
    }

    /// Its result if the value is too small for floating-point numbers.
    pub fn underflowed(&self, pilot_events: u64) -> Estimate {
        let warning =
            format!("the value is positive, but below {SMALLEST:e}: too small to estimate");
        Estimate { upper: SMALLEST, stop: Stop::Incomplete, ..self.unfinished(pilot_events) }
            .with_warnings([WarningKind::NearZero.says(warning)])
    }
}

/// Why a stage has no result.
pub(crate) enum Abort {
    Failed(Error),
    /// A limit was reached before any run was made.
    Stopped,
    /// The value is too small for any run to score it.
    Underflow,
}

impl From<Error> for Abort {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<Diagnostic> for Abort {
    fn from(error: Diagnostic) -> Self {
        Self::Failed(error.into())
    }
}

impl From<Halt> for Abort {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Fault(error) => error.into(),
            Halt::Spent | Halt::Cancelled => Self::Stopped,
        }
    }
}
