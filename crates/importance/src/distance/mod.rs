//! Distances to a goal: found by search in a graph, and written as expressions.

mod search;
mod tabulate;

use seldom_model::graph::Predecessors;
use seldom_model::local::{Explorer, Local, Step};
use seldom_model::{Expr, Trigger};

pub(crate) use search::{NEVER, backward_search};
pub(crate) use tabulate::{tabulate, times};

/// For each state of `local`, the fewest steps to a stable state where `goal` may hold, or
/// [`NEVER`]. The module's own committed outputs take no time and do not count.
pub(crate) fn local_distances(explorer: &mut Explorer, local: &Local, goal: &Expr) -> Vec<u32> {
    distances_along(explorer, local, goal, |_| true)
}

/// The same by those steps alone that are `allowed`.
pub(crate) fn distances_along(
    explorer: &mut Explorer,
    local: &Local,
    goal: &Expr,
    allowed: impl Fn(&Step) -> bool,
) -> Vec<u32> {
    let truths = explorer.values(local, goal);
    let goals = truths.iter().zip(&local.stable).map(|(truth, &stable)| stable && truth.may_hold());
    let commands = &explorer.model().commands;
    let [steps, free] = [false, true].map(|committed| {
        let is_kept = |step: &&Step| {
            (commands[step.command].trigger == Trigger::Committed) == committed && allowed(step)
        };
        let edges = local.steps.iter().filter(is_kept).map(|step| (step.from, step.to));
        Predecessors::new(local.states.len(), edges)
    });
    backward_search(goals, &steps, Some(&free))
}

/// The expression that is `value(distance)` in each stable state of `local`.
pub(crate) fn of_distance(local: &Local, distances: &[u32], value: impl Fn(u32) -> f64) -> Expr {
    let stable = (0..distances.len()).filter(|&state| local.stable[state]);
    let rows = stable.map(|state| (state, value(distances[state]))).collect();
    tabulate(&local.variables, &local.states, rows, value(NEVER))
}
