//! A tree as one structure over independent events.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use seldom_solver::Error;
use seldom_structure::{Chance, Effort, Exact, Gate as Node, Structure};

use super::leaves::Lone;
use super::module::Module;
use super::partition::{Part, Partition};
use super::{Means, Measure, Refusal, Result, Snapshot};
use crate::Tree;
use crate::tree::{Gate, Id};

/// The most states of all modules together, which take about a gigabyte.
const MOST_STATES: usize = 6_000_000;

/// A module with several outputs may have far more states than it has once it has grown to one event, whose
/// failure ends the chain; or far fewer. So both are tried in turn, with these shares of the memory.
const SHARES: [f64; 4] = [1.0 / 4096.0, 1.0 / 256.0, 1.0 / 16.0, 1.0];

/// A tree, split for one [`Measure`]. A leaf, or the coin of a `pdep`, is the event of its own number.
pub struct Split<'t> {
    pub(super) tree: &'t Tree,
    pub(super) measure: Measure,
    pub(super) means: &'t Means<'t>,
    pub(super) structure: Structure,
    events: usize,
    pub(super) leaves: Vec<(Id, Lone<'t>)>,
    coins: BTreeMap<Id, f64>,
    pub(super) modules: Vec<Module>,
    /// The modules that are too large, or have no Markov chain.
    pub unsolved: Vec<Unsolved>,
}

/// A module that has to be simulated.
pub struct Unsolved {
    /// The elements by which it is down.
    pub outputs: Vec<String>,
    /// Whether that takes all of them, and not just one.
    pub needs_all: bool,
    pub(super) event: usize,
}

impl Tree {
    /// Its independent parts; none if it is one dynamic module, whose chain the solver takes as any other.
    pub fn split<'t>(&'t self, measure: Measure, means: &'t Means) -> Result<Option<Split<'t>>> {
        // The solver has no frequency at a time.
        self.split_or_leave(
            measure,
            means,
            !measure.counts_failures() || measure.time().is_infinite(),
        )
    }

    /// The same, but a tree that is one module is left only if it `has_solver`.
    pub(super) fn split_or_leave<'t>(
        &'t self,
        measure: Measure,
        means: &'t Means,
        has_solver: bool,
    ) -> Result<Option<Split<'t>>> {
        let mut lone = Vec::from_iter(self.elements.iter().map(|it| Lone::of(it.leaf()?, measure)));
        let others = self.leaves().map(|it| it.0).filter(|&id| lone[id].is_none());
        let smallest = Partition::new(self, measure, others);
        let (mut partition, mut grown, mut round) = (smallest.clone(), BTreeSet::new(), 0);
        loop {
            let (top, parts) = partition.finish(&grown);
            if top.is_empty() && has_solver && (grown.is_empty() || round + 1 == SHARES.len()) {
                return Ok(None);
            }
            let mut split = Split {
                tree: self,
                measure,
                means,
                structure: Structure::default(),
                events: self.elements.len(),
                leaves: Vec::new(),
                coins: BTreeMap::new(),
                modules: Vec::new(),
                unsolved: Vec::new(),
            };
            let mut numbers = vec![0; self.elements.len()];
            match split.add_modules(&parts, &mut numbers, &grown, SHARES[round])? {
                Outcome::Grow(more) if more.is_empty() => {
                    split.leaves.extend(top.iter().filter_map(|&id| Some((id, lone[id].take()?))));
                    top.iter().for_each(|&id| numbers[id] = split.add_element(id, &numbers));
                    split.structure.add(Node::AtLeast(1, vec![numbers[self.top]]));
                    return Ok(Some(split));
                }
                Outcome::Grow(more) => grown.extend(more),
                Outcome::NeedsMemory => {
                    (partition, grown, round) = (smallest.clone(), BTreeSet::new(), round + 1)
                }
            }
        }
    }
}

/// What is to be done once the chains of the modules have been listed.
enum Outcome {
    /// The modules with these elements are to grow until each is one event.
    Grow(Vec<Id>),
    NeedsMemory,
}

impl Split<'_> {
    /// Gives the outputs of the `parts` their `numbers` in the structure. Those with several outputs, and
    /// those that hold one of the `grown` elements, get a `share` of the memory.
    fn add_modules(
        &mut self,
        parts: &[Part],
        numbers: &mut [usize],
        grown: &BTreeSet<Id>,
        share: f64,
    ) -> Result<Outcome> {
        let (tree, means, mut states, mut more) = (self.tree, self.means, 0, Vec::new());
        let ranks = tree.ranks();
        for part in parts {
            let outputs = if part.is_one_event() { 1 } else { part.outputs.len() };
            let is_tried = outputs > 1 || part.elements.iter().any(|id| grown.contains(id));
            let budget = (&means.budget, if is_tried { share } else { 1.0 });
            let gates = match Module::new((tree, &ranks), part, self.measure, budget, self.events) {
                Ok(_) if states > MOST_STATES => {
                    return Err(Refusal::Module(Error::TooManyStates(states)));
                }
                Ok(module) => {
                    (self.events, states) =
                        (self.events + module.events(), states + module.chain.states());
                    self.modules.push_mut(module).add_to(&mut self.structure, outputs)
                }
                Err(error @ Error::Stopped) => return Err(Refusal::Module(error)),
                Err(_) if outputs > 1 => {
                    more.push(part.elements[0]);
                    continue;
                }
                Err(_) if budget.1 < 1.0 => return Ok(Outcome::NeedsMemory),
                Err(error) if self.unsolved.len() == means.most_unsolved => {
                    return Err(Refusal::Module(error));
                }
                Err(_) => {
                    let outputs = part.outputs.iter().map(|&id| tree[id].name.clone()).collect();
                    let (needs_all, event) = (part.joined_by == Some(Gate::And), self.events);
                    self.unsolved.push(Unsolved { outputs, needs_all, event });
                    self.events += 1;
                    vec![self.structure.add(Node::Event(event))]
                }
            };
            part.outputs
                .iter()
                .zip(gates.iter().cycle())
                .for_each(|(&id, &gate)| numbers[id] = gate);
        }
        Ok(Outcome::Grow(more))
    }

    /// Adds an element of the top, whose inputs have their `numbers`, and gives its own.
    fn add_element(&mut self, id: Id, numbers: &[usize]) -> usize {
        let (tree, structure) = (self.tree, &mut self.structure);
        if let Some(gate) = tree[id].gate() {
            return gate.add_to(structure, tree[id].inputs.iter().map(|&it| numbers[it]).collect());
        }
        let mut causes = vec![structure.add(Node::Event(id))];
        for (trigger, dependency, chance) in tree.triggers(id) {
            self.coins.insert(dependency, chance);
            let coin = (chance < 1.0).then(|| structure.add(Node::Event(dependency)));
            causes.push(
                Gate::And.add_to(structure, coin.into_iter().chain([numbers[trigger]]).collect()),
            );
        }
        Gate::Or.add_to(structure, causes)
    }

    /// Whether the probabilities of its diagram go round with proof tests.
    pub fn has_tests(&self) -> bool {
        self.leaves.iter().any(|(_, leaf)| matches!(leaf, Lone::Tested(_)))
    }

    /// Whether any event of its diagram has a known probability.
    pub fn has_solved_part(&self) -> bool {
        !self.leaves.is_empty() || !self.modules.is_empty()
    }

    /// The events at `time`. Those that are periodic then, or unsolved, are as likely as not.
    pub(super) fn snapshot(&self, time: f64) -> Result<Snapshot> {
        let counted = self.measure.counts_failures();
        let frequencies = vec![0.0; if counted { self.events } else { 0 }];
        let mut snapshot = Snapshot { chances: vec![Chance::new(0.5); self.events], frequencies };
        self.coins.iter().for_each(|(&id, &chance)| snapshot.chances[id] = Chance::new(chance));
        for (id, leaf) in &self.leaves {
            if time.is_finite() || !matches!(leaf, Lone::Tested(_)) {
                snapshot.set(*id, leaf.at(time, counted).ok_or(Error::TooLarge)?);
            }
        }
        self.modules.iter().try_for_each(|module| module.enter(time, counted, &mut snapshot))?;
        Ok(snapshot)
    }

    /// The whole diagram, with no bounds in its place.
    pub(super) fn diagram(&self, snapshot: &Snapshot) -> Result<Arc<Exact>> {
        let effort = Effort { steps_for_bounds: 0, ..self.means.effort };
        Ok(self.means.diagrams.of(&self.structure, &snapshot.chances, effort)?)
    }

    pub(super) fn go_on(&self) -> Result<()> {
        if (self.means.effort.go_on)() { Ok(()) } else { Err(Error::Stopped.into()) }
    }
}

impl Snapshot {
    pub(super) fn set(&mut self, event: usize, (chance, frequency): (Chance, f64)) {
        self.chances[event] = chance;
        self.frequencies.get_mut(event).into_iter().for_each(|own| *own = frequency);
    }
}

impl Gate {
    /// Adds a static gate with these `inputs` to `structure`, and gives its number.
    fn add_to(self, structure: &mut Structure, inputs: Vec<usize>) -> usize {
        let node = match self {
            Self::Or | Self::And if inputs.len() == 1 => return inputs[0],
            Self::Or | Self::House(false) => Node::AtLeast(1, inputs),
            Self::Voting(needed) => Node::AtLeast(needed, inputs),
            Self::Not => Node::Not(inputs[0]),
            Self::Xor => {
                let both = structure.add(Node::AtLeast(2, inputs.clone()));
                let parts = [Node::AtLeast(1, inputs), Node::Not(both)];
                Node::AtLeast(2, parts.map(|part| structure.add(part)).into())
            }
            _ => Node::AtLeast(inputs.len(), inputs),
        };
        structure.add(node)
    }
}
