//! `seq` and `mutex`: a leaf is blocked while its failure would break one.

use std::collections::{BTreeMap, BTreeSet};

use seldom_model::Expr;

use super::Lowering;
use super::builder::{all, any};
use crate::Result;
use crate::tree::{Id, Rule, closure};

impl Lowering<'_> {
    pub fn add_restrictions(&mut self) -> Result<()> {
        let tree = self.tree;
        let ranks = tree.ranks();
        for (id, rule) in tree.rules().filter(|it| matches!(it.1, Rule::Sequence | Rule::Mutex)) {
            let inputs = &tree[id].inputs;
            let below = tree.below(inputs.iter().copied());
            self.builder.charge(below.len(), &tree[id])?;
            for &leaf in below.iter().filter(|&&it| tree[it].leaf().is_some()) {
                let changed = self.after_failure(leaf, &below, &ranks)?;
                let after = |input: &Id| changed.get(input).unwrap_or(&self.failed[*input]).clone();
                let breaks = |(place, input): (usize, &Id)| {
                    let forbidden = match (rule, place) {
                        (Rule::Sequence, 0) => Expr::Bool(false),
                        (Rule::Sequence, _) => !after(&inputs[place - 1]),
                        _ => any(inputs.iter().filter(|&other| other != input).map(after)),
                    };
                    let works =
                        Some(input).filter(|&&it| it != leaf).map(|&it| !self.failed[it].clone());
                    all([after(input), forbidden].into_iter().chain(works))
                };
                let touched = inputs.iter().enumerate().filter(|(_, it)| changed.contains_key(it));
                let blocked = any(touched.map(breaks));
                self.builder.charge(blocked.size() + inputs.len(), &tree[id])?;
                self.leaves[leaf].blocked.push(blocked);
            }
        }
        Ok(())
    }

    /// For `leaf` and the gates above it `within` a part of the tree: that they would have failed
    /// if it failed now.
    fn after_failure(
        &mut self,
        leaf: Id,
        within: &BTreeSet<Id>,
        ranks: &[usize],
    ) -> Result<BTreeMap<Id, Expr>> {
        let tree = self.tree;
        let above =
            closure([leaf], |id| tree[id].parents.iter().copied().filter(|it| within.contains(it)));
        let mut above = Vec::from_iter(above.into_iter().filter(|&id| id != leaf));
        above.sort_unstable_by_key(|&id| ranks[id]);
        let mut changed = BTreeMap::from([(leaf, Expr::Bool(true))]);
        for id in above {
            let after = |input: &Id| changed.get(input).unwrap_or(&self.failed[*input]).clone();
            let failed = self.structure(id, tree[id].inputs.iter().map(after).collect());
            if depth(&failed) > seldom_model::limits::NESTING / 2 {
                let message = format!("`{}` is too deep for a `seq` or `mutex`", tree[id].name);
                return Err(tree[id].error(message));
            }
            self.builder.charge(failed.size() + tree[id].inputs.len(), &tree[id])?;
            changed.insert(id, failed);
        }
        Ok(changed)
    }

    /// That `leaf` may not fail now.
    pub fn is_blocked(&self, leaf: Id) -> Expr {
        any(self.leaves[leaf].blocked.clone())
    }
}

fn depth(expr: &Expr) -> usize {
    1 + expr.operands().map(depth).max().unwrap_or(0)
}
