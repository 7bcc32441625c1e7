//! A store of reduced ordered binary decision diagrams with complement edges (Brace, Rudell and
//! Bryant 1990).

use std::ops::Not;

use super::{Chance, Failure};

/// A node, or its negation if the lowest bit is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge(pub u32);

impl Edge {
    pub const TRUE: Self = Self(0);
    pub const FALSE: Self = Self(1);

    pub fn to(node: usize) -> Self {
        Self((node as u32) << 1)
    }

    pub fn node(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    /// Its negation if `negated`, and else itself.
    pub fn flipped(self, negated: bool) -> Self {
        Self(self.0 ^ u32::from(negated))
    }

    /// Its probability, given those of the nodes.
    pub fn chance(self, nodes: &[Chance]) -> Chance {
        if self.is_negated() { !nodes[self.node()] } else { nodes[self.node()] }
    }
}

impl Not for Edge {
    type Output = Self;

    fn not(self) -> Self {
        self.flipped(true)
    }
}

/// Node 0 is the constant true. Any other stands after those that it leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    /// The place of its variable in the order.
    pub level: u32,
    /// Where it leads if that is false, and if it is true. The second is never negated.
    pub next: [Edge; 2],
}

/// Says whether the work may go on.
pub type GoOn<'a> = &'a (dyn Fn() -> bool + Sync);

pub struct Bdd<'a> {
    pub nodes: Vec<Node>,
    /// The nodes by their hashes, with linear probing; 0 is a free place.
    unique: Vec<u32>,
    /// Recent conjunctions, as two operands and the result.
    recent: Vec<[Edge; 3]>,
    /// The conjunctions that were not among those, and the most that there may be.
    pub steps: u64,
    pub most_steps: u64,
    go_on: GoOn<'a>,
}

/// The most nodes, which take about 800 MB with their tables.
const MOST_NODES: usize = 1 << 25;
/// The most conjunctions that are remembered. More would hardly be found again.
const MOST_RECENT: usize = 1 << 22;
/// The steps between two looks at whether to go on: some hundredths of a second.
const WATCHED_STEPS: u64 = 1 << 18;

fn hash(one: u32, other: u32, third: u32, places: usize) -> usize {
    let mixed = (u64::from(one) << 32 | u64::from(other)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed =
        (mixed ^ mixed >> 29).wrapping_add(third.into()).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    (mixed >> 32) as usize & (places - 1)
}

impl<'a> Bdd<'a> {
    pub fn new(go_on: GoOn<'a>) -> Self {
        let nodes = vec![Node { level: u32::MAX, next: [Edge::TRUE; 2] }];
        let (unique, recent) = (vec![0; 16], vec![[Edge::TRUE; 3]; 8]);
        Self { nodes, unique, recent, steps: 0, most_steps: 0, go_on }
    }

    pub fn level(&self, edge: Edge) -> u32 {
        self.nodes[edge.node()].level
    }

    /// Where `edge` leads if the variable at `level`, which is not below its own, is false and true.
    pub fn cofactors(&self, edge: Edge, level: u32) -> [Edge; 2] {
        let node = self.nodes[edge.node()];
        if node.level == level {
            node.next.map(|it| it.flipped(edge.is_negated()))
        } else {
            [edge; 2]
        }
    }

    /// The function that is `low` where the variable at `level` is false, and else `high`.
    pub fn branch(&mut self, level: u32, low: Edge, high: Edge) -> Edge {
        if low == high {
            return low;
        }
        let node = Node { level, next: [low, high].map(|it| it.flipped(high.is_negated())) };
        let mut place = hash(node.next[0].0, node.next[1].0, level, self.unique.len());
        while self.unique[place] != 0 && self.nodes[self.unique[place] as usize] != node {
            place = (place + 1) & (self.unique.len() - 1);
        }
        let mut found = self.unique[place] as usize;
        if found == 0 {
            found = self.nodes.len();
            self.unique[place] = found as u32;
            self.nodes.push(node);
            if 2 * self.nodes.len() > self.unique.len() {
                self.rehash(2 * self.unique.len());
            }
        }
        Edge::to(found).flipped(high.is_negated())
    }

    fn rehash(&mut self, places: usize) {
        self.unique = vec![0; places];
        for (index, Node { level, next }) in (0..).zip(&self.nodes).skip(1) {
            let mut place = hash(next[0].0, next[1].0, *level, places);
            while self.unique[place] != 0 {
                place = (place + 1) & (places - 1);
            }
            self.unique[place] = index;
        }
        if self.recent.len() < (places / 2).min(MOST_RECENT) {
            let earlier = std::mem::replace(
                &mut self.recent,
                vec![[Edge::TRUE; 3]; (places / 2).min(MOST_RECENT)],
            );
            for entry @ [one, other, _] in earlier {
                let place = hash(one.0, other.0, 0, self.recent.len());
                self.recent[place] = entry;
            }
        }
    }

    pub fn and(&mut self, one: Edge, other: Edge) -> Result<Edge, Failure> {
        let (one, other) = (one.min(other), one.max(other));
        if one == Edge::TRUE || one == other {
            return Ok(other);
        } else if one == Edge::FALSE || one == !other {
            return Ok(Edge::FALSE);
        }
        let known = self.recent[hash(one.0, other.0, 0, self.recent.len())];
        if known[..2] == [one, other] {
            return Ok(known[2]);
        }
        self.step()?;
        let level = self.level(one).min(self.level(other));
        let (ones, others) = (self.cofactors(one, level), self.cofactors(other, level));
        let low = self.and(ones[0], others[0])?;
        let high = self.and(ones[1], others[1])?;
        let both = self.branch(level, low, high);
        let place = hash(one.0, other.0, 0, self.recent.len());
        self.recent[place] = [one, other, both];
        Ok(both)
    }

    /// Counts one step, unless the work has to end.
    pub fn step(&mut self) -> Result<(), Failure> {
        self.steps += 1;
        if self.steps > self.most_steps || self.nodes.len() >= MOST_NODES - 2 {
            Err(Failure::TooLarge)
        } else if self.steps.is_multiple_of(WATCHED_STEPS) && !(self.go_on)() {
            Err(Failure::Stopped)
        } else {
            Ok(())
        }
    }

    /// Drops the nodes that none of the `roots` leads to, and renumbers those.
    pub fn keep_only(&mut self, roots: &mut [Edge]) {
        self.compact(roots);
        self.recent.fill([Edge::TRUE; 3]);
        self.rehash((4 * self.nodes.len()).next_power_of_two());
    }

    /// The same, for a store that is done with.
    pub fn finish(mut self, roots: &mut [Edge]) -> Vec<Node> {
        self.compact(roots);
        self.nodes.shrink_to_fit();
        self.nodes
    }

    fn compact(&mut self, roots: &mut [Edge]) {
        let mut numbers = vec![0_u32; self.nodes.len()];
        roots.iter().for_each(|root| numbers[root.node()] = 1);
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if numbers[index] != 0 {
                node.next.iter().for_each(|next| numbers[next.node()] = 1);
            }
        }
        let renumbered = |edge: Edge, numbers: &[u32]| {
            Edge::to(numbers[edge.node()] as usize).flipped(edge.is_negated())
        };
        let mut count = 1;
        numbers[0] = 0;
        for index in 1..self.nodes.len() {
            if numbers[index] != 0 {
                let Node { level, next } = self.nodes[index];
                self.nodes[count] = Node { level, next: next.map(|it| renumbered(it, &numbers)) };
                (numbers[index], count) = (count as u32, count + 1);
            }
        }
        self.nodes.truncate(count);
        roots.iter_mut().for_each(|root| *root = renumbered(*root, &numbers));
    }
}
