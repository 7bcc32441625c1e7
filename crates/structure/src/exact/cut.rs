//! The gates that one level cuts through, evaluated for many states at once.

use std::cmp::Reverse;
use std::ops::Range;

use super::Failure;
use super::budget::Budget;
use super::monotone::Monotone;

/// One bit of each of the states that are worked on together.
type Lanes = u64;
pub const LANES: usize = Lanes::BITS as usize;

/// The gates that have variables at one level or on both sides of it, and their values in some states.
pub struct Cut<'m> {
    monotone: &'m Monotone,
    /// The gates that are wholly below the level, with the next to be cut at the end.
    ahead: Vec<usize>,
    /// Each after its inputs, with the places in `inputs` of those that bear on it here.
    gates: Vec<(usize, Range<usize>)>,
    pub inputs: Vec<usize>,
    /// Those that are not known at this level, as the bits of a row from the highest on.
    pub pending: Vec<usize>,
    /// By part, its bit before this level.
    bits: Vec<Lanes>,
    /// By part, where it holds for sure, and where it may hold.
    values: Vec<[Lanes; 2]>,
    /// By part, where no gates that are settled hide it from the top.
    matters: Vec<Lanes>,
}

impl<'m> Cut<'m> {
    pub fn new(monotone: &'m Monotone) -> Self {
        let count = monotone.parts.len();
        let mut ahead =
            Vec::from_iter((0..count).filter(|&it| !monotone.parts[it].inputs.is_empty()));
        ahead.sort_by_key(|&it| Reverse(monotone.parts[it].first));
        Self {
            monotone,
            ahead,
            gates: Vec::new(),
            inputs: Vec::new(),
            pending: Vec::new(),
            bits: monotone.parts.iter().map(|it| if it.is_and { !0 } else { 0 }).collect(),
            values: vec![[0, !0]; count],
            matters: vec![0; count],
        }
    }

    /// Goes on to the next `level`, and gives the gates that were pending before.
    pub fn move_to(&mut self, level: usize, budget: &mut Budget) -> Result<Vec<usize>, Failure> {
        let parts = &self.monotone.parts;
        let mut gates = self.pending.clone();
        gates.extend(std::iter::from_fn(|| self.ahead.pop_if(|it| parts[*it].first == level)));
        gates.sort_unstable();
        budget.spend(gates.iter().map(|&it| 100 + 3 * parts[it].inputs.len()).sum())?;
        self.gates.clear();
        self.inputs.clear();
        for gate in gates {
            let (start, own) = (self.inputs.len(), parts[gate].inputs.iter());
            // What was known before is in the gate's bit, and one input below the level stands for all.
            self.inputs.extend(own.clone().find(|&&it| parts[it].first > level));
            self.inputs
                .extend(own.filter(|&&it| (parts[it].first..=parts[it].last).contains(&level)));
            self.gates.push((gate, start..self.inputs.len()));
        }
        let gates = self.gates.iter().rev().map(|it| it.0);
        let mut pending = Vec::from_iter(gates.filter(|&it| parts[it].last > level));
        // Neighbours share their highest bits, so those are the ones that last longest.
        pending.sort_by_key(|&it| Reverse(parts[it].last));
        Ok(std::mem::replace(&mut self.pending, pending))
    }

    /// Takes the bits of these `gates` from `rows` of so many `words`.
    pub fn load(&mut self, gates: &[usize], rows: &[u64], words: usize) {
        for (word, gates) in gates.chunks(LANES).enumerate() {
            let mut square = [0; LANES];
            square.iter_mut().zip(rows.chunks(words)).for_each(|(to, row)| *to = row[word]);
            transpose(&mut square);
            gates.iter().zip(square.iter().rev()).for_each(|(&gate, &bits)| self.bits[gate] = bits);
        }
    }

    /// The value of the top, where the two `literals` at `level` have these values.
    pub fn evaluate(&mut self, level: usize, literals: [Lanes; 2]) -> [Lanes; 2] {
        let Self { monotone, gates, inputs, bits, values, matters, .. } = self;
        values[2 * level..][..2].copy_from_slice(&literals.map(|it| [it; 2]));
        for (gate, own) in gates.iter() {
            let (own, before) =
                (inputs[own.clone()].iter().map(|&it| values[it]), [bits[*gate]; 2]);
            values[*gate] = if monotone.parts[*gate].is_and {
                own.fold(before, |all, it| [all[0] & it[0], all[1] & it[1]])
            } else {
                own.fold(before, |any, it| [any[0] | it[0], any[1] | it[1]])
            };
            matters[*gate] = 0;
        }
        matters[monotone.top] = !0;
        for (gate, own) in gates.iter().rev() {
            let [holds, may_hold] = values[*gate];
            let is_open =
                matters[*gate] & if monotone.parts[*gate].is_and { may_hold } else { !holds };
            inputs[own.clone()].iter().for_each(|&it| matters[it] |= is_open);
        }
        values[monotone.top]
    }

    /// By word and lane, the rows after this level. What does not matter is cleared, so that more are equal.
    pub fn squares(&self, words: usize) -> Vec<[u64; LANES]> {
        let mut squares = vec![[0; LANES]; words];
        for (square, gates) in squares.iter_mut().zip(self.pending.chunks(LANES)) {
            for (to, &gate) in square.iter_mut().rev().zip(gates) {
                let side = usize::from(self.monotone.parts[gate].is_and);
                *to = self.values[gate][side] & self.matters[gate];
            }
            transpose(square);
        }
        squares
    }
}

/// Exchanges bit i of word j with bit j of word i, by ever smaller blocks.
fn transpose(square: &mut [u64; LANES]) {
    let mut mask = u64::MAX;
    for size in [32, 16, 8, 4, 2, 1] {
        mask ^= mask << size;
        for block in square.chunks_exact_mut(2 * size) {
            let (low, high) = block.split_at_mut(size);
            for (low, high) in low.iter_mut().zip(high) {
                let differing = (*low >> size ^ *high) & mask;
                *low ^= differing << size;
                *high ^= differing;
            }
        }
    }
}
