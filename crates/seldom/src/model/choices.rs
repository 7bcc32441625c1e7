//! The choices that a Markov automaton leaves open.

use std::borrow::Cow;

use seldom_validity::{Unresolved, check_choices, is_automaton, resolve_uniformly};

use crate::request::Limits;
use crate::{Error, Model, Property};

/// What a result's name says if its model's choices were resolved.
const RESOLVED: &str = "with choices resolved uniformly";

impl Model {
    /// The same model, but where a Markov automaton leaves a choice that may change a value, all
    /// options are equally likely. Otherwise such a property is refused.
    ///
    /// The value then lies between the least and the greatest, and the name of the result ends in
    /// `(with choices resolved uniformly)`.
    #[must_use]
    pub fn with_uniform_choices(self) -> Self {
        Self { has_uniform_choices: true, ..self }
    }

    /// Whether it is a Markov automaton, which [`Model::resolved_for`] takes time to check.
    pub(crate) fn may_leave_choices(&self) -> bool {
        self.tree.is_none() && is_automaton(&self.network)
    }

    /// A model whose runs give the value of `property`, and the name for the result; none if the
    /// `limits` are reached first.
    pub(crate) fn resolved_within(
        &self,
        property: &Property,
        limits: &Limits,
    ) -> Result<Option<(Cow<'_, Self>, String)>, Error> {
        if !self.may_leave_choices() {
            return Ok(Some((Cow::Borrowed(self), property.to_string())));
        }
        let (model, property) = (self.clone(), property.clone());
        let found = limits.wait_for(move || model.resolved_for(&property)).transpose()?;
        Ok(found.map(|(model, name)| (Cow::Owned(model), name)))
    }

    fn resolved_for(self, property: &Property) -> Result<(Self, String), Error> {
        let mut is_open = false;
        for quantity in &property.0.formula.quantities {
            match check_choices(&self.network.started_for(quantity), quantity) {
                Ok(()) => {}
                Err(Unresolved::Choice(_)) if self.has_uniform_choices => is_open = true,
                Err(Unresolved::Choice(error)) => {
                    let hint = "no least or greatest value is computed. `--uniform-choices` makes \
                                all options equally likely, which gives a value between the two";
                    return Err(error.with_hint(hint).into());
                }
                Err(Unresolved::Other(error)) => return Err(error.into()),
            }
        }
        if !is_open {
            return Ok((self, property.to_string()));
        }
        let resolved = Self { network: resolve_uniformly(&self.network).into(), ..self };
        Ok((resolved, format!("{property} ({RESOLVED})")))
    }
}
