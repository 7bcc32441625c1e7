//! The probabilities by which cut sets are ranked.

use seldom_maths::exp_m1;
use seldom_model::Distribution;

use crate::Tree;
use crate::tree::{Id, Leaf, Rule};

/// The probability of each leaf, taken alone and active, and of each `pdep`; and what it means.
pub fn of(tree: &Tree) -> (Vec<f64>, String) {
    let time = tree.mission().unwrap_or(1.0);
    let mut chances = vec![0.0; tree.elements.len()];
    for (id, leaf) in tree.leaves() {
        let by_then = leaf.life().map_or(0.0, |life| -exp_m1(-life.hazard(time)));
        let unrepaired = leaf.at_start + (1.0 - leaf.at_start) * by_then;
        let chance = share_down(tree, id, leaf).unwrap_or(unrepaired) * leaf.can_age;
        chances[id] = if chance.is_nan() { 0.0 } else { chance };
    }
    for (id, rule) in tree.rules() {
        if let Rule::Dependency(chance) = rule {
            chances[id] = chance;
        }
    }
    let size = tree.size();
    let measure = match size.repairable_leaves {
        _ if tree.is_at_one_time => format!("each leaf's probability at time {time}"),
        all if all == size.leaves => "the share of time that each leaf is down".into(),
        0 => format!("each leaf's chance to fail by time {time}"),
        _ => format!("each leaf's share of time down, or else its chance to fail by time {time}"),
    };
    (chances, measure)
}

/// Roughly the long-run share of time that a repairable leaf is down.
fn share_down(tree: &Tree, id: Id, leaf: &Leaf) -> Option<f64> {
    // A failure waits half an interval for a regular inspection, and longer for an irregular one.
    let waits = tree.rules_of(id).filter_map(|(_, rule)| match rule {
        Rule::Inspection(interval @ Distribution::Erlang { phases, .. }) => {
            Some(interval.mean() * (1.0 + 1.0 / f64::from(phases)) / 2.0)
        }
        Rule::Inspection(interval) => Some(interval.mean() / 2.0),
        _ => None,
    });
    let down = waits
        .reduce(f64::min)
        .into_iter()
        .chain(leaf.repair.map(Distribution::mean))
        .reduce(|a, b| a + b)?;
    Some(1.0 / (1.0 + leaf.life()?.mean() / down))
}
