//! Value functions that need no analysis of the model.

use std::sync::Arc;

use seldom_maths::{exp, ln};
use seldom_sim::Forcible;
use seldom_splitting::{Purpose, Stream};

use super::{Step, ValueFunction};

/// 1 everywhere, so that trials follow the model.
#[derive(Clone)]
pub(crate) struct Constant;

impl<P: Forcible> ValueFunction<P> for Constant {
    fn enter(&mut self, _: &P, _: &P::State, _: f64) {}

    fn value(&mut self, _: f64) -> f64 {
        1.0
    }

    fn look_ahead(&mut self, _: &mut P, _: &P::State, _: f64, steps: &mut [Step]) {
        steps.iter_mut().for_each(|step| step.value = 1.0);
    }
}

/// A function of the importance that the process observes: a learned one, or that of a user's simulator.
#[derive(Clone)]
pub(crate) struct Importance {
    /// Thresholds, each with the logarithm of the product of the splits up to it.
    levels: Arc<[(f64, f64)]>,
    value: f64,
    channels: usize,
}

impl Importance {
    /// The one that rises by the split of each of these `thresholds`, and smoothly between them.
    pub fn new(thresholds: &[(f64, u32)], channels: usize) -> Self {
        let levels = thresholds.iter().scan(0.0, |sum, &(at, split)| {
            *sum += ln(split.into());
            Some((at, *sum))
        });
        Self { levels: levels.collect(), value: 1.0, channels }
    }

    fn at(&self, importance: f64) -> f64 {
        let passed = self.levels.partition_point(|level| level.0 <= importance);
        let Some((low, below)) = passed.checked_sub(1).map(|last| self.levels[last]) else {
            return 1.0;
        };
        let rise =
            |&(high, above): &(f64, f64)| (above - below) * (importance - low) / (high - low);
        exp(below + self.levels.get(passed).map_or(0.0, rise))
    }
}

impl<P: Forcible> ValueFunction<P> for Importance {
    fn enter(&mut self, process: &P, state: &P::State, _: f64) {
        self.value = self.at(process.observe(state).importance);
    }

    fn value(&mut self, _: f64) -> f64 {
        self.value
    }

    /// Each step is tried on a copy.
    fn look_ahead(&mut self, process: &mut P, state: &P::State, _: f64, steps: &mut [Step]) {
        let (mut after, mut random) = (state.clone(), Stream::new(0, Purpose::Pilot(0), 0));
        for step in steps {
            after.clone_from(state);
            let fired = process.fire(&mut after, Some(step.channel), None, &mut random);
            step.value = fired.map_or(self.value, |_| self.at(process.observe(&after).importance));
        }
    }

    fn highest(&self) -> Option<f64> {
        Some(exp(self.levels.last()?.1))
    }

    fn cost(&self) -> f64 {
        self.channels as f64 / 4.0
    }
}
