//! The family of functions that is fitted: the least of a few planes over chosen features.
//!
//! The logarithm of a hitting probability is close to linear along the likeliest way to the goal,
//! and bends down to either side of it, as where a queue far upstream is longer than is of use.

use nalgebra::DVector;
use seldom_maths::{exp, ln};

/// The width over which the fit rounds off the edge between two planes. It lets a gradient reach
/// both, and moves the value by at most 0.2, which is too little to be worth a round.
pub(super) const SOFTNESS: f64 = 0.3;
/// The most planes. Each is evaluated at every event, and a network needs about one for each queue.
pub(super) const MOST_PLANES: usize = 10;
/// The most features that are used. A step of the fit costs the square of their number.
pub(super) const MOST_FEATURES: usize = 20;

/// The least of some planes.
#[derive(Clone, Debug)]
pub(super) struct MinAffine {
    /// Indices of the features that it reads.
    pub features: Vec<usize>,
    /// For each plane in turn, its height and then its slope along each of them.
    pub parameters: DVector<f64>,
    /// The parameters before the present round, to which they keep where the data are few.
    pub prior_means: DVector<f64>,
}

/// A [`MinAffine`] at one state.
pub(super) struct Point {
    /// 1, and then the features that the function reads.
    pub inputs: [f64; MOST_FEATURES + 1],
    pub value: f64,
    /// The share of each plane in the value; 0 where it is too small to matter.
    pub shares: [f64; MOST_PLANES],
}

impl MinAffine {
    /// The first feature itself.
    pub fn identity() -> Self {
        let parameters = DVector::from_column_slice(&[0.0, 1.0]);
        Self { features: vec![0], prior_means: parameters.clone(), parameters }
    }

    /// The parameters of one plane.
    pub fn width(&self) -> usize {
        self.features.len() + 1
    }

    pub fn planes(&self) -> std::slice::ChunksExact<'_, f64> {
        self.parameters.as_slice().chunks_exact(self.width())
    }

    /// The function at a state with the given values of all features.
    #[inline]
    pub fn at(&self, features: &[f64]) -> Point {
        let (mut inputs, mut shares) = ([1.0; MOST_FEATURES + 1], [0.0; MOST_PLANES]);
        inputs[1..]
            .iter_mut()
            .zip(&self.features)
            .for_each(|(input, &feature)| *input = features[feature]);
        let mut least = f64::INFINITY;
        for (share, plane) in shares.iter_mut().zip(self.planes()) {
            *share = plane.iter().zip(&inputs).map(|(slope, input)| slope * input).sum();
            least = least.min(*share);
        }
        let used = &mut shares[..self.planes().len()];
        for share in &mut *used {
            let excess = (*share - least) / SOFTNESS;
            *share = if excess < 5.0 { exp(-excess) } else { 0.0 };
        }
        let total: f64 = used.iter().sum();
        if total > 1.0 {
            used.iter_mut().for_each(|share| *share /= total);
            least -= SOFTNESS * ln(total);
        }
        Point { inputs, value: least, shares }
    }

    /// The same function, reading `feature` too with slopes of 0.
    pub fn with_feature(&self, feature: usize) -> Self {
        let features = [&self.features[..], &[feature]].concat();
        self.rebuilt(features, 0..self.planes().len(), &[0.0])
    }

    /// The function of the planes with the given numbers.
    pub fn with_planes(&self, planes: impl Iterator<Item = usize> + Clone) -> Self {
        self.rebuilt(self.features.clone(), planes, &[])
    }

    fn rebuilt(
        &self,
        features: Vec<usize>,
        planes: impl Iterator<Item = usize> + Clone,
        added: &[f64],
    ) -> Self {
        let rebuild = |old: &DVector<f64>| {
            let plane = |plane: usize| {
                old.as_slice()[plane * self.width()..][..self.width()].iter().chain(added)
            };
            planes.clone().flat_map(plane).copied().collect::<Vec<f64>>().into()
        };
        Self {
            features,
            parameters: rebuild(&self.parameters),
            prior_means: rebuild(&self.prior_means),
        }
    }
}
