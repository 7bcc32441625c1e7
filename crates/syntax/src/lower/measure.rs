//! The operators of properties.

use seldom_model::{
    self as model, BinaryOp, Bounds, Events, Expr, Filter, FoldOp, Query, Reward, Temporal, Type,
};
use seldom_source::Diagnostic;

use super::typed::Typed;
use super::{Purpose, Scope};
use crate::parse::NESTED;
use crate::tree::measure::{Bound, Counter, Horizon, Limit, Measure, Path};
use crate::{ActionFilter, Node, NodeKind, Operator, Result, Span};

impl Scope {
    pub(super) fn measure(&mut self, measure: &Measure, span: Span) -> Result<Typed> {
        let query = match measure {
            Measure::Probability(path) => return self.path(path).map(real),
            Measure::Ratio(sides) => return self.ratio(sides, span).map(real),
            Measure::Requirement(measure, op, bound) => {
                return self.requirement(measure, *op, bound, span);
            }
            Measure::Filter(function, value, states) => {
                return self.filter(function, value, states.as_ref(), span);
            }
            Measure::Share(goal, window) => Query::Share {
                goal: self.of_state(goal)?,
                window: window.as_ref().map(|times| self.window(times)).transpose()?,
            },
            Measure::Time(goal) => {
                let horizon = model::Horizon::Goal(self.of_state(goal)?);
                Query::Reward { reward: Reward::TIME, horizon }
            }
            Measure::Reward(name, horizon) => {
                Query::Reward { reward: self.reward(name, false)?, horizon: self.horizon(horizon)? }
            }
        };
        Ok(real(self.questions.ask(query)))
    }

    /// A condition on the state, which cannot be another property.
    pub(super) fn of_state(&mut self, node: &Node) -> Result<Expr> {
        let condition = self.condition(node)?;
        if self.purpose == Purpose::Property && self.questions.is_asked_in(&condition) {
            return Err(self.unsupported(node.span, NESTED));
        }
        Ok(condition)
    }

    fn path(&mut self, path: &Path) -> Result<Expr> {
        let (left, op, bounds, right) = match path {
            Path::Not(path) => return Ok(Expr::from(1.0) - self.path(path)?),
            Path::Next(goal) => return self.of_state(goal).map(|it| self.questions.next(it)),
            Path::Binary(left, op, bounds, right) => (left, *op, bounds, right),
        };
        let left = match left {
            Some(left) => self.of_state(left)?,
            None => Expr::Bool(op == Temporal::Until),
        };
        let bounds = bounds.iter().map(|bound| self.bound(bound)).collect::<Result<_>>()?;
        let right = self.of_state(right)?;
        Ok(self.questions.probability(model::Path { left, op, bounds, right }))
    }

    fn bound(&mut self, Bound { counter, range }: &Bound) -> Result<(model::Counter, Bounds)> {
        let (counter, kind) = match counter {
            Counter::Time => (model::Counter::Time, self.questions.time_type()),
            Counter::Steps => (model::Counter::Steps, Type::Int),
            Counter::Reward(name) => (model::Counter::Reward(self.reward(name, true)?), Type::Real),
        };
        let bounds = match range {
            Limit::Compared(op, node) => {
                let at = self.time(node, kind)?;
                let (below, above) = (Bounds::closed(0.0, at), Bounds::closed(at, f64::INFINITY));
                match op {
                    BinaryOp::Less => Bounds { upper_open: true, ..below },
                    BinaryOp::LessOrEqual => below,
                    BinaryOp::Greater => Bounds { lower_open: true, ..above },
                    BinaryOp::GreaterOrEqual => above,
                    _ => Bounds::closed(at, at),
                }
            }
            Limit::Between(first, last) => {
                let (from, to) = (self.time(first, kind)?, self.time(last, kind)?);
                if from > to {
                    let message = format!("the interval from {from} to {to} is empty");
                    return Err(self.error(first.span.to(last.span), message));
                }
                Bounds::closed(from, to)
            }
        };
        Ok((counter, bounds))
    }

    /// A point in time, or a number of steps if `kind` is [`Type::Int`].
    fn time(&mut self, node: &Node, kind: Type) -> Result<f64> {
        match self.constant(node, kind)? {
            time if time >= 0.0 && time.is_finite() => Ok(time.abs()),
            time => Err(self
                .error(node.span, format!("this bound is {time}"))
                .with_hint("a bound must be finite and not negative")),
        }
    }

    fn window(&mut self, [first, last]: &[Node; 2]) -> Result<(f64, f64)> {
        let (from, to) = (self.time(first, Type::Real)?, self.time(last, Type::Real)?);
        if from >= to {
            let message = format!("the time window from {from} to {to} is empty");
            return Err(self.error(first.span.to(last.span), message));
        }
        Ok((from, to))
    }

    fn horizon(&mut self, horizon: &Horizon) -> Result<model::Horizon> {
        let kind = self.questions.time_type();
        Ok(match horizon {
            Horizon::Goal(goal) => model::Horizon::Goal(self.of_state(goal)?),
            Horizon::UpTo(None) => model::Horizon::UpTo(f64::INFINITY),
            Horizon::UpTo(Some(time)) => model::Horizon::UpTo(self.time(time, kind)?),
            Horizon::At(time) => model::Horizon::At(self.time(time, kind)?),
            Horizon::LongRun => model::Horizon::LongRun,
        })
    }

    fn ratio(&mut self, sides: &[Option<ActionFilter>; 2], span: Span) -> Result<Expr> {
        let mut frequency = |filter| {
            let events: Events = self.events(filter)?;
            let reward = Reward { rate: 0.0.into(), impulses: vec![(events, 1.0.into())] };
            Ok(self.questions.ask(Query::Reward { reward, horizon: model::Horizon::LongRun }))
        };
        match sides {
            [Some(events), None] => frequency(events),
            [None, Some(events)] => {
                frequency(events).map(|rate| Expr::binary(BinaryOp::Divide, 1.0.into(), rate))
            }
            [Some(goal), Some(reference)] => {
                let (goal, reference) = (self.events(goal)?, self.events(reference)?);
                Ok(self.questions.ask(Query::Ratio { goal, reference }))
            }
            [None, None] => Err(self.error(span, "one side of `per` must be events, as in `[a]`")),
        }
    }

    fn requirement(
        &mut self,
        measure: &Measure,
        op: BinaryOp,
        bound: &Node,
        span: Span,
    ) -> Result<Typed> {
        let value = self.constant(bound, Type::Real)?;
        let probability = matches!(measure, Measure::Probability(_) | Measure::Share(..));
        if probability && !(0.0..=1.0).contains(&value) {
            let message = format!("a probability lies from 0 to 1, but this bound is {value}");
            return Err(self.error(bound.span, message));
        }
        let measured = self.measure(measure, span)?.expr;
        Ok(Typed::new(Type::Bool, Expr::binary(op, measured, value.into())))
    }

    /// A filter, if its states are initial ones.
    fn filter<'a, 's>(
        &mut self,
        function: &str,
        mut value: &'a Node<'s>,
        mut states: Option<&'a Node<'s>>,
        span: Span,
    ) -> Result<Typed> {
        // `filter(forall, "init" => a)` and `filter(exists, "init" & a)`
        if let (NodeKind::Chain(first, links), None) = (&value.kind, states)
            && let ("forall" | "&", [(Operator::Implies, rest)])
            | ("exists" | "|", [(Operator::And, rest)]) = (function, &links[..])
        {
            (states, value) = (Some(&**first), rest);
        }
        let states = self.condition_or_true(states)?;
        self.charge(self.symbols.len() / 16, span)?;
        let truth = |scope: &mut Self| {
            Ok::<_, Diagnostic>(Typed::new(Type::Bool, scope.lower_truth(value)?))
        };
        let (filter, value) = match function {
            "state" | "print" | "printall" | "store" => (Filter::Only, self.lower(value)?),
            "first" => (Filter::First, self.lower(value)?),
            "range" => (Filter::Only, self.lower_number(value)?),
            "min" => (Filter::Fold(FoldOp::Min), self.lower_number(value)?),
            "max" => (Filter::Fold(FoldOp::Max), self.lower_number(value)?),
            "sum" | "+" => (Filter::Fold(FoldOp::Sum), self.lower_number(value)?),
            "avg" => (Filter::Mean, real(self.lower_number(value)?.expr)),
            "forall" | "&" => (Filter::Fold(FoldOp::And), truth(self)?),
            "exists" | "|" => (Filter::Fold(FoldOp::Or), truth(self)?),
            "count" => {
                let count = Expr::choice(self.lower_truth(value)?, 1.0.into(), 0.0.into());
                (Filter::Fold(FoldOp::Sum), Typed::new(Type::Int, count))
            }
            _ => {
                return Err(
                    self.unsupported(span, format!("the filter `{function}` is not supported"))
                );
            }
        };
        let expr = self.questions.filter(filter, value.expr, &states);
        Ok(Typed { expr: expr.map_err(|error| error.at(&self.origin(span)))?, ..value })
    }
}

fn real(value: Expr) -> Typed {
    Typed::new(Type::Real, value)
}
