//! Clocks whose distributions have no effect on the long run.
//!
//! A module that goes its own way, with one clock running at a time, is a semi-Markov process. Its
//! long-run shares and frequencies depend only on the means of its clocks. Unless it is periodic, it
//! also comes to be independent of all else. So exponential clocks of the same means give exactly the
//! same values, and need no warm-up.

use seldom_model::{
    BinaryOp, Branch, Command, Distribution, Expr, FoldOp, Horizon, Model, Query, Target, Trigger,
};

/// A module with more commands than these is not looked at, since each pair has to be compared.
const MOST_COMMANDS: usize = 100;

/// `model` with exponential clocks in all such modules, if `query` is about the long run.
pub fn with_mean_rates(model: &Model, query: &Query) -> Option<Model> {
    let is_long_run = matches!(
        query,
        Query::Share { window: None, .. }
            | Query::Ratio { .. }
            | Query::Reward { horizon: Horizon::LongRun, .. }
    );
    if !is_long_run || model.is_memoryless() {
        return None;
    }
    let mut is_free = are_alone(model);
    for commands in model.commands.chunk_by(|one, next| one.module == next.module) {
        is_free[commands[0].module] &= is_semi_markov(model, commands);
    }
    for clock in model.clocks.iter().filter(|it| it.distribution.mean().is_infinite()) {
        is_free[clock.owner] = false;
    }
    let mut changed = model.clone();
    for clock in
        changed.clocks.iter_mut().filter(|it| is_free[it.owner] && it.distribution.rate().is_none())
    {
        clock.distribution = Distribution::Exponential { rate: clock.distribution.mean().recip() };
    }
    let differs =
        changed.clocks.iter().zip(&model.clocks).any(|it| it.0.distribution != it.1.distribution);
    differs.then_some(changed)
}

/// By module, whether it shares no variable and no action with another.
fn are_alone(model: &Model) -> Vec<bool> {
    let mut is_alone = vec![true; model.modules.len()];
    let mut users = vec![None; model.actions.len()];
    for command in &model.commands {
        // The entries of an array have one owner.
        let mut used: Vec<_> =
            command.assignments().map(|it| it.target.candidates().start).collect();
        command.expressions().for_each(|it| it.visit_reads(&mut |read| used.push(read.start)));
        let first_user = command.action.map(|it| Some(*users[it].get_or_insert(command.module)));
        let others = used.into_iter().map(|it| model.variables[it].owner).chain(first_user);
        for other in others.filter(|&it| it != Some(command.module)) {
            other.into_iter().chain([command.module]).for_each(|it| is_alone[it] = false);
        }
        if command.trigger == Trigger::Wildcard {
            return vec![false; model.modules.len()];
        }
    }
    is_alone
}

/// Whether the text of these `commands` shows that each event sets the one clock that runs next, and
/// that no fixed time follows another.
fn is_semi_markov(model: &Model, commands: &[Command]) -> bool {
    let may_follow = |branch: &Branch, next: &Command| {
        let set = branch.assignments.iter().filter_map(|it| match it.target {
            Target::Variable(id)
                if branch
                    .assignments
                    .iter()
                    .filter(|it| it.target.candidates().contains(&id))
                    .count()
                    == 1 =>
            {
                Some(Expr::binary(
                    BinaryOp::Equal,
                    Expr::Variable(id),
                    it.value.constant()?.trunc().into(),
                ))
            }
            _ => None,
        });
        !Expr::fold(FoldOp::And, set).excludes(&next.guard)
    };
    let is_fixed =
        |clock: usize| matches!(model.clocks[clock].distribution, Distribution::Dirac { .. });
    let fits = |one: &Command, next: &Command| {
        let (Trigger::Clock(own), Trigger::Clock(clock)) = (one.trigger, next.trigger) else {
            return false;
        };
        let renews =
            |branch: &Branch| branch.resets.contains(&clock) && !(is_fixed(own) && is_fixed(clock));
        (own == clock || one.guard.excludes(&next.guard))
            && one.branches.iter().all(|branch| renews(branch) || !may_follow(branch, next))
    };
    commands.len() <= MOST_COMMANDS
        && commands.iter().all(|one| commands.iter().all(|next| fits(one, next)))
}
