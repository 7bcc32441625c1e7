//! Where a function could gain by another feature or another plane.

use nalgebra::{Cholesky, DMatrix, DVector, Dyn};

use super::likelihood::{Datum, Likelihood, add};
use super::min_affine::{MinAffine, SOFTNESS};

/// Factorises a `matrix` that is positive definite but for rounding.
pub(super) fn factorise(mut matrix: DMatrix<f64>) -> Option<Cholesky<f64, Dyn>> {
    let diagonal = matrix.diagonal();
    [1e-9, 1e-6, 1e-3].into_iter().find_map(|damping| {
        matrix.set_diagonal(&(&diagonal * (1.0 + damping)));
        matrix.clone().cholesky()
    })
}

/// Adds `factor` times the outer product of `left` and `right` to `matrix`.
fn add_product(matrix: &mut DMatrix<f64>, factor: f64, left: &[f64], right: &[f64]) {
    let columns = matrix.as_mut_slice().chunks_exact_mut(left.len());
    columns.zip(right).for_each(|(column, entry)| add(column, factor * entry, left));
}

/// The score test: by feature, in standard errors, how much of the residuals it explains that the
/// function's own features do not.
pub(super) fn scores(pilot: &Likelihood, function: &MinAffine, precisions: &[f64]) -> Vec<f64> {
    let count = precisions.len();
    let mut overlaps = DMatrix::zeros(count, function.features.len());
    let (mut pulls, mut sizes) = (vec![0.0; count], precisions.to_vec());
    let (mut centred, mut own) = (vec![0.0; count], vec![0.0; function.features.len()]);
    pilot.visit(function, |data, _| {
        let total: f64 = data.iter().map(|datum| datum.expected).sum();
        let mut mean = vec![0.0; count];
        data.iter().for_each(|datum| add(&mut mean, datum.expected / total, &datum.node.features));
        for Datum { node, count, expected, .. } in data {
            centred.copy_from_slice(&node.features);
            add(&mut centred, -1.0, &mean);
            own.iter_mut()
                .zip(&function.features)
                .for_each(|(own, &feature)| *own = centred[feature]);
            add_product(&mut overlaps, *expected, &centred, &own);
            add(&mut pulls, count - expected, &centred);
            sizes
                .iter_mut()
                .zip(&centred)
                .for_each(|(size, value)| *size += expected * value * value);
        }
    });
    let mut known = overlaps.select_rows(&function.features);
    for (at, &feature) in function.features.iter().enumerate() {
        known[(at, at)] = sizes[feature];
    }
    let Some(known) = factorise(known) else { return vec![0.0; count] };
    let explained = known.solve(&overlaps.transpose());
    let score = |feature: usize| {
        let (mut pull, mut new) = (pulls[feature], sizes[feature]);
        for (at, &own) in function.features.iter().enumerate() {
            pull -= explained[(at, feature)] * pulls[own];
            new -= explained[(at, feature)] * overlaps[(feature, at)];
        }
        Some(pull / new.sqrt()).filter(|score| score.is_finite()).unwrap_or(0.0)
    };
    (0..count).map(score).collect()
}

/// The second moments of the inputs of the states on one plane.
#[derive(Clone)]
pub(super) struct Moments {
    /// Weighted by the expected counts.
    spread: DMatrix<f64>,
    /// Weighted by the excess of those over the counts found.
    excess: DMatrix<f64>,
}

impl Moments {
    /// Those of each plane of `function`.
    pub fn of(pilot: &Likelihood, function: &MinAffine) -> Vec<Self> {
        let zeros = DMatrix::zeros(function.width(), function.width());
        let mut all = vec![Self { spread: zeros.clone(), excess: zeros }; function.planes().len()];
        pilot.visit(function, |data, _| {
            for Datum { point, count, expected, .. } in data {
                let inputs = &point.inputs[..function.width()];
                for (moments, share) in
                    all.iter_mut().zip(point.shares).filter(|&(_, share)| share > 0.0)
                {
                    add_product(&mut moments.spread, share * expected, inputs, inputs);
                    add_product(&mut moments.excess, share * (expected - count), inputs, inputs);
                }
            }
        });
        all
    }

    pub fn merged(self, other: Self) -> Self {
        Self { spread: self.spread + other.spread, excess: self.excess + other.excess }
    }

    /// The expected counts on the plane.
    pub fn mass(&self) -> f64 {
        self.spread[(0, 0)]
    }

    /// How promising it is to cut the plane in two, and by how much to turn the halves: along the
    /// direction in which it is most too high at both ends.
    pub fn cut(&self) -> Option<(f64, DVector<f64>)> {
        let ridge =
            DMatrix::from_diagonal(&self.spread.diagonal().map(|entry| 1e-7 * entry + 1e-3));
        let whiten = (&self.spread + ridge).cholesky()?.l().try_inverse()?;
        let eigen =
            (&whiten * &self.excess * whiten.transpose()).try_symmetric_eigen(1e-9, 1000)?;
        let (best, value) = eigen.eigenvalues.argmax();
        let turn = whiten.transpose()
            * eigen.eigenvectors.columns(best, 1)
            * (SOFTNESS * self.mass().sqrt());
        (value > 0.0)
            .then(|| (value * value * self.mass(), DVector::from_column_slice(turn.as_slice())))
    }
}
