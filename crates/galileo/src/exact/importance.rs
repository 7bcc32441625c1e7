//! How much each leaf matters to the top.

use seldom_solver::Solution;
use seldom_structure::{Chance, Exact};

use super::{Means, Measure, Refusal, Result, Snapshot, Split};
use crate::Tree;

/// The probabilities from which all importance measures of a leaf follow. With proof tests, each is
/// its own mean over time.
#[derive(Clone, Debug)]
pub struct Importance {
    /// Its name.
    pub leaf: String,
    /// That it is down.
    pub own: f64,
    /// That the top is down if the leaf never fails.
    pub if_up: f64,
    /// That the top is down if the leaf always is.
    pub if_down: f64,
    /// Their difference. Outside the dynamic modules, it is found without subtracting them.
    pub slope: f64,
    /// What the top's probability loses if the leaf never fails.
    pub critical: f64,
    /// That both are down.
    pub both: f64,
}

impl Tree {
    /// The probability that the top is down at `time`, and what each leaf that bears on it means to that.
    pub fn importances(&self, time: f64, means: &Means) -> Result<(f64, Vec<Importance>)> {
        /// The most states and elements, times the leaves for which they are solved anew: about a minute.
        const MOST_WORK: usize = 500_000;
        let split = self.split_fully(time, means)?;
        let inside = Vec::from_iter(split.modules.iter().flat_map(|it| it.leaves.iter().copied()));
        if inside.len() * (split.states() + self.elements.len() / 8) > MOST_WORK {
            return Err(Refusal::TooManyLeaves);
        }
        let found = split.average(time, |diagram, now| split.effects(diagram, now))?;
        let (top, mut all) = (found[0], Vec::new());
        for (&(id, _), row) in split.leaves.iter().zip(found[1..].as_chunks().0) {
            let [own, if_up, if_down, slope, critical, both] = *row;
            let leaf = self[id].name.clone();
            all.push(Importance { leaf, own, if_up, if_down, slope, critical, both });
        }
        let down =
            |tree: Self| Ok::<_, Refusal>(tree.split_fully(time, means)?.value(time, false)?.value);
        let difference = |one: f64, other: f64| {
            if (one - other).abs() > Solution::ROUNDING * one { one - other } else { 0.0 }
        };
        for id in inside {
            let (if_up, if_down) = (down(self.with_perfect(id))?, down(self.with_failed(id))?);
            let (own, both) =
                (down(self.with_top(vec![id]))?, down(self.with_top(vec![self.top, id]))?);
            let (slope, critical) = (difference(if_down, if_up), difference(top, if_up));
            all.push(Importance {
                leaf: self[id].name.clone(),
                own,
                if_up,
                if_down,
                slope,
                critical,
                both,
            });
        }
        Ok((top, all))
    }

    fn split_fully<'t>(&'t self, time: f64, means: &'t Means) -> Result<Split<'t>> {
        let split = self.split_or_leave(Measure::Probability(time), means, false)?;
        Ok(split.expect("without a solver, no tree is left"))
    }
}

impl Split<'_> {
    /// The probability of the top, and then the numbers of each leaf's [`Importance`].
    fn effects(&self, diagram: &Exact, Snapshot { chances, .. }: &Snapshot) -> Vec<f64> {
        /// A difference that is smaller than this share of its terms has lost too many digits.
        const CANCELLED: f64 = 1e-5;
        let (top, slopes) = (diagram.probability(chances).yes, diagram.slopes(chances));
        let rows = self.leaves.iter().flat_map(|&(id, _)| {
            let (own, slope) = (chances[id], slopes[id]);
            let given = |state: Chance, change: f64| {
                if top + change >= CANCELLED * top {
                    return top + change;
                }
                let mut chances = chances.clone();
                chances[id] = state;
                diagram.probability(&chances).yes
            };
            let (if_up, if_down) =
                (given(!Chance::ONE, -own.yes * slope), given(Chance::ONE, own.no * slope));
            [own.yes, if_up, if_down, slope, own.yes * slope, own.yes * if_down]
        });
        [top].into_iter().chain(rows).collect()
    }
}
