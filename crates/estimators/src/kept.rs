//! The single vectors of a stream, for those who want more than their moments.

/// The first two entries of each vector of a stream, in order: all that a value is estimated from.
///
/// Equal neighbours are held once, as nearly all runs of plain Monte Carlo give 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct KeptVectors(Vec<([f64; 2], usize)>);

impl KeptVectors {
    /// Each of them.
    pub fn into_vectors(self) -> impl Iterator<Item = [f64; 2]> {
        self.0.into_iter().flat_map(|(sums, count)| std::iter::repeat_n(sums, count))
    }

    #[cold]
    pub(crate) fn push(&mut self, sums: &[f64]) {
        self.add(std::array::from_fn(|entry| sums.get(entry).copied().unwrap_or(0.0)), 1);
    }

    pub(crate) fn append(&mut self, other: &Self) {
        other.0.iter().for_each(|&(sums, count)| self.add(sums, count));
    }

    fn add(&mut self, sums: [f64; 2], count: usize) {
        match self.0.last_mut() {
            Some((last, repeats)) if *last == sums => *repeats += count,
            _ => self.0.push((sums, count)),
        }
    }
}
