//! What a model does, written to be read: the oracle for everything that is written to be fast.
//!
//! An *event* is one timed transition, with the inputs that hear it and the committed steps that
//! follow. It leads from one stable state to the next.

mod command;
mod compose;
mod event;
mod loops;

use std::collections::BTreeSet;

pub use compose::Channel;
pub use event::{Move, Outcome};

use crate::{ActionId, ClockId, CommandId, Model};

/// The parallel composition of a model's modules.
#[derive(Debug)]
pub struct Semantics<'m> {
    model: &'m Model,
    channels: Vec<Channel>,
    committed: Vec<CommandId>,
    /// By action, the inputs of each module that has some.
    inputs: Vec<Vec<Vec<CommandId>>>,
    /// The wildcard inputs of each module that has some, with the actions that the module names.
    wildcards: Vec<(Vec<CommandId>, Vec<ActionId>)>,
    /// By variable, the clocks of the outputs whose guards read it.
    readers: Vec<BTreeSet<ClockId>>,
}

/// What a step does besides changing variables.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Effects {
    /// The clocks that it sets.
    pub resets: Vec<ClockId>,
    /// The actions that it carries.
    pub actions: Vec<ActionId>,
}
