//! A few readings of a CTMC at many times. What has been worked out for one time serves the others.

use std::iter::successors;

use seldom_maths::{exp, log2};

use super::stepping::{MAX_STEPS, Stepper};
use super::weights::Weights;
use super::{Reading, add_scaled, squaring};
use crate::chain::Chain;
use crate::{Budget, Error, flushed};

pub struct Course {
    /// The distribution after the steps of uniformisation so far, and whether more would change it.
    chances: Vec<f64>,
    is_settled: bool,
    /// The readings before each of those steps, one after the other.
    readings: Vec<f64>,
    /// The dense matrices of 1, 2, 4, ... mean steps, by columns.
    powers: Vec<Vec<Vec<f64>>>,
    /// The distributions before the first steps, which make up the fraction of one.
    first_steps: Vec<Vec<f64>>,
}

impl Course {
    pub fn new(chain: &Chain) -> Self {
        let chances = chain.first_distribution();
        Self {
            chances,
            is_settled: false,
            readings: Vec::new(),
            powers: Vec::new(),
            first_steps: Vec::new(),
        }
    }

    /// What `read` gives for the distribution at `time`. It is linear, and the same in all calls.
    pub fn at(
        &mut self,
        chain: &Chain,
        time: f64,
        read: impl Fn(&[f64]) -> Vec<f64>,
    ) -> Result<Vec<f64>, Error> {
        /// Up to so many steps, the Poisson weights cost less than the powers of the smallest chain.
        const FEW_STEPS: f64 = 300.0;
        let (stepper, size, budget) = (Stepper::new(chain), self.chances.len(), &chain.budget);
        let (length, visits) = (time * stepper.rate, (chain.rates.entries() + size) as f64);
        let (work, count) = (squaring::work(size, length), log2(length.max(1.0)) + 1.0);
        let fits =
            work <= budget.squaring && 8.0 * count * (size * size) as f64 <= budget.bytes as f64;
        let is_cheaper = work < length * visits || !self.powers.is_empty();
        if fits && is_cheaper && length > FEW_STEPS && !self.is_settled {
            return Ok(read(&self.by_powers(chain, &stepper, length)?));
        }
        let mut sums = read(&self.chances);
        let width = sums.len();
        let most =
            MAX_STEPS.min(budget.steps / visits).min(budget.bytes as f64 / 8.0 / width as f64);
        // Only a chain that settles well before the end can be followed for longer.
        let most = if length > most { most / 10.0 } else { most };
        // The weights end some 37 deviations from the mean.
        let reach = 40.0 * length.sqrt() + 200.0;
        while !self.is_settled && (self.readings.len() / width) as f64 <= length + reach {
            let steps = self.readings.len() / width;
            if steps as f64 > most {
                return Err(Error::TooManySteps(length));
            } else if (steps + 1).is_multiple_of(Budget::stride(visits as usize)) {
                budget.report(size, (steps as f64 / length).min(1.0))?;
            }
            self.readings.extend(read(&self.chances));
            let next = stepper.step_forwards(&self.chances);
            self.is_settled = std::mem::replace(&mut self.chances, next) == self.chances;
        }
        let (last, known) = (read(&self.chances), self.readings.len() / width);
        if length - reach >= known as f64 || length.is_infinite() {
            return Ok(last);
        }
        let (weights, first) =
            (Weights::poisson(length, Reading::End), (length - reach).max(0.0) as usize);
        sums.fill(0.0);
        for (steps, weight) in (first..).map_while(|steps| Some((steps, weights.get(steps)?))) {
            add_scaled(
                &mut sums,
                weight,
                self.readings.get(steps * width..(steps + 1) * width).unwrap_or(&last),
            );
        }
        Ok(sums)
    }

    /// The distribution after `length` mean steps, by its binary digits.
    fn by_powers(
        &mut self,
        chain: &Chain,
        stepper: &Stepper,
        length: f64,
    ) -> Result<Vec<f64>, Error> {
        /// Of less than one mean step beside hundreds, more steps than these add nothing to any state.
        const STEPS: usize = 40;
        let size = self.chances.len();
        let go_on = || chain.budget.report(size, 0.0);
        if self.first_steps.is_empty() {
            let next = |chances: &Vec<f64>| Some(stepper.step_forwards(chances));
            self.first_steps.extend(successors(Some(chain.first_distribution()), next).take(STEPS));
        }
        let (mut chances, fraction) = (vec![0.0; size], length.fract());
        let mut weight = exp(-fraction);
        for (steps, earlier) in (1..).zip(&self.first_steps) {
            add_scaled(&mut chances, weight, earlier);
            weight = flushed(weight * fraction / f64::from(steps));
        }
        let (mut whole, mut digit) = (length.floor(), 0);
        while whole > 0.0 {
            if digit == self.powers.len() {
                self.powers.push(match self.powers.last() {
                    Some(columns) => squaring::squared(columns, go_on)?,
                    None => squaring::first_matrix(size, |it| {
                        go_on().and(stepper.follow(it, 1.0, Reading::End))
                    })?,
                });
            }
            let half = (whole / 2.0).floor();
            if whole > 2.0 * half {
                chances = squaring::carried(&self.powers[digit], &chances);
            }
            (whole, digit) = (half, digit + 1);
        }
        Ok(chances)
    }
}
