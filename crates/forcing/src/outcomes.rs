//! The ways in which one event can turn out.

use seldom_model::Chooser;
use seldom_sim::Forcible;
use seldom_source::Diagnostic;
use seldom_splitting::{Marks, Stream};

/// An option is unlikely below this share of its choice. Waiting for a likelier one costs less than
/// making the event once more.
const UNLIKELY: f64 = 0.1;
/// The outcomes of an event past which its further choices are left to chance. A hundred coins
/// tossed at once have too many to list.
const MOST: usize = 256;

/// One way in which an event has turned out.
pub(crate) struct Outcome<S> {
    pub state: S,
    pub marks: Result<Marks, Diagnostic>,
    /// The probability that it stands for. Those of an event add up to 1.
    pub chance: f64,
}

/// Which options of a choice get an outcome of their own.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Listed {
    All,
    /// The unlikely ones. One of the others is drawn to stand for all of those.
    Unlikely,
    None,
}

/// Fires `channel` in copies of `state`, once for each of its `listed` outcomes. Gives the
/// probability of the least likely option that was left to chance, or else 1.
pub(crate) fn list<P: Forcible>(
    (process, random): (&mut P, &mut Stream),
    (state, channel): (&P::State, Option<usize>),
    listed: Listed,
    mut copy: impl FnMut(&P::State) -> P::State,
    found: &mut Vec<Outcome<P::State>>,
) -> f64 {
    let seed = random.bits();
    let mut walk =
        Walk { listed, path: Vec::new(), depth: 0, chance: 1.0, ways: 1, seed, least: 1.0 };
    loop {
        let mut state = copy(state);
        let marks = process.fire(&mut state, channel, Some(&mut walk), random);
        found.push(Outcome { state, marks, chance: walk.chance });
        if !walk.advance() {
            return walk.least;
        }
    }
}

/// A depth-first walk of the tree of choices, which starts again from the root for every leaf.
struct Walk {
    listed: Listed,
    /// For each choice so far, the place of the option taken among those listed, and their number.
    path: Vec<(usize, usize)>,
    depth: usize,
    chance: f64,
    /// The product of those numbers.
    ways: usize,
    /// Fixes the options that are drawn, so that each walk repeats the beginning of the one before.
    seed: u64,
    least: f64,
}

impl Walk {
    fn advance(&mut self) -> bool {
        (self.depth, self.chance, self.ways) = (0, 1.0, 1);
        while let Some((taken, options)) = self.path.pop() {
            if taken + 1 < options {
                self.path.push((taken + 1, options));
                return true;
            }
        }
        false
    }

    /// A uniform number for the present choice: the output of SplitMix64 at its depth.
    fn uniform(&self) -> f64 {
        let mut bits =
            self.seed.wrapping_add((self.depth as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        bits = (bits ^ bits >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ bits >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        ((bits ^ bits >> 31) >> 11) as f64 / (1_u64 << 53) as f64
    }
}

impl Chooser for Walk {
    fn choose(&mut self, weights: &[f64]) -> usize {
        let total: f64 = weights.iter().sum();
        let largest = weights.iter().copied().fold(0.0, f64::max);
        let options = || weights.iter().copied().enumerate().filter(|it| it.1 > 0.0);
        let mut bound = match self.listed {
            Listed::All => largest * 2.0,
            Listed::None => 0.0,
            Listed::Unlikely => (UNLIKELY * total).min(largest / 2.0),
        };
        let ways = |bound: f64| {
            options().filter(|it| it.1 < bound).count() + usize::from(largest >= bound)
        };
        if self.ways * ways(bound) > MOST {
            self.least = options().map(|it| it.1 / total).fold(self.least, f64::min);
            bound = 0.0;
        }
        if self.depth == self.path.len() {
            self.path.push((0, ways(bound)));
        }
        let (taken, count) = self.path[self.depth];
        (self.depth, self.ways) = (self.depth + 1, self.ways * count);
        if let Some((option, weight)) = options().filter(|it| it.1 < bound).nth(taken) {
            self.chance *= weight / total;
            return option;
        }
        let drawn = || options().filter(|it| it.1 >= bound);
        let share: f64 = drawn().map(|it| it.1).sum();
        self.chance *= share / total;
        let (mut left, mut chosen) = (self.uniform() * share, 0);
        for (option, weight) in drawn() {
            (chosen, left) = (option, left - weight);
            if left < 0.0 {
                break;
            }
        }
        chosen
    }
}
