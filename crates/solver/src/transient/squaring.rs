//! Very long times in small chains: the dense matrix of one unit of time, squared again and again.

use seldom_maths::log2;

use super::{Reading, add_scaled};
use crate::{Budget, Error, flushed};

/// The multiplications that the time `length` takes in a chain of `states`.
pub fn work(states: usize, length: f64) -> f64 {
    /// About what it takes to set up one entry of the first matrix: some hundred Poisson terms,
    /// each a visit to the edges of a state.
    const SET_UP: f64 = 1000.0;
    let states = states as f64;
    states * states * (SET_UP + states * log2(length.max(1.0)))
}

/// What `follow` gives step by step, by the binary digits of `length`.
pub fn expect(
    follow: impl Fn(Vec<f64>, f64, Reading) -> Result<Vec<f64>, Error>,
    values: Vec<f64>,
    length: f64,
    reading: Reading,
    budget: &Budget,
) -> Result<Vec<f64>, Error> {
    let size = values.len();
    // The matrix of the present power of two, by columns, and what is earned in that time.
    let mut columns =
        first_matrix(size, |unit| budget.report(size, 0.0).and(follow(unit, 1.0, Reading::End)))?;
    let mut earned = match reading {
        Reading::End | Reading::Distribution => vec![0.0; size],
        Reading::Total => follow(values.clone(), 1.0, reading)?,
    };
    let mut result = follow(values, length.fract(), reading)?;
    let mut whole = length.floor();
    while whole > 0.0 {
        if whole % 2.0 == 1.0 && reading == Reading::Distribution {
            result = carried(&columns, &result);
        } else if whole % 2.0 == 1.0 {
            result = apply(&columns, &result, earned.clone());
        }
        earned = apply(&columns, &earned, earned.clone());
        let done = 1.0 - log2(whole) / log2(length + 1.0);
        columns = squared(&columns, || budget.report(size, done))?;
        whole = (whole / 2.0).floor();
    }
    Ok(result)
}

/// The columns that `follow` makes of the unit vectors of this `size`.
pub fn first_matrix(
    size: usize,
    follow: impl Fn(Vec<f64>) -> Result<Vec<f64>, Error>,
) -> Result<Vec<Vec<f64>>, Error> {
    (0..size)
        .map(|state| follow((0..size).map(|other| f64::from(other == state)).collect()))
        .collect()
}

/// The distribution `chances` times the matrix.
pub fn carried(columns: &[Vec<f64>], chances: &[f64]) -> Vec<f64> {
    columns.iter().map(|column| column.iter().zip(chances).map(|(p, q)| p * q).sum()).collect()
}

/// `sum` plus the matrix times `values`.
fn apply(columns: &[Vec<f64>], values: &[f64], mut sum: Vec<f64>) -> Vec<f64> {
    for (column, &value) in columns.iter().zip(values).filter(|&(_, &value)| value > 0.0) {
        add_scaled(&mut sum, value, column);
    }
    sum
}

/// The square of a stochastic matrix. Its rows are scaled to add up to 1 again, or else their
/// rounding errors would double each time.
pub fn squared(
    columns: &[Vec<f64>],
    go_on: impl Fn() -> Result<(), Error>,
) -> Result<Vec<Vec<f64>>, Error> {
    let zeros = || vec![0.0; columns.len()];
    let square = columns.iter().map(|column| go_on().map(|()| apply(columns, column, zeros())));
    let mut square = square.collect::<Result<Vec<_>, _>>()?;
    let totals = apply(&square, &vec![1.0; columns.len()], zeros());
    for column in &mut square {
        column.iter_mut().zip(&totals).for_each(|(entry, total)| *entry = flushed(*entry / total));
    }
    Ok(square)
}
