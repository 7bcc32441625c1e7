//! The value in the root, which is the usual state. It holds for every part that a trial has not touched, and
//! trials that return there leave it to the main trial.

use std::sync::{Arc, OnceLock};

use super::forecast::Forecasts;
use super::passes::{Effect, Passes};
use crate::sums::Sums;

/// The least share of a state's value that a repair leaves. Its effects are added up one by one, which may
/// overrate them.
pub(super) const LEAST_LEFT: f64 = 0.02;

/// The root in each slice of the time, once that is needed.
pub(super) struct Roots {
    forecasts: Arc<Forecasts>,
    /// If trials end in the usual states, the time that they take to get there.
    excursions: Option<f64>,
    slices: Vec<OnceLock<Root>>,
}

pub(super) struct Root {
    /// The value of each part.
    pub parts: Vec<f64>,
    pub share: Share,
    /// What a trial scores from there, and the same after each channel.
    pub value: f64,
    pub after: Vec<f64>,
    /// By channel of the background, its rate times what it adds.
    pub gains: Sums,
}

impl Roots {
    pub fn new(forecasts: Arc<Forecasts>, excursions: Option<f64>) -> Self {
        Self {
            slices: forecasts.starts.iter().map(|_| OnceLock::new()).collect(),
            forecasts,
            excursions,
        }
    }

    #[inline]
    pub fn at(&self, slice: usize) -> &Root {
        self.slices[slice].get_or_init(|| self.evaluate(slice))
    }

    fn evaluate(&self, slice: usize) -> Root {
        let (goal, mut passes, mut effects) =
            (&*self.forecasts.goal, Passes::new(self.forecasts.clone()), Vec::new());
        let parts = Vec::from_iter((0..goal.parts.all.len()).map(|part| {
            let value = passes.pass(part, &[], slice);
            passes.add_effects((part, slice), (&goal.root.1, &[]), &mut effects);
            value
        }));
        let at_root = parts.iter().sum();
        let share =
            Share { excursions: self.excursions, at_root, horizon: self.forecasts.horizons[slice] };
        let (value, channels) =
            (share.of(at_root, 0.0), goal.parts.all.iter().flat_map(|it| &it.channels));
        let mut after = vec![value; goal.earns.len()];
        channels
            .zip(effects)
            .for_each(|(&it, effect)| after[it] = share.after(effect, [at_root, 0.0, value]));
        let gains = goal
            .usual_rates
            .iter()
            .zip(&after)
            .map(|(rate, after)| rate * (after - value).max(0.0));
        Root { gains: gains.collect(), parts, share, value, after }
    }
}

/// The share of the diagram's value that a trial scores before it ends.
#[derive(Clone, Copy)]
pub(super) struct Share {
    excursions: Option<f64>,
    /// The whole value of the root.
    pub at_root: f64,
    horizon: f64,
}

impl Share {
    /// That of this `whole` value, if the trial stays out for the `time`.
    #[inline]
    pub fn of(self, whole: f64, time: f64) -> f64 {
        let Some(least) = self.excursions else { return whole.max(0.0) };
        (whole - self.at_root).max(0.0) + self.at_root * (time.max(least) / self.horizon).min(1.0)
    }

    /// The same after an `effect` on a state with these two, whose share is this `value`.
    #[inline]
    pub fn after(self, effect: Effect, [whole, time, value]: [f64; 3]) -> f64 {
        self.of(whole + effect.gain + effect.repair.unwrap_or(0.0), time.max(effect.time))
            .max(LEAST_LEFT * value)
    }
}
