//! Fresh values in blocks, by loops without branches that the compiler turns into vector code.
//!
//! They use no fused multiplication, so every processor gives the same bits.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

use seldom_model::Distribution;
use seldom_splitting::Stream;

use super::{normal, sample};

/// The most values of a block. Larger ones gain under 1% on an event.
pub(crate) const BLOCK: usize = 64;

/// Fills `values`, at most a [`BLOCK`], with those of fresh clocks.
#[inline(always)]
pub(crate) fn fill(law: &Distribution, values: &mut [f64], random: &mut Stream) {
    match *law {
        Distribution::Uniform { low, high } => {
            from_words(values, random, |bits| low + (high - low) * below_one(bits));
        }
        Distribution::Exponential { rate } | Distribution::Erlang { phases: 1, rate } => {
            let mean = rate.recip();
            from_words(values, random, |bits| mean * exponential_of(bits));
        }
        // The product of up to 16 such numbers stays far above the least `f64`.
        Distribution::Erlang { phases: phases @ ..=16, rate } => {
            let (mut words, mean) = ([0; BLOCK / 2], rate.recip());
            let (words, mut products) = (&mut words[..values.len().div_ceil(2)], [1.0; BLOCK]);
            for _ in 0..phases {
                random.fill(words);
                let (lows, highs) = products.split_at_mut(words.len());
                for ((low, high), &bits) in lows.iter_mut().zip(highs).zip(&*words) {
                    *low *= coarse_uniform(bits as u32);
                    *high *= coarse_uniform((bits >> 32) as u32);
                }
            }
            values.iter_mut().zip(&products).for_each(|(value, &it)| *value = -mean * ln(it));
        }
        Distribution::Hyperexponential { p, first, second } => {
            let (mut means, first, second) = ([0.0; BLOCK], first.recip(), second.recip());
            let mean = |bits| if below_one(bits) < p { first } else { second };
            from_words(&mut means[..values.len()], random, mean);
            from_words(values, random, exponential_of);
            values.iter_mut().zip(&means).for_each(|(value, mean)| *value *= mean);
        }
        Distribution::Rayleigh { sigma } => {
            from_words(values, random, |bits| sigma * (2.0 * exponential_of(bits)).sqrt());
        }
        Distribution::Weibull { shape, scale } => {
            from_words(values, random, exponential_of);
            let power = shape.recip();
            values.iter_mut().for_each(|value| *value = scale * exp(power * ln(*value)));
        }
        Distribution::Lognormal { mean, deviation } => {
            values.fill_with(|| normal(random));
            values.iter_mut().for_each(|value| *value = exp(mean + deviation * *value));
        }
        Distribution::Pareto { shape, scale } => {
            from_words(values, random, exponential_of);
            let power = shape.recip();
            values.iter_mut().for_each(|value| *value = scale * exp(power * *value));
        }
        _ => values.fill_with(|| sample(law, random)),
    }
}

/// Makes each of `values` from a word of random bits.
#[inline(always)]
fn from_words(values: &mut [f64], random: &mut Stream, make: impl Fn(u64) -> f64) {
    random.fill(bytemuck::cast_slice_mut(values));
    for value in values {
        *value = make(value.to_bits());
    }
}

/// A uniform number in `[0, 1)`.
#[inline(always)]
fn below_one(bits: u64) -> f64 {
    f64::from_bits(1_f64.to_bits() | bits >> 12) - 1.0
}

/// A uniform number in `(0, 1)`, with steps of 2^-32.
#[inline(always)]
fn coarse_uniform(bits: u32) -> f64 {
    const HALF_STEP: f64 = 0.5 / (1_u64 << 32) as f64;
    f64::from_bits(1_f64.to_bits() | u64::from(bits) << 20) - (1.0 - HALF_STEP)
}

/// A positive exponential number with mean 1.
#[inline(always)]
fn exponential_of(bits: u64) -> f64 {
    -ln(below_one(bits) + f64::EPSILON / 2.0)
}

/// The same from 31 bits, in single precision, of which a vector holds twice as many. Its
/// distribution function is off by less than 1e-7, and its tail by less than 1e-9.
#[inline(always)]
pub(crate) fn coarse_exponential_of(bits: u32) -> f64 {
    use std::f32::consts::{FRAC_1_SQRT_2, LN_2};
    let scaled = ((bits >> 1) as i32 as f32 + 0.5).min(((1_u32 << 31) as f32).next_down());
    let bits = scaled.to_bits() + (1_f32.to_bits() - FRAC_1_SQRT_2.to_bits());
    let halvings = (127 + 31 - (bits >> 23) as i32) as f32;
    let near_one = f32::from_bits((bits & (u32::MAX >> 9)) + FRAC_1_SQRT_2.to_bits());
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    let x = ratio * ratio;
    let series = (2.0 + 2.0 / 3.0 * x) + (x * x) * (2.0 / 5.0 + 2.0 / 7.0 * x);
    f64::from(halvings * LN_2 - ratio * series)
}

/// Whole numbers below 2^51 stand in the last bits of their sum with this one.
const SHIFT: f64 = (3_u64 << 51) as f64;

/// The logarithm of a positive normal number, with a relative error below 1e-14.
#[inline(always)]
fn ln(value: f64) -> f64 {
    // It is 2^power times a number near 1, whose logarithm is twice the series of atanh at `ratio`.
    let bits = value.to_bits() + (1_f64.to_bits() - FRAC_1_SQRT_2.to_bits());
    let power = f64::from_bits(SHIFT.to_bits() + (bits >> 52)) - (SHIFT + 1023.0);
    let near_one = f64::from_bits((bits & (u64::MAX >> 12)) + FRAC_1_SQRT_2.to_bits());
    let ratio = (near_one - 1.0) / (near_one + 1.0);
    let (x, term) = (ratio * ratio, |n: f64| 2.0 / n);
    let (x2, pair) = (x * x, |n| term(n) + term(n + 2.0) * x);
    let (x4, four) = (x2 * x2, |n| pair(n) + pair(n + 4.0) * x2);
    power * LN_2 + ratio * (four(1.0) + x4 * (four(9.0) + x4 * term(17.0)))
}

/// The exponential, kept within `e^±708`, with a relative error below 1e-12.
#[inline(always)]
fn exp(value: f64) -> f64 {
    let value = value.clamp(-708.0, 708.0);
    let shifted = value * LOG2_E + SHIFT;
    let rest = value - (shifted - SHIFT) * LN_2;
    let mut series = 1.0;
    for n in (1..12).rev() {
        series = 1.0 + series * (rest * f64::from(n).recip());
    }
    series * f64::from_bits((shifted.to_bits() + 1023) << 52)
}

#[cfg(test)]
mod tests {
    use seldom_splitting::Purpose;

    use super::*;

    #[test]
    fn the_series_are_as_accurate_as_they_claim() {
        for step in -70_000..70_000 {
            let (small, large) = (f64::from(step) * 1e-5, f64::from(step) * 1e-2);
            for power in [small, large] {
                let value = seldom_maths::exp(power);
                let logarithm = seldom_maths::ln(value);
                assert!((exp(power) / value - 1.0).abs() < 1e-12, "exp({power})");
                assert!((ln(value) - logarithm).abs() <= 1e-14 * logarithm.abs(), "ln({value})");
            }
        }
    }

    #[test]
    fn a_coarse_exponential_is_positive_and_near_its_quantile() {
        for bits in (0..u32::MAX).step_by(40_001).chain(0..100).chain([u32::MAX]) {
            let (value, tail) =
                (coarse_exponential_of(bits), f64::from(bits) / f64::from(u32::MAX));
            let miss = (seldom_maths::exp(-value) - tail).abs();
            assert!(value > 0.0 && miss < 1e-9_f64.max(1e-5 * tail).min(1e-7), "{bits}: {miss}");
        }
    }

    #[test]
    fn the_widest_instructions_give_the_same_bits_as_the_plainest() {
        for law in crate::clock::tests::LAWS {
            let (mut plain, mut wide) = ([0.0; BLOCK], [0.0; BLOCK]);
            let stream = || Stream::new(1, Purpose::Estimate, 0);
            fill(&law, &mut plain, &mut stream());
            seldom_maths::vectorised(
                #[inline(always)]
                || fill(&law, &mut wide, &mut stream()),
            );
            assert_eq!(plain, wide, "{law:?}");
        }
    }
}
