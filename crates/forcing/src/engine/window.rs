//! The weight window: which options of a trial get a child.
//!
//! An option of probability p and value v is expected to get n = w p v / scale children, each of the
//! weight w p / n. With one child in all that is importance sampling, with more it is splitting, and with
//! fewer Russian roulette. It is unbiased for any n above 0.
//!
//! The value function may be too low. So each trial also has a *blind* share b, and n is at least b q, where
//! q gives every option a fair chance. The two kinds of sampling form a defensive mixture, in which no weight
//! exceeds what either would give alone (Hesterberg 1995).

use std::collections::BTreeSet;

use seldom_maths::square;
use seldom_sim::Forcible;

use super::{Mark, Run};
use crate::value::Step;

/// A trial that is expected to have fewer children than this plays Russian roulette, and one with more
/// than [`UPPER_BOUND`] splits. Between them it has exactly one, which adds no noise.
const LOWER_BOUND: f64 = 0.25;
const UPPER_BOUND: f64 = 2.0;
/// A trial that falls this far below the window at one step is spared the roulette, once. The value function may be
/// wrong about the way that it has taken, and yet lead well from there on.
pub(super) const SUDDEN_FALL: f64 = 0.05;
/// A step is underrated if it leads to this many times the value that was foreseen.
const UNDERRATED: f64 = 30.0;
/// The most children of one step.
const MOST_CHILDREN: f64 = 256.0;
/// The copies of one departure from which on the window rises, so that a pass ends even where the value
/// function is far too low.
const CROWD: f64 = 20_000.0;
/// The parts of the blind share that go to all options alike, and by their probabilities. The rest goes by
/// the square roots of what the value function gives them.
const EVEN: f64 = 0.3;
const NATURAL: f64 = 0.2;
/// The part of that rest which goes to the options that leave the value as it is, if there are any. The value
/// function may know nothing of what they do, as of a change in the weather that slows all repairs.
const UNKNOWN: f64 = 0.4;
/// The part of the blind share that is left after a step, so that blind trials end.
pub(super) const BLIND_DECAY: f64 = 0.9;
/// The least blind share of a young trial. It falls as one over the steps, so that a trial can leave the value
/// function's way however late, and yet a long way is little disturbed.
const LEAST_BLIND: f64 = 0.01;

/// A child, by the place of its option.
#[derive(Clone, Copy)]
pub(super) struct Child {
    pub option: usize,
    pub weight: f64,
    pub blind: f64,
}

impl<P: Forcible> Run<'_, '_, P> {
    /// Counts the step to this `mark` as underrated if it has led to a `value` far above the one that was foreseen.
    #[inline]
    pub(super) fn compare(&mut self, mark: &Mark, value: f64) {
        self.tally.underrated +=
            u64::from(mark.foreseen > 0.0 && value > UNDERRATED * mark.foreseen);
    }

    #[cold]
    fn note_offer(&mut self, weight: f64, options: &[Step], guided: f64, total: f64) {
        let values = options.iter().map(|it| ((it.value / guided * total) as f32).to_bits() >> 12);
        let unlisted = self.background.as_ref().map_or(0, |it| it.channels());
        self.offer.options = self.offer.options.max(BTreeSet::from_iter(values).len() + unlisted);
        self.offer.value += weight * guided;
    }

    /// Draws the `children` of a trial with this `mark` among its `options`, by systematic sampling. The options of a
    /// step come with the value `before` them. Their last is the survival, which gets a third of the even part, since
    /// a long duration takes many such steps.
    #[inline(always)]
    pub(super) fn allot(
        &mut self,
        mark: &mut Mark,
        options: &[Step],
        before: Option<f64>,
        children: &mut Vec<Child>,
    ) {
        children.clear();
        let (mut guided, mut roots, mut total, mut possible, mut unknown) = (0.0, 0.0, 0.0, 0, 0);
        let (last, before_value) = (options.len() - 1, before.unwrap_or(f64::NAN));
        let is_unknown = |option: usize, it: &Step| {
            (option < last) & (it.chance > 0.0) & (it.value == before_value)
        };
        for (option, step @ Step { chance, value, .. }) in options.iter().enumerate() {
            guided += chance * value;
            roots += (chance * value).sqrt();
            total += chance;
            possible += u32::from(*chance > 0.0);
            unknown += u32::from(is_unknown(option, step));
        }
        if self.pass.scale == f64::MAX {
            self.note_offer(mark.weight, options, guided, total);
        }
        self.compare(mark, guided);
        let crowding = if self.copies > CROWD { square(square(self.copies / CROWD)) } else { 1.0 };
        let unit = mark.weight / (self.pass.scale * crowding);
        let wanted = unit * guided * self.credit(mark, unit * guided, guided);
        let is_guided = self.pass.scale < f64::MAX && wanted > 0.0 && mark.steps > 0.0;
        if mark.width == self.pass.width && is_guided && wanted * mark.width < SUDDEN_FALL {
            mark.width = (2.0 * LOWER_BOUND / wanted).min(f64::MAX.sqrt());
        }
        let count = match wanted * mark.width {
            low @ ..LOWER_BOUND => 2.0 * low,
            _ if wanted < UPPER_BOUND => 1.0,
            _ => wanted.min(MOST_CHILDREN).round(),
        };
        let blind = if self.pass.blind > 0.0 {
            mark.blind.max(LEAST_BLIND / (1.0 + (1.0 - BLIND_DECAY) * mark.steps)) / crowding
        } else {
            0.0
        };
        // What the value function pays for is drawn apart from the rest, which would otherwise take its turns.
        let ahead = [self.random.uniform(), self.random.uniform()];
        if count.is_nan() || total == 0.0 || ahead[0] >= count && ahead[1] >= blind {
            return;
        }
        self.copies += (count - 1.0).max(0.0);

        // An audit has no scale, and takes nothing from the value function.
        let tempered = if wanted > 0.0 { 1.0 - EVEN - NATURAL } else { 0.0 };
        let even = blind * (1.0 - tempered - NATURAL);
        let may_survive = before.is_some() && options[last].chance > 0.0;
        let survival = if may_survive { even / 3.0 } else { 0.0 };
        let (even, natural) = ((even - survival) / f64::from(possible), blind * NATURAL);
        let (tempered, unknown) = match blind * tempered {
            all if unknown > 0 => (all * (1.0 - UNKNOWN), all * UNKNOWN / f64::from(unknown)),
            all => (all, 0.0),
        };
        let (tempered, guided) =
            if wanted > 0.0 { (tempered / roots, guided) } else { (0.0, f64::INFINITY) };
        // The blind share of an option, and the children that the value function pays for.
        let parts = |option: usize| {
            let step @ &Step { chance, value, .. } = &options[option];
            let own = if option == last {
                survival
            } else {
                unknown * f64::from(is_unknown(option, step))
            };
            // Each is divided by its sum, since the inverse of a very small sum is infinite.
            let share =
                even + own + natural * (chance / total) + tempered * (chance * value).sqrt();
            (share, count * (chance * value / guided))
        };
        let mut add = |option: usize, (share, paid): (f64, f64)| {
            let expected = if paid > share { paid } else { share };
            let weight = mark.weight * (options[option].chance / expected);
            children.push(Child { option, weight, blind: BLIND_DECAY * share / expected });
        };
        let mut drawn = ahead[0];
        while drawn < count && guided.is_finite() {
            let (wanted, mut sum) = (drawn / count * guided, 0.0);
            let passed = options.iter().map(|it| {
                sum += it.chance * it.value;
                usize::from(sum <= wanted)
            });
            // Only rounding can lead past the last.
            if let option = passed.sum()
                && option <= last
            {
                add(option, parts(option));
            }
            drawn += 1.0;
        }
        // The blind shares add up to no more than `blind`.
        let mut ahead = ahead[1];
        for option in (0..if ahead < blind { options.len() } else { 0 })
            .filter(|&it| options[it].chance > 0.0)
        {
            let (share, paid) = parts(option);
            ahead -= (share - paid).max(0.0);
            while ahead < 0.0 {
                ahead += 1.0;
                add(option, (share, paid));
            }
        }
    }
}
