//! Constants, formulas, labels and reward structures.

use super::Parser;
use crate::tree::measure::{RewardItem, Rewards};
use crate::{Definition, Dialect, Result, TokenKind};

impl<'s> Parser<'s> {
    /// Reads a constant, a formula or a label, if one is next.
    pub fn definition(&mut self) -> Result<Option<Definition<'s>>> {
        let prism = self.dialect == Dialect::Prism;
        let (name, definition): (_, fn(_, _) -> _) = match (self.peek(0), self.kind(1)) {
            (word, next)
                if word == "const"
                    || prism && ["rate", "prob"].contains(&word) && next == TokenKind::Word =>
            {
                self.eat("const");
                return self.constant().map(|constant| Some(Definition::Constant(constant)));
            }
            _ if self.eat("formula") => (self.name()?, Definition::Formula),
            _ if !self.eat("label") => return Ok(None),
            (_, TokenKind::Quoted) => (self.plain_name(), Definition::Label),
            _ => return Err(self.expected("a name in double quotes")),
        };
        self.expect("=")?;
        let value = self.expression()?;
        self.expect(";")?;
        Ok(Some(definition(name, value)))
    }

    /// Reads a reward structure, from after its `rewards`.
    pub fn rewards(&mut self) -> Result<Rewards<'s>> {
        let start = self.previous();
        let named =
            self.kind(0) == TokenKind::Quoted && ![":", "&", "|", "=>"].contains(&self.peek(1));
        let name = named.then(|| self.take().trim_matches('"'));
        let span = self.since(start);
        let items = self.attempt(|parser| parser.nested("endrewards", &mut Self::reward_item));
        while !["endrewards", "rewards", "module", "label", ""].contains(&self.peek(0)) {
            self.take();
        }
        self.expect("endrewards").map(|()| Rewards { name, items, span })
    }

    fn reward_item(&mut self) -> Result<RewardItem<'s>> {
        let item = if self.at("[") {
            let events = self.action_filter()?;
            self.expect(":")?;
            RewardItem::Event(events, self.expression()?)
        } else {
            let condition = self.expression()?;
            self.expect(":").map_err(|error| match error.hint() {
                Some(_) => error,
                None => {
                    error.with_hint("write `condition : rate;` or `[action] condition : value;`")
                }
            })?;
            RewardItem::State(condition, self.expression()?)
        };
        self.expect(";").map(|()| item)
    }
}
