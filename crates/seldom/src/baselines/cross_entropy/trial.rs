//! One trial under changed rates, with its likelihood ratio.

use seldom::Error;
use seldom::method::{Random, State, Stepper, exp, ln};
use serde::{Deserialize, Serialize};

/// A kind of random decision. The first number is [`RACE`], or 1 + t for a choice within an event of the
/// transition t. The second is twice the place of that choice, plus 1 if the importance is above the start's.
///
/// Paths linger at and below the start, where the factors of the climb would give them weights of
/// infinite variance.
pub type Decision = (usize, usize);
/// The race of the transitions.
pub const RACE: usize = 0;

/// An entry for each option of each decision that has been met.
#[derive(Default, Serialize, Deserialize)]
pub struct Table<T>(Vec<Vec<Vec<T>>>);

impl<T: Default> Table<T> {
    pub fn row(&self, (first, second): Decision) -> &[T] {
        self.0.get(first).and_then(|rows| rows.get(second)).map_or(&[], |row| row)
    }

    pub fn entry(&mut self, (first, second): Decision, option: usize) -> &mut T {
        fn grown<T: Default>(entries: &mut Vec<T>, index: usize) -> &mut T {
            if entries.len() <= index {
                entries.resize_with(index + 1, T::default);
            }
            &mut entries[index]
        }
        grown(grown(grown(&mut self.0, first), second), option)
    }

    pub fn rows(&mut self) -> impl Iterator<Item = (Decision, &mut [T])> {
        self.0.iter_mut().enumerate().flat_map(|(first, rows)| {
            rows.iter_mut().enumerate().map(move |(second, row)| ((first, second), &mut row[..]))
        })
    }
}

/// What the rate or the probability of an option is multiplied by.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Factor(pub f64);

impl Default for Factor {
    fn default() -> Self {
        Self(1.0)
    }
}

/// The change of measure.
#[derive(Serialize, Deserialize)]
pub struct Change {
    pub factors: Table<Factor>,
    /// The events after which a trial goes on with the model's own rates. The changed ones may lead it
    /// away from the goal and from every other end.
    pub events: u64,
}

/// A decision that has been made.
pub struct Choice<'w> {
    pub decision: Decision,
    /// The model's own weights of the options.
    pub weights: &'w [f64],
    /// The option that was taken; none if the deadline came first.
    pub taken: Option<usize>,
    /// For how long the options were on offer: the sojourn time, or its mean where no time is drawn.
    pub time: f64,
    /// The same under the model's own weights.
    pub plain_time: f64,
}

/// How a trial has ended.
pub struct Trial {
    pub state: State,
    /// The highest importance on its way, with the goal at infinity.
    pub peak: f64,
    pub events: u64,
    /// Its likelihood ratio is `ratio × exp(exponent)`, which keeps both in range on a long path.
    ratio: f64,
    exponent: f64,
}

/// Draws an option by `weights` times `factors`. Gives it with its factor, and the sums of the
/// weights without and with the factors.
#[inline]
fn draw(weights: &[f64], factors: &[Factor], random: &mut Random) -> (usize, f64, [f64; 2]) {
    let factor = |option: usize| factors.get(option).map_or(1.0, |it| it.0);
    let changed = || weights.iter().enumerate().map(|(option, weight)| weight * factor(option));
    let sums = [weights.iter().sum(), changed().sum()];
    let (point, mut sum, mut option) = (random.uniform() * sums[1], 0.0, 0);
    for weight in changed() {
        sum += weight;
        option += usize::from(sum <= point);
    }
    (option, factor(option), sums)
}

impl Trial {
    /// Follows a trial under `change` until it is over or has reached `level`, and shows each choice under
    /// that change to `watch`.
    pub fn follow(
        model: &mut Stepper,
        change: &Change,
        level: f64,
        mut watch: impl FnMut(Choice),
    ) -> Result<Self, Error> {
        // With no deadline only the order of the events matters, and drawing their times would add variance.
        let deadline = model.deadline().filter(|_| !model.is_discrete());
        let (mut state, factors, mut events) = (model.start()?, &change.factors, 0);
        let (base, races) = (state.importance(), [0, 1].map(|side| factors.row((RACE, side))));
        let (mut peak, mut ratio, mut exponent) = (f64::NEG_INFINITY, 1.0, 0.0);
        loop {
            if state.is_goal() {
                peak = f64::INFINITY;
            } else if !state.is_over() {
                peak = peak.max(state.importance());
            }
            let weights = model.rates(&state)?;
            if state.is_over() || peak >= level {
                break;
            }
            let side = usize::from(state.importance() > base);
            let (transition, factor, [plain, changed]) = draw(weights, races[side], model.random());
            events += 1;
            if plain == 0.0 || events > change.events {
                model.step(&mut state)?;
                continue;
            }
            let (mut time, mut plain_time) = (1.0 / changed, 1.0 / plain);
            if let Some(deadline) = deadline {
                time *= model.random().exponential();
                plain_time = time;
                (ratio, exponent) = (ratio / factor, exponent + (changed - plain) * time);
                if state.time() + time > deadline {
                    watch(Choice {
                        decision: (RACE, side),
                        weights,
                        taken: None,
                        time,
                        plain_time,
                    });
                    break;
                }
            } else {
                ratio *= changed * plain_time / factor;
            }
            watch(Choice {
                decision: (RACE, side),
                weights,
                taken: Some(transition),
                time,
                plain_time,
            });

            let (mut place, mut unused) = (0, 1);
            model.fire_with(&mut state, transition, time, |weights, random| {
                let mut possible = (0..weights.len()).filter(|&option| weights[option] > 0.0);
                if let (Some(only), None) = (possible.next(), possible.next()) {
                    // This picks a command, whose branches get factors of their own.
                    (place, unused) = (unused + only, unused + weights.len());
                    return only;
                }
                let decision = (1 + transition, 2 * place + side);
                let (option, factor, sums) = draw(weights, factors.row(decision), random);
                let [plain_time, time] = sums.map(f64::recip);
                ratio *= sums[1] * plain_time / factor;
                watch(Choice { decision, weights, taken: Some(option), time, plain_time });
                (place, unused) = (unused, unused + 1);
                option
            })?;
            if !(1e-100..1e100).contains(&ratio) {
                (ratio, exponent) = (1.0, exponent + ln(ratio));
            }
        }
        Ok(Self { state, peak, events, ratio, exponent })
    }

    /// The logarithm of its likelihood ratio.
    pub fn ln_weight(&self) -> f64 {
        ln(self.ratio) + self.exponent
    }

    /// Its likelihood ratio.
    pub fn weight(&self) -> f64 {
        if self.exponent == 0.0 { self.ratio } else { exp(self.ln_weight()) }
    }
}
