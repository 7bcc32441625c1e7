//! What a run earns in its states and on its events.

use seldom_source::Diagnostic;

use crate::{ActionId, BinaryOp, Expr, FoldOp, UnaryOp};

/// A reward structure. Its values may have either sign.
#[derive(Clone, Debug, PartialEq)]
pub struct Reward {
    /// What a stable state earns per unit of time; in a DTMC, per step.
    pub rate: Expr,
    /// What an event earns: the sum of the values of the kinds that it belongs to, each read in the
    /// stable state before it.
    pub impulses: Vec<(Events, Expr)>,
}

/// A reward structure that a model declares.
#[derive(Clone, Debug)]
pub struct DeclaredReward {
    /// Its name, if it has one.
    pub name: Option<String>,
    /// What it earns, or why a property cannot use it.
    pub reward: Result<Reward, Diagnostic>,
    /// Whether each event earns its own value. If some earn a mean, only expectations are right.
    pub is_exact: bool,
}

/// The part of a run over which a reward is taken.
#[derive(Clone, Debug, PartialEq)]
pub enum Horizon {
    /// `F goal`: the total up to the first goal state, with the event that enters it. The
    /// expectation is infinite if a run can miss the goal.
    Goal(Expr),
    /// `C<=t`: the total up to this time, with any event at that very time. For `C` it is infinite.
    UpTo(f64),
    /// `I=t`: the rate of the state at this time. Impulses do not count.
    At(f64),
    /// `S`: the mean per unit of time in the long run.
    LongRun,
}

impl Reward {
    /// The time itself: 1 in every state.
    pub const TIME: Self = Self::in_states(Expr::Number(1.0));

    /// `rate` in each state, and nothing on events.
    pub const fn in_states(rate: Expr) -> Self {
        Self { rate, impulses: Vec::new() }
    }

    /// 1 for each event.
    pub fn steps() -> Self {
        let any = Events { actions: Vec::new(), when: Expr::Bool(true) };
        Self { rate: 0.0.into(), impulses: vec![(any, 1.0.into())] }
    }

    /// Its number of expression nodes and actions.
    pub fn size(&self) -> usize {
        let size = |(events, value): &(Events, Expr)| {
            events.actions.len() + events.when.size() + value.size()
        };
        self.rate.size() + self.impulses.iter().map(size).sum::<usize>()
    }

    /// The kinds of event that may earn something.
    pub fn earning_events(&self) -> impl Iterator<Item = Events> {
        self.impulses.iter().map(|(events, value)| Events {
            actions: events.actions.clone(),
            when: Expr::fold(FoldOp::And, [events.when.clone(), value.may_be_nonzero()]),
        })
    }
}

impl Expr {
    /// A condition that holds wherever it is not 0, and keeps the structure of sums and cases.
    #[must_use]
    pub fn may_be_nonzero(&self) -> Expr {
        let all = |op, parts: &[Expr]| Expr::fold(op, parts.iter().map(Self::may_be_nonzero));
        match self {
            Self::Fold(FoldOp::Sum, terms) => all(FoldOp::Or, terms),
            Self::Fold(FoldOp::Product, factors) => all(FoldOp::And, factors),
            Self::Unary(UnaryOp::Negate, operand) | Self::Binary(BinaryOp::Divide, operand, _) => {
                operand.may_be_nonzero()
            }
            Self::If(parts) => {
                let case =
                    |when, then: &Expr| Expr::fold(FoldOp::And, [when, then.may_be_nonzero()]);
                let cases = [case(parts[0].clone(), &parts[1]), case(!parts[0].clone(), &parts[2])];
                Expr::fold(FoldOp::Or, cases)
            }
            Self::Fold(FoldOp::And | FoldOp::Or, _) | Self::Unary(UnaryOp::Not, _) => self.clone(),
            Self::Binary(op, ..) if op.compares() => self.clone(),
            _ => Expr::binary(BinaryOp::NotEqual, self.clone(), 0.0.into()),
        }
    }
}

/// A kind of event. An event is one timed transition with the committed steps that follow it.
#[derive(Clone, Debug, PartialEq)]
pub struct Events {
    /// The event must carry one of these actions; if there are none, any event will do.
    pub actions: Vec<ActionId>,
    /// What must hold in the stable state before the event.
    pub when: Expr,
}

impl Events {
    /// Whether an event that carries `actions` has the right label.
    pub fn labels(&self, actions: &[ActionId]) -> bool {
        self.actions.is_empty() || actions.iter().any(|action| self.actions.contains(action))
    }
}
