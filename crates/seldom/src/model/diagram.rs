//! The values that the decision diagram of a static fault tree gives.

use seldom_galileo::Moment;
use seldom_model::{Expr, Horizon, Quantity, Query, Reward};
use seldom_solver::{Error as SolveError, Solution};
use seldom_source::Diagnostic;
use seldom_structure::{Effort, Failure};

use crate::request::Limits;
use crate::{Error, Model};

/// What the diagrams of a tree may take: some twenty seconds and a gigabyte.
pub(super) const EFFORT: Effort =
    Effort { steps: 60_000_000, steps_for_bounds: 60_000_000, go_on: &|| true };

impl Model {
    /// The value of `quantity`, or bounds on it, if it asks about the top of a static tree.
    pub(crate) fn by_diagram(
        &self,
        quantity: &Quantity,
        limits: &Limits,
    ) -> Result<Option<Solution>, Error> {
        let top = self.network.labels.get("failed");
        let Some(tree) = self.tree.as_ref().filter(|_| quantity.bounds.is_empty()) else {
            return Ok(None);
        };
        if top != Some(&quantity.query.goal()) {
            return Ok(None);
        }
        let effort = Effort { go_on: &|| limits.reached().is_none(), ..EFFORT };
        let refusal = |failure| match failure {
            Failure::Stopped => limits.stopped(),
            Failure::TooLarge => too_large("`seldom estimate` needs no whole diagram"),
        };
        let moment = match &quantity.query {
            &Query::Until { stay: Expr::Bool(true), earliest: 0.0, deadline, .. } => {
                Moment::UpTo(deadline.unwrap_or(f64::INFINITY))
            }
            &Query::Until { stay: Expr::Bool(true), earliest, deadline, .. }
                if deadline == Some(earliest) =>
            {
                Moment::At(earliest)
            }
            Query::Share { window: None, .. } => Moment::LongRun,
            Query::Reward { reward, horizon: Horizon::Goal(_) } if *reward == Reward::TIME => {
                return Ok(tree.mean_time(effort).map_err(refusal)?.map(Solution::of_diagram));
            }
            _ => return Ok(None),
        };
        let Some(snapshot) = tree.snapshot(moment) else { return Ok(None) };
        let bounds = snapshot.bounds(effort).map_err(refusal)?;
        let found = Solution::between(bounds.map(|it| it.yes), bounds.map(|it| it.no));
        let found = found.map_err(Diagnostic::from)?;
        if let Err(SolveError::Truncation { .. }) = found.precise() {
            let [lower, upper] = bounds.map(|it| it.yes);
            return Err(too_large(&format!(
                "the value lies between {lower:.3e} and {upper:.3e}; `seldom estimate` needs no whole diagram"
            )));
        }
        Ok(Some(found))
    }
}

pub(super) fn too_large(hint: &str) -> Error {
    Error::input("the decision diagram of the tree is too large", hint)
}
