//! How the elements hang together.

use std::collections::BTreeSet;

use seldom_source::Diagnostic;

use crate::tree::{Element, Gate, Id, Kind, Leaf, Rule, Tree};
use crate::{Result, limits};

impl Element {
    pub(crate) fn error(&self, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.origin)
    }
}

/// Tidies the inputs, tells each element what lists it, and puts the elements in order.
pub fn link(tree: &mut Tree) -> Result<()> {
    let top = &tree[tree.top];
    if top.rule().is_some() {
        return Err(top.error(format!("`{}` never fails, so it cannot be the top event", top.name)));
    }
    for Element { parents, rules, .. } in &mut tree.elements {
        (*parents, *rules) = (Vec::new(), Vec::new());
    }
    for id in 0..tree.elements.len() {
        let inputs = inputs(tree, &tree[id])?;
        let is_rule = tree[id].rule().is_some();
        for &input in &inputs {
            let Element { parents, rules, .. } = &mut tree.elements[input];
            if is_rule { rules } else { parents }.push(id);
        }
        if inputs.is_empty() && tree[id].gate().is_some_and(|it| it != Gate::House(true)) {
            tree.elements[id].kind = Kind::Gate(Gate::House(false));
        }
        tree.elements[id].inputs = inputs;
    }
    tree.order = order(tree)?;
    match tree.heights().iter().position(|&height| height > limits::DEPTH) {
        Some(id) => Err(tree[id].error(format!(
            "the tree below `{}` is over the limit of {} levels",
            tree[id].name,
            limits::DEPTH
        ))),
        None => Ok(()),
    }
}

/// The inputs of `element`, each once. A gate loses those that are rules.
fn inputs(tree: &Tree, element: &Element) -> Result<Vec<Id>> {
    let name = &element.name;
    let (mut seen, mut inputs) = (BTreeSet::new(), Vec::new());
    for &id in &element.inputs {
        let input = &tree[id].name;
        if tree[id].rule().is_some() {
            if element.rule().is_some() {
                return Err(element.error(format!("`{name}` lists `{input}`, which never fails")));
            }
        } else if seen.insert(id) {
            inputs.push(id);
        } else if !matches!(element.gate(), Some(Gate::And | Gate::Or)) {
            return Err(element.error(format!("`{name}` lists `{input}` twice")));
        }
    }
    match element.gate() {
        Some(Gate::Voting(needed)) if needed == 0 || needed > inputs.len() => {
            let count = inputs.len();
            Err(element
                .error(format!("`{name}` asks for {needed} failures among {count} inputs"))
                .with_hint(
                    "the threshold of a voting gate lies between 1 and its number of inputs",
                ))
        }
        Some(Gate::Not) if inputs.len() != 1 => {
            Err(element.error(format!("`{name}` is a `not`, which takes one input")))
        }
        Some(Gate::Xor) if inputs.len() != 2 => Err(element
            .error(format!("`{name}` is an `xor`, which takes two inputs"))
            .with_hint("of more, some mean exactly one and some an odd number; spell it out")),
        _ => Ok(inputs),
    }
}

/// The leaves and gates, each after its inputs, starting with those of the top.
fn order(tree: &Tree) -> Result<Vec<Id>> {
    #[derive(Clone, Copy)]
    enum Mark {
        New,
        OnPath,
        Done,
    }
    let mut marks = vec![Mark::New; tree.elements.len()];
    let mut order = Vec::new();
    let others = (0..marks.len()).filter(|&id| tree[id].rule().is_none());
    let mut roots = std::iter::once(tree.top).chain(others);
    let mut path: Vec<(Id, std::slice::Iter<Id>)> = Vec::new();
    loop {
        let next = match path.last_mut() {
            Some((_, inputs)) => inputs.next().copied(),
            None => roots.next(),
        };
        match next.map(|id| (id, marks[id])) {
            Some((_, Mark::Done)) => {}
            Some((id, Mark::OnPath)) => {
                let cycle = path.iter().map(|step| step.0).skip_while(|&it| it != id);
                return Err(cycle_error(tree, &cycle.collect::<Vec<_>>()));
            }
            Some((id, Mark::New)) => {
                marks[id] = Mark::OnPath;
                path.push((id, tree[id].inputs.iter()));
            }
            None => {
                let Some((id, _)) = path.pop() else { return Ok(order) };
                marks[id] = Mark::Done;
                order.push(id);
            }
        }
    }
}

fn cycle_error(tree: &Tree, cycle: &[Id]) -> Diagnostic {
    /// Enough to follow a cycle that a person has made.
    const SHOWN: usize = 12;
    let last = &tree[cycle[cycle.len() - 1]];
    let names = cycle.iter().take(SHOWN).map(|&id| &*tree[id].name);
    let names = Vec::from_iter(names.chain((cycle.len() > SHOWN).then_some("...")));
    last.error(format!("the gates form a cycle: {} -> {}", names.join(" -> "), names[0]))
        .with_hint(format!("`{}` cannot have `{}` as an input", last.name, names[0]))
}

/// Checks that no dynamic gate and no rule reads a gate that negates.
pub fn check_negations(tree: &Tree) -> Result<()> {
    if !tree.has_negation() {
        return Ok(());
    }
    let is_dynamic = |&id: &Id| {
        tree[id].rule().is_some() || tree[id].gate().is_some_and(|gate| !gate.is_static())
    };
    let read = tree.below((0..tree.elements.len()).filter(is_dynamic));
    match tree.gates().find(|(id, gate)| gate.negates() && read.contains(id)) {
        Some((id, _)) => Err(tree[id]
            .error("`not` and `xor` are not supported below a dynamic gate or a rule")
            .with_hint("they may stand above such gates, and over any leaf")),
        None => Ok(()),
    }
}

/// Checks that each rule can act on its inputs.
pub fn check_rules(tree: &Tree) -> Result<()> {
    for (id, rule) in tree.rules() {
        let element @ Element { name, inputs, .. } = &tree[id];
        let leaves = match rule {
            _ if rule.has_trigger() && inputs.len() < 2 => {
                return Err(element.error(format!("`{name}` needs a trigger and a dependent leaf")));
            }
            Rule::Dependency(_) | Rule::RateDependency(_) => &inputs[1..],
            Rule::Inspection(_) | Rule::RepairBox(_) => inputs,
            Rule::Sequence | Rule::Mutex => continue,
        };
        for &leaf in leaves {
            let input = &tree[leaf].name;
            let Some(attributes) = tree[leaf].leaf() else {
                return Err(element
                    .error(format!("`{name}` acts on leaves only, but `{input}` is a gate"))
                    .with_hint("list the leaves below it"));
            };
            if let Rule::RateDependency(_) = rule {
                check_rates(tree, leaf, attributes)?;
            } else if let Rule::RepairBox(_) = rule {
                let is_box = |(_, rule): &(Id, Rule)| matches!(rule, Rule::RepairBox(_));
                if attributes.repair.is_none() {
                    return Err(tree[leaf]
                        .error(format!("`{name}` repairs `{input}`, which has no time of repair"))
                        .with_hint("add `repair=RATE` or `repair~DISTRIBUTION`"));
                } else if let Some((other, _)) = tree.rules_of(leaf).filter(is_box).nth(1) {
                    let message = format!("`{input}` is in a second repair box");
                    return Err(tree[other].error(message));
                }
            }
        }
    }
    let starts_failed = |&id: &Id| tree[id].leaf().is_some_and(|leaf| leaf.at_start > 0.0);
    match tree.below(tree.restricted()).into_iter().find(starts_failed) {
        Some(id) => Err(tree[id].error(format!(
            "`prob` is not supported on `{}`, whose failure a `seq` or `mutex` can forbid",
            tree[id].name
        ))),
        None => Ok(()),
    }
}

/// Checks that the leaf `id` has rates, which stay in range under all its `rdep`s.
fn check_rates(tree: &Tree, id: Id, leaf: &Leaf) -> Result<()> {
    let (factors, limit) = (Vec::from_iter(tree.rate_factors(id)), limits::RATE_DEPENDENCIES);
    let refuse =
        |why: String| tree[id].error(format!("an `rdep` acts on `{}`, {why}", tree[id].name));
    if factors.len() > limit {
        return Err(refuse(format!("which is over the limit of {limit} of them")));
    }
    for life in leaf.active.iter().chain(&leaf.dormant) {
        let rate = life.rate().ok_or_else(|| refuse("whose life has no rate".into()))?;
        for extreme in [f64::min, f64::max] {
            let rate = factors.iter().fold(rate, |rate, (_, it)| rate * extreme(*it, 1.0));
            let life = seldom_model::Distribution::Exponential { rate };
            life.checked().map_err(|bad| refuse(format!("and then {bad}")))?;
        }
    }
    Ok(())
}
