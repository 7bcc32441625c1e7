//! Thresholds and the engines of importance splitting.
//!
//! The crate knows no model: it drives any [`Process`]. A [`Pilot`] explores the process to choose
//! [`thresholds`]; a [`Plan`] fixes those, the engine and the objective; a [`Sampler`] makes the
//! runs of any [`Runner`], such as [`Splitting`], and adds them up in a [`Tally`].

mod engine;
mod levels;
mod meter;
mod mixing;
mod objective;
mod pilot;
mod process;
mod reservoir;
mod sampler;
pub mod sojourn;
mod stream;
pub mod thresholds;

pub use engine::{ENDLESS, Engine, Plan, Splitting, never_ends};
pub use levels::{BadLevels, Levels};
pub use meter::{Cancel, Halt, Meter};
pub use mixing::Mixing;
pub use objective::{Average, End, Objective, Unit, WarmUp, upper_bound};
pub use pilot::{Particle, Pilot, Progress, RunRules, TrialEnd, suffices};
pub use process::{Draw, Marks, Observation, Process, Step, Stretch};
pub use reservoir::Reservoir;
pub use sampler::{Round, Runner, Sampler, Tally};
pub use stream::{Purpose, Stream};
