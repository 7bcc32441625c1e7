//! A checked fault tree.

use std::collections::{BTreeMap, BTreeSet};

use seldom_model::{Definition, Distribution, Type};
use seldom_source::{Diagnostic, Origin};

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
    pub(crate) warnings: Vec<Diagnostic>,
}

#[derive(Clone, Debug)]
pub struct Element {
    pub name: String,
    pub origin: Origin,
    pub kind: Kind,
    pub inputs: Vec<Id>,
    /// The gates that it feeds.
    pub parents: Vec<Id>,
    /// The rules that list it.
    pub rules: Vec<Id>,
    /// The input of a spare gate that it is dormant with; none if it is always active.
    pub module: Option<Id>,
    /// Whether it is the `or` of a dependent and its triggers, which are no part of its module.
    pub is_dependent: bool,
}

#[derive(Clone, Debug)]
pub enum Kind {
    Leaf(Leaf),
    Gate(Gate),
    Rule(Rule),
}

/// An element that fails by the state of its inputs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    And,
    Or,
    /// It fails when this many inputs have.
    Voting(usize),
    /// It is down while its one input works.
    Not,
    /// It is down while just one of its two inputs is.
    Xor,
    PriorityAnd(Order),
    PriorityOr(Order),
    Spare,
}

/// How a priority gate judges the order of failures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// A tie is in order.
    Inclusive,
    /// A tie is out of order.
    Exclusive,
    /// A tie is in order, and inputs that have failed in order count as down until the last of
    /// them is repaired.
    UntilLastRepair,
}

/// An element that never fails itself, but acts on its inputs.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Rule {
    /// The first input fails the others, with this probability.
    Dependency(f64),
    /// While the first input is down, the others age faster by this factor.
    RateDependency(f64),
    Sequence,
    Mutex,
    /// The time between inspections.
    Inspection(Distribution),
    RepairBox(Policy),
}

/// Which of the failed leaves a repairer takes next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Policy {
    Priority,
    FirstCome,
    Random,
}

#[derive(Clone, Debug)]
pub struct Leaf {
    /// The probability that it has failed at the start.
    pub at_start: f64,
    /// The probability that it ages at all.
    pub can_age: f64,
    pub phases: u32,
    /// The length of a phase while it is active; none if that never ends.
    pub active: Option<Distribution>,
    /// The same while it is dormant.
    pub dormant: Option<Distribution>,
    /// Whether the file says how it behaves while dormant.
    pub states_dormancy: bool,
    /// Whether dormancy, dependencies and restrictions act on its last phase alone.
    pub is_free_before_last_phase: bool,
    /// The first phase that an inspection notices.
    pub noticed_from: u32,
    pub repair: Option<Distribution>,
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

impl Gate {
    pub fn is_static(self) -> bool {
        matches!(self, Self::And | Self::Or | Self::Voting(_) | Self::Not | Self::Xor)
    }

    /// Whether a failure below it can make it work.
    pub fn negates(self) -> bool {
        matches!(self, Self::Not | Self::Xor)
    }
}

impl Leaf {
    /// One that has failed from the start with this probability, and else never does.
    pub fn of_chance(at_start: f64) -> Self {
        Self {
            at_start,
            can_age: 1.0,
            phases: 1,
            active: None,
            dormant: None,
            states_dormancy: false,
            is_free_before_last_phase: false,
            noticed_from: 1,
            repair: None,
        }
    }
}

impl Rule {
    /// Whether its first input acts on the others.
    pub fn has_trigger(self) -> bool {
        matches!(self, Self::Dependency(_) | Self::RateDependency(_))
    }
}

impl Element {
    /// One that is not linked yet.
    pub fn new(name: String, origin: Origin, kind: Kind, inputs: Vec<Id>) -> Self {
        let (parents, rules) = (Vec::new(), Vec::new());
        Self { name, origin, kind, inputs, parents, rules, module: None, is_dependent: false }
    }

    pub fn leaf(&self) -> Option<&Leaf> {
        if let Kind::Leaf(leaf) = &self.kind { Some(leaf) } else { None }
    }

    pub fn gate(&self) -> Option<Gate> {
        if let Kind::Gate(gate) = self.kind { Some(gate) } else { None }
    }

    pub fn rule(&self) -> Option<Rule> {
        if let Kind::Rule(rule) = self.kind { Some(rule) } else { None }
    }

    /// Whether it is a leaf that ages differently while dormant, and can be dormant.
    pub fn feels_dormancy(&self) -> bool {
        self.module.is_some() && self.leaf().is_some_and(|leaf| leaf.active != leaf.dormant)
    }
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

    /// Whether any leaf is repaired or inspected.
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

    /// Whether it has no dynamic gate and no rule, so that its leaves are independent.
    pub fn is_static(&self) -> bool {
        self.elements.iter().all(|it| it.leaf().is_some() || it.gate().is_some_and(Gate::is_static))
    }

    pub(crate) fn has_negation(&self) -> bool {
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
    }

    /// Whether `id` is a leaf whose repair takes time, and starts when an inspection finds it.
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
