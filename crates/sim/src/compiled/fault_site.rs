//! From the status of generated code to the fault that the reference semantics finds there.

use seldom_model::{ClockId, CommandId, Effects, Fault, FaultKind, Semantics, Trigger, outcomes};
use seldom_source::Diagnostic;

use crate::Observer;

/// Where generated code has met a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum FaultSite {
    /// A guard, a weight or an update of this command, or its conflict with another.
    Command(CommandId),
    /// This clock, which enables something although it is spent.
    Clock(ClockId),
    /// The property or the importance function.
    Observer,
    /// Committed outputs that do not stop.
    Loop,
}

impl FaultSite {
    /// The status that stands for it; never 0, which is success.
    pub fn status(self) -> u64 {
        match self {
            Self::Command(command) => (command as u64) << 2 | 1,
            Self::Clock(clock) => (clock as u64) << 2 | 2,
            Self::Observer => 3,
            Self::Loop => 4,
        }
    }

    pub fn from_status(status: u64) -> Self {
        match status & 3 {
            1 => Self::Command((status >> 2) as usize),
            2 => Self::Clock((status >> 2) as usize),
            3 => Self::Observer,
            _ => Self::Loop,
        }
    }

    /// The error of a run that has stopped in `state`.
    pub fn diagnose(self, semantics: &Semantics, observer: &Observer, state: &[i32]) -> Diagnostic {
        let found = match self {
            Self::Command(command) => check_command(semantics, command, state).err(),
            Self::Clock(clock) => Some(FaultKind::SpentClock(clock).at(None, state)),
            Self::Observer => {
                [&observer.goal, &observer.ends, &observer.importance, &observer.conditions()]
                    .into_iter()
                    .find_map(|expr| Some(expr.value(state).err()?.at(None, state)))
            }
            Self::Loop => {
                let mut outputs = semantics.committed().iter().copied();
                let enabled = outputs.find(|&output| semantics.enabled(output, state) == Ok(true));
                Some(FaultKind::CommittedLoop.at(enabled, state))
            }
        };
        let model = semantics.model();
        found.map_or_else(
            || {
                Diagnostic::error(format!(
                    "a transition fails in the state {}",
                    model.describe(state)
                ))
            },
            |fault| fault.diagnose(model),
        )
    }
}

fn check_command(semantics: &Semantics, id: CommandId, state: &[i32]) -> Result<(), Fault> {
    let commands = &semantics.model().commands;
    let command = &commands[id];
    let competes = |&other: &CommandId| {
        let other = &commands[other];
        (other.module, other.trigger) == (command.module, command.trigger)
            && (command.trigger != Trigger::Input || other.action == command.action)
    };
    if matches!(command.trigger, Trigger::Clock(_) | Trigger::Input | Trigger::Wildcard) {
        semantics.select(&(0..commands.len()).filter(competes).collect::<Vec<_>>(), state)?;
    }
    semantics.enabled(id, state)?;
    semantics.branch_weights(id, state)?;
    let applied = outcomes(|chooser| {
        semantics.apply(id, state, &mut state.to_vec(), chooser, &mut Effects::default())
    });
    applied.into_iter().flatten().try_for_each(|(_, result)| result)
}
