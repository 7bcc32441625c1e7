//! Leaves that fail in several ways: alone or by a common cause, and within a test's coverage or not.
//!
//! Each way becomes a leaf with its share of the failures, and the leaf itself their `or`.

use std::collections::{BTreeMap, BTreeSet};

use super::grammar::{Attribute, GroupText};
use super::numbers::Numbers;
use super::rewrite::{Names, put_beside};
use super::structure::link;
use crate::common_causes::{Factors, subsets};
use crate::tree::{Element, Id, Kind, Leaf, ProofTest, Rule, Tree};
use crate::{Result, limits};

/// The factors of the multiple Greek letter model, from level 2 on.
const LETTERS: [&str; 7] = ["beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta"];

/// A common-cause group.
pub struct Group {
    /// The leaf that has its name, and is to strike all members.
    pub id: Id,
    pub members: Vec<Id>,
    /// As [`Factors::shares`] gives them.
    pub shares: Vec<f64>,
}

pub fn shares(group: &GroupText, numbers: &Numbers) -> Result<Vec<f64>> {
    let GroupText { keyword, factors, members } = group;
    let (size, mut levels) = (members.len(), vec![None; members.len() + 1]);
    let usage = "write `beta=0.1`; or for three members, `beta=0.1 gamma=0.3` or \
                 `alpha1=0.95 alpha2=0.04 alpha3=0.01`";
    let model = match &factors[..] {
        _ if size < 2 => return Err(keyword.error("a common-cause group needs two members")),
        [] => return Err(keyword.error("this group has no factor").with_hint(usage)),
        [only] if only.key.is("beta") => Factors::Beta,
        [first, ..] if LETTERS.iter().any(|it| first.key.is(it)) => Factors::Greek,
        _ => Factors::Alpha,
    };
    for Attribute { key, value, .. } in factors {
        let level = match model {
            Factors::Beta => Some(size),
            Factors::Greek => LETTERS.iter().position(|it| key.is(it)).map(|place| place + 2),
            _ => key.text.to_lowercase().strip_prefix("alpha").and_then(|it| it.parse().ok()),
        };
        match level.filter(|&it| it > 0).and_then(|it| levels.get_mut(it)) {
            Some(factor @ None) => *factor = Some(numbers.probability(value, key.text)?),
            _ => {
                let message = format!("`{key}` has no place in this group of {size}");
                return Err(key.error(message).with_hint(usage));
            }
        }
    }
    if let Some(level) = (model.lowest_level(size)..=size).find(|&it| levels[it].is_none()) {
        let message = format!("the factor for {level} of this group's {size} members is missing");
        return Err(keyword.error(message).with_hint(usage));
    }
    let shares = model.shares(&Vec::from_iter(levels.into_iter().map(Option::unwrap_or_default)));
    shares.map_err(|error| error.at(&keyword.origin()))
}

/// Gives each of the `groups` its leaves. The tree must be linked, and stays so.
pub fn common_causes(tree: &mut Tree, groups: &[Group]) -> Result<()> {
    if groups.is_empty() {
        return Ok(());
    }
    let (mut names, mut causes) = (Names::of(tree), BTreeMap::<Id, Vec<Id>>::new());
    let mut taken = BTreeSet::from_iter(groups.iter().map(|group| group.id));
    for Group { id, members, shares } in groups {
        let own = own_leaves(tree, *id, members, &mut taken)?;
        for (count, &share) in shares.iter().enumerate().skip(1) {
            if share == 0.0 && count > 1 && count < members.len() {
                continue;
            }
            for struck in subsets(members, count) {
                // Whichever test finds the cause finds it for all.
                let tests = struck.iter().flat_map(|it| &own[it].tests).copied().collect();
                let leaf = Leaf { tests, ..shared(&tree[struck[0]], &own[&struck[0]], share)? };
                let event = match count {
                    1 => struck[0],
                    _ if count == members.len() => *id,
                    _ => {
                        let part = Vec::from_iter(struck.iter().map(|&it| &*tree[it].name));
                        add_leaf(
                            tree,
                            *id,
                            names.fresh(&tree[*id].name, &format!("[{}]", part.join(" "))),
                        )?
                    }
                };
                tree.elements[event].kind = Kind::Leaf(leaf);
                if count > 1 {
                    inherit_rules(tree, event, &struck);
                    struck.iter().for_each(|&member| causes.entry(member).or_default().push(event));
                }
            }
        }
    }
    if causes.is_empty() {
        return Ok(());
    }
    put_beside(tree, causes, "itself", true);
    link(tree)
}

/// The leaves of the `members` of `group`, if they are alike and not `taken` by another.
fn own_leaves(
    tree: &Tree,
    group: Id,
    members: &[Id],
    taken: &mut BTreeSet<Id>,
) -> Result<BTreeMap<Id, Leaf>> {
    let (group, mut own) = (&tree[group], BTreeMap::new());
    let kind =
        |it: &Leaf| (it.coverage(), it.tests.is_empty(), Leaf { tests: Vec::new(), ..it.clone() });
    for &member in members {
        let name = &tree[member].name;
        let Some(leaf) = tree[member].leaf().filter(|_| taken.insert(member)) else {
            return Err(group
                .error(format!("`{name}` cannot be a member of `{}`", group.name))
                .with_hint("a member is a leaf, and stands once in one group"));
        };
        own.insert(member, leaf.clone());
        if kind(leaf) != kind(&own[&members[0]]) {
            let first = &tree[members[0]].name;
            return Err(group
                .error(format!("`{first}` and `{name}` are in one group, but are not alike"))
                .with_hint(
                    "only the times of their tests may differ; otherwise make the common cause a \
                     leaf of its own, and put it under an `or` with each",
                ));
        }
    }
    Ok(own)
}

/// Splits each leaf of whose failures a test finds only some. The tree must be linked, and stays so.
pub fn uncovered(tree: &mut Tree) -> Result<()> {
    let split = tree.leaves().filter(|(_, leaf)| leaf.coverage() < 1.0);
    let split = Vec::from_iter(split.map(|(id, leaf)| (id, leaf.clone())));
    if split.is_empty() {
        return Ok(());
    }
    let (mut names, mut rests) = (Names::of(tree), BTreeMap::new());
    for (id, leaf) in split {
        let [mut covered, mut rest] = [
            shared(&tree[id], &leaf, leaf.coverage())?,
            shared(&tree[id], &leaf, 1.0 - leaf.coverage())?,
        ];
        covered.tests = leaf.tests.iter().map(|&it| ProofTest { coverage: 1.0, ..it }).collect();
        rest.tests.retain(|test| test.coverage == 1.0);
        rest.repair.take_if(|_| rest.tests.is_empty());
        let other = add_leaf(tree, id, names.fresh(&tree[id].name, "uncovered"))?;
        (tree.elements[id].kind, tree.elements[other].kind) =
            (Kind::Leaf(covered), Kind::Leaf(rest));
        inherit_rules(tree, other, &[id]);
        rests.insert(id, vec![other]);
    }
    put_beside(tree, rests, "covered", false);
    link(tree)
}

fn shared(element: &Element, leaf: &Leaf, share: f64) -> Result<Leaf> {
    leaf.share(share).ok_or_else(|| {
        (element.error(format!("the failures of `{}` cannot be shared out", element.name)))
            .with_hint(
                "`ccf` and `coverage` need `prob`, `lambda` or a Weibull life, and no phases",
            )
    })
}

/// A leaf that is yet to be defined, at the place of `source` in the text.
fn add_leaf(tree: &mut Tree, source: Id, name: String) -> Result<Id> {
    if tree.elements.len() >= limits::ELEMENTS {
        let message = format!("the tree is over the limit of {} elements", limits::ELEMENTS);
        return Err(tree[source].error(message));
    }
    let (origin, kind) = (tree[source].origin.clone(), Kind::Leaf(Leaf::of_chance(0.0)));
    tree.elements.push(Element::new(name, origin, kind, Vec::new()));
    Ok(tree.elements.len() - 1)
}

/// Lists `leaf` in the inspections of any of the leaves that it is a `mode_of`, and in the repair box and
/// the `rdep`s of all of them.
fn inherit_rules(tree: &mut Tree, leaf: Id, mode_of: &[Id]) {
    let is_repaired = tree[leaf].leaf().is_some_and(|it| it.repair.is_some());
    for (id, rule) in Vec::from_iter(mode_of.iter().flat_map(|&it| tree.rules_of(it))) {
        let acted_on = &tree[id].inputs[usize::from(rule.has_trigger())..];
        let has_all = || mode_of.iter().all(|it| acted_on.contains(it));
        let is_inherited = match rule {
            Rule::Inspection(_) => true,
            Rule::RepairBox(_) => is_repaired && has_all(),
            Rule::RateDependency(_) => has_all(),
            _ => false,
        };
        if is_inherited && !tree[id].inputs.contains(&leaf) {
            tree.elements[id].inputs.push(leaf);
        }
    }
}
