//! The elements of a tree: leaves, gates and rules.

use seldom_model::Distribution;
use seldom_source::Origin;

use super::{Id, Leaf};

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
    /// A house event: it has no inputs, and is always or never down.
    House(bool),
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

impl Gate {
    pub fn is_static(self) -> bool {
        !matches!(self, Self::PriorityAnd(_) | Self::PriorityOr(_) | Self::Spare)
    }

    /// Whether a failure below it can make it work.
    pub fn negates(self) -> bool {
        matches!(self, Self::Not | Self::Xor)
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
