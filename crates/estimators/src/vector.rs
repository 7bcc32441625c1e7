//! Streaming moments of short vectors.

use serde::{Deserialize, Serialize};

use crate::ratio::Marginal;
use crate::{KeptVectors, Moments, RatioMoments};

/// The moments of each entry of a stream of vectors, and the co-moment of each with the first.
///
/// That is enough for the mean of any entry, and for a ratio between the first and any other. The
/// work for a vector grows only with its length. Entries that a vector lacks count as 0.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct VectorMoments {
    first: Moments,
    /// Each later entry, with its co-moment.
    others: Vec<(Moments, f64)>,
    #[serde(skip)]
    kept: Option<KeptVectors>,
}

impl VectorMoments {
    /// From now on it also keeps the single vectors. They are not serialised.
    pub fn keep_vectors(&mut self) {
        self.kept.get_or_insert_default();
    }

    /// Gives up the vectors that it has kept, if it keeps them.
    pub fn take_vectors(&mut self) -> Option<KeptVectors> {
        self.kept.take()
    }

    /// No vectors yet, for a part of the stream that will be merged into this.
    pub fn new_part(&self) -> Self {
        Self { kept: self.kept.as_ref().map(|_| KeptVectors::default()), ..Self::default() }
    }

    /// Adds a vector of finite `sums`.
    #[inline]
    pub fn push(&mut self, sums: &[f64]) {
        if let Some(kept) = &mut self.kept {
            kept.push(sums);
        }
        if sums.len() <= 1 && self.others.is_empty() {
            return self.first.push(sums.first().copied().unwrap_or(0.0));
        }
        self.widen(sums.len().saturating_sub(1));
        let mut sums = sums.iter().copied().chain(std::iter::repeat(0.0));
        let first = Marginal::push(&mut self.first, sums.next().unwrap_or(0.0));
        for ((entry, comoment), sum) in self.others.iter_mut().zip(sums) {
            *comoment = first.comoment(&Marginal::push(entry, sum), [*comoment, 0.0]);
        }
    }

    /// Adds all vectors of `other`.
    pub fn merge(&mut self, other: &Self) {
        if let (Some(ours), Some(theirs)) = (&mut self.kept, &other.kept) {
            ours.append(theirs);
        }
        self.widen(other.others.len());
        let first = Marginal::merge(&mut self.first, &other.first);
        for (index, (entry, comoment)) in self.others.iter_mut().enumerate() {
            let (theirs, their_comoment) = other.later(index);
            let entry = Marginal::merge(entry, &theirs);
            *comoment = first.comoment(&entry, [*comoment, their_comoment]);
        }
    }

    /// The number of vectors.
    pub fn count(&self) -> u64 {
        self.first.count()
    }

    /// The moments of the first entry.
    #[inline]
    pub fn first(&self) -> &Moments {
        &self.first
    }

    /// The moments of the entry at `index`.
    pub fn entry(&self, index: usize) -> Moments {
        index.checked_sub(1).map_or_else(|| self.first.clone(), |later| self.later(later).0)
    }

    /// The pairs of two entries; none unless exactly one of them is the first.
    pub fn ratio(&self, numerator: usize, denominator: usize) -> Option<RatioMoments> {
        let ((0, other @ 1..) | (other @ 1.., 0)) = (numerator, denominator) else { return None };
        let comoment = self.later(other - 1).1;
        Some(RatioMoments { x: self.entry(numerator), y: self.entry(denominator), comoment })
    }

    /// Whether some stream of vectors could have given them, as far as that is quick to tell.
    pub fn is_consistent(&self) -> bool {
        let fits =
            |(entry, _): &(Moments, f64)| entry.is_consistent() && entry.count() == self.count();
        self.first.is_consistent() && self.others.iter().all(fits)
    }

    fn later(&self, index: usize) -> (Moments, f64) {
        self.others.get(index).cloned().unwrap_or_else(|| (Moments::zeros(self.count()), 0.0))
    }

    fn widen(&mut self, others: usize) {
        if others > self.others.len() {
            self.others.resize(others, (Moments::zeros(self.count()), 0.0));
        }
    }
}

/// Vectors of one entry.
impl From<Moments> for VectorMoments {
    fn from(first: Moments) -> Self {
        Self { first, ..Self::default() }
    }
}
