//! Fitting a function to several independent pilots.
//!
//! The states of one pilot are related, so what looks significant within it may be one branch's
//! luck. A feature or a plane is therefore taken only if every pilot speaks for it.

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;
use seldom_maths::square;

use super::likelihood::Likelihood;
use super::min_affine::{MOST_FEATURES, MOST_PLANES, MinAffine, SOFTNESS};
use super::selection::{Moments, factorise, scores};

/// The gain in log-likelihood that a new parameter must bring. It is that of four standard errors,
/// since the best of dozens of candidates is taken, on data that are not independent.
const PRICE: f64 = 8.0;
/// How often the counts are worked out anew from the function that they have given. Each round
/// begins where the last ended, so a round need not converge.
const SWEEPS: usize = 2;
/// The most features, and the most planes, that are added at a time. The next round tries them on
/// fresh pilots before more are built on them.
const NEW_FEATURES: usize = 6;
const NEW_PLANES: usize = 2;
/// A plane with a smaller share of the states is fixed by nothing, and could cut off what was not
/// seen.
const LEAST_SHARE: f64 = 0.01;

/// Independent pilots, and what is known beforehand of the slopes.
pub(super) struct Fit<'a> {
    pub pilots: Vec<Likelihood>,
    /// By feature, one over the variance of the change in its slope that one round may bring.
    pub precisions: &'a [f64],
}

/// The loss of a function in each pilot, and in all with the prior; and the Gauss-Newton step.
struct Evaluation {
    losses: Vec<f64>,
    loss: f64,
    step: Option<DVector<f64>>,
}

impl Fit<'_> {
    /// Makes `function` fit the pilots, with more features and planes where they call for them.
    pub fn refine(&mut self, function: &mut MinAffine) {
        function.prior_means = function.parameters.clone();
        let mut losses = Vec::new();
        let mut is_growing = true;
        for _ in 0..SWEEPS {
            self.pilots.par_iter_mut().for_each(|pilot| pilot.revalue(function));
            losses = self.descend(function, 3);
            is_growing = is_growing && self.add_features(function);
            if is_growing {
                losses = self.descend(function, 3);
            }
        }
        for _ in 0..NEW_PLANES {
            if !self.add_plane(function, &mut losses) {
                break;
            }
        }
    }

    fn each<T: Send>(&self, work: impl Fn(&Likelihood) -> T + Sync + Send) -> Vec<T> {
        self.pilots.par_iter().map(work).collect()
    }

    fn evaluate(&self, function: &MinAffine) -> Evaluation {
        let plane = || {
            [1e-2]
                .into_iter()
                .chain(function.features.iter().map(|&feature| self.precisions[feature]))
        };
        let prior = DVector::from_iterator(
            function.parameters.len(),
            function.planes().flat_map(|_| plane()),
        );
        let drift = &function.prior_means - &function.parameters;
        let (mut descent, mut curvature) =
            (prior.component_mul(&drift), DMatrix::from_diagonal(&prior));
        let (mut loss, mut losses) = (descent.dot(&drift) / 2.0, Vec::new());
        for pilot in self.each(|pilot| pilot.derivatives(function)) {
            loss += *losses.push_mut(pilot.loss);
            (descent, curvature) = (descent + pilot.descent, curvature + pilot.curvature);
        }
        Evaluation { losses, loss, step: factorise(curvature).map(|it| it.solve(&descent)) }
    }

    /// Gauss-Newton steps, each shortened until it lowers the loss. Gives the loss in each pilot.
    fn descend(&self, function: &mut MinAffine, most_steps: usize) -> Vec<f64> {
        let mut current = self.evaluate(function);
        for _ in 0..most_steps {
            let Some(step) = &current.step else { break };
            let mut tried = [1.0, 0.4, 0.1, 0.02].into_iter().map(|length| {
                let moved = MinAffine {
                    parameters: &function.parameters + step * length,
                    ..function.clone()
                };
                (self.evaluate(&moved), moved)
            });
            let Some((lower, better)) = tried.find(|(tried, _)| tried.loss < current.loss) else {
                break;
            };
            let gain = current.loss - lower.loss;
            (current, *function) = (lower, better);
            if gain < 2.0 * PRICE {
                break;
            }
        }
        current.losses
    }

    /// Adds the features that explain most of what is left, and says whether there were any.
    fn add_features(&self, function: &mut MinAffine) -> bool {
        let known = function.features.len();
        if known == MOST_FEATURES.min(self.precisions.len()) {
            return false;
        }
        let scores = self.each(|pilot| scores(pilot, function, self.precisions));
        let strength = |feature: usize| {
            let scores =
                DVector::from_iterator(scores.len(), scores.iter().map(|scores| scores[feature]));
            let agreed = scores.mean().abs() > 2.0 * scores.variance().sqrt();
            (if agreed { square(scores.sum()) / scores.len() as f64 / 2.0 } else { 0.0 }, feature)
        };
        let unused =
            (0..self.precisions.len()).filter(|feature| !function.features.contains(feature));
        let mut strengths: Vec<(f64, usize)> = unused.map(strength).collect();
        strengths.sort_by(|a, b| b.0.total_cmp(&a.0));
        let wanted = strengths
            .iter()
            .take_while(|&&(strength, _)| strength > PRICE.max(strengths[0].0 / 6.0));
        for &(_, feature) in wanted.take((MOST_FEATURES - known).min(NEW_FEATURES)) {
            *function = function.with_feature(feature);
        }
        function.features.len() > known
    }

    /// Drops idle planes and cuts one in two, if that fits clearly better in every pilot.
    fn add_plane(&self, function: &mut MinAffine, losses: &mut Vec<f64>) -> bool {
        let merge = |a: Vec<Moments>, b: Vec<Moments>| {
            a.into_iter().zip(b).map(|(a, b)| a.merged(b)).collect()
        };
        let moments = self
            .each(|pilot| Moments::of(pilot, function))
            .into_iter()
            .reduce(merge)
            .unwrap_or_default();
        let least = LEAST_SHARE * moments.iter().map(Moments::mass).sum::<f64>();
        let busy: Vec<usize> =
            (0..moments.len()).filter(|&plane| moments[plane].mass() >= least).collect();
        *function = function.with_planes(busy.iter().copied());
        let cuts = busy
            .iter()
            .enumerate()
            .filter_map(|(plane, &before)| Some((plane, moments[before].cut()?)));
        let room = busy.len() < MOST_PLANES && function.features.len() > 1;
        let Some((plane, (_, turn))) = cuts.max_by(|a, b| a.1.0.total_cmp(&b.1.0)).filter(|_| room)
        else {
            return false;
        };
        let mut halved = function.with_planes((0..busy.len()).chain([plane]));
        for (half, sign) in [(plane, 1.0), (busy.len(), -1.0)] {
            let mut half = halved.parameters.rows_mut(half * turn.len(), turn.len());
            half.axpy(sign, &turn, 1.0);
            half[0] += SOFTNESS;
        }
        let lower = self.descend(&mut halved, 4);
        let gains: Vec<f64> =
            losses.iter().zip(&lower).map(|(before, after)| before - after).collect();
        let pays = gains.iter().sum::<f64>() > PRICE / 2.0 * function.width() as f64
            && gains.iter().all(|&gain| gain > 0.0);
        if pays {
            (*function, *losses) = (halved, lower);
        }
        pays
    }
}
