//! Gates that can no longer fail, because inputs of a priority gate have failed out of order.
//!
//! The flag of a priority gate keeps it from failing. It also serves the `and` gates above it that
//! nothing else sees it through: once one of them is fail-safe the flag is set, and all else below
//! that gate can be forgotten.

use seldom_model::Expr;

use super::Lowering;
use super::builder::{all, any, at_least, count};
use crate::Result;
use crate::tree::{Gate, Id};

/// The gates that the flag of one priority gate keeps from failing.
pub struct FailSafe {
    /// That gate, and then upwards.
    pub gates: Vec<Id>,
    /// That the highest of them can no longer fail.
    pub when: Expr,
}

impl Lowering<'_> {
    /// One entry for each priority gate that has a flag.
    pub fn fail_safe_gates(&mut self) -> Result<Vec<FailSafe>> {
        let tree = self.tree;
        let mut safe = vec![Expr::Bool(false); tree.elements.len()];
        let mut entries: Vec<FailSafe> = Vec::new();
        let mut entry_of: Vec<Option<usize>> = vec![None; safe.len()];
        for (id, gate) in tree.gates() {
            let inputs = &tree[id].inputs;
            let mut safe_inputs = inputs.iter().map(|&input| safe[input].clone());
            let flag = self.gates[id].out_of_order.first().map(|it| Expr::Variable(it.0));
            let by_inputs = match gate {
                Gate::And | Gate::PriorityAnd(_) => any(safe_inputs),
                Gate::Or => all(safe_inputs),
                Gate::Voting(needed) => at_least(count(safe_inputs), inputs.len() - needed + 1),
                Gate::PriorityOr(_) => safe_inputs.next().unwrap_or(Expr::Bool(false)),
                Gate::House(is_down) => Expr::Bool(!is_down),
                Gate::Spare | Gate::Not | Gate::Xor => Expr::Bool(false),
            };
            self.builder.charge(by_inputs.size(), &tree[id])?;
            let mut own = inputs.iter().filter(|&&input| tree.has_one_reader(input));
            if let Some(flag) = flag {
                entry_of[id] = Some(entries.len());
                entries.push(FailSafe { gates: vec![id], when: any([flag.clone(), by_inputs]) });
                safe[id] = flag;
                continue;
            } else if gate == Gate::And
                && let Some(entry) = own.find_map(|&input| entry_of[input])
            {
                entry_of[id] = Some(entry);
                let FailSafe { gates, when } = &mut entries[entry];
                gates.push(id);
                *when = any([when.clone(), by_inputs.clone()]);
            }
            safe[id] = by_inputs;
        }
        Ok(entries)
    }
}
