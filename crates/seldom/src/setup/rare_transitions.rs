//! Transitions that are too rare for the runs of splitting to take.
//!
//! A common cause that fails all units at once, or a switch into a mode of overload, may be the
//! likeliest way to the goal. Splitting does not make a single transition more frequent, and samples
//! that never met it give a narrow interval around the other ways alone. So a pilot with the same
//! thresholds adds up the probability that flows through each rare transition, in whatever state.

use seldom_forcing::RareStep;
use seldom_model::{Model, Timing};
use seldom_splitting::{Average, End, Objective, Unit, WarmUp};
use serde::{Deserialize, Serialize};

use super::forcing::thresholds_of;
use super::model::{Made, ModelQuery, Ready};
use super::{EngineSetup, Pilots, Setup};
use crate::request::Abort;

/// One that the runs should have taken this often shows in the samples.
const OFTEN_ENOUGH: f64 = 10.0;
/// Clocks whose time scales lie within this factor, and branches whose probabilities do, are not rare.
const SPREAD: f64 = 1e3;
/// Clocks within this factor of the slowest count together, as one of many like clocks is not rare.
/// Their share of all rates gets the same leeway, since they need not all run at once.
const LEEWAY: f64 = 10.0;
/// The automatic choice forces a transition that is taken less often than this in an event, if more
/// than the second share of the value flows through it. Splitting would need minutes to see it.
const FORCED: (f64, f64) = (1e-5, 1e-3);
/// The most transitions that a set-up keeps, those with the most flow.
const MOST: usize = 64;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct RareTransition {
    /// It, in words. Format 1 has the state to which it leads from the start.
    target: String,
    /// The probability that flows through it in a run. It bounds what it adds to the value.
    pub chance: f64,
    /// How often it is taken in an event. Format 1 knew only those of main trials, by `chance`.
    #[serde(default)]
    frequency: Option<f64>,
}

impl RareTransition {
    /// Whether `runs` of so many `events` may well have missed it, and it could add more than
    /// `negligible` to the value.
    pub fn is_missed(&self, runs: u64, events: u64, negligible: f64) -> bool {
        let taken = self.frequency.map_or(self.chance * runs as f64, |it| it * events as f64);
        taken < OFTEN_ENOUGH && self.chance > negligible
    }

    pub fn warning(&self) -> String {
        let from = if self.frequency.is_some() { "" } else { "the transition from the start to " };
        format!(
            "{from}{} is too rare for these runs, in which it has the probability {:.0e}: the interval is \
             widened by the most that it can add, and --engine forcing takes it",
            self.target, self.chance
        )
    }
}

impl<'m> ModelQuery<'m> {
    /// Splitting with the rare transitions that it may miss; or forced steps with its thresholds, if
    /// such a transition matters and the method is left open.
    pub(super) fn set_up_checked_splitting(&self, pilots: &mut Pilots) -> Result<Made<'m>, Abort> {
        let (mut setup, backend) = self.set_up_splitting(pilots)?;
        let is_open = pilots.settings.method() == Default::default();
        if let EngineSetup::Splitting(plan) = &setup.engine
            && may_have_rare_steps(self.relevant, self.task.times().last().copied())
            && (is_open || setup.cross_check.solved.is_none())
        {
            let (thresholds, objective) = (thresholds_of(&setup), plan.objective);
            let before = pilots.events;
            let (mut steps, value) = self.rare_steps(pilots, &setup, objective)?;
            setup.check_events += if is_open { 0 } else { pilots.events - before };
            let value =
                thresholds.iter().fold(0.01, |value, it| value / f64::from(it.1)).max(value);
            if is_open
                && steps.iter().any(|it| it.frequency < FORCED.0 && it.flow > FORCED.1 * value)
            {
                return self.set_up_by_thresholds(pilots, Some(&setup));
            }
            steps.sort_by(|one, other| other.flow.total_cmp(&one.flow));
            let kept = steps.into_iter().take(MOST).map(|RareStep { name, flow, frequency }| {
                RareTransition { target: name, chance: flow, frequency: Some(frequency) }
            });
            setup.cross_check.rare_transitions =
                kept.filter(|_| setup.cross_check.solved.is_none()).collect();
        }
        Ok((setup, backend.map(Ready::Splitting)))
    }

    /// The rare steps that runs of `objective` with the thresholds of `setup` pass, and a rough value.
    fn rare_steps(
        &self,
        pilots: &mut Pilots,
        setup: &Setup,
        objective: Objective,
    ) -> Result<(Vec<RareStep>, f64), Abort> {
        let (program, thresholds) = (setup.program.as_ref(), thresholds_of(setup));
        let task = match objective {
            Objective::Average(Average { unit, warm_up, end: End::After(length), .. }) => {
                let start = if let WarmUp::AtLeast(time) = warm_up { time } else { 0.0 };
                let gap = |designer: &mut seldom_forcing::Designer<_>| Ok(designer.event_gap());
                let pace = if unit == Unit::Events {
                    self.design(pilots, self.task, program, gap)?
                } else {
                    1.0
                };
                let whole = |time: f64| {
                    if self.relevant.timing == Timing::Steps { time.ceil() } else { time }
                };
                self.task.between(whole(pace * start), whole(pace * (start + length)))
            }
            _ => self.task.clone(),
        };
        let tuned =
            self.design(pilots, &task, program, |designer| designer.with_thresholds(&thresholds))?;
        Ok(tuned.map_or((Vec::new(), 0.0), |tuned| (tuned.rare_steps, tuned.value)))
    }
}

/// Whether the text of `model` leaves room for a rare step, before the `deadline` if there is one.
fn may_have_rare_steps(model: &Model, deadline: Option<f64>) -> bool {
    let times = || model.clocks.iter().map(|clock| clock.distribution.time_scale());
    let longest = times().fold(0.0, f64::max);
    let rate_from = |least: f64| times().filter(|&it| it >= least).map(f64::recip).sum::<f64>();
    let mut branches = model.commands.iter().flat_map(|command| &command.branches);
    model.timing != Timing::Clocks
        || rate_from(longest / LEEWAY) * SPREAD
            < LEEWAY * rate_from(0.0).max(deadline.map_or(0.0, f64::recip))
        || branches
            .any(|branch| branch.weight.constant().is_none_or(|chance| chance * SPREAD < 1.0))
}
