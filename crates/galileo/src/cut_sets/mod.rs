//! Single points of failure, and the likeliest minimal cut sets.
//!
//! Both are found from the leaves up, on the static tree that is left when order is ignored: `pand`
//! and spare gates are `and`, `por` is its first input, a dependent also fails with its trigger,
//! and an input of a `seq` needs the one before it. A tree that negates needs its decision diagram.

mod all;
mod chance;
mod search;
mod single_points;

use std::collections::{BTreeMap, BTreeSet};

use seldom_structure::Effort;

use crate::Tree;
use crate::tree::{Gate, Id, Rule};
pub use all::AllCutSets;
use search::{SHOWN, Search};
use single_points::SinglePoints;

/// About a second's work on a diagram.
const BRIEF: Effort = Effort { steps: 10_000_000, steps_for_bounds: 0, go_on: &|| true };

/// The weak spots of a tree.
#[derive(Clone, Debug)]
pub struct CutSets {
    /// All leaves that can fail the top alone, the likeliest first.
    pub single_points: Vec<String>,
    /// Up to ten minimal cut sets, the likeliest first.
    pub likeliest: Vec<CutSet>,
    /// Whether no likelier one can have been missed.
    pub certain: bool,
    /// What the probabilities of the leaves are, in words.
    pub measure: String,
}

/// Leaves that fail the top together, though no part of them does.
#[derive(Clone, Debug)]
pub struct CutSet {
    /// Their names, and that of any `pdep` whose coin is needed too.
    pub leaves: Vec<String>,
    /// The product of their probabilities.
    pub probability: f64,
}

/// Something that is known of the cut sets of each element. The default is that there is none.
trait Analysis {
    type Sets: Clone + Default + PartialEq;

    /// The cut set of a leaf, or of the coin of a `pdep`.
    fn event(&mut self, id: Id) -> Self::Sets;

    /// The cut sets by which `needed` of the `inputs` of the element `id` fail.
    fn at_least(&mut self, id: Id, needed: usize, inputs: &[&Self::Sets]) -> Self::Sets;

    /// Those by which `input` works. Only a diagram tells which of them are minimal.
    fn not(&mut self, _input: &Self::Sets) -> Self::Sets {
        Self::Sets::default()
    }

    /// Whether it has done all the work that it may.
    fn is_spent(&self) -> bool;
}

impl Tree {
    /// Its single points of failure and likeliest minimal cut sets. It takes under a second or so.
    pub fn cut_sets(&self) -> CutSets {
        let (chances, measure) = chance::of(self);
        let mut single = Vec::from_iter(self.single_points());
        single.sort_by(|&one, &other| chances[other].total_cmp(&chances[one]));
        let names = |ids: Vec<Id>| ids.into_iter().map(|id| self[id].name.clone()).collect();
        if self.has_negation() {
            let all = self.all_cut_sets(usize::MAX, 0.0, BRIEF).ok();
            let likeliest = all.iter().flat_map(AllCutSets::likeliest).take(SHOWN).collect();
            return CutSets {
                single_points: names(single),
                likeliest,
                certain: all.is_some(),
                measure,
            };
        }
        let mut search = Search::new(self, &chances);
        let found = self.analyse(&mut search);
        let (found, certain) = search.finish(found);
        let named =
            |set: search::Set| CutSet { leaves: names(set.events), probability: set.chance };
        let likeliest = found.into_iter().map(named).collect();
        CutSets { single_points: names(single), likeliest, certain, measure }
    }

    pub(crate) fn single_points(&self) -> BTreeSet<Id> {
        let (is_down, changes) = self.analyse(&mut SinglePoints::default());
        if is_down { BTreeSet::new() } else { changes }
    }

    /// What `analysis` finds of the top. Rules can form cycles, so it goes on until nothing changes.
    fn analyse<A: Analysis>(&self, analysis: &mut A) -> A::Sets {
        let mut sets = vec![A::Sets::default(); self.elements.len()];
        let mut before: BTreeMap<Id, Vec<Id>> = BTreeMap::new();
        for (id, _) in self.rules().filter(|&(_, rule)| rule == Rule::Sequence) {
            let pairs = self[id].inputs.array_windows();
            pairs.for_each(|&[first, next]| before.entry(next).or_default().push(first));
        }
        let is_cyclic = self.rules().any(|it| matches!(it.1, Rule::Dependency(_) | Rule::Sequence));
        loop {
            let mut changed = false;
            for &id in &self.order {
                let mut found = self.combine(id, &sets, analysis);
                for &earlier in before.get(&id).into_iter().flatten() {
                    found = analysis.at_least(id, 2, &[&found, &sets[earlier]]);
                }
                changed |= found != sets[id];
                sets[id] = found;
            }
            if !(changed && is_cyclic) || analysis.is_spent() {
                return sets.swap_remove(self.top);
            }
        }
    }

    fn combine<A: Analysis>(&self, id: Id, sets: &[A::Sets], analysis: &mut A) -> A::Sets {
        if let Some(leaf) = self[id].leaf() {
            let can_fail =
                leaf.active.or(leaf.dormant).is_some() && leaf.can_age > 0.0 || leaf.at_start > 0.0;
            let mut causes = Vec::from_iter(can_fail.then(|| analysis.event(id)));
            for (trigger, dependency, chance) in self.triggers(id) {
                if chance == 1.0 {
                    causes.push(sets[trigger].clone());
                } else if chance > 0.0 {
                    let coin = analysis.event(dependency);
                    causes.push(analysis.at_least(id, 2, &[&sets[trigger], &coin]));
                }
            }
            return analysis.at_least(id, 1, &Vec::from_iter(&causes));
        }
        let inputs = Vec::from_iter(self[id].inputs.iter().map(|&input| &sets[input]));
        match self[id].gate() {
            Some(Gate::Not) => analysis.not(inputs[0]),
            Some(Gate::Xor) => {
                let [either, both] = [1, 2].map(|needed| analysis.at_least(id, needed, &inputs));
                let not_both = analysis.not(&both);
                analysis.at_least(id, 2, &[&either, &not_both])
            }
            Some(Gate::Or | Gate::House(false)) | None => analysis.at_least(id, 1, &inputs),
            Some(Gate::PriorityOr(_)) => inputs[0].clone(),
            Some(Gate::Voting(needed)) => analysis.at_least(id, needed, &inputs),
            Some(Gate::And | Gate::PriorityAnd(_) | Gate::Spare | Gate::House(true)) => {
                analysis.at_least(id, inputs.len(), &inputs)
            }
        }
    }
}
