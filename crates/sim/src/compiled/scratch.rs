//! Where everything lies in the scratch memory, which a thread shares with generated code.
//!
//! After these words come the sets of pending work, the deferred writes and the weights of a choice.

/// The marks that the labels of the last event have earned.
pub(super) const LABELS: usize = 0;
/// [`super::START`], or else in a forcible model the channel to fire.
pub(super) const CHANNEL: usize = 1;
/// The number of deferred writes.
pub(super) const DEFERRED: usize = 2;
/// What a shared function has found.
pub(super) const FOUND: usize = 3;
/// The address of the random stream.
pub(super) const RANDOM: usize = 4;
/// The address of the [`super::native::Choices`].
pub(super) const CHOICES: usize = 5;
/// The address of a function that computes the importance in the place of the compiled one, or 0.
pub(super) const OTHER_IMPORTANCE: usize = 6;
/// Where either the code or its caller may pick the event, whether the caller has.
pub(super) const FORCED: usize = 7;
/// The number of these words.
pub(super) const HEADER: usize = 8;

/// Bits to set in the scratch memory, by word.
pub(super) type Bits = Vec<(usize, u64)>;

/// A set of numbers, as a tree of words: a bit of one level says that a word of the next has a
/// bit set. So its least member is found in a few steps, however large it is.
pub(super) struct BitTree {
    /// The first word of each level, from the root down; none if there are no numbers.
    pub levels: Vec<usize>,
}

impl BitTree {
    /// For the numbers below `count`, in the words from `next_word` on.
    pub fn new(count: usize, next_word: &mut usize) -> Self {
        let (mut levels, mut bits) = (Vec::new(), count);
        while bits > usize::from(!levels.is_empty()) {
            levels.insert(0, *next_word);
            bits = bits.div_ceil(64);
            *next_word += bits;
        }
        Self { levels }
    }

    /// What adds `number` to it.
    pub fn bits(&self, number: usize) -> impl Iterator<Item = (usize, u64)> {
        self.levels.iter().rev().enumerate().map(move |(height, first)| {
            let place = number >> (6 * height);
            (first + place / 64, 1 << (place % 64))
        })
    }
}

/// `bits` with each word once.
pub(super) fn merged(bits: impl IntoIterator<Item = (usize, u64)>) -> Bits {
    let mut bits: Bits = bits.into_iter().collect();
    bits.sort_unstable();
    bits.dedup_by(|next, kept| {
        kept.1 |= if next.0 == kept.0 { next.1 } else { 0 };
        next.0 == kept.0
    });
    bits
}
