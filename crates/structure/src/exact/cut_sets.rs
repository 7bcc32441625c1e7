//! All minimal cut sets of a structure, counted without listing them and listed by probability.

use std::collections::BinaryHeap;

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Edge};
use super::circuit::{Circuit, Term};
use super::compile::Attempt;
use super::order::Region;
use super::zdd::{EMPTY_SET, Family, Minimal, NONE, Node, Zdd};
use super::{Effort, Failure, with_stack_for};
use crate::Structure;

/// The least sets of events that make the top hold while no other event has happened.
#[derive(Clone, Debug)]
pub struct CutSets {
    zdd: Zdd,
    /// Those that are wanted, and those that a limit has left out.
    kept: Family,
    left_out: Family,
    /// By level, the event and its probability.
    events: Vec<(usize, f64)>,
}

/// The cut sets of one order.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Tally {
    /// Their number, which is exact up to 9e15.
    pub count: f64,
    /// The sum of their probabilities.
    pub probability: f64,
}

/// The least and the greatest probability of a set of a family, and its greatest order.
#[derive(Clone, Copy)]
struct Extremes {
    least: f64,
    most: f64,
    order: usize,
}

impl CutSets {
    /// Those of `structure`, whose events have these `chances`.
    pub fn new(structure: &Structure, chances: &[f64], effort: Effort) -> Result<Self, Failure> {
        with_stack_for(chances.len(), || {
            let circuit = Circuit::of(structure);
            let event = |term: usize| {
                if let Term::Event(event) = circuit.terms[term] {
                    Some((event, chances[event]))
                } else {
                    None
                }
            };
            let (top, mut zdd) = (circuit.top, Zdd::new());
            let mut minimal = |bdd: &mut Bdd, function: Edge| {
                bdd.most_steps = bdd.steps + effort.steps;
                let (solutions, differences) = Default::default();
                Minimal { bdd, zdd: &mut zdd, solutions, differences }
                    .solutions(function.flipped(top.is_negated()))
            };
            let (kept, events) = if circuit.terms[top.node()].inputs().is_empty() {
                let (mut bdd, only) = (Bdd::new(effort.go_on), event(top.node()));
                let function = only.map_or(Edge::TRUE, |_| bdd.branch(0, Edge::FALSE, Edge::TRUE));
                (minimal(&mut bdd, function)?, Vec::from_iter(only))
            } else {
                let region = Region::of(&circuit, top.node(), |term| event(term).is_some());
                let last_readers = region.last_readers();
                let mut attempt =
                    Attempt::race(&region, &last_readers, effort.steps, effort.go_on)?;
                let function = attempt.top().ok_or(Failure::TooLarge)?;
                let mut terms = Vec::from_iter(attempt.levels.iter().zip(&region.variables));
                terms.sort_unstable();
                let events = terms.into_iter().filter_map(|(_, &term)| event(term)).collect();
                (minimal(&mut attempt.bdd, function)?, events)
            };
            Ok(Self { zdd, kept, left_out: NONE, events })
        })
    }

    /// The same, with those left out that have more than `order` events or are less likely than `cutoff`.
    pub fn limited(mut self, order: usize, cutoff: f64, effort: Effort) -> Result<Self, Failure> {
        /// A product of probabilities may fall short of a round cut-off by rounding.
        const ROUNDING: f64 = 1.0 - 1e-12;
        let extremes = self.extremes();
        let mut division =
            Division { sets: &mut self, extremes, known: FxHashMap::default(), effort };
        let (all, depth) = (division.sets.kept, division.sets.events.len());
        [self.kept, self.left_out] =
            with_stack_for(depth, || division.divide(all, order, cutoff * ROUNDING))?;
        Ok(self)
    }

    fn extremes(&self) -> Vec<Extremes> {
        let none = Extremes { least: f64::INFINITY, most: f64::NEG_INFINITY, order: 0 };
        let mut all = vec![none, Extremes { least: 1.0, most: 1.0, order: 0 }];
        for node in &self.zdd.nodes[2..] {
            let ((_, chance), without, with) = (
                self.events[node.level as usize],
                all[node.without as usize],
                all[node.with as usize],
            );
            all.push(Extremes {
                least: without.least.min(chance * with.least),
                most: without.most.max(chance * with.most),
                order: without.order.max(with.order + 1),
            });
        }
        all
    }

    /// By order from 0 on, the sets that are kept and those that are left out.
    pub fn by_order(&self) -> Vec<[Tally; 2]> {
        let nodes = &self.zdd.nodes;
        let mut last = vec![Tally::default(); nodes.len()];
        let mut orders = Vec::new();
        loop {
            let mut next = vec![Tally::default(); nodes.len()];
            if orders.is_empty() {
                next[EMPTY_SET as usize] = Tally { count: 1.0, probability: 1.0 };
            }
            for (index, node) in nodes.iter().enumerate().skip(2) {
                let (without, with) = (next[node.without as usize], last[node.with as usize]);
                let probability =
                    without.probability + self.events[node.level as usize].1 * with.probability;
                next[index] = Tally { count: without.count + with.count, probability };
            }
            if next.iter().all(|tally| tally.count == 0.0) {
                while orders
                    .pop_if(|it: &mut [Tally; 2]| it[0].count + it[1].count == 0.0)
                    .is_some()
                {}
                return orders;
            }
            orders.push([self.kept, self.left_out].map(|family| next[family as usize]));
            last = next;
        }
    }

    /// The sets that are kept, the likeliest first, each with its probability.
    pub fn likeliest(&self) -> impl Iterator<Item = (Vec<usize>, f64)> {
        let extremes = self.extremes();
        // The events that paths have taken, each with the place of the one before.
        let mut taken: Vec<(usize, Option<usize>)> = Vec::new();
        // Paths to go on from: the most that each can come to, its probability, its end and its last event.
        let mut open = BinaryHeap::from_iter((self.kept != NONE).then_some((
            0,
            1_f64.to_bits(),
            self.kept,
            None,
        )));
        std::iter::from_fn(move || {
            let (_, chance, mut family, mut last) = open.pop()?;
            let mut chance = f64::from_bits(chance);
            while family != EMPTY_SET {
                let Node { level, without, with } = self.zdd.nodes[family as usize];
                let (event, own) = self.events[level as usize];
                taken.push((event, last));
                let mut ways =
                    [(chance * own, with, Some(taken.len() - 1)), (chance, without, last)];
                let most =
                    |(chance, family, _): (f64, Family, _)| chance * extremes[family as usize].most;
                if without != NONE {
                    let likelier = usize::from(most(ways[1]) > most(ways[0]));
                    ways.swap(0, likelier);
                    open.push((most(ways[1]).to_bits(), ways[1].0.to_bits(), ways[1].1, ways[1].2));
                }
                (chance, family, last) = ways[0];
            }
            let places = std::iter::successors(last, |&place| taken[place].1);
            let mut events = Vec::from_iter(places.map(|place| taken[place].0));
            events.sort_unstable();
            Some((events, chance))
        })
    }
}

/// The division of a family by a limit on the order and a cut-off.
struct Division<'a> {
    sets: &'a mut CutSets,
    extremes: Vec<Extremes>,
    known: FxHashMap<(Family, usize, u64), [Family; 2]>,
    effort: Effort<'a>,
}

impl Division<'_> {
    /// The sets of `family` that are within the limits, and the others.
    fn divide(
        &mut self,
        family: Family,
        order: usize,
        cutoff: f64,
    ) -> Result<[Family; 2], Failure> {
        /// They take about a gigabyte with their nodes.
        const MOST_KNOWN: usize = 10_000_000;
        const WATCHED: usize = 100_000;
        let Extremes { least, most, order: longest } = self.extremes[family as usize];
        let (order, cutoff) = (order.min(longest), if least >= cutoff { 0.0 } else { cutoff });
        if (order, cutoff) == (longest, 0.0) {
            return Ok([family, NONE]);
        } else if most < cutoff {
            return Ok([NONE, family]);
        } else if let Some(&known) = self.known.get(&(family, order, cutoff.to_bits())) {
            return Ok(known);
        } else if self.known.len() > MOST_KNOWN {
            return Err(Failure::TooLarge);
        } else if self.known.len() % WATCHED == WATCHED - 1 && !(self.effort.go_on)() {
            return Err(Failure::Stopped);
        }
        let node = self.sets.zdd.nodes[family as usize];
        let without = self.divide(node.without, order, cutoff)?;
        let rest =
            if cutoff > 0.0 { cutoff / self.sets.events[node.level as usize].1 } else { 0.0 };
        let with =
            if order == 0 { [NONE, node.with] } else { self.divide(node.with, order - 1, rest)? };
        let found = [0, 1].map(|side| {
            self.sets.zdd.add(Node { without: without[side], with: with[side], ..node })
        });
        self.known.insert((family, order, cutoff.to_bits()), found);
        Ok(found)
    }
}
