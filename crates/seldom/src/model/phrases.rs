//! Short texts about a model: a property, an expression, a kind of event.

use seldom_model::{Events, Expr};
use seldom_source::{Diagnostic, Severity, Source, closest, misspelt_keyword};

use crate::{Composition, Error, Importance, Model, Property};

impl Model {
    /// The property of this name, or else the property that `text` spells out in the syntax of
    /// IOSA or of PRISM.
    pub fn property(&self, text: &str) -> Result<Property, Error> {
        let text = text.trim();
        let quoted = text.strip_prefix('"').and_then(|rest| rest.strip_suffix('"'));
        let name = Some(quoted.unwrap_or(text));
        let stated = Property::all_of(&self.network, self.id);
        if let Some(property) = stated.into_iter().find(|property| property.name() == name) {
            return Ok(property);
        }
        if let Some(skipped) = self.network.skipped.iter().find(|it| it.name.as_deref() == name) {
            return Err(skipped.reason.clone().with_severity(Severity::Error).into());
        }
        let name = quoted.unwrap_or(text);
        match self.language.parse_property(&self.network, &Source::new("--property", text)) {
            Ok(property) => Ok(Property(property.into(), self.id)),
            Err(_) if !name.contains(|it| "([\"=<>&|+*/".contains(it)) => {
                Err(self.no_property_called(name))
            }
            Err(error) => Err(error.into()),
        }
    }

    fn no_property_called(&self, name: &str) -> Error {
        let stated = self.network.properties.iter().map(|it| &it.name);
        let names = stated.chain(self.network.skipped.iter().map(|it| &it.name));
        let names = Vec::from_iter(names.filter_map(Option::as_deref));
        let hint = match closest(name, names.iter().copied()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None if names.is_empty() => "spell it out, such as 'P(q > 0 U q == 9)'".into(),
            None => format!("the names are {}", names.join(", ")),
        };
        Error::input(format!("there is no property called `{name}`"), hint)
    }

    /// The number that `text` computes from the state, as for `--importance`.
    pub(crate) fn parse_expression(&self, text: &str) -> Result<Expr, Error> {
        let readers = [seldom_iosa::parse_expression, seldom_prism::parse_expression];
        (self.language.parse_phrase(&self.network, &Source::new("expression", text), readers))
            .map_err(|error| or_keyword(error, text, Importance::NAMES))
    }

    /// The kind of event that `text` names, as in [`WarmUp::Events`](crate::WarmUp::Events).
    pub(crate) fn parse_events(&self, text: &str) -> Result<Events, Error> {
        let readers = [seldom_iosa::parse_events, seldom_prism::parse_events];
        Ok(self.language.parse_phrase(&self.network, &Source::new("--warm-up", text), readers)?)
    }

    /// An expression in which [`Expr::Variable`] stands for a module, as for `--compose`.
    pub(crate) fn parse_composition(&self, text: &str) -> Result<Expr, Error> {
        seldom_iosa::parse_composition(&self.network, &Source::new("--compose", text))
            .map_err(|error| or_keyword(error, text, Composition::NAMES))
    }
}

/// A misspelt keyword is read as an expression; this says what it was probably meant to be.
fn or_keyword<T>(error: Diagnostic, text: &str, keywords: &[(&str, T)]) -> Error {
    match misspelt_keyword(text, keywords.iter().map(|(name, _)| *name)) {
        Some(meant) => error.with_hint(format!("did you mean `{meant}`?")).into(),
        None => error.into(),
    }
}
