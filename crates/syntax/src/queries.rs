//! Short texts about a model that has been read already, from whatever language.

use seldom_model::{Events, Expr, Model};
use seldom_source::{Source, name_decimal_comma};

use crate::{Dialect, Parser, Result, Scope};

/// Reads an importance function. Truth values count as 0 and 1, and it may use `age(CLOCK)` and
/// `time()`.
pub fn parse_expression(dialect: Dialect, model: &Model, source: &Source) -> Result<Expr> {
    let node = Parser::whole(source, dialect, Parser::expression).map_err(name_decimal_comma)?;
    Scope::of(model, source, dialect).importance(&node)
}

/// Reads an expression over the names of modules, in which [`Expr::Variable`] stands for a module.
pub fn parse_composition(dialect: Dialect, model: &Model, source: &Source) -> Result<Expr> {
    let node = Parser::whole(source, dialect, Parser::expression)?;
    Scope::of_modules(model, source, dialect).importance(&node)
}

/// Reads `[a, b] condition`.
pub fn parse_events(dialect: Dialect, model: &Model, source: &Source) -> Result<Events> {
    let filter = Parser::whole(source, dialect, Parser::action_filter)?;
    Scope::of(model, source, dialect).events(&filter)
}

/// The language that the first operator of a property in `source` is written in, if there is one.
pub fn dialect_of(source: &Source) -> Option<Dialect> {
    let first = |parser: &mut Parser| {
        let mut found = None;
        while !parser.at("") {
            found = found.or_else(|| parser.operator_at(0));
            parser.take();
        }
        Ok(found)
    };
    Parser::whole(source, Dialect::Prism, first).ok()?
}
