//! What is legal in a tree, but probably not meant or read otherwise by other tools.

use std::collections::BTreeSet;

use seldom_source::{Diagnostic, Severity};

use crate::tree::{Gate, Id, Rule, Tree, closure};

pub fn of(tree: &Tree) -> Vec<Diagnostic> {
    let found = [unused(tree), open_order(tree), hidden_element(tree)];
    found.into_iter().flatten().map(|it| it.with_severity(Severity::Warning)).collect()
}

/// `all` names as the subject of a sentence; there must be one at least.
pub fn listed(all: &[String]) -> String {
    /// A message stays a few lines long.
    const SHOWN: usize = 8;
    let mut names = Vec::from_iter(all.iter().take(SHOWN).map(|name| format!("`{name}`")));
    names.extend((all.len() > SHOWN).then(|| format!("{} more", all.len() - SHOWN)));
    match names.split_last() {
        Some((last, rest)) if !rest.is_empty() => format!("{} and {last}", rest.join(", ")),
        _ => names.concat(),
    }
}

/// The elements that have no bearing on the top, but for those that feed such an element.
fn unused(tree: &Tree) -> Option<Diagnostic> {
    let used = closure([tree.top], |id| {
        let element = &tree[id];
        let is_dependency = |it: Id| tree[it].rule().is_some_and(Rule::has_trigger);
        let inputs = if is_dependency(id) { &element.inputs[..1] } else { &element.inputs };
        let acts = move |&rule: &Id| !is_dependency(rule) || tree[rule].inputs[0] != id;
        inputs
            .iter()
            .copied()
            .chain(element.rules.iter().copied().filter(acts))
            .chain(tree.users(id))
    });
    let is_root = |id: Id| {
        tree[id].parents.is_empty() && tree[id].rules.iter().all(|rule| used.contains(rule))
    };
    let ids =
        Vec::from_iter((0..tree.elements.len()).filter(|id| !used.contains(id) && is_root(*id)));
    let names = Vec::from_iter(ids.iter().map(|&id| tree[id].name.clone()));
    let message = format!("nothing that leads to the top uses {}", listed(&names));
    Some(tree[*ids.first()?].error(message).with_hint("is it missing among the inputs of a gate?"))
}

/// The first gate that may tell in which order the dependents of one failure have failed.
fn open_order(tree: &Tree) -> Option<Diagnostic> {
    let mut observers: Vec<(Id, Vec<Id>)> = (tree.gates())
        .filter(|(_, gate)| matches!(gate, Gate::PriorityAnd(_) | Gate::PriorityOr(_)))
        .map(|(id, _)| (id, tree[id].inputs.clone()))
        .collect();
    let pools = tree.pools().into_iter().map(Vec::from_iter).filter(|pool| pool.len() > 1);
    observers.extend(pools.map(|pool| (pool[0], pool)));
    let mutexes = tree.rules().filter(|(_, rule)| *rule == Rule::Mutex);
    observers.extend(mutexes.map(|(id, _)| (id, tree[id].inputs.clone())));
    if observers.is_empty() {
        return None;
    }
    let is_dependency = |id: &Id| matches!(tree[*id].rule(), Some(Rule::Dependency(_)));
    // One failure sets off the dependencies above it, and those above their dependents.
    let triggers = (0..tree.elements.len()).filter(is_dependency).map(|id| tree[id].inputs[0]);
    let mut work = 0;
    for cause in tree.below(triggers).into_iter().filter(|&id| tree[id].leaf().is_some()) {
        let reached = closure([cause], |id| match is_dependency(&id) {
            true => tree[id].inputs[1..].to_vec(),
            false => {
                let sets_off = |rule: &&Id| is_dependency(rule) && tree[**rule].inputs[0] == id;
                tree[id].rules.iter().filter(sets_off).chain(&tree[id].parents).copied().collect()
            }
        });
        let dependents: BTreeSet<Id> = reached
            .iter()
            .copied()
            .filter(|&id| id != cause && tree[id].leaf().is_some())
            .collect();
        let hit = closure(dependents.iter().copied(), |id| tree[id].parents.iter().copied());
        let sees =
            |(_, sides): &&(Id, Vec<Id>)| sides.iter().filter(|it| hit.contains(it)).count() > 1;
        if let Some(&(id, _)) = observers.iter().find(sees).filter(|_| dependents.len() > 1) {
            let [gate, cause] = [id, cause].map(|id| &tree[id].name);
            let message = format!(
                "`{gate}` may depend on the order in which the dependents of `{cause}` fail"
            );
            return Some(tree[id].error(message).with_hint(
                "the format leaves it open; they fail one by one, in the order of the file",
            ));
        }
        /// A fraction of a second. Trees of thousands of leaves need far less.
        const MOST_WORK: usize = 2_000_000;
        work += reached.len() + observers.iter().map(|(_, sides)| sides.len()).sum::<usize>();
        if work > MOST_WORK {
            let message = "the result may depend on the order in which dependents fail, which is \
                           that of the file";
            return Some(tree[observers[0].0].error(message));
        }
    }
    None
}

fn hidden_element(tree: &Tree) -> Option<Diagnostic> {
    let id =
        tree.order.iter().find(|&&id| id != tree.top && tree[id].name == crate::tree::FAILED)?;
    Some(tree[*id].error("in a property, `\"failed\"` is the top event and not this element"))
}
