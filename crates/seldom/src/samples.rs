//! What the runs that count have given, and which of them are a shard's.
//!
//! Threads, checkpoints and shards all merge [`Samples`].

use std::ops::Range;

use seldom_splitting::Tally;
use seldom_splitting::sojourn::{Assignment, Replications};
use serde::{Deserialize, Serialize};

use crate::setup::{EngineSetup, Setup};
use crate::{Settings, Snapshot};

/// What the runs of one set-up have given.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Samples {
    /// Independent runs.
    Runs {
        tally: Tally,
        /// Runs by other methods, which files of earlier versions have brought.
        earlier: Vec<Earlier>,
    },
    /// The replications of SIN, SOS and GOS.
    Replications(Replications),
}

/// Runs of an earlier version, which are an independent estimate of the same value.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Earlier {
    pub setup: Setup,
    pub tally: Tally,
}

impl Earlier {
    /// Whether they count with no need for the runs of `setup` to confirm them.
    pub fn is_trusted_beside(&self, setup: &Setup) -> bool {
        !self.setup.is_superseded || setup.is_superseded
    }
}

/// Where the sampling stands between two rounds. It fixes all later rounds.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sampled {
    pub samples: Samples,
    pub history: Vec<Snapshot>,
    /// The events at which the samples could first be trusted.
    pub trusted_since: Option<u64>,
    /// The processor time of the runs.
    #[serde(default)]
    pub cpu_seconds: f64,
}

impl From<Samples> for Sampled {
    fn from(samples: Samples) -> Self {
        Self { samples, history: Vec::new(), trusted_since: None, cpu_seconds: 0.0 }
    }
}

impl Samples {
    /// None yet of `setup`.
    pub fn new(setup: &Setup) -> Self {
        match &setup.engine {
            EngineSetup::Sojourn(design) => Self::Replications(Replications::new(design)),
            _ => Self::Runs { tally: Tally::default(), earlier: Vec::new() },
        }
    }

    /// Whether samples from a file can be those of `setup`.
    pub fn are_of(&self, setup: &Setup) -> bool {
        match (self, &setup.engine) {
            (Self::Replications(all), EngineSetup::Sojourn(design)) => all.are_of(design),
            (Self::Replications(_), _) | (_, EngineSetup::Sojourn(_)) => false,
            (Self::Runs { tally, earlier }, _) => {
                tally.is_consistent()
                    && earlier.iter().all(|it| it.tally.is_consistent() && it.setup.is_consistent())
            }
        }
    }

    /// Adds `other` samples of the same set-up.
    pub fn merge(&mut self, other: &Self) {
        match (self, other) {
            (Self::Runs { tally, earlier }, Self::Runs { tally: more, earlier: more_earlier }) => {
                tally.merge(more);
                for theirs in more_earlier {
                    match earlier.iter_mut().find(|it| it.setup.has_method_of(&theirs.setup)) {
                        Some(ours) => {
                            ours.tally.merge(&theirs.tally);
                            ours.setup.cross_check.add_counts(&theirs.setup.cross_check);
                        }
                        None => earlier.push(theirs.clone()),
                    }
                }
            }
            (Self::Replications(ours), Self::Replications(theirs)) => ours.merge(theirs),
            _ => {}
        }
    }

    /// The same, which were made by `setup`, as the beginning of those of another method.
    pub fn into_earlier(self, setup: &Setup) -> Self {
        let Self::Runs { tally, mut earlier } = self else { return self };
        earlier.extend((tally.runs > 0).then(|| Earlier { setup: setup.clone(), tally }));
        Self::Runs { tally: Tally::default(), earlier }
    }

    pub fn runs(&self) -> u64 {
        match self {
            Self::Runs { tally, earlier } => {
                tally.runs + earlier.iter().map(|it| it.tally.runs).sum::<u64>()
            }
            Self::Replications(all) => all.runs(),
        }
    }

    pub fn events(&self) -> u64 {
        match self {
            Self::Runs { tally, earlier } => {
                tally.events + earlier.iter().map(|it| it.tally.events).sum::<u64>()
            }
            Self::Replications(all) => all.events(),
        }
    }
}

/// The numbers that fall to the shard of `settings`, of `all` runs or replications.
pub(crate) fn own(settings: &Settings, all: u64) -> Range<u64> {
    let Some(shard) = settings.shard else { return 0..all };
    let edge = |index: u32| u128::from(all) * u128::from(index) / u128::from(shard.count);
    edge(shard.index - 1) as u64..edge(shard.index) as u64
}

/// The replications that `settings` ask for.
pub(crate) fn assignment(settings: &Settings) -> Assignment {
    let Settings { seed, runs, max_events, .. } = *settings;
    Assignment { seed, numbers: own(settings, Assignment::replications(runs)), runs, max_events }
}

/// The runs that `settings` ask of `setup`, if their number is fixed: all, or those of the shard.
pub(crate) fn quota(settings: &Settings, setup: &Setup) -> Option<u64> {
    match setup.engine {
        EngineSetup::Exact(_) => None,
        EngineSetup::Sojourn(_) => assignment(settings).quota(),
        _ => settings.runs.map(|all| own(settings, all)).map(|own| own.end - own.start),
    }
}

/// Whether `samples` are a beginning of what `settings` ask for.
pub(crate) fn are_within(samples: &Samples, settings: &Settings, setup: &Setup) -> bool {
    match samples {
        Samples::Replications(all) => all.are_within(&assignment(settings)),
        Samples::Runs { .. } => quota(settings, setup).is_none_or(|most| samples.runs() <= most),
    }
}
