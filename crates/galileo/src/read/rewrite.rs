//! What the dialects say in their own ways, put in terms of the gates and rules that all share.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use super::reading::{Difference, Reading};
use super::structure;
use crate::tree::{Element, Gate, Id, Kind, Order, Rule, Tree};
use crate::{Dialect, Result};

/// Makes an `and` with a `seq` of each of the `sequential` gates, and of each `seq` that can fail.
pub fn sequences(tree: &mut Tree, sequential: &BTreeSet<Id>, reading: &mut Reading) {
    let gates = tree.elements.iter().filter(|element| element.gate().is_some());
    let inputs: HashSet<Id> = gates.flat_map(|gate| gate.inputs.iter().copied()).collect();
    let mut names = Names::of(tree);
    for id in 0..tree.elements.len() {
        let element @ Element { name, origin, .. } = &tree[id];
        let is_gate = sequential.contains(&id)
            || element.rule() == Some(Rule::Sequence)
                && (id == tree.top
                    || inputs.contains(&id)
                        && reading.follows_tool(Difference::SequenceAsInput, name, origin));
        if is_gate {
            let order = Element { name: names.fresh(name, "in order"), ..element.clone() };
            tree.elements.push(order);
            tree.elements[id].kind = Kind::Gate(Gate::And);
        }
    }
}

/// Lets each inspection list the leaves below its gates, in their place.
pub fn inspected_gates(tree: &mut Tree) {
    for id in 0..tree.elements.len() {
        let is_gate = |&input: &Id| tree[input].gate().is_some();
        if matches!(tree[id].rule(), Some(Rule::Inspection(_)))
            && tree[id].inputs.iter().any(is_gate)
        {
            let through_gates =
                |it: Id| tree[it].inputs.iter().copied().filter(move |_| is_gate(&it));
            let below = crate::tree::closure(tree[id].inputs.iter().copied(), through_gates);
            let leaves = below.into_iter().filter(|&it| tree[it].leaf().is_some()).collect();
            tree.elements[id].inputs = leaves;
        }
    }
}

/// Gives repairs their meaning in the dialect. The tree must be linked, and stays so.
pub fn repairs(tree: &mut Tree, reading: &mut Reading) -> Result<()> {
    let is_box = |(_, rule)| matches!(rule, Rule::RepairBox(_));
    let expects_boxes = reading.dialect == Dialect::Kepler || tree.rules().any(is_box);
    let mut is_repaired = vec![false; tree.elements.len()];
    for id in tree.order.clone() {
        let is_unboxed = expects_boxes && !tree.rules_of(id).any(is_box);
        let Element { name, origin, kind, inputs, .. } = &mut tree.elements[id];
        let mut follows_tool = |difference| reading.follows_tool(difference, name, origin);
        match kind {
            Kind::Leaf(leaf) if leaf.repair.is_some() && is_unboxed => {
                leaf.repair.take_if(|_| follows_tool(Difference::LeafWithoutBox));
            }
            Kind::Gate(Gate::PriorityAnd(order @ Order::Inclusive))
                if inputs.iter().rev().skip(1).any(|&input| is_repaired[input])
                    && follows_tool(Difference::RepairedPriorityAnd) =>
            {
                *order = Order::UntilLastRepair;
            }
            _ => {}
        }
        is_repaired[id] =
            tree.is_repairable(id) || tree[id].inputs.iter().any(|&input| is_repaired[input]);
    }
    let mut triggers: BTreeMap<Id, Vec<Id>> = BTreeMap::new();
    let mut emptied = BTreeSet::new();
    for id in 0..tree.elements.len() {
        let Element { name, origin, inputs, .. } = &tree[id];
        let (Some(Rule::Dependency(1.0)), [trigger, dependents @ ..]) =
            (tree[id].rule(), &inputs[..])
        else {
            continue;
        };
        let is_lasting = inputs.iter().any(|&input| is_repaired[input])
            && reading.follows_tool(Difference::RepairedDependency, name, origin);
        let (lasting, struck): (Vec<Id>, Vec<Id>) =
            dependents.iter().partition(|&&it| is_lasting || tree[it].gate().is_some());
        lasting.iter().for_each(|&it| triggers.entry(it).or_default().push(*trigger));
        emptied.extend((struck.is_empty() && !lasting.is_empty()).then_some(id));
        tree.elements[id].inputs = [vec![*trigger], struck].concat();
    }
    if triggers.is_empty() {
        return Ok(());
    }
    put_beside(tree, triggers, "itself", true);
    remove(tree, &emptied);
    structure::link(tree)
}

/// Puts the `or` of each element and its `others` in its place, for all that reads its state. The
/// element is then named for its `part`. The others are triggers if it `is_dependent`.
pub fn put_beside(tree: &mut Tree, others: BTreeMap<Id, Vec<Id>>, part: &str, is_dependent: bool) {
    let (mut names, count) = (Names::of(tree), tree.elements.len());
    let gates: BTreeMap<Id, Id> = others.keys().copied().zip(count..).collect();
    let redirect = |id: &mut Id| *id = gates.get(id).copied().unwrap_or(*id);
    redirect(&mut tree.top);
    for element in &mut tree.elements {
        let read = match element.rule() {
            None | Some(Rule::Sequence | Rule::Mutex) => element.inputs.len(),
            Some(rule) => usize::from(rule.has_trigger()),
        };
        element.inputs.iter_mut().take(read).for_each(redirect);
    }
    for (id, mut inputs) in others {
        inputs.iter_mut().for_each(redirect);
        inputs.insert(0, id);
        let own = names.fresh(&tree[id].name, part);
        let name = std::mem::replace(&mut tree.elements[id].name, own);
        let gate = Element::new(name, tree[id].origin.clone(), Kind::Gate(Gate::Or), inputs);
        tree.elements.push(Element { is_dependent, ..gate });
    }
}

/// Takes the `gone` rules out of the tree.
fn remove(tree: &mut Tree, gone: &BTreeSet<Id>) {
    let kept = Vec::from_iter((0..tree.elements.len()).filter(|id| !gone.contains(id)));
    let renumbered = |id: Id| kept.partition_point(|&other| other < id);
    tree.top = renumbered(tree.top);
    let mut ids = 0..;
    tree.elements.retain(|_| ids.next().is_some_and(|id| !gone.contains(&id)));
    tree.elements.iter_mut().flat_map(|it| &mut it.inputs).for_each(|id| *id = renumbered(*id));
}

/// Gives dormancy and phases their meaning in the dialect, once the spare modules are known.
pub fn ageing(tree: &mut Tree, reading: &mut Reading) {
    let held_back = tree.below(tree.restricted());
    for id in tree.order.clone() {
        let is_dependent = tree.triggers(id).next().is_some();
        let Element { name, origin, kind: Kind::Leaf(leaf), module, .. } = &mut tree.elements[id]
        else {
            continue;
        };
        let mut follows_tool = |difference| reading.follows_tool(difference, name, origin);
        if module.is_some() && leaf.active.is_some() && !leaf.states_dormancy {
            leaf.dormant.take_if(|_| follows_tool(Difference::UnstatedDormancy));
        }
        let feels_dormancy = module.is_some() && leaf.active != leaf.dormant;
        leaf.is_free_before_last_phase = leaf.phases > 1
            && (feels_dormancy || is_dependent || held_back.contains(&id))
            && follows_tool(Difference::Phases);
    }
}

/// The names that are taken.
pub struct Names(HashSet<String>);

impl Names {
    pub fn of(tree: &Tree) -> Self {
        Self(tree.elements.iter().map(|element| element.name.clone()).collect())
    }

    /// A new name for a `part` of the element `name`.
    pub fn fresh(&mut self, name: &str, part: &str) -> String {
        let mut name = format!("{name} {part}");
        while !self.0.insert(name.clone()) {
            name.push('\'');
        }
        name
    }
}
