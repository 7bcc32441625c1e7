//! Why work has ended.

use serde::{Deserialize, Serialize};

/// Why the runs of an [`Estimate`](crate::Estimate) ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// The interval became as narrow as [`Settings::rel_error`](crate::Settings::rel_error).
    Precision,
    /// All of [`Settings::runs`](crate::Settings::runs) were made.
    #[default]
    Runs,
    /// [`Settings::max_events`](crate::Settings::max_events) was used up.
    MaxEvents,
    /// [`Settings::time_limit`](crate::Settings::time_limit) has passed.
    TimeLimit,
    /// The cancel flag of the [`Monitor`](crate::Monitor) was set.
    Interrupted,
    /// Some shards were missing from a [`merge`](crate::merge), or had been cut short.
    Incomplete,
    /// The value is proven, and no run was needed.
    Exact,
    /// The runs were enough to decide a requirement.
    Decided,
}
