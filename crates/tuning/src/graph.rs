//! Hitting probabilities on a state space that is small enough to list.

use std::sync::Arc;

use seldom_importance::goal_states;
use seldom_maths::ln;
use seldom_model::{Edge, ExploreError, Expr, Fault, Model, Query, Semantics, StateSpace, Table};
use seldom_solver::Totals;
use seldom_splitting::{Purpose, Stream};

/// The graph of a model's states, with the goal of a query marked in it.
///
/// Clocks with memory count as exponential, so for such models the probabilities are a first guess.
pub struct StateGraph {
    space: StateSpace,
    goal: Vec<bool>,
    /// The states that can reach the goal, nearest first.
    live: Vec<usize>,
    query: Query,
    width: usize,
}

/// The work, in edges, after which the solve settles for what it has: some tenths of a second,
/// which is less than learning an importance function takes.
const MOST_WORK: f64 = 3e7;

impl StateGraph {
    /// Lists the states within about `max_bytes` of memory.
    pub fn new(model: &Model, query: &Query, max_bytes: usize) -> Result<Self, ExploreError> {
        let goal = goal_states(model, query);
        let in_goal = |state: &[i32]| goal.holds(state) == Ok(true);
        let is_final = |state: &[i32]| match query {
            Query::Until { stay, .. } => in_goal(state) || stay.holds(state) == Ok(false),
            _ => false,
        };
        let space = StateSpace::explore(&Semantics::new(model), max_bytes, is_final)?;
        // A state in which the goal has no value must stay reachable, for a run to report it.
        let goal: Vec<bool> =
            space.states.iter().map(|state| goal.holds(state) != Ok(false)).collect();
        let live = space.predecessors().reaching((0..goal.len()).filter(|&state| goal[state]));
        Ok(Self { space, goal, live, query: query.clone(), width: model.variables.len() })
    }

    /// The number of its states.
    pub fn states(&self) -> usize {
        self.goal.len()
    }

    /// Whether some path leads to the goal.
    pub fn reaches_goal(&self) -> bool {
        !self.live.is_empty()
    }

    /// Whether a path leads to the goal from every state, and none to a fault.
    pub fn keeps_goal_in_reach(&self) -> bool {
        self.live.len() == self.goal.len() && self.fault().is_none()
    }

    /// Whether some path leads to a state from which none leads back to the typical ones.
    pub fn has_traps(&self) -> bool {
        let typical = self.typical_states();
        !typical.is_empty() && self.space.predecessors().reaching(typical).len() < self.goal.len()
    }

    /// A fault that some path meets.
    pub fn fault(&self) -> Option<&Fault> {
        self.space.fault.as_ref()
    }

    /// The states from which no path leads to the goal.
    pub fn lost(&self) -> Expr {
        let mut lost = vec![1.0; self.goal.len()];
        self.live.iter().for_each(|&state| lost[state] = 0.0);
        // Runs end anyway in the states that have no edges.
        if self.fault().is_some()
            || !(0..lost.len())
                .any(|state| lost[state] > 0.0 && !self.space.edges(state).is_empty())
        {
            return Expr::Bool(false);
        }
        self.table(lost, 0.0)
    }

    /// The logarithm of the probability of reaching the goal: before the run ends, where a deadline
    /// `t` counts as a rate `1 / t` of failing; or, in a long run, before a typical state.
    pub fn importance(&self) -> Expr {
        let (typical, failure_rate) = match self.query {
            Query::Until { deadline, .. } => (Vec::new(), deadline.map_or(0.0, f64::recip)),
            _ => (self.typical_states(), 0.0),
        };
        let mut known = self.goal.clone();
        typical.iter().for_each(|&state| known[state] = true);
        let unknown = Vec::from_iter(self.live.iter().copied().filter(|&state| !known[state]));
        let mut places = vec![None; known.len()];
        unknown.iter().enumerate().for_each(|(place, &state)| places[state] = Some(place));
        let mut chance: Vec<f64> = self.goal.iter().map(|&goal| f64::from(goal)).collect();
        let leaving = |place: usize| {
            self.space.edges(unknown[place]).iter().filter(|edge| places[edge.target].is_none())
        };
        let mut totals = Totals::new(unknown.len(), |place, jumps| {
            let edges = self.space.edges(unknown[place]).iter();
            jumps.extend(edges.filter_map(|&Edge { target, rate }| Some((places[target]?, rate))));
            failure_rate + leaving(place).map(|edge| edge.rate).sum::<f64>()
        });
        let gain = |place| leaving(place).map(|edge| edge.rate * chance[edge.target]).sum();
        let solved = totals.solve(gain, &mut { MOST_WORK }).unwrap_or_else(|bounds| bounds);
        unknown.iter().zip(solved).for_each(|(&state, solved)| chance[state] = solved);
        // Below the chance of the typical states, all states are alike.
        let ahead = typical.iter().map(|&state| self.one_step(state, &chance));
        let least = chance.iter().copied().filter(|&chance| chance > 0.0).fold(1.0, f64::min);
        let floor = (ahead.sum::<f64>() / typical.len().max(1) as f64).max(least) / 3.0;
        self.table(chance.iter().map(|chance| ln(chance.max(floor))).collect(), ln(floor))
    }

    /// The mean of `chance` over the next other state.
    fn one_step(&self, state: usize, chance: &[f64]) -> f64 {
        let edges = self.space.edges(state).iter().filter(|edge| edge.target != state);
        let add =
            |(sum, total), edge: &Edge| (sum + edge.rate * chance[edge.target], total + edge.rate);
        let (sum, total) = edges.fold((0.0, 0.0), add);
        if sum > 0.0 { sum / total } else { 0.0 }
    }

    /// The most visited states outside the goal, enough to make up a third of a long walk.
    fn typical_states(&self) -> Vec<usize> {
        /// Enough to rank the states that take much of the time, in about a millisecond.
        const STEPS: usize = 40_000;
        let mut random = Stream::new(0, Purpose::Pilot(0), 0);
        let mut visits = vec![0_usize; self.goal.len()];
        let mut state = self.space.starts[0].0;
        for _ in 0..STEPS {
            visits[state] += usize::from(!self.goal[state]);
            let edges = self.space.edges(state).iter().filter(|edge| edge.target != state);
            let next = random.weighted(edges.clone().map(|edge| edge.rate));
            state = edges.clone().nth(next).map_or(state, |edge| edge.target);
        }
        let mut states: Vec<usize> = (0..visits.len()).filter(|&state| visits[state] > 0).collect();
        states.sort_by_key(|&state| std::cmp::Reverse(visits[state]));
        let mut covered = 0;
        states.retain(|&state| {
            covered += visits[state];
            covered - visits[state] < STEPS / 3
        });
        states
    }

    fn table(&self, values: Vec<f64>, default: f64) -> Expr {
        Expr::Table(Arc::new(Table::new(
            (0..self.width).collect(),
            &self.space.states,
            values,
            default,
        )))
    }
}
