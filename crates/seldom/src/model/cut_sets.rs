//! All minimal cut sets of a fault tree.

use serde::Serialize;

use super::modules::{EFFORT, too_large};
use crate::{CutSet, Error, Model};

/// The minimal cut sets of a fault tree. They are counted without being listed.
pub struct CutSets<'m>(seldom_galileo::AllCutSets<'m>);

/// The minimal cut sets with one number of leaves.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CutSetCount {
    /// That number.
    pub order: usize,
    /// How many are kept. It is exact up to 9e15.
    pub count: f64,
    /// The sum of their probabilities.
    pub probability: f64,
    /// How many the limit on the order or the cut-off has left out.
    pub left_out: f64,
    /// The sum of the probabilities of those.
    pub left_out_probability: f64,
}

impl Model {
    /// The minimal cut sets of the fault tree. Those are left out that have more than `order`
    /// leaves, or whose probability is below `cutoff`.
    ///
    /// They ignore the order of failures, and that another gate may have taken a shared spare. Where
    /// gates negate, a cut set fails the top while all other leaves work.
    pub fn cut_sets(&self, order: Option<usize>, cutoff: f64) -> Result<CutSets<'_>, Error> {
        let tree = self.tree_for("has cut sets")?;
        if !(0.0..=1.0).contains(&cutoff) {
            let message = format!("the cut-off must lie between 0 and 1, but it is {cutoff}");
            return Err(Error::input(message, "it is a probability, such as 1e-12"));
        }
        let hint = "`seldom check` searches for the ten likeliest cut sets without one";
        let sets = tree.all_cut_sets(order.unwrap_or(usize::MAX), cutoff, EFFORT);
        Ok(CutSets(sets.map_err(|_| too_large(hint))?))
    }
}

impl CutSets<'_> {
    /// A count for each order that has cut sets.
    pub fn counts(&self) -> Vec<CutSetCount> {
        let counts = (0..).zip(self.0.by_order()).map(|(order, [kept, left_out])| CutSetCount {
            order,
            count: kept.count,
            probability: kept.probability,
            left_out: left_out.count,
            left_out_probability: left_out.probability,
        });
        counts.filter(|it| it.count + it.left_out > 0.0).collect()
    }

    /// Those that are kept, the likeliest first. Each is found when it is asked for.
    pub fn likeliest(&self) -> impl Iterator<Item = CutSet> {
        self.0.likeliest().map(CutSet::of)
    }

    /// What the probabilities of the leaves are, in words.
    pub fn measure(&self) -> &str {
        &self.0.measure
    }
}
