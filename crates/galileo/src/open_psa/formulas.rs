//! The Boolean formulas of gates. Each nested one becomes a gate of its own.

use super::Builder;
use super::expressions::number;
use super::xml::Tag;
use crate::Result;
use crate::tree::{Gate, Id, Kind};

impl Builder<'_, '_> {
    /// The kind and the inputs of a gate with this `formula`, which stands in the definition of `owner`.
    pub(super) fn gate(&mut self, formula: &Tag, owner: Id) -> Result<(Gate, Vec<Id>)> {
        if is_reference(formula) {
            return Ok((Gate::Or, vec![self.input(formula, owner)?]));
        }
        let inputs = formula.children.iter().map(|it| self.input(it, owner));
        let inputs = inputs.collect::<Result<Vec<_>>>()?;
        let mut part = |gate| self.part(formula, owner, gate);
        Ok(match (&*formula.kind, &inputs[..]) {
            ("constant" | "bool", []) => {
                let text = formula.need("value")?;
                let value = number(text)
                    .ok_or_else(|| formula.error(format!("`{text}` is neither true nor false")))?;
                (Gate::House(value != 0.0), inputs)
            }
            ("and", [_, ..]) => (Gate::And, inputs),
            ("or", [_, ..]) => (Gate::Or, inputs),
            ("not", [_]) => (Gate::Not, inputs),
            ("nand", [_, ..]) => (Gate::Not, vec![part((Gate::And, inputs))?]),
            ("nor", [_, ..]) => (Gate::Not, vec![part((Gate::Or, inputs))?]),
            ("imply", &[premise, result]) => {
                (Gate::Or, vec![part((Gate::Not, vec![premise]))?, result])
            }
            (kind @ ("xor" | "iff"), &[first, ref rest @ ..]) => {
                let odd =
                    rest.iter().try_fold(first, |odd, &next| part((Gate::Xor, vec![odd, next])))?;
                // Each `iff` of two is the negation of their `xor`.
                (if kind == "iff" && rest.len() % 2 == 1 { Gate::Not } else { Gate::Or }, vec![odd])
            }
            ("atleast", [_, ..]) => (Gate::Voting(formula.count("min")?), inputs),
            ("cardinality", [_, ..]) => {
                let (least, most, mut limits) =
                    (formula.count("min")?, formula.count("max")?, Vec::new());
                if least > 0 {
                    limits.push(part((Gate::Voting(least), inputs.clone()))?);
                }
                if most < inputs.len() {
                    let too_many = part((Gate::Voting(most + 1), inputs))?;
                    limits.push(part((Gate::Not, vec![too_many]))?);
                }
                (if limits.is_empty() { Gate::House(true) } else { Gate::And }, limits)
            }
            _ => {
                return Err(
                    formula.unexpected(&format!("a formula with {} inside it", inputs.len()))
                );
            }
        })
    }

    fn input(&mut self, formula: &Tag, owner: Id) -> Result<Id> {
        if is_reference(formula) {
            return self.events.find(formula, &self.events.all[owner].scope);
        }
        let gate = self.gate(formula, owner)?;
        self.part(formula, owner, gate)
    }

    fn part(&mut self, tag: &Tag, owner: Id, (gate, inputs): (Gate, Vec<Id>)) -> Result<Id> {
        let name = format!(
            "{} ({})",
            self.elements[owner].name,
            self.elements.len() - self.events.all.len() + 1
        );
        self.add(tag, name, Kind::Gate(gate), inputs)
    }
}

fn is_reference(formula: &Tag) -> bool {
    matches!(&*formula.kind, "event" | "gate" | "basic-event" | "house-event")
}
