//! The exact values that a fault tree has by its independent modules.

use seldom_galileo::{Means, Measure, Refusal, Tree};
use seldom_model::{Expr, Horizon, Property, Query, Reward};
use seldom_solver::{Budget, Error as SolveError, Solution};
use seldom_source::Diagnostic;
use seldom_structure::{Effort, Failure};

use crate::request::Limits;
use crate::{Error, Model};

/// What the diagrams of a tree may take: some fifteen seconds and a gigabyte.
pub(super) const EFFORT: Effort =
    Effort { steps: 40_000_000, steps_for_bounds: 60_000_000, go_on: &|| true };

/// A measure of the top event.
#[derive(Clone, Copy)]
pub(crate) struct OfTop<'m> {
    pub tree: &'m Tree,
    pub measure: Measure,
    /// Whether it is one minus that which is asked.
    pub is_negated: bool,
}

impl Model {
    /// What `query`, which is one of `property`, asks of the top; none if it asks anything else.
    pub(crate) fn of_top(&self, property: &Property, query: &Query) -> Option<OfTop<'_>> {
        let (tree, top) = (self.tree.as_deref()?, self.network.labels.get("failed")?);
        let (goal, quantities) = (query.goal(), &property.formula.quantities);
        let is_negated = goal != *top;
        if quantities.iter().any(|it| !it.bounds.is_empty()) {
            return None;
        } else if quantities.iter().any(|it| it.counts_exits) {
            return Some(OfTop {
                tree,
                measure: Measure::Frequency(f64::INFINITY),
                is_negated: false,
            });
        } else if is_negated && goal != !top.clone() {
            return None;
        }
        let measure = match *query {
            Query::Until { stay: Expr::Bool(true), earliest: 0.0, deadline, .. } if !is_negated => {
                Measure::Unreliability(deadline.unwrap_or(f64::INFINITY))
            }
            Query::Until { ref stay, earliest, deadline, .. } if deadline == Some(earliest) => {
                match *stay {
                    Expr::Bool(true) => Measure::Probability(earliest),
                    _ if is_negated && *stay == goal => Measure::Unreliability(earliest),
                    _ => return None,
                }
            }
            Query::Share { window: None, .. } => Measure::Probability(f64::INFINITY),
            Query::Reward { ref reward, horizon: Horizon::Goal(_) }
                if *reward == Reward::TIME && !is_negated =>
            {
                Measure::MeanTime
            }
            _ => return None,
        };
        Some(OfTop { tree, measure, is_negated })
    }

    /// All that an exact value may take, for as long as the work may `go_on`.
    pub(crate) fn means<'a>(
        &'a self,
        budget: Budget,
        go_on: &'a (dyn Fn() -> bool + Sync),
    ) -> Means<'a> {
        Means {
            effort: Effort { go_on, ..EFFORT },
            budget,
            most_unsolved: 0,
            diagrams: &self.input.diagrams,
        }
    }

    /// The values of a measure at these `times`, or bounds on them; none if it takes the chain of the whole tree.
    pub(crate) fn by_modules(
        &self,
        OfTop { tree, measure, is_negated }: OfTop,
        times: &[f64],
        budget: Budget,
        limits: &Limits,
    ) -> Result<Option<Vec<Solution>>, Error> {
        let go_on = || limits.reached().is_none();
        let means = self.means(limits.watching(budget), &go_on);
        let values = tree.split(measure, &means).and_then(|split| {
            split
                .map(|it| times.iter().map(|&time| it.value(time, is_negated)).collect())
                .transpose()
        });
        let values: Option<Vec<Solution>> = match values {
            // The whole chain needs no integral for it.
            Err(Refusal::Value(SolveError::TooManySteps(_))) if measure == Measure::MeanTime => {
                None
            }
            _ if limits.reached().is_some() && values.is_err() => return Err(limits.stopped()),
            values => values
                .map_err(|it| refusal(it, "`seldom estimate` finds the value by simulation"))?,
        };
        match values.iter().flatten().find_map(|found| found.precise().err()) {
            Some(SolveError::Truncation { lower, upper, .. }) => {
                Err(too_large(&format!("the value lies between {lower:.3e} and {upper:.3e}")))
            }
            _ => Ok(values),
        }
    }
}

/// What the user is told of it, with a `hint` at what else can be done.
pub(super) fn refusal(refusal: Refusal, hint: &str) -> Error {
    match refusal {
        Refusal::Diagram(Failure::TooLarge | Failure::Stopped) => too_large(hint),
        Refusal::Module(error) | Refusal::Value(error) => Diagnostic::from(error).into(),
        Refusal::TooManyLeaves => Error::input(
            "the dynamic modules are too large to be solved anew for each of their leaves",
            hint,
        ),
        Refusal::NoCommonPeriod => Error::input(
            "the proof tests have no common period that is short enough to average over",
            "round the times between tests to multiples of one another, or use `seldom estimate`",
        ),
    }
}

pub(super) fn too_large(hint: &str) -> Error {
    Error::input("the decision diagram of the tree is too large", hint)
}
