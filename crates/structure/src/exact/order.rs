//! Orders of the variables of a module. None is best for all trees, so several are tried.

use rustc_hash::FxHashMap;

use super::bdd::Edge;
use super::circuit::Circuit;

/// The part of a circuit between one term and the modules below it, which are its variables.
pub struct Region {
    /// The terms of the variables. Here they have the numbers from 0 on, and the gates follow.
    pub variables: Vec<usize>,
    /// How many inputs each gate needs, and those. The last is the top.
    pub gates: Vec<(usize, Vec<Edge>)>,
}

/// The number of orders.
pub const ORDERS: usize = 8;

/// By variable, its place in `order`.
pub fn levels_of(order: &[usize]) -> Vec<u32> {
    let mut levels = vec![0; order.len()];
    (0..).zip(order).for_each(|(level, &variable)| levels[variable] = level);
    levels
}

impl Region {
    /// That below the term `root`, which is a gate.
    pub fn of(circuit: &Circuit, root: usize, is_variable: impl Fn(usize) -> bool) -> Self {
        let (mut numbers, mut open) = (FxHashMap::default(), vec![root]);
        let (mut variables, mut gates) = (Vec::new(), Vec::new());
        while let Some(term) = open.pop() {
            if numbers.insert(term, 0).is_some() {
                continue;
            } else if term != root && is_variable(term) {
                variables.push(term);
            } else {
                gates.push(term);
                open.extend(circuit.terms[term].inputs().iter().rev().map(|it| it.node()));
            }
        }
        gates.sort_unstable();
        numbers.extend(variables.iter().chain(&gates).copied().zip(0..));
        let local = |&gate: &usize| {
            let super::circuit::Term::AtLeast(needed, inputs) = &circuit.terms[gate] else {
                return (0, Vec::new());
            };
            let local = |it: &Edge| Edge::to(numbers[&it.node()]).flipped(it.is_negated());
            (*needed, inputs.iter().map(local).collect())
        };
        Self { gates: gates.iter().map(local).collect(), variables }
    }

    pub fn size(&self) -> usize {
        self.variables.len() + self.gates.len()
    }

    pub fn inputs(&self, term: usize) -> impl DoubleEndedIterator<Item = usize> {
        let gate = term.checked_sub(self.variables.len()).map(|gate| &self.gates[gate].1);
        gate.into_iter().flatten().map(|input| input.node())
    }

    /// The level of each variable in the order with this `number`.
    pub fn levels(&self, number: usize) -> Vec<u32> {
        let (mut readers, mut leaves, mut heights) =
            (vec![0.0; self.size()], Vec::new(), Vec::new());
        for term in 0..self.size() {
            self.inputs(term).for_each(|input| readers[input] += 1.0);
            leaves.push(self.inputs(term).map(|it| leaves[it]).sum::<f64>().max(1.0));
            heights.push(self.inputs(term).map(|it| heights[it] + 1.0).fold(0.0, f64::max));
        }
        let order = match number {
            0 => self.depth_first(|_| 0.0),
            1 => self.depth_first(|term| -leaves[term]),
            2 => self.depth_first(|term| leaves[term]),
            3 => self.depth_first(|term| -readers[term]),
            4 => self.depth_first(|term| -heights[term]),
            5 => self.depth_first(|term| heights[term].min(1.0)),
            6 => self.depth_first(|term| -heights[term].min(1.0)),
            _ => self.by_weight(),
        };
        levels_of(&order)
    }

    /// The variables as a search meets them that takes the inputs of each gate by rising `key`.
    fn depth_first(&self, key: impl Fn(usize) -> f64) -> Vec<usize> {
        let (mut is_seen, mut open, mut order) =
            (vec![false; self.size()], vec![self.size() - 1], Vec::new());
        while let Some(term) = open.pop() {
            if !std::mem::replace(&mut is_seen[term], true) {
                order.extend((term < self.variables.len()).then_some(term));
                let first = open.len();
                open.extend(self.inputs(term).rev());
                open[first..].sort_by(|&one, &other| key(other).total_cmp(&key(one)));
            }
        }
        order
    }

    /// The same, with the inputs first that get the most when the top's weight is shared out downwards
    /// (Minato, Ishiura and Yajima 1990).
    fn by_weight(&self) -> Vec<usize> {
        let mut weights = vec![0.0; self.size()];
        weights[self.size() - 1] = 1.0;
        for term in (0..self.size()).rev() {
            let share = weights[term] / self.inputs(term).count().max(1) as f64;
            self.inputs(term).for_each(|input| weights[input] += share);
        }
        self.depth_first(|term| -weights[term])
    }
}
