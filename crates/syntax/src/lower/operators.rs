//! Infix operators.

use seldom_model::{BinaryOp, Expr, FoldOp, Type, Undefined};

use super::typed::{Typed, wider};
use super::{Purpose, Scope};
use crate::{Dialect, Node, Operator, Result, Span};

impl Scope {
    pub(super) fn chain(&mut self, first: &Node, links: &[(Operator, Node)]) -> Result<Typed> {
        if let Some(&(op @ (Operator::And | Operator::Or | Operator::Implies), _)) = links.first() {
            return self.conditionally(|scope| scope.connective(op, first, links));
        }
        let mut left = self.lower(first)?;
        let mut span = first.span;
        for (op, node) in links {
            let right = self.lower(node)?;
            left = self.combine(*op, (left, span), (right, node.span))?;
            span = span.to(node.span);
        }
        Ok(left)
    }

    /// In a family, a constant operand that settles the result hides the operands after it, so
    /// that `i > 0 & down{i-1}` can be written.
    fn connective(
        &mut self,
        op: Operator,
        first: &Node,
        links: &[(Operator, Node)],
    ) -> Result<Typed> {
        let fold = if op == Operator::And { FoldOp::And } else { FoldOp::Or };
        let in_family = self.dialect == Dialect::Iosa && !self.locals.is_empty();
        let mut operands = Vec::with_capacity(links.len() + 1);
        for at in 0..=links.len() {
            let operand = self.lower_truth(if at == 0 { first } else { &links[at - 1].1 })?;
            // `a => b` is `!a | b`.
            operands.push(if op == Operator::Implies && at < links.len() {
                !operand
            } else {
                operand
            });
            if in_family && operands[at].constant().is_some_and(|value| value != fold.neutral()) {
                break;
            }
        }
        Ok(Typed::new(Type::Bool, Expr::fold(fold, operands)))
    }

    pub(super) fn combine(
        &mut self,
        op: Operator,
        (left, left_span): (Typed, Span),
        (right, right_span): (Typed, Span),
    ) -> Result<Typed> {
        let of_truths = left.kind == Type::Bool && self.purpose != Purpose::Importance;
        let equivalence = match op {
            Operator::Iff => Some(BinaryOp::Equal),
            Operator::Binary(op @ (BinaryOp::Equal | BinaryOp::NotEqual)) if of_truths => Some(op),
            _ => None,
        };
        if let Some(op) = equivalence {
            let (left, right) = (self.truth(left, left_span)?, self.truth(right, right_span)?);
            return Ok(Typed::new(Type::Bool, Expr::binary(op, left, right)));
        }
        let (left, right) = (self.number(left, left_span)?, self.number(right, right_span)?);
        for (float, other) in [(&left, &right), (&right, &left)] {
            if float.kind == Type::Real && float.expr.constant().is_some() {
                self.exact(other)?;
            }
        }
        let (kind, truncated) = (wider(left.kind, right.kind), left.truncated.or(right.truncated));
        let (left, right) = (left.expr, right.expr);
        let expr = match op {
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Binary(op) => {
                let result = self.binary(op, kind, left, right, left_span.to(right_span))?;
                let truncated = truncated.filter(|_| !op.compares()).or(result.truncated);
                return Ok(Typed { truncated, ..result });
            }
            _ => left * right,
        };
        Ok(Typed { expr, kind, truncated })
    }

    /// `op` on two numbers of type `kind`.
    fn binary(
        &mut self,
        op: BinaryOp,
        kind: Type,
        left: Expr,
        right: Expr,
        span: Span,
    ) -> Result<Typed> {
        match (op, kind, self.dialect) {
            (BinaryOp::Modulo, Type::Real, Dialect::Prism) => {
                return Err(self
                    .error(span, "`mod` takes whole numbers, but this has a floating-point type")
                    .with_hint("round its arguments with `floor` or `ceil`"));
            }
            // Outside a model nothing needs a whole number, so `10^-4` has its usual value.
            (BinaryOp::Power, ..)
                if self.purpose == Purpose::Importance && right.constant().is_some() => {}
            (BinaryOp::Modulo | BinaryOp::Power, Type::Int, Dialect::Prism) => {
                return self.where_defined(op, left, right, span);
            }
            _ => {}
        }
        let whole_constants = left.constant().zip(right.constant()).filter(|_| kind == Type::Int);
        let expr = Expr::binary(op, left, right);
        let fraction = expr.constant().is_some_and(|value| value.fract() != 0.0);
        Ok(match (op, whole_constants.filter(|_| self.dialect == Dialect::Iosa)) {
            (BinaryOp::Divide | BinaryOp::Remainder, Some((_, 0.0))) => {
                return Err(self.error(span, "division by zero"));
            }
            (BinaryOp::Divide, Some((dividend, divisor))) => Typed {
                expr: Expr::Number((dividend - dividend % divisor) / divisor),
                kind,
                truncated: fraction.then_some(span),
            },
            (BinaryOp::Divide | BinaryOp::Log, _) => Typed::new(Type::Real, expr),
            (BinaryOp::Power, _) if fraction => Typed::new(Type::Real, expr),
            _ => Typed::new(if op.compares() { Type::Bool } else { kind }, expr),
        })
    }

    /// PRISM's `mod` or power of whole numbers, which is a fault where `right` is too small.
    fn where_defined(
        &mut self,
        op: BinaryOp,
        left: Expr,
        right: Expr,
        span: Span,
    ) -> Result<Typed> {
        let (least, what) = match op {
            BinaryOp::Modulo => (1.0, Undefined::Modulus),
            _ => (0.0, Undefined::Exponent),
        };
        self.charge(right.size(), span)?;
        let defined = Expr::binary(BinaryOp::GreaterOrEqual, right.clone(), least.into());
        let value = Expr::binary(op, left, right);
        Ok(Typed::new(Type::Int, Expr::choice(defined, value, Expr::Undefined(what))))
    }
}
