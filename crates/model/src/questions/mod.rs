//! From the operators that the languages write to [`Formula`]s.
//!
//! A reader lowers a property as it would any expression. [`Questions`] gives it a variable beyond
//! those of the model for each operator that it meets, and makes a formula of the result.

mod cancel;
mod filter;
mod path;

use std::collections::BTreeMap;

use seldom_source::{Diagnostic, Severity};

use crate::initial::Ranges;
use crate::{Expr, Formula, Model, Quantity, Query, Semantics, Timing, Type, VariableId};
pub use filter::Filter;
pub use path::{Bounds, Counter, Path, Temporal};

/// The quantities that the properties of one model have asked for so far.
///
/// Its errors have no place yet. Those for what is valid but not supported are warnings.
#[derive(Debug, Default)]
pub struct Questions {
    timing: Timing,
    initial: Vec<i32>,
    ranges: Ranges,
    several_starts: Option<Expr>,
    asked: Vec<Asked>,
}

/// What a variable beyond those of the model stands for.
#[derive(Debug)]
enum Asked {
    Quantity(Quantity),
    /// An expression in each of some states.
    Filter(Filter, Expr, Vec<Vec<i32>>),
}

impl Questions {
    /// None yet, about `model`.
    pub fn new(model: &Model) -> Self {
        Self {
            timing: model.timing,
            initial: model.initial_state(),
            ranges: model.variables.iter().map(|it| (it.lower, it.upper)).collect(),
            several_starts: model.several_starts.as_ref().map(|it| it.condition.clone()),
            asked: Vec::new(),
        }
    }

    /// The type of a point in time: a DTMC counts steps.
    pub fn time_type(&self) -> Type {
        if self.timing == Timing::Steps { Type::Int } else { Type::Real }
    }

    /// The variable that says whether nothing can happen at the start.
    fn deadlock(&self) -> VariableId {
        self.initial.len()
    }

    /// The variable of the first quantity.
    fn first(&self) -> VariableId {
        self.deadlock() + 1
    }

    fn add(&mut self, quantity: Quantity) -> Expr {
        self.note(Asked::Quantity(quantity))
    }

    fn note(&mut self, asked: Asked) -> Expr {
        self.asked.push(asked);
        Expr::Variable(self.first() + self.asked.len() - 1)
    }

    /// The value of `query`.
    pub fn ask(&mut self, query: Query) -> Expr {
        self.add(query.into())
    }

    /// The value of an earlier `formula`.
    pub fn recall(&mut self, formula: &Formula) -> Expr {
        let first = self.first() + self.asked.len();
        self.asked.extend(formula.quantities.iter().cloned().map(Asked::Quantity));
        formula.value.substitute(&mut |id| Expr::Variable(first + id))
    }

    /// Whether `expr` holds the value of an operator, and so is no function of the state.
    pub fn is_asked_in(&self, expr: &Expr) -> bool {
        expr.contains(&|part| matches!(part, Expr::Variable(id) if *id >= self.first()))
    }

    /// Whether `condition` plainly holds in the initial state and in no other.
    fn is_initial(&self, condition: &Expr) -> bool {
        let mut fixed = Vec::from_iter(self.ranges.iter().map(|(low, high)| low == high));
        if self.is_asked_in(condition) || condition.holds(&self.initial) != Ok(true) {
            return false;
        }
        condition.equations().for_each(|(id, _)| fixed[id] = true);
        !fixed.contains(&false)
    }

    /// The formula for `value`, of the type `kind`. What it reads outside its operators, it reads
    /// in the first stable state of `model`.
    pub fn formula(&self, model: &Model, value: &Expr, kind: Type) -> Result<Formula, Diagnostic> {
        let mut all = Vec::new();
        let value = cancel::constants(&self.started_in(None, model, value, &mut all)?);
        let mut quantities: Vec<Quantity> = Vec::new();
        let mut numbers = std::collections::HashMap::new();
        let value = value.substitute(&mut |id| {
            Expr::Variable(*numbers.entry(id).or_insert_with(|| {
                /// Only so many are compared, which keeps a long sum from taking quadratic time.
                const COMPARED: usize = 100;
                let quantity = &all[id];
                quantities.iter().take(COMPARED).position(|it| it == quantity).unwrap_or_else(
                    || {
                        quantities.push(quantity.clone());
                        quantities.len() - 1
                    },
                )
            }))
        });
        let kind = if kind == Type::Bool { kind } else { Type::Real };
        let value = match value.constant() {
            Some(value) if value.is_nan() => {
                return Err(Diagnostic::error("the value of this is NaN"));
            }
            Some(truth) if kind == Type::Bool => Expr::Bool(truth != 0.0),
            _ => value,
        };
        Ok(Formula { quantities, value, kind })
    }

    /// `value` from the state `start`, or else from the model's only one. A variable in it stands for
    /// one of `all` quantities.
    fn started_in(
        &self,
        start: Option<&Vec<i32>>,
        model: &Model,
        value: &Expr,
        all: &mut Vec<Quantity>,
    ) -> Result<Expr, Diagnostic> {
        let require_start = || match start {
            Some(_) => Ok(()),
            None => model.require_one_start().map_err(|it| it.with_severity(Severity::Warning)),
        };
        let mut starts = vec![Vec::new()];
        if value.variables().first().is_some_and(|&id| id < self.first()) {
            require_start()?;
            starts = stable_starts(model, start.unwrap_or(&self.initial))?;
        }
        let value = self.at_start(model, value, &starts)?;
        let mut parts = BTreeMap::new();
        for id in value.variables() {
            let part = match &self.asked[id - self.first()] {
                Asked::Quantity(quantity) => {
                    let start = quantity.start.as_ref().or(start).cloned();
                    start.as_ref().map_or_else(require_start, |_| Ok(()))?;
                    all.push(Quantity { start, ..quantity.clone() });
                    Expr::Variable(all.len() - 1)
                }
                Asked::Filter(..) if start.is_some() => {
                    return Err(Diagnostic::warning("a filter within a filter is not supported"));
                }
                Asked::Filter(filter, inner, states) => {
                    let each = states.iter().map(|it| self.started_in(Some(it), model, inner, all));
                    filter.join(each.collect::<Result<_, _>>()?)
                }
            };
            parts.insert(id, part);
        }
        Ok(value.substitute(&mut |id| parts[&id].clone()))
    }

    /// `expr` with a number for each part that asks nothing.
    fn at_start(
        &self,
        model: &Model,
        expr: &Expr,
        starts: &[Vec<i32>],
    ) -> Result<Expr, Diagnostic> {
        if self.is_asked_in(expr) {
            if matches!(expr, Expr::Element(..) | Expr::OfArray(..)) {
                return Err(Diagnostic::warning(
                    "an operator as an array's index is not supported",
                ));
            }
            let mut failure = None;
            let closed = expr.map_operands(|operand| match operand {
                Expr::Undefined(_) => operand.clone(),
                _ => self.at_start(model, operand, starts).unwrap_or_else(|error| {
                    failure = Some(error);
                    Expr::Bool(false)
                }),
            });
            return failure.map_or(Ok(closed), Err);
        }
        let mut values = starts.iter().map(|state| {
            expr.value(state).map_err(|kind| kind.at(None, &model.initial_state()).diagnose(model))
        });
        let first = values.next().unwrap_or(Ok(f64::NAN))?;
        for other in values {
            if other?.to_bits() != first.to_bits() {
                return Err(Diagnostic::warning("this reads the first state, which is random")
                    .with_hint("ask for a probability at time 0 instead, with `F<=0`"));
            }
        }
        Ok(first.into())
    }
}

/// The first stable states after `initial`, each with one more entry: whether nothing can happen in it.
fn stable_starts(model: &Model, initial: &[i32]) -> Result<Vec<Vec<i32>>, Diagnostic> {
    let semantics = Semantics::new(model);
    let with_deadlock = |(_, mut state): (f64, Vec<i32>)| {
        let mut total = 0.0;
        for channel in 0..semantics.channels().len() {
            total += semantics.weight(channel, &state)?;
        }
        state.push((total == 0.0).into());
        Ok(state)
    };
    let starts =
        semantics.starts_from(initial).and_then(|all| all.into_iter().map(with_deadlock).collect());
    starts.map_err(|fault| fault.diagnose(model))
}
