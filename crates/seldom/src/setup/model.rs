//! A model with a query, in the forms that the engines simulate.

use seldom_forcing::{Join, Task};
use seldom_model::{Expr, FoldOp, Query};
use seldom_sim::{ForcedModel, Observer};
use seldom_splitting::Marks;

use super::backend::Backend;
use super::{Modules, Program, Reduced, Setup};
use crate::method::Runs;
use crate::{Composition, Error, Importance, Model, Property, Settings, WarmUp};

/// A model with what is asked of it.
#[derive(Clone, Copy)]
pub(crate) struct ModelQuery<'m> {
    pub model: &'m Model,
    pub property: &'m Property,
    pub query: &'m Query,
    /// The forms of the model and the task that `reduced` holds.
    pub relevant: &'m seldom_model::Model,
    pub simplest: &'m seldom_model::Model,
    pub phases: Option<&'m seldom_model::Model>,
    pub task: &'m Task,
    pub reduced: &'m Reduced,
}

/// A simulator that the pilot runs leave behind.
pub(crate) enum Ready<'m> {
    Splitting(Backend<'m>),
    Weighted(Box<seldom_forcing::Engine<ForcedModel<'m>>>),
    Parts(seldom_forcing::Part<ForcedModel<'m>>),
    Stepped(Box<Runs>),
}

/// A set-up with its simulator, if it needs one.
pub(crate) type Made<'m> = (Setup, Option<Ready<'m>>);

impl<'m> ModelQuery<'m> {
    pub fn new(model: &'m Model, property: &'m Property, reduced: &'m Reduced) -> Self {
        let Reduced { query, relevant, simplest, phases, task, .. } = reduced;
        Self { model, property, query, relevant, simplest, phases: phases.as_ref(), task, reduced }
    }

    /// The `modules` of a tree, or else its own independent parts, and how it follows from them.
    pub(super) fn parts(&self, modules: Option<&Modules>) -> Option<(Join, Vec<Self>)> {
        let (join, parts) = match modules {
            Some(Modules { goals, table }) => {
                (Join::Table(table.clone()), self.reduced.with_goals(goals)?)
            }
            None => {
                self.reduced.parts().map(|(needed, parts)| (Join::AtLeast(*needed), &parts[..]))?
            }
        };
        Some((join, parts.iter().map(|it| Self::new(self.model, self.property, it)).collect()))
    }

    /// Whether the query is of a kind that the papers' engines estimate.
    pub fn can_split(&self) -> bool {
        !matches!(
            self.query,
            Query::Reward { .. } | Query::Until { earliest: f64::MIN_POSITIVE.., .. }
        )
    }

    /// The model that is simulated, and whether it is reduced. The user's own expressions may read any part.
    pub fn network(&self, asked: &Settings) -> (&'m seldom_model::Model, bool) {
        let reads_all = matches!(asked.importance, Importance::Expression(_))
            || matches!(asked.compose, Some(Composition::Expression(_)))
            || matches!(asked.warm_up, Some(WarmUp::Events(..)));
        if reads_all { (&self.model.network, false) } else { (self.relevant, true) }
    }

    /// What the simulator of `program` has to report.
    pub fn observer(&self, program: &Program, warm_up: Option<&WarmUp>) -> Result<Observer, Error> {
        let mut observer = Observer::new(self.query);
        observer.importance = program.importance.clone();
        if matches!(self.query, Query::Until { .. }) {
            observer.ends = Expr::fold(FoldOp::Or, [observer.ends, program.lost.clone()]);
        } else if let Some(WarmUp::Events(_, events)) = warm_up {
            observer.events.push((Marks::WARM_UP, self.model.parse_events(events)?));
        }
        Ok(observer)
    }
}
