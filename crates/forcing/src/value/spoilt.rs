//! A value function that is spoilt on purpose, to test that the estimate does not rest on it.

use seldom_sim::Forcible;
use seldom_splitting::Stream;

use super::{Step, ValueFunction};
use crate::sums::Sums;

/// The factor by which one cause is too low.
pub(crate) const FACTOR: f64 = 1e-3;

/// Another value function, in which every way through one first step is too low.
#[derive(Clone)]
pub(crate) struct Spoilt<V> {
    pub inner: V,
    /// The channel of that step, and a variable with the value that it gives it.
    pub cause: Option<(usize, usize, i32)>,
    /// Whether the present state is on such a way.
    pub is_low: bool,
}

impl<P: Forcible, V: ValueFunction<P> + Clone + 'static> ValueFunction<P> for Spoilt<V> {
    fn enter(&mut self, process: &P, state: &P::State, time: f64) {
        let is_taken = |(_, variable, value)| process.variables(state)[variable] == value;
        self.is_low = self.cause.is_some_and(is_taken) && !process.observe(state).goal;
        self.inner.enter(process, state, time);
    }

    fn value(&mut self, delay: f64) -> f64 {
        self.inner.value(delay) * if self.is_low { FACTOR } else { 1.0 }
    }

    fn look_ahead(&mut self, process: &mut P, state: &P::State, delay: f64, steps: &mut [Step]) {
        self.inner.look_ahead(process, state, delay, steps);
        let is_low =
            |step: &&mut Step| self.is_low || self.cause.is_some_and(|it| it.0 == step.channel);
        steps.iter_mut().filter(is_low).for_each(|step| step.value *= FACTOR);
    }

    fn add_touched(&self, channels: &mut Vec<usize>) {
        self.inner.add_touched(channels);
        channels.extend(self.cause.map(|it| it.0));
    }

    fn gains(&self, time: f64) -> Option<&Sums> {
        self.inner.gains(time)
    }

    fn level(&mut self) -> f64 {
        self.inner.level() * if self.is_low { FACTOR } else { 1.0 }
    }

    fn finest(&self) -> f64 {
        self.inner.finest()
    }

    fn highest(&self) -> Option<f64> {
        self.inner.highest()
    }

    fn may_gain_by_age(&self, channel: usize) -> bool {
        self.inner.may_gain_by_age(channel)
    }

    fn is_quick(&self) -> bool {
        self.inner.is_quick()
    }

    fn cost(&self) -> f64 {
        self.inner.cost()
    }

    fn draw_coins(&mut self, flipped: &mut [bool], random: &mut Stream) -> bool {
        self.inner.draw_coins(flipped, random)
    }

    fn coin_ratio(&mut self, flipped: &[bool]) -> Option<f64> {
        self.inner.coin_ratio(flipped)
    }
}
