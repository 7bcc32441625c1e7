//! Plot axes with round ticks at any magnitude. Those of `plotters` fail below about 1e-10.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use seldom_maths::{log10, pow};

/// About as many ticks as fit beside a panel without crowding it.
const TICKS: f64 = 7.0;
/// The share of the axis that is left free at each end.
const PADDING: f64 = 0.04;

/// A linear or logarithmic axis.
#[derive(Clone)]
pub struct Axis {
    is_log: bool,
    /// The ends, as logarithms if the axis is logarithmic.
    low: f64,
    high: f64,
    ticks: Vec<f64>,
}

impl Axis {
    /// One from `low` to `high`, with ticks at whole numbers only if `is_whole`.
    pub fn linear(low: f64, high: f64, is_whole: bool) -> Self {
        // Values that differ by rounding alone are one.
        let span = if high - low > 1e-9 * high.abs() {
            high - low
        } else if low == 0.0 {
            1.0
        } else {
            low.abs()
        };
        let (low, high) = (low - PADDING * span, high + PADDING * span);
        let step = round_step((high - low) / TICKS).max(f64::from(is_whole));
        Self { is_log: false, low, high, ticks: multiples(step, low, high).collect() }
    }

    /// One from `low` to `high`, which are positive and at least a factor of 5 apart.
    pub fn log(low: f64, high: f64) -> Self {
        let Self { low, high, .. } = Self::linear(log10(low), log10(high), false);
        // Two or three decades have room for ticks between the powers of ten.
        let factors: &[f64] = if high - low < 2.5 { &[1.0, 2.0, 5.0] } else { &[1.0] };
        let decades = multiples(round_step((high - low) / (TICKS + 3.0)).max(1.0), low - 1.0, high);
        let ticks = decades.flat_map(|power| factors.iter().map(move |it| it * pow(10.0, power)));
        let ticks = ticks.filter(|tick| (low..=high).contains(&log10(*tick))).collect();
        Self { is_log: true, low, high, ticks }
    }

    /// Its ticks, each with its label.
    pub fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        self.ticks.iter().map(|tick| (*tick, self.format_ext(tick)))
    }
}

/// The least of 1, 2 and 5 times a power of ten that is at least `least`.
fn round_step(least: f64) -> f64 {
    let unit = pow(10.0, log10(least).floor());
    [1.0, 2.0, 5.0].map(|it| it * unit).into_iter().find(|&it| it >= least).unwrap_or(10.0 * unit)
}

fn multiples(step: f64, low: f64, high: f64) -> impl Iterator<Item = f64> {
    ((low / step).ceil() as i64..=(high / step).floor() as i64).map(move |it| it as f64 * step)
}

impl Ranged for Axis {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    /// A value beyond an end is drawn at that end.
    fn map(&self, &value: &f64, (first, last): (i32, i32)) -> i32 {
        let value = if self.is_log { log10(value.max(0.0)) } else { value };
        let share = ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0);
        first + (share * f64::from(last - first)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.clone()
    }

    fn range(&self) -> Range<f64> {
        let value = |end| if self.is_log { pow(10.0, end) } else { end };
        value(self.low)..value(self.high)
    }
}

impl ValueFormatter<f64> for Axis {
    /// All ticks of an axis have an exponent, or none has.
    fn format_ext(&self, &tick: &f64) -> String {
        // Ticks are round but for the last bits.
        let tick: f64 = format!("{tick:.11e}").parse().unwrap_or(tick);
        let is_plain = |it: &f64| *it == 0.0 || (0.00099..999_999.0).contains(&it.abs());
        if tick == 0.0 || self.ticks.iter().all(is_plain) {
            tick.to_string()
        } else {
            power(&format!("{tick:e}"))
        }
    }
}

/// A `number` such as `2e-9` as a book prints it: 2×10⁻⁹.
pub fn power(number: &str) -> String {
    const RAISED: [char; 10] = ['⁰', '¹', '²', '³', '⁴', '⁵', '⁶', '⁷', '⁸', '⁹'];
    let Some((digits, exponent)) = number.split_once('e') else { return number.into() };
    let raised = exponent.chars().map(|it| it.to_digit(10).map_or('⁻', |it| RAISED[it as usize]));
    let factor = if digits == "1" { String::new() } else { format!("{digits}×") };
    format!("{factor}10{}", String::from_iter(raised))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ticks_are_round_at_any_magnitude() {
        for (axis, labels) in [
            (Axis::linear(4.0, 6.0, true), "4 5 6"),
            (Axis::linear(0.1, 0.35, false), "0.1 0.15 0.2 0.25 0.3 0.35"),
            (
                Axis::linear(0.0, 3e-40, false),
                "0 5×10⁻⁴¹ 10⁻⁴⁰ 1.5×10⁻⁴⁰ 2×10⁻⁴⁰ 2.5×10⁻⁴⁰ 3×10⁻⁴⁰",
            ),
            (Axis::log(1.0, 50.0), "1 2 5 10 20 50"),
            (Axis::log(1e-100, 1e-1), "10⁻¹⁰⁰ 10⁻⁸⁰ 10⁻⁶⁰ 10⁻⁴⁰ 10⁻²⁰ 10⁰"),
        ] {
            let found = Vec::from_iter(axis.ticks().map(|(_, label)| label));
            assert_eq!(found.join(" "), labels);
        }
    }
}
