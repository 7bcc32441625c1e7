//! The questions that can be asked of a model.

use seldom_source::{Diagnostic, Origin};

use crate::{Events, Expr, FoldOp, Horizon, Reward, Type};

/// A question with its name and text.
#[derive(Clone, Debug)]
pub struct Property {
    /// The name given to it, if any.
    pub name: Option<String>,
    /// Its text on one line.
    pub text: String,
    /// What it asks.
    pub formula: Formula,
    /// Where it stands.
    pub origin: Origin,
}

/// A number or a truth value that follows from some quantities of a model. `P=? [ G a ]` is
/// `1 - x` and `P<1e-9 [ F !a ]` is `x < 1e-9`, where `x` is the probability of `F !a`.
#[derive(Clone, Debug, PartialEq)]
pub struct Formula {
    /// What has to be simulated or solved; there may be nothing.
    pub quantities: Vec<Quantity>,
    /// The answer, in which [`Expr::Variable`] stands for the value of a quantity.
    pub value: Expr,
    /// [`Type::Bool`] for a requirement, else [`Type::Real`].
    pub kind: Type,
}

/// A query that may need counters beside the model's variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Quantity {
    /// What is asked.
    pub query: Query,
    /// What a run must have earned when it reaches the goal of a [`Query::Until`].
    pub bounds: Vec<RewardBound>,
    /// The state in which runs start, if the model has several initial ones.
    pub start: Option<Vec<i32>>,
    /// Whether the impulses of a [`Query::Reward`] are earned only by the events after which their
    /// condition no longer holds.
    pub counts_exits: bool,
}

/// A range for the total of a reward.
#[derive(Clone, Debug, PartialEq)]
pub struct RewardBound {
    /// What is added up.
    pub reward: Reward,
    /// The least total, a whole number.
    pub least: f64,
    /// The greatest total, a whole number or infinity.
    pub most: f64,
}

impl From<Query> for Quantity {
    fn from(query: Query) -> Self {
        Self { query, bounds: Vec::new(), start: None, counts_exits: false }
    }
}

impl From<Query> for Formula {
    fn from(query: Query) -> Self {
        Self { quantities: vec![query.into()], value: Expr::Variable(0), kind: Type::Real }
    }
}

impl Formula {
    /// Its number of expression nodes and actions.
    pub fn size(&self) -> usize {
        let events = |events: &Events| events.actions.len() + events.when.size();
        let size = |Quantity { query, bounds, .. }: &Quantity| {
            let query = match query {
                Query::Until { stay, goal, .. } => stay.size() + goal.size(),
                Query::Share { goal, .. } => goal.size(),
                Query::Ratio { goal, reference } => events(goal) + events(reference),
                Query::Reward { reward, horizon: Horizon::Goal(goal) } => {
                    reward.size() + goal.size()
                }
                Query::Reward { reward, .. } => reward.size(),
            };
            query + bounds.iter().map(|bound| bound.reward.size()).sum::<usize>()
        };
        self.value.size() + self.quantities.iter().map(size).sum::<usize>()
    }
}

impl Property {
    /// Its query, if the value of one query is all that it asks.
    pub fn query(&self) -> Option<&Query> {
        match (&self.formula.quantities[..], &self.formula.value) {
            ([Quantity { query, bounds, start: None, counts_exits: false }], Expr::Variable(_))
                if bounds.is_empty() =>
            {
                Some(query)
            }
            _ => None,
        }
    }
}

/// A property that cannot be answered, and why.
#[derive(Clone, Debug)]
pub struct Skipped {
    /// The name given to it, if any.
    pub name: Option<String>,
    /// A warning that names the property and the feature or constant that it needs.
    pub reason: Diagnostic,
}

/// What an engine simulates and the solver computes. Its formulas are read in stable states only.
#[derive(Clone, Debug, PartialEq)]
pub enum Query {
    /// `P(stay U goal)`: the probability of reaching `goal` through states that satisfy `stay`.
    Until {
        /// What must hold until the goal is reached.
        stay: Expr,
        /// What is to be reached.
        goal: Expr,
        /// The earliest time, or step, at which being in the goal counts; mostly 0. Before it,
        /// `stay` must hold in goal states too.
        earliest: f64,
        /// The latest time, or step, at which reaching the goal counts.
        deadline: Option<f64>,
    },
    /// `S(goal)`: the long-run share of time in `goal`; or `S[a:b](goal)`, its expected share of
    /// the time between `a` and `b`.
    Share {
        /// The states whose time counts.
        goal: Expr,
        /// The times `a < b`.
        window: Option<(f64, f64)>,
    },
    /// `R(goal per reference)`: the long-run number of goal events per reference event.
    Ratio {
        /// The events counted in the numerator.
        goal: Events,
        /// The events counted in the denominator.
        reference: Events,
    },
    /// An expected reward. With [`Reward::TIME`] and [`Horizon::Goal`] it is a mean time to failure.
    Reward {
        /// What is earned.
        reward: Reward,
        /// Over which part of a run.
        horizon: Horizon,
    },
}

impl Query {
    /// The same with `time` in place of its bound, or of the long run. A ratio has neither.
    pub fn at_time(&self, time: f64) -> Self {
        match self.clone() {
            Self::Until { stay, goal, earliest, .. } => {
                Self::Until { stay, goal, earliest: earliest.min(time), deadline: Some(time) }
            }
            Self::Share { goal, .. } => {
                Self::Until { stay: Expr::Bool(true), goal, earliest: time, deadline: Some(time) }
            }
            Self::Reward { reward, horizon: Horizon::At(_) } => {
                Self::Reward { reward, horizon: Horizon::At(time) }
            }
            Self::Reward { reward, .. } => Self::Reward { reward, horizon: Horizon::UpTo(time) },
            ratio @ Self::Ratio { .. } => ratio,
        }
    }

    /// The states that it is after: its goal, or else those in which something may be counted.
    pub fn goal(&self) -> Expr {
        match self {
            Self::Until { goal, .. }
            | Self::Share { goal, .. }
            | Self::Reward { horizon: Horizon::Goal(goal), .. } => goal.clone(),
            Self::Ratio { goal, .. } => goal.when.clone(),
            Self::Reward { reward, .. } => {
                let events = reward.earning_events().map(|events| events.when);
                Expr::fold(FoldOp::Or, events.chain([reward.rate.may_be_nonzero()]))
            }
        }
    }
}
