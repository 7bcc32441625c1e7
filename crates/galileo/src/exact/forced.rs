//! Trees that differ from one in a single leaf, or in their top.

use crate::Tree;
use crate::tree::{Gate, Id, Kind, Leaf, Rule};

impl Tree {
    /// The leaf `id` never fails by itself.
    pub(super) fn with_perfect(&self, id: Id) -> Self {
        let mut tree = self.clone();
        if let Kind::Leaf(leaf) = &mut tree.elements[id].kind {
            (leaf.at_start, leaf.active, leaf.dormant) = (0.0, None, None);
        }
        tree
    }

    /// The leaf `id` is down from the start, and is never repaired.
    pub(super) fn with_failed(&self, id: Id) -> Self {
        let mut tree = self.clone();
        tree.elements[id].kind = Kind::Leaf(Leaf::of_chance(1.0));
        for (rule, kind) in self.rules_of(id) {
            if matches!(kind, Rule::Inspection(_) | Rule::RepairBox(_)) {
                tree.elements[rule].inputs.retain(|&input| input != id);
                tree.elements[id].rules.retain(|&other| other != rule);
            }
        }
        tree
    }

    /// Its top is the `and` of these `inputs`.
    pub(super) fn with_top(&self, mut inputs: Vec<Id>) -> Self {
        let mut tree = self.clone();
        inputs.dedup();
        tree.add_top(Gate::And, inputs);
        tree
    }
}
