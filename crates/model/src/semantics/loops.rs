//! Loops of committed steps that chance ends.

use std::collections::{BTreeMap, HashMap};

use super::{Outcome, Semantics};
use crate::choice::product;
use crate::{Chooser, Fault, FaultKind, limits, outcomes};

/// The probability of each next outcome, by its number.
type Law = BTreeMap<usize, f64>;

impl Semantics<'_> {
    /// The stable state in which the committed steps from `start` end, however often they go round.
    /// It takes one choice, so that the outcomes of the event are finitely many.
    pub(super) fn leave_loop(
        &self,
        start: Outcome,
        chooser: &mut dyn Chooser,
    ) -> Result<Outcome, Fault> {
        let (mut found, mut laws) = self.committed_steps(start)?;
        // State elimination: each law comes to name only stable states, and earlier ones.
        for at in (0..found.len()).rev() {
            let Some(mut law) = laws[at].take() else { continue };
            while let Some((&later, Some(then))) =
                law.range(at + 1..).rev().map(|(it, _)| (it, &laws[*it])).find(|it| it.1.is_some())
            {
                let chance = law.remove(&later).unwrap_or_default();
                for (&next, &share) in then {
                    *law.entry(next).or_default() += product(chance, share);
                }
            }
            law.remove(&at);
            if law.is_empty() {
                let state = &found[at].state;
                return Err(FaultKind::CommittedLoop.at(self.first_committed(state)?, state));
            }
            let total: f64 = law.values().sum();
            law.values_mut().for_each(|chance| *chance /= total);
            laws[at] = Some(law);
        }
        let (ends, chances): (Vec<usize>, Vec<f64>) =
            laws.swap_remove(0).into_iter().flatten().unzip();
        Ok(found.swap_remove(ends[chooser.choose(&chances)]))
    }

    /// All that committed steps lead to from `start`, and where each leads next unless it is stable.
    fn committed_steps(&self, start: Outcome) -> Result<(Vec<Outcome>, Vec<Option<Law>>), Fault> {
        let (mut found, mut laws, mut numbers) = (Vec::new(), Vec::new(), HashMap::new());
        let mut number = |mut outcome: Outcome, found: &mut Vec<Outcome>| {
            for list in [&mut outcome.effects.actions, &mut outcome.effects.resets] {
                list.sort_unstable();
                list.dedup();
            }
            *numbers.entry(outcome).or_insert_with_key(|outcome| {
                found.push(outcome.clone());
                found.len() - 1
            })
        };
        number(start, &mut found);
        while let Some(Outcome { state, effects }) = found.get(laws.len()).cloned() {
            let Some(output) = self.first_committed(&state)? else {
                laws.push(None);
                continue;
            };
            if found.len() > limits::OUTCOMES {
                return Err(FaultKind::TooManyOutcomes.at(output, &state));
            }
            let step = |chooser: &mut dyn Chooser| {
                let mut effects = effects.clone();
                let state = self.broadcast(output, &state, chooser, &mut effects)?;
                Ok(Outcome { state, effects })
            };
            let mut law = Law::new();
            for (chance, next) in outcomes(step).map_err(|kind| kind.at(output, &state))? {
                let next: Result<_, Fault> = next;
                *law.entry(number(next?, &mut found)).or_default() += chance;
            }
            laws.push(Some(law));
        }
        Ok((found, laws))
    }
}
