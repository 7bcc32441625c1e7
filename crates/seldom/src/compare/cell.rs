//! A cell: one method on one case.

use seldom_harness::definition::{combinations, spell};
use toml::Table;

use super::case::Case;
use super::command::Command;
use super::settings::{Asked, Keys, place_of};
use crate::{Error, Estimate, Importance, Model, Property, Settings};

/// A method that is written in Rust.
pub(super) type Function =
    dyn Fn(&Model, &Property, &Settings) -> Result<Estimate, Error> + Send + Sync;

/// What makes the estimates of a cell.
#[derive(Clone)]
pub(super) enum Tool<'a> {
    /// The engine that the settings name.
    Engine,
    Function(&'a Function),
    Command(Command),
}

pub(super) struct Cell<'a> {
    pub case: &'a Case,
    pub method: String,
    pub tool: Tool<'a>,
    pub asked: Asked,
    /// All that the file sets for it, but the number of seeds and the first of them.
    pub spelt: String,
}

impl<'a> Cell<'a> {
    /// The cells of the method `name` on `case`: one for each combination of the values in the
    /// lists of `table`, which is made of the `layers`.
    pub fn all_of(
        case: &'a Case,
        name: &str,
        function: Option<&'a Function>,
        mut table: Table,
        layers: &[Keys],
    ) -> Result<Vec<Self>, Error> {
        let command = Command::take(&mut table, layers)?;
        let tool = function.map(Tool::Function).or(command.map(Tool::Command));
        let tool = tool.unwrap_or(Tool::Engine);
        let cell = |(suffix, mut table): (String, Table)| {
            let asked = Asked::of(table.clone(), layers, matches!(tool, Tool::Command(_)))?;
            if let (Tool::Engine, Importance::Expression(text)) =
                (&tool, &asked.settings.importance)
            {
                let parsed = case.model.parse_expression(text).map_err(|error| {
                    let hint = "write case.\"NAME\".importance to give each case its own";
                    let message = format!("on the case `{}`: {error}", case.name);
                    place_of(layers, "importance").error(message, hint)
                });
                parsed?;
            }
            table.retain(|key, _| key != "seeds" && key != "seed");
            let (method, spelt) = (format!("{name}{suffix}"), spell(&table));
            Ok(Self { case, method, tool: tool.clone(), asked, spelt })
        };
        combinations(&table).into_iter().map(cell).collect()
    }

    /// All that its estimates depend on, but their seeds. `executable` stands for the code of the
    /// engines and of functions.
    pub fn identity(&self, executable: &str) -> String {
        let (property, model) = self.case.model.stored_key(&self.case.property);
        let code = match &self.tool {
            Tool::Command(command) => command.fingerprint(),
            Tool::Engine | Tool::Function(_) => executable.into(),
        };
        let parts = [&self.case.name, &model, &property, &self.method, &self.spelt, &code];
        seldom_harness::fingerprint(&parts)
    }
}
