//! Parallel composition: an action moves all the modules that name it.

use rustc_hash::FxHashMap;
use seldom_model::{Model, Synchronisation, Target};
use seldom_source::Diagnostic;
use seldom_syntax::{Result, Scope};

use crate::grammar::File;

/// Gives `model` one synchronisation for each action.
pub fn compose(model: &mut Model, file: &File, scope: &Scope) -> Result<()> {
    if let Some((listed, span)) = &file.system {
        let mut listed = listed.clone();
        let mut declared: Vec<&str> = model.modules.iter().map(|module| &*module.name).collect();
        listed.sort_unstable();
        declared.sort_unstable();
        if listed != declared {
            return Err(scope.error(*span, "`system` must name each module exactly once"));
        }
    }
    for command in &model.commands {
        let Some(action) = command.action else { continue };
        // Actions are numbered in the order of their first use.
        if action == model.synchronisations.len() {
            model
                .synchronisations
                .push(Synchronisation { action: Some(action), parts: Vec::new() });
        }
        let parts = &mut model.synchronisations[action].parts;
        if parts.last() != Some(&(command.module, action)) {
            parts.push((command.module, action));
        }
    }
    check_globals(model)
}

/// Refuses two modules that write one global variable in the same move.
fn check_globals(model: &Model) -> Result<()> {
    let mut writers = FxHashMap::default();
    for command in model.commands.iter().filter(|command| command.action.is_some()) {
        for assignment in command.assignments() {
            let Target::Variable(id) = assignment.target else { continue };
            if model.variables[id].owner.is_some() {
                continue;
            }
            let first = *writers.entry((command.action, id)).or_insert(command);
            if first.module != command.module {
                let name = &model.variables[id].name;
                let message =
                    format!("two synchronised commands write the global variable `{name}`");
                let hint = format!("the other is at {}", first.origin);
                return Err(Diagnostic::error(message).at(&command.origin).with_hint(hint));
            }
        }
    }
    Ok(())
}
