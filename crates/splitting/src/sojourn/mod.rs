//! SIN, SOS and GOS (Müller and Brenner, *Sojourn times and rare events*, §4–6): the long-run
//! share of time in the goal, from short samples started at chosen levels.
//!
//! The *level* of a state is its importance, a whole number. The chosen levels are the *rungs*: a
//! base, where the process usually is; every d-th level above it; the lowest level that has a goal
//! state; and the level just below that. Watched only as it enters rungs, the process must be a
//! Markov renewal process, so one stored state for each rung can stand for all.

mod ladder;
mod probe;
mod replications;
mod steps;
mod sweep;
mod walker;

use serde::{Deserialize, Serialize};

use self::ladder::Ladder;
pub use self::replications::{Assignment, Replications};
pub use self::walker::Findings;
use self::walker::{Account, Walker, refuse};
use crate::{Cancel, Halt, Process, Purpose, Stream};

/// The most events for the climb to the goal and the check of the rungs: about a second's work.
const PILOT_EVENTS: u64 = 30_000_000;

/// One of the paper's three estimators.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Variant {
    /// Skip-free, inner variance, normal distribution.
    Sin,
    /// Skip-free, outer variance, Student's distribution.
    Sos,
    /// General, outer variance, Student's distribution.
    Gos,
}

/// What the pilot runs decide.
///
/// States can neither be stored nor pass between threads. So it holds the seed and the budget of the
/// short climb that found a state on each rung, and each thread repeats that.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Design {
    /// The estimator.
    pub variant: Variant,
    /// The step width d.
    pub step: u32,
    /// The levels of the rungs.
    pub rungs: Vec<f64>,
    /// Whether the check that the rungs are renewal points was finished.
    pub is_checked: bool,
    findings: Findings,
    seed: u64,
    budget: u64,
}

impl Design {
    /// Finds and checks the rungs within `max_events`, and gives the events that this took too.
    /// With no `step`, it is the least that takes at most 64 steps from base to goal.
    ///
    /// # Errors
    /// If the process fails or stops, if its levels do not lead up to the goal, or if SIN or SOS find
    /// that it skips a level.
    pub fn find<P: Process>(
        process: &mut P,
        variant: Variant,
        step: Option<u32>,
        seed: u64,
        max_events: Option<u64>,
        cancelled: Cancel,
    ) -> (Result<Self, Halt>, u64) {
        let budget = max_events.unwrap_or(u64::MAX).min(PILOT_EVENTS);
        let mut account = pilot_account(seed, budget, cancelled);
        let mut walker = Walker { process, account: &mut account };
        let design = match Ladder::build(&mut walker, step) {
            Err(Halt::Spent) if budget == PILOT_EVENTS => refuse(
                format!("climbing the levels met no goal in {PILOT_EVENTS} events"),
                "check that the goal can be reached, and that --level rises towards it",
            ),
            ladder => ladder.and_then(|ladder| {
                let is_checked = match steps::find_memory(&mut walker, &ladder) {
                    Err(Halt::Spent) => false,
                    result => result.map(|()| true)?,
                };
                let (step, rungs, findings) =
                    (ladder.step, ladder.levels(), walker.account.findings);
                findings.refuse_skips(variant)?;
                Ok(Self { variant, step, rungs, is_checked, findings, seed, budget })
            }),
        };
        (design, account.events())
    }

    /// Whether pilot runs could have given it.
    pub fn is_consistent(&self) -> bool {
        (2..=ladder::MAX_RUNGS).contains(&self.rungs.len()) && self.budget <= PILOT_EVENTS
    }

    fn top(&self) -> usize {
        self.rungs.len() - 1
    }

    /// The rungs, with states of `process`.
    fn ladder<P: Process>(
        &self,
        process: &mut P,
        cancelled: Cancel,
    ) -> Result<Ladder<P::State>, Halt> {
        let account = &mut pilot_account(self.seed, self.budget, cancelled);
        match Ladder::build(&mut Walker { process, account }, Some(self.step)) {
            Ok(ladder) if ladder.levels() == self.rungs => Ok(ladder),
            Ok(_) | Err(Halt::Spent) => refuse(
                "the model does not climb to the levels of the set-up",
                "make the set-up again",
            ),
            Err(halt) => Err(halt),
        }
    }
}

fn pilot_account(seed: u64, budget: u64, cancelled: Cancel) -> Account {
    Account::new(Stream::new(seed, Purpose::Pilot(0), 0), budget, cancelled)
}
