//! Path formulas, each as one bounded `U` or its complement.

use super::Questions;
use crate::{Expr, FoldOp, Quantity, Query, Reward, RewardBound, Timing, UnaryOp};

/// `left op right` within some bounds. `F b` is `true U b`, and `G b` is `false R b`.
#[derive(Debug)]
pub struct Path {
    /// The condition before the operator.
    pub left: Expr,
    /// The operator.
    pub op: Temporal,
    /// What is bounded, and how.
    pub bounds: Vec<(Counter, Bounds)>,
    /// The condition after the operator.
    pub right: Expr,
}

/// The binary operators of a [`Path`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Temporal {
    /// `a U b`
    Until,
    /// `a W b`, which is `!((a & !b) U (!a & !b))`.
    WeakUntil,
    /// `a R b`, which is `!(!a U !b)`.
    Release,
}

/// What grows along a run.
#[derive(Debug)]
pub enum Counter {
    /// The time; in a DTMC, the steps.
    Time,
    /// The number of events.
    Steps,
    /// The total of a reward.
    Reward(Reward),
}

/// A range of values that are not negative.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// Its lower end.
    pub lower: f64,
    /// Whether that is left out.
    pub lower_open: bool,
    /// Its upper end, or infinity.
    pub upper: f64,
    /// Whether that is left out.
    pub upper_open: bool,
}

impl Bounds {
    /// From `lower` to `upper`, with both.
    pub const fn closed(lower: f64, upper: f64) -> Self {
        Self { lower, lower_open: false, upper, upper_open: false }
    }

    /// The least and the greatest whole number in it.
    fn whole(self) -> (f64, f64) {
        let least = if self.lower_open { self.lower.floor() + 1.0 } else { self.lower.ceil() };
        (least, if self.upper_open { self.upper.ceil() - 1.0 } else { self.upper.floor() })
    }

    /// The first and the last time in it.
    fn times(self, timing: Timing) -> (f64, f64) {
        // A `dirac` clock can expire at the very end of a range; a rate almost never does.
        let exact = timing == Timing::Clocks || self.lower == self.upper;
        match timing {
            Timing::Steps => self.whole(),
            _ if !exact => (self.lower, self.upper),
            _ => (
                if self.lower_open && self.lower > 0.0 { self.lower.next_up() } else { self.lower },
                if self.upper_open { self.upper.next_down() } else { self.upper },
            ),
        }
    }
}

impl Questions {
    /// The probability of `path`.
    pub fn probability(&mut self, Path { left, op, bounds, right }: Path) -> Expr {
        let and = |one, other| Expr::fold(FoldOp::And, [one, other]);
        let (stay, goal) = match op {
            Temporal::Until => return self.until(left, bounds, right),
            Temporal::WeakUntil => {
                (and(left.clone(), not(right.clone())), and(not(left), not(right)))
            }
            Temporal::Release => (not(left), not(right)),
        };
        Expr::from(1.0) - self.until(stay, bounds, goal)
    }

    /// The probability that `goal` holds after the first event. A deadlock follows itself.
    pub fn next(&mut self, goal: Expr) -> Expr {
        let first_step = vec![(Counter::Steps, Bounds::closed(1.0, 1.0))];
        let after_one = self.until(Expr::Bool(true), first_step, goal.clone());
        if self.timing == Timing::Steps {
            return after_one;
        }
        Expr::choice(Expr::Variable(self.deadlock()), goal, after_one)
    }

    fn until(&mut self, stay: Expr, limits: Vec<(Counter, Bounds)>, goal: Expr) -> Expr {
        let (mut earliest, mut latest, mut bounds) = (0.0, f64::INFINITY, Vec::new());
        // `U>0` differs from `U` only in that `stay` must hold at the start.
        let mut at_start = Expr::Bool(true);
        for (counter, range) in limits {
            let (least, most) = range.whole();
            match (counter, self.timing) {
                (Counter::Time, _) | (Counter::Steps, Timing::Steps) => {
                    let (first, last) = range.times(self.timing);
                    (earliest, latest) = (first.max(earliest), last.min(latest));
                    if range.lower_open && first == 0.0 {
                        at_start = stay.clone();
                        latest = if range.upper == 0.0 { -1.0 } else { latest };
                    }
                }
                (Counter::Steps, _) => {
                    bounds.push(RewardBound { reward: Reward::steps(), least, most });
                }
                (Counter::Reward(reward), _) => bounds.push(RewardBound { reward, least, most }),
            }
        }
        if earliest > latest || bounds.iter().any(|bound| bound.least > bound.most) {
            let goal = Expr::Bool(false);
            return self.ask(Query::Until { stay, goal, earliest: 0.0, deadline: Some(0.0) });
        }
        let deadline = latest.is_finite().then_some(latest);
        let query = Query::Until { stay, goal, earliest, deadline };
        Expr::choice(at_start, self.add(Quantity { bounds, ..query.into() }), 0.0.into())
    }
}

fn not(condition: Expr) -> Expr {
    match condition {
        Expr::Unary(UnaryOp::Not, positive) => *positive,
        positive => !positive,
    }
}
