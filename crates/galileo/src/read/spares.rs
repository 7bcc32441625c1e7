//! Spare modules: the inputs of spare gates, each with the elements below it.
//!
//! A module ends at the next spare gate, whose inputs are modules of their own.

use std::collections::BTreeSet;

use seldom_source::Severity;

use crate::Result;
use crate::tree::{Gate, Id, Tree, closure};

/// Gives each element the module that it is dormant with.
pub fn find_modules(tree: &mut Tree) -> Result<()> {
    keep_first_inputs_apart(tree)?;
    let with_top = members(tree, tree.top);
    // By element, the modules that hold it and can be dormant; none if it is always active.
    let mut holders = vec![Some(Vec::new()); tree.elements.len()];
    let mut work = 0;
    for root in Vec::from_iter(tree.order.iter().rev().copied().filter(|&id| is_module(tree, id))) {
        let members = members(tree, root);
        work += members.len();
        if work > seldom_model::limits::MODEL_SIZE {
            return Err(tree[root].error("the spare modules overlap in too many elements"));
        }
        let shared = members.iter().find(|id| with_top.contains(id));
        let is_spare = tree.users(root).any(|gate| tree[gate].inputs[0] != root);
        if let Some(&shared) = shared.filter(|_| is_spare && members.iter().any(differs(tree))) {
            let [module, shared] = [root, shared].map(|id| &tree[id].name);
            let message = format!(
                "the spare `{module}` is never dormant, since `{shared}` also feeds the top \
                 other than through a spare gate"
            );
            tree.warnings.push(tree[root].error(message).with_severity(Severity::Warning));
        }
        // The first input of a gate that is always active is always active too.
        let is_active = |gate: Id| holders[gate].as_ref().is_none_or(Vec::is_empty);
        let is_active = shared.is_some()
            || tree.users(root).any(|gate| tree[gate].inputs[0] == root && is_active(gate));
        for id in members {
            holders[id].take_if(|_| is_active);
            holders[id].iter_mut().for_each(|holders| holders.push(root));
        }
    }
    let mut feels = vec![false; tree.elements.len()];
    for id in tree.order.clone() {
        feels[id] = differs(tree)(&id) || tree[id].inputs.iter().any(|&input| feels[input]);
        match holders[id].as_deref() {
            Some(&[module]) => tree.elements[id].module = Some(module),
            Some(&[one, other, ..]) if feels[id] => {
                let [module, other, shared] = [one, other, id].map(|id| &tree[id].name);
                return Err(tree[one]
                    .error(format!(
                        "the spare modules `{other}` and `{module}` overlap in `{shared}`"
                    ))
                    .with_hint(
                        "it would be dormant with the one while it is used with the other; give it \
                         `dorm=1`, or let it fail both through an `fdep`",
                    ));
            }
            _ => {}
        }
    }
    Ok(())
}

/// Whether an element is a leaf that would age otherwise while dormant.
fn differs(tree: &Tree) -> impl Fn(&Id) -> bool {
    |&id| tree[id].leaf().is_some_and(|leaf| leaf.active != leaf.dormant)
}

fn is_module(tree: &Tree, id: Id) -> bool {
    tree.users(id).next().is_some()
}

fn members(tree: &Tree, root: Id) -> BTreeSet<Id> {
    closure([root], |id| {
        let inside = match tree[id].gate() {
            Some(Gate::Spare) => 0,
            _ if tree[id].is_dependent => 1,
            _ => usize::MAX,
        };
        tree[id].inputs.iter().copied().take(inside)
    })
}

/// A gate holds its first input from the start, so no other gate can ever claim it.
fn keep_first_inputs_apart(tree: &mut Tree) -> Result<()> {
    for gate in 0..tree.elements.len() {
        if tree[gate].gate() != Some(Gate::Spare) {
            continue;
        }
        let first = tree[gate].inputs[0];
        for other in Vec::from_iter(tree.users(first).filter(|&other| other != gate)) {
            let [owner, name, input] = [gate, other, first].map(|id| &tree[id].name);
            if tree[other].inputs[0] == first {
                return Err(tree[other]
                    .error(format!("`{owner}` and `{name}` have the same first input `{input}`"))
                    .with_hint(
                        "spare gates can share their spares, but not what they start with",
                    ));
            }
            let message = format!("`{name}` never gets `{input}`, the first input of `{owner}`");
            tree.warnings.push(tree[other].error(message).with_severity(Severity::Warning));
            tree.elements[other].inputs.retain(|&input| input != first);
            tree.elements[first].parents.retain(|&parent| parent != other);
        }
    }
    Ok(())
}
