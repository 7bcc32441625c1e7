//! The probabilities by which cut sets are ranked.

use seldom_maths::{exp_m1, gamma, gamma_cdf, ln, normal_survival, pow, square};
use seldom_model::Distribution;

use crate::Tree;
use crate::tree::{Id, Leaf, Rule};

/// The probability of each leaf, taken alone and active, and of each `pdep`; and what it means.
pub fn of(tree: &Tree) -> (Vec<f64>, String) {
    let time = tree.mission().unwrap_or(1.0);
    let mut chances = vec![0.0; tree.elements.len()];
    for (id, leaf) in tree.leaves() {
        let by_then = life(leaf).map_or(0.0, |life| failed_by(life, time));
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
        all if all == size.leaves => "the share of time that each leaf is down".into(),
        0 => format!("each leaf's chance to fail by time {time}"),
        _ => format!("each leaf's share of time down, or else its chance to fail by time {time}"),
    };
    (chances, measure)
}

fn life(leaf: &Leaf) -> Option<Distribution> {
    let phase = leaf.active?;
    Some(phase.rate().map_or(phase, |rate| Distribution::Erlang { phases: leaf.phases, rate }))
}

/// Roughly the long-run share of time that a repairable leaf is down.
fn share_down(tree: &Tree, id: Id, leaf: &Leaf) -> Option<f64> {
    // A failure waits half an interval for a regular inspection, and longer for an irregular one.
    let waits = tree.rules_of(id).filter_map(|(_, rule)| match rule {
        Rule::Inspection(interval @ Distribution::Erlang { phases, .. }) => {
            Some(mean(interval) * (1.0 + 1.0 / f64::from(phases)) / 2.0)
        }
        Rule::Inspection(interval) => Some(mean(interval) / 2.0),
        _ => None,
    });
    let down =
        waits.reduce(f64::min).into_iter().chain(leaf.repair.map(mean)).reduce(|a, b| a + b)?;
    Some(1.0 / (1.0 + mean(life(leaf)?) / down))
}

fn mean(distribution: Distribution) -> f64 {
    match distribution {
        Distribution::Weibull { shape, scale } => scale * gamma(1.0 + 1.0 / shape),
        other => other.time_scale(),
    }
}

/// The distribution function.
fn failed_by(distribution: Distribution, time: f64) -> f64 {
    let from_hazard = |hazard: f64| -exp_m1(-hazard);
    let normal = |z: f64| normal_survival(-z);
    match distribution {
        Distribution::Exponential { rate } | Distribution::Erlang { phases: 1, rate } => {
            from_hazard(rate * time)
        }
        Distribution::Erlang { phases, rate } => gamma_cdf(phases.into(), rate * time),
        Distribution::Hyperexponential { p, first, second } => {
            p * from_hazard(first * time) + (1.0 - p) * from_hazard(second * time)
        }
        Distribution::Gamma { shape, scale } => gamma_cdf(shape, time / scale),
        Distribution::Weibull { shape, scale } => from_hazard(pow(time / scale, shape)),
        Distribution::Rayleigh { sigma } => from_hazard(square(time / sigma) / 2.0),
        Distribution::Lognormal { mean, deviation } => normal((ln(time) - mean) / deviation),
        Distribution::Normal { mean, deviation, .. } => normal((time - mean) / deviation),
        Distribution::Uniform { low, high } => ((time - low) / (high - low)).clamp(0.0, 1.0),
        Distribution::Dirac { time: end } => f64::from(time >= end),
    }
}
