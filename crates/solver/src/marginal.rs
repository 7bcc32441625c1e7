//! The joint distribution of a few conditions on a CTMC, at any number of times.

use std::cell::RefCell;

use seldom_model::{Expr, FoldOp, Model, Reward};

use crate::chain::{Chain, Listing, Scope};
use crate::transient::Course;
use crate::{Budget, Error, long_run};

/// A chain of which only some conditions are seen. A *pattern* has the bit `i` set if the condition `i`
/// holds.
pub struct Marginal {
    chain: Chain,
    patterns: Vec<u64>,
    /// By state, the place of its pattern, and the rate at which it comes to the first from another.
    places: Vec<usize>,
    entries: Vec<f64>,
    course: RefCell<Course>,
}

impl Marginal {
    /// Lists the states of `model`, in which a run ends where it `stops`, within a `share` of the memory
    /// of the `budget`. There are at most 52 `conditions`.
    pub fn new(
        model: &Model,
        conditions: &[Expr],
        stops: Expr,
        (budget, share): (&Budget, f64),
    ) -> Result<Self, Error> {
        let digit = |(bit, holds): (usize, &Expr)| {
            Expr::choice(holds.clone(), ((1_u64 << bit) as f64).into(), 0.0.into())
        };
        let pattern = Expr::fold(FoldOp::Sum, conditions.iter().enumerate().map(digit));
        let mut for_listing = budget.clone();
        for_listing.bytes = (share * budget.bytes as f64) as usize;
        let scope = Scope { model, budget: &for_listing, most_states: usize::MAX };
        let listing =
            Listing { scope, stops, horizon: f64::INFINITY, rewards: [Reward::in_states(pattern)] };
        let (mut chain, [shown]) = listing.explore()?;
        chain.budget = budget.clone();
        let mut patterns = Vec::from_iter(shown.iter().map(|&it| it as u64));
        patterns.sort_unstable_by(|one, other| other.cmp(one));
        patterns.dedup();
        let place = |&own: &f64| patterns.partition_point(|&it| it > own as u64);
        let places = Vec::from_iter(shown.iter().map(place));
        let entry = |state: usize| {
            let enters = |&(target, _): &(usize, f64)| places[state] > 0 && places[target] == 0;
            chain.rates.row(state).filter(enters).fold(0.0, |sum, (_, rate)| sum + rate)
        };
        let entries = (0..places.len()).map(entry).collect();
        Ok(Self { course: Course::new(&chain).into(), chain, patterns, places, entries })
    }

    /// The patterns that it can show, from the greatest down.
    pub fn patterns(&self) -> &[u64] {
        &self.patterns
    }

    /// The number of its states.
    pub fn states(&self) -> usize {
        self.places.len()
    }

    /// The probability of each pattern at `time`, which may be infinite.
    pub fn at(&self, time: f64) -> Result<Vec<f64>, Error> {
        if time.is_infinite() {
            let shown = |place| self.chain.indicator(|state| self.places[state] == place);
            let share = |place| Ok(long_run::mean(&self.chain, &shown(place))?.value);
            return (0..self.patterns.len()).map(share).collect();
        }
        // After any time at all, each state is possible. None must pass for impossible by underflow.
        let least = if time > 0.0 { f64::MIN_POSITIVE } else { 0.0 };
        Ok(self.readings(time)?[1..].iter().map(|chance| chance.max(least)).collect())
    }

    /// How often per time it comes to the first pattern at `time`, which may be infinite.
    pub fn frequency(&self, time: f64) -> Result<f64, Error> {
        if time.is_infinite() {
            return Ok(long_run::mean(&self.chain, &self.entries)?.value);
        }
        Ok(self.readings(time)?[0])
    }

    /// That frequency, and then the probabilities of the patterns.
    fn readings(&self, time: f64) -> Result<Vec<f64>, Error> {
        self.course.borrow_mut().at(&self.chain, time, |chances| {
            let mut sums = vec![0.0; 1 + self.patterns.len()];
            for ((chance, place), entry) in chances.iter().zip(&self.places).zip(&self.entries) {
                sums[0] += chance * entry;
                sums[1 + place] += chance;
            }
            sums
        })
    }
}
