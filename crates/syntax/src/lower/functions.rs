//! The built-in functions of numbers.

use seldom_model::{BinaryOp, Expr, FoldOp, Type, UnaryOp};
use seldom_source::Diagnostic;

use super::arrays::array_function;
use super::typed::{Typed, wider};
use super::{Purpose, Scope, Symbol};
use crate::parse::{LTL, NESTED};
use crate::tree::{FAMILIES, FUNCTIONS};
use crate::{Node, NodeKind, Operator, Result, Span};

impl Scope {
    pub(super) fn call(&mut self, function: &str, arguments: &[Node], span: Span) -> Result<Typed> {
        match (function, arguments, array_function(function)) {
            (_, [array, argument], Some(op)) => self.of_array(op, array, argument, span),
            ("broken", [array, index], _) => self.broken(array, index, span),
            ("min", [_, ..], _) => self.extreme(FoldOp::Min, arguments),
            ("max", [_, ..], _) => self.extreme(FoldOp::Max, arguments),
            ("pow", [left, right], _) => self.of_two(BinaryOp::Power, left, right),
            ("log", [left, right], _) => self.of_two(BinaryOp::Log, left, right),
            ("mod", [left, right], _) => self.of_two(BinaryOp::Modulo, left, right),
            ("floor" | "ceil" | "round" | "abs" | "sgn" | "sqrt" | "ln", [operand], _) => {
                self.lower_number(operand).and_then(|value| self.of_one(function, value))
            }
            ("age", [_], _) | ("time", [], _) => self.elapsed(arguments.first(), span),
            _ => Err(self.bad_call(function, span)),
        }
    }

    fn bad_call(&self, function: &str, span: Span) -> Diagnostic {
        let wanted = match function {
            "P" | "S" | "T" | "R" if self.purpose == Purpose::Property => {
                return self.unsupported(span, NESTED);
            }
            "F" | "G" | "X" if self.purpose == Purpose::Property => {
                return self.unsupported(span, LTL);
            }
            "time" => "no argument",
            "floor" | "ceil" | "round" | "abs" | "sgn" | "sqrt" | "ln" | "age" => "one argument",
            "min" | "max" => "one or more arguments",
            "log" => "two arguments, the number and the base",
            _ if FUNCTIONS.contains(&function) => "two arguments",
            _ if FAMILIES.contains(&function) => "a range and a term, as in `(i in 1..n : x{i})`",
            _ => {
                let known = FUNCTIONS.into_iter().chain(FAMILIES);
                let error = self.unknown("function", function, span, known);
                if self.purpose == Purpose::Property && error.hint().is_none() {
                    return error.with_hint(format!("a property is {}", self.dialect.forms()));
                }
                return error;
            }
        };
        self.error(span, format!("`{function}` takes {wanted}"))
    }

    fn extreme(&mut self, op: FoldOp, arguments: &[Node]) -> Result<Typed> {
        let mut values = Vec::new();
        for argument in arguments {
            values.push(self.lower_number(argument)?);
        }
        Ok(fold_numbers(op, values))
    }

    fn of_two(&mut self, op: BinaryOp, left: &Node, right: &Node) -> Result<Typed> {
        let operands = ((self.lower(left)?, left.span), (self.lower(right)?, right.span));
        self.combine(Operator::Binary(op), operands.0, operands.1)
    }

    fn of_one(&self, function: &str, value: Typed) -> Result<Typed> {
        // Truncation and `floor` agree on a positive quotient.
        let harmless = function == "floor" && value.expr.constant().is_none_or(|it| it > 0.0);
        let (op, kind, operand) = match function {
            "abs" => return Ok(Typed { expr: Expr::unary(UnaryOp::Abs, value.expr), ..value }),
            "sgn" => (UnaryOp::Sign, Type::Int, value.expr),
            _ if !harmless && let Err(error) = self.exact(&value) => return Err(error),
            "floor" => (UnaryOp::Floor, Type::Int, value.expr),
            "ceil" => (UnaryOp::Ceil, Type::Int, value.expr),
            // The sum in `floor(x + 0.5)` can itself round up to a whole number.
            "round" => {
                let halves = Expr::unary(UnaryOp::Floor, value.expr * 2.0.into());
                (UnaryOp::Floor, Type::Int, (halves + 1.0.into()) * 0.5.into())
            }
            "sqrt" => (UnaryOp::Sqrt, Type::Real, value.expr),
            _ => (UnaryOp::Ln, Type::Real, value.expr),
        };
        Ok(Typed::new(kind, Expr::unary(op, operand)))
    }

    /// The age of `clock`, or without one the time of the run.
    fn elapsed(&mut self, clock: Option<&Node>, span: Span) -> Result<Typed> {
        if self.purpose != Purpose::Importance {
            return Err(self.error(span, "only an importance function can read the time"));
        }
        let Some(clock) = clock else { return Ok(Typed::new(Type::Real, Expr::Time)) };
        match self.symbol(clock)? {
            Some((_, Symbol::Clock(id, _))) => Ok(Typed::new(Type::Real, Expr::Age(id))),
            _ => Err(self.error(clock.span, "expected the name of a clock")),
        }
    }

    /// The name that `node` is, if it is one, and what it stands for.
    pub(super) fn symbol(&mut self, node: &Node) -> Result<Option<(String, Symbol)>> {
        let NodeKind::Name(name) = &node.kind else { return Ok(None) };
        let spelt = self.spell(name)?;
        let symbol = self.find(&spelt, name.span)?;
        Ok(Some((spelt.into_owned(), symbol)))
    }
}

pub(super) fn fold_numbers(op: FoldOp, values: Vec<Typed>) -> Typed {
    Typed {
        kind: values.iter().fold(Type::Int, |kind, value| wider(kind, value.kind)),
        truncated: values.iter().find_map(|value| value.truncated),
        expr: Expr::fold(op, values.into_iter().map(|value| value.expr)),
    }
}
