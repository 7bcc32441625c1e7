//! Numbers as tables print them.

pub use seldom_axis::power;

use crate::statistics::Mean;

/// What stands where there is no number.
pub const NONE: &str = "-";

/// Three digits, as in `3.36e-6`.
pub fn probability(value: impl Into<Option<f64>>) -> String {
    value.into().filter(|&value| value > 0.0).map_or(NONE.into(), |value| format!("{value:.2e}"))
}

/// Three significant digits from 0.1 up, and never an exponent.
pub fn plain(value: f64) -> String {
    match value {
        _ if !value.is_finite() => NONE.into(),
        ..0.9995 => format!("{value:.3}"),
        ..9.995 => format!("{value:.2}"),
        ..99.95 => format!("{value:.1}"),
        _ => format!("{value:.0}"),
    }
}

/// A relative half-width, as in `±4.2%`. One of 1000% or more says nothing.
pub fn width(share: f64) -> String {
    if share < 10.0 { format!("±{:.1}%", 100.0 * share) } else { NONE.into() }
}

/// A value with its relative half-width, as in `3.36e-6 ±4.2%`.
pub fn estimate(value: f64, share: f64) -> String {
    match probability(value) {
        none if none == NONE => none,
        value if share < 10.0 => format!("{value} {}", width(share)),
        value => format!("{value} ±∞"),
    }
}

/// A `mean` with its standard error if it has one, as in `12.3 ±0.41`.
pub fn with_error(mean: Mean) -> String {
    let value = plain(mean.value);
    let decimals = value.split_once('.').map_or(0, |(_, decimals)| decimals.len());
    if mean.error.is_finite() { format!("{value} ±{:.decimals$}", mean.error) } else { value }
}
