//! Variables that are *dead* for a time: they are written anew before they are next read.
//!
//! A unit's mode of failure is such a one while the unit works. Its stale values tell states apart that behave
//! alike, so a model of many units would never come back to its first state.

use std::collections::BTreeSet;
use std::ops::Range;

use seldom_model::{Assignment, Branch, Command, Expr, FoldOp, Model, Query, Target, VariableId};

use crate::relevant::read_by;

/// `model` in which each variable that `query` does not read gets its initial value as it dies; none if none does.
///
/// A variable is taken for dead while a condition fails that the guards of all its readers have, if every step
/// that can make this condition hold writes it.
pub fn with_dead_variables_cleared(model: &Model, query: &Query) -> Option<Model> {
    let (mut readers, mut writers) = (vec![BTreeSet::new(); model.variables.len()], Vec::new());
    writers.resize(readers.len(), BTreeSet::new());
    // The entries of an array that is used whole are left alone. Listing their users would take quadratic time.
    let mut arrays = BTreeSet::new();
    for (id, command) in model.commands.iter().enumerate() {
        let mut note = |users: &mut [BTreeSet<usize>], used: Range<VariableId>| match used.len() {
            1 => _ = users[used.start].insert(id),
            _ => _ = arrays.insert((used.start, used.end)),
        };
        command.expressions().for_each(|it| it.visit_reads(&mut |read| note(&mut readers, read)));
        command.assignments().for_each(|it| note(&mut writers, it.target.candidates()));
    }
    let entries = BTreeSet::from_iter(arrays.into_iter().flat_map(|(start, end)| start..end));
    let (observed, mut state) = (&read_by(query).0 | &entries, vec![0; readers.len()]);
    let mut cleared = None::<Model>;
    for (variable, readers) in readers.iter().enumerate().filter(|it| !observed.contains(&it.0)) {
        let Some(&first) = readers.first() else { continue };
        let mut deaths = |condition: &Expr| {
            let [flag] = Vec::from_iter(condition.variables())[..] else { return None };
            (flag != variable && !entries.contains(&flag)).then_some(())?;
            let needs = |id: usize| conjuncts(&model.commands[id]).contains(condition);
            let mut found = Vec::new();
            for &id in &writers[flag] {
                let command = &model.commands[id];
                (model.variables[variable].owner == Some(command.module)).then_some(())?;
                for (place, branch) in command.branches.iter().enumerate() {
                    let fails = value_of(branch, flag).and_then(Expr::constant).is_some_and(|it| {
                        state[flag] = it as i32;
                        condition.holds(&state) == Ok(false)
                    });
                    if fails && !may_write(branch, variable) {
                        found.push((id, place));
                    } else if !(fails || needs(id) || value_of(branch, variable).is_some()) {
                        return None;
                    }
                }
            }
            (readers.iter().all(|&id| needs(id)) && !found.is_empty()).then_some(found)
        };
        let found = conjuncts(&model.commands[first]).iter().find_map(&mut deaths);
        for (id, place) in found.into_iter().flatten() {
            let value = f64::from(model.variables[variable].initial).into();
            let branch =
                &mut cleared.get_or_insert_with(|| model.clone()).commands[id].branches[place];
            branch.assignments.push(Assignment { target: Target::Variable(variable), value });
        }
    }
    cleared
}

fn conjuncts(command: &Command) -> &[Expr] {
    match &command.guard {
        Expr::Fold(FoldOp::And, parts) => parts,
        whole => std::slice::from_ref(whole),
    }
}

fn may_write(branch: &Branch, variable: VariableId) -> bool {
    branch.assignments.iter().any(|it| it.target.candidates().contains(&variable))
}

/// What `branch` assigns to `variable`, if it has one assignment that can, and that does so for certain.
fn value_of(branch: &Branch, variable: VariableId) -> Option<&Expr> {
    let mut all = branch.assignments.iter().filter(|it| it.target.candidates().contains(&variable));
    let only = all.next().filter(|_| all.next().is_none())?;
    matches!(only.target, Target::Variable(_)).then_some(&only.value)
}
