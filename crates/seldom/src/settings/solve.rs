//! What is asked of a numerical solution.

use std::time::Duration;

use crate::{Error, Settings};

/// More than the pixels of any plot.
const MOST_POINTS: u32 = 100_000;
/// The values of all draws are kept, for their quantiles. These take a few hundred megabytes.
const MOST_VALUES: u64 = 10_000_000;

/// What [`Model::solve_all`](crate::Model::solve_all) finds beside one value, and how long it may take.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SolveSettings {
    /// The time after which it gives up.
    pub time_limit: Option<Duration>,
    /// The number of times up to the property's time bound at which it is solved. The unavailability and
    /// the frequency of a fault tree are then those at each time up to `T`.
    pub curve: Option<u32>,
    /// The number of draws of a fault tree's uncertain parameters.
    pub uncertainty: Option<u32>,
    /// The seed of those draws.
    pub seed: u64,
}

impl Default for SolveSettings {
    fn default() -> Self {
        Self { time_limit: None, curve: None, uncertainty: None, seed: Settings::default().seed }
    }
}

impl SolveSettings {
    /// Checks them for a model that has deviates if it `is_uncertain`.
    pub(crate) fn check(&self, is_uncertain: bool) -> Result<(), Error> {
        let points = self.curve.unwrap_or(1);
        let most = MOST_VALUES / u64::from(points.max(1));
        let (message, hint) = match self.uncertainty {
            _ if !(1..=MOST_POINTS).contains(&points) => (
                format!("--curve must be from 1 to {MOST_POINTS}"),
                "200 points make a smooth plot",
            ),
            Some(draws) if !(2..=most).contains(&draws.into()) => (
                format!("--uncertainty must be from 2 to {most}"),
                "10000 draws are enough for most trees",
            ),
            Some(_) if !is_uncertain => (
                "--uncertainty needs a fault tree with an uncertain parameter".into(),
                "declare one, as in `param rate~lognormal(median=1e-6, ef=3);`, and leave it out of `--const`",
            ),
            _ => return Ok(()),
        };
        Err(Error::input(message, hint))
    }
}
