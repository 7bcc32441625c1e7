//! Numbers that keep a small distance from 1, or from any other value.

use std::ops::{Add, Div, Mul, Neg, Sub};

use seldom_maths::{exp, exp_m1, ln, ln_1p, pow};

/// The sum of two floats, of which the second is what rounding the sum would lose: Dekker's
/// double-length arithmetic. So `1 - 3e-100` is less than 1, and 1 minus it is `3e-100` again.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Number(f64, f64);

impl Number {
    pub const ZERO: Self = Self(0.0, 0.0);
    pub const ONE: Self = Self(1.0, 0.0);
    pub const INFINITY: Self = Self(f64::INFINITY, 0.0);

    /// `a + b` without error, by Knuth's two-sum.
    fn sum(a: f64, b: f64) -> Self {
        let sum = a + b;
        let part = sum - a;
        Self(sum, if sum.is_finite() { (a - (sum - part)) + (b - part) } else { 0.0 })
    }

    /// The nearest float. Its zero has no sign.
    pub fn rounded(self) -> f64 {
        self.0 + 0.0
    }

    pub fn abs(self) -> Self {
        if self.0 < 0.0 { -self } else { self }
    }

    pub fn floor(self) -> Self {
        if self.0 == self.0.floor() {
            Self::sum(self.0, self.1.floor())
        } else {
            self.0.floor().into()
        }
    }

    pub fn ln(self) -> Self {
        if (0.5..2.0).contains(&self.0) { ln_1p((self - Self::ONE).0) } else { ln(self.0) }.into()
    }

    pub fn pow(self, exponent: Self) -> Self {
        // The nearest float may have lost the distance from 1, and with it all that the power changes.
        let logarithm = self.ln().0 * exponent.0;
        match logarithm.abs() {
            ..0.1 => Self::sum(1.0, exp_m1(logarithm)),
            0.1.. if self.1 != 0.0 => exp(logarithm).into(),
            _ => pow(self.rounded(), exponent.0).into(),
        }
    }
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self(value, 0.0)
    }
}

impl Neg for Number {
    type Output = Self;
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl Add for Number {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        let Self(sum, lost) = Self::sum(self.0, other.0);
        Self::sum(sum, lost + (self.1 + other.1))
    }
}

impl Sub for Number {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Number {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        let product = self.0 * other.0;
        if !product.is_finite() {
            return product.into();
        }
        let lost = self.0.mul_add(other.0, -product);
        Self::sum(product, lost + (self.0 * other.1 + self.1 * other.0))
    }
}

impl Div for Number {
    type Output = Self;
    fn div(self, other: Self) -> Self {
        let quotient = self.0 / other.rounded();
        if !quotient.is_finite() || !other.0.is_finite() {
            return quotient.into();
        }
        Self::sum(quotient, (self - other * quotient.into()).0 / other.0)
    }
}

#[test]
fn a_small_distance_from_one_survives_arithmetic() {
    let [a, b] = [3e-100, 4e-100].map(|small| Number::ONE - small.into());
    let rest = |number: Number| (Number::ONE - number).rounded();
    let cases = [
        (rest(a * b), 7e-100),
        (rest(b / a), 1e-100),
        (rest(a.pow(1000.0.into())), 3e-97),
        (a.pow(1e100.into()).rounded(), exp(-3.0)),
        (a.ln().rounded(), -3e-100),
    ];
    for (found, truth) in cases {
        assert!((found / truth - 1.0).abs() < 1e-14, "{found:e} is not {truth:e}");
    }
    assert!(b < a && a < Number::ONE);
    assert_eq!(a.floor(), Number::ZERO);
}
