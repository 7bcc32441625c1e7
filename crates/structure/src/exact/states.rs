//! The states of one level of a sweep, and their merging where they are too many.

use super::Failure;
use super::budget::Budget;

/// The states after each one, in their order, among which the closest is sought.
const NEIGHBOURS: usize = 4;
/// So many states cost hardly more than one.
const FEW: usize = 32;
/// A round of merging takes at most one in so many pairs, since the others may find better unions later.
const PART: usize = 3;

/// Rows of bits, each with the probability of coming to it. A bit that is set can only help the top.
pub struct States {
    /// Those of one row.
    pub words: usize,
    pub rows: Vec<u64>,
    pub masses: Vec<f64>,
}

impl States {
    pub fn new(bits: usize) -> Self {
        Self { words: bits.div_ceil(64).max(1), rows: Vec::new(), masses: Vec::new() }
    }

    pub fn row(&self, state: usize) -> &[u64] {
        &self.rows[state * self.words..][..self.words]
    }

    /// Fewer states, such that all the bits of each of these are set in the one that gets its
    /// probability. Unions are made that do less harm than the `tolerance`, and more to come to `width`.
    pub fn merged(
        self,
        tolerance: f64,
        width: usize,
        budget: &mut Budget,
    ) -> Result<Self, Failure> {
        budget.spend(self.masses.len() * (100 + 10 * self.words))?;
        let mut states = self.distinct();
        while states.masses.len() > FEW {
            let before = states.masses.len();
            budget.spend(before * (50 + 10 * states.words))?;
            let harmless = states.merge_pairs(tolerance, before.saturating_sub(width));
            // Where few pairs were harmless, another round is not worth its time.
            if harmless < before / PART && states.masses.len() <= width {
                break;
            }
        }
        Ok(states)
    }

    /// The same in the order of their rows, which puts like beside like, and no row twice.
    fn distinct(self) -> Self {
        let mut sorted = Vec::from_iter(self.rows.chunks(self.words).zip(&self.masses));
        sorted.sort_by_key(|it| it.0);
        let (mut rows, mut masses) = (Vec::with_capacity(self.rows.len()), Vec::new());
        for same in sorted.chunk_by(|one, other| one.0 == other.0) {
            rows.extend_from_slice(same[0].0);
            masses.push(same.iter().map(|it| it.1).sum());
        }
        Self { words: self.words, rows, masses }
    }

    /// Unites pairs that are within the `tolerance`, and about `excess` in any case. Tells how many were
    /// within it. The harm of a union is the new bits of each of the two, times its probability.
    fn merge_pairs(&mut self, tolerance: f64, excess: usize) -> usize {
        let (count, words) = (self.masses.len(), self.words);
        let ones = |row: &[u64]| row.iter().map(|it| it.count_ones()).sum();
        let ones: Vec<u32> = self.rows.chunks(words).map(ones).collect();
        let pair = |one: usize, other: usize| {
            let union = self.row(one).iter().zip(self.row(other));
            let union: u32 = union.map(|(one, other)| (one | other).count_ones()).sum();
            let harm = |state: usize| self.masses[state] * f64::from(union - ones[state]);
            // The bits of numbers that are not negative are in the order of those.
            ((harm(one) + harm(other)).to_bits(), one as u32, other as u32)
        };
        let closest = |one| (one + 1..count).take(NEIGHBOURS).map(|other| pair(one, other)).min();
        let mut pairs = Vec::from_iter((0..count).filter_map(closest));
        let harmless = pairs.iter().filter(|it| it.0 < tolerance.to_bits()).count();
        // Many overlap, so more are taken than are needed.
        let taken = harmless.max(2 * excess).min(count / PART);
        pairs.select_nth_unstable(taken);
        pairs.truncate(taken);
        pairs.sort_unstable();

        let (mut is_paired, mut is_gone) = (vec![false; count], vec![false; count]);
        for (one, other) in pairs.iter().map(|it| (it.1 as usize, it.2 as usize)) {
            if !is_paired[one] && !is_paired[other] {
                (is_paired[one], is_paired[other], is_gone[other]) = (true, true, true);
                self.masses[one] += self.masses[other];
                (0..words)
                    .for_each(|it| self.rows[one * words + it] |= self.rows[other * words + it]);
            }
        }
        let mut kept = 0;
        for state in (0..count).filter(|&it| !is_gone[it]) {
            self.rows.copy_within(state * words..(state + 1) * words, kept * words);
            self.masses[kept] = self.masses[state];
            kept += 1;
        }
        self.rows.truncate(kept * words);
        self.masses.truncate(kept);
        harmless
    }
}
