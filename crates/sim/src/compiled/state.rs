//! The state of a compiled model.
//!
//! An event changes little of a large state, so a copy onto a related state should move little.
//! Such a state has a *stamp* for each chunk of its words: the version in which that was last
//! written. No two changes of any states have the same version, so equal stamps mean equal chunks.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use seldom_maths::vectorised;

use super::layout::{CHUNK, Layout, VARIABLES, VERSION, stamp};

/// The versions that a state takes from the common count at a time. That leaves 2^48 such ranges.
const VERSIONS: u64 = 1 << 16;

/// The stamps that are compared at once.
const BLOCK: usize = 16;

/// A state of a [`super::Compiled`] model: its variables, its clocks and all that is derived from
/// them, in one block of memory.
#[derive(Debug)]
pub struct State {
    /// Only the header may be written directly; all else through [`State::set`] or [`State::edit`].
    pub(super) words: Box<[u64]>,
    /// The word of the first stamp, or 0 if it has none.
    first_stamp: usize,
}

fn new_versions() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(VERSIONS);
    NEXT.fetch_add(VERSIONS, Relaxed)
}

impl State {
    /// All zeros.
    pub(super) fn new(layout: &Layout) -> Self {
        let first_stamp = layout.first_stamp.unwrap_or(0);
        let mut state = Self { words: vec![0; layout.words].into(), first_stamp };
        state.part();
        state
    }

    /// Gives it versions of its own.
    #[inline]
    fn part(&mut self) {
        if self.first_stamp > 0 {
            self.words[VERSION] = new_versions();
        }
    }

    /// Its words in a new version, for a change that stamps what it writes.
    #[inline(always)]
    pub(super) fn edit(&mut self) -> &mut [u64] {
        if self.first_stamp > 0 {
            let next = self.words[VERSION] + 1;
            self.words[VERSION] = if next.is_multiple_of(VERSIONS) { new_versions() } else { next };
        }
        &mut self.words
    }

    /// Notes that anything may have changed, as an event that is broken off leaves writes unstamped.
    pub(super) fn stamp_all(&mut self) {
        if self.first_stamp > 0 {
            let version = self.words[VERSION];
            self.words[self.first_stamp..].fill(version);
        }
    }

    #[inline]
    pub(super) fn real(&self, word: usize) -> f64 {
        f64::from_bits(self.words[word])
    }

    #[inline]
    pub(super) fn set(&mut self, word: usize, value: u64) {
        self.edit()[word] = value;
        if self.first_stamp > 0 {
            stamp(&mut self.words, self.first_stamp, word / CHUNK);
        }
    }

    #[inline]
    pub(super) fn set_real(&mut self, word: usize, value: f64) {
        self.set(word, value.to_bits());
    }

    /// The variables, and after them the rest of the block.
    #[inline]
    pub fn variables(&self) -> &[i32] {
        bytemuck::cast_slice(&self.words[VARIABLES..])
    }

    /// Lets `visit` see the parts of these `words`, counted from their start, that may differ from those of the
    /// state whose stamps were last `seen`.
    #[inline]
    pub(super) fn changes(
        &self,
        words: Range<usize>,
        seen: &mut Vec<u64>,
        mut visit: impl FnMut(Range<usize>),
    ) {
        if self.first_stamp == 0 {
            return visit(0..words.len());
        }
        let first = words.start / CHUNK;
        let stamps = &self.words[self.first_stamp..][first..words.end.div_ceil(CHUNK)];
        if seen.len() != stamps.len() {
            stamps.clone_into(seen);
            return visit(0..words.len());
        }
        take_stamps(seen, stamps, |chunk| {
            let [start, end] =
                [0, 1].map(|it| ((first + chunk + it) * CHUNK).clamp(words.start, words.end));
            visit(start - words.start..end - words.start);
        });
    }

    /// Copies the header, and the chunks whose stamps differ.
    fn copy_changes(&mut self, other: &Self) {
        let version = self.words[VERSION];
        let (ours, our_stamps) = self.words.split_at_mut(self.first_stamp);
        let (theirs, their_stamps) = other.words.split_at(self.first_stamp);
        let (ours, theirs) = (ours.as_chunks_mut::<CHUNK>().0, theirs.as_chunks::<CHUNK>().0);
        take_stamps(our_stamps, their_stamps, |chunk| ours[chunk] = theirs[chunk]);
        ours[0] = theirs[0];
        self.words[VERSION] = version;
    }
}

/// Makes `ours` the same as `theirs`, and lets `visit` see the place of each stamp that has differed.
#[inline(always)]
fn take_stamps(ours: &mut [u64], theirs: &[u64], mut visit: impl FnMut(usize)) {
    let mut take = |first: usize, ours: &mut [u64], theirs: &[u64]| {
        (0..ours.len()).filter(|&at| ours[at] != theirs[at]).for_each(|at| visit(first + at));
        ours.copy_from_slice(theirs);
    };
    let ((our_blocks, our_rest), (blocks, rest)) =
        (ours.as_chunks_mut::<BLOCK>(), theirs.as_chunks::<BLOCK>());
    let mut next = 0;
    while let Some(skipped) = first_difference(&our_blocks[next..], &blocks[next..]) {
        next += skipped + 1;
        take((next - 1) * BLOCK, &mut our_blocks[next - 1], &blocks[next - 1]);
    }
    take(blocks.len() * BLOCK, our_rest, rest);
}

#[inline]
fn first_difference(ours: &[[u64; BLOCK]], theirs: &[[u64; BLOCK]]) -> Option<usize> {
    vectorised(
        #[inline(always)]
        || {
            for (place, (one, other)) in ours.iter().zip(theirs).enumerate() {
                let mut any = 0;
                for at in 0..BLOCK {
                    any |= one[at] ^ other[at];
                }
                if any != 0 {
                    return Some(place);
                }
            }
            None
        },
    )
}

impl Clone for State {
    fn clone(&self) -> Self {
        let mut copy = Self { words: self.words.clone(), ..*self };
        copy.part();
        copy
    }

    /// Uses the memory that `self` has, so that a split allocates nothing.
    #[inline]
    fn clone_from(&mut self, other: &Self) {
        if (self.words.len(), self.first_stamp) != (other.words.len(), other.first_stamp) {
            *self = other.clone();
        } else if self.first_stamp == 0 {
            self.words.copy_from_slice(&other.words);
        } else {
            self.copy_changes(other);
        }
    }
}

/// States are equal if they hold the same, whatever their histories.
impl PartialEq for State {
    fn eq(&self, other: &Self) -> bool {
        let end = if self.first_stamp > 0 { self.first_stamp } else { self.words.len() };
        let agree = |words: Range<usize>| self.words.get(words.clone()) == other.words.get(words);
        self.words.len() == other.words.len() && agree(0..VERSION) && agree(VERSION + 1..end)
    }
}
