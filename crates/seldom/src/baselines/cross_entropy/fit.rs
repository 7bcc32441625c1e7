//! New factors from a round of pilots.

use seldom::Error;
use seldom::method::{Stepper, exp};

use super::trial::{Change, Choice, Factor, RACE, Table, Trial};

/// The share of the fitted value in a new factor. The rest is the old factor.
const SMOOTHING: f64 = 0.7;
/// No option is made rarer than this share of what it is in the model.
const FLOOR: f64 = 0.05;
/// However rare they are, the options together are taken at least so often on a path that offers them.
/// That gives a way to the goal which the pilots have not met the chance to show.
const EXPLORATION: f64 = 0.2;
/// With no deadline, the change lasts for about so many times the mean length of the paths to the level.
const LONGEST: f64 = 20.0;
/// What a slow option is sped up by when the pilots are stuck.
const BOOST: f64 = 5.0;
/// Options below this share of the fastest rate are sped up first.
const RARE: f64 = 0.01;

/// What some paths have done with one option.
#[derive(Clone, Copy, Default)]
struct Counts {
    /// How many of them had it on offer.
    offered: f64,
    /// How often they took it.
    taken: f64,
    /// How often they would be expected to, per unit of its factor.
    exposure: f64,
    /// How often they would be expected to in the model itself.
    plain: f64,
}

impl Counts {
    /// These times `own`, plus the `other` times `theirs`.
    fn plus(self, own: f64, other: Self, theirs: f64) -> Self {
        Self {
            offered: own * self.offered + theirs * other.offered,
            taken: own * self.taken + theirs * other.taken,
            exposure: own * self.exposure + theirs * other.exposure,
            plain: own * self.plain + theirs * other.plain,
        }
    }
}

/// Fits `change` to those of so many `trials` that reach `level`, and gives their effective number.
pub fn fit(
    model: &mut Stepper,
    change: &mut Change,
    trials: usize,
    level: f64,
) -> Result<f64, Error> {
    // For each option, the counts of the present trial and the weighted sum of the earlier ones.
    let mut counts = Table::<[Counts; 2]>::default();
    // Weights are in units of the largest so far, as their squares could underflow.
    let (mut largest, mut sum, mut squares, mut events) = (f64::MIN, 0.0, 0.0, 0.0);
    for _ in 0..trials {
        let trial = Trial::follow(model, change, level, |choice| {
            for (option, weight) in choice.weights.iter().enumerate().filter(|it| *it.1 > 0.0) {
                let [own, _] = counts.entry(choice.decision, option);
                own.offered = 1.0;
                own.taken += f64::from(choice.taken == Some(option));
                own.exposure += weight * choice.time;
                own.plain += weight * choice.plain_time;
            }
        })?;
        let (mut rescale, mut weight) = (1.0, 0.0);
        if trial.peak >= level {
            let (before, own) = (largest, trial.ln_weight());
            largest = largest.max(own);
            (rescale, weight) = (exp(before - largest), exp(own - largest));
            events = rescale * events + weight * trial.events as f64;
            (sum, squares) =
                (rescale * sum + weight, rescale * rescale * squares + weight * weight);
        }
        for [own, all] in counts.rows().flat_map(|(_, row)| row) {
            let own = std::mem::take(own);
            if weight > 0.0 {
                *all = all.plus(rescale, own, weight);
            }
        }
    }
    if sum == 0.0 {
        return Ok(0.0);
    }
    if model.deadline().is_none() {
        change.events = (LONGEST * (events / sum + 5.0)) as u64;
    }
    // One effective sample at the old factor keeps an option that the paths hardly had as it was.
    let prior = squares / sum;
    let options = counts.rows().flat_map(|(_, row)| row).filter(|it| it[1].offered > 0.0).count();
    for (decision, row) in counts.rows() {
        for (option, [_, all]) in row.iter().enumerate().filter(|it| it.1[1].exposure > 0.0) {
            let Factor(factor) = change.factors.entry(decision, option);
            let least = (FLOOR * all.plain).max(EXPLORATION * all.offered / options as f64);
            let fitted = (all.taken.max(least) + prior) / (all.exposure + prior / *factor);
            *factor = SMOOTHING * fitted + (1.0 - SMOOTHING) * *factor;
        }
    }
    Ok(sum * sum / squares)
}

/// Brings the slow options of each decision closer to its fastest, or to once before the deadline. No
/// level can be fitted to a rare failure before some trials have taken it.
pub fn boost_slow_options(
    model: &mut Stepper,
    change: &mut Change,
    trials: usize,
) -> Result<(), Error> {
    let mut largest = Table::<f64>::default();
    for _ in 0..trials {
        Trial::follow(model, change, f64::INFINITY, |Choice { decision, weights, .. }| {
            for (option, &weight) in weights.iter().enumerate() {
                let entry = largest.entry(decision, option);
                *entry = entry.max(weight);
            }
        })?;
    }
    let deadline = model.deadline().filter(|&time| time > 0.0 && !model.is_discrete());
    for (decision, row) in largest.rows() {
        let offered = || row.iter().enumerate().filter(|it| *it.1 > 0.0);
        let ending = deadline.filter(|_| decision.0 == RACE).map(f64::recip);
        let rates = offered().map(|(option, it)| it * change.factors.entry(decision, option).0);
        let rates = Vec::from_iter(rates.chain(ending));
        let fastest = rates.iter().copied().fold(0.0, f64::max);
        // Faster repairs would only do harm while failures are still far slower.
        let has_rare = rates[..offered().count()].iter().any(|&it| it < RARE * fastest);
        let slow = if has_rare { RARE * fastest } else { fastest };
        for ((option, _), rate) in offered().zip(rates).filter(|it| it.1 < slow) {
            change.factors.entry(decision, option).0 *= BOOST.min(fastest / rate);
        }
    }
    Ok(())
}
