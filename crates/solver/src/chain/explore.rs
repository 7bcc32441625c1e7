//! Listing the states of a model: the values of its variables, then the phase of each clock.
//!
//! A clock that enables nothing is kept in phase 0, since a valid model sets it before its next
//! use.

use seldom_model::graph::Exploration;
use seldom_model::{
    Clock, Expr, Fault, FaultKind, Outcome, Phases, Semantics, StateStore, Timing, product,
};
use seldom_source::Diagnostic;

use super::packing::Packing;
use super::{Chain, Listing, Scope};
use crate::Error;
use crate::matrix::Matrix;

/// What the solvers keep for each state, in bytes: the two vectors of three numbers of the sweeps,
/// the rewards, and the marks of the graph searches. They also make one copy of the edges.
const STATE_BYTES: usize = 110;

/// The states from one report to the next. One of a large model takes a millisecond.
const REPORTED_STATES: usize = 32;

impl<const N: usize> Listing<'_, N> {
    /// The chain, and what each of its states earns of each reward per unit of time.
    pub fn explore(&self) -> Result<(Chain, [Vec<f64>; N]), Error> {
        let Scope { model, budget, most_states } = self.scope;
        let discrete = model.timing == Timing::Steps;
        let max_depth = if discrete || self.horizon == 0.0 { self.horizon } else { f64::INFINITY };
        let refusal = |fault: Fault| match fault.kind {
            FaultKind::TooManyOutcomes => Error::TooManyOutcomes,
            _ => Error::Fault(fault.diagnose(model)),
        };
        let mut explorer = Explorer::new(self)?;
        let starts = explorer.starts().map_err(refusal)?;
        let mut chain =
            Chain { rates: Matrix::new(), starts, visited: 0, discrete, budget: budget.clone() };
        let mut rewards = [const { Vec::new() }; N];
        while let Some(state) = explorer.found.visit_next() {
            if state % REPORTED_STATES == 0 {
                budget.report(explorer.found.states.len(), None)?;
            }
            let mut earned = [0.0; N];
            if state < most_states {
                let go_on = (explorer.found.depth() + 1) as f64 <= max_depth;
                earned = explorer.visit(state, go_on).map_err(refusal)?;
                chain.visited += 1;
            }
            if !discrete {
                explorer.row.retain(|&(target, _)| target != state);
            } else if explorer.row.is_empty() {
                explorer.row.push((state, 1.0));
            }
            chain.rates.push_row(&mut explorer.row);
            rewards.iter_mut().zip(earned).for_each(|(all, one)| all.push(one));
            if !chain.rates.row_sum(state).is_finite() {
                return Err(Error::Overflow);
            }
            if let Some(value) = earned.into_iter().find(|value| !value.is_finite()) {
                let whole = explorer.packing.unpack(explorer.found.states.get(state));
                let state = model.describe(&whole[..model.variables.len()]);
                let error = Diagnostic::error(format!("a reward is {value}, in the state {state}"));
                return Err(Error::Fault(error.with_hint("rewards must be finite")));
            }
            if projected_bytes(&chain.rates, &explorer.found.states) > budget.bytes {
                return Err(Error::TooManyStates(explorer.found.states.len() - 1));
            }
        }
        chain.rates.shrink_to_fit();
        Ok((chain, rewards))
    }
}

/// The memory needed if the states found so far have as many edges as those already visited.
/// Counting ahead refuses a wide model long before its edges are listed.
fn projected_bytes(rates: &Matrix, states: &StateStore) -> usize {
    /// The first states may have far more edges than the rest, so the mean is taken over at least
    /// this many, which are listed in milliseconds.
    const FAIR_SAMPLE: usize = 2000;
    let edges = rates.entries().max(rates.entries() * states.len() / rates.len().max(FAIR_SAMPLE));
    2 * Matrix::ENTRY_BYTES * edges + (STATE_BYTES * states.len()).max(2 * states.bytes())
}

struct Explorer<'m, const N: usize> {
    semantics: Semantics<'m>,
    listing: &'m Listing<'m, N>,
    clocks: Vec<Phases>,
    packing: Packing,
    packed: Vec<i32>,
    found: Exploration,
    /// The edges out of the state last visited.
    row: Vec<(usize, f64)>,
}

impl<'m, const N: usize> Explorer<'m, N> {
    fn new(listing: &'m Listing<'m, N>) -> Result<Self, Error> {
        let model = listing.scope.model;
        let phases = |Clock { name, origin, distribution, .. }: &Clock| {
            let refusal = || Error::NotMarkovian { clock: name.clone(), origin: origin.clone() };
            Phases::of(*distribution).ok_or_else(refusal)
        };
        let clocks = model.clocks.iter().map(phases).collect::<Result<Vec<_>, _>>()?;
        let ranges = model.variables.iter().map(|variable| (variable.lower, variable.upper));
        let packing = Packing::new(ranges.chain(clocks.iter().map(|phases| (0, phases.last))));
        let (packed, found) = (vec![0; packing.words()], Exploration::new(packing.words()));
        let semantics = Semantics::new(model);
        Ok(Self { semantics, listing, clocks, packing, packed, found, row: Vec::new() })
    }

    fn starts(&mut self) -> Result<Vec<(usize, f64)>, Fault> {
        let fresh = vec![0; self.clocks.len()];
        let starts = self.semantics.starts()?;
        Ok(starts.iter().map(|(chance, values)| (self.number(values, &fresh), *chance)).collect())
    }

    fn number(&mut self, values: &[i32], phases: &[i32]) -> usize {
        self.packing.pack(values.iter().chain(phases), &mut self.packed);
        self.found.states.insert(&self.packed)
    }

    /// The rewards of `state`. If runs `go_on` from it, its edges are put into the row.
    fn visit(&mut self, state: usize, go_on: bool) -> Result<[f64; N], Fault> {
        let whole = self.packing.unpack(self.found.states.get(state));
        let (values, phases) = whole.split_at(whole.len() - self.clocks.len());
        let value = |formula: &Expr| formula.value(values).map_err(|kind| kind.at(None, values));
        let Listing { stops, rewards, .. } = self.listing;
        let mut earned = [0.0; N];
        for (earned, reward) in earned.iter_mut().zip(rewards) {
            *earned = value(&reward.rate)?;
        }
        if !go_on || value(stops)? != 0.0 {
            return Ok(earned);
        }
        let mut previous = None;
        for edge in self.semantics.moves(values)? {
            let (channel, mut rate) = (edge.channel, edge.rate);
            if let Some(clock) = self.clocks.get(channel) {
                let phase = clock.get(phases[channel]);
                if previous.replace(channel) != Some(channel) && phase.advance > 0.0 {
                    let mut advanced = phases.to_vec();
                    advanced[channel] += 1;
                    let target = self.number(values, &advanced);
                    self.row.push((target, phase.advance));
                }
                // The rate of a move is its probability over the time scale of its clock.
                let scale = self.semantics.model().clocks[channel].distribution.time_scale();
                rate = if phase.expire > 0.0 { product(rate * scale, phase.expire) } else { 0.0 };
            }
            if rate > 0.0 {
                let outcome = edge.outcome?;
                let phases = self.phases_after(values, phases, channel, &outcome)?;
                let target = self.number(&outcome.state, &phases);
                self.row.push((target, rate));
                for (earned, reward) in earned.iter_mut().zip(rewards) {
                    for (events, impulse) in &reward.impulses {
                        if events.labels(&outcome.effects.actions) && value(&events.when)? != 0.0 {
                            *earned += rate * value(impulse)?;
                        }
                    }
                }
            }
        }
        Ok(earned)
    }

    fn phases_after(
        &self,
        values: &[i32],
        phases: &[i32],
        fired: usize,
        outcome: &Outcome,
    ) -> Result<Vec<i32>, Fault> {
        // The moves leave it open whether an idle clock with memory has expired. With phases, it
        // may.
        let clocks = &self.semantics.model().clocks;
        let open = (0..clocks.len()).filter(|&clock| clocks[clock].distribution.rate().is_none());
        if let Some(clock) = self.semantics.spent_clock(open, values, fired, outcome)? {
            return Err(FaultKind::SpentClock(clock).at(None, &outcome.state));
        }
        let after = |(clock, &phase): (usize, &i32)| {
            let runs_on = phase > 0
                && clock != fired
                && !outcome.effects.resets.contains(&clock)
                && self.semantics.weight(clock, &outcome.state)? > 0.0;
            Ok(if runs_on { phase } else { 0 })
        };
        phases.iter().enumerate().map(after).collect()
    }
}
