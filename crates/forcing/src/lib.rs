//! Importance sampling with weight windows: the default method. `docs/rare-steps.md` describes it.
//!
//! A [`Task`] says what trials score. A [`Planner`] watches plain runs of a process, and drafts a
//! [`Design`] for each value function that suits it. A [`Race`] makes pilot runs of those, keeps the one
//! that needs the least work, and audits it. The design is plain data, from which the [`Engine`] can be
//! made again.

mod changes;
mod coins;
mod design;
mod engine;
mod explain;
mod outcomes;
mod parts;
mod probe;
mod setup;
mod sums;
mod task;
mod value;

pub use design::{DRIFT, Design, Lumping, Recipe};
pub use engine::Engine;
pub use explain::{Cause, Explanation};
pub use parts::{Join, Part};
pub use setup::{Doubt, Entrant, Planner, Race, Subject, Window};
pub use task::{Question, Task};
