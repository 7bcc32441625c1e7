//! Value functions: h(s, t) approximates what a trial of weight 1 can still score.
//!
//! A value function steers the effort, and cannot bias. Where it is too high, time is lost. Where it is too
//! low, the samples miss a part of the value until a seldom trial brings all of it at once. So each
//! approximation here errs upward.

mod bands;
pub(crate) mod diagram;
pub(crate) mod planes;
mod simple;
pub(crate) mod spoilt;
pub(crate) mod table;

use seldom_sim::Forcible;
use seldom_splitting::Stream;

pub(crate) use self::bands::{MeanRates, is_heavy};
pub(crate) use self::simple::{Constant, Importance};
use crate::sums::Sums;

/// An option of a trial: a channel that may fire, or an outcome.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Step {
    pub channel: usize,
    /// Its probability.
    pub chance: f64,
    /// The value after it, with what it earns.
    pub value: f64,
}

/// A value function. Each thread has a clone of its own, and what that gives must depend on the state and
/// the time alone.
pub(crate) trait ValueFunction<P: Forcible>: Send + Duplicate<P> {
    /// Takes up `state` at `time`. The other methods speak of it.
    fn enter(&mut self, process: &P, state: &P::State, time: f64);

    /// The value once `delay` has passed with no event.
    fn value(&mut self, delay: f64) -> f64;

    /// Sets the value that each of the `steps` leads to, if it is made after `delay`.
    fn look_ahead(&mut self, process: &mut P, state: &P::State, delay: f64, steps: &mut [Step]);

    /// If it is a sum over many parts, adds the channels of those that are not as in the usual state.
    fn add_touched(&self, _channels: &mut Vec<usize>) {}

    /// By channel of the background, its rate times what it adds to the value at `time`, unless its part is touched.
    fn gains(&self, _time: f64) -> Option<&Sums> {
        None
    }

    /// What tells the usual states from the others: the value, as far as the variables show it.
    fn level(&mut self) -> f64 {
        self.value(0.0)
    }

    /// About its value at the goal, if it leads a long way there and may not know what makes that way easier.
    fn highest(&self) -> Option<f64> {
        None
    }

    /// Whether a great age of the clock of `channel` may be a step towards the goal.
    fn may_gain_by_age(&self, _channel: usize) -> bool {
        true
    }

    /// The shortest time in which the value can change much.
    fn finest(&self) -> f64 {
        f64::INFINITY
    }

    /// Whether it looks ahead so quickly that it pays to do so at both ends of a span.
    fn is_quick(&self) -> bool {
        false
    }

    /// What it adds to the work of a step, where that of a small model is 1.
    fn cost(&self) -> f64 {
        0.0
    }

    /// Changes coins that are `flipped` by chance into ones that are drawn in favour of the goal, and says
    /// whether it could.
    fn draw_coins(&mut self, _flipped: &mut [bool], _random: &mut Stream) -> bool {
        false
    }

    /// How many times likelier it draws these coins than chance does, if it draws any.
    fn coin_ratio(&mut self, _flipped: &[bool]) -> Option<f64> {
        None
    }
}

/// Cloning behind a box.
pub(crate) trait Duplicate<P: Forcible> {
    fn duplicate(&self) -> Box<dyn ValueFunction<P>>;
}

impl<P: Forcible, V: ValueFunction<P> + Clone + 'static> Duplicate<P> for V {
    fn duplicate(&self) -> Box<dyn ValueFunction<P>> {
        Box::new(self.clone())
    }
}

impl<P: Forcible> Clone for Box<dyn ValueFunction<P>> {
    fn clone(&self) -> Self {
        (**self).duplicate()
    }
}

/// The slice that holds `time`, among those with these `starts`, which rise from 0.
#[inline]
fn slice_at(starts: &[f64], time: f64) -> usize {
    starts.partition_point(|&start| start <= time).max(1) - 1
}
