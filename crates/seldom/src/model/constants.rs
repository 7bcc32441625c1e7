//! The constants that are set from outside a model.

use seldom_model::Type;
use seldom_source::closest;
use serde_json::Value;

use crate::{Constants, Error, Model};

/// `given`, sorted and with each name once.
pub(super) fn distinct(given: &[(&str, &str)]) -> Result<Vec<(String, String)>, Error> {
    let mut given = given.to_vec();
    given.sort_unstable();
    given.dedup();
    if let Some([(name, one), (_, other)]) = given.array_windows().find(|[a, b]| a.0 == b.0) {
        let message = format!("the constant `{name}` is set twice, to {one} and to {other}");
        return Err(Error::input(message, "give each constant one value"));
    }
    Ok(given.into_iter().map(|(name, value)| (name.into(), value.into())).collect())
}

impl Model {
    /// The values that the constants given on loading have come to.
    pub fn constants(&self) -> Constants {
        let evaluated = |(name, _): &(String, String)| {
            let definition =
                self.network.picked.get(name).or(self.network.definitions.get(name))?;
            let value: Value = match (definition.kind, definition.value.constant()?) {
                (Type::Bool, value) => (value != 0.0).into(),
                (Type::Int, value) => (value as i64).into(),
                (_, value) => value.into(),
            };
            Some((name.clone(), value))
        };
        Constants(self.constants.iter().filter_map(evaluated).collect())
    }

    /// Checks that each constant given on loading is declared in one of the files.
    ///
    /// Loading cannot tell, since a property file may follow. Whatever computes a result from the
    /// model does this first, so a misspelt name never goes unnoticed.
    pub fn check_constants(&self) -> Result<(), Error> {
        const SHOWN: usize = 20;
        let definitions = &self.network.definitions;
        let is_constant = |name: &str| {
            definitions.get(name).is_some_and(|definition| definition.value.constant().is_some())
        };
        let mut names = self.constants.iter().map(|(name, _)| name);
        let Some(name) =
            names.find(|&it| !is_constant(it) && !self.network.picked.contains_key(it))
        else {
            return Ok(());
        };
        let mut known: Vec<&str> =
            definitions.keys().map(String::as_str).filter(|name| is_constant(name)).collect();
        // A tree has a mission time even if none is given.
        known.extend((self.tree.is_some() && !is_constant("T")).then_some("T"));
        let hint = if is_constant(&format!("{name}[0]")) {
            format!("it is an array: set one entry at a time, as in `--const '{name}[0]=VALUE'`")
        } else if self.network.variables.iter().any(|variable| variable.name == *name) {
            "it is a variable, and the model does not leave its initial value open".into()
        } else if let Some(meant) = closest(name, known.iter().copied()) {
            format!("did you mean `{meant}`?")
        } else if known.is_empty() {
            "the model has no constants".into()
        } else {
            let more = if known.len() > SHOWN { ", ..." } else { "" };
            format!("the constants are {}{more}", known[..known.len().min(SHOWN)].join(", "))
        };
        Err(Error::input(format!("there is no constant called `{name}`"), hint))
    }
}
