//! The likelihood of a function, given the tree of one pilot.
//!
//! The probability of a state is the mean of that of its trials' outcomes. Taken all the way from
//! the goal that is too noisy, as few branches last; taken from the function at the next stage it
//! would inherit the function's faults. So each stage mixes the two, as in temporal-difference
//! learning. The result is a count for each state, which is treated as Poisson: like the variance
//! of splitting, that loss punishes most a probability put too low where it matters, and counts
//! effort spent in vain.
//!
//! Only the order of the states matters to splitting, as the thresholds are measured afterwards. So
//! the function must explain the differences within each stage, but may miss its level a little.

use nalgebra::{DMatrix, DVector};
use seldom_maths::{exp, ln};

use super::min_affine::{MinAffine, Point};
use super::tree::{Node, PilotTree};

/// The weight of a state's own offspring, against the function, in the value that it passes down:
/// the λ of temporal-difference learning. A state so draws on the next six or seven stages.
const TRUST_IN_OFFSPRING: f64 = 0.85;
/// One over the variance by which the function may miss the level of a stage. That allows about
/// 20%, the order of the error in a pilot's own estimate of that level.
const LEVEL_PRECISION: f64 = 20.0;

/// The tree of a pilot with the counts of its nodes.
pub(super) struct Likelihood {
    tree: PilotTree,
    stages: Vec<Stage>,
}

struct Stage {
    /// Nodes with their successes, weighted by their own prospects.
    counts: Vec<(usize, f64)>,
    total: f64,
    /// The logarithm of the value of one success.
    unit: f64,
}

/// A node, the function there, and its count as found and as expected.
pub(super) struct Datum<'e> {
    pub node: &'e Node,
    pub point: Point,
    pub count: f64,
    pub expected: f64,
}

/// Minus the log-likelihood, minus its gradient, and the Gauss-Newton approximation of its
/// curvature.
pub(super) struct Derivatives {
    pub loss: f64,
    pub descent: DVector<f64>,
    pub curvature: DMatrix<f64>,
}

impl Likelihood {
    pub fn new(tree: PilotTree) -> Self {
        Self { tree, stages: Vec::new() }
    }

    /// Works the counts out from the goal down.
    pub fn revalue(&mut self, function: &MinAffine) {
        let PilotTree { nodes, stages, arrived } = &self.tree;
        let mut earned: Vec<f64> = nodes.iter().map(|node| node.hits).collect();
        let mut risen = 0.0;
        self.stages.clear();
        for (index, stage) in stages.iter().enumerate().rev() {
            let members = &nodes[stage.clone()];
            let total: f64 = earned[stage.clone()].iter().sum();
            let smooth: Vec<f64> = if index + 1 == stages.len() {
                // A pilot that has not arrived is rewarded for how near the guess says it came.
                members
                    .iter()
                    .map(|node| if *arrived { 0.0 } else { exp(node.features[0].min(0.0)) })
                    .collect()
            } else {
                let shape: Vec<f64> =
                    members.iter().map(|node| chance(&function.at(&node.features))).collect();
                let expected: f64 =
                    shape.iter().zip(members).map(|(chance, node)| chance * node.trials).sum();
                shape.iter().map(|chance| chance / expected * total).collect()
            };
            for (node, smooth) in stage.clone().zip(smooth).filter(|_| index > 0) {
                let Node { trials, parent, .. } = nodes[node];
                let own = if trials > 0.0 { earned[node] / trials } else { smooth };
                earned[parent] += smooth + TRUST_IN_OFFSPRING * (own - smooth);
            }
            let unit = total / (risen + members.iter().map(|node| node.hits).sum::<f64>());
            let telling = stage.clone().filter(|&node| !nodes[node].overshot);
            let counts: Vec<(usize, f64)> =
                telling.map(|node| (node, earned[node] / unit)).collect();
            let total: f64 = counts.iter().map(|(_, count)| count).sum();
            self.stages.extend((total > 0.0).then(|| Stage { counts, total, unit: ln(unit) }));
            risen = stage.len() as f64;
        }
    }

    /// Calls `visit` with the data of each stage under `function`, and with the logarithm of the
    /// factor by which the function is too high there.
    pub fn visit(&self, function: &MinAffine, mut visit: impl FnMut(&[Datum], f64)) {
        let mut data = Vec::new();
        for stage in &self.stages {
            data.clear();
            data.extend(stage.counts.iter().map(|&(node, count)| {
                let node = &self.tree.nodes[node];
                let point = function.at(&node.features);
                Datum { node, count, expected: node.trials * chance(&point), point }
            }));
            let excess = data.iter().map(|datum| datum.expected).sum::<f64>() / stage.total;
            data.iter_mut().for_each(|datum| datum.expected /= excess);
            visit(&data, ln(excess) - stage.unit);
        }
    }

    pub fn derivatives(&self, function: &MinAffine) -> Derivatives {
        let (size, width) = (function.parameters.len(), function.width());
        let mut sums = Derivatives {
            loss: 0.0,
            descent: DVector::zeros(size),
            curvature: DMatrix::zeros(size, size),
        };
        let mut active = Vec::new();
        self.visit(function, |data, miss| {
            let (mut mean, mut total) = (DVector::zeros(size), 0.0);
            for Datum { point, count, expected, .. } in data {
                total += expected;
                sums.loss -= if *count > 0.0 { count * ln(expected.max(1e-300)) } else { 0.0 };
                let inputs = &point.inputs[..width];
                active.clear();
                active.extend(
                    (0..).step_by(width).zip(point.shares).filter(|&(_, share)| share > 0.0),
                );
                for (at, &(first, share)) in active.iter().enumerate() {
                    add(
                        &mut sums.descent.as_mut_slice()[first..],
                        (count - expected) * share,
                        inputs,
                    );
                    add(&mut mean.as_mut_slice()[first..], expected * share, inputs);
                    for (column, input) in (first..).zip(inputs) {
                        for &(top, other) in &active[at..] {
                            let entries = &mut sums.curvature.as_mut_slice()[column * size + top..];
                            add(entries, expected * share * other * input, inputs);
                        }
                    }
                }
            }
            mean /= total;
            sums.loss += LEVEL_PRECISION * miss * miss / 2.0;
            sums.descent.axpy(-LEVEL_PRECISION * miss, &mean, 1.0);
            sums.curvature.ger(LEVEL_PRECISION - total, &mean, &mean, 1.0);
        });
        sums.curvature.fill_upper_triangle_with_lower_triangle();
        sums
    }
}

fn chance(point: &Point) -> f64 {
    exp(point.value.clamp(-650.0, 50.0))
}

/// Adds `factor` times `values` to the first of `sums`.
#[inline]
pub(super) fn add(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}
