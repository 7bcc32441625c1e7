//! The one linear problem behind every unbounded query.

use crate::chain::Chain;
use crate::matrix::Matrix;

/// A jump chain whose states earn a gain and a cost at each visit. Its value is the expected gain
/// over the expected cost, from state 0 until the chain comes back there or is left.
pub struct System {
    /// The probabilities of the jumps, which have no loops.
    pub jumps: Matrix,
    /// The gain and the cost of each state.
    pub rewards: Vec<[f64; 2]>,
    /// If so, the cost of a state is the probability of leaving the system from it, and no jump
    /// leads to state 0. If not, every state can reach every other.
    pub open: bool,
}

impl System {
    /// The mean reward in the bottom component of these `states`: reward over time.
    pub fn closed(chain: &Chain, states: &[usize], rewards: &[f64]) -> Self {
        let mut system = Self { jumps: Matrix::new(), rewards: Vec::new(), open: false };
        let mut row = Vec::new();
        for &state in states {
            let inside = |(to, rate)| Some((states.binary_search(&to).ok()?, rate));
            row.extend(chain.rates.row(state).filter(|&(to, _)| to != state).filter_map(inside));
            system.push(&mut row, [rewards[state], 1.0]);
        }
        system.jumps.shrink_to_fit();
        system
    }

    /// The expected `reward` while the chain is in the transient states that are marked as `inside`,
    /// plus the `value` of the state to which it leaves them. State 0 is added, and jumps to the
    /// first states.
    pub fn open(
        chain: &Chain,
        inside: &[bool],
        reward: impl Fn(usize) -> f64,
        value: impl Fn(usize) -> f64,
    ) -> Self {
        let states: Vec<usize> = (0..inside.len()).filter(|&state| inside[state]).collect();
        let mut system = Self { jumps: Matrix::new(), rewards: Vec::new(), open: true };
        let mut row = Vec::new();
        let mut add = |edges: &mut dyn Iterator<Item = (usize, f64)>, mut gain: f64| {
            let mut leak = 0.0;
            for (to, rate) in edges {
                match states.binary_search(&to) {
                    Ok(index) => row.push((index + 1, rate)),
                    Err(_) => (gain, leak) = (gain + rate * value(to), leak + rate),
                }
            }
            system.push(&mut row, [gain, leak]);
        };
        add(&mut chain.starts.iter().copied(), 0.0);
        for &state in &states {
            add(&mut chain.rates.row(state).filter(|&(to, _)| to != state), reward(state));
        }
        system.jumps.shrink_to_fit();
        system
    }

    /// Adds a state from its rates and its rewards per unit of time.
    pub fn push(&mut self, row: &mut Vec<(usize, f64)>, rewards: [f64; 2]) {
        let leak = if self.open { rewards[1] } else { 0.0 };
        let total = leak + row.iter().map(|&(_, rate)| rate).sum::<f64>();
        row.iter_mut().for_each(|(_, rate)| *rate /= total);
        self.jumps.push_row(row);
        self.rewards.push(rewards.map(|reward| reward / total));
    }
}
