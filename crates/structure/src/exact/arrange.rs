//! A local search for an order in which few values of gates and variables are needed at a time.

use super::Failure;
use super::budget::Budget;
use super::order::{Region, levels_of};

/// The moves for each variable after which little is gained.
const MOVES: usize = 200;

impl Region {
    /// Levels that are no worse than these `levels`, found in about so many `operations`.
    pub fn arranged(
        &self,
        levels: &[u32],
        operations: u64,
        budget: &mut Budget,
    ) -> Result<Vec<u32>, Failure> {
        let mut state = 0_u64;
        let mut below = |limit: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % limit
        };
        let mut order = Vec::from_iter(0..levels.len());
        order.sort_unstable_by_key(|&it| levels[it]);
        let per_move = 4 * (self.size() + self.gates.iter().map(|it| it.1.len()).sum::<usize>());
        let mut least = self.waiting(&order);
        for _ in 0..(operations / per_move as u64).min((MOVES * order.len()) as u64) {
            budget.spend(per_move)?;
            let mut moved = order.clone();
            // Short stretches are tried more often than long ones.
            let length = 1 + (below(order.len()) >> below(4));
            let stretch = &mut moved[below(order.len() - length + 1)..][..length];
            // The variables below some term go to one end of it.
            let (is_below, is_last) = (self.below(below(self.size())), below(2) == 0);
            stretch.sort_by_key(|&it| is_below[it] == is_last);
            let waiting = self.waiting(&moved);
            if waiting <= least {
                (order, least) = (moved, waiting);
            }
        }
        Ok(levels_of(&order))
    }

    /// By variable and gate, whether it is `root` or below it.
    fn below(&self, root: usize) -> Vec<bool> {
        let mut is_below = vec![false; self.size()];
        is_below[root] = true;
        for term in (self.variables.len()..=root).rev() {
            if is_below[term] {
                self.inputs(term).for_each(|input| is_below[input] = true);
            }
        }
        is_below
    }

    /// The levels for which each term is known before the last of its readers is, summed.
    fn waiting(&self, order: &[usize]) -> u64 {
        let mut known = levels_of(order);
        let mut needed = known.clone();
        for (_, inputs) in &self.gates {
            let level = inputs.iter().map(|it| known[it.node()]).fold(0, u32::max);
            inputs.iter().for_each(|it| needed[it.node()] = needed[it.node()].max(level));
            known.push(level);
            needed.push(level);
        }
        needed.iter().zip(known).map(|(needed, known)| u64::from(needed - known)).sum()
    }
}
