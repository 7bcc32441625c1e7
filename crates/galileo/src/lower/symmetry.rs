//! Symmetry, for a tree without repairs of which only the top is asked.
//!
//! A static gate cannot tell which of `n` like leaves have failed, only how many. So they fail from
//! left to right, at `n`, `n - 1`, ... times their rate, and have `n + 1` states in place of `2^n`.

use std::collections::BTreeMap;

use seldom_model::Distribution;

use super::Lowering;
use crate::tree::{Gate, Id, Leaf};

impl Lowering<'_> {
    pub fn order_like_leaves(&mut self) {
        let tree = self.tree;
        for (gate, _) in tree.gates().filter(|it| matches!(it.1, Gate::And | Gate::Voting(_))) {
            let mut groups: BTreeMap<[u64; 2], Vec<Id>> = BTreeMap::new();
            for &id in tree[gate].inputs.iter().filter(|&&id| tree.has_one_reader(id)) {
                if let Some(rates) = tree[id].leaf().and_then(rates) {
                    groups.entry(rates.map(f64::to_bits)).or_default().push(id);
                }
            }
            for group in groups.into_values() {
                for (place, &[first, next]) in group.array_windows().enumerate() {
                    self.leaves[first].stands_for = Some(group.len() - place);
                    self.leaves[next].blocked.push(!self.failed[first].clone());
                }
            }
        }
    }
}

/// The active and the dormant rate of `leaf`, if they say all about it.
fn rates(leaf: &Leaf) -> Option<[f64; 2]> {
    let rate = |life: Option<Distribution>| life.map_or(Some(0.0), |it| it.rate());
    let is_plain = leaf.phases == 1 && leaf.at_start == 0.0 && leaf.can_age == 1.0;
    Some([rate(leaf.active)?, rate(leaf.dormant)?]).filter(|_| is_plain)
}
