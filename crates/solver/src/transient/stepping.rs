//! Uniformisation: the chain as a DTMC whose steps come at one rate in all states.

use super::weights::Weights;
use super::{Reading, add_scaled, squaring};
use crate::chain::Chain;
use crate::{Algorithm, Budget, Error, flushed};

/// The most steps. Each may add one rounding error, so this many leave eight digits.
pub const MAX_STEPS: f64 = 1e8;

/// Once all states expect the same up to this relative distance, later steps change no digit that
/// is printed.
const TOLERANCE: f64 = 1e-10;

/// Applies the matrix of one step, which is `I + Q / rate` for a CTMC with the generator `Q`.
pub struct Stepper<'c> {
    chain: &'c Chain,
    /// The steps per unit of time. Lengths of time are given in mean steps.
    pub(super) rate: f64,
    /// The method used so far.
    pub method: Algorithm,
    /// The probability that a step of a CTMC stays in each state.
    loops: Vec<f64>,
}

impl<'c> Stepper<'c> {
    /// The steps of `chain`.
    pub fn new(chain: &'c Chain) -> Self {
        /// Keeps every loop well above 0, so that the one subtraction here loses no digits, for 5%
        /// more steps.
        const SLACK: f64 = 1.05;
        let exits = (0..chain.rates.len()).map(|state| chain.rates.row_sum(state));
        let fastest = exits.clone().fold(0.0, f64::max);
        let rate = if chain.discrete || fastest == 0.0 { 1.0 } else { SLACK * fastest };
        let loops =
            exits.map(|exit| if chain.discrete { 0.0 } else { 1.0 - exit / rate }).collect();
        Self { chain, rate, method: Algorithm::Uniformisation, loops }
    }

    /// For each state, the expected entry of `values` so much `time` later.
    pub fn backwards(&mut self, values: Vec<f64>, time: f64) -> Result<Vec<f64>, Error> {
        self.expect(values, time * self.rate, Reading::End)
    }

    /// The probabilities of the states so much `time` after they were `chances`.
    pub fn forwards(&mut self, chances: Vec<f64>, time: f64) -> Result<Vec<f64>, Error> {
        self.expect(chances, time * self.rate, Reading::Distribution)
    }

    /// The probabilities of the states one step after they were `chances`.
    pub(super) fn step_forwards(&self, chances: &[f64]) -> Vec<f64> {
        let mut next =
            Vec::from_iter(chances.iter().zip(&self.loops).map(|(own, stays)| own * stays));
        for (state, chance) in chances.iter().enumerate().filter(|it| *it.1 > 0.0) {
            let share = chance / self.rate;
            self.chain.rates.row(state).for_each(|(to, rate)| next[to] += share * rate);
        }
        next.into_iter().map(flushed).collect()
    }

    /// For each state, the expected `reading` of `values` over the time `length` from there.
    pub(super) fn expect(
        &mut self,
        values: Vec<f64>,
        length: f64,
        reading: Reading,
    ) -> Result<Vec<f64>, Error> {
        let visits = (self.chain.rates.entries() + values.len()) as f64;
        let budget = &self.chain.budget;
        let affordable = MAX_STEPS.min(budget.steps / visits);
        let squaring =
            Some(squaring::work(values.len(), length)).filter(|&it| it <= budget.squaring);
        if squaring.is_some_and(|work| length > affordable || work < length * visits) {
            self.method = Algorithm::Squaring;
            let follow = |values, length, reading| self.follow(values, length, reading);
            return squaring::expect(follow, values, length, reading, budget);
        }
        if length <= affordable {
            return self.follow(values, length, reading);
        }
        // Only a chain that forgets its start well before the end can still be answered.
        let most_steps = (affordable / 10.0) as usize;
        let weights = Weights::regular(length, reading);
        self.mix(values, &weights, length, reading, most_steps)
    }

    /// The same, step by step however long it takes.
    pub(super) fn follow(
        &self,
        values: Vec<f64>,
        length: f64,
        reading: Reading,
    ) -> Result<Vec<f64>, Error> {
        let weigh = if self.chain.discrete { Weights::regular } else { Weights::poisson };
        self.mix(values, &weigh(length, reading), length, reading, usize::MAX)
    }

    /// The sum over `k` of `weights[k] Pᵏ values`, if it is known within `most_steps` steps.
    fn mix(
        &self,
        mut values: Vec<f64>,
        weights: &Weights,
        length: f64,
        reading: Reading,
        most_steps: usize,
    ) -> Result<Vec<f64>, Error> {
        let total = if reading == Reading::Total { length } else { 1.0 };
        let reversed = (reading == Reading::Distribution).then(|| self.chain.rates.transposed());
        let rates = reversed.as_ref().unwrap_or(&self.chain.rates);
        let (mut sum, mut next) = (vec![0.0; values.len()], vec![0.0; values.len()]);
        let mut spent = 0.0;
        let stride = Budget::stride(rates.entries() + values.len());
        for steps in 0..most_steps {
            let Some(weight) = weights.get(steps) else { return Ok(sum) };
            if (steps + 1) % stride == 0 {
                let done = steps as f64 / length.min(most_steps as f64);
                self.chain.budget.report(values.len(), done.min(1.0))?;
            }
            // Every later value is a mean of the present ones. The subtraction is harmless while
            // at least half of the weight is left.
            if steps % 64 == 0 && spent <= total / 2.0 && reversed.is_none() && is_flat(&values) {
                add_scaled(&mut sum, total - spent, &values);
                return Ok(sum);
            }
            if weight > 0.0 {
                add_scaled(&mut sum, weight, &values);
                spent += weight;
            }
            for (state, entry) in next.iter_mut().enumerate() {
                let flow = rates.row(state).map(|(to, rate)| rate * values[to]);
                *entry = flushed(self.loops[state] * values[state] + flow.sum::<f64>() / self.rate);
            }
            std::mem::swap(&mut values, &mut next);
        }
        Err(Error::TooManySteps(length))
    }
}

fn is_flat(values: &[f64]) -> bool {
    values.iter().all(|value| (value - values[0]).abs() <= TOLERANCE * values[0])
}
