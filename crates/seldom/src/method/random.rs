//! The random numbers of a method.

use std::convert::Infallible;

use rand::TryRng;
use seldom_splitting::Stream;

/// The random stream of a run. It is also a [`rand::Rng`].
#[derive(Debug)]
pub struct Random(pub(super) Stream);

impl Random {
    /// A uniform number in `[0, 1)`.
    #[inline]
    pub fn uniform(&mut self) -> f64 {
        self.0.uniform()
    }

    /// An exponential number with mean 1.
    #[inline]
    pub fn exponential(&mut self) -> f64 {
        seldom_sim::exponential(&mut self.0)
    }

    /// A uniform index below `count`; 0 if that is 0.
    #[inline]
    pub fn index(&mut self, count: usize) -> usize {
        self.0.index(count)
    }

    /// An index drawn in proportion to `weights`; 0 if none is positive.
    #[inline]
    pub fn weighted(&mut self, weights: &[f64]) -> usize {
        self.0.weighted(weights.iter().copied())
    }
}

impl TryRng for Random {
    type Error = Infallible;

    #[inline]
    fn try_next_u32(&mut self) -> Result<u32, Infallible> {
        self.0.try_next_u32()
    }

    #[inline]
    fn try_next_u64(&mut self) -> Result<u64, Infallible> {
        self.0.try_next_u64()
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.0.try_fill_bytes(bytes)
    }
}
