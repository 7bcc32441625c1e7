//! `init ... endinit`.

use seldom_model::Model;
use seldom_syntax::{Node, Result, Scope};

use crate::grammar::Declaration;

/// Makes the states that satisfy `node` and have the `given` values the initial ones of `model`.
pub fn fix<'a, 's: 'a>(
    model: &mut Model,
    scope: &mut Scope,
    node: &Node,
    mut declarations: impl Iterator<Item = &'a Declaration<'s>>,
    given: &[(String, String)],
) -> Result<()> {
    if let Some(own) = declarations.find_map(|declaration| declaration.initial.as_ref()) {
        return Err(
            scope.error(own.span, "with `init ... endinit`, no variable has its own `init`")
        );
    }
    let condition = scope.condition(node)?;
    for (id, value) in condition.equations() {
        scope.start_at(&mut model.variables[id], value, node.span)?;
    }
    model
        .start_where(condition, |_| true, given)
        .map_err(|error| error.at(&scope.origin(node.span)))
}
