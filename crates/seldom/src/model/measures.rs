//! The importance measures of the basic events of a fault tree.

use seldom_galileo::{Importance, Refusal};
use seldom_solver::Budget;
use seldom_source::Diagnostic;
use serde::Serialize;

use super::modules::refusal;
use crate::result::serialize_number;
use crate::{Error, Model};

/// How much each basic event matters to the probability that the top is down.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ImportanceMeasures {
    /// That probability.
    pub probability: f64,
    /// The time at which it is taken; none for the long run, or where no time passes.
    pub time: Option<f64>,
    /// By falling criticality.
    pub events: Vec<EventImportance>,
}

/// The importance measures of one basic event.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct EventImportance {
    /// Its name.
    pub event: String,
    /// The probability that it is down.
    pub probability: f64,
    /// The top's probability if it is down, less that if it works.
    pub birnbaum: f64,
    /// The share of the top's probability that would go if it never failed.
    pub criticality: f64,
    /// The probability that it is down, given that the top is.
    pub fussell_vesely: f64,
    /// Risk achievement worth: the factor by which the top's probability rises if it is down.
    #[serde(serialize_with = "serialize_number")]
    pub raw: f64,
    /// Risk reduction worth: the factor by which that falls if it works. It may be infinite.
    #[serde(serialize_with = "serialize_number")]
    pub rrw: f64,
}

impl Model {
    /// The exact importance measures of a fault tree: at the mission time if one is given, and else in the
    /// long run.
    pub fn importance_measures(&self) -> Result<ImportanceMeasures, Error> {
        let tree = self.tree_for("has importance measures")?;
        let (time, by_runs) =
            (tree.mission(), "`seldom estimate --explain` gives each leaf's share of the failures");
        if time.is_none() && tree.has_lives() && !tree.has_repairs() {
            let hint = "add `--const T=TIME`, in the unit of the tree's rates";
            return Err(Error::input(
                "importance measures without repairs need a mission time",
                hint,
            ));
        }
        let means = self.means(Budget::FULL, &|| true);
        let (top, leaves) =
            tree.importances(time.unwrap_or(f64::INFINITY), &means).map_err(|it| match it {
                Refusal::Module(error) => Diagnostic::from(error).with_hint(by_runs).into(),
                other => refusal(other, by_runs),
            })?;
        if top < seldom_solver::SMALLEST {
            let message = "the probability of the top is 0, or too small to compute";
            return Err(Error::input(message, "importance measures are ratios to it"));
        }
        let measures =
            |Importance { leaf, own, if_up, if_down, slope, critical, both }| EventImportance {
                event: leaf,
                probability: own,
                birnbaum: slope,
                criticality: critical / top,
                fussell_vesely: (both / top).min(1.0),
                raw: if_down / top,
                rrw: top / if_up,
            };
        let mut events = Vec::from_iter(leaves.into_iter().map(measures));
        // Like events keep the order of the tree, whatever their rounding.
        events
            .sort_by(|one, other| (other.criticality as f32).total_cmp(&(one.criticality as f32)));
        Ok(ImportanceMeasures { probability: top, time, events })
    }
}
