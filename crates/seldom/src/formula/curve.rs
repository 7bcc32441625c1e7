//! A query at the times of a curve.

use seldom_galileo::Measure;
use seldom_model::{Horizon, Property, Query, Timing};

use crate::{Error, Model};

impl Model {
    /// So many `points` up to the time bound of `property`, and each step of a DTMC once. The long run of
    /// a tree's top is followed up to the mission time.
    pub(super) fn curve_times(&self, property: &Property, points: u32) -> Result<Vec<f64>, Error> {
        let end = match &property.formula.quantities[..] {
            [only] => match (self.of_top(property, &only.query), &only.query) {
                (Some(top), _) if top.tree.is_at_one_time() || is_long_run(top.measure) => {
                    top.tree.mission()
                }
                (_, &Query::Until { earliest, deadline, .. }) => {
                    deadline.filter(|&end| earliest == 0.0 || earliest == end)
                }
                (_, &Query::Reward { horizon: Horizon::UpTo(end) | Horizon::At(end), .. }) => {
                    Some(end)
                }
                _ => None,
            },
            _ => None,
        };
        let end = end.filter(|end| end.is_finite()).ok_or_else(|| {
            let name = property.name.as_ref().unwrap_or(&property.text);
            let hint = match self.is_tree() {
                true => "add `--const T=TIME`, and choose any property but `mttf`",
                false => "such as F<=t, F[t,t], or a reward with C<=t or I=t; to vary a constant, use --sweep",
            };
            Error::input(format!("--curve needs one time bound, and {name} has none or more"), hint)
        })?;
        let times = (1..=points).map(|point| end * f64::from(point) / f64::from(points));
        let is_discrete = self.network.timing == Timing::Steps;
        let mut times =
            Vec::from_iter(times.map(|it| if is_discrete { it.floor() } else { it.min(end) }));
        times.dedup();
        Ok(times)
    }
}

fn is_long_run(measure: Measure) -> bool {
    matches!(measure, Measure::Probability(f64::INFINITY) | Measure::Frequency(f64::INFINITY))
}
