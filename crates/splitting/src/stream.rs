//! Random streams: one ChaCha stream for each run.

use std::convert::Infallible;

use rand::{Rng, SeedableRng, TryRng};
use rand_chacha::ChaCha8Rng;

/// What a stream is for. Streams of different purposes are independent, which keeps pilot runs
/// out of the estimate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// The runs that make up the estimate.
    Estimate,
    /// The pilot runs of one numbered phase of the set-up.
    Pilot(u32),
}

/// The random numbers of one run, fixed by the seed, the purpose and the number of the run.
#[derive(Clone, Debug)]
pub struct Stream {
    generator: ChaCha8Rng,
    /// Four ChaCha blocks, which the generator makes at once with whatever vector instructions the
    /// processor has.
    block: [u64; BLOCK],
    /// The index of the next unused word.
    next: usize,
    /// What a simulator has drawn ahead, and which one.
    variates: Vec<u64>,
    variates_owner: u64,
    exponentials: [f64; BLOCK],
    /// The index of the next unused one.
    next_exponential: usize,
}

const BLOCK: usize = 32;

impl Stream {
    /// The stream of the run with the number `run`.
    pub fn new(seed: u64, purpose: Purpose, run: u64) -> Self {
        let phase = match purpose {
            Purpose::Estimate => 0,
            Purpose::Pilot(phase) => u64::from(phase) + 1,
        };
        let mut key = [0; 32];
        key[..8].copy_from_slice(&seed.to_le_bytes());
        key[8..16].copy_from_slice(&phase.to_le_bytes());
        let mut generator = ChaCha8Rng::from_seed(key);
        generator.set_stream(run);
        Self {
            generator,
            block: [0; BLOCK],
            next: BLOCK,
            variates: Vec::new(),
            variates_owner: 0,
            exponentials: [0.0; BLOCK],
            next_exponential: BLOCK,
        }
    }

    /// How many times [`Stream::bits`] has been drawn.
    pub fn position(&self) -> u64 {
        (self.generator.get_word_pos() / 2) as u64 - (BLOCK - self.next) as u64
    }

    /// The same stream at that `position`, with nothing drawn ahead.
    #[must_use]
    pub fn at(mut self, position: u64) -> Self {
        self.generator.set_word_pos(u128::from(position) * 2);
        Self { next: BLOCK, next_exponential: BLOCK, variates_owner: 0, ..self }
    }

    /// 64 random bits.
    #[inline(always)]
    pub fn bits(&mut self) -> u64 {
        let mut next = self.next;
        if next >= BLOCK {
            self.refill();
            next = 0;
        }
        self.next = next + 1;
        u64::from_le(self.block[next])
    }

    /// Fills `words` as [`Stream::bits`] would.
    #[inline]
    pub fn fill(&mut self, words: &mut [u64]) {
        let left = &self.block[self.next..];
        let (old, new) = words.split_at_mut(left.len().min(words.len()));
        old.copy_from_slice(&left[..old.len()]);
        self.next += old.len();
        self.generator.fill_bytes(bytemuck::cast_slice_mut(new));
        words.iter_mut().for_each(|word| *word = u64::from_le(*word));
    }

    /// Room for so many `words` that an `owner` other than 0 draws ahead. They are zeros unless
    /// that owner was the last to ask.
    #[inline(always)]
    pub fn variates(&mut self, owner: u64, words: usize) -> &mut [u64] {
        if self.variates_owner != owner || self.variates.len() != words {
            self.clear_variates(owner, words);
        }
        &mut self.variates
    }

    #[cold]
    fn clear_variates(&mut self, owner: u64, words: usize) {
        (self.variates, self.variates_owner) = (vec![0; words], owner);
    }

    #[cold]
    fn refill(&mut self) {
        self.generator.fill_bytes(bytemuck::cast_slice_mut(&mut self.block));
    }

    /// A uniform number in `[0, 1)`.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        (self.bits() >> 11) as i64 as f64 / (1u64 << 53) as f64
    }

    /// An exponential number with mean 1, from a block of them that `draw` fills when it is used up.
    #[inline(always)]
    pub fn exponential(&mut self, draw: fn(&mut [f64; BLOCK], &mut Self)) -> f64 {
        let mut next = self.next_exponential;
        if next >= BLOCK {
            let mut block = [0.0; BLOCK];
            draw(&mut block, self);
            (self.exponentials, next) = (block, 0);
        }
        self.next_exponential = next + 1;
        self.exponentials[next]
    }

    /// A uniform index below `count`.
    #[inline]
    pub fn index(&mut self, count: usize) -> usize {
        ((u128::from(self.bits()) * count as u128) >> 64) as usize
    }

    /// An index drawn in proportion to `weights`; 0 if none is positive.
    pub fn weighted(&mut self, weights: impl Iterator<Item = f64> + Clone) -> usize {
        let mut left = self.uniform() * weights.clone().sum::<f64>();
        let mut chosen = 0;
        for (index, weight) in weights.enumerate().filter(|&(_, weight)| weight > 0.0) {
            (chosen, left) = (index, left - weight);
            if left < 0.0 {
                break;
            }
        }
        chosen
    }
}

impl TryRng for Stream {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        Ok(self.bits() as u32)
    }

    #[inline(always)]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        Ok(self.bits())
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.generator.try_fill_bytes(bytes)
    }
}
