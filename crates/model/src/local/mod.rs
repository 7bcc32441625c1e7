//! A module explored alone.
//!
//! The result over-approximates what the module does in its model: every input may come at any
//! time, every synchronisation is granted, and a variable that is not tracked may have any value
//! in its range. Successors outside a range are dropped, since a run would end there. So every
//! state of a real run, cut down to the tracked variables, is a state of the [`Local`] graph.

mod graph;
mod interval;

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

pub use graph::{Local, Step};
pub use interval::Interval;

use crate::{CommandId, Expr, Model, ModuleId, Target, Trigger, VariableId};

/// A part of the state that can be explored alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Home {
    /// The variables that only this module writes, whether it declares them or they are global.
    Module(ModuleId),
    /// One variable that several modules write, or a global one that none does.
    Shared(VariableId),
}

/// Explores the modules of one model within a budget, and remembers the results.
#[derive(Debug)]
pub struct Explorer<'m> {
    model: &'m Model,
    /// By variable, the commands that may write it.
    writers: Vec<Vec<CommandId>>,
    homes: Vec<Home>,
    ranges: Vec<Interval>,
    /// By action, whether a committed output carries it.
    committed: Vec<bool>,
    influences: HashMap<VariableId, Option<Vec<VariableId>>>,
    explored: HashMap<Vec<VariableId>, Option<Rc<Local>>>,
    budget: usize,
    spare: usize,
}

impl<'m> Explorer<'m> {
    /// What an exploration may spend when the budget is used up: enough for the few states of a
    /// flag, and so little that thousands of modules can each have it.
    const MINIMUM: usize = 2000;

    /// An explorer that spends at most `budget` on one exploration, in units of [`Expr::cost`]
    /// (some 10 ns each). After four times that in all, it explores only tiny modules.
    pub fn new(model: &'m Model, budget: usize) -> Self {
        let mut writers = vec![Vec::new(); model.variables.len()];
        let mut committed = vec![false; model.actions.len()];
        for (id, command) in model.commands.iter().enumerate() {
            if let (Trigger::Committed, Some(action)) = (command.trigger, command.action) {
                committed[action] = true;
            }
            for variable in command.assignments().flat_map(|it| it.target.candidates()) {
                if writers[variable].last() != Some(&id) {
                    writers[variable].push(id);
                }
            }
        }
        let (homes, ranges) = (model.variables.iter().zip(&writers).enumerate())
            .map(|(id, (variable, writers))| {
                let mut modules = writers.iter().map(|&command| model.commands[command].module);
                let Some(first) = modules.next() else {
                    let home = variable.owner.map_or(Home::Shared(id), Home::Module);
                    return (home, Interval::point(variable.initial));
                };
                let alone = modules.all(|module| module == first);
                let home = if alone { Home::Module(first) } else { Home::Shared(id) };
                (home, Interval::new(variable.lower.into(), variable.upper.into()))
            })
            .unzip();
        let (influences, explored) = (HashMap::new(), HashMap::new());
        let spare = budget.saturating_mul(4);
        Self { model, writers, homes, ranges, committed, influences, explored, budget, spare }
    }

    /// The model that it explores.
    pub fn model(&self) -> &'m Model {
        self.model
    }

    /// The commands that may write `variable`.
    pub fn writers(&self, variable: VariableId) -> &[CommandId] {
        &self.writers[variable]
    }

    /// The values that `variable` can have: its range, or its first value if nothing writes it.
    pub fn range(&self, variable: VariableId) -> Interval {
        self.ranges[variable]
    }

    /// The values that `expr` can have.
    pub fn bounds(&self, expr: &Expr) -> Interval {
        expr.bounds(&|variable| self.ranges[variable])
    }

    /// The one home of all `variables`, if they have one.
    pub fn home(&self, variables: &BTreeSet<VariableId>) -> Option<Home> {
        let home = self.homes[*variables.first()?];
        variables.iter().all(|&variable| self.homes[variable] == home).then_some(home)
    }

    /// Whether `command` is a committed output or hears one.
    pub fn is_committed(&self, command: CommandId) -> bool {
        let command = &self.model.commands[command];
        command.trigger == Trigger::Committed
            || command.action.is_some_and(|action| self.committed[action])
    }

    /// The graph of `variables` and all in their home that influence them. There is none if they
    /// have no one home, or if it takes more than the budget.
    pub fn explore(&mut self, variables: &BTreeSet<VariableId>) -> Option<Rc<Local>> {
        self.explore_to_depth(variables, usize::MAX)
    }

    /// Like [`Self::explore`], but where that gives up, it tracks only the direct influences, and
    /// then only `variables` themselves.
    pub fn explore_roughly(&mut self, variables: &BTreeSet<VariableId>) -> Option<Rc<Local>> {
        (self.explore(variables))
            .or_else(|| (self.spare > 0).then(|| self.explore_to_depth(variables, 1)).flatten())
            .or_else(|| self.explore_to_depth(variables, 0))
    }

    /// For each state of `local`, the values that `expr` can have there.
    pub fn values(&mut self, local: &Local, expr: &Expr) -> Vec<Interval> {
        self.tracking(&local.variables, |explorer| {
            let value = |state| {
                explorer.enter(&local.variables, state);
                explorer.bounds(expr)
            };
            local.states.iter().map(value).collect()
        })
    }

    /// Runs `work`, which may [`Self::enter`] states of `variables`, and restores their ranges.
    fn tracking<T>(&mut self, variables: &[VariableId], work: impl FnOnce(&mut Self) -> T) -> T {
        let ranges: Vec<Interval> = variables.iter().map(|&it| self.ranges[it]).collect();
        let result = work(self);
        variables.iter().zip(ranges).for_each(|(&variable, range)| self.ranges[variable] = range);
        result
    }

    fn enter(&mut self, variables: &[VariableId], state: &[i32]) {
        for (&variable, &value) in variables.iter().zip(state) {
            self.ranges[variable] = Interval::point(value);
        }
    }

    fn explore_to_depth(
        &mut self,
        seeds: &BTreeSet<VariableId>,
        depth: usize,
    ) -> Option<Rc<Local>> {
        self.home(seeds)?;
        let variables = self.cone(seeds, depth)?;
        if let Some(known) = self.explored.get(&variables) {
            return known.clone();
        }
        let allowed = self.allowance();
        let mut left = allowed;
        let local = self.tracking(&variables, |it| it.search(&variables, &mut left)).map(Rc::new);
        self.spare = self.spare.saturating_sub(allowed - left);
        self.explored.insert(variables, local.clone());
        local
    }

    fn allowance(&self) -> usize {
        self.budget.min(self.spare.max(Self::MINIMUM))
    }

    /// The cone of influence of `seeds` within their home, `depth` layers deep.
    fn cone(&mut self, seeds: &BTreeSet<VariableId>, depth: usize) -> Option<Vec<VariableId>> {
        let mut cone = seeds.clone();
        let mut layer: Vec<VariableId> = seeds.iter().copied().collect();
        let mut left = self.allowance();
        for _ in 0..depth {
            for variable in std::mem::take(&mut layer) {
                let influences = self.influences(variable)?;
                /// A look-up in the set takes about as long as this many expression nodes.
                const LOOK_UP: usize = 4;
                let work = LOOK_UP * influences.len();
                left = left.checked_sub(work)?;
                layer.extend(influences.iter().filter(|&&other| cone.insert(other)));
                self.spare = self.spare.saturating_sub(work);
            }
            if layer.is_empty() {
                break;
            }
        }
        Some(cone.into_iter().collect())
    }

    /// The variables of the same home that decide when and how `variable` changes; none if it would
    /// take more than the budget just to evaluate what they occur in.
    fn influences(&mut self, variable: VariableId) -> Option<&[VariableId]> {
        let find = || {
            let mut deciding: Vec<&Expr> = Vec::new();
            for command in self.writers[variable].iter().map(|&id| &self.model.commands[id]) {
                deciding.push(&command.guard);
                for assignment in
                    command.assignments().filter(|it| it.target.candidates().contains(&variable))
                {
                    deciding.push(&assignment.value);
                    if let Target::Element(_, index) = &assignment.target {
                        deciding.push(index);
                    }
                }
            }
            self.budget.checked_sub(deciding.iter().map(|expr| expr.cost()).sum())?;
            let mut read = BTreeSet::new();
            deciding.iter().for_each(|expr| expr.collect_variables(&mut read));
            Some(
                read.into_iter()
                    .filter(|&other| self.homes[other] == self.homes[variable])
                    .collect(),
            )
        };
        self.influences.entry(variable).or_insert_with(find).as_deref()
    }
}
