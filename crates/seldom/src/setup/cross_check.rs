//! What the set-up knows of the value apart from the runs, and whether it contradicts them.
//!
//! Samples cannot tell of a way to the goal that no run has taken. None of these checks moves the
//! estimate or narrows the interval.

use seldom_estimators::{Interval, IntervalMethod, Range, Summary};
use seldom_forcing::Doubt;
use seldom_sim::Observer;
use seldom_solver::{Budget, solve_within};
use seldom_splitting::{Objective, Plan, Tally};
use serde::{Deserialize, Serialize};

use super::guide::Guide;
use super::model::ModelQuery;
use super::second_opinion::second_opinion;
use super::{Pilots, Setup};
use crate::Importance;
use crate::request::Abort;
use crate::result::{Warning, WarningKind};

/// The confidence at which the runs must exclude the numerical value. It is so high that an
/// ordinary miss of the interval stays one.
const CONFIDENCE: f64 = 1.0 - 1e-7;
/// The relative distance from the numerical value that rounding explains.
const ROUNDING: f64 = 1e-6;
/// A transition that has been taken this often would have shown if it led to the goal.
const ENOUGH_TRIES: u64 = 5;
/// The share of the precision that transitions with fewer tries may carry.
const UNTRIED_SHARE: f64 = 0.1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct CrossCheck {
    /// The numerical value, where that was quick to find.
    pub(super) solved: Option<f64>,
    /// The ends of an independent interval, where one was worth having.
    second_opinion: Option<[f64; 2]>,
    /// A lower and an upper bound, from the audit and from the pilots of other value functions.
    pub(crate) bounds: [Option<f64>; 2],
    /// Only set-ups for splitting from earlier versions have these.
    rare_transitions: Vec<RareTransition>,
    /// Only those of the retired engine have these, which tell of the runs that they are stored with.
    watched: Vec<Watched>,
    /// If a mean time is taken from the long run, about how much it may be off for that.
    pub(super) start_shows: f64,
    /// The same for the share of a window.
    pub(crate) window_shows: f64,
    /// The trials of a run that may reach the goal by ways of which the value function knows nothing.
    pub(super) most_underrated: Option<f64>,
}

/// A transition that the runs may have missed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct RareTransition {
    /// It, in words. Format 1 has the state to which it leads from the start.
    target: String,
    /// The probability that flows through it in a run. It bounds what it adds to the value.
    chance: f64,
    /// How often it is taken in an event. Format 1 knew only those of main trials, by `chance`.
    #[serde(default)]
    frequency: Option<f64>,
}

/// A transition whose tries the runs have counted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
struct Watched {
    name: String,
    tries: u64,
    /// The most that it could add to the first sum of all runs together.
    most: f64,
}

impl RareTransition {
    /// Whether `runs` of so many `events` should have taken it fewer than ten times, and it could add more
    /// than `negligible` to the value.
    fn is_missed(&self, runs: u64, events: u64, negligible: f64) -> bool {
        let taken = self.frequency.map_or(self.chance * runs as f64, |it| it * events as f64);
        taken < 10.0 && self.chance > negligible
    }

    fn warning(&self) -> String {
        let from = if self.frequency.is_some() { "" } else { "the transition from the start to " };
        format!(
            "{from}{} is too rare for these runs, in which it has the probability {:.0e}: the interval is \
             widened by the most that it can add, and --engine forcing takes it",
            self.target, self.chance
        )
    }
}

impl CrossCheck {
    /// A lower bound on the value.
    pub(super) fn least(&self) -> f64 {
        self.bounds[0]
            .into_iter()
            .chain(self.solved.map(|it| it * (1.0 - ROUNDING)))
            .fold(0.0, f64::max)
    }

    /// Those for the `plan` of `setup`, beside the numerical value if that is `solved`.
    pub(super) fn gather(
        pilots: &mut Pilots,
        subject: ModelQuery,
        observer: &Observer,
        plan: &Plan,
        setup: &Setup,
        solved: Option<f64>,
    ) -> Result<Self, Abort> {
        let (model, query) = (subject.network(pilots.settings).0, subject.query);
        let second_opinion = match setup.options.importance {
            Importance::Auto | Importance::Solved | Importance::Learned => None,
            _ => pilots.checking(|pilots| {
                second_opinion(pilots, model, query, observer, plan.objective)
            })?,
        };
        Ok(Self { solved, second_opinion, ..Self::default() })
    }

    /// Those for a method of the public trait, which may miss a way to the goal whatever its importance function.
    pub(super) fn of_method(
        pilots: &mut Pilots,
        subject: ModelQuery,
        guide: &Guide,
    ) -> Result<Self, Abort> {
        let (model, query) = (subject.network(pilots.settings).0, subject.query);
        let solve = || solve_within(subject.relevant, query, Budget::BRIEF).ok().map(|it| it.value);
        let may_solve = guide.program.is_table && !pilots.settings.skip_numerical_value;
        let solved = guide.solved.or_else(|| may_solve.then(solve)?);
        let mut checks = Self { solved, ..Self::default() };
        if solved.is_none() && subject.can_split() {
            checks.bounds = subject.bounds_for_splitting(pilots)?;
        }
        if let (None, objective @ Objective::Until { .. }) = (solved, guide.plain.objective) {
            let observer = subject.observer(&guide.program, None)?;
            checks.second_opinion = second_opinion(pilots, model, query, &observer, objective)?;
        }
        Ok(checks)
    }

    /// Adds its warnings and notes on the `interval`, which should be within `rel_error`, from the summary of
    /// some runs for a value in a range. Gives the interval, widened if it is contradicted.
    pub fn judge(
        &self,
        (summary, tally, range): (&Summary, &Tally, Range),
        interval: Interval,
        rel_error: f64,
        (warnings, notes): (&mut Vec<Warning>, &mut Vec<String>),
    ) -> Interval {
        let mut wider = interval;
        let sure = range.interval(summary, IntervalMethod::Clt, CONFIDENCE);
        let is_excluded = |&value: &f64| {
            value < sure.lower * (1.0 - ROUNDING) || value > sure.upper * (1.0 + ROUNDING)
        };
        if let Some(value) = self.solved.filter(is_excluded) {
            warnings.push(WarningKind::Contradicted.says(format!(
                "the numerical value is {value:.3e}, so the runs miss some of what the model \
                 does; the interval is widened to hold it"
            )));
            (wider.lower, wider.upper) = (wider.lower.min(value), wider.upper.max(value));
        }
        if let Some([lower, upper]) = self.second_opinion.filter(|it| it[0] > interval.upper) {
            warnings.push(WarningKind::Contradicted.says(format!(
                "a short run with another importance function gives {lower:.2e} to {upper:.2e}, \
                 so this one overlooks a way to the goal; the interval is widened to hold both"
            )));
            wider.upper = wider.upper.max(upper);
        }
        let [least, most] = self.bounds;
        let bounds = [
            least.filter(|&it| it > interval.upper).zip(Some(("least", f64::INFINITY))),
            most.filter(|&it| it < interval.lower).zip(Some(("most", 0.0))),
        ];
        for (bound, (side, end)) in bounds.into_iter().flatten().filter(|_| summary.hits > 0) {
            warnings.push(WarningKind::Contradicted.says(format!(
                "an independent check shows that the value is at {side} {bound:.2e}, so these runs miss a way to \
                 the goal; the interval is left open on that side"
            )));
            (wider.lower, wider.upper) = (wider.lower.min(end), wider.upper.max(end));
        }
        if self.most_underrated.is_some_and(|it| tally.underrated as f64 > it * tally.runs as f64) {
            warnings.push((&Doubt::Overlooked).into());
        }
        let negligible = rel_error * interval.estimate;
        let mut missed = self
            .rare_transitions
            .iter()
            .filter(|it| it.is_missed(tally.runs, tally.events, negligible));
        if let Some(transition) = missed.next().filter(|_| summary.hits > 0) {
            warnings.push(WarningKind::RareStep.says(transition.warning()));
            let most = transition.chance + missed.map(|it| it.chance).sum::<f64>();
            wider.upper = (wider.upper + most).min(wider.upper.max(1.0));
        }
        let taken_from_long_run = [
            (
                self.start_shows,
                "clocks have memory at the start, so the value is taken from how often the goal is reached in",
            ),
            (self.window_shows, "the window is so long that its share is taken from"),
        ];
        for (shows, reason) in taken_from_long_run.into_iter().filter(|it| it.0 > 0.0) {
            (wider.lower, wider.upper) = (wider.lower - shows, wider.upper + shows);
            let text = format!(
                "{reason} the long run; the interval is widened by the {shows:.1e} for which the start shows"
            );
            if 4.0 * shows > negligible {
                warnings.push(WarningKind::WarmUp.says(text));
            } else {
                notes.push(text);
            }
        }
        if let Some((name, share)) =
            self.untried(tally).filter(|it| it.1 > UNTRIED_SHARE * rel_error)
        {
            warnings.push(WarningKind::RareStep.says(format!(
                "{name} was hardly ever taken, though enough probability flows through it to move the estimate"
            )));
            if interval.estimate > 0.0 {
                // The goal may be in the denominator, as it is for a mean time.
                wider.lower = wider.lower.min(interval.estimate / (1.0 + share));
                wider.upper += share * interval.estimate;
            }
        }
        if range == Range::Probability {
            wider.upper = wider.upper.min(1.0);
        }
        wider
    }

    /// The weightiest transition with too few tries, and the share that all such could add to `tally`.
    fn untried(&self, tally: &Tally) -> Option<(&str, f64)> {
        let untried = self.watched.iter().filter(|it| it.tries < ENOUGH_TRIES);
        let largest = untried.clone().max_by(|one, other| one.most.total_cmp(&other.most))?;
        let sum = tally.samples.first().mean().abs() * tally.runs as f64;
        (sum > 0.0).then(|| (&*largest.name, untried.map(|it| it.most).sum::<f64>() / sum))
    }

    /// Adds what `other` runs of the same set-up have counted.
    pub fn add_counts(&mut self, other: &Self) {
        for (ours, theirs) in self.watched.iter_mut().zip(&other.watched) {
            ours.tries = ours.tries.saturating_add(theirs.tries);
            ours.most += theirs.most;
        }
        self.watched.extend(other.watched.iter().skip(self.watched.len()).cloned());
    }

    /// The same with what a `later` set-up has found of the value.
    pub fn informed_by(self, later: &Self) -> Self {
        Self { solved: later.solved.or(self.solved), bounds: later.bounds, ..self }
    }
}
