//! The spread of a value over draws of a fault tree's uncertain parameters.

use rayon::prelude::*;
use seldom_maths::square;
use seldom_splitting::{Purpose, Stream};
use serde::Serialize;

use crate::request::Limits;
use crate::result::serialize_number;
use crate::{Error, Model, Monitor, Phase, Progress, Property, SolveSettings};

/// The values that a property has when the uncertain parameters are drawn.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Uncertainty {
    /// Their mean.
    #[serde(serialize_with = "serialize_number")]
    pub mean: f64,
    /// What 5% of them lie below.
    #[serde(serialize_with = "serialize_number")]
    pub q05: f64,
    /// Their median.
    #[serde(serialize_with = "serialize_number")]
    pub q50: f64,
    /// What 95% of them lie below.
    #[serde(serialize_with = "serialize_number")]
    pub q95: f64,
    /// The standard error of the mean; 0 if that is infinite.
    pub mean_error: f64,
    /// Their number.
    pub draws: u32,
}

impl Model {
    /// That of `property` over so many `draws`, for each time of the curve that `settings` ask for.
    pub(super) fn uncertainty(
        &self,
        property: &Property,
        draws: u32,
        settings: &SolveSettings,
        limits: &Limits,
    ) -> Result<Vec<Uncertainty>, Error> {
        /// The draws from one report of progress to the next.
        const BATCH: u32 = 64;
        let mut quiet = limits.clone();
        quiet.monitor = Monitor::with_progress(quiet.monitor, |_| {});
        let solve = |draw: u32| {
            quiet.check().map_err(|_| quiet.stopped())?;
            let random = Stream::new(settings.seed, Purpose::Estimate, draw.into());
            let found = self.solve_points(property, settings.curve, &quiet, Some(&random))?;
            Ok(Vec::from_iter(found.iter().map(|it| it.value)))
        };
        let mut values = Vec::<Vec<f64>>::new();
        for first in (0..draws).step_by(BATCH as usize) {
            let done = Some(f64::from(first) / f64::from(draws));
            limits.monitor.report(&Progress {
                phase: Phase::Solving,
                done,
                states: 0,
                latest: None,
            });
            let batch = (first..draws.min(first + BATCH)).into_par_iter().map(solve);
            for found in batch.collect::<Vec<Result<_, Error>>>() {
                values.push(found?);
            }
        }
        Ok((0..values[0].len())
            .map(|time| Uncertainty::of(values.iter().map(|it| it[time]).collect()))
            .collect())
    }
}

impl Uncertainty {
    /// That of two or more `values`.
    fn of(mut values: Vec<f64>) -> Self {
        values.sort_by(f64::total_cmp);
        let count = values.len() as f64;
        let mean = values.iter().sum::<f64>() / count;
        let scale = if mean.is_normal() { mean.abs() } else { 1.0 };
        let variance =
            values.iter().map(|it| square((it - mean) / scale)).sum::<f64>() / (count - 1.0);
        let [q05, q50, q95] =
            [0.05, 0.5, 0.95].map(|share: f64| values[(share * count).ceil() as usize - 1]);
        Self {
            mean,
            q05,
            q50,
            q95,
            mean_error: if mean.is_finite() { scale * (variance / count).sqrt() } else { 0.0 },
            draws: values.len() as u32,
        }
    }
}
