//! A structure in a normal form, rewritten to have many small independent modules.

use rustc_hash::FxHashMap;

use super::bdd::Edge;
use crate::{Gate, Structure};

/// An `or` is the negation of an `and` of negations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    True,
    Event(usize),
    /// At least so many of two or more inputs hold; more than one.
    AtLeast(usize, Vec<Edge>),
}

impl Term {
    pub fn inputs(&self) -> &[Edge] {
        if let Self::AtLeast(_, inputs) = self { inputs } else { &[] }
    }

    fn is_and(&self) -> bool {
        matches!(self, Self::AtLeast(needed, inputs) if *needed == inputs.len())
    }
}

/// Terms, each after its inputs and no two alike. The first is the constant.
pub struct Circuit {
    pub terms: Vec<Term>,
    pub top: Edge,
    numbers: FxHashMap<Term, usize>,
}

impl Circuit {
    /// One with the function of `structure`.
    pub fn of(structure: &Structure) -> Self {
        /// Each round makes room for the next, and few trees gain from a fourth.
        const ROUNDS: usize = 3;
        let (mut circuit, mut edges) = (Self::empty(), Vec::<Edge>::new());
        for gate in structure.gates() {
            edges.push(match gate {
                Gate::Event(event) => circuit.add(Term::Event(*event)),
                Gate::Not(input) => !edges[*input],
                Gate::AtLeast(needed, inputs) => {
                    circuit.at_least(*needed, inputs.iter().map(|&it| edges[it]).collect())
                }
            });
        }
        circuit.top = edges[structure.top()];
        for _ in 0..ROUNDS {
            let size = circuit.terms.len();
            circuit = circuit.flattened().grouped();
            if circuit.terms.len() == size {
                break;
            }
        }
        circuit
    }

    fn empty() -> Self {
        Self { terms: vec![Term::True], top: Edge::TRUE, numbers: FxHashMap::default() }
    }

    fn add(&mut self, term: Term) -> Edge {
        // The order of the inputs is the author's, which mostly keeps together what belongs together.
        let mut key = term.clone();
        if let Term::AtLeast(_, inputs) = &mut key {
            inputs.sort_unstable();
        }
        Edge::to(*self.numbers.entry(key).or_insert_with(|| {
            self.terms.push(term);
            self.terms.len() - 1
        }))
    }

    fn at_least(&mut self, needed: usize, mut inputs: Vec<Edge>) -> Edge {
        let needed = needed.saturating_sub(inputs.iter().filter(|&&it| it == Edge::TRUE).count());
        inputs.retain(|input| input.node() != 0);
        match needed {
            0 => Edge::TRUE,
            _ if needed > inputs.len() => Edge::FALSE,
            _ if needed == inputs.len() => self.and(inputs),
            1 => !self.and(inputs.into_iter().map(|it| !it).collect()),
            _ => self.add(Term::AtLeast(needed, inputs)),
        }
    }

    fn and(&mut self, mut inputs: Vec<Edge>) -> Edge {
        let mut seen = rustc_hash::FxHashSet::default();
        inputs.retain(|&input| seen.insert(input));
        match inputs[..] {
            [only] => only,
            _ if inputs.iter().any(|&input| seen.contains(&!input)) => Edge::FALSE,
            _ => self.add(Term::AtLeast(inputs.len(), inputs)),
        }
    }

    /// By term, the terms below the top that read it, each as an edge with the sign of the reading.
    pub fn readers(&self) -> Vec<Vec<Edge>> {
        let mut readers = vec![Vec::new(); self.terms.len()];
        for (index, term) in self.terms.iter().enumerate().rev() {
            if index == self.top.node() || !readers[index].is_empty() {
                for input in term.inputs() {
                    readers[input.node()].push(Edge::to(index).flipped(input.is_negated()));
                }
            }
        }
        readers
    }

    /// A copy in which each term that `is_kept` has the `inputs` that are made from the new edges so far.
    fn rebuilt(
        &self,
        is_kept: impl Fn(usize) -> bool,
        mut inputs: impl FnMut(usize, &mut Self, &[Edge]) -> Vec<Edge>,
    ) -> Self {
        let (mut copy, mut edges) = (Self::empty(), vec![Edge::TRUE; self.terms.len()]);
        for (index, term) in self.terms.iter().enumerate().skip(1) {
            edges[index] = match term {
                _ if !is_kept(index) && index != self.top.node() => continue,
                Term::AtLeast(needed, _) => {
                    let inputs = inputs(index, &mut copy, &edges);
                    copy.at_least(if term.is_and() { inputs.len() } else { *needed }, inputs)
                }
                _ => copy.add(term.clone()),
            };
        }
        copy.top = renamed(self.top, &edges);
        copy
    }

    /// The same with each `and` that only one other `and` reads merged into that.
    fn flattened(&self) -> Self {
        let readers = self.readers();
        let is_merged = |index: usize| {
            matches!(readers[index][..], [reader] if !reader.is_negated() && self.terms[reader.node()].is_and())
                && self.terms[index].is_and()
        };
        let inputs = |index: usize, _: &mut Self, edges: &[Edge]| {
            let (mut inputs, mut open) = (Vec::new(), vec![self.terms[index].inputs().iter()]);
            while let Some(rest) = open.last_mut() {
                match rest.next() {
                    Some(input) if is_merged(input.node()) => {
                        open.push(self.terms[input.node()].inputs().iter())
                    }
                    Some(&input) => inputs.push(renamed(input, edges)),
                    None => _ = open.pop(),
                }
            }
            inputs
        };
        self.rebuilt(|index| !readers[index].is_empty() && !is_merged(index), inputs)
    }

    /// The same with the modules that always stand together in `and`s made one module.
    fn grouped(&self) -> Self {
        let (readers, is_module) = (self.readers(), self.modules());
        let mut classes = FxHashMap::<Vec<Edge>, usize>::default();
        let class = |(index, readers): (usize, &Vec<Edge>)| {
            let is_negated = readers.first()?.is_negated();
            let is_plain =
                |it: &Edge| self.terms[it.node()].is_and() && it.is_negated() == is_negated;
            let next = classes.len();
            (is_module[index] && readers.iter().all(is_plain)).then(|| {
                *classes
                    .entry(readers.iter().map(|it| it.flipped(is_negated)).collect())
                    .or_insert(next)
            })
        };
        let class_of = Vec::from_iter(readers.iter().enumerate().map(class));
        let inputs = |index: usize, copy: &mut Self, edges: &[Edge]| {
            let (mut groups, mut places) = (Vec::<Vec<Edge>>::new(), FxHashMap::default());
            for &input in self.terms[index].inputs() {
                let next = groups.len();
                let place =
                    class_of[input.node()].map_or(next, |it| *places.entry(it).or_insert(next));
                groups.resize_with(next.max(place + 1), Vec::new);
                groups[place].push(renamed(input, edges));
            }
            groups.into_iter().map(|group| copy.at_least(group.len(), group)).collect()
        };
        self.rebuilt(|index| !readers[index].is_empty(), inputs)
    }

    /// By term, whether all below it is read only through it (Dutuit and Rauzy 1996).
    pub fn modules(&self) -> Vec<bool> {
        // The dates at which a depth-first search first comes to each term, leaves it, and last comes to it.
        let mut dates = vec![[0_usize; 3]; self.terms.len()];
        let (mut open, mut date) = (vec![(self.top.node(), false)], 0);
        while let Some((index, is_left)) = open.pop() {
            date += 1;
            if is_left {
                dates[index][1] = date;
            } else if dates[index][0] == 0 {
                dates[index][0] = date;
                open.push((index, true));
                open.extend(self.terms[index].inputs().iter().map(|it| (it.node(), false)));
            }
            dates[index][2] = date;
        }
        let mut spans: Vec<[usize; 2]> = Vec::new();
        let is_module = |(term, [first, left, last]): (&Term, [usize; 3])| {
            let below = term.inputs().iter().map(|input| spans[input.node()]);
            let [low, high] =
                below.fold([usize::MAX, 0], |all, it| [all[0].min(it[0]), all[1].max(it[1])]);
            spans.push([low.min(first), high.max(last)]);
            first > 0 && first < low && high < left
        };
        self.terms.iter().zip(dates).map(is_module).collect()
    }
}

fn renamed(edge: Edge, edges: &[Edge]) -> Edge {
    edges[edge.node()].flipped(edge.is_negated())
}
