//! Starting, moving and copying the states of a model.

use std::fmt;
use std::ops::{Bound, RangeBounds};
use std::sync::Arc;

use seldom_model::{Model, Timing};
use seldom_sim::{Observer, Standalone};
use seldom_source::{Diagnostic, closest};
use seldom_splitting::{ENDLESS, Observation, Purpose, Stream, Stretch, never_ends};

use super::allowance::Allowance;
use super::cycle::Cycle;
use super::random::Random;
use super::state::{BROKEN, Facts, State};
use crate::Error;
use crate::request::Limits;

/// A compiled model with a random stream, which moves [`State`]s.
///
/// [`Model::stepper`](crate::Model::stepper) makes one, and a [`Method`](super::Method) is given one.
/// It borrows nothing. An *event* is a timed transition with all the committed steps that follow it.
///
/// A call fails if the state is another stepper's, or if an event meets a mistake in the model, after
/// which that state cannot be moved again. Within a method, it also fails with [`Error::Limit`].
pub struct Stepper {
    pub(super) code: Standalone,
    pub(super) random: Random,
    pub(super) allowance: Allowance,
    /// The latest time at which the goal counts. It is finite, so that a state which lasts forever passes it.
    deadline: f64,
    /// Whether trials are meant to end by themselves.
    must_end: bool,
    resamples: bool,
    /// Where trials begin and end, if they are cycles.
    pub(super) cycle: Option<Arc<Cycle>>,
    pub(super) report: Report,
}

/// What a run has shown apart from its sample.
#[derive(Default)]
pub(super) struct Report {
    pub warnings: Vec<String>,
    pub notes: Vec<String>,
    pub has_scored: bool,
    /// Whether a state has been met that lasts forever.
    pub has_rested: bool,
}

impl Stepper {
    /// Compiles `model`, with no limit on the events. It has the first stream of `seed`.
    pub(crate) fn new(
        model: Arc<Model>,
        observer: Observer,
        deadline: Option<f64>,
        seed: u64,
    ) -> Result<Self, Error> {
        Ok(Self {
            code: Standalone::new(model, &Observer { exact_times: true, ..observer })?,
            random: Random(Stream::new(seed, Purpose::Estimate, 0)),
            allowance: Allowance::new(u64::MAX, None),
            deadline: deadline.map_or(f64::MAX, |time| time.min(f64::MAX)),
            must_end: false,
            resamples: true,
            cycle: None,
            report: Report::default(),
        })
    }

    /// The same for the trials of a method, which may be `cycle`s and which the `limits` end.
    pub(crate) fn for_method(self, cycle: Option<Cycle>, limits: &Limits) -> Self {
        let allowance = Allowance::new(u64::MAX, Some(limits.clone()));
        Self { must_end: self.deadline().is_none(), cycle: cycle.map(Arc::new), allowance, ..self }
    }

    /// The same, in which [`Stepper::resample`] does nothing unless it `resamples`.
    pub(crate) fn resampling(self, resamples: bool) -> Self {
        Self { resamples, ..self }
    }

    /// One for another thread. It is no public clone, as both would draw the same numbers.
    pub(super) fn duplicate(&self) -> Self {
        Self {
            code: self.code.clone(),
            random: Random(self.random.0.clone()),
            allowance: self.allowance.clone(),
            cycle: self.cycle.clone(),
            report: Report::default(),
            ..*self
        }
    }

    /// Begins a run, which draws from `random` and may make so many events.
    #[inline]
    pub(crate) fn begin(&mut self, random: Stream, budget: u64) {
        (self.random.0, self.report) = (random, Report::default());
        self.allowance.renew(budget);
    }

    /// The names of the variables, in the order of [`State::values`].
    pub fn variables(&self) -> impl ExactSizeIterator<Item = &str> + Clone {
        self.code.model().variables.iter().map(|it| &*it.name)
    }

    /// The place in [`State::values`] of the variable with this `name`.
    pub fn variable(&self, name: &str) -> Result<usize, Error> {
        self.variables().position(|it| it == name).ok_or_else(|| {
            let hint = match closest(name, self.variables()) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "`Stepper::variables` gives their names".into(),
            };
            Error::input(format!("the model has no variable called `{name}`"), hint)
        })
    }

    /// The latest time at which the goal counts, if the property has one.
    #[inline]
    pub fn deadline(&self) -> Option<f64> {
        (self.deadline < f64::MAX).then_some(self.deadline)
    }

    /// Whether the model is a DTMC, in which every event takes one unit of time.
    #[inline]
    pub fn is_discrete(&self) -> bool {
        self.code.model().timing == Timing::Steps
    }

    /// Its random stream.
    #[inline]
    pub fn random(&mut self) -> &mut Random {
        &mut self.random
    }

    /// The events that it has made; within a method, those of the pilot stage or of the present run.
    pub fn events(&self) -> u64 {
        self.allowance.events
    }

    /// Says why the estimate may be off. It then has this warning, and has not converged.
    pub fn warn(&mut self, text: impl Into<String>) {
        self.report.warnings.push(text.into());
    }

    /// In the pilot stage, adds a remark that casts no doubt on the estimate.
    pub fn note(&mut self, text: impl Into<String>) {
        self.report.notes.push(text.into());
    }

    /// The first state of a trial, at time 0.
    #[inline]
    pub fn start(&mut self) -> Result<State, Error> {
        let values = self.cycle.as_ref().map(|it| &it.state[..]);
        let words = self.code.start(values, &mut self.random.0)?;
        let mut state = self.first(words);
        // A cycle ends on coming back to the state, not on being in it.
        state.facts.seen.ends &= self.cycle.is_none();
        Ok(state)
    }

    /// The state at time 0 whose variables have these `values`, and whose clocks have just been set.
    pub fn start_at(&mut self, values: &[i32]) -> Result<State, Error> {
        if !self.code.model().has_state(values) {
            let hint = "give one value for each variable, within its range";
            return Err(Error::input("the model has no state with these values", hint));
        }
        let words = self.code.start(Some(values), &mut self.random.0)?;
        Ok(self.first(words))
    }

    #[inline]
    fn first(&self, words: seldom_sim::State) -> State {
        let (owner, variables) = (self.code.id(), self.code.model().variables.len());
        let seen = self.code.observe(&words);
        State { words, facts: Facts { owner, variables, time: 0.0, events: 0, seen } }
    }

    /// Makes the next event of `state`, whether or not that is over.
    #[inline]
    pub fn step(&mut self, state: &mut State) -> Result<(), Error> {
        self.allowed(state)?;
        self.make(state, Stretch { time: state.time(), ..Stretch::default() })
    }

    /// Makes one event, and more until `state` is in the goal, is over, or has an importance outside
    /// `bounds`. The events stay within the compiled code, which is faster than single steps.
    #[inline]
    pub fn advance(
        &mut self,
        state: &mut State,
        bounds: impl RangeBounds<f64>,
    ) -> Result<(), Error> {
        let floor = match bounds.start_bound() {
            Bound::Included(&floor) => floor,
            Bound::Excluded(below) => below.next_up(),
            Bound::Unbounded => f64::NEG_INFINITY,
        };
        let ceiling = match bounds.end_bound() {
            Bound::Included(top) => top.next_up(),
            Bound::Excluded(&ceiling) => ceiling,
            Bound::Unbounded => f64::INFINITY,
        };
        loop {
            let (more_events, time) = (self.allowed(state)? - 1, state.time());
            self.make(
                state,
                Stretch { floor, ceiling, horizon: self.deadline, time, more_events },
            )?;
            let Observation { importance, goal, ends } = state.facts.seen;
            if goal || ends || !(floor..ceiling).contains(&importance) {
                return Ok(());
            }
        }
    }

    /// Draws the running clocks of `state` afresh, given their ages. That leaves the law of its future as
    /// it is, and lets a copy part from its original at once. It does nothing if
    /// [`Settings::resample`](crate::Settings::resample) is off.
    #[inline]
    pub fn resample(&mut self, state: &mut State) -> Result<(), Error> {
        self.check_owns(state)?;
        if self.resamples {
            self.code.resample(&mut state.words, &mut self.random.0);
        }
        Ok(())
    }

    #[inline(always)]
    fn make(&mut self, state: &mut State, mut stretch: Stretch) -> Result<(), Error> {
        let allowed = stretch.more_events;
        match self.code.advance(&mut state.words, &mut stretch, &mut self.random.0) {
            Ok(()) => self.arrive(state, stretch.time, 1 + allowed - stretch.more_events),
            Err(fault) => return Err(broken(state, fault.into())),
        }
        Ok(())
    }

    /// Brings the facts of `state` up to date, which so many `events` have taken to this `time`.
    #[inline(always)]
    pub(super) fn arrive(&mut self, state: &mut State, time: f64, events: u64) {
        let (facts, mut seen) = (&mut state.facts, self.code.observe(&state.words));
        if time > self.deadline {
            (seen.goal, seen.ends) = (false, true);
            self.report.has_rested |= time == f64::INFINITY;
        }
        (facts.time, facts.events, facts.seen) = (time, facts.events + events, seen);
        self.allowance.events += events;
    }

    /// The events, at least one, that `state` may make before this has to be asked again.
    #[inline(always)]
    pub(super) fn allowed(&mut self, state: &State) -> Result<u64, Error> {
        self.check_owns(state)?;
        if self.allowance.events >= self.allowance.unchecked {
            self.extend(state)?;
        }
        Ok(self.allowance.unchecked - self.allowance.events)
    }

    #[cold]
    fn extend(&mut self, state: &State) -> Result<(), Error> {
        if self.must_end && state.facts.events >= ENDLESS {
            let mut fault = never_ends(&self.code.model().describe(state.values()));
            if self.cycle.is_some() {
                fault = fault.with_hint(
                    "a cycle has met states that do not lead back; leave the method to seldom",
                );
            }
            return Err(fault.into());
        }
        self.allowance.extend().map_err(Error::Limit)
    }

    #[inline(always)]
    pub(super) fn check_owns(&self, state: &State) -> Result<(), Error> {
        if state.facts.owner == self.code.id() { Ok(()) } else { Err(foreign(state)) }
    }
}

#[cold]
fn foreign(state: &State) -> Error {
    let message = match state.facts.owner {
        BROKEN => "an event of this state has failed, so it cannot be used any more",
        _ => "this state belongs to another stepper",
    };
    Diagnostic::error(message).with_hint("get a new one from `Stepper::start`").into()
}

/// Puts a `state` out of use, whose event has ended in this `error`.
#[cold]
pub(super) fn broken(state: &mut State, error: Error) -> Error {
    state.facts.owner = BROKEN;
    (state.facts.seen.goal, state.facts.seen.ends) = (false, true);
    error
}

impl fmt::Debug for Stepper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stepper").field("events", &self.events()).finish_non_exhaustive()
    }
}
