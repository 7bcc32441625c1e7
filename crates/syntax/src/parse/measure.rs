//! The operators of properties: `P=? [ ... ]` in PRISM, and `P( ... )` in IOSA.
//!
//! Their letters are not reserved, so an operator is known by what follows it.

use seldom_model::BinaryOp;

use super::Parser;
use crate::tree::measure::{Horizon, Measure, RewardName};
use crate::{Dialect, Node, NodeKind, Result, Span};

impl<'s> Parser<'s> {
    /// The language whose operator begins `ahead` of the next token, if one does.
    pub(crate) fn operator_at(&self, ahead: usize) -> Option<Dialect> {
        let word = self.peek(ahead);
        let letter = word.strip_suffix("min").or(word.strip_suffix("max")).unwrap_or(word);
        if !["P", "S", "R", "T"].contains(&letter) {
            return (word == "filter" && self.peek(ahead + 1) == "(").then_some(Dialect::Prism);
        }
        let mut at = ahead + 1;
        if matches!((letter, self.peek(at)), ("R", "{") | ("S", "[")) {
            at = self.after_brackets(at);
        }
        at += usize::from(["min", "max"].contains(&self.peek(at)));
        match (self.peek(at), self.peek(at + 1)) {
            ("(", _) if word == letter => Some(Dialect::Iosa),
            ("=", "?") => Some(Dialect::Prism),
            ("<" | "<=" | ">" | ">=", _) if self.bound_and_bracket(at + 1) => Some(Dialect::Prism),
            _ => None,
        }
    }

    /// The place after the brackets that open at `at`. Those of an operator hold little.
    fn after_brackets(&self, at: usize) -> usize {
        const LONGEST: usize = 100;
        let mut open = 0;
        let last = (at..at + LONGEST).find(|&at| {
            open += i32::from(["(", "[", "{"].contains(&self.peek(at)));
            open -= i32::from([")", "]", "}"].contains(&self.peek(at)));
            open == 0
        });
        last.unwrap_or(at) + 1
    }

    /// Whether a sum begins at `at`, and ends before `[`.
    fn bound_and_bracket(&self, mut at: usize) -> bool {
        loop {
            at = match self.peek(at) {
                "[" => return true,
                "(" => self.after_brackets(at),
                "+" | "-" | "*" | "/" | "^" => at + 1,
                text if text.starts_with(|it: char| it.is_alphanumeric() || "._".contains(it)) => {
                    at + 1
                }
                _ => return false,
            };
        }
    }

    /// Reads the operator that is next, in which no other can stand.
    pub(super) fn operator(&mut self, written: Dialect) -> Result<NodeKind<'s>> {
        let error = match (written, self.dialect) {
            (Dialect::Prism, Dialect::Prism) if self.at("filter") => return self.filter(),
            (Dialect::Prism, Dialect::Iosa) => "this is PRISM's way to write a property",
            (Dialect::Iosa, Dialect::Prism) => "this is IOSA's way to write a property",
            _ => {
                self.operators = false;
                let read =
                    if written == Dialect::Iosa { Self::iosa_form } else { Self::prism_form };
                let measure = read(self);
                self.operators = true;
                return Ok(NodeKind::Measure(Box::new(measure?)));
            }
        };
        Err(self.error(error).with_hint(format!("here, write {}", self.dialect.forms())))
    }

    fn filter(&mut self) -> Result<NodeKind<'s>> {
        self.take();
        self.take();
        let function = self.take();
        self.expect(",")?;
        let value = self.expression()?;
        let states = if self.eat(",") { Some(self.expression()?) } else { None };
        self.expect(")")?;
        Ok(NodeKind::Measure(Box::new(Measure::Filter(function, value, states))))
    }

    fn prism_form(&mut self) -> Result<Measure<'s>> {
        let start = self.span();
        let letter = &self.take()[..1];
        let name = self.reward_name(start)?;
        // A chain leaves no choice, so the least and the greatest value are the same.
        let _ = self.eat("min") || self.eat("max");
        let requirement = match self.comparison() {
            Some(BinaryOp::Equal) | None => self.expect("?").map(|()| None)?,
            Some(op) => Some((op, self.bound_before_bracket()?)),
        };
        self.expect("[")?;
        let mut measure = match letter {
            "P" => Measure::Probability(self.path(&["]", "{"])?),
            "S" => Measure::Share(self.expression()?, None),
            "T" => Measure::Time(self.goal()?),
            _ => Measure::Reward(name, self.horizon()?),
        };
        if let Some((op, bound)) = requirement {
            measure = Measure::Requirement(Box::new(measure), op, bound);
        }
        if self.eat("{") {
            let value = self.node(start, NodeKind::Measure(Box::new(measure)));
            measure = Measure::Filter("state", value, Some(self.expression()?));
            self.expect("}")?;
            while self.at("{") && ["min", "max"].contains(&self.peek(1)) {
                self.take();
                self.take();
                self.expect("}")?;
            }
        }
        self.expect("]").map(|()| measure)
    }

    fn bound_before_bracket(&mut self) -> Result<Node<'s>> {
        self.subscripts = false;
        let bound = self.time_bound();
        self.subscripts = true;
        bound
    }

    fn iosa_form(&mut self) -> Result<Measure<'s>> {
        let start = self.span();
        let letter = self.take();
        let name = self.reward_name(start)?;
        let mut window = None;
        if self.eat("[") {
            let from = self.expression()?;
            self.expect(":")?;
            window = Some([from, self.expression()?]);
            self.expect("]")?;
        }
        self.expect("(")?;
        let measure = match letter {
            "P" => Measure::Probability(self.path(&[")"])?),
            "S" => Measure::Share(self.expression()?, window),
            "T" => Measure::Time(self.goal()?),
            _ if name.written.is_none() && (self.at("[") || self.at("time")) => self.ratio()?,
            _ => Measure::Reward(name, self.horizon()?),
        };
        self.expect(")").map(|()| measure)
    }

    fn ratio(&mut self) -> Result<Measure<'s>> {
        const FORMS: &str =
            "write `R( [a] per [b] )` for a ratio, or `R( [a] per time )` for a rate";
        let side = |parser: &mut Self| match parser.peek(0) {
            "[" => parser.action_filter().map(Some),
            _ if parser.eat("time") => Ok(None),
            _ => Err(parser
                .error("events are counted per `time`, or per other events")
                .with_hint(FORMS)),
        };
        let counted = side(self)?;
        if !self.eat("per") {
            return Err(self
                .error("this does not say per what the events are counted")
                .with_hint(FORMS));
        }
        Ok(Measure::Ratio([counted, side(self)?]))
    }

    /// Reads `{"name"}` or `{2}`, if it is next.
    pub(super) fn reward_name(&mut self, start: Span) -> Result<RewardName<'s>> {
        let mut written = None;
        if self.eat("{") {
            written = Some(self.expression()?);
            self.expect("}")?;
        }
        Ok(RewardName { written, span: self.since(start) })
    }

    /// Takes a comparison, if one is next.
    pub(super) fn comparison(&mut self) -> Option<BinaryOp> {
        let op = match self.peek(0) {
            "<" => BinaryOp::Less,
            "<=" => BinaryOp::LessOrEqual,
            ">" => BinaryOp::Greater,
            ">=" => BinaryOp::GreaterOrEqual,
            "=" => BinaryOp::Equal,
            "==" if self.dialect == Dialect::Iosa => BinaryOp::Equal,
            _ => return None,
        };
        self.take();
        Some(op)
    }

    /// Reads the `F goal` of a mean time or reward.
    fn goal(&mut self) -> Result<Node<'s>> {
        if !self.eat("F") {
            let error = self.error("a mean time needs `F` before its goal");
            return Err(error.with_hint("write `F goal`, for the time until the goal first holds"));
        }
        if ["<", "<=", ">", ">=", "=", "["].contains(&self.peek(0)) {
            return Err(self
                .error("a mean time or reward up to a goal takes no time bound")
                .with_hint("for the reward up to a time, write `C<=t` in place of `F`"));
        }
        self.expression()
    }

    fn horizon(&mut self) -> Result<Horizon<'s>> {
        const FORMS: &str = "a reward is taken up to `F goal`, up to `C<=t`, in all (`C`), at `I=t` or per time (`S`)";
        if self.at("F") {
            return self.goal().map(Horizon::Goal);
        } else if !["C", "I", "S"].contains(&self.peek(0)) {
            return Err(self.expected("`F`, `C`, `I` or `S`").with_hint(FORMS));
        }
        let (letter, place) = (self.take(), self.span());
        match (letter, self.comparison()) {
            ("S", None) => Ok(Horizon::LongRun),
            ("C", None) => Ok(Horizon::UpTo(None)),
            ("C", Some(BinaryOp::LessOrEqual)) => Ok(Horizon::UpTo(Some(self.expression()?))),
            ("I", Some(BinaryOp::Equal)) => self.expression().map(Horizon::At),
            _ => {
                Err(self.error_at(place, format!("this cannot follow `{letter}`")).with_hint(FORMS))
            }
        }
    }
}
