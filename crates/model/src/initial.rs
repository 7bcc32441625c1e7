//! Models that leave open in which state they start.

use std::borrow::Cow;

use seldom_source::Diagnostic;

use crate::local::Interval;
use crate::{
    BinaryOp, Definition, Expr, FoldOp, Model, Quantity, SeveralStarts, Variable, VariableId,
};

/// The least and the greatest value of each variable.
pub(crate) type Ranges = Vec<(i32, i32)>;

impl Model {
    /// Lets it start in any state that meets `condition`, where only the `open` variables differ from
    /// their initial values. The `given` names and values fix some of those. Errors have no place.
    pub fn start_where(
        &mut self,
        condition: Expr,
        open: impl Fn(VariableId) -> bool,
        given: &[(String, String)],
    ) -> Result<(), Diagnostic> {
        let mut ranges = Ranges::new();
        for (id, variable) in self.variables.iter().enumerate() {
            let picked = given.iter().find(|(name, _)| open(id) && *name == variable.name);
            ranges.push(match picked.map(|(_, text)| value_of(variable, text)).transpose()? {
                Some(value) => {
                    let definition =
                        Definition { kind: variable.kind, value: f64::from(value).into() };
                    self.picked.insert(variable.name.clone(), definition);
                    (value, value)
                }
                None if open(id) => (variable.lower, variable.upper),
                None => (variable.initial, variable.initial),
            });
        }
        let states = states_where(&condition, ranges.clone(), 2)?;
        let Some(first) = states.first() else {
            let picked =
                if self.picked.is_empty() { "" } else { " with the values of `--initial`" };
            return Err(Diagnostic::error(format!("no state meets the initial condition{picked}")));
        };
        self.variables.iter_mut().zip(first).for_each(|(it, &value)| it.initial = value);
        if let Some(second) = states.get(1) {
            let fixed = (0..).zip(ranges).filter(|(_, (low, high))| low == high);
            let equations = fixed.map(|(id, (value, _))| equation(id, value));
            let differs = (0..first.len()).find(|&id| first[id] != second[id]).unwrap_or_default();
            let condition = Expr::fold(FoldOp::And, equations.chain([condition]));
            self.several_starts = Some(SeveralStarts { condition, example: differs });
        }
        Ok(())
    }

    /// The condition that holds in the initial states, and in no other.
    pub fn initial_condition(&self) -> Expr {
        let equations = (0..).zip(self.initial_state()).map(|(id, value)| equation(id, value));
        (self.several_starts.as_ref())
            .map_or_else(|| Expr::fold(FoldOp::And, equations), |it| it.condition.clone())
    }

    /// Refuses a model with several initial states.
    pub fn require_one_start(&self) -> Result<(), Diagnostic> {
        let Some(SeveralStarts { example, .. }) = self.several_starts else { return Ok(()) };
        let Variable { name, initial, .. } = &self.variables[example];
        Err(Diagnostic::error("the model has several initial states").with_hint(format!(
            "pick one by the values of its variables, as in `--initial {name}={initial}`; or put a \
             property under a filter, such as `filter(max, ..., \"init\")`"
        )))
    }

    /// The model as it starts for `quantity`.
    pub fn started_for(&self, quantity: &Quantity) -> Cow<'_, Self> {
        let mut model = Cow::Borrowed(self);
        if let Some(state) = &quantity.start {
            let Self { variables, several_starts, .. } = model.to_mut();
            variables.iter_mut().zip(state).for_each(|(it, &value)| it.initial = value);
            *several_starts = None;
        }
        model
    }
}

fn equation(variable: VariableId, value: i32) -> Expr {
    Expr::binary(BinaryOp::Equal, Expr::Variable(variable), f64::from(value).into())
}

fn value_of(Variable { name, lower, upper, .. }: &Variable, text: &str) -> Result<i32, Diagnostic> {
    let value = text.parse().ok().or_else(|| text.parse::<bool>().ok().map(i32::from));
    value.filter(|value| (lower..=upper).contains(&value)).ok_or_else(|| {
        Diagnostic::error(format!(
            "`{name}` cannot start at {text}: its range is [{lower}..{upper}]"
        ))
    })
}

/// The first states within `ranges` that meet `condition`, up to the `most` that are wanted.
pub(crate) fn states_where(
    condition: &Expr,
    mut ranges: Ranges,
    most: usize,
) -> Result<Vec<Vec<i32>>, Diagnostic> {
    /// The nodes and variables that may be looked at: about a second.
    const WORK: usize = 100_000_000;
    for (id, value) in condition.equations() {
        let value = (value as i32).clamp(ranges[id].0, ranges[id].1);
        ranges[id] = (value, value);
    }
    let cost = condition.size() + ranges.len();
    let (mut pending, mut found, mut work) = (vec![ranges], Vec::new(), 0);
    while let Some(mut ranges) = pending.pop().filter(|_| found.len() < most) {
        work += cost;
        if work > WORK {
            return Err(Diagnostic::error(
                "the states that meet this condition are too hard to find",
            )
            .with_hint("give more of the variables a value, as in `x=0 & b & !c`"));
        }
        let range = |id: VariableId| Interval::new(ranges[id].0.into(), ranges[id].1.into());
        let Some(wide) = ranges.iter().position(|(low, high)| low < high) else {
            let state = Vec::from_iter(ranges.iter().map(|&(value, _)| value));
            found.extend((condition.holds(&state) == Ok(true)).then_some(state));
            continue;
        };
        if condition.bounds(&range).may_hold() {
            let middle =
                (i64::from(ranges[wide].0) + i64::from(ranges[wide].1)).div_euclid(2) as i32;
            pending.push_mut(ranges.clone())[wide].0 = middle + 1;
            ranges[wide].1 = middle;
            pending.push(ranges);
        }
    }
    Ok(found)
}
