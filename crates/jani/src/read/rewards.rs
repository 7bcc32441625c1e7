//! Rewards: an expression over transient variables, and when it is added up.

use std::collections::BTreeMap;

use seldom_model::{
    ActionId, BinaryOp, Channel, CommandId, Events, Expr, FoldOp, Reward, Semantics, Timing,
};

use super::expr::{Place, Reads};
use super::json::Json;
use super::{Failure, Kind, Read, Reader};
use crate::EVENT_REWARDS;

/// One way for a move to turn out: its weight, and the values that it gives transient variables.
type Outcome = (Expr, BTreeMap<usize, Expr>);

/// Which steps earn a reward.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Counted {
    All,
    /// Those that assign one of its transient variables.
    Assigned,
}

impl<'d> Reader<'d> {
    /// The reward that the `exp` and `accumulate` of `json` describe. Without the latter it is
    /// the value in a state. It is not exact if it has the mean of several values for one event.
    pub(super) fn reward(&self, json: Json<'d>) -> Read<(Reward, bool)> {
        let (exp, discrete) = (json.need("exp")?, self.model.timing == Timing::Steps);
        let in_state = || Ok::<_, Failure>(self.expr(exp, Place::state(None))?.expr);
        let moments = json.list("accumulate")?;
        if moments.is_empty() {
            return Ok((Reward::in_states(in_state()?), true));
        }
        let (mut reward, mut is_exact, mut seen) =
            (Reward::in_states(0.0.into()), true, Vec::new());
        for moment in moments {
            let name = moment.text()?;
            match (name, discrete) {
                _ if seen.contains(&name) => continue,
                ("time", false) | ("exit", true) => reward.rate = in_state()?,
                ("time", true) => {
                    let error = moment.error("a `dtmc` has no time to accumulate over");
                    return Err(error.with_hint("use `exit` or `steps`").into());
                }
                ("exit", false) => {
                    self.require_plain_steps(moment)?;
                    reward.impulses.push((events(None, Expr::Bool(true)), in_state()?));
                }
                ("steps", _) => {
                    let value = self.expr(exp, Place { reads: Reads::Step, ..Place::CONSTANT })?;
                    is_exact = self.add_steps(&mut reward, &value.expr, moment, Counted::All)?;
                }
                _ => return Err(moment.unknown("moment", ["steps", "time", "exit"]).into()),
            }
            seen.push(name);
        }
        for entry in json.list(EVENT_REWARDS)? {
            let value = entry.only(&["events", "value"])?.need("value")?;
            let value = self.numeric(value, Place::state(None))?.expr;
            reward.impulses.push((self.events(entry.need("events")?)?, value));
        }
        Ok((reward, is_exact))
    }

    /// Refuses to count steps where an event may be several of them.
    pub(super) fn require_plain_steps(&self, place: Json) -> Read<()> {
        if self.model.timing == Timing::Clocks || self.unstable != Expr::Bool(false) {
            return Err(place.unsupported("counting steps that take no time").into());
        }
        Ok(())
    }

    /// Lets each step earn `value`, in which a variable stands for a transient one. Gives whether
    /// each event earns its own value, not the mean over those with its action.
    pub(super) fn add_steps(
        &self,
        reward: &mut Reward,
        value: &Expr,
        place: Json,
        counted: Counted,
    ) -> Read<bool> {
        let ids = value.variables();
        let defaults = ids.iter().map(|&id| Ok((id, self.transient_default(id)?.expr)));
        let defaults = defaults.collect::<Read<BTreeMap<_, _>>>()?;
        let with = |values: &BTreeMap<usize, Expr>| {
            value.substitute(&mut |id| values.get(&id).unwrap_or(&defaults[&id]).clone())
        };
        let default = if counted == Counted::All { with(&BTreeMap::new()) } else { 0.0.into() };
        let beyond_default = |values: &BTreeMap<usize, Expr>| match counted {
            Counted::Assigned if values.is_empty() => 0.0.into(),
            _ => with(values) - default.clone(),
        };
        if default.constant() != Some(0.0) {
            self.require_plain_steps(place)?;
            reward.impulses.push((events(None, Expr::Bool(true)), default.clone()));
        }
        if let Some(&id) = ids.iter().find(|&&id| self.transients[id].is_set_in_no_time) {
            let name = &self.transients[id].name;
            let what = format!("a reward `{name}` on an edge without a rate");
            return Err(place.unsupported(what).into());
        }
        let mut is_exact = true;
        for (action, outcomes) in self.outcomes_by_action(&Vec::from_iter(ids), place)? {
            let (weights, values): (Vec<_>, Vec<_>) = (outcomes.into_iter())
                .map(|(weight, values)| (weight, beyond_default(&values)))
                .unzip();
            self.grow(weights.iter().chain(&values).map(Expr::size).sum(), place)?;
            if values.iter().all(|value| *value == values[0]) {
                reward.impulses.push((events(Some(action), Expr::Bool(true)), values[0].clone()));
                continue;
            }
            is_exact = false;
            let positive = |it: &Expr| Expr::binary(BinaryOp::Greater, it.clone(), 0.0.into());
            let terms = (weights.iter().zip(values))
                .filter(|(_, value)| value.constant() != Some(0.0))
                .map(|(it, value)| Expr::choice(positive(it), it.clone() * value, 0.0.into()));
            let (sum, total) = (Expr::fold(FoldOp::Sum, terms), Expr::fold(FoldOp::Sum, weights));
            let on = events(Some(action), positive(&total));
            reward.impulses.push((on, Expr::binary(BinaryOp::Divide, sum, total)));
        }
        Ok(is_exact)
    }

    /// The outcomes of all moves with each action on which one of the transients `ids` is set.
    fn outcomes_by_action(
        &self,
        ids: &[usize],
        place: Json,
    ) -> Read<BTreeMap<ActionId, Vec<Outcome>>> {
        let sets =
            |&command: &CommandId| ids.iter().any(|&id| self.transients[id].is_set_by(command));
        if ids.iter().all(|&id| self.transients[id].on_edges.is_empty()) {
            return Ok(BTreeMap::new());
        }
        self.grow(self.model.commands.len() * ids.len(), place)?;
        let semantics = Semantics::new(&self.model);
        let moves = semantics.channels().iter().filter_map(|channel| match channel {
            Channel::Joint { action, parts } => Some(((*action)?, parts)),
            Channel::Clock(_) => None,
        });
        let mut all: BTreeMap<_, _> = (moves.clone())
            .filter(|(_, parts)| parts.iter().flatten().any(sets))
            .map(|(action, _)| (action, Vec::new()))
            .collect();
        for (action, parts) in moves {
            let Some(outcomes) = all.get_mut(&action) else { continue };
            let mut joint = vec![(Expr::from(1.0), BTreeMap::new())];
            for part in parts {
                let mut own = self.outcomes_of(part, ids)?;
                if !part.iter().any(sets) && !own.is_empty() {
                    let total = Expr::fold(FoldOp::Sum, own.into_iter().map(|(weight, _)| weight));
                    own = vec![(total, BTreeMap::new())];
                }
                joint = self.together(&joint, &own, place)?;
            }
            outcomes.extend(joint);
        }
        all.retain(|_, outcomes| !outcomes.is_empty());
        Ok(all)
    }

    /// The outcomes of one of these `commands` of a module.
    fn outcomes_of(&self, commands: &[CommandId], ids: &[usize]) -> Read<Vec<Outcome>> {
        let mut outcomes = Vec::new();
        for &id in commands {
            let command = &self.model.commands[id];
            for (number, branch) in command.branches.iter().enumerate() {
                let mut values = BTreeMap::new();
                for &transient in ids {
                    let Some(&json) = self.transients[transient].on_edges.get(&(id, number)) else {
                        continue;
                    };
                    if let Some(index) =
                        json.get("index").filter(|it| *it.kind() != Kind::Number(0.0))
                    {
                        return Err(index.unsupported("an `index` other than 0").into());
                    }
                    let kind = self.transient_default(transient)?.kind;
                    let at = Place::update(Some(command.module));
                    values.insert(transient, self.value(json.need("value")?, kind, at)?);
                }
                let weight = Expr::choice(command.guard.clone(), branch.weight.clone(), 0.0.into());
                outcomes.extend((weight.constant() != Some(0.0)).then_some((weight, values)));
            }
        }
        Ok(outcomes)
    }

    /// Each outcome of `some` with each of the `others`.
    fn together(&self, some: &[Outcome], others: &[Outcome], place: Json) -> Read<Vec<Outcome>> {
        let mut joint = Vec::new();
        for (weight, values) in some {
            for (other_weight, more) in others {
                let sizes = values.values().chain(more.values()).chain([weight, other_weight]);
                self.grow(sizes.map(Expr::size).sum(), place)?;
                if let Some(&id) = more.keys().find(|id| values.contains_key(id)) {
                    let name = &self.transients[id].name;
                    return Err(place
                        .error(format!("two synchronised edges assign `{name}`"))
                        .into());
                }
                let values = values.clone().into_iter().chain(more.clone()).collect();
                joint.push((weight.clone() * other_weight.clone(), values));
            }
        }
        Ok(joint)
    }

    pub(super) fn events(&self, json: Json<'d>) -> Read<Events> {
        let mut actions = Vec::new();
        for name in json.only(&["actions", "when"])?.list("actions")? {
            let ids = &self.actions[&*self.model.actions[self.action(name)?]];
            self.grow(ids.len(), name)?;
            actions.extend(ids);
        }
        Ok(Events { actions, when: self.state_formula(json.need("when")?)? })
    }
}

fn events(action: Option<ActionId>, when: Expr) -> Events {
    Events { actions: action.into_iter().collect(), when }
}
