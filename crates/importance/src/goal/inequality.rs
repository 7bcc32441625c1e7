//! Literals read as linear inequalities, and their numeric distances.

use seldom_model::local::{Explorer, Interval};
use seldom_model::{BinaryOp, Expr, FoldOp, UnaryOp};

use crate::distance::times;

/// The share of a step below which a gap is taken for a rounding error: far above that of `f64`,
/// and far below any fraction that a model means.
const ROUNDING: f64 = 1e-9;

/// A literal in the form `c₁ t₁ + … + cₙ tₙ ≥ bound`, or `= bound`.
pub(crate) struct Inequality {
    /// Each coefficient with its term, which is not linear itself.
    pub terms: Vec<(f64, Expr)>,
    pub bound: f64,
    /// Whether the sum must not exceed the bound either.
    pub is_equation: bool,
}

impl Inequality {
    /// Reads `literal`. One that sets no direction, such as `x != 3`, becomes `literal ≥ 1`.
    pub fn new(literal: &Expr, explorer: &Explorer) -> Self {
        Self::comparison(literal, explorer).unwrap_or_else(|| {
            let is_truth = is_whole(literal) && explorer.bounds(literal) == Interval::new(0.0, 1.0);
            let term = if is_truth { literal.clone() } else { !!literal.clone() };
            Self { terms: vec![(1.0, term)], bound: 1.0, is_equation: false }
        })
    }

    fn comparison(literal: &Expr, explorer: &Explorer) -> Option<Self> {
        use BinaryOp::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual};
        let (positive, atom) = match literal {
            Expr::Unary(UnaryOp::Not, atom) => (false, &**atom),
            atom => (true, atom),
        };
        let Expr::Binary(op, left, right) = atom else { return None };
        let mut form = Self { terms: Vec::new(), bound: 0.0, is_equation: false };
        form.add(1.0, left);
        form.add(-1.0, right);
        let Interval { low, high } = explorer.bounds(&form.sum());
        let (upwards, strict) = match (op, positive) {
            (GreaterOrEqual, true) | (Less, false) => (true, false),
            (Greater, true) | (LessOrEqual, false) => (true, true),
            (LessOrEqual, true) | (Greater, false) => (false, false),
            (Less, true) | (GreaterOrEqual, false) => (false, true),
            (Equal, true) | (NotEqual, false) => {
                form.is_equation = low < form.bound && form.bound < high;
                (low < form.bound, false)
            }
            (NotEqual | Equal, _) if form.bound == low || form.bound == high => {
                (form.bound == low, true)
            }
            _ => return None,
        };
        if !upwards {
            form.turn();
        }
        if strict {
            form.bound += if form.is_whole() { 1.0 } else { 2.0 * ROUNDING * form.unit() };
        }
        Some(form)
    }

    fn add(&mut self, factor: f64, expr: &Expr) {
        match expr {
            Expr::Bool(value) => self.bound -= factor * f64::from(*value),
            Expr::Number(value) => self.bound -= factor * value,
            Expr::Unary(UnaryOp::Negate, inner) => self.add(-factor, inner),
            Expr::Fold(FoldOp::Sum, parts) => parts.iter().for_each(|part| self.add(factor, part)),
            _ => match scaled(expr) {
                Some((scale, inner)) => self.add(factor * scale, inner),
                None if factor == 0.0 => {}
                None => self.terms.push((factor, expr.clone())),
            },
        }
    }

    /// Negates both sides.
    pub fn turn(&mut self) {
        self.terms.iter_mut().for_each(|(factor, _)| *factor = -*factor);
        self.bound = -self.bound;
    }

    /// The least size of a coefficient.
    fn unit(&self) -> f64 {
        self.terms.iter().map(|(factor, _)| factor.abs()).fold(f64::INFINITY, f64::min)
    }

    fn is_whole(&self) -> bool {
        let whole = |(factor, term): &(f64, Expr)| factor.fract() == 0.0 && is_whole(term);
        self.bound.fract() == 0.0 && self.terms.iter().all(whole)
    }

    /// Its left-hand side.
    pub fn sum(&self) -> Expr {
        Expr::fold(FoldOp::Sum, self.terms.iter().map(|(factor, term)| times(*factor, term)))
    }

    /// How often the term with the least coefficient must move by 1 until `literal` holds.
    pub fn distance(literal: &Expr, explorer: &Explorer) -> Expr {
        let form = Self::new(literal, explorer);
        let unit = form.unit();
        let mut gap = Expr::from(form.bound) - form.sum();
        if form.is_equation {
            gap = Expr::unary(UnaryOp::Abs, gap);
        }
        if form.is_whole() && unit == 1.0 {
            let never_past = explorer.bounds(&gap).low >= 0.0;
            return if never_past { gap } else { Expr::fold(FoldOp::Max, [0.0.into(), gap]) };
        }
        // Rounding must neither add a step nor decide whether the literal holds.
        let steps = Expr::binary(BinaryOp::Divide, gap, unit.into()) + (-ROUNDING).into();
        let steps = Expr::fold(FoldOp::Max, [1.0.into(), Expr::unary(UnaryOp::Ceil, steps)]);
        Expr::choice(literal.clone(), 0.0.into(), steps)
    }

    /// The literal as "at least so many of these hold", if it counts truth values.
    pub fn count(&self, explorer: &Explorer) -> Option<(usize, Vec<Expr>)> {
        let mut needed = self.bound;
        let mut conditions = Vec::new();
        for (factor, term) in &self.terms {
            if factor.abs() != 1.0 || explorer.bounds(term) != Interval::new(0.0, 1.0) {
                return None;
            }
            needed += f64::from(*factor < 0.0);
            conditions.push(if *factor < 0.0 { !term.clone() } else { term.clone() });
        }
        (self.is_whole() && !self.is_equation).then_some((needed as usize, conditions))
    }
}

/// `expr` as a constant multiple of one of its operands.
fn scaled(expr: &Expr) -> Option<(f64, &Expr)> {
    match expr {
        Expr::Binary(BinaryOp::Divide, left, right) => Some((1.0 / right.constant()?, &**left)),
        Expr::Fold(FoldOp::Product, parts) => {
            let mut varying = parts.iter().filter(|part| part.constant().is_none());
            let only = varying.next().filter(|_| varying.next().is_none())?;
            Some((parts.iter().filter_map(Expr::constant).product(), only))
        }
        _ => None,
    }
}

/// Whether `expr` certainly has whole values only.
fn is_whole(expr: &Expr) -> bool {
    match expr {
        Expr::Number(value) => value.fract() == 0.0,
        Expr::Unary(UnaryOp::Negate | UnaryOp::Abs, inner) => is_whole(inner),
        Expr::Unary(op, _) => !matches!(op, UnaryOp::Sqrt | UnaryOp::Ln),
        Expr::Binary(BinaryOp::Remainder | BinaryOp::Modulo, ..)
        | Expr::Fold(FoldOp::Sum | FoldOp::Product | FoldOp::Min | FoldOp::Max, _) => {
            expr.operands().all(is_whole)
        }
        Expr::Binary(op, ..) => op.compares(),
        Expr::If(parts) => parts[1..].iter().all(is_whole),
        Expr::Table(_) | Expr::Age(_) | Expr::Time => false,
        _ => true,
    }
}
