//! The mean reward of a chain in the long run, and its total over all time.
//!
//! A run ends up in a bottom component, where its mean reward is the same from every state. The
//! mean is that over these components, weighted by the probability of reaching each. The total is
//! finite only if they earn nothing.

mod components;
mod elimination;
mod iteration;
mod solve;
mod system;
mod totals;

use crate::chain::Chain;
use crate::{Algorithm, Error, Found};
use components::{bottom_components, can_reach};
use system::System;
pub use totals::Totals;

/// The expected reward per unit of time as time goes to infinity.
pub fn mean(chain: &Chain, rewards: &[f64]) -> Result<Found, Error> {
    let predecessors = chain.rates.transposed();
    let mut bottoms = bottom_components(&chain.rates, &predecessors);
    let possible = chain.possible_ever(&chain.possible_first());
    bottoms.retain(|states| possible[states[0]]);
    let only_one = bottoms.len() == 1;
    bottoms.retain(|states| states.iter().any(|&state| rewards[state] > 0.0));
    if bottoms.is_empty() {
        return Ok(Found::ZERO);
    }
    let mut undecided = can_reach(&predecessors, bottoms.iter().map(|states| states[0]));
    drop(predecessors);

    let mut method = Algorithm::Graph;
    let mut values = vec![0.0; undecided.len()];
    let mut value = 0.0;
    for states in &bottoms {
        value = rewards[states[0]];
        if states.iter().any(|&state| rewards[state] != value) {
            value = System::closed(chain, states, rewards).solve(&chain.budget, &mut method)?;
        }
        for &state in states {
            (values[state], undecided[state]) = (value, false);
        }
    }
    if !only_one {
        let system = System::open(chain, &undecided, |_| 0.0, |state| values[state]);
        value = system.solve(&chain.budget, &mut method)?;
    }
    Found::positive(value, method)
}

/// The expected reward over all time, which may be infinite.
pub fn total(chain: &Chain, rewards: &[f64]) -> Result<Found, Error> {
    let earns = |state: &usize| rewards[*state] > 0.0;
    let predecessors = chain.rates.transposed();
    if bottom_components(&chain.rates, &predecessors).iter().flatten().any(earns) {
        return Ok(Found::INFINITE);
    }
    let earning = can_reach(&predecessors, (0..rewards.len()).filter(earns));
    drop(predecessors);
    if !earning.contains(&true) {
        return Ok(Found::ZERO);
    }
    let mut method = Algorithm::Graph;
    let system = System::open(chain, &earning, |state| rewards[state], |_| 0.0);
    Found::positive(system.solve(&chain.budget, &mut method)?, method)
}

/// Whether every run comes to a state in which `goal` is positive, and which it does not leave.
pub fn is_certain(chain: &Chain, goal: &[f64]) -> bool {
    let goals = (0..goal.len()).filter(|&state| goal[state] > 0.0);
    !can_reach(&chain.rates.transposed(), goals).contains(&false)
}
