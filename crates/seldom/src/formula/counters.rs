//! Reward bounds and exits from a set of states as counters among the variables, so that the solver
//! and the engines need not know of them.

use std::borrow::Cow;

use seldom_model::{
    ActionId, Assignment, BinaryOp, Branch, Channel, Command, Expr, FoldOp, Model, Module,
    Quantity, Query, Reward, RewardBound, Semantics, Target, Timing, Trigger, Type, UnaryOp,
    Undefined, Variable,
};
use seldom_source::{Diagnostic, Origin};

/// A model and a query that mean the same as `quantity` on `model`. Its property is at `origin`.
pub(super) fn with_counters<'m>(
    model: &'m Model,
    quantity: &Quantity,
    origin: &Origin,
) -> Result<(Cow<'m, Model>, Query), Diagnostic> {
    let (mut model, mut query) = (model.started_for(quantity), quantity.query.clone());
    if let (Query::Reward { reward, .. }, true) = (&mut query, quantity.counts_exits) {
        for (events, _) in &mut reward.impulses {
            events.actions = vec![add_exit(model.to_mut(), &events.when, origin)];
        }
    }
    let Query::Until { stay, goal, .. } = &mut query else { return Ok((model, query)) };
    for bound in &quantity.bounds {
        let counter = add_counter(model.to_mut(), bound, origin).map_err(|it| it.at(origin))?;
        let compare = |op, limit: f64| Expr::binary(op, counter.clone(), limit.into());
        let below = bound.most.is_finite().then(|| compare(BinaryOp::LessOrEqual, bound.most));
        let above = (bound.least > 0.0).then(|| compare(BinaryOp::GreaterOrEqual, bound.least));
        *stay = Expr::fold(FoldOp::And, [stay.clone()].into_iter().chain(below.clone()));
        *goal = Expr::fold(FoldOp::And, [goal.clone()].into_iter().chain(below).chain(above));
    }
    if model.timing == Timing::Steps && quantity.bounds.iter().any(|bound| bound.least > 0.0) {
        count_in_deadlocks(model.to_mut(), &quantity.bounds, origin);
    }
    Ok((model, query))
}

/// Adds a flag that follows `inside` as the last committed step, and gives the action by which it falls.
fn add_exit(model: &mut Model, inside: &Expr, origin: &Origin) -> ActionId {
    let (id, module, exit) = (model.variables.len(), model.modules.len(), model.actions.len());
    let name = format!("was inside {id}");
    model.actions.push(format!("exit {id}"));
    model.modules.push(Module { name: name.clone(), origin: origin.clone() });
    let owner = Some(module);
    model.variables.push(Variable {
        name,
        owner,
        kind: Type::Bool,
        lower: 0,
        upper: 1,
        initial: 0,
    });
    for (value, action) in [(true, None), (false, Some(exit))] {
        let (was, is) = (Expr::Variable(id), inside.clone());
        let guard = Expr::fold(FoldOp::And, if value { [!was, is] } else { [was, !is] });
        let assignments =
            vec![Assignment { target: Target::Variable(id), value: Expr::Bool(value) }];
        let branches = vec![Branch { weight: 1.0.into(), assignments, resets: Vec::new() }];
        let (trigger, origin) = (Trigger::Committed, origin.clone());
        model.commands.push(Command { module, action, trigger, guard, branches, origin });
    }
    exit
}

/// Adds a variable that follows the total of a reward, up to where its `bound` tells no more apart.
fn add_counter(
    model: &mut Model,
    bound: &RewardBound,
    origin: &Origin,
) -> Result<Expr, Diagnostic> {
    let RewardBound { reward, least, most } = bound;
    check(model, reward)?;
    let cap = if most.is_finite() { most + 1.0 } else { *least }.max(0.0);
    if cap >= Variable::UNBOUNDED.into() {
        let error = Diagnostic::error("a reward bound must be below 1e9");
        return Err(error.with_hint("count the reward in a larger unit"));
    }
    let (id, module) = (model.variables.len(), model.modules.len());
    let name = format!("reward total {id}");
    model.modules.push(Module { name: name.clone(), origin: origin.clone() });
    let upper = cap as i32;
    model.variables.push(Variable {
        name,
        owner: None,
        kind: Type::Int,
        lower: 0,
        upper,
        initial: 0,
    });
    let count = |action: Option<ActionId>| {
        let earned = Some(earned(reward, action)).filter(|it| it.constant() != Some(0.0))?;
        Some(increment(id, earned, cap))
    };
    for command in &mut model.commands {
        if matches!(command.trigger, Trigger::Alone | Trigger::Clock(_)) {
            let count = count(command.action);
            command.branches.iter_mut().for_each(|branch| branch.assignments.extend(count.clone()));
        }
    }
    // A command may be part of joint moves with different labels, so each gets a part that counts.
    for (index, joint) in model.synchronisations.iter_mut().enumerate() {
        let Some(count) = count(joint.action) else { continue };
        let action = model.actions.len();
        model.actions.push(format!("count {id} {index}"));
        joint.parts.push((module, action));
        model.commands.push(Command {
            module,
            action: Some(action),
            trigger: Trigger::Joint,
            guard: Expr::Bool(true),
            branches: vec![Branch { weight: 1.0.into(), assignments: vec![count], resets: vec![] }],
            origin: origin.clone(),
        });
    }
    Ok(Expr::Variable(id))
}

/// A DTMC goes on stepping in a deadlock, and earns the rate of that state. The counters of the
/// `bounds` are the last variables.
fn count_in_deadlocks(model: &mut Model, bounds: &[RewardBound], origin: &Origin) {
    let guards = |commands: &Vec<usize>| {
        Expr::fold(FoldOp::Or, commands.iter().map(|&id| model.commands[id].guard.clone()))
    };
    let enabled = |channel: &Channel| match channel {
        Channel::Joint { parts, .. } => Expr::fold(FoldOp::And, parts.iter().map(guards)),
        Channel::Clock(outputs) => guards(outputs),
    };
    let guard = !Expr::fold(FoldOp::Or, Semantics::new(model).channels().iter().map(enabled));
    let count = |(id, bound): (usize, &RewardBound)| {
        increment(id, bound.reward.rate.clone(), model.variables[id].upper.into())
    };
    let assignments = (model.variables.len() - bounds.len()..).zip(bounds).map(count).collect();
    let branches = vec![Branch { weight: 1.0.into(), assignments, resets: Vec::new() }];
    let (module, origin) = (model.modules.len() - 1, origin.clone());
    let trigger = Trigger::Alone;
    model.commands.push(Command { module, action: None, trigger, guard, branches, origin });
}

/// Refuses a reward that the transitions of `model` cannot count.
fn check(model: &Model, reward: &Reward) -> Result<(), Diagnostic> {
    if model.timing != Timing::Steps && reward.rate.constant() != Some(0.0) {
        let error =
            Diagnostic::error("a bound on a reward that accrues with time is not supported");
        return Err(error.with_hint("bound the time itself, or a reward on transitions"));
    }
    let committed = model.commands.iter().filter(|it| it.trigger == Trigger::Committed);
    let earns = |action: &ActionId| reward.impulses.iter().any(|it| it.0.actions.contains(action));
    let Some(action) = committed.filter_map(|it| it.action).find(earns) else { return Ok(()) };
    let name = &model.actions[action];
    let message = format!("a bound on a reward of the committed action `{name}` is not supported");
    Err(Diagnostic::error(message).with_hint("count it in a variable, and bound that in the goal"))
}

/// What a timed transition with this `action` earns. The rate is that of a DTMC's step, or 0.
fn earned(reward: &Reward, action: Option<ActionId>) -> Expr {
    let impulses = reward.impulses.iter().filter(|(events, _)| events.labels(action.as_slice()));
    let impulses = impulses
        .map(|(events, value)| Expr::choice(events.when.clone(), value.clone(), 0.0.into()));
    Expr::fold(FoldOp::Sum, impulses.chain([reward.rate.clone()]))
}

/// Adds `earned` to the `counter`, up to `cap`. It must be a whole number, and not negative.
fn increment(counter: usize, earned: Expr, cap: f64) -> Assignment {
    let rounded = Expr::unary(UnaryOp::Abs, Expr::unary(UnaryOp::Floor, earned.clone()));
    let is_whole = Expr::binary(BinaryOp::Equal, earned.clone(), rounded);
    let earned = Expr::choice(is_whole, earned, Expr::Undefined(Undefined::Count));
    let value = Expr::fold(FoldOp::Min, [Expr::Variable(counter) + earned, cap.into()]);
    Assignment { target: Target::Variable(counter), value }
}
