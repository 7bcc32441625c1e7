//! Interval arithmetic: what a formula can be while each quantity lies within its bounds.

use seldom_model::{BinaryOp, Expr, FoldOp, UnaryOp};

use super::number::Number;

/// A best guess, and bounds that hold the truth. A truth value that is open has the bounds 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Enclosure {
    /// It is NaN where the guesses of the operands give no value, as in 0/0.
    pub point: Number,
    pub lower: Number,
    pub upper: Number,
}

/// What a comparison of two enclosures that overlap says.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Overlap {
    /// Nothing.
    IsOpen,
    /// That the values are equal: they differ by rounding at most.
    IsEqual,
}

impl Enclosure {
    pub fn new(point: f64, lower: f64, upper: f64) -> Self {
        Self { point: point.into(), lower: lower.into(), upper: upper.into() }
    }

    pub fn exactly(value: f64) -> Self {
        Self::around(value.into(), [value.into()])
    }

    /// One minus it.
    pub fn complement(self) -> Self {
        self.monotone(|value| Number::ONE - value)
    }

    /// The guess, the lower and the upper bound as floats.
    pub fn rounded(self) -> [f64; 3] {
        [self.point, self.lower, self.upper].map(Number::rounded)
    }

    pub fn width(self) -> f64 {
        if self.lower == self.upper { 0.0 } else { (self.upper - self.lower).rounded() }
    }

    /// The most by which the guess is off.
    pub fn error(self) -> f64 {
        greatest(self.point - self.lower, self.upper - self.point).rounded()
    }

    /// Half the width over the size of the guess; infinite if that tells nothing.
    pub fn rel_error(self) -> f64 {
        let error = self.width() / 2.0 / self.point.rounded().abs();
        match self.width() {
            0.0 => 0.0,
            _ if error.is_nan() => f64::INFINITY,
            _ => error,
        }
    }

    pub fn holds_zero(self) -> bool {
        self.lower <= Number::ZERO && Number::ZERO <= self.upper
    }

    /// Whether it is true, if that is certain either way.
    pub fn truth(self) -> Option<bool> {
        (!self.holds_zero() || self.width() == 0.0).then_some(!self.holds_zero())
    }

    fn of_truth(guess: bool, truth: Option<bool>) -> Self {
        truth.map_or(Self::new(guess.into(), 0.0, 1.0), |truth| Self::exactly(truth.into()))
    }

    /// From the least to the greatest of the `ends` that have a value; everything if none has.
    fn around(point: Number, ends: impl IntoIterator<Item = Number>) -> Self {
        let ends = ends.into_iter().filter(|end| !end.rounded().is_nan()).map(|end| (end, end));
        let hull =
            ends.reduce(|(lower, upper), (end, _)| (least(lower, end), greatest(upper, end)));
        let (lower, upper) = hull.unwrap_or((-Number::INFINITY, Number::INFINITY));
        Self { point, lower, upper }
    }

    fn monotone(self, function: impl Fn(Number) -> Number) -> Self {
        Self::around(function(self.point), [self.lower, self.upper].map(function))
    }

    /// The image of a function that is monotone in each argument.
    fn corners(self, other: Self, function: impl Fn(Number, Number) -> Number) -> Self {
        let edge = |at| [other.lower, other.upper].map(|other| function(at, other));
        Self::around(function(self.point, other.point), [self.lower, self.upper].map(edge).concat())
    }

    /// The part of it that is not negative, if there is one.
    fn not_negative(self) -> Self {
        Self { lower: least(greatest(self.lower, Number::ZERO), self.upper), ..self }
    }

    fn unary(self, op: UnaryOp) -> Self {
        let ceil = |value: Number| -(-value).floor();
        match op {
            UnaryOp::Not => Self::of_truth(self.point == Number::ZERO, self.truth().map(|it| !it)),
            UnaryOp::Negate => self.monotone(|value| -value),
            UnaryOp::Floor => self.monotone(Number::floor),
            UnaryOp::Ceil => self.monotone(ceil),
            UnaryOp::Truncate => {
                self.monotone(|it| if it < Number::ZERO { ceil(it) } else { it.floor() })
            }
            UnaryOp::Abs if self.holds_zero() => {
                Self { lower: Number::ZERO, ..self.monotone(Number::abs) }
            }
            UnaryOp::Abs => self.monotone(Number::abs),
            UnaryOp::Sign => self.monotone(|value| op.apply(value.rounded()).into()),
            UnaryOp::Sqrt => self.not_negative().monotone(|value| value.pow(0.5.into())),
            UnaryOp::Ln => self.not_negative().monotone(Number::ln),
        }
    }

    fn divided(self, by: Self) -> Self {
        if by.lower < Number::ZERO && by.holds_zero() {
            return Self::around(self.point / by.point, []);
        }
        self.corners(by, |a, b| a / b)
    }

    fn power(self, exponent: Self) -> Self {
        let corners = self.corners(exponent, Number::pow);
        let is_whole = exponent.width() == 0.0 && exponent.point == exponent.point.floor();
        match (is_whole, self.holds_zero()) {
            _ if self.lower >= Number::ZERO => corners,
            (true, false) => corners,
            (true, true) if exponent.point > Number::ZERO => {
                Self { lower: least(corners.lower, Number::ZERO), ..corners }
            }
            _ => Self::around(corners.point, []),
        }
    }

    fn binary(self, op: BinaryOp, other: Self, overlap: Overlap) -> Self {
        match op {
            BinaryOp::Divide => self.divided(other),
            BinaryOp::Power => self.power(other),
            BinaryOp::Log => self.unary(UnaryOp::Ln).divided(other.unary(UnaryOp::Ln)),
            BinaryOp::Remainder | BinaryOp::Modulo => {
                let point = op.apply(self.point.rounded(), other.point.rounded()).into();
                Self::around(point, (self.width() + other.width() == 0.0).then_some(point))
            }
            _ => self.compared(op, other, overlap),
        }
    }

    fn compared(self, op: BinaryOp, other: Self, overlap: Overlap) -> Self {
        let order = |a: Number, b: Number| a.partial_cmp(&b).map_or(0, |order| order as i8);
        let (least, greatest) = (order(self.lower, other.upper), order(self.upper, other.lower));
        let is_finite = (self.width() + other.width()).is_finite();
        let is_tie = overlap == Overlap::IsEqual && is_finite && least <= 0 && greatest >= 0;
        let holds = |order: i8| op.apply(order.into(), 0.0) != 0.0;
        let mut orders = if is_tie { 0..=0 } else { least..=greatest };
        let first = holds(*orders.start());
        let is_certain = orders.all(|order| holds(order) == first);
        Self::of_truth(holds(order(self.point, other.point)), is_certain.then_some(first))
    }

    fn folded(self, op: FoldOp, other: Self) -> Self {
        let truth = |it: Self| Self::of_truth(it.point != Number::ZERO, it.truth());
        match op {
            FoldOp::And => truth(self).corners(truth(other), least),
            FoldOp::Or => truth(self).corners(truth(other), greatest),
            FoldOp::Sum => self.corners(other, |a, b| a + b),
            FoldOp::Product => self.corners(other, |a, b| a * b),
            FoldOp::Min => self.corners(other, least),
            FoldOp::Max => self.corners(other, greatest),
        }
    }

    /// That of `formula`, whose variables are the `quantities`.
    pub fn of(formula: &Expr, quantities: &[Self], overlap: Overlap) -> Self {
        let of = |part: &Expr| Self::of(part, quantities, overlap);
        let found = match formula {
            Expr::Variable(index) => quantities.get(*index).copied(),
            Expr::Unary(op, operand) => Some(of(operand).unary(*op)),
            Expr::Binary(op, left, right) => Some(of(left).binary(*op, of(right), overlap)),
            Expr::Fold(op, operands) => operands.iter().map(of).reduce(|a, b| a.folded(*op, b)),
            Expr::If(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(of);
                let likely = if condition.point == Number::ZERO { otherwise } else { then };
                let ends = [then.lower, then.upper, otherwise.lower, otherwise.upper];
                Some(condition.truth().map_or(Self::around(likely.point, ends), |_| likely))
            }
            other => other.constant().map(Self::exactly),
        };
        found.unwrap_or(Self::exactly(f64::NAN))
    }
}

fn least(a: Number, b: Number) -> Number {
    if b < a { b } else { a }
}

fn greatest(a: Number, b: Number) -> Number {
    if b > a { b } else { a }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whatever values the quantities have within their bounds, the plain value lies within ours.
    #[test]
    fn every_operator_encloses_its_values() {
        use {BinaryOp::*, FoldOp::*, UnaryOp::*};
        let [x, y] = [0, 1].map(Expr::Variable);
        let unary = [Not, Negate, Floor, Ceil, Truncate, Abs, Sign, Sqrt, Ln];
        let binary = [Divide, Remainder, Modulo, Power, Log, Equal, NotEqual, Less, LessOrEqual];
        let formulas = (unary.map(|op| Expr::unary(op, x.clone())).into_iter())
            .chain(binary.map(|op| Expr::binary(op, x.clone(), y.clone())))
            .chain(
                [And, Or, Sum, Product, Min, Max].map(|op| Expr::fold(op, [x.clone(), y.clone()])),
            )
            .chain([Expr::choice(x.clone(), y.clone(), 7.0.into())]);
        let grid = [-3, -2, -1, 0, 1, 2, 3];
        let spans = Vec::from_iter(grid.iter().flat_map(|&a| (a..=3).map(move |b| (a, b))));
        for formula in formulas {
            for (one, other) in spans.iter().flat_map(|a| spans.iter().map(move |b| (a, b))) {
                for values in (one.0..=one.1).flat_map(|a| (other.0..=other.1).map(move |b| [a, b]))
                {
                    let given = [(values[0], one), (values[1], other)]
                        .map(|(at, span)| Enclosure::new(at.into(), span.0.into(), span.1.into()));
                    let [point, lower, upper] =
                        Enclosure::of(&formula, &given, Overlap::IsOpen).rounded();
                    let truth = formula.value(&values).unwrap();
                    let is_right = (point - truth).abs() < 1e-12
                        && (lower - 1e-12..=upper + 1e-12).contains(&truth);
                    assert!(is_right || !truth.is_finite(), "{formula:?} of {given:?} is {truth}");
                }
            }
        }
    }
}
