//! Arguments that rule a mistake out without listing the states of the whole model.

mod committed;
mod commute;
mod restrictions;
mod situation;

use std::collections::BTreeSet;

use seldom_model::local::Explorer;
use seldom_model::{Command, CommandId, Expr, FoldOp, Model, Semantics, VariableId};

/// Argues from the text of the commands and from modules explored alone, within a budget. Where
/// that is spent, anything counts as possible.
pub(crate) struct Prover<'a, 'm> {
    model: &'m Model,
    semantics: &'a Semantics<'m>,
    explorer: Explorer<'m>,
    left: usize,
}

impl<'a, 'm> Prover<'a, 'm> {
    pub fn new(semantics: &'a Semantics<'m>, budget: usize) -> Self {
        let model = semantics.model();
        Self { model, semantics, explorer: Explorer::new(model, budget / 16), left: budget }
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.left = self.left.saturating_sub(work);
        (self.left > 0).then_some(())
    }

    /// Whether the guards of `one` and `other` may hold in one state.
    fn may_meet(&mut self, one: CommandId, other: CommandId) -> bool {
        let guard = |id: CommandId| self.model.commands[id].guard.clone();
        self.may_hold(&both(guard(one), guard(other)), None)
    }

    /// The commands that may write a variable that `expr` reads.
    fn writers(&self, expr: &Expr) -> BTreeSet<CommandId> {
        expr.variables().iter().flat_map(|&it| self.explorer.writers(it)).copied().collect()
    }
}

fn both(one: Expr, other: Expr) -> Expr {
    Expr::fold(FoldOp::And, [one, other])
}

/// The variables that `command` may write.
fn written(command: &Command) -> impl Iterator<Item = VariableId> {
    command.assignments().flat_map(|assignment| assignment.target.candidates())
}
