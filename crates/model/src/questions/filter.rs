//! Filters: one value from those that an expression has in some initial states.

use seldom_source::Diagnostic;

use super::{Asked, Questions};
use crate::initial::states_where;
use crate::{BinaryOp, Expr, FoldOp};

/// The most states of a filter. Each is a quantity, which is solved or simulated by itself.
const MOST_STATES: usize = 1024;

/// How a filter joins the values of its states.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filter {
    /// There must be just one.
    Only,
    /// That of the state whose variables are least.
    First,
    /// Their mean.
    Mean,
    /// Their sum, extreme, conjunction or disjunction.
    Fold(FoldOp),
}

impl Filter {
    pub(super) fn join(self, mut values: Vec<Expr>) -> Expr {
        let count = Expr::from(values.len() as f64);
        match self {
            Self::Only | Self::First => values.swap_remove(0),
            Self::Mean => Expr::binary(BinaryOp::Divide, Expr::fold(FoldOp::Sum, values), count),
            Self::Fold(op) => Expr::fold(op, values),
        }
    }
}

impl Questions {
    /// The condition that holds in the initial states, if there are several.
    pub fn several_starts(&self) -> Option<&Expr> {
        self.several_starts.as_ref()
    }

    /// What `filter` makes of the `value` in the `states`, which must be initial ones.
    pub fn filter(
        &mut self,
        filter: Filter,
        value: Expr,
        states: &Expr,
    ) -> Result<Expr, Diagnostic> {
        let not_initial = || {
            Diagnostic::warning("filters over other states than initial ones are not supported")
                .with_hint("filter by `\"init\"`, or start the model in the state that you mean")
        };
        let Some(initial) = self.several_starts.as_ref().filter(|_| !self.is_asked_in(states))
        else {
            return if self.is_initial(states) { Ok(value) } else { Err(not_initial()) };
        };
        let most = if filter == Filter::First && states == initial { 1 } else { MOST_STATES + 1 };
        let states = states_where(states, self.ranges.clone(), most)?;
        if states.iter().any(|state| initial.holds(state) != Ok(true)) {
            return Err(not_initial());
        }
        let message = match (states.len(), filter) {
            (0, _) => "no state passes this filter".into(),
            (2.., Filter::Only) => "this filter has a value for each of several states".into(),
            (count, _) if count <= MOST_STATES => {
                return Ok(self.note(Asked::Filter(filter, value, states)));
            }
            _ => format!("this filter is over the limit of {MOST_STATES} states"),
        };
        Err(Diagnostic::warning(message)
            .with_hint("pick an initial state with `--initial NAME=VALUE`"))
    }
}
