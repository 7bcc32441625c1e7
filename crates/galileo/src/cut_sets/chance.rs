//! The probabilities by which cut sets are ranked.

use seldom_maths::exp_m1;
use seldom_model::Distribution;

use crate::Tree;
use crate::tree::{Id, Leaf, Rule};

/// The probability of each leaf, taken alone and active, and of each `pdep`; and what it means.
pub fn of(tree: &Tree) -> (Vec<f64>, String) {
    let time = tree.mission().unwrap_or(1.0);
    let mut shares = 0;
    let mut chances = vec![0.0; tree.elements.len()];
    for (id, leaf) in tree.leaves() {
        let by_then = leaf.life().map_or(0.0, |life| -exp_m1(-life.hazard(time)));
        let unrepaired = leaf.at_start + (1.0 - leaf.at_start) * by_then;
        let alone =
            |time| leaf.probability(time).filter(|_| inspections(tree, id).next().is_none());
        let chance = tree.mission().and_then(alone).unwrap_or_else(|| {
            shares += usize::from(tree.is_repairable(id));
            let rough = || share_down(tree, id, leaf).unwrap_or(unrepaired) * leaf.can_age;
            tree.is_repairable(id).then(|| alone(f64::INFINITY)).flatten().unwrap_or_else(rough)
        });
        chances[id] = if chance.is_nan() { 0.0 } else { chance };
    }
    for (id, rule) in tree.rules() {
        if let Rule::Dependency(chance) = rule {
            chances[id] = chance;
        }
    }
    let measure = match shares {
        0 if tree.is_at_one_time || tree.has_repairs() => {
            format!("each leaf's probability at time {time}")
        }
        0 => format!("each leaf's chance to fail by time {time}"),
        _ if shares == tree.leaves().count() => "the share of time that each leaf is down".into(),
        _ => format!("each leaf's share of time down, or else its probability at time {time}"),
    };
    (chances, measure)
}

/// The times between the inspections of each rule that inspects `id`.
fn inspections(tree: &Tree, id: Id) -> impl Iterator<Item = Distribution> {
    tree.rules_of(id)
        .filter_map(|it| if let Rule::Inspection(interval) = it.1 { Some(interval) } else { None })
}

/// Roughly the long-run share of time that a repairable leaf is down.
fn share_down(tree: &Tree, id: Id, leaf: &Leaf) -> Option<f64> {
    // A failure waits half an interval for a regular inspection, and longer for an irregular one.
    let waits = inspections(tree, id).map(|interval| match interval {
        Distribution::Erlang { phases, .. } => {
            interval.mean() * (1.0 + 1.0 / f64::from(phases)) / 2.0
        }
        _ => interval.mean() / 2.0,
    });
    let down = waits
        .chain(leaf.tests.iter().map(|test| test.period / 2.0))
        .reduce(f64::min)
        .into_iter()
        .chain(leaf.repair.map(Distribution::mean))
        .reduce(|a, b| a + b)?;
    Some(1.0 / (1.0 + leaf.life()?.mean() / down))
}
