//! All minimal cut sets, from a decision diagram.

use std::cell::Cell;
use std::collections::HashMap;

use seldom_structure::{Effort, Failure, Gate, Structure, Tally};

use super::{Analysis, CutSet, chance};
use crate::Tree;
use crate::tree::Id;

/// The minimal cut sets of a tree, divided into those that are kept and those that are left out.
pub struct AllCutSets<'t> {
    tree: &'t Tree,
    sets: seldom_structure::CutSets,
    /// What the probabilities of the leaves are, in words.
    pub measure: String,
}

impl Tree {
    /// Its minimal cut sets. Those are kept that have at most `order` leaves and reach the `cutoff`.
    pub fn all_cut_sets(
        &self,
        order: usize,
        cutoff: f64,
        effort: Effort,
    ) -> Result<AllCutSets<'_>, Failure> {
        let (chances, measure) = chance::of(self);
        let structure = self.without_order(effort)?;
        let sets = seldom_structure::CutSets::new(&structure, &chances, effort)?;
        Ok(AllCutSets { tree: self, sets: sets.limited(order, cutoff, effort)?, measure })
    }

    /// The static tree that is left when the order of failures is ignored.
    fn without_order(&self, effort: Effort) -> Result<Structure, Failure> {
        // A round settles at least one more of the elements that a rule acts on.
        let rounds = 1 + self.rules().map(|(id, _)| self[id].inputs.len()).sum::<usize>();
        let (structure, known) = Default::default();
        let mut gates = Gates { structure, known, rounds: Cell::new(rounds), work: 0, effort };
        let top = self.analyse(&mut gates);
        if gates.is_too_large() {
            return Err(Failure::TooLarge);
        }
        gates.structure.add(Gate::AtLeast(1, Vec::from_iter(top)));
        Ok(gates.structure)
    }
}

impl AllCutSets<'_> {
    /// By order from 0 on, those that are kept and those that are left out.
    pub fn by_order(&self) -> Vec<[Tally; 2]> {
        self.sets.by_order()
    }

    /// Those that are kept, the likeliest first.
    pub fn likeliest(&self) -> impl Iterator<Item = CutSet> {
        self.sets.likeliest().map(|(events, probability)| {
            let leaves = events.into_iter().map(|id| self.tree[id].name.clone()).collect();
            CutSet { leaves, probability }
        })
    }
}

/// A gate for each element; none for one that cannot fail.
struct Gates<'a> {
    structure: Structure,
    known: HashMap<Gate, usize>,
    rounds: Cell<usize>,
    work: u64,
    effort: Effort<'a>,
}

impl Gates<'_> {
    fn add(&mut self, gate: Gate) -> Option<usize> {
        Some(*self.known.entry(gate).or_insert_with_key(|gate| self.structure.add(gate.clone())))
    }

    fn is_too_large(&self) -> bool {
        /// What an input costs in time and memory, beside a step in a diagram.
        const COST: u64 = 20;
        self.work * COST > self.effort.steps
    }
}

impl Analysis for Gates<'_> {
    type Sets = Option<usize>;

    fn event(&mut self, id: Id) -> Self::Sets {
        self.add(Gate::Event(id))
    }

    fn at_least(&mut self, _: Id, needed: usize, inputs: &[&Self::Sets]) -> Self::Sets {
        self.work += inputs.len() as u64;
        let inputs = Vec::from_iter(inputs.iter().filter_map(|&&input| input));
        match inputs[..] {
            _ if inputs.len() < needed => None,
            [only] if needed == 1 => Some(only),
            _ => self.add(Gate::AtLeast(needed, inputs)),
        }
    }

    fn not(&mut self, input: &Self::Sets) -> Self::Sets {
        self.add(input.map_or(Gate::AtLeast(0, Vec::new()), Gate::Not))
    }

    fn is_spent(&self) -> bool {
        self.rounds.replace(self.rounds.get().saturating_sub(1)) == 0 || self.is_too_large()
    }
}
