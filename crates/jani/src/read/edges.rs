//! Edges as commands, whatever makes them fire.

use std::collections::BTreeSet;

use seldom_model::{
    Assignment, Branch, Command, Expr, FoldOp, ModuleId, Target, Timing, Trigger, Type, limits,
};
use seldom_source::Diagnostic;

use super::expr::Place;
use super::json::Json;
use super::symbols::Symbol;
use super::{Kind, Read, Reader};

impl<'d> Reader<'d> {
    /// The command for `edge` where it is in its location and `guard` holds. The weights are the
    /// probabilities of the destinations.
    pub(super) fn command(
        &self,
        module: ModuleId,
        edge: Json<'d>,
        guard: Expr,
        trigger: Trigger,
    ) -> Read<Command> {
        edge.only(&["location", "action", "rate", "guard", "assignments", "destinations"])?;
        if let Some(rate) = edge.get("rate").filter(|_| self.model.timing != Timing::Rates) {
            return Err(rate.unsupported("a rate outside a `ctmc` or an `ma`").into());
        }
        let instance = &self.instances[module];
        let source = instance.number(edge.need("location")?)?;
        let destinations = edge.list("destinations")?.into_iter();
        let branches = destinations.map(|json| self.branch(module, source, edge, json));
        let branches = branches.collect::<Read<Vec<_>>>()?;
        if branches.is_empty() {
            return Err(edge.error("an edge needs at least one destination").into());
        }
        self.grow(1 + branches.len(), edge)?;
        Ok(Command {
            module,
            action: edge.get("action").map(|name| self.action(name)).transpose()?,
            trigger,
            guard: Expr::fold(FoldOp::And, [instance.is_at(source), guard]),
            branches,
            origin: edge.origin(),
        })
    }

    fn branch(
        &self,
        module: ModuleId,
        source: usize,
        edge: Json<'d>,
        destination: Json<'d>,
    ) -> Read<Branch> {
        destination.only(&["location", "probability", "assignments"])?;
        let weight = match destination.wrapped("probability")? {
            Some(json) => self.numeric(json, Place::state(Some(module)))?.expr,
            None => 1.0.into(),
        };
        let (mut assignments, mut timers, mut written) = (Vec::new(), Vec::new(), BTreeSet::new());
        let at = Place { assigns: true, ..Place::update(Some(module)) };
        for json in self::assignments(edge, destination)? {
            let reference = json.only(&["ref", "value", "index"])?.need("ref")?;
            let target = match reference.as_text().map(|_| self.lookup(reference, at.module)) {
                None if reference.op() == Some("aa") => {
                    let (array, index) = self.access(reference, at)?;
                    match Expr::element(array, index.clone()) {
                        Expr::Variable(variable) => Some(Target::Variable(variable)),
                        _ => Some(Target::Element(array, index)),
                    }
                }
                Some(Err(error)) => return Err(error.into()),
                Some(Ok(Symbol::Variable(variable))) => Some(Target::Variable(variable)),
                // Only a reward can see it, and reads it for itself.
                Some(Ok(Symbol::Transient(_))) => continue,
                Some(Ok(Symbol::Clock | Symbol::Bound)) => None,
                _ => {
                    let message = "only a single variable or an entry of an array can be assigned";
                    return Err(reference.error(message).into());
                }
            };
            if let Some(index) = json.get("index").filter(|it| *it.kind() != Kind::Number(0.0)) {
                return Err(index.unsupported("an assignment with an `index` other than 0").into());
            }
            let Some(target) = target else {
                timers.push(reference);
                continue;
            };
            if matches!(target, Target::Variable(variable) if !written.insert(variable)) {
                return Err(reference.error("this variable is assigned twice at once").into());
            }
            let kind: Type = self.model.variables[target.candidates().start].kind;
            assignments
                .push(Assignment { target, value: self.value(json.need("value")?, kind, at)? });
        }
        let instance = &self.instances[module];
        let next = instance.number(destination.need("location")?)?;
        if let Some(variable) = instance.location.filter(|_| next != source) {
            let (target, value) = (Target::Variable(variable), (next as f64).into());
            assignments.push(Assignment { target, value });
        }
        Ok(Branch { weight, assignments, resets: instance.timers.resets(&timers)? })
    }
}

/// The assignments of a `destination`, with those that Storm puts on the `edge` for all of them.
pub fn assignments<'d>(edge: Json<'d>, destination: Json<'d>) -> Result<Vec<Json<'d>>, Diagnostic> {
    Ok([edge.list("assignments")?, destination.list("assignments")?].concat())
}

/// Refuses probabilities that are wrong in every state.
pub fn check_probabilities(edge: Json, branches: &[Branch]) -> Read<()> {
    let constants: Vec<f64> =
        branches.iter().filter_map(|branch| branch.weight.constant()).collect();
    let total: f64 = constants.iter().sum();
    let message = match constants.iter().find(|value| !(value.is_finite() && **value >= 0.0)) {
        Some(value) => format!("a probability of this edge is {value}"),
        None if constants.len() < branches.len() => return Ok(()),
        None if (total - 1.0).abs() <= limits::PROBABILITY_TOLERANCE => return Ok(()),
        None => format!("the probabilities of this edge add up to {total}, not 1"),
    };
    Err(edge.need("destinations")?.error(message).into())
}

/// The number of expression nodes of `command`.
pub fn size(command: &Command) -> usize {
    let branches = command.branches.iter().map(|branch| {
        let values = branch.assignments.iter().map(|assignment| assignment.value.size());
        branch.weight.size() + branch.resets.len() + values.sum::<usize>()
    });
    command.guard.size() + branches.sum::<usize>()
}
