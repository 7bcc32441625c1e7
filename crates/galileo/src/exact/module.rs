//! A dynamic module as events of the decision diagram.
//!
//! Its outputs are not independent. So the patterns that they can show are put in a row, and the event
//! number `i` is that the pattern is the `i`-th, given that it is none before.

use seldom_model::{Expr, FoldOp};
use seldom_solver::{Budget, Error, Marginal};
use seldom_structure::{Chance, Gate as Node, Structure};

use super::partition::Part;
use super::{Measure, Snapshot};
use crate::tree::{Element, Gate, Id};
use crate::{Purpose, Tree};

/// The most patterns of a module.
const MOST_PATTERNS: usize = 4096;
/// In the long run its chain is solved for each. So there are few, or few states in all those solutions.
const FEW_PATTERNS: usize = 64;
const FEW_STATES: usize = 2_000_000;

pub struct Module {
    pub chain: Marginal,
    pub leaves: Vec<Id>,
    first_event: usize,
}

impl Module {
    /// Lists the chain of `part`. `ranks` are the places of the elements in the order of the `tree`.
    pub fn new(
        (tree, ranks): (&Tree, &[usize]),
        part: &Part,
        measure: Measure,
        budget: (&Budget, f64),
        first_event: usize,
    ) -> Result<Self, Error> {
        let own = tree.part(part, ranks);
        let (model, failed) = own.lowered(Purpose::TopAlone).map_err(Error::Fault)?;
        let outputs = if part.is_one_event() { &[own.top][..] } else { &own[own.top].inputs };
        let outputs = Vec::from_iter(outputs.iter().map(|&id| failed[id].clone()));
        let stops = outputs.iter().cloned().chain([Expr::Bool(measure.is_of_first_failure())]);
        let chain = Marginal::new(&model, &outputs, Expr::fold(FoldOp::And, stops), budget)?;
        let count = chain.patterns().len();
        let is_slow = count > FEW_PATTERNS && count * chain.states() > FEW_STATES;
        if count > MOST_PATTERNS || is_slow && measure.time().is_infinite() {
            return Err(Error::TooManyStates(chain.states()));
        }
        let leaves =
            part.elements.iter().copied().filter(|&id| tree[id].leaf().is_some()).collect();
        Ok(Self { chain, leaves, first_event })
    }

    /// The number of its events. The last pattern needs none.
    pub fn events(&self) -> usize {
        self.chain.patterns().len() - 1
    }

    /// Adds a gate for each of so many `outputs`, and gives their numbers.
    pub fn add_to(&self, structure: &mut Structure, outputs: usize) -> Vec<usize> {
        let patterns = self.chain.patterns();
        let output = |bit: usize| {
            let holds = |place: usize| patterns[place] >> bit & 1 == 1;
            let mut later =
                structure.add(Node::AtLeast(usize::from(!holds(self.events())), Vec::new()));
            for place in (0..self.events()).rev() {
                let event = structure.add(Node::Event(self.first_event + place));
                let gate = match holds(place) {
                    true => Node::AtLeast(1, vec![event, later]),
                    false => Node::AtLeast(2, vec![structure.add(Node::Not(event)), later]),
                };
                later = structure.add(gate);
            }
            later
        };
        (0..outputs).map(output).collect()
    }

    /// Enters its events at `time`, with their frequencies if failures are `counted`.
    pub fn enter(&self, time: f64, counted: bool, snapshot: &mut Snapshot) -> Result<(), Error> {
        let patterns = self.chain.at(time)?;
        let mut later = patterns[self.events()];
        for place in (0..self.events()).rev() {
            let (own, both) = (patterns[place], patterns[place] + later);
            let chance = Chance { yes: own / both, no: later / both };
            snapshot.chances[self.first_event + place] =
                if both > 0.0 { chance } else { Chance::ONE };
            later = both;
        }
        if counted && self.events() == 1 {
            snapshot.frequencies[self.first_event] = self.chain.frequency(time)?;
        }
        Ok(())
    }
}

impl Tree {
    /// The tree of `part` alone. Its top is the one event that the part is, or else needs each output.
    fn part(&self, part: &Part, ranks: &[usize]) -> Self {
        let own = |id: &Id| part.elements.binary_search(id).ok();
        let all = |ids: &[Id]| Vec::from_iter(ids.iter().filter_map(own));
        let copy = |&id: &Id| {
            let it = &self[id];
            let (inputs, parents, rules) = (all(&it.inputs), all(&it.parents), all(&it.rules));
            let module = it.module.as_ref().and_then(own);
            Element {
                parents,
                rules,
                module,
                ..Element::new(it.name.clone(), it.origin.clone(), it.kind.clone(), inputs)
            }
        };
        let elements = Vec::from_iter(part.elements.iter().map(copy));
        // The order of the gates decides which claims a spare first, so it is kept.
        let mut order =
            Vec::from_iter((0..elements.len()).filter(|&id| elements[id].rule().is_none()));
        order.sort_by_key(|&id| ranks[part.elements[id]]);
        let outputs = all(&part.outputs);
        let (top, (constants, warnings)) = (outputs[0], Default::default());
        let mut tree = Self { elements, top, order, constants, warnings, ..*self };
        if outputs.len() > 1 {
            // Unlike an `and`, a voting gate does not give up its inputs when one can no longer fail.
            tree.add_top(part.joined_by.unwrap_or(Gate::Voting(outputs.len())), outputs);
        }
        tree
    }
}
