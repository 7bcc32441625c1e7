//! `fdep` and `pdep`: one committed step for each dependent that fails.

use seldom_model::{Expr, Trigger};

use super::Lowering;
use super::builder::{all, any, bernoulli, set};
use crate::Result;
use crate::tree::{Id, Rule};

impl Lowering<'_> {
    pub fn add_dependencies(&mut self) -> Result<()> {
        for (id, rule) in self.tree.rules() {
            if let Rule::Dependency(chance) = rule {
                self.builder.open(&self.tree[id], "");
                self.add_dependency(id, chance)?;
            }
        }
        Ok(())
    }

    fn add_dependency(&mut self, id: Id, chance: f64) -> Result<()> {
        let element = &self.tree[id];
        let (trigger, dependents) = (self.failed[element.inputs[0]].clone(), &element.inputs[1..]);
        // With no coin and no repair, the trigger itself says that a dependent is due.
        if chance == 1.0 && !dependents.iter().any(|&leaf| self.tree.is_repairable(leaf)) {
            for &leaf in dependents {
                let guard =
                    all([trigger.clone(), !self.failed[leaf].clone(), self.may_be_struck(leaf)]);
                self.strike(id, leaf, guard, None)?;
            }
            return Ok(());
        }
        let fired = self.builder.flag(element, "fired");
        let due = Vec::from_iter(dependents.iter().map(|_| self.builder.flag(element, "due")));
        let set_all =
            |value| set(due.iter().chain([&fired]).map(|&flag| (flag, Expr::Bool(value))));
        let coin = bernoulli(chance, set_all(true), set([(fired, Expr::Bool(true))]));
        let guard = all([trigger.clone(), !Expr::Variable(fired)]);
        self.builder.command(Trigger::Committed, None, guard, coin);
        if self.has_repairs {
            self.builder.committed(None, all([!trigger, Expr::Variable(fired)]), set_all(false));
        }
        for (&leaf, &due) in dependents.iter().zip(&due) {
            let may_fail = any([self.may_be_struck(leaf), self.failed[leaf].clone()]);
            self.strike(id, leaf, all([Expr::Variable(due), may_fail]), Some(due))?;
        }
        Ok(())
    }

    /// That nothing keeps a trigger from failing `leaf` now.
    fn may_be_struck(&self, leaf: Id) -> Expr {
        all([!self.is_blocked(leaf), !self.ages_freely(leaf)])
    }

    /// Lets the dependency `id` fail `leaf` when `guard` holds, and clear the flag `due`.
    fn strike(&mut self, id: Id, leaf: Id, guard: Expr, due: Option<usize>) -> Result<()> {
        if guard != Expr::Bool(false) {
            let action =
                self.builder.action(&self.tree[id], &format!("fails_{}", self.tree[leaf].name));
            self.builder.committed(Some(action), guard, set(due.map(|it| (it, Expr::Bool(false)))));
            self.leaves[leaf].failed_by.push(action);
        }
        self.builder.check_size(&self.tree[id])
    }
}
