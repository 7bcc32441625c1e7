//! Importance functions derived from a model and its goal.
//!
//! An importance function is an [`Expr`](seldom_model::Expr) over the stable states that grows
//! towards the goal. It steers the splitting and never changes the expected value of an estimate.
//!
//! - [`monolithic`] measures distances in the whole state space.
//! - [`compositional`] measures them in each module alone and combines them by a [`Composition`].
//! - [`goal_shape`] gives the distances uncombined, for methods that weigh them by themselves.
//! - [`goal_votes`] does the same, and opens counts such as "4 of these 6" too.
//! - [`may_reach`] tells where a run can be given up.

mod derive;
mod distance;
mod error;
mod goal;

pub use derive::{
    Composition, Shape, Votes, compositional, goal_shape, goal_votes, may_reach, monolithic,
    stays_true, top_gate,
};
pub use error::Error;
pub use goal::goal_states;
