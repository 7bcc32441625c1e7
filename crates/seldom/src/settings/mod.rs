//! How an estimation is done, and when it stops.

mod choices;
mod options;
mod solve;
pub(crate) mod spelling;
mod thresholds;
mod validate;

use std::path::PathBuf;
use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use self::solve::SolveSettings;
pub use choices::{Composition, Engine, Importance, IntervalKind, Shard, WarmUp};
pub(crate) use options::MethodOptions;
pub use thresholds::Thresholds;

/// How an estimation is done, and when it stops. The defaults choose the method from the model.
///
/// Each field is the command-line option of the same name, and its value parses from, displays
/// as and is serialised in the spelling of that option.
///
/// ```
/// let mut settings = seldom::Settings::default();
/// settings.rel_error = 0.01;
/// settings.thresholds = "200:3,300:2".parse()?;
/// settings.validate()?;
/// # Ok::<(), seldom::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The confidence level, between 0 and 1.
    pub confidence: f64,
    /// Stop once half the width of the interval is at most this share of the estimate.
    pub rel_error: f64,
    /// Make exactly this many independent runs, whatever the precision.
    pub runs: Option<u64>,
    /// Stop once the runs have simulated this many events. Pilot runs have a budget of their own.
    pub max_events: Option<u64>,
    /// Stop after this wall-clock time. A result that this limit ends cannot be repeated exactly.
    #[serde(with = "spelling::duration")]
    pub time_limit: Option<Duration>,
    /// The seed of all random streams.
    pub seed: u64,
    /// The number of threads; all cores if none. The result does not depend on it.
    pub threads: Option<usize>,
    /// Give a time-bounded property at this many evenly spaced times, up to its bound, as
    /// [`Estimate::curve`](crate::Estimate::curve).
    pub curve: Option<u32>,
    /// Find the share of each cause and of each component, as
    /// [`Estimate::causes`](crate::Estimate::causes).
    pub explain: bool,
    /// The simulation method.
    pub engine: Engine,
    /// The `j` of RESTART-Pj: how many levels a retrial may fall below the one it was born at.
    /// If none, it is chosen along with automatic thresholds, and 0 with any others.
    pub prolong: Option<u32>,
    /// Where the importance function comes from.
    pub importance: Importance,
    /// How the modules' local importance values are combined. It implies
    /// [`Importance::Compositional`].
    pub compose: Option<Composition>,
    /// Replace each local importance value `v` by this base to the power of `v`.
    pub exponentiate: Option<f64>,
    /// Where trials split.
    pub thresholds: Thresholds,
    /// How many trials one becomes at each threshold that names no split of its own.
    pub split: Option<u32>,
    /// The trials per level of [`Engine::FixedEffort`], the replicas of [`Engine::Ams`], or the trials
    /// in a pilot round of [`Engine::CrossEntropy`].
    pub effort: Option<u32>,
    /// The kind of confidence interval.
    pub interval: IntervalKind,
    /// Whether each copy at a split draws fresh clocks, conditional on their age
    /// (`--no-resampling` turns it off).
    pub resample: bool,
    /// What each run of a long-run property discards at its start.
    pub warm_up: Option<WarmUp>,
    /// The length of a run after its warm-up: a time for `S(g)`, a number of reference events for
    /// a ratio.
    pub run_length: Option<f64>,
    /// Batch means: cut each long run into this many batches, each of which is a sample.
    pub batches: Option<u32>,
    /// Whether trials split before the time `a` of `S[a:b](g)`. Automatic thresholds imply it.
    pub split_during_warm_up: bool,
    /// The level variable of SIN, SOS and GOS.
    pub level: Option<String>,
    /// The step width of SOS and GOS, in levels.
    pub step: Option<u32>,
    /// Make only this part of `runs`.
    pub shard: Option<Shard>,
    /// Keep the work so far in this file, and resume from it.
    pub checkpoint: Option<PathBuf>,
    /// Take the method from this file, which `save_setup` has written, and make no pilot runs.
    pub setup: Option<PathBuf>,
    /// Keep all that the pilot runs decide in this file, beside the set-ups that it holds for other
    /// properties of the model.
    pub save_setup: Option<PathBuf>,
    /// Keep the sample of each run in memory, for
    /// [`Estimate::take_samples`](crate::Estimate::take_samples). It is what `--samples` does, and is not serialised.
    #[serde(skip)]
    pub keep_samples: bool,
    /// For tests of the default method: leave the numerical solver out of it.
    #[doc(hidden)]
    #[serde(skip)]
    pub skip_numerical_value: bool,
    /// For tests of the default method: make one cause a thousand times too low in its value functions.
    #[doc(hidden)]
    #[serde(skip)]
    pub spoil_value_function: bool,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            confidence: 0.95,
            rel_error: 0.1,
            runs: None,
            max_events: None,
            time_limit: None,
            seed: 1,
            threads: None,
            curve: None,
            explain: false,
            engine: Engine::Auto,
            prolong: None,
            importance: Importance::Auto,
            compose: None,
            exponentiate: None,
            thresholds: Thresholds::Auto,
            split: None,
            effort: None,
            interval: IntervalKind::Auto,
            resample: true,
            warm_up: None,
            run_length: None,
            batches: None,
            split_during_warm_up: false,
            level: None,
            step: None,
            shard: None,
            checkpoint: None,
            setup: None,
            save_setup: None,
            keep_samples: false,
            skip_numerical_value: false,
            spoil_value_function: false,
        }
    }
}
