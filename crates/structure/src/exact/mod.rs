//! The exact probability of any structure, from a decision diagram for each independent module.

mod arrange;
mod bdd;
mod budget;
mod circuit;
mod compile;
mod cut;
mod cut_sets;
mod evaluate;
mod monotone;
mod order;
mod states;
mod sweep;
mod tighten;
mod zdd;

use std::ops::Not;

use self::bdd::{Edge, GoOn, Node};
use self::budget::Budget;
use self::circuit::{Circuit, Term};
use self::compile::Attempt;
pub use self::cut_sets::{CutSets, Tally};
use self::order::Region;
use self::tighten::Large;
use crate::Structure;

/// A probability and its complement, so that neither is ever found by subtraction.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chance {
    /// That the event happens.
    pub yes: f64,
    /// That it does not.
    pub no: f64,
}

impl Chance {
    /// That of what is certain.
    pub const ONE: Self = Self { yes: 1.0, no: 0.0 };

    /// `yes`, and one minus it.
    pub fn new(yes: f64) -> Self {
        Self { yes, no: 1.0 - yes }
    }

    /// That of an event which has the chance `high` if this one happens, and else `low`.
    pub fn mix(self, low: Self, high: Self) -> Self {
        // What is possible must not pass for impossible by underflow.
        let sum = |low: f64, high: f64| match self.no * low + self.yes * high {
            ..f64::MIN_POSITIVE if self.no.min(low).max(self.yes.min(high)) > 0.0 => {
                f64::MIN_POSITIVE
            }
            sum => sum,
        };
        Self { yes: sum(low.yes, high.yes), no: sum(low.no, high.no) }
    }

    /// By how much it exceeds `other`, found from the smaller of the two sides.
    pub fn above(self, other: Self) -> f64 {
        if self.yes + other.yes <= 1.0 { self.yes - other.yes } else { other.no - self.no }
    }
}

impl Not for Chance {
    type Output = Self;

    fn not(self) -> Self {
        Self { yes: self.no, no: self.yes }
    }
}

/// Why there is no diagram.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    /// It has outgrown its steps or the memory.
    TooLarge,
    /// It was told not to go on.
    Stopped,
}

/// What the diagrams of a structure may take.
#[derive(Clone, Copy)]
pub struct Effort<'a> {
    /// The steps for the exact diagram of one module. Ten million take about a second.
    pub steps: u64,
    /// Those for bounds on a module that has none; 0 if bounds are of no use.
    pub steps_for_bounds: u64,
    /// It is asked many times a second whether the work may go on.
    pub go_on: GoOn<'a>,
}

/// The diagrams of the modules of a structure.
#[derive(Clone, Debug)]
pub struct Exact {
    /// Each after those that it reads.
    modules: Vec<Module>,
    /// The top, as an edge to a value: the constant true, then each event, then each module.
    top: Edge,
    events: usize,
}

#[derive(Clone, Debug)]
struct Module {
    /// By level, the value that it reads.
    inputs: Vec<usize>,
    nodes: Vec<Node>,
    root: Edge,
    /// A lower and an upper bound on its probability, if it is too large for a diagram.
    range: Option<[Chance; 2]>,
}

impl Exact {
    /// The diagrams of `structure`. A module that is too large gets bounds for these `chances` of the events.
    pub fn new(structure: &Structure, chances: &[Chance], effort: Effort) -> Result<Self, Failure> {
        with_stack_for(chances.len(), || {
            let circuit = Circuit::of(structure);
            let mut exact = Self { modules: Vec::new(), top: Edge::TRUE, events: chances.len() };
            let (is_module, mut values, mut large) =
                (circuit.modules(), vec![0; circuit.terms.len()], Vec::new());
            for (index, term) in circuit.terms.iter().enumerate().filter(|it| is_module[it.0]) {
                values[index] = match term {
                    Term::True => 0,
                    Term::Event(event) => 1 + event,
                    Term::AtLeast(..) => {
                        let region = Region::of(&circuit, index, |it| is_module[it]);
                        let last_readers = region.last_readers();
                        let attempt =
                            Attempt::race(&region, &last_readers, effort.steps, effort.go_on)?;
                        let unfinished = attempt.top().is_none().then(|| attempt.levels.clone());
                        exact.modules.push(Module::of(
                            attempt,
                            region.variables.iter().map(|&it| values[it]),
                        ));
                        match unfinished {
                            Some(_) if effort.steps_for_bounds == 0 => {
                                return Err(Failure::TooLarge);
                            }
                            Some(levels) => {
                                large.push(Large { place: exact.modules.len() - 1, region, levels })
                            }
                            None => {}
                        }
                        exact.events + exact.modules.len()
                    }
                };
            }
            exact.top = Edge::to(values[circuit.top.node()]).flipped(circuit.top.is_negated());

            if large.is_empty() {
                return Ok(exact);
            }
            let mut budget = Budget::new(effort.steps_for_bounds, effort.go_on);
            match exact.tighten(large, chances, &mut budget) {
                Ok(()) | Err(Failure::TooLarge) => Ok(exact),
                Err(stopped) => Err(stopped),
            }
        })
    }

    /// Whether its diagrams are the structure itself, and no bounds on it.
    pub fn is_exact(&self) -> bool {
        self.modules.iter().all(|module| module.range.is_none())
    }
}

impl Module {
    /// What `attempt` has found, whose variables read these `values`.
    fn of(attempt: Attempt, values: impl Iterator<Item = usize>) -> Self {
        let mut inputs = vec![0; attempt.levels.len()];
        attempt
            .levels
            .iter()
            .zip(values)
            .for_each(|(&level, value)| inputs[level as usize] = value);
        let range = attempt.top().is_none().then_some([!Chance::ONE, Chance::ONE]);
        let mut roots = [attempt.top().unwrap_or(Edge::FALSE)];
        Self { inputs, nodes: attempt.bdd.finish(&mut roots), root: roots[0], range }
    }
}

/// Does `work`, which recurses as deep as there are `variables`. It stays on this thread, whose
/// processor time a caller may be measuring.
fn with_stack_for<T>(variables: usize, work: impl FnOnce() -> T) -> T {
    /// The bytes for one level, with room to spare.
    const FRAME: usize = 1024;
    stacker::maybe_grow((variables + 500) * FRAME, (variables + 2000) * FRAME, work)
}
