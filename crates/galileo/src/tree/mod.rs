//! A checked fault tree.

mod element;
mod leaf;

use std::collections::{BTreeMap, BTreeSet};

use seldom_model::{Definition, Type};
use seldom_source::Diagnostic;

pub use self::element::{Element, Gate, Kind, Order, Policy, Rule};
pub use self::leaf::{Leaf, ProofTest};
use crate::Dialect;

/// An index into [`Tree::elements`].
pub(crate) type Id = usize;

/// The name of the constant that holds the mission time.
pub(crate) const MISSION: &str = "T";

/// The label of the top event.
pub(crate) const FAILED: &str = "failed";

/// A fault tree without cycles, in which every name is known and no spare modules overlap.
#[derive(Clone, Debug)]
pub struct Tree {
    /// In the order of the file.
    pub(crate) elements: Vec<Element>,
    pub(crate) top: Id,
    /// The leaves and gates, each after its inputs: depth first and from the left.
    pub(crate) order: Vec<Id>,
    /// The parameters, and the mission time if it is given.
    pub(crate) constants: BTreeMap<String, f64>,
    pub(crate) dialect: Dialect,
    /// Whether the dialect gives it another meaning than ours would.
    pub(crate) departs_from_ours: bool,
    /// Whether its leaves hold only their probabilities at the mission time.
    pub(crate) is_at_one_time: bool,
    /// Whether some of its numbers are random deviates.
    pub(crate) is_uncertain: bool,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// What a tree consists of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// The basic events.
    pub leaves: usize,
    /// All other elements.
    pub gates: usize,
    /// The gates that are no `and`, `or`, `not`, `xor` or voting gate.
    pub dynamic_gates: usize,
    /// The leaves that are repaired or inspected.
    pub repairable_leaves: usize,
    /// The most gates on a path from the top to a leaf.
    pub depth: usize,
}

impl std::ops::Index<Id> for Tree {
    type Output = Element;

    fn index(&self, id: Id) -> &Element {
        &self.elements[id]
    }
}

impl Tree {
    /// The name of the top event.
    pub fn top(&self) -> &str {
        &self[self.top].name
    }

    /// What is legal, but probably not meant or read otherwise by other tools.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The dialect that it was read in.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// What its meaning rests on besides its text: the dialect where that changes it, that repairs
    /// wait for inspections, and the top of an Open-PSA model. Work that was stored under another meaning is of no use.
    pub fn reading(&self) -> String {
        if self.is_at_one_time {
            return self.top().into();
        }
        let waits = self.leaves().any(|(id, _)| self.waits_to_be_found(id));
        let dialect = self.departs_from_ours.then(|| self.dialect.to_string());
        dialect.unwrap_or_default() + if waits { " with waiting repairs" } else { "" }
    }

    /// Counts its parts.
    pub fn size(&self) -> Size {
        let leaves = self.leaves().count();
        let gates = self.elements.len() - leaves;
        let is_static = |element: &&Element| element.gate().is_some_and(Gate::is_static);
        Size {
            leaves,
            gates,
            dynamic_gates: gates - self.elements.iter().filter(is_static).count(),
            repairable_leaves: self.leaves().filter(|&(id, _)| self.is_repairable(id)).count(),
            depth: self.heights()[self.top],
        }
    }

    /// The mission time, if it is given.
    pub fn mission(&self) -> Option<f64> {
        self.constants.get(MISSION).copied()
    }

    /// Whether any leaf is repaired, inspected or tested.
    pub fn has_repairs(&self) -> bool {
        self.leaves().any(|(id, _)| self.is_repairable(id))
    }

    /// Whether any leaf fails as time passes.
    pub fn has_lives(&self) -> bool {
        self.leaves().any(|(_, leaf)| leaf.active.is_some())
    }

    /// Whether its leaves hold only their probabilities at the mission time, as those of Open-PSA do.
    pub fn is_at_one_time(&self) -> bool {
        self.is_at_one_time
    }

    /// Whether some of its numbers are random deviates.
    pub fn is_uncertain(&self) -> bool {
        self.is_uncertain
    }

    pub(crate) fn has_tests(&self) -> bool {
        self.leaves().any(|(_, leaf)| !leaf.tests.is_empty())
    }

    /// Whether it has a `not` or an `xor`.
    pub fn has_negation(&self) -> bool {
        self.gates().any(|(_, gate)| gate.negates())
    }

    /// The leaves, from left to right.
    pub(crate) fn leaves(&self) -> impl Iterator<Item = (Id, &Leaf)> {
        self.order.iter().filter_map(|&id| Some((id, self[id].leaf()?)))
    }

    /// The gates, each after its inputs.
    pub(crate) fn gates(&self) -> impl DoubleEndedIterator<Item = (Id, Gate)> {
        self.order.iter().filter_map(|&id| Some((id, self[id].gate()?)))
    }

    /// The rules, in the order of the file.
    pub(crate) fn rules(&self) -> impl Iterator<Item = (Id, Rule)> {
        self.elements.iter().enumerate().filter_map(|(id, element)| Some((id, element.rule()?)))
    }

    /// The rules that list `id`.
    pub(crate) fn rules_of(&self, id: Id) -> impl Iterator<Item = (Id, Rule)> {
        self[id].rules.iter().filter_map(|&rule| Some((rule, self[rule].rule()?)))
    }

    /// The triggers that can fail `leaf`, each with its dependency and that one's probability.
    pub(crate) fn triggers(&self, leaf: Id) -> impl Iterator<Item = (Id, Id, f64)> {
        self.rules_of(leaf).filter_map(move |(id, rule)| match (rule, self[id].inputs[0]) {
            (Rule::Dependency(chance), trigger) if trigger != leaf => Some((trigger, id, chance)),
            _ => None,
        })
    }

    /// The triggers that change the rates of `leaf`, each with its factor.
    pub(crate) fn rate_factors(&self, leaf: Id) -> impl Iterator<Item = (Id, f64)> {
        self.rules_of(leaf).filter_map(move |(id, rule)| match (rule, self[id].inputs[0]) {
            (Rule::RateDependency(factor), trigger) if trigger != leaf => Some((trigger, factor)),
            _ => None,
        })
    }

    /// The inputs of a `seq` or `mutex` whose failure it may forbid.
    pub(crate) fn restricted(&self) -> impl Iterator<Item = Id> {
        let restrictions = self.rules().filter(|it| matches!(it.1, Rule::Sequence | Rule::Mutex));
        restrictions.flat_map(|(id, rule)| {
            self[id].inputs.iter().copied().skip(usize::from(rule == Rule::Sequence))
        })
    }

    /// The spare gates that have `id` as an input.
    pub(crate) fn users(&self, id: Id) -> impl Iterator<Item = Id> {
        self[id].parents.iter().copied().filter(|&it| self[it].gate() == Some(Gate::Spare))
    }

    /// Whether a spare gate has a spare in common with another.
    pub(crate) fn shares_spares(&self, gate: Id) -> bool {
        self[gate].inputs.iter().any(|&input| self.users(input).nth(1).is_some())
    }

    /// The spare gates, in groups that are linked by shared spares.
    pub(crate) fn pools(&self) -> Vec<BTreeSet<Id>> {
        let (mut seen, mut spares) = (BTreeSet::new(), BTreeSet::new());
        let mut pools = Vec::new();
        for (id, gate) in self.gates() {
            if gate == Gate::Spare && !seen.contains(&id) {
                let pool = closure([id], |it| {
                    let fresh = self[it].inputs.iter().filter(|&&input| spares.insert(input));
                    Vec::from_iter(fresh.flat_map(|&input| self.users(input)))
                });
                seen.extend(pool.iter().copied());
                pools.push(pool);
            }
        }
        pools
    }

    /// Whether one gate, and no rule or property of the top, sees that `id` has failed.
    pub(crate) fn has_one_reader(&self, id: Id) -> bool {
        self[id].parents.len() == 1 && self[id].rules.is_empty() && id != self.top
    }

    pub(crate) fn is_repairable(&self, id: Id) -> bool {
        self[id].leaf().is_some_and(|leaf| leaf.repair.is_some()) || self.is_inspected(id)
    }

    fn is_inspected(&self, id: Id) -> bool {
        self.rules_of(id).any(|(_, rule)| matches!(rule, Rule::Inspection(_)))
            || self[id].leaf().is_some_and(|leaf| !leaf.tests.is_empty())
    }

    /// Whether `id` is a leaf whose repair takes time, and starts when an inspection or a test finds it.
    pub(crate) fn waits_to_be_found(&self, id: Id) -> bool {
        self[id].leaf().is_some_and(|leaf| leaf.repair.is_some()) && self.is_inspected(id)
    }

    /// `roots` and all that feeds them.
    pub(crate) fn below(&self, roots: impl IntoIterator<Item = Id>) -> BTreeSet<Id> {
        closure(roots, |id| self[id].inputs.iter().copied())
    }

    /// For each element, the most gates on a path from it down to a leaf.
    pub(crate) fn heights(&self) -> Vec<usize> {
        let mut heights = vec![0; self.elements.len()];
        for (id, _) in self.gates() {
            heights[id] = 1 + self[id].inputs.iter().map(|&it| heights[it]).max().unwrap_or(0);
        }
        heights
    }

    /// For each leaf and gate, its place in the order.
    pub(crate) fn ranks(&self) -> Vec<usize> {
        let mut ranks = vec![0; self.elements.len()];
        self.order.iter().enumerate().for_each(|(rank, &id)| ranks[id] = rank);
        ranks
    }

    /// Makes a new `gate` over these `inputs` the top, under the name of the old one.
    pub(crate) fn add_top(&mut self, gate: Gate, inputs: Vec<Id>) {
        let Element { name, origin, .. } = self[self.top].clone();
        self.top = self.elements.len();
        inputs.iter().for_each(|&input| self.elements[input].parents.push(self.top));
        self.elements.push(Element::new(name, origin, Kind::Gate(gate), inputs));
        self.order.push(self.top);
    }
}

/// `roots` and all that `next` leads to from them.
pub(crate) fn closure<I: IntoIterator<Item = Id>>(
    roots: impl IntoIterator<Item = Id>,
    mut next: impl FnMut(Id) -> I,
) -> BTreeSet<Id> {
    let mut found = BTreeSet::from_iter(roots);
    let mut open = Vec::from_iter(found.iter().copied());
    while let Some(id) = open.pop() {
        open.extend(next(id).into_iter().filter(|&it| found.insert(it)));
    }
    found
}

/// `values` as the constants of a model.
pub(crate) fn definitions<'v>(
    values: impl IntoIterator<Item = (&'v String, &'v f64)>,
) -> BTreeMap<String, Definition> {
    let constant = |value: f64| Definition { kind: Type::Real, value: value.into() };
    values.into_iter().map(|(name, &value)| (name.clone(), constant(value))).collect()
}
