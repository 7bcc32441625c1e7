//! How much each leaf matters to the top.

use seldom_structure::{Chance, Effort, Failure};

use super::Snapshot;

/// The probabilities from which all importance measures of a leaf follow.
#[derive(Clone, Debug)]
pub struct Importance {
    /// Its name.
    pub leaf: String,
    /// That it is down.
    pub own: f64,
    /// That the top is down if the leaf works.
    pub if_up: f64,
    /// That the top is down if the leaf is.
    pub if_down: f64,
    /// Their difference, found without subtracting them.
    pub slope: f64,
}

impl Snapshot<'_> {
    /// The probability of the top, and what each leaf below it means to that.
    pub fn importances(&self, effort: Effort) -> Result<(f64, Vec<Importance>), Failure> {
        /// A difference that is smaller than this share of its terms has lost too many digits.
        const CANCELLED: f64 = 1e-5;
        let (tree, diagram) = (self.tree, self.diagram(effort)?);
        let (top, slopes) = (diagram.probability(&self.chances).yes, diagram.slopes(&self.chances));
        let below = tree.below([tree.top]);
        let leaves = tree.leaves().filter(|(id, _)| below.contains(id)).map(|(id, _)| {
            let (own, slope) = (self.chances[id], slopes[id]);
            let given = |state: Chance, change: f64| {
                if top + change >= CANCELLED * top {
                    return top + change;
                }
                let mut chances = self.chances.clone();
                chances[id] = state;
                diagram.probability(&chances).yes
            };
            Importance {
                leaf: tree[id].name.clone(),
                own: own.yes,
                if_up: given(!Chance::ONE, -own.yes * slope),
                if_down: given(Chance::ONE, own.no * slope),
                slope,
            }
        });
        Ok((top, leaves.collect()))
    }
}
