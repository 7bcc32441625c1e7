//! Integrals of several functions at once, by Lobatto's rule with four points and its Kronrod extension
//! (Gander and Gautschi 2000). The rule reads both ends of each piece, so no sudden change there can hide.

/// The share of a piece's own area that it may be off by, whatever else is allowed.
const TOLERANCE: f64 = 1e-12;

/// The integrals of the entries of `height` between the `ends`. Pieces are divided until each of the
/// first entries is off by no more than it is `allowed`.
pub fn integral<E>(
    height: &impl Fn(f64) -> Result<Vec<f64>, E>,
    ends: [f64; 2],
    allowed: &[f64],
) -> Result<Vec<f64>, E> {
    piece(height, ends, [&height(ends[0])?, &height(ends[1])?], allowed)
}

fn piece<E>(
    height: &impl Fn(f64) -> Result<Vec<f64>, E>,
    [from, to]: [f64; 2],
    [first, last]: [&[f64]; 2],
    allowed: &[f64],
) -> Result<Vec<f64>, E> {
    let (half, outer, inner) = ((to - from) / 2.0, (2.0_f64 / 3.0).sqrt(), 0.2_f64.sqrt());
    let mut places =
        [-1.0, -outer, -inner, 0.0, inner, outer, 1.0].map(|it| from + half + it * half);
    (places[0], places[6]) = (from, to);
    let within = places[1..6].iter().map(|&place| height(place)).collect::<Result<Vec<_>, E>>()?;
    let heights = [first, &within[0], &within[1], &within[2], &within[3], &within[4], last];
    let rule = |weights: [f64; 4], entry: usize| {
        let pair = |at: usize| weights[at] * (heights[at][entry] + heights[6 - at][entry]);
        half * (0..4).map(pair).sum::<f64>() / weights.iter().sum::<f64>()
    };
    let mut areas =
        Vec::from_iter((0..first.len()).map(|it| rule([77.0, 432.0, 625.0, 336.0], it)));
    let is_off = |(entry, allowed): (usize, &f64)| {
        (areas[entry] - rule([1.0, 0.0, 5.0, 0.0], entry)).abs()
            > allowed.max(TOLERANCE * areas[entry])
    };
    if allowed.iter().enumerate().any(is_off) && places.is_sorted_by(|a, b| a < b) {
        areas.fill(0.0);
        for (&ends, &heights) in places.array_windows().zip(heights.array_windows()) {
            add(&mut areas, 1.0, &piece(height, ends, heights, allowed)?);
        }
    }
    Ok(areas)
}

/// Adds `values` times `factor` to the first entries of `sums`.
pub fn add(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += factor * value);
}
