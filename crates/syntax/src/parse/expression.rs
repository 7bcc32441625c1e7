//! Expressions, by precedence climbing. The functions are small because each level of nesting
//! keeps their frames on the stack.

use seldom_model::{BinaryOp, Type};
use seldom_source::Diagnostic;

use super::Parser;
use crate::tree::{FAMILIES, FUNCTIONS};
use crate::{Dialect, Name, Node, NodeKind, Operator, Range, Result, Span, TokenKind};

/// The precedence of `==`, which is what PRISM's `!` takes as its operand.
const EQUALITY: u8 = 5;
/// The precedence of `+`.
const SUM: u8 = 7;
/// Tighter than any infix operator.
const PREFIX: u8 = 10;

/// Words that begin or end a part of a model, and so name nothing.
const RESERVED: [&str; 8] =
    ["true", "false", "const", "module", "endmodule", "init", "endinit", "endproperties"];

impl<'s> Parser<'s> {
    /// Reads an expression.
    pub fn expression(&mut self) -> Result<Node<'s>> {
        let first = self.chain(0)?;
        if self.at("?") { self.choice(first) } else { Ok(first) }
    }

    /// Reads the `t` of `U<=t goal`, which nothing separates from the goal.
    pub fn time_bound(&mut self) -> Result<Node<'s>> {
        self.in_time_bound = true;
        let bound = self.chain(SUM);
        self.in_time_bound = false;
        bound
    }

    fn choice(&mut self, mut last: Node<'s>) -> Result<Node<'s>> {
        let start = last.span;
        let mut cases = Vec::new();
        self.descend()?;
        while self.eat("?") {
            cases.push((last, self.expression()?));
            self.expect(":")?;
            last = self.chain(0)?;
        }
        self.depth -= 1;
        Ok(self.node(start, NodeKind::Choice(cases.into(), Box::new(last))))
    }

    pub(super) fn node(&self, start: Span, kind: NodeKind<'s>) -> Node<'s> {
        Node { kind, span: self.since(start) }
    }

    /// The next token as an infix operator, with its precedence.
    fn infix(&self) -> Option<(u8, Operator)> {
        let binary = |level, op| (level, Operator::Binary(op));
        Some(match (self.peek(0), self.dialect) {
            ("=>", _) => (1, Operator::Implies),
            ("<=>", Dialect::Prism) => (2, Operator::Iff),
            ("|", _) => (3, Operator::Or),
            ("&", _) => (4, Operator::And),
            ("==", Dialect::Iosa) | ("=", Dialect::Prism) => binary(EQUALITY, BinaryOp::Equal),
            ("!=", _) => binary(EQUALITY, BinaryOp::NotEqual),
            ("<", _) => binary(6, BinaryOp::Less),
            ("<=", _) => binary(6, BinaryOp::LessOrEqual),
            (">", _) => binary(6, BinaryOp::Greater),
            (">=", _) => binary(6, BinaryOp::GreaterOrEqual),
            ("+", _) => (SUM, Operator::Add),
            ("-", _) => (SUM, Operator::Subtract),
            ("*", _) => (8, Operator::Multiply),
            ("/", _) => binary(8, BinaryOp::Divide),
            ("%", Dialect::Iosa) => binary(8, BinaryOp::Remainder),
            ("^", Dialect::Prism) => binary(9, BinaryOp::Power),
            _ => return None,
        })
    }

    /// Reads operands joined by operators whose precedence is at least `loosest`.
    fn chain(&mut self, loosest: u8) -> Result<Node<'s>> {
        self.descend()?;
        let start = self.span();
        let mut left = self.operand()?;
        while let Some((level, _)) = self.infix().filter(|&(level, _)| level >= loosest) {
            let mut links = Vec::new();
            while let Some((_, operator)) = self.infix().filter(|&(next, _)| next == level) {
                let ambiguous = [Operator::Implies, Operator::Binary(BinaryOp::Power)];
                if !links.is_empty() && ambiguous.contains(&operator) {
                    return Err(self.ambiguous_chain());
                }
                self.take();
                links.push((operator, self.chain(level + 1)?));
            }
            left = self.node(start, NodeKind::Chain(Box::new(left), links.into()));
        }
        self.depth -= 1;
        Ok(left)
    }

    /// Tools disagree on how `a => b => c` and `a ^ b ^ c` group, so they are refused, not misread.
    fn ambiguous_chain(&self) -> Diagnostic {
        let op = self.peek(0);
        self.error(format!("a chain of `{op}` is ambiguous"))
            .with_hint(format!("write `a {op} (b {op} c)` or `(a {op} b) {op} c`"))
    }

    fn operand(&mut self) -> Result<Node<'s>> {
        let start = self.span();
        let kind = match (self.kind(0), self.peek(0)) {
            (_, "(") => self.bracketed(),
            (_, "!" | "-") => self.prefixed(),
            (TokenKind::Number, _) | (_, "true" | "false") => self.literal(),
            (TokenKind::Quoted, _) => Ok(NodeKind::Name(self.plain_name())),
            _ if self.operators
                && let Some(written) = self.operator_at(0) =>
            {
                self.operator(written)
            }
            (TokenKind::Word, word) if !RESERVED.contains(&word) => self.named(word),
            _ => Err(self.expected("an expression")),
        };
        Ok(self.node(start, kind?))
    }

    fn bracketed(&mut self) -> Result<NodeKind<'s>> {
        self.take();
        let inner = self.expression()?;
        self.expect(")")?;
        Ok(inner.kind)
    }

    fn prefixed(&mut self) -> Result<NodeKind<'s>> {
        let not = self.take() == "!";
        let level = if not && self.dialect == Dialect::Prism { EQUALITY } else { PREFIX };
        let operand = Box::new(self.chain(level)?);
        Ok(if not { NodeKind::Not(operand) } else { NodeKind::Negate(operand) })
    }

    fn literal(&mut self) -> Result<NodeKind<'s>> {
        const EXACT: f64 = (1u64 << f64::MANTISSA_DIGITS) as f64;
        let text = self.peek(0);
        let whole = text.bytes().all(|byte| byte.is_ascii_digit());
        let literal = match text.parse::<f64>() {
            Err(_) => NodeKind::Literal(f64::from(text == "true"), Type::Bool),
            Ok(value) if whole && value < EXACT => NodeKind::Literal(value, Type::Int),
            Ok(value) if value.is_finite() => NodeKind::Literal(value, Type::Real),
            Ok(_) => return Err(self.error("this number is too large")),
        };
        self.take();
        Ok(literal)
    }

    fn named(&mut self, word: &'s str) -> Result<NodeKind<'s>> {
        let unary =
            self.dialect == Dialect::Iosa && ["floor", "ceil", "abs", "sgn"].contains(&word);
        match (self.peek(1), self.kind(1)) {
            ("(", _) if FAMILIES.contains(&word) && self.peek(3) == "in" => self.family(),
            ("(", _) if !self.in_time_bound || FUNCTIONS.contains(&word) => self.call(),
            ("-", _) | (_, TokenKind::Word | TokenKind::Number) if unary => self.bare_call(),
            _ => self.place(),
        }
    }

    /// Reads `x` or `a[i]`.
    pub(super) fn place(&mut self) -> Result<NodeKind<'s>> {
        let name = self.name()?;
        Ok(match self.subscript()? {
            Some(index) => NodeKind::Element(Box::new((name, *index))),
            None => NodeKind::Name(name),
        })
    }

    /// Reads `[i]` if it is next.
    pub fn subscript(&mut self) -> Result<Option<Box<Node<'s>>>> {
        if !self.subscripts || !self.eat("[") {
            return Ok(None);
        }
        let index = Box::new(self.expression()?);
        self.expect("]")?;
        Ok(Some(index))
    }

    fn bare_call(&mut self) -> Result<NodeKind<'s>> {
        Ok(NodeKind::Call(self.take(), Box::new([self.chain(PREFIX)?])))
    }

    fn call(&mut self) -> Result<NodeKind<'s>> {
        let mut function = self.take();
        self.take();
        if function == "func" && self.dialect == Dialect::Prism {
            function = self.word()?;
            self.expect(",")?;
        }
        Ok(NodeKind::Call(function, self.list(")")?.into()))
    }

    /// Reads expressions with commas between them, and `close`.
    pub(super) fn list(&mut self, close: &str) -> Result<Vec<Node<'s>>> {
        let mut items = Vec::new();
        while !self.at(close) && (items.is_empty() || self.eat(",")) {
            items.push(self.expression()?);
        }
        self.expect(close)?;
        Ok(items)
    }

    fn family(&mut self) -> Result<NodeKind<'s>> {
        let function = self.take();
        self.take();
        let range = self.range()?;
        self.expect(":")?;
        let parts = Box::new((*range, self.expression()?));
        self.expect(")")?;
        Ok(NodeKind::Family(function, parts))
    }

    pub(super) fn range(&mut self) -> Result<Box<Range<'s>>> {
        let index = self.word()?;
        self.expect("in")?;
        let first = self.expression()?;
        self.expect("..")?;
        Ok(Box::new(Range { index, first, last: self.expression()? }))
    }

    /// Reads a word that is not reserved.
    pub fn word(&mut self) -> Result<&'s str> {
        if self.kind(0) == TokenKind::Word && !RESERVED.contains(&self.peek(0)) {
            Ok(self.take())
        } else {
            Err(self.expected("a name"))
        }
    }

    /// Takes the next token as a name.
    pub fn plain_name(&mut self) -> Name<'s> {
        Name { span: self.span(), base: self.take(), indices: Box::default() }
    }

    /// Reads a name with its indices.
    pub fn name(&mut self) -> Result<Name<'s>> {
        let start = self.span();
        let base = self.word()?;
        let mut indices = Vec::new();
        while self.at_index() {
            self.take();
            indices.push(self.expression()?);
            self.expect("}").map_err(unclosed_index)?;
        }
        Ok(Name { base, indices: indices.into(), span: self.since(start) })
    }

    /// Whether a brace opens an index rather than the body of `for i in 1..N {`.
    fn at_index(&self) -> bool {
        self.at("{")
            && self.dialect == Dialect::Iosa
            && self.previous().end == self.span().start
            && !["[", "+", "}", "module", "const", "for", "if"].contains(&self.peek(1))
    }
}

fn unclosed_index(error: Diagnostic) -> Diagnostic {
    error.with_hint("a brace right after a name opens an index; put a space before a block's `{`")
}
