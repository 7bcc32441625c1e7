//! The checked form of a stochastic model and its reference semantics.
//!
//! Every input language is lowered to one [`Model`]: a network of modules over bounded integer
//! variables, with one of three kinds of [`Timing`]. [`Semantics`] says what a model does, plainly
//! and slowly; the compiled simulator is tested against it, and [`StateSpace`] is built from it.

mod choice;
mod diagnose;
mod distribution;
mod expr;
mod fault;
pub mod graph;
mod initial;
pub mod limits;
pub mod local;
mod network;
mod property;
mod questions;
mod reward;
mod semantics;
mod space;
mod store;
mod variable;

pub use choice::{Chooser, FirstChoice, outcomes, product};
pub use distribution::{BadParameter, Distribution, PhaseRates, Phases, Residual};
pub use expr::{ArrayOp, BinaryOp, Expr, FoldOp, Scope, Table, UnaryOp};
pub use fault::{Fault, FaultKind, Undefined};
pub use network::{
    Assignment, Branch, Clock, Command, Definition, Model, Module, SeveralStarts, Synchronisation,
    Target, Timing, Trigger,
};
pub use property::{Formula, Property, Quantity, Query, RewardBound, Skipped};
pub use questions::{Bounds, Counter, Filter, Path, Questions, Temporal};
pub use reward::{DeclaredReward, Events, Horizon, Reward};
pub use semantics::{Channel, Effects, Move, Outcome, Semantics};
pub use space::{Edge, ExploreError, StateSpace};
pub use store::StateStore;
pub use variable::{ActionId, Array, ClockId, CommandId, ModuleId, Type, Variable, VariableId};
