//! The search for mistakes among the reachable states. It lets the clocks expire in any order.

mod event;
mod orders;
mod walk;

use seldom_model::graph::Exploration;
use seldom_model::{Chooser, Fault, FaultKind, Outcome, Semantics, outcomes};

use crate::findings::Findings;
use crate::rescaling::GapFinder;
use walk::UniformChoice;

/// A search with a budget. Its methods give none once that is spent.
pub(crate) struct Search<'a, 'm> {
    semantics: &'a Semantics<'m>,
    /// By command, whether it is a committed output whose order may matter.
    suspects: &'a [bool],
    has_suspects: bool,
    findings: &'a mut Findings<'m>,
    has_looped: bool,
    /// What makes the random choices, once the walks have begun.
    random: Option<UniformChoice>,
    costs: Costs,
    left: usize,
}

/// The work of each kind of step, in units of `Expr::cost`.
struct Costs {
    /// Finding the enabled channels of a state.
    state: usize,
    /// One output with its inputs, and finding the committed output that follows.
    step: usize,
}

/// Some steps, with random choices on the way.
trait Steps: Fn(&mut dyn Chooser) -> Result<Outcome, Fault> {}

impl<F: Fn(&mut dyn Chooser) -> Result<Outcome, Fault>> Steps for F {}

type Outcomes = Vec<(f64, Result<Outcome, Fault>)>;

impl<'a, 'm> Search<'a, 'm> {
    pub fn new(
        semantics: &'a Semantics<'m>,
        suspects: &'a [bool],
        findings: &'a mut Findings<'m>,
    ) -> Self {
        /// Allocations and hashing, for each step: about half a microsecond.
        const OVERHEAD: usize = 60;
        let model = semantics.model();
        let guards: usize = model.commands.iter().map(|command| command.guard.cost()).sum();
        let committed: usize =
            semantics.committed().iter().map(|&id| model.commands[id].guard.cost()).sum();
        let assignments = model.commands.iter().flat_map(|command| command.assignments());
        let updates: usize = assignments.map(|it| it.value.cost()).sum();
        let typical = (guards + updates) / semantics.channels().len().max(1);
        let costs = Costs {
            state: guards + 2 * semantics.channels().len(),
            step: OVERHEAD + model.variables.len() / 2 + committed + typical,
        };
        let has_suspects = suspects.contains(&true);
        Self {
            semantics,
            suspects,
            has_suspects,
            findings,
            has_looped: false,
            random: None,
            costs,
            left: 0,
        }
    }

    /// Searches breadth first and, if that does not end within `budget`, walks at random for as
    /// long again. Gives the number of stable states if it has seen them all.
    pub fn run(mut self, budget: usize) -> Option<usize> {
        self.left = budget;
        let starts = self.starts().and_then(|starts| self.check_first_orders().map(|()| starts));
        self.findings.leave_start();
        let count = starts.and_then(|starts| self.breadth_first(&starts));
        if count.is_none() && !self.has_looped {
            self.left = budget;
            self.walk();
        }
        count
    }

    fn breadth_first(&mut self, starts: &[Vec<i32>]) -> Option<usize> {
        let mut found = Exploration::new(self.semantics.model().variables.len());
        for start in starts {
            found.states.insert(start);
        }
        while let Some(state) = found.visit_next() {
            let state = found.states.get(state).to_vec();
            for channel in self.enabled(&state)? {
                for successor in self.successors(channel, &state)? {
                    found.states.insert(&successor);
                }
            }
        }
        Some(found.states.len())
    }

    fn spend(&mut self, work: usize) -> Option<()> {
        self.left = self.left.saturating_sub(work);
        (self.left > 0).then_some(())
    }

    /// Takes `steps` with the choices of `chooser`, and pays for them.
    fn take(
        &mut self,
        steps: impl Steps,
        chooser: &mut dyn Chooser,
    ) -> Option<Result<Outcome, Fault>> {
        let mut finder = GapFinder { model: self.semantics.model(), chooser, gaps: Vec::new() };
        let outcome = steps(&mut finder);
        finder.gaps.into_iter().for_each(|gap| self.findings.gap(gap));
        let steps = match &outcome {
            Ok(outcome) => outcome.effects.actions.len().max(1),
            // It takes up to a million steps to tell a loop, so one loop ends the search.
            Err(fault) if fault.kind == FaultKind::CommittedLoop => {
                self.findings.fault(fault);
                self.has_looped = true;
                usize::MAX
            }
            Err(_) => 1,
        };
        self.spend(steps.saturating_mul(self.costs.step)).map(|()| outcome)
    }

    /// Every outcome of `steps`.
    fn outcomes(&mut self, steps: impl Steps) -> Option<Outcomes> {
        let listed = outcomes(|chooser| self.spend(0).and_then(|()| self.take(&steps, chooser)));
        listed.ok()?.into_iter().map(|(probability, it)| Some((probability, it?))).collect()
    }

    /// The outcomes of `steps` that meet no fault: all of them, or on a walk a random one.
    fn follow(&mut self, steps: impl Steps) -> Option<Vec<Outcome>> {
        let outcomes = match self.random.take() {
            Some(mut random) => {
                let outcome = self.take(steps, &mut random);
                self.random = Some(random);
                vec![(1.0, outcome?)]
            }
            None => self.outcomes(steps)?,
        };
        Some(outcomes.into_iter().filter_map(|(_, outcome)| self.sound(outcome)).collect())
    }

    /// The value of `result`; a fault is noted instead.
    fn sound<T>(&mut self, result: Result<T, Fault>) -> Option<T> {
        result.inspect_err(|fault| self.findings.fault(fault)).ok()
    }
}
