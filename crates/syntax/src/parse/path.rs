//! Path formulas: one temporal operator, with its bounds.

use seldom_model::Temporal;
use seldom_source::Diagnostic;

use super::Parser;
use crate::Result;
use crate::tree::measure::{Bound, Counter, Limit, Path};

impl<'s> Parser<'s> {
    /// Reads a path formula, which one of `ends` must follow.
    ///
    /// A variable may be called `F`, and `(` may open a condition or the whole formula. So `a U b`
    /// is tried first, and if nothing fits, the error is that of the reading that got furthest.
    pub(super) fn path(&mut self, ends: &[&str]) -> Result<Path<'s>> {
        let prefixed = ["F", "G", "X"].contains(&self.peek(0));
        let mut reading = |read: fn(&mut Self) -> Result<Path<'s>>| {
            self.attempt(|parser| {
                let path = read(parser)?;
                if !ends.contains(&parser.peek(0)) {
                    parser.expect(ends[0])?;
                }
                Ok(path)
            })
        };
        let reach = |error: &Diagnostic| error.origin().map(|origin| origin.span.start);
        reading(Self::infix_path).or_else(|first| {
            reading(Self::prefix_path).map_err(|second| {
                let further = reach(&second) > reach(&first);
                if further || prefixed && reach(&second) == reach(&first) { second } else { first }
            })
        })
    }

    fn infix_path(&mut self) -> Result<Path<'s>> {
        let left = self.expression()?;
        let op = match self.peek(0) {
            "U" => Temporal::Until,
            "W" => Temporal::WeakUntil,
            "R" => Temporal::Release,
            _ => {
                let error = self.expected("`U`");
                let hint = error.hint().unwrap_or("write `stay U goal`, `F goal` or `G safe`");
                return Err(error.clone().with_hint(hint));
            }
        };
        self.take();
        Ok(Path::Binary(Some(left), op, self.path_bounds()?, self.expression()?))
    }

    fn prefix_path(&mut self) -> Result<Path<'s>> {
        if !["F", "G", "X", "!", "("].contains(&self.peek(0)) {
            return Err(self.expected("`stay U goal`, `F goal` or `G safe`"));
        }
        self.descend()?;
        let path = match self.take() {
            "F" => Path::Binary(None, Temporal::Until, self.path_bounds()?, self.expression()?),
            "G" => Path::Binary(None, Temporal::Release, self.path_bounds()?, self.expression()?),
            "X" => Path::Next(self.expression()?),
            "!" => Path::Not(Box::new(self.prefix_path()?)),
            _ => self.path(&[")"]).and_then(|path| self.expect(")").map(|()| path))?,
        };
        self.depth -= 1;
        Ok(path)
    }

    /// Reads any bounds, with commas between them and perhaps all in `^{ }`.
    fn path_bounds(&mut self) -> Result<Vec<Bound<'s>>> {
        let braced = self.eat("^");
        if braced {
            self.expect("{")?;
        }
        let mut bounds = Vec::new();
        let first = braced
            || ["<", "<=", ">", ">=", "=", "==", "[", "{"].contains(&self.peek(0))
            || self.at("rew") && self.peek(1) == "{";
        while first && (bounds.is_empty() || self.eat(",")) {
            bounds.push(self.path_bound()?);
        }
        if braced {
            self.expect("}")?;
        }
        Ok(bounds)
    }

    fn path_bound(&mut self) -> Result<Bound<'s>> {
        let start = self.span();
        let counter = if self.eat("steps") {
            Counter::Steps
        } else if self.eat("rew") || self.at("{") {
            Counter::Reward(self.reward_name(start)?)
        } else {
            self.eat("time");
            Counter::Time
        };
        if let Some(op) = self.comparison() {
            return Ok(Bound { counter, range: Limit::Compared(op, self.time_bound()?) });
        } else if !self.eat("[") {
            return Err(self.expected("a bound such as `<=10` or `[5,10]`"));
        }
        let lower = self.expression()?;
        if !self.eat(":") {
            self.expect(",")?;
        }
        let range = Limit::Between(lower, self.expression()?);
        self.expect("]").map(|()| Bound { counter, range })
    }
}
