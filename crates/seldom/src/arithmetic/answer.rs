//! From the values of a property's quantities to its answer.

use seldom_model::{Expr, Formula, Query, Type};
use serde::{Deserialize, Serialize};

use super::enclosure::{Enclosure, Overlap};
use super::number::Number;
use crate::{Decision, Error};

/// A probability above this is given by its complement, to which the precision then applies. Below
/// it, the two differ by less than a digit.
pub(crate) const NEAR_ONE: f64 = 0.9;

/// A [`Formula`] without its queries. A shard hands it to the merge.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Arithmetic {
    value: Expr,
    pub is_requirement: bool,
    /// For each quantity, whether it is a probability or a share.
    pub probabilities: Vec<bool>,
}

/// What a formula comes to.
pub(crate) struct Answer {
    /// Its value; for a requirement that compares something with a constant, that something.
    pub value: Enclosure,
    /// One minus the value, if that is a probability near 1.
    pub complement: Option<Enclosure>,
    pub decision: Option<Decision>,
}

impl Arithmetic {
    pub fn of(formula: &Formula) -> Self {
        let queries = formula.quantities.iter().map(|quantity| &quantity.query);
        Self {
            value: formula.value.clone(),
            is_requirement: formula.kind == Type::Bool,
            probabilities: queries
                .map(|query| matches!(query, Query::Until { .. } | Query::Share { .. }))
                .collect(),
        }
    }

    /// Whether its answer is just the value of its one quantity.
    pub fn is_plain(&self) -> bool {
        self.probabilities.len() == 1 && !self.is_requirement && self.value == Expr::Variable(0)
    }

    /// The same formula, in which one minus a quantity is the new quantity of that `index`.
    pub fn complement(&mut self, index: usize) {
        let replace = |id| if id == index { one_minus(id) } else { Expr::Variable(id) };
        self.value = self.value.substitute(&mut { replace });
    }

    /// Whether the number shown is one minus its quantity, if it is either that or the quantity itself.
    pub fn shows_complement(&self) -> Option<bool> {
        let forms = [Expr::Variable(0), one_minus(0), Expr::from(1.0) - one_minus(0)];
        forms.iter().position(|it| it == self.shown()).map(|negations| negations == 1)
    }

    /// What a remark on the quantity with this `index` begins with.
    pub fn label(&self, index: usize) -> String {
        match self.shown() {
            Expr::Variable(_) => String::new(),
            shown if *shown == one_minus(index) => "of the complement, ".into(),
            _ => format!("of quantity {}, ", index + 1),
        }
    }

    /// The confidence of each quantity at which all of them together have this `confidence`, by
    /// Bonferroni's inequality.
    pub fn split(&self, confidence: f64) -> f64 {
        with_share_of_risk(confidence, 1.0 / self.probabilities.len().max(1) as f64)
    }

    /// The number that the answer shows.
    fn shown(&self) -> &Expr {
        match &self.value {
            Expr::Binary(op, left, right) if self.is_requirement && op.compares() => {
                match (left.constant(), right.constant()) {
                    (None, Some(_)) => left,
                    (Some(_), None) => right,
                    _ => &self.value,
                }
            }
            value => value,
        }
    }

    /// Whether the number shown lies between 0 and 1, whatever the quantities are.
    fn shows_probability(&self) -> bool {
        let range = |&is_probability: &bool| match is_probability {
            true => Enclosure::new(0.5, 0.0, 1.0),
            false => Enclosure::new(1.0, f64::NEG_INFINITY, f64::INFINITY),
        };
        let ranges: Vec<_> = self.probabilities.iter().map(range).collect();
        let all = Enclosure::of(self.shown(), &ranges, Overlap::IsOpen);
        let is_truth = self.is_requirement && self.shown() == &self.value;
        !is_truth && all.width() > 0.0 && all.lower >= Number::ZERO && all.upper <= Number::ONE
    }

    /// The answer from these values of its `quantities`.
    pub fn answer(&self, quantities: &[Enclosure], overlap: Overlap) -> Answer {
        let value = Enclosure::of(self.shown(), quantities, overlap);
        let has_complement = value.point > NEAR_ONE.into() && value.lower < Number::ONE;
        let decision = || match Enclosure::of(&self.value, quantities, overlap).truth() {
            Some(true) => Decision::Holds,
            Some(false) => Decision::Fails,
            None => Decision::Undecided,
        };
        Answer {
            value,
            complement: (has_complement && self.shows_probability()).then(|| value.complement()),
            decision: self.is_requirement.then(decision),
        }
    }
}

/// The confidence that takes a `share` of the risk which `confidence` leaves.
pub(crate) fn with_share_of_risk(confidence: f64, share: f64) -> f64 {
    if share == 1.0 { confidence } else { 1.0 - ((1.0 - confidence) * share).max(f64::EPSILON) }
}

fn one_minus(index: usize) -> Expr {
    Expr::from(1.0) - Expr::Variable(index)
}

impl Answer {
    /// The number to which the precision applies.
    pub fn small_part(&self) -> Enclosure {
        self.complement.unwrap_or(self.value)
    }

    /// Refuses an answer that has no value, though all its quantities have one.
    pub fn check_defined(&self) -> Result<(), Error> {
        if !self.value.point.rounded().is_nan() {
            return Ok(());
        }
        Err(Error::input(
            "the property has no value: its arithmetic comes to something like 0/0",
            "ask for its parts one by one, to see which is 0, negative or infinite",
        ))
    }
}
