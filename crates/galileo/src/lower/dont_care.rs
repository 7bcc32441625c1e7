//! Don't-care propagation, for a tree without repairs of which only the top is asked.
//!
//! A gate is *settled* once its inputs cannot matter to it any more, and an element is *needless*
//! once all that reads it is settled. A needless leaf fails at once, and a needless flag is
//! cleared, so states that differ only in them become one. Both can only make gates fail, so a
//! gate that has failed stays so for all that still reads it.

use std::collections::BTreeSet;

use seldom_model::{Expr, VariableId};

use super::Lowering;
use super::builder::{all, any, differs, set};
use super::fail_safe::FailSafe;
use crate::Result;
use crate::tree::{Id, Rule, Tree};

impl Lowering<'_> {
    /// Adds one last committed step. `failed` is exact there, as all others have been taken.
    pub fn add_dont_care(&mut self, failed: &[Expr]) -> Result<()> {
        let tree = self.tree;
        let mut flag =
            |id: Id| tree[id].leaf().is_none().then(|| self.builder.flag(&tree[id], "settled"));
        let flags: Vec<Option<VariableId>> = (0..tree.elements.len()).map(&mut flag).collect();
        let settled = |id: &Id| flags[*id].map_or(Expr::Bool(false), Expr::Variable);
        let is_trigger = |id: Id, rule: Id| {
            tree[rule].rule().is_some_and(Rule::has_trigger) && tree[rule].inputs[0] == id
        };
        // Restrictions are left out here, since they settle by this.
        let unread = |id: Id| {
            let triggered = tree[id].rules.iter().filter(|&&rule| is_trigger(id, rule));
            all(tree[id]
                .parents
                .iter()
                .chain(triggered)
                .map(settled)
                .chain([Expr::Bool(id != tree.top)]))
        };
        let needless =
            |id: Id| all(restrictions(tree, id).map(|it| settled(&it)).chain([unread(id)]));

        // Each is a variable, the value that it is to get, and when.
        let mut updates: Vec<(VariableId, Expr, Expr)> = Vec::new();
        let mut settles: Vec<Expr> = (0..flags.len()).map(needless).collect();
        for pool in tree.pools() {
            // The claims of a needless gate still matter to the others, and to what it wakes.
            let over = |&gate: &Id| any([failed[gate].clone(), needless(gate)]);
            let over =
                all(pool.iter().map(over).chain([Expr::Bool(wakes_only_its_own(tree, &pool))]));
            self.builder.charge(pool.len() * over.size(), &tree[tree.top])?;
            pool.iter().for_each(|&gate| settles[gate] = over.clone());
        }
        for (id, rule) in tree.rules() {
            let inputs = &tree[id].inputs;
            let is_simple =
                |&it: &Id| tree[it].leaf().is_some() && restrictions(tree, it).count() == 1;
            settles[id] = match rule {
                _ if rule.has_trigger() => {
                    all(inputs[1..].iter().map(|&leaf| failed[leaf].clone()))
                }
                _ if !inputs.iter().all(is_simple) => Expr::Bool(false),
                _ => all(inputs.iter().map(|&leaf| any([failed[leaf].clone(), unread(leaf)]))),
            };
        }
        for FailSafe { gates, when } in self.fail_safe_gates()? {
            let ((flag, step), highest) =
                (self.gates[gates[0]].out_of_order[0], gates[gates.len() - 1]);
            let guard = &mut self.builder.model.commands[step].guard;
            *guard = all([!settled(&gates[0]), guard.clone()]);
            self.builder.charge(gates.len() * when.size(), &tree[highest])?;
            gates.iter().for_each(|&id| settles[id] = any([settles[id].clone(), when.clone()]));
            updates.push((flag, !needless(highest), any([needless(highest), when])));
        }
        for (id, settles) in settles.into_iter().enumerate() {
            let settles = any([settles, failed[id].clone()]);
            updates.extend(flags[id].map(|flag| (flag, Expr::Bool(true), settles)));
            if let (Some(leaf), Some(phase)) = (tree[id].leaf(), self.leaves[id].phase) {
                updates.push((phase, leaf.after(leaf.phases), needless(id)));
            }
            if let Some(Expr::Variable(active)) = self.gates[id].active
                && tree[id].gate().is_some()
            {
                let below = tree.below([id]);
                self.builder.charge(below.len(), &tree[id])?;
                let gone = below.into_iter().filter(|&it| it == id || tree[it].feels_dormancy());
                updates.push((active, Expr::Bool(false), all(gone.map(|it| failed[it].clone()))));
            }
        }

        updates.retain(|(.., when)| *when != Expr::Bool(false));
        let is_due = |(variable, value, when): &(_, Expr, Expr)| {
            all([differs(*variable, value.clone()), when.clone()])
        };
        let guard = any(updates.iter().map(is_due));
        let assign = |(it, value, when)| (it, Expr::choice(when, value, Expr::Variable(it)));
        self.builder.open(&tree[tree.top], "dont_care");
        self.builder.committed(None, guard, set(updates.into_iter().map(assign)));
        Ok(())
    }
}

fn restrictions(tree: &Tree, id: Id) -> impl Iterator<Item = Id> {
    tree.rules_of(id)
        .filter(|(_, rule)| matches!(rule, Rule::Sequence | Rule::Mutex))
        .map(|it| it.0)
}

/// Whether nothing but the gates of `pool` can tell which of the modules below them are active.
fn wakes_only_its_own(tree: &Tree, pool: &BTreeSet<Id>) -> bool {
    let below = tree.below(pool.iter().flat_map(|&gate| tree[gate].inputs.iter().copied()));
    let is_inside = |id: &Id| below.contains(id) || pool.contains(id);
    let is_private = |&id: &Id| {
        tree[id].parents.iter().all(is_inside) && tree.triggers(id).count() == tree[id].rules.len()
    };
    !below.iter().any(|&id| tree[id].feels_dormancy()) || below.iter().all(is_private)
}
