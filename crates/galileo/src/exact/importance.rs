//! How much each leaf matters to the top.

use seldom_structure::{Chance, Exact};

use super::{Result, Snapshot, Split};

/// The probabilities from which all importance measures of a leaf follow. With proof tests, each is
/// its own mean over time.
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
    /// That the leaf is down and decides the top.
    pub critical: f64,
    /// That both are down.
    pub both: f64,
}

impl Split<'_> {
    /// The probability of the top, and what each leaf below it means to that; none if some lie in
    /// dynamic modules.
    pub fn importances(&self) -> Result<Option<(f64, Vec<Importance>)>> {
        if !self.modules.is_empty() {
            return Ok(None);
        }
        let found = self.average(self.measure.time(), |diagram, now| self.effects(diagram, now))?;
        let named = |((id, _), row): (&(usize, _), &[f64; 6])| {
            let [own, if_up, if_down, slope, critical, both] = *row;
            Importance {
                leaf: self.tree[*id].name.clone(),
                own,
                if_up,
                if_down,
                slope,
                critical,
                both,
            }
        };
        Ok(Some((found[0], self.leaves.iter().zip(found[1..].as_chunks().0).map(named).collect())))
    }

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
