//! Kinds of event, and reward structures.

use seldom_model::{DeclaredReward, Events, Expr, FoldOp, Reward};
use seldom_source::{Diagnostic, Severity};

use super::Scope;
use crate::tree::measure::{RewardItem, RewardName, Rewards};
use crate::{ActionFilter, Dialect, Node, NodeKind, Result};

impl Scope {
    /// The events that `filter` describes.
    pub fn events(&mut self, filter: &ActionFilter) -> Result<Events> {
        let mut actions = Vec::new();
        self.expand(&filter.actions, &mut |scope, name| {
            let spelt = scope.spell(name)?;
            let known = scope.actions.keys().map(String::as_str);
            let found = scope.actions.get(&*spelt);
            actions.push(*found.ok_or_else(|| scope.unknown("action", &spelt, name.span, known))?);
            Ok(())
        })?;
        if actions.is_empty() && !filter.actions.is_empty() {
            return Err(self
                .error(filter.span, "this list of actions spells out to nothing")
                .with_hint("write `[]` if any event is meant"));
        }
        actions.sort_unstable();
        actions.dedup();
        let when = filter.when.as_ref().map_or(Ok(Expr::Bool(true)), |it| self.of_state(it))?;
        Ok(Events { actions, when })
    }

    /// Adds a reward structure. A mistake in it is kept for the properties that use it, and is
    /// also given back.
    pub fn declare_rewards(&mut self, rewards: &Rewards) -> Result<()> {
        let name = rewards.name.map(str::to_owned);
        let reward = match &name {
            Some(name) if self.rewards.iter().any(|it| it.name.as_ref() == Some(name)) => {
                let error = format!("two reward structures are called \"{name}\"");
                let error = self.error(rewards.span, error);
                let same = self.rewards.iter_mut().filter(|it| it.name.as_ref() == Some(name));
                same.for_each(|earlier| earlier.reward = Err(error.clone()));
                Err(error)
            }
            _ => self.reward_structure(rewards),
        };
        let mistake = reward.as_ref().map(drop).map_err(Clone::clone);
        self.rewards.push(DeclaredReward { name, reward, is_exact: true });
        mistake
    }

    fn reward_structure(&mut self, rewards: &Rewards) -> Result<Reward> {
        // Each name is compared with all before it.
        self.charge(1 + self.rewards.len() / 16, rewards.span)?;
        let (mut rates, mut impulses) = (Vec::new(), Vec::new());
        self.expand(rewards.items.as_ref().map_err(Clone::clone)?, &mut |scope, item| {
            let (RewardItem::State(_, node) | RewardItem::Event(_, node)) = item;
            let value = scope.real(node)?;
            let mut events = match item {
                RewardItem::State(when, _) => {
                    Events { actions: Vec::new(), when: scope.condition(when)? }
                }
                RewardItem::Event(filter, _) => scope.events(filter)?,
            };
            match (value.constant(), item) {
                _ if events.when == Expr::Bool(false) => {}
                (Some(value), _) if !value.is_finite() => {
                    return Err(scope.error(node.span, format!("this reward is {value}")));
                }
                (_, RewardItem::State(..)) => {
                    rates.push(Expr::choice(events.when, value, 0.0.into()));
                }
                _ => {
                    // PRISM's `[]` means the commands without an action, and IOSA's any event.
                    if events.actions.is_empty() && scope.dialect == Dialect::Prism {
                        events.actions.push(scope.action("", node.span)?);
                    }
                    impulses.push((events, value));
                }
            }
            Ok(())
        })?;
        Ok(Reward { rate: Expr::fold(FoldOp::Sum, rates), impulses })
    }

    /// The reward structure that a property names, perhaps to put a bound on it.
    pub(super) fn reward(
        &mut self,
        RewardName { written, span }: &RewardName,
        is_bounded: bool,
    ) -> Result<Reward> {
        let position = |name| self.rewards.iter().position(|it| it.name.as_deref() == Some(name));
        let index = match written.as_ref().map(|node| (node, &node.kind)) {
            _ if self.rewards.is_empty() => {
                return Err(self.error(*span, "the model has no reward structure").with_hint(
                    "declare one, as in `rewards \"downtime\"  down : 1;  endrewards`",
                ));
            }
            None => 0,
            Some((node, NodeKind::Name(name))) if name.indices.is_empty() => {
                let bare = name.base.trim_matches('"');
                match position(bare) {
                    Some(index) => index,
                    None if bare == name.base && self.knows(bare) => self.reward_number(node)?,
                    None => {
                        let known = self.rewards.iter().filter_map(|it| it.name.as_deref());
                        return Err(self.unknown("reward structure", bare, node.span, known));
                    }
                }
            }
            Some((node, _)) => self.reward_number(node)?,
        };
        if is_bounded && !self.rewards[index].is_exact {
            let what =
                "a bound on a reward that differs among the edges of one move is not supported";
            return Err(self.unsupported(*span, what));
        }
        let size = self.rewards[index].reward.as_ref().map_or(0, Reward::size);
        self.charge(size + self.rewards.len() / 16, *span)?;
        let unusable = |error: Diagnostic| error.with_severity(Severity::Warning);
        self.rewards[index].reward.clone().map_err(unusable)
    }

    fn reward_number(&mut self, node: &Node) -> Result<usize> {
        let (number, count) = (self.integer(node)?, self.rewards.len());
        match usize::try_from(number) {
            Ok(number) if (1..=count).contains(&number) => Ok(number - 1),
            _ => Err(self.error(
                node.span,
                format!("there is no reward structure {number}: they go from 1 to {count}"),
            )),
        }
    }
}
