//! The Markov chain of a model, with rewards for its states.

mod explore;
mod packing;
mod support;

use seldom_model::{Expr, Model, Reward};

use crate::Budget;
use crate::matrix::Matrix;

/// A Markov chain whose states are numbered breadth first.
pub struct Chain {
    /// The rates between different states; for a DTMC, all probabilities, loops too.
    pub rates: Matrix,
    /// The possible first states with their probabilities.
    pub starts: Vec<(usize, f64)>,
    /// The states from this number on are cut off: they earn nothing, and are never left.
    pub visited: usize,
    /// Whether it is a DTMC.
    pub discrete: bool,
    /// What solving it may spend.
    pub budget: Budget,
}

/// A model, and how much of it may be listed.
#[derive(Clone, Copy)]
pub struct Scope<'m> {
    pub model: &'m Model,
    pub budget: &'m Budget,
    /// The states to visit, after which the chain is truncated.
    pub most_states: usize,
}

/// The part of a model that a query looks at.
pub struct Listing<'m, const N: usize> {
    pub scope: Scope<'m>,
    /// The states that a run does not leave.
    pub stops: Expr,
    /// The last time that matters. Of a DTMC, only what can be reached by then is listed.
    pub horizon: f64,
    pub rewards: [Reward; N],
}

/// The reward of 1 in the states where `formula` holds.
pub fn indicator(formula: &Expr) -> Reward {
    Reward::in_states(Expr::choice(formula.clone(), 1.0.into(), 0.0.into()))
}

impl Chain {
    /// The mean of `values`, which has an entry for each state, over the first states.
    pub fn at_start(&self, values: &[f64]) -> f64 {
        self.starts.iter().map(|&(state, chance)| chance * values[state]).sum()
    }

    /// The probability of each state at the start.
    pub fn first_distribution(&self) -> Vec<f64> {
        let mut chances = vec![0.0; self.rates.len()];
        self.starts.iter().for_each(|&(state, chance)| chances[state] += chance);
        chances
    }

    /// Whether some states are cut off.
    pub fn is_truncated(&self) -> bool {
        self.visited < self.rates.len()
    }

    /// 1 for the states that pass `test`, and 0 for the others.
    pub fn indicator(&self, test: impl Fn(usize) -> bool) -> Vec<f64> {
        (0..self.rates.len()).map(|state| f64::from(test(state))).collect()
    }

    /// The same chain, in which runs do not leave the states that pass `test`.
    pub fn stopping(&self, test: impl Fn(usize) -> bool) -> Self {
        let (mut rates, mut row) = (Matrix::new(), Vec::new());
        for state in 0..self.rates.len() {
            if test(state) {
                row.extend(self.discrete.then_some((state, 1.0)));
            } else {
                row.extend(self.rates.row(state));
            }
            rates.push_row(&mut row);
        }
        Self { rates, starts: self.starts.clone(), budget: self.budget.clone(), ..*self }
    }
}
