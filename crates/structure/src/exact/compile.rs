//! The decision diagram of one module: a race among orders.

use super::Failure;
use super::bdd::{Bdd, Edge, GoOn};
use super::budget::Budget;
use super::order::{ORDERS, Region};

/// The steps that each order gets in the first round. Most modules need no more in any order.
const FIRST_STEPS: u64 = 30_000;
/// The factor on the steps from one round to the next, in which the order that lags most drops out.
const GROWTH: u64 = 3;
/// After so many rounds, an order that a local search has made of the leading one joins the race. The search
/// takes up to so many operations, which is a third of a second.
const PLAIN_ROUNDS: u32 = 2;
const SEARCH: u64 = 500_000_000;
/// The nodes below which none are dropped.
const FEW_NODES: usize = 1 << 16;

/// A diagram in the making.
pub struct Attempt<'r> {
    region: &'r Region,
    pub bdd: Bdd<'r>,
    /// By variable.
    pub levels: Vec<u32>,
    /// Those of the variables and of the gates so far.
    functions: Vec<Edge>,
    /// By variable and gate, the last gate that reads it.
    last_readers: &'r [usize],
    /// The steps by which the last of those was done.
    finished_at: u64,
    /// The nodes at which the unused ones are dropped next.
    crowded_at: usize,
}

impl<'r> Attempt<'r> {
    fn new(
        region: &'r Region,
        last_readers: &'r [usize],
        levels: Vec<u32>,
        go_on: GoOn<'r>,
    ) -> Self {
        let mut bdd = Bdd::new(go_on);
        let functions = levels.iter().map(|&it| bdd.branch(it, Edge::FALSE, Edge::TRUE)).collect();
        Self { region, bdd, levels, functions, last_readers, finished_at: 0, crowded_at: FEW_NODES }
    }

    /// The first of all orders to finish, or else the one that has come furthest in so many `steps`.
    pub fn race(
        region: &'r Region,
        last_readers: &'r [usize],
        steps: u64,
        go_on: GoOn<'r>,
    ) -> Result<Self, Failure> {
        let start = |order| Self::new(region, last_readers, region.levels(order), go_on);
        let mut most =
            FIRST_STEPS + 8 * region.gates.iter().map(|it| it.1.len() as u64).sum::<u64>();
        let (mut running, mut waiting) = (Vec::<Self>::new(), 0..ORDERS);
        let mut rounds = 0;
        loop {
            let is_last = running.len() == 1 || most >= steps;
            for place in 0..if waiting.is_empty() { running.len() } else { ORDERS } {
                running.extend(waiting.next().map(start));
                if running[place].advance(if is_last { steps } else { most })? {
                    return Ok(running.swap_remove(place));
                }
            }
            running.sort_by_key(|it| (std::cmp::Reverse(it.functions.len()), it.finished_at));
            if is_last {
                return Ok(running.swap_remove(0));
            }
            running.truncate(running.len() * 2 / 3);
            (most, rounds) = (most * GROWTH, rounds + 1);
            if rounds == PLAIN_ROUNDS {
                let budget = &mut Budget::new(u64::MAX, go_on);
                let levels = region.arranged(&running[0].levels, SEARCH, budget)?;
                running.insert(0, Self::new(region, last_readers, levels, go_on));
            }
        }
    }

    /// The function of the top, once all gates are done.
    pub fn top(&self) -> Option<Edge> {
        self.functions.get(self.last_readers.len() - 1).copied()
    }

    /// Goes on until so many `steps` are made in all, and tells whether it has finished.
    fn advance(&mut self, steps: u64) -> Result<bool, Failure> {
        self.bdd.most_steps = steps;
        while self.top().is_none() {
            let (needed, inputs) = &self.region.gates[self.functions.len() - self.levels.len()];
            if self.bdd.nodes.len() > self.crowded_at {
                let next = self.functions.len();
                let done =
                    self.functions.iter_mut().zip(self.last_readers).filter(|it| *it.1 < next);
                done.for_each(|(function, _)| *function = Edge::TRUE);
                self.bdd.keep_only(&mut self.functions);
                self.crowded_at = FEW_NODES.max(3 * self.bdd.nodes.len());
            }
            match self.at_least(*needed, inputs) {
                Ok(function) => self.functions.push(function),
                Err(Failure::TooLarge) => return Ok(false),
                Err(stopped) => return Err(stopped),
            }
            self.finished_at = self.bdd.steps;
        }
        Ok(true)
    }

    fn at_least(&mut self, needed: usize, inputs: &[Edge]) -> Result<Edge, Failure> {
        let signed = |input: &Edge| self.functions[input.node()].flipped(input.is_negated());
        let mut inputs = Vec::from_iter(inputs.iter().map(signed));
        // From the bottom up, so that each input is mostly put on top of what there is.
        inputs.sort_by_key(|&it| std::cmp::Reverse(self.bdd.level(it)));
        // By count, that at least so many of the inputs so far hold.
        let mut at_least = vec![Edge::FALSE; needed + 1];
        at_least[0] = Edge::TRUE;
        for (done, &input) in inputs.iter().enumerate() {
            let useful = (needed + done + 1).saturating_sub(inputs.len()).max(1);
            for count in (useful..=needed.min(done + 1)).rev() {
                let with = self.bdd.and(input, at_least[count - 1])?;
                at_least[count] = !self.bdd.and(!with, !at_least[count])?;
            }
        }
        Ok(at_least[needed])
    }
}

impl Region {
    /// By variable and gate, the last gate that reads it.
    pub fn last_readers(&self) -> Vec<usize> {
        let mut last = vec![usize::MAX; self.variables.len() + self.gates.len()];
        for (gate, (_, inputs)) in (self.variables.len()..).zip(&self.gates) {
            inputs.iter().for_each(|input| last[input.node()] = gate);
        }
        last
    }
}
