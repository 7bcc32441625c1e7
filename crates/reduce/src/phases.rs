//! Clocks as sequences of exponential phases. Where all clocks have such, the model becomes a Markov
//! chain, whose values can be solved exactly.

use seldom_model::{
    Assignment, BinaryOp, Branch, Clock, ClockId, Command, Distribution, Expr, FoldOp, Model,
    Phases, Query, Target, Trigger, Type, Variable,
};

use crate::relevant::tells_all_events;

/// With more clocks than this no table holds the phases, however alike the modules are.
const MOST_CLOCKS: usize = 200;

/// `model` with a variable for the phase of each clock with memory, if that makes it a Markov chain and
/// `query` cannot tell.
pub fn with_phases(model: &Model, query: &Query) -> Option<Model> {
    if model.is_memoryless() || tells_all_events(model, query) || model.clocks.len() > MOST_CLOCKS {
        return None;
    }
    let (mut chain, mut clearing) = (model.clone(), Vec::new());
    for (id, clock) in model.clocks.iter().enumerate() {
        let phases = Phases::of(clock.distribution)?;
        let rate = phases.get(phases.last).expire;
        chain.clocks[id].distribution = Distribution::Exponential { rate };
        clearing.extend((phases.last > 0).then(|| add_phases(&mut chain, id, phases)));
    }
    chain.commands.sort_by_key(|command| command.module);
    // They come last, since only a stable state shows whether a clock runs.
    chain.commands.extend(clearing);
    Some(chain)
}

/// Lets `clock` run only in the last of the `phases`, and new clocks in the earlier ones. Gives the
/// committed step that clears the phase of a clock that has been stopped.
fn add_phases(model: &mut Model, clock: ClockId, phases: Phases) -> Command {
    let (id, original) = (model.variables.len(), model.clocks[clock].clone());
    model.variables.push(Variable {
        name: format!("the phase of {}", original.name),
        owner: Some(original.owner),
        kind: Type::Int,
        lower: 0,
        upper: phases.last,
        initial: 0,
    });
    let mut add_clock = |rate: f64| {
        let distribution = Distribution::Exponential { rate };
        model.clocks.push(Clock { distribution, ..original.clone() });
        model.clocks.len() - 1
    };
    let early = phases.get(0);
    let [advances, expires] =
        [early.advance, early.expire].map(|rate| (rate > 0.0).then(|| add_clock(rate)));
    let clocks = Vec::from_iter([Some(clock), advances, expires].into_iter().flatten());

    let is =
        |phase: i32| Expr::binary(BinaryOp::Equal, Expr::Variable(id), f64::from(phase).into());
    let set = |value| Assignment { target: Target::Variable(id), value };
    let both = |one, other| Expr::fold(FoldOp::And, [one, other]);
    let (mut guards, mut added) = (Vec::new(), Vec::new());
    for command in &mut model.commands {
        let is_expiry = command.trigger == Trigger::Clock(clock);
        for branch in &mut command.branches {
            let is_set = branch.resets.contains(&clock);
            branch.assignments.extend((is_set || is_expiry).then(|| set(0.0.into())));
            branch.resets.extend(clocks[1..].iter().filter(|_| is_set));
        }
        if is_expiry {
            let guard = guards.push_mut(command.guard.clone());
            added.extend(expires.map(|early| Command {
                trigger: Trigger::Clock(early),
                guard: both(!is(phases.last), guard.clone()),
                ..command.clone()
            }));
            command.guard = both(is(phases.last), guard.clone());
        }
    }
    let runs = Expr::fold(FoldOp::Or, guards);
    let command = |trigger, guard, phase, resets| Command {
        module: original.owner,
        action: None,
        trigger,
        guard,
        branches: vec![Branch { weight: 1.0.into(), assignments: vec![set(phase)], resets }],
        origin: original.origin.clone(),
    };
    added.extend(advances.map(|it| {
        let guard = both(!is(phases.last), runs.clone());
        command(Trigger::Clock(it), guard, Expr::Variable(id) + 1.0.into(), clocks)
    }));
    model.commands.extend(added);
    command(Trigger::Committed, both(!is(0), !runs), 0.0.into(), Vec::new())
}
