//! Expressions with their types, and the ways to ask for one of a given type.

use seldom_model::limits::NESTING;
use seldom_model::{Expr, FaultKind, Type, Undefined};
use seldom_source::Diagnostic;

use super::{Purpose, Scope, Symbol};
use crate::parse::too_deep;
use crate::{Dialect, Node, Result, Span};

pub(super) struct Typed {
    pub expr: Expr,
    pub kind: Type,
    /// A quotient of int constants in it that lost its fraction.
    pub truncated: Option<Span>,
}

impl Typed {
    pub fn new(kind: Type, expr: Expr) -> Self {
        Self { expr, kind, truncated: None }
    }
}

pub(super) fn literal(kind: Type, value: f64) -> Expr {
    if kind == Type::Bool { Expr::Bool(value != 0.0) } else { Expr::Number(value) }
}

/// The type that holds numbers of both types.
pub(super) fn wider(one: Type, other: Type) -> Type {
    if one == other { one } else { Type::Real }
}

/// What has no value in `expr`, if it depends on no variable.
fn undefined(expr: &Expr) -> Option<Undefined> {
    match expr.variables().is_empty().then(|| expr.value(&[])) {
        Some(Err(FaultKind::Undefined(what))) => Some(what),
        _ => None,
    }
}

fn height(expr: &Expr) -> usize {
    1 + expr.operands().map(height).max().unwrap_or(0)
}

impl Scope {
    /// Lowers a whole expression, which with its formulas spelt out must not be too deep.
    pub(super) fn whole(&mut self, node: &Node) -> Result<Typed> {
        let value = self.lower(node)?;
        if height(&value.expr) > NESTING {
            return Err(too_deep(&self.source, node.span));
        }
        Ok(value)
    }

    /// Lowers an expression of any type.
    pub fn formula(&mut self, node: &Node) -> Result<Symbol> {
        self.whole(node).map(|value| Symbol::value(value.kind, value.expr))
    }

    /// Lowers a condition.
    pub fn condition(&mut self, node: &Node) -> Result<Expr> {
        let value = self.whole(node)?;
        self.truth(value, node.span)
    }

    /// The condition `node`, or true if there is none.
    pub fn condition_or_true(&mut self, node: Option<&Node>) -> Result<Expr> {
        node.map_or(Ok(Expr::Bool(true)), |node| self.condition(node))
    }

    /// Lowers a number where a float is wanted.
    pub fn real(&mut self, node: &Node) -> Result<Expr> {
        let value = self.whole(node)?;
        self.convert(value, Type::Real, node.span)
    }

    pub(crate) fn importance(&mut self, node: &Node) -> Result<Expr> {
        self.purpose = Purpose::Importance;
        self.real(node)
    }

    /// The value of a constant expression of type `kind`.
    pub fn constant(&mut self, node: &Node, kind: Type) -> Result<f64> {
        let value = self.lower(node)?;
        let value = self.convert(value, kind, node.span)?;
        match value.constant() {
            None if let Some(what) = undefined(&value) => {
                Err(self.error(node.span, what.to_string()).with_hint(what.hint()))
            }
            None if self.questions.is_asked_in(&value) && self.purpose == Purpose::Property => {
                Err(self.unsupported(node.span, "a bound that needs an operator is not supported"))
            }
            Some(value) if value.is_nan() || kind == Type::Int && value.is_infinite() => {
                Err(self.error(node.span, format!("the value of this is {value}")))
            }
            Some(value) => Ok(value),
            None => Err(self
                .error(node.span, "this must be constant, but it depends on a variable")
                .with_hint("only literals and constants can stand here")),
        }
    }

    /// The value of a constant whole number.
    pub fn integer(&mut self, node: &Node) -> Result<i32> {
        let value = self.constant(node, Type::Int)?;
        if f64::from(value as i32) == value {
            return Ok(value as i32);
        }
        Err(self.error(node.span, format!("{value:e} is over the limit of a 32-bit integer")))
    }

    /// `value` where one of type `kind` is wanted.
    pub(super) fn convert(&self, value: Typed, kind: Type, span: Span) -> Result<Expr> {
        if kind == Type::Bool {
            return self.truth(value, span);
        }
        let value = self.number(value, span)?;
        let fraction = match value.expr.constant() {
            Some(number) => number.is_finite() && number.fract() != 0.0,
            // IOSA truncates what a variable makes fractional.
            None => value.kind == Type::Real && self.dialect == Dialect::Prism,
        };
        if kind == Type::Real {
            self.exact(&value)?;
        } else if fraction {
            return Err(self
                .error(span, "expected a whole number, but this has a floating-point type")
                .with_hint("round it with `floor` or `ceil`"));
        }
        Ok(value.expr)
    }

    pub(super) fn truth(&self, value: Typed, span: Span) -> Result<Expr> {
        if value.kind == Type::Bool { Ok(value.expr) } else { Err(self.not_a_truth(span)) }
    }

    fn not_a_truth(&self, span: Span) -> Diagnostic {
        self.error(span, "expected a Boolean, but this is a number").with_hint(match self.dialect {
            Dialect::Iosa => {
                "compare it, as in `x != 0`; to negate a comparison, write `!(x == 1)`"
            }
            Dialect::Prism => "compare it, as in `x != 0`",
        })
    }

    pub(super) fn number(&self, value: Typed, span: Span) -> Result<Typed> {
        if value.kind == Type::Bool && self.purpose != Purpose::Importance {
            return Err(self
                .error(span, "expected a number, but this is a Boolean")
                .with_hint("`(b ? 1 : 0)` makes a number of a Boolean"));
        }
        Ok(counted(value))
    }

    /// Refuses a truncated quotient, because a float is wanted.
    pub(super) fn exact(&self, value: &Typed) -> Result<()> {
        let Some(span) = value.truncated else { return Ok(()) };
        let origin = self.origin(span);
        let (dividend, divisor) = origin.text().split_once('/').unwrap_or_default();
        let corrected = match dividend.trim().parse::<i64>() {
            Ok(dividend) => format!("{dividend}.0/{}", divisor.trim()),
            Err(_) => format!("1.0 * {}", origin.text()),
        };
        Err(self
            .error(span, "this division of integers drops its fraction, but a float is wanted")
            .with_hint(format!("write `{corrected:.80}` for a real division")))
    }
}

/// The value as a number, a truth value counting as 0 or 1.
pub(super) fn counted(value: Typed) -> Typed {
    match (value.kind, value.expr.constant()) {
        (Type::Bool, Some(number)) => Typed::new(Type::Int, Expr::Number(number)),
        (Type::Bool, None) => Typed::new(Type::Int, value.expr),
        _ => value,
    }
}
