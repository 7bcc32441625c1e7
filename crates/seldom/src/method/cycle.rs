//! The path of a Markov chain between two visits to one state.

use seldom_model::{BinaryOp, Expr, FoldOp};
use serde::{Deserialize, Serialize};

/// The trials of a long-run share or a mean time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Cycle {
    /// The values of the variables where it begins and ends. They are not in the goal.
    pub state: Vec<i32>,
    /// Whether it goes on through the goal, to measure the time there.
    pub is_share: bool,
    /// Its mean number of events.
    pub events: f64,
}

impl Cycle {
    /// What holds in its state alone.
    pub fn condition(&self) -> Expr {
        let equals = |(variable, &value): (usize, &i32)| {
            Expr::binary(BinaryOp::Equal, Expr::Variable(variable), f64::from(value).into())
        };
        Expr::fold(FoldOp::And, self.state.iter().enumerate().map(equals))
    }
}
