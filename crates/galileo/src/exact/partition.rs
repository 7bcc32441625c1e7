//! Which elements of a tree belong to a dynamic module, and which to the static top.
//!
//! A module holds a dynamic gate or a rule with all that lies below it, and all that it overlaps with.
//! Its *outputs* are the elements that the top reads.

use std::collections::{BTreeMap, BTreeSet};

use super::Measure;
use crate::Tree;
use crate::tree::{Gate, Id, Rule};

/// The most outputs of a module: their states are the binary digits of one floating-point number.
const MOST_OUTPUTS: usize = 50;

/// A dynamic module.
#[derive(Default)]
pub struct Part {
    /// In rising order.
    pub elements: Vec<Id>,
    pub outputs: Vec<Id>,
    /// The kind of the `and` or `or` that alone reads several outputs, which then count as one.
    pub joined_by: Option<Gate>,
}

impl Part {
    /// Whether the top sees it as one event.
    pub fn is_one_event(&self) -> bool {
        self.outputs.len() == 1 || self.joined_by.is_some()
    }
}

#[derive(Clone)]
pub struct Partition<'t> {
    tree: &'t Tree,
    measure: Measure,
    /// By element, whether its state is settled at the start, and whether it stays down once it is.
    is_constant: Vec<bool>,
    is_lasting: Vec<bool>,
    /// For an element in a module, another in it that is nearer to the one that stands for all.
    links: Vec<Option<Id>>,
}

impl<'t> Partition<'t> {
    /// The smallest modules, where the leaves that `need_chains` are in one too.
    pub fn new(tree: &'t Tree, measure: Measure, need_chains: impl Iterator<Item = Id>) -> Self {
        let (count, has_repairs) = (tree.elements.len(), tree.has_repairs());
        let (mut is_constant, mut is_lasting) = (vec![false; count], vec![false; count]);
        for &id in &tree.order {
            let all = |known: &[bool]| tree[id].inputs.iter().all(|&input| known[input]);
            [is_constant[id], is_lasting[id]] = match (tree[id].leaf(), tree[id].gate()) {
                (Some(_), _) if tree.is_repairable(id) => [false; 2],
                (Some(leaf), _) => {
                    [leaf.active.or(leaf.dormant).is_none() && tree[id].rules.is_empty(), true]
                }
                (_, Some(gate)) if gate.is_static() && all(&is_constant) => [true; 2],
                // Another gate may give a spare back.
                (_, Some(Gate::Spare)) if has_repairs && tree.shares_spares(id) => [false; 2],
                (_, gate) => [false, all(&is_lasting) && !gate.is_some_and(Gate::negates)],
            };
        }
        let mut partition =
            Self { tree, measure, is_constant, is_lasting, links: vec![None; count] };
        let spares = tree.gates().filter(|it| it.1 == Gate::Spare).map(|it| it.0);
        let rules = tree.rules().map(|it| it.0).filter(|&id| !partition.is_like_or(id));
        Vec::from_iter(need_chains.chain(spares).chain(rules))
            .into_iter()
            .for_each(|id| partition.take(id));
        partition
    }

    /// Whether `id` is a dependency under which a leaf is the `or` of itself and the trigger.
    fn is_like_or(&self, id: Id) -> bool {
        let tree = self.tree;
        let is_plain = |&input: &Id| {
            self.is_lasting[input]
                && !tree[input].leaf().is_some_and(|it| it.is_free_before_last_phase)
        };
        matches!(tree[id].rule(), Some(Rule::Dependency(_))) && tree[id].inputs.iter().all(is_plain)
    }

    /// Whether the measure of the gate `id` follows from that of its inputs.
    fn suits_diagram(&self, id: Id, gate: Gate) -> bool {
        let varying = || self.tree[id].inputs.iter().filter(|&&it| !self.is_constant[it]).count();
        match gate {
            _ if !gate.is_static() => false,
            _ if self.is_lasting[id] => true,
            Gate::Not | Gate::Xor => matches!(self.measure, Measure::Probability(_)),
            Gate::Or | Gate::Voting(1) => true,
            // Inputs that have each been down need not have been so together.
            _ => !self.measure.is_of_first_failure() || varying() == 1,
        }
    }

    /// The element that stands for the module of `id`, if that is in one.
    fn module_of(&mut self, mut id: Id) -> Option<Id> {
        while let next = self.links[id]?
            && next != id
        {
            self.links[id] = self.links[next];
            id = next;
        }
        Some(id)
    }

    /// Puts `first` in a module, with all that acts on it.
    fn take(&mut self, first: Id) {
        let (tree, mut open) = (self.tree, vec![first]);
        let root = self.module_of(first).unwrap_or(first);
        while let Some(id) = open.pop() {
            let known = self.module_of(id);
            self.links[known.unwrap_or(id)] = Some(root);
            if known.is_none() {
                // An `fdep` has no coin, so its other dependents need only see the trigger.
                let is_trigger_alone =
                    tree[id].rule() == Some(Rule::Dependency(1.0)) && self.is_like_or(id);
                let inputs = &tree[id].inputs;
                open.extend(if is_trigger_alone { &inputs[..1] } else { inputs });
                open.extend(tree.triggers(id).map(|(_, dependency, _)| dependency));
            }
        }
    }

    /// What an element of the top reads.
    fn inputs(&self, id: Id) -> Vec<Id> {
        let triggers = self.tree.triggers(id).map(|(trigger, ..)| trigger);
        self.tree[id].inputs.iter().copied().chain(triggers).collect()
    }

    /// The gate of the same kind that `id` is a mere part of, or else itself.
    fn outermost(&self, mut id: Id) -> Id {
        let tree = self.tree;
        while tree.has_one_reader(id) && tree[tree[id].parents[0]].gate() == tree[id].gate() {
            id = tree[id].parents[0];
        }
        id
    }

    /// The elements of the top, each after those that it reads. Any that cannot stay is taken.
    fn walk(&mut self) -> Vec<Id> {
        let (tree, mut order) = (self.tree, Vec::new());
        // By element, whether it is done with, once it is met.
        let mut is_done = vec![None; tree.elements.len()];
        let mut open = vec![(tree.top, false)];
        while let Some((id, is_left)) = open.pop() {
            if self.links[id].is_some() {
                continue;
            } else if is_left {
                let modules = Vec::from_iter(tree[id].inputs.iter().map(|&it| self.module_of(it)));
                let is_inside = matches!(modules[..], [first @ Some(_), ..] if modules.iter().all(|&it| it == first));
                if is_inside || tree[id].gate().is_some_and(|gate| !self.suits_diagram(id, gate)) {
                    self.take(id);
                }
                is_done[id] = Some(true);
                order.push(id);
            } else if is_done[id].is_none() {
                is_done[id] = Some(false);
                open.push((id, true));
                open.extend(self.inputs(id).into_iter().rev().map(|input| (input, false)));
            } else if is_done[id] == Some(false) {
                // Dependencies lead round in a circle.
                self.take(id);
            }
        }
        order.retain(|&id| self.links[id].is_none());
        order
    }

    /// The elements of the top, each after those that it reads, and the modules that they read. A module
    /// with one of the `grown` elements grows until it is one event.
    pub fn finish(&mut self, grown: &BTreeSet<Id>) -> (Vec<Id>, Vec<Part>) {
        let tree = self.tree;
        loop {
            let before = self.links.iter().flatten().count();
            let top = self.walk();
            if self.links.iter().flatten().count() > before {
                continue;
            }
            let mut parts = BTreeMap::<Id, (Part, Vec<Id>)>::new();
            let reads =
                top.iter().flat_map(|&id| self.inputs(id).into_iter().map(move |it| (id, it)));
            for (reader, output) in Vec::from_iter(reads.chain([(tree.top, tree.top)])) {
                if let Some(root) = self.module_of(output) {
                    let (part, readers) = parts.entry(root).or_default();
                    part.outputs.push(output);
                    readers.push(reader);
                }
            }
            for id in 0..tree.elements.len() {
                let part = self.module_of(id).and_then(|root| parts.get_mut(&root));
                part.into_iter().for_each(|(part, _)| part.elements.push(id));
            }
            let mut taken = Vec::new();
            for (part, readers) in parts.values_mut() {
                part.outputs.sort_unstable();
                part.outputs.dedup();
                readers.dedup();
                let whole = self.outermost(readers[0]);
                let is_joined =
                    part.outputs.len() > 1 && readers.iter().all(|&it| self.outermost(it) == whole);
                part.joined_by = tree[readers[0]]
                    .gate()
                    .filter(|it| is_joined && matches!(it, Gate::And | Gate::Or));
                let recovers = part.outputs.iter().any(|&output| !self.is_lasting[output]);
                let must_be_one = self.measure.counts_failures()
                    || self.measure.is_of_first_failure() && recovers
                    || part.outputs.len() > MOST_OUTPUTS
                    || part.elements.iter().any(|id| grown.contains(id));
                if must_be_one && !part.is_one_event() {
                    // The highest reader may yet join what is left.
                    taken.extend_from_slice(&readers[..(readers.len() - 1).max(1)]);
                }
            }
            if taken.is_empty() {
                return (top, parts.into_values().map(|(part, _)| part).collect());
            }
            taken.into_iter().for_each(|id| self.take(id));
        }
    }
}
