//! The words for a fault.

use seldom_source::Diagnostic;

use crate::{Fault, FaultKind, Model, Variable, limits};

impl Fault {
    /// The error that tells the author of `model`, with the state that caused it.
    pub fn diagnose(&self, model: &Model) -> Diagnostic {
        let (what, hint) = self.kind.explain(model);
        let state = model.describe(&self.state);
        let error = Diagnostic::error(format!("{what}, in the state {state}")).with_hint(hint);
        match (self.command, self.kind) {
            (Some(command), _) => error.at(&model.commands[command].origin),
            (None, FaultKind::SpentClock(clock)) => error.at(&model.clocks[clock].origin),
            (None, _) => error,
        }
    }
}

impl FaultKind {
    fn explain(self, model: &Model) -> (String, &'static str) {
        match self {
            Self::OutOfRange(variable, value)
                if model.variables[variable].is_unbounded()
                    && value.abs() > Variable::UNBOUNDED.into() =>
            {
                let name = &model.variables[variable].name;
                (
                    format!("`{name}` overflows: it is set to {value}"),
                    "an integer without bounds holds the values from -1e9 to 1e9",
                )
            }
            Self::Undefined(what) => (what.to_string(), what.hint()),
            Self::OutOfRange(variable, value) => {
                let Variable { name, lower, upper, .. } = &model.variables[variable];
                (
                    format!("`{name}` is set to {value}, out of its range [{lower}..{upper}]"),
                    "widen the range, or strengthen the guard",
                )
            }
            Self::BadIndex(first, index) => {
                let name = model.variables[first].name.split('[').next().unwrap_or_default();
                (
                    format!("the index {index} is out of range for the array `{name}`"),
                    "indices start at 0; guard against the -1 that a search returns",
                )
            }
            Self::Conflict(other) => (
                format!(
                    "conflicting transitions: this one and the one at {} are both enabled",
                    model.commands[other].origin
                ),
                "transitions on one clock or one input need guards that exclude each other",
            ),
            Self::CommittedLoop => (
                "a loop of committed actions keeps time from passing".into(),
                "a committed output must make its own guard false, at once or in a later step",
            ),
            Self::SpentClock(clock) => (
                format!(
                    "the clock `{}` enables a transition without having been set again",
                    model.clocks[clock].name
                ),
                "clocks run whatever the guards say: set the clock in every transition that \
                 makes it enable something anew",
            ),
            Self::BadWeight(weight) => (
                format!("a rate or probability is {weight}"),
                "rates and probabilities must be finite and not negative",
            ),
            Self::BadTotal(total) => (
                format!("the probabilities add up to {total}"),
                "the probabilities of a transition's branches must add up to 1",
            ),
            Self::TooManyOutcomes => (
                format!("one event has more than {} outcomes", limits::OUTCOMES),
                "such a model can be simulated, but its states cannot be listed",
            ),
        }
    }
}
