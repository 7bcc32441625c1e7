//! Families of sets as zero-suppressed decision diagrams (Minato 1993).

use rustc_hash::FxHashMap;

use super::Failure;
use super::bdd::{Bdd, Edge};

/// The number of a node.
pub type Family = u32;

/// No set at all, and the empty set alone.
pub const NONE: Family = 0;
pub const EMPTY_SET: Family = 1;

/// The sets without the variable at `level`, and the rests of those with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Node {
    pub level: u32,
    pub without: Family,
    pub with: Family,
}

/// Its nodes stand after those that they lead to.
#[derive(Clone, Debug)]
pub struct Zdd {
    pub nodes: Vec<Node>,
    unique: FxHashMap<Node, Family>,
}

impl Zdd {
    pub fn new() -> Self {
        Self {
            nodes: vec![Node { level: u32::MAX, without: NONE, with: NONE }; 2],
            unique: FxHashMap::default(),
        }
    }

    pub fn add(&mut self, node: Node) -> Family {
        if node.with == NONE {
            return node.without;
        }
        *self.unique.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as Family - 1
        })
    }
}

/// The search for the minimal solutions of a function (Rauzy 1993).
pub struct Minimal<'a, 'b> {
    pub bdd: &'a mut Bdd<'b>,
    pub zdd: &'a mut Zdd,
    pub solutions: FxHashMap<Edge, Family>,
    pub differences: FxHashMap<[Family; 2], Family>,
}

impl Minimal<'_, '_> {
    /// The least sets of variables that make `function` true if all others are false.
    pub fn solutions(&mut self, function: Edge) -> Result<Family, Failure> {
        if function.node() == 0 {
            return Ok(if function == Edge::TRUE { EMPTY_SET } else { NONE });
        } else if let Some(&known) = self.solutions.get(&function) {
            return Ok(known);
        }
        self.bdd.step()?;
        let level = self.bdd.level(function);
        let [low, high] = self.bdd.cofactors(function, level);
        let (without, with) = (self.solutions(low)?, self.solutions(high)?);
        let with = self.holding_none(with, without)?;
        let found = self.zdd.add(Node { level, without, with });
        self.solutions.insert(function, found);
        Ok(found)
    }

    /// The `sets` that hold none of the `others`, which are minimal.
    fn holding_none(&mut self, sets: Family, mut others: Family) -> Result<Family, Failure> {
        /// They take some hundred megabytes, and are forgotten when there are more.
        const MOST_KNOWN: usize = 14_000_000;
        let node = self.zdd.nodes[sets as usize];
        while self.zdd.nodes[others as usize].level < node.level {
            others = self.zdd.nodes[others as usize].without;
        }
        if others == EMPTY_SET || others == sets {
            return Ok(NONE);
        } else if others == NONE || sets <= EMPTY_SET {
            return Ok(sets);
        } else if let Some(&known) = self.differences.get(&[sets, others]) {
            return Ok(known);
        }
        self.bdd.step()?;
        let (with, rest) = match self.zdd.nodes[others as usize] {
            other if other.level == node.level => {
                (self.holding_none(node.with, other.with)?, other.without)
            }
            _ => (node.with, others),
        };
        let (without, with) =
            (self.holding_none(node.without, rest)?, self.holding_none(with, rest)?);
        let found = self.zdd.add(Node { without, with, ..node });
        if self.differences.len() == MOST_KNOWN {
            self.differences.clear();
        }
        self.differences.insert([sets, others], found);
        Ok(found)
    }
}
