//! Random choices: made one way in a run, or every way in turn.

use crate::{CommandId, FaultKind, limits};

/// Resolves the probabilistic choices of a step.
pub trait Chooser {
    /// The index of one of `weights`, which are not negative and not all zero.
    fn choose(&mut self, weights: &[f64]) -> usize;

    /// The same, where `weights` are those of the branches of a command.
    fn choose_branch(&mut self, _command: CommandId, weights: &[f64]) -> usize {
        self.choose(weights)
    }
}

/// Always takes the first option that has any weight.
pub struct FirstChoice;

impl Chooser for FirstChoice {
    fn choose(&mut self, weights: &[f64]) -> usize {
        weights.iter().position(|&weight| weight > 0.0).unwrap_or(0)
    }
}

/// Runs `step` once for every way to resolve its choices, and gives each result with its
/// probability. It fails only with [`FaultKind::TooManyOutcomes`].
///
/// ```
/// let coins = seldom_model::outcomes(|coin| coin.choose(&[1.0, 3.0]) + coin.choose(&[1.0, 1.0]));
/// assert_eq!(coins.unwrap(), [(0.125, 0), (0.125, 1), (0.375, 1), (0.375, 2)]);
/// ```
pub fn outcomes<T>(
    mut step: impl FnMut(&mut dyn Chooser) -> T,
) -> Result<Vec<(f64, T)>, FaultKind> {
    let mut replay = Replay { path: Vec::new(), depth: 0, probability: 1.0 };
    let mut results = Vec::new();
    while results.len() < limits::OUTCOMES {
        let result = step(&mut replay);
        results.push((replay.probability, result));
        if !replay.advance() {
            return Ok(results);
        }
    }
    Err(FaultKind::TooManyOutcomes)
}

/// The product of two positive numbers, which stays positive: what is possible must not pass for
/// impossible because it is too unlikely for a floating-point number.
pub fn product(one: f64, other: f64) -> f64 {
    (one * other).max(f64::MIN_POSITIVE)
}

/// A depth-first walk of the tree of choices that starts again from the root for every leaf.
struct Replay {
    path: Vec<Fork>,
    depth: usize,
    probability: f64,
}

struct Fork {
    taken: usize,
    next: Option<usize>,
}

impl Replay {
    fn advance(&mut self) -> bool {
        (self.depth, self.probability) = (0, 1.0);
        while let Some(fork) = self.path.pop() {
            if let Some(taken) = fork.next {
                self.path.push(Fork { taken, next: None });
                return true;
            }
        }
        false
    }
}

impl Chooser for Replay {
    fn choose(&mut self, weights: &[f64]) -> usize {
        if self.depth == self.path.len() {
            self.path.push(Fork { taken: FirstChoice.choose(weights), next: None });
        }
        let fork = &mut self.path[self.depth];
        fork.next = (fork.taken + 1..weights.len()).find(|&option| weights[option] > 0.0);
        self.depth += 1;
        self.probability =
            product(self.probability, weights[fork.taken] / weights.iter().sum::<f64>());
        fork.taken
    }
}
