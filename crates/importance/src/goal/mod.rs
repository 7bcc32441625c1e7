//! The goal as a formula: its states, its normal form and its parts.

mod formula;
mod gates;
mod inequality;
mod project;
mod rewrite;
mod states;

pub(crate) use formula::Formula;
pub(crate) use gates::Gates;
pub(crate) use inequality::Inequality;
pub(crate) use project::{project, separate};
pub(crate) use rewrite::{raising, substitute};
pub use states::goal_states;
