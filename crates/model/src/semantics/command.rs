//! Single commands: whether they are enabled, and what they do.

use std::collections::{BTreeMap, BTreeSet};

use super::{Effects, Semantics};
use crate::{
    Assignment, Branch, Chooser, ClockId, CommandId, Fault, FaultKind, FirstChoice, Scope, Target,
    Timing, VariableId, limits,
};

impl Semantics<'_> {
    /// Whether the guard of `command` holds in `state`.
    pub fn enabled(&self, command: CommandId, state: &[i32]) -> Result<bool, Fault> {
        self.model.commands[command].guard.holds(state).map_err(|kind| kind.at(command, state))
    }

    /// The enabled command of `group`, whose members share a clock or an input. Two may be enabled
    /// only if they do the same: IOSA restrictions (c) and (f).
    pub fn select(&self, group: &[CommandId], state: &[i32]) -> Result<Option<CommandId>, Fault> {
        let mut selected = None;
        for &command in group {
            if self.enabled(command, state)? {
                let first = *selected.get_or_insert(command);
                if first != command && !self.agree(first, command, state) {
                    return Err(FaultKind::Conflict(first).at(command, state));
                }
            }
        }
        Ok(selected)
    }

    /// Whether two commands have the same label and the same effects in `state`.
    fn agree(&self, one: CommandId, other: CommandId, state: &[i32]) -> bool {
        type Effect = (f64, BTreeMap<VariableId, i32>, BTreeSet<ClockId>);
        let effect = |branch: &Branch| -> Result<Effect, FaultKind> {
            let mut changes = BTreeMap::new();
            for assignment in &branch.assignments {
                changes.extend([self.evaluate(assignment, state, &mut FirstChoice)?]);
            }
            changes.retain(|&variable, value| state[variable] != *value);
            Ok((branch.weight.value(state)?, changes, branch.resets.iter().copied().collect()))
        };
        let (one, other) = (&self.model.commands[one], &self.model.commands[other]);
        one.action == other.action
            && one.branches.iter().map(effect).eq(other.branches.iter().map(effect))
    }

    /// The rates or probabilities of the branches of `command`.
    pub fn branch_weights(&self, command: CommandId, state: &[i32]) -> Result<Vec<f64>, Fault> {
        let weigh = |branch: &Branch| match branch.weight.value(state)? {
            weight if weight >= 0.0 && weight.is_finite() => Ok(weight),
            weight => Err(FaultKind::BadWeight(weight)),
        };
        let weights: Result<Vec<f64>, _> =
            self.model.commands[command].branches.iter().map(weigh).collect();
        let weights = weights.map_err(|kind| kind.at(command, state))?;
        let total: f64 = weights.iter().sum();
        if self.model.timing != Timing::Rates && (total - 1.0).abs() > limits::PROBABILITY_TOLERANCE
        {
            return Err(FaultKind::BadTotal(total).at(command, state));
        }
        Ok(weights)
    }

    /// Takes one branch of `command`, reading `before` and writing `after`.
    pub fn apply(
        &self,
        command: CommandId,
        before: &[i32],
        after: &mut [i32],
        chooser: &mut dyn Chooser,
        effects: &mut Effects,
    ) -> Result<(), Fault> {
        let branch = match &self.model.commands[command].branches[..] {
            [only] if only.weight.constant() == Some(1.0) => only,
            branches => {
                &branches[chooser.choose_branch(command, &self.branch_weights(command, before)?)]
            }
        };
        for assignment in &branch.assignments {
            let written = self.evaluate(assignment, before, chooser);
            let (variable, value) = written.map_err(|kind| kind.at(command, before))?;
            after[variable] = value;
        }
        effects.resets.extend(&branch.resets);
        Ok(())
    }

    fn evaluate(
        &self,
        assignment: &Assignment,
        state: &[i32],
        chooser: &mut dyn Chooser,
    ) -> Result<(VariableId, i32), FaultKind> {
        let mut scope = Scope { state, ages: &[], time: 0.0, chooser };
        let variable = match &assignment.target {
            Target::Variable(variable) => *variable,
            Target::Element(array, index) => array.entry(scope.value(index)?)?,
        };
        let value = scope.value(&assignment.value)?.trunc();
        let declared = &self.model.variables[variable];
        if (f64::from(declared.lower)..=f64::from(declared.upper)).contains(&value) {
            Ok((variable, value as i32))
        } else {
            Err(FaultKind::OutOfRange(variable, value))
        }
    }
}
