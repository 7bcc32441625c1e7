//! The probability that a leaf is down, where nothing else acts on it.

use seldom_maths::{exp, exp_m1};
use seldom_model::Distribution;
use seldom_structure::Chance;

use super::Moment;
use crate::tree::Leaf;

const NEVER: Chance = Chance { yes: 0.0, no: 1.0 };

impl Leaf {
    /// The time from new to failed while it is active; none if that never ends.
    pub(crate) fn life(&self) -> Option<Distribution> {
        let (phase, phases) = (self.active?, self.phases);
        let rate = phase.rate().filter(|_| phases > 1);
        Some(rate.map_or(phase, |rate| Distribution::Erlang { phases, rate }))
    }

    /// None if there is no closed form.
    pub(super) fn down(&self, moment: Moment) -> Option<Chance> {
        let time = match moment {
            Moment::UpTo(time) | Moment::At(time) => time,
            Moment::LongRun => f64::INFINITY,
        };
        let [if_new, if_failed] = match (self.life(), self.repair) {
            (None, None) => [NEVER, Chance::ONE],
            (Some(life), None) => [ended(life, time)?, Chance::ONE],
            (None, Some(repair)) => [NEVER, !ended(repair, time)?],
            // Leaves that keep fixed schedules are not down independently.
            (Some(life), Some(repair)) if life.deviation() + repair.deviation() == 0.0 => {
                return None;
            }
            (Some(life), Some(repair)) if moment == Moment::LongRun => [share(life, repair)?; 2],
            (Some(life), Some(repair)) => {
                let (share, rate) = (share(life, repair)?, life.rate()? + repair.rate()?);
                let settled = ended(Distribution::Exponential { rate }, time)?;
                [NEVER, Chance::ONE].map(|start| settled.mix(start, share))
            }
        };
        let down = Chance::new(self.at_start).mix(if_new, if_failed);
        Some(Chance::new(self.can_age).mix(NEVER, down))
    }
}

/// That a time with this `law` has ended by `time`.
fn ended(law: Distribution, time: f64) -> Option<Chance> {
    if time == f64::INFINITY {
        return law.mean().is_finite().then_some(Chance::ONE);
    }
    let hazard = law.hazard(time);
    // What is possible must not pass for impossible by underflow.
    let (first, is_endless) = match law {
        Distribution::Dirac { .. } => (f64::INFINITY, false),
        Distribution::Uniform { low, .. } => (low, false),
        Distribution::Normal { floor, .. } => (floor, true),
        _ => (0.0, true),
    };
    let least = |is_possible: bool| if is_possible { f64::MIN_POSITIVE } else { 0.0 };
    let (yes, no) = (-exp_m1(-hazard), exp(-hazard));
    let chance = Chance { yes: yes.max(least(time > first)), no: no.max(least(is_endless)) };
    (!hazard.is_nan()).then_some(chance)
}

/// The share of time that it is down in the long run, whatever the two distributions.
fn share(life: Distribution, repair: Distribution) -> Option<Chance> {
    let ratio = repair.mean() / life.mean();
    ratio.is_normal().then(|| Chance { yes: ratio / (1.0 + ratio), no: 1.0 / (1.0 + ratio) })
}
