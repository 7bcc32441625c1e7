//! An upper bound on a probability, from a relaxed decision diagram that is made from the top down,
//! one level at a time.
//!
//! A state has a bit for each gate with variables on both sides of the level: whether an `or` holds
//! already, or an `and` still can. The top rises with each bit, so two states may give way to their union.

use super::budget::Budget;
use super::cut::{Cut, LANES};
use super::monotone::Monotone;
use super::states::States;
use super::{Chance, Failure};

/// The words of the states of one level, and those that it takes to merge one. All come to some 300 MB.
const MOST_WORDS: usize = 1 << 22;
const SPARE_WORDS: usize = 8;
/// Levels differ much in their needs. Each is sure of one in so many parts of its even share of the work,
/// and may take so many times its share of the rest.
const SURE: u64 = 3;
const BOLD: u64 = 4;

/// The most that the probability of the top can be, where that of the variable at each level is within
/// its `ranges`. States are merged within the `tolerance`, and beyond it to do with so many `operations`.
pub fn upper_bound(
    monotone: &Monotone,
    ranges: &[[Chance; 2]],
    tolerance: f64,
    operations: u64,
    budget: &mut Budget,
) -> Result<Chance, Failure> {
    let (mut states, mut bound) = (States::new(0), Chance { yes: 0.0, no: 0.0 });
    states.rows.push(0);
    states.masses.push(1.0);
    let (mut cut, floor) = (Cut::new(monotone), budget.left.saturating_sub(operations));
    let (mut width, sure) = (LANES, operations / SURE / ranges.len() as u64);
    for (level, &[lower, upper]) in ranges.iter().enumerate() {
        let (before, left) = (cut.move_to(level, budget)?, budget.left);
        // Where it is not known which of the two literals holds, both do.
        let outcomes = [([!0, 0], upper.no), ([0, !0], lower.yes), ([!0, !0], upper.above(lower))];
        let mut next = States::new(cut.pending.len());
        // Summed apart, so that less is lost by rounding.
        let (mut yes, mut no) = (0.0, 0.0);
        for (block, masses) in states.masses.chunks(LANES).enumerate() {
            let rows = &states.rows[block * LANES * states.words..][..masses.len() * states.words];
            cut.load(&before, rows, states.words);
            for (literals, chance) in outcomes.into_iter().filter(|it| it.1 > 0.0) {
                budget.spend(4 * cut.inputs.len() + 500 * next.words)?;
                let [holds, may_hold] = cut.evaluate(level, literals);
                let squares = cut.squares(next.words);
                for (lane, mass) in masses.iter().enumerate() {
                    // What is possible must not pass for impossible by underflow.
                    let mass = (mass * chance).max(f64::MIN_POSITIVE);
                    if holds >> lane & 1 == 1 {
                        yes += mass;
                    } else if may_hold >> lane & 1 == 0 {
                        no += mass;
                    } else {
                        next.rows.extend(squares.iter().map(|square| square[lane]));
                        next.masses.push(mass);
                    }
                }
            }
        }
        bound = Chance { yes: bound.yes + yes, no: bound.no + no };
        let (count, most) =
            (states.masses.len().max(LANES), MOST_WORDS / (next.words + SPARE_WORDS));
        states = next.merged(tolerance, width.min(most), budget)?;

        let to_come = (ranges.len() - level) as u64;
        let rest = budget.left.saturating_sub(floor + sure * to_come);
        let per_state = (left - budget.left) / count as u64 + 1;
        width = ((sure + rest / (to_come / BOLD + 2)) / per_state).min(most as u64) as usize;
    }
    Ok(bound)
}
