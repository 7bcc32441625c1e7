//! The long run of a tree with proof tests, as the mean over their common period.

use seldom_structure::Exact;

use super::leaves::Lone;
use super::quadrature::{add, integral};
use super::tested::{MOST_INSTANTS, SAME, Tested, common_period};
use super::{Measure, Refusal, Result, Snapshot, Split};
use crate::tree::Leaf;

/// The share of the mean by which the coarse rule may be off, over all pieces of the period. They are smooth,
/// so the fine rule is a hundred times better or more.
const TOLERANCE: f64 = 1e-7;

impl Split<'_> {
    /// What `read` finds in the diagram at `time`, or its mean if the probabilities are periodic then.
    pub(super) fn average(
        &self,
        time: f64,
        read: impl Fn(&Exact, &Snapshot) -> Vec<f64>,
    ) -> Result<Vec<f64>> {
        let snapshot = self.snapshot(time)?;
        let diagram = self.diagram(&snapshot)?;
        if time.is_finite() || !self.has_tests() {
            return Ok(read(&diagram, &snapshot));
        }
        let tested = self.leaves.iter().filter_map(|(id, leaf)| match leaf {
            Lone::Tested(tested) => Some((*id, &**tested)),
            Lone::Plain(..) => None,
        });
        let (ids, tested): (Vec<_>, Vec<_>) = tested.unzip();
        // What is read may be a difference, whose rounding errors no finer pieces would remove. So the
        // pieces are fitted to the leaves and the top.
        let height = |time: f64| {
            let mut now = snapshot.clone();
            ids.iter().zip(&tested).for_each(|(&id, leaf)| now.set(id, leaf.in_long_run(time)));
            let (own, top) =
                (ids.iter().map(|&id| now.chances[id].yes), diagram.probability(&now.chances));
            self.go_on().map(|()| own.chain([top.yes]).chain(read(&diagram, &now)).collect())
        };
        Ok(mean(&tested, ids.len() + 1, &height)?.split_off(ids.len() + 1))
    }
}

impl Leaf {
    /// That it is down at `time`, which may be the long run, if nothing acts on it; none if that has no
    /// closed form.
    pub(crate) fn probability(&self, time: f64) -> Option<f64> {
        match Lone::of(self, Measure::Probability(time))? {
            Lone::Tested(tested) if time.is_infinite() => {
                let height = |time| Ok(vec![tested.in_long_run(time).0.yes]);
                Some(mean(&[&tested], 1, &height).ok()?[0])
            }
            own => Some(own.at(time, false)?.0.yes),
        }
    }
}

/// The means of the entries of `height` over the common period of the `tested` leaves. The pieces are
/// `fitted` to so many entries.
fn mean(
    tested: &[&Tested],
    fitted: usize,
    height: &impl Fn(f64) -> Result<Vec<f64>>,
) -> Result<Vec<f64>> {
    let period = common_period(tested.iter().map(|it| it.period)).ok_or(Refusal::NoCommonPeriod)?;
    let (slack, mut corners) = (SAME * period, vec![0.0, period]);
    for leaf in tested {
        for start in (0..(period / leaf.period).round() as usize).map(|it| it as f64 * leaf.period)
        {
            corners.extend(leaf.corners().map(|corner| start + corner));
            if corners.len() > 8 * MOST_INSTANTS {
                corners = distinct(corners, slack)?;
            }
        }
    }
    let corners = distinct(corners, slack)?;
    // Time is counted in periods, so that no area underflows.
    let corners = Vec::from_iter(corners.iter().map(|corner| corner / period));
    let (height, mut allowed) =
        (|share: f64| height(share * period), vec![f64::MIN_POSITIVE; fitted]);
    for &[from, to] in corners.array_windows() {
        let share = TOLERANCE * (to - from) / corners.len() as f64;
        add(&mut allowed, share, &height(from.midpoint(to))?);
    }
    let mut means = Vec::new();
    for &[from, to] in corners.array_windows() {
        // At a corner itself, rounding would decide on which side it is read.
        let areas = integral(&height, [from + SAME, to - SAME], &allowed)?;
        means.resize(areas.len(), 0.0);
        add(&mut means, (to - from) / (to - from - 2.0 * SAME), &areas);
    }
    Ok(means)
}

/// The `corners` in rising order, with room for a piece between each two.
fn distinct(mut corners: Vec<f64>, slack: f64) -> Result<Vec<f64>> {
    corners.sort_by(f64::total_cmp);
    corners.dedup_by(|later, earlier| *later - *earlier <= 3.0 * slack);
    Some(corners).filter(|it| it.len() <= MOST_INSTANTS).ok_or(Refusal::NoCommonPeriod)
}
