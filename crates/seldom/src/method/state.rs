//! A state of a model that is stepped from outside.

use std::fmt;

use seldom_splitting::Observation;

/// A state of a model, with its time and its running clocks.
///
/// A clone has drawn the same clocks: see [`Stepper::resample`](super::Stepper::resample).
/// [`Clone::clone_from`] allocates nothing.
pub struct State {
    pub(super) words: seldom_sim::State,
    pub(super) facts: Facts,
}

/// What is known of a state without its simulator.
#[derive(Clone, Copy)]
pub(super) struct Facts {
    /// The simulator that can move it; [`BROKEN`] once an event has failed half way.
    pub owner: u64,
    pub variables: usize,
    pub time: f64,
    /// Those since the start.
    pub events: u64,
    /// What the property says of it, with its deadline taken into account.
    pub seen: Observation,
}

/// No simulator has this number.
pub(super) const BROKEN: u64 = 0;

impl State {
    /// The values of the [variables](super::Stepper::variables), with 0 and 1 for false and true.
    #[inline]
    pub fn values(&self) -> &[i32] {
        &self.words.variables()[..self.facts.variables]
    }

    /// The time of its last event, or in discrete time the number of steps. It becomes infinite when a
    /// state is moved that lasts forever.
    #[inline]
    pub fn time(&self) -> f64 {
        self.facts.time
    }

    /// How close it is to the goal, by the function that
    /// [`Settings::importance`](crate::Settings::importance) names. It is always finite.
    #[inline]
    pub fn importance(&self) -> f64 {
        self.facts.seen.importance
    }

    /// Whether it is in the goal, at a time that is finite and not past the deadline.
    #[inline]
    pub fn is_goal(&self) -> bool {
        self.facts.seen.goal
    }

    /// Whether a trial ends here: in the goal, or where it has missed the goal for good.
    #[inline]
    pub fn is_over(&self) -> bool {
        self.facts.seen.ends
    }
}

impl Clone for State {
    #[inline]
    fn clone(&self) -> Self {
        Self { words: self.words.clone(), facts: self.facts }
    }

    #[inline]
    fn clone_from(&mut self, other: &Self) {
        self.words.clone_from(&other.words);
        self.facts = other.facts;
    }
}

impl fmt::Debug for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("State");
        fields.field("time", &self.time()).field("values", &self.values()).finish_non_exhaustive()
    }
}
