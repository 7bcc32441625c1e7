//! What the text of a model shows, with no run and no list of states.

use seldom_estimators::Range;
use seldom_model::local::Explorer;
use seldom_model::{Model, Query, Timing, Trigger};

use super::model::ModelQuery;

/// A step is rare if those that are about as slow make less than this share of all.
pub(super) const RARE: f64 = 1e-3;

impl ModelQuery<'_> {
    /// The values that the query can have.
    pub(super) fn range(&self) -> Range {
        let Query::Reward { reward, .. } = self.query else {
            return if matches!(self.query, Query::Ratio { .. }) {
                Range::Frequency
            } else {
                Range::Probability
            };
        };
        let explorer = Explorer::new(self.relevant, 0);
        let mut values = reward.impulses.iter().map(|it| &it.1).chain([&reward.rate]);
        if values.all(|value| explorer.bounds(value).low >= 0.0) {
            Range::Unbounded
        } else {
            Range::Signed
        }
    }

    /// A bound on the events that a table of all states has to try.
    pub(super) fn most_events(&self) -> f64 {
        let model = self.phases.unwrap_or(self.simplest);
        let explorer = Explorer::new(model, 0);
        let values = (0..model.variables.len()).map(|variable| explorer.range(variable));
        values.map(|range| range.high - range.low + 1.0).product::<f64>()
            * model.clocks.len().max(1) as f64
    }

    /// Whether the text of the model leaves room for a step that splitting would have to wait for.
    pub(super) fn may_have_rare_steps(&self) -> bool {
        let ending = self.task.times().last().map_or(0.0, |deadline| deadline.recip());
        self.slowest_rate()
            < RARE * (self.rates().iter().sum::<f64>() + ending).max(f64::MIN_POSITIVE)
    }

    /// The sum of the rates that are about as low as the lowest; infinite if there are none.
    pub(super) fn slowest_rate(&self) -> f64 {
        let rates = self.rates();
        let slowest = rates.iter().copied().fold(f64::INFINITY, f64::min);
        rates.iter().filter(|&&rate| rate <= 10.0 * slowest).sum::<f64>().max(slowest)
    }

    /// The rates in the text of the model. An unlikely branch, or a rate with no bound, counts as 0.
    fn rates(&self) -> Vec<f64> {
        let (model, explorer): (&Model, _) = (self.relevant, Explorer::new(self.relevant, 0));
        let mut rates = Vec::from_iter(
            model.clocks.iter().map(|clock| clock.distribution.time_scale().recip()),
        );
        for command in &model.commands {
            let is_rate = model.timing == Timing::Rates && command.trigger != Trigger::Committed;
            for weight in command.branches.iter().map(|branch| explorer.bounds(&branch.weight)) {
                rates.extend(match if weight.low > 0.0 { weight.low } else { weight.high } {
                    0.0 => None,
                    f64::INFINITY => Some(0.0),
                    rate if is_rate => Some(rate),
                    chance => (chance < RARE).then_some(0.0),
                });
            }
        }
        rates
    }
}
