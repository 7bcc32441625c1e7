//! The operators of properties, and reward structures, as they were written.

use seldom_model::{BinaryOp, Temporal};

use crate::{ActionFilter, Nested, Node, Span};

/// An operator, whose value is a number.
#[derive(Debug)]
pub enum Measure<'s> {
    /// `P=? [ path ]`
    Probability(Path<'s>),
    /// `S=? [ goal ]`, or `S[a:b]( goal )`.
    Share(Node<'s>, Option<[Node<'s>; 2]>),
    /// `T=? [ F goal ]`
    Time(Node<'s>),
    /// `R{"name"}=? [ ... ]`
    Reward(RewardName<'s>, Horizon<'s>),
    /// `R( [a] per [b] )`; none stands for `time`.
    Ratio([Option<ActionFilter<'s>>; 2]),
    /// `P<p [ ... ]`: an operator compared with a constant.
    Requirement(Box<Self>, BinaryOp, Node<'s>),
    /// `filter(function, value, states)`, or `P=? [ ... {states} ]`.
    Filter(&'s str, Node<'s>, Option<Node<'s>>),
}

/// What stands in the brackets of `P`.
#[derive(Debug)]
pub enum Path<'s> {
    /// `a U b`, `a W b` or `a R b`. Without `a`, `U` stands for `F` and `R` for `G`.
    Binary(Option<Node<'s>>, Temporal, Vec<Bound<'s>>, Node<'s>),
    /// `X a`
    Next(Node<'s>),
    /// `!(path)`
    Not(Box<Self>),
}

/// `<=t`, `[a,b]` or `{"cost"}<=c`.
#[derive(Debug)]
pub struct Bound<'s> {
    pub counter: Counter<'s>,
    pub range: Limit<'s>,
}

/// What a [`Bound`] is on.
#[derive(Debug)]
pub enum Counter<'s> {
    Time,
    Steps,
    Reward(RewardName<'s>),
}

/// The values that a [`Bound`] allows.
#[derive(Debug)]
pub enum Limit<'s> {
    Compared(BinaryOp, Node<'s>),
    Between(Node<'s>, Node<'s>),
}

/// `{"name"}` or `{2}`; without either, the first reward structure is meant.
#[derive(Debug)]
pub struct RewardName<'s> {
    pub written: Option<Node<'s>>,
    pub span: Span,
}

/// What stands in the brackets of `R`.
#[derive(Debug)]
pub enum Horizon<'s> {
    Goal(Node<'s>),
    UpTo(Option<Node<'s>>),
    At(Node<'s>),
    LongRun,
}

/// `rewards "name" ... endrewards`
#[derive(Debug)]
pub struct Rewards<'s> {
    pub(crate) name: Option<&'s str>,
    /// Its lines, or the mistake in them, which matters only to a property that uses it.
    pub(crate) items: crate::Result<Vec<Nested<'s, RewardItem<'s>>>>,
    pub(crate) span: Span,
}

/// `condition : value;` or `[actions] condition : value;`
#[derive(Debug)]
pub enum RewardItem<'s> {
    State(Node<'s>, Node<'s>),
    Event(ActionFilter<'s>, Node<'s>),
}

impl<'s> Measure<'s> {
    /// The expressions in it that may name another property.
    pub(crate) fn operands(&self) -> Vec<&Node<'s>> {
        match self {
            Self::Filter(_, value, _) | Self::Share(value, _) | Self::Time(value) => vec![value],
            Self::Reward(_, Horizon::Goal(goal)) => vec![goal],
            Self::Requirement(measure, _, bound) => [measure.operands(), vec![bound]].concat(),
            Self::Probability(path) => path.operands(),
            Self::Reward(..) | Self::Ratio(_) => Vec::new(),
        }
    }
}

impl<'s> Path<'s> {
    fn operands(&self) -> Vec<&Node<'s>> {
        match self {
            Self::Binary(left, _, _, right) => left.iter().chain([right]).collect(),
            Self::Next(goal) => vec![goal],
            Self::Not(path) => path.operands(),
        }
    }
}
