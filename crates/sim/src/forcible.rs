//! What importance sampling needs from a simulator.

use std::ops::Range;

use seldom_model::{Chooser, Distribution};
use seldom_source::Diagnostic;
use seldom_splitting::{Marks, Process, Stream};

/// How an enabled channel comes to fire.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    /// At this rate; in discrete time, with this probability.
    Rate(f64),
    /// When its clock expires, which has this age.
    Age(f64),
    /// When its clock expires, which has not been set since [`Forcible::make_stationary`].
    Stationary,
}

/// What a reader keeps of the last state that it has seen, to learn where the next one differs. It serves one
/// kind of question.
#[derive(Clone, Debug, Default)]
pub struct Stamps(pub(crate) [Vec<u64>; 2]);

/// A process whose events can be made at will, and not only when their turn comes.
///
/// Events come from numbered *channels*: the clocks of an IOSA model, or the moves of a Markov
/// chain. A channel has a rate, or else a clock with memory.
pub trait Forcible: Process {
    /// The number of channels.
    fn channels(&self) -> usize;

    /// The distribution of the clock of `channel`, if it has memory.
    fn distribution(&self, _channel: usize) -> Option<Distribution> {
        None
    }

    /// The channel of all events that can only be waited for, if there are such. Its rate is rough, and
    /// a state is then more than its variables show.
    fn opaque_channel(&self) -> Option<usize> {
        None
    }

    /// Whether every event takes one unit of time, so that rates are probabilities.
    fn is_discrete(&self) -> bool {
        false
    }

    /// Whether the variables alone are the state of a Markov chain.
    fn is_markovian(&self) -> bool {
        false
    }

    /// Whether an event may have several outcomes.
    fn has_choices(&self) -> bool {
        false
    }

    /// How `channel` comes to fire, if it is enabled.
    fn pace(&self, state: &Self::State, channel: usize) -> Option<Pace>;

    /// The enabled channels, in their order.
    #[inline]
    fn enabled(&self, state: &Self::State) -> impl Iterator<Item = (usize, Pace)> {
        (0..self.channels()).filter_map(|channel| Some((channel, self.pace(state, channel)?)))
    }

    /// The rate of each channel, which is 0 unless it is enabled, if the state holds them in a row.
    fn rates<'a>(&self, _state: &'a Self::State) -> Option<&'a [f64]> {
        None
    }

    /// A state from which firing no channel leads to the first state of a run.
    fn before_start(&mut self, random: &mut Stream) -> Self::State;

    /// The stable state with these `variables`, in which every running clock has just been set. Any
    /// other clock with memory counts as expired.
    fn state_with(
        &mut self,
        variables: &[i32],
        random: &mut Stream,
    ) -> Result<Self::State, Diagnostic> {
        let mut state = self.before_start(random);
        self.start_with(&mut state, variables, random).map(|()| state)
    }

    /// Makes that out of a `state` from before the start.
    fn start_with(
        &mut self,
        _state: &mut Self::State,
        _variables: &[i32],
        _random: &mut Stream,
    ) -> Result<(), Diagnostic> {
        Err(Diagnostic::error("the variables do not tell the state"))
    }

    /// The time until the next event of a plain run, and its channel; none if `state` lasts forever.
    fn next_event(
        &mut self,
        state: &mut Self::State,
        random: &mut Stream,
    ) -> Result<Option<(f64, usize)>, Diagnostic>;

    /// The same among the channels that have no hazard rate: the opaque one, and clocks of a fixed time.
    fn next_fixed_event(
        &mut self,
        state: &mut Self::State,
        random: &mut Stream,
    ) -> Result<Option<(f64, usize)>, Diagnostic>;

    /// Lets `duration` pass with no event. If that passes over the next event of a plain run, `state`
    /// is of no more use to such a run.
    fn wait(&mut self, state: &mut Self::State, duration: f64, random: &mut Stream);

    /// Gives the running clocks of these `channels` the time that they would have left at a random
    /// moment, if each were set anew whenever it expires.
    fn make_stationary(
        &mut self,
        _state: &mut Self::State,
        _channels: &[usize],
        _random: &mut Stream,
    ) {
    }

    /// Fires an enabled `channel` now. Choices are made by `chooser`, or else at random.
    fn fire(
        &mut self,
        state: &mut Self::State,
        channel: Option<usize>,
        chooser: Option<&mut dyn Chooser>,
        random: &mut Stream,
    ) -> Result<Marks, Diagnostic>;

    /// `channel` in words, for messages.
    fn name(&self, channel: usize) -> String;

    /// Lets `visit` see the variables in which `state` may differ from the one that was last `seen`.
    #[inline]
    fn changed_variables(
        &self,
        state: &Self::State,
        _seen: &mut Stamps,
        mut visit: impl FnMut(Range<usize>),
    ) {
        visit(0..self.variables(state).len());
    }

    /// Lets `visit` see the channels that may have been enabled or disabled, or given another rate, since the state
    /// that was last `seen`.
    #[inline]
    fn changed_channels(&self, _state: &Self::State, _seen: &mut Stamps, visit: impl FnMut(usize)) {
        (0..self.channels()).for_each(visit);
    }
}
