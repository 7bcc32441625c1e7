//! The rates of a Markov chain, and firing a transition at will.

use std::any::Any;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use seldom_model::{Chooser, FirstChoice};

use super::random::Random;
use super::state::State;
use super::stepper::{Stepper, broken};
use crate::Error;

impl Stepper {
    /// The transitions in words, in the order of their numbers. They are the clocks of an IOSA model or
    /// a fault tree, and the commands and synchronised actions of a PRISM or JANI model.
    pub fn transitions(&self) -> Vec<String> {
        self.code.channels()
    }

    /// The rate of each transition in `state`, which is 0 unless it is enabled. In a DTMC, the
    /// probability of a transition is its share of their sum.
    ///
    /// Fails if a clock of the model is not exponential.
    #[inline]
    pub fn rates<'s>(&self, state: &'s State) -> Result<&'s [f64], Error> {
        self.check_owns(state)?;
        self.code.rates(&state.words).ok_or_else(no_rates)
    }

    /// Lets the time `after` pass, and fires a `transition` that has a rate. In a DTMC it takes one unit of
    /// time, whatever `after` is.
    #[inline]
    pub fn fire(&mut self, state: &mut State, transition: usize, after: f64) -> Result<(), Error> {
        self.fire_with(state, transition, after, |weights, random| random.weighted(weights))
    }

    /// The same as [`Stepper::fire`], where `choose` makes each random choice within the event, such as
    /// that among the branches of a command. It is given the weights of the options, which need not add
    /// up to 1, and returns the index of one whose weight is not 0.
    #[inline]
    pub fn fire_with(
        &mut self,
        state: &mut State,
        transition: usize,
        after: f64,
        choose: impl FnMut(&[f64], &mut Random) -> usize,
    ) -> Result<(), Error> {
        self.allowed(state)?;
        let is_enabled = self.rates(state)?.get(transition).is_some_and(|&rate| rate > 0.0);
        if !(is_enabled && after >= 0.0) {
            return Err(refusal(is_enabled, transition, after));
        }
        let time = state.time() + if self.is_discrete() { 1.0 } else { after };
        let mut chooser = Guarded { choose, random: &mut self.random, failure: None };
        let fired = self.code.fire(&mut state.words, (transition, time), &mut chooser);
        match (chooser.failure, fired) {
            (None, Ok(rests)) => self.arrive(state, if rests { f64::INFINITY } else { time }, 1),
            (None, Err(fault)) => return Err(broken(state, fault.into())),
            (Some(failure), _) => return Err(failure.raise(state)),
        }
        Ok(())
    }
}

#[cold]
fn no_rates() -> Error {
    let message = "the model has no rates, as not all of its clocks are exponential";
    Error::input(message, "move its states with `Stepper::step` or `Stepper::advance`")
}

#[cold]
fn refusal(is_enabled: bool, transition: usize, after: f64) -> Error {
    if is_enabled {
        let message = format!("a transition cannot fire after the time {after}");
        return Error::input(message, "give a time that is not negative");
    }
    let message = format!("the transition {transition} is not enabled in this state");
    Error::input(message, "choose one to which `Stepper::rates` gives a positive rate")
}

/// The user's choices, of which generated code sees neither a wrong one nor a panic.
struct Guarded<'r, F> {
    choose: F,
    random: &'r mut Random,
    failure: Option<Failure>,
}

enum Failure {
    Impossible,
    Panic(Box<dyn Any + Send>),
}

impl<F: FnMut(&[f64], &mut Random) -> usize> Chooser for Guarded<'_, F> {
    fn choose(&mut self, weights: &[f64]) -> usize {
        if self.failure.is_none() {
            match catch_unwind(AssertUnwindSafe(|| (self.choose)(weights, self.random))) {
                Ok(option) if weights.get(option).is_some_and(|&it| it > 0.0) => return option,
                Ok(_) => self.failure = Some(Failure::Impossible),
                Err(panic) => self.failure = Some(Failure::Panic(panic)),
            }
        }
        FirstChoice.choose(weights)
    }
}

impl Failure {
    /// Passes it on, now that the event of `state` has left the generated code.
    #[cold]
    fn raise(self, state: &mut State) -> Error {
        let error = broken(
            state,
            Error::input(
                "an option was chosen that the event does not have",
                "return the index of a positive weight",
            ),
        );
        match self {
            Self::Impossible => error,
            Self::Panic(panic) => resume_unwind(panic),
        }
    }
}
