//! The probability that a leaf is down, where nothing else acts on it.

use seldom_model::Distribution;
use seldom_structure::Chance;

use super::Measure;
use super::exponential::{NEVER, ended};
use super::tested::Tested;
use crate::tree::Leaf;

/// A leaf that has a closed form.
pub enum Lone<'t> {
    /// With the time of its repair, if that counts.
    Plain(&'t Leaf, Option<Distribution>),
    Tested(Box<Tested>),
}

impl<'t> Lone<'t> {
    /// None if `leaf` has no closed form for `measure`.
    pub fn of(leaf: &'t Leaf, measure: Measure) -> Option<Self> {
        let own = match measure.is_of_first_failure() {
            true => Self::Plain(leaf, None),
            false if leaf.tests.is_empty() => Self::Plain(leaf, leaf.repair),
            false => return Some(Self::Tested(Tested::of(leaf)?.into())),
        };
        own.at(measure.time(), measure.counts_failures()).map(|_| own)
    }

    /// That it is down at `time`, and its failures per time then if they are `counted`. For a leaf with
    /// tests, the time is finite.
    pub fn at(&self, time: f64, counted: bool) -> Option<(Chance, f64)> {
        let (leaf, repair) = match *self {
            Self::Plain(leaf, repair) => (leaf, repair),
            Self::Tested(ref tested) => return Some(tested.at(time)),
        };
        let [if_new, if_failed] = match (leaf.life(), repair) {
            (None, None) => [NEVER, Chance::ONE],
            (Some(life), None) => [has_ended(life, time)?, Chance::ONE],
            (None, Some(repair)) => [NEVER, !has_ended(repair, time)?],
            // Leaves that keep fixed schedules are not down independently.
            (Some(life), Some(repair)) if life.deviation() + repair.deviation() == 0.0 => {
                return None;
            }
            (Some(life), Some(repair)) if time.is_infinite() => [share(life, repair)?; 2],
            (Some(life), Some(repair)) => {
                let (share, rate) = (share(life, repair)?, life.rate()? + repair.rate()?);
                let settled = has_ended(Distribution::Exponential { rate }, time)?;
                [NEVER, Chance::ONE].map(|start| settled.mix(start, share))
            }
        };
        let down = Chance::new(leaf.at_start).mix(if_new, if_failed);
        let frequency = match leaf.life().filter(|_| counted) {
            Some(life) => leaf.can_age * down.no * failure_rate(life, time)?,
            None => 0.0,
        };
        Some((Chance::new(leaf.can_age).mix(NEVER, down), frequency))
    }
}

/// That a time with this `law` has ended by `time`.
fn has_ended(law: Distribution, time: f64) -> Option<Chance> {
    if time == f64::INFINITY {
        return law.finite_mean().is_finite().then_some(Chance::ONE);
    }
    let hazard = law.hazard(time);
    // What is possible must not pass for impossible by underflow.
    let (first, is_endless) = match law {
        Distribution::Dirac { .. } => (f64::INFINITY, false),
        Distribution::Uniform { low, .. } => (low, false),
        Distribution::Pareto { scale, .. } => (scale, true),
        Distribution::Normal { floor, .. } => (floor, true),
        _ => (0.0, true),
    };
    let least = |is_possible: bool| if is_possible { f64::MIN_POSITIVE } else { 0.0 };
    let Chance { yes, no } = ended(hazard);
    let chance = Chance { yes: yes.max(least(time > first)), no: no.max(least(is_endless)) };
    (!hazard.is_nan()).then_some(chance)
}

/// The share of time that it is down in the long run, whatever the two distributions.
fn share(life: Distribution, repair: Distribution) -> Option<Chance> {
    let ratio = repair.mean() / life.mean();
    ratio.is_normal().then(|| Chance { yes: ratio / (1.0 + ratio), no: 1.0 / (1.0 + ratio) })
}

/// The failures per time of a leaf that works at `time`; none if they come at one instant.
fn failure_rate(life: Distribution, time: f64) -> Option<f64> {
    /// Half the share of the time over which the hazard's slope is taken. It leaves ten digits.
    const STEP: f64 = 1e-5;
    if time.is_infinite() || life.rate().is_some() {
        return Some(life.mean().recip());
    }
    let [before, after] = [1.0 - STEP, 1.0 + STEP].map(|factor| life.hazard(factor * time));
    let slope = if before.is_finite() { (after - before) / (2.0 * STEP * time) } else { 0.0 };
    Some(slope).filter(|slope| slope.is_finite() && life.deviation() > 0.0)
}
