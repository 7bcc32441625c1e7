//! Ever closer bounds on the modules that have no diagram.

use super::budget::Budget;
use super::monotone::Monotone;
use super::order::Region;
use super::sweep::upper_bound;
use super::{Chance, Exact, Failure};

/// The tolerance of the first round, beside the value, and its fall from one round to the next.
const FIRST_TOLERANCE: f64 = 1e-2;
const FALL: f64 = 30.0;
/// The steps left, beside those of the latest round, below which none follows.
const LEAST_ROOM: f64 = 1.5;
/// Those below which the next round is the last.
const LAST_ROOM: f64 = 15.0;
/// The search for orders gets one in so many steps.
const ORDER_SHARE: u64 = 8;
/// Bounds that are this close, beside the value, are not improved.
const CLOSE: f64 = 1e-7;
/// The share by which a bound is moved outwards, for the rounding of its sums.
const ROUNDING: f64 = 1e-9;

/// A module without a diagram.
pub struct Large {
    /// Among the modules.
    pub place: usize,
    pub region: Region,
    /// By variable, in the order that came furthest.
    pub levels: Vec<u32>,
}

impl Exact {
    /// Narrows the ranges of the `large` modules. They are sound whenever the `budget` ends.
    pub(super) fn tighten(
        &mut self,
        mut large: Vec<Large>,
        chances: &[Chance],
        budget: &mut Budget,
    ) -> Result<(), Failure> {
        let operations = budget.left / ORDER_SHARE / large.len() as u64;
        for Large { place, region, levels } in &mut large {
            let (arranged, module) =
                (region.arranged(levels, operations, budget)?, &mut self.modules[*place]);
            let inputs = module.inputs.clone();
            for (&old, &new) in levels.iter().zip(&arranged) {
                module.inputs[new as usize] = inputs[old as usize];
            }
            *levels = arranged;
        }
        let mut tolerance = FIRST_TOLERANCE;
        loop {
            let before = budget.left;
            for (done, module) in large.iter().enumerate() {
                self.narrow(module, chances, tolerance, large.len() - done, budget)?;
            }
            let [lower, upper] = self.bounds(chances);
            let room = budget.left as f64 / (before - budget.left) as f64;
            let is_close = upper.above(lower) <= CLOSE * lower.yes.min(upper.no);
            if is_close || room < LEAST_ROOM || tolerance == 0.0 {
                return Ok(());
            }
            // The last round is to take what is left, and work grows about as the fall to the power 0.4.
            tolerance /= if room < LAST_ROOM { room * room * room.sqrt() } else { FALL };
            tolerance = tolerance.min(FIRST_TOLERANCE * upper.yes.min(lower.no));
        }
    }

    /// One round for one of so many modules that are `waiting` for a share of the `budget`.
    fn narrow(
        &mut self,
        Large { place, region, levels }: &Large,
        chances: &[Chance],
        tolerance: f64,
        waiting: usize,
        budget: &mut Budget,
    ) -> Result<(), Failure> {
        let (all, module) = (self.ranges(chances), &mut self.modules[*place]);
        let ranges = Vec::from_iter(module.inputs.iter().map(|&it| all[it]));
        // The lower bound is what an upper bound on the negation leaves.
        for (end, is_lower) in module.range.iter_mut().flatten().zip([true, false]) {
            let monotone = Monotone::of(region, levels, is_lower, budget)?;
            let operations = budget.left / (2 * waiting - usize::from(!is_lower)) as u64;
            let Chance { yes, no } =
                upper_bound(&monotone, &ranges, tolerance, operations, budget)?;
            let found = if yes < no {
                Chance::new(yes * (1.0 + ROUNDING))
            } else {
                !Chance::new(no * (1.0 - ROUNDING))
            };
            if found.above(if is_lower { !*end } else { *end }) < 0.0 {
                *end = if is_lower { !found } else { found };
            }
        }
        Ok(())
    }
}
