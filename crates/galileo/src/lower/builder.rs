//! Writing variables, clocks and commands into a model.

use std::collections::HashSet;

use seldom_model::{
    ActionId, Assignment, BinaryOp, Branch, Clock, ClockId, Command, Distribution, Expr, FoldOp,
    Model, Module, Target, Trigger, Type, Variable, VariableId, limits,
};

use crate::tree::{Element, MISSION};
use crate::{Result, Tree};

pub struct Builder {
    pub model: Model,
    /// The names that variables, clocks and actions must avoid.
    names: HashSet<String>,
    module_names: HashSet<String>,
    /// The module that the next command or clock starts.
    opened: Option<Module>,
    /// The expression nodes so far.
    size: usize,
}

impl Builder {
    pub fn new(tree: &Tree) -> Self {
        let elements = tree.elements.iter().map(|element| element.name.clone());
        let names =
            elements.chain(tree.constants.keys().cloned()).chain([MISSION.into()]).collect();
        Self { model: Model::default(), names, module_names: HashSet::new(), opened: None, size: 0 }
    }

    /// A new name for the `part` of `element`.
    fn name(&mut self, element: &Element, part: &str) -> String {
        fresh(&mut self.names, format!("{}_{part}", element.name))
    }

    /// A whole number from 0 to `upper` that starts at 0.
    pub fn counter(&mut self, element: &Element, part: &str, upper: usize) -> VariableId {
        let (name, upper) = (self.name(element, part), upper as i32);
        let variable = Variable { name, owner: None, kind: Type::Int, lower: 0, upper, initial: 0 };
        self.model.variables.push(variable);
        self.model.variables.len() - 1
    }

    /// A truth value that starts false.
    pub fn flag(&mut self, element: &Element, part: &str) -> VariableId {
        let variable = self.counter(element, part, 1);
        self.model.variables[variable].kind = Type::Bool;
        variable
    }

    pub fn action(&mut self, element: &Element, part: &str) -> ActionId {
        let name = self.name(element, part);
        self.model.actions.push(name);
        self.model.actions.len() - 1
    }

    /// Sends the next commands and clocks to a new module, which is left out if there are none.
    pub fn open(&mut self, element: &Element, part: &str) {
        let name = [&*element.name, part].join("_").trim_end_matches('_').into();
        self.opened = Some(Module { name, origin: element.origin.clone() });
    }

    /// The module that was opened last.
    pub fn module(&mut self) -> usize {
        if let Some(Module { name, origin }) = self.opened.take() {
            self.model.modules.push(Module { name: fresh(&mut self.module_names, name), origin });
        }
        self.model.modules.len() - 1
    }

    pub fn clock(&mut self, element: &Element, part: &str, distribution: Distribution) -> ClockId {
        let (name, owner, origin) =
            (self.name(element, part), self.module(), element.origin.clone());
        self.model.clocks.push(Clock { name, owner, distribution, origin });
        self.model.clocks.len() - 1
    }

    pub fn command(
        &mut self,
        trigger: Trigger,
        action: Option<ActionId>,
        guard: Expr,
        mut branches: Vec<Branch>,
    ) {
        if guard == Expr::Bool(false) {
            return;
        }
        branches.retain(|branch| branch.weight.constant() != Some(0.0));
        let module = self.module();
        self.size += guard.size();
        for Assignment { target, value } in branches.iter().flat_map(|it| &it.assignments) {
            self.model.variables[target.candidates().start].owner.get_or_insert(module);
            self.size += 1 + value.size();
        }
        let origin = self.model.modules[module].origin.clone();
        self.model.commands.push(Command { module, action, trigger, guard, branches, origin });
    }

    pub fn timed(&mut self, clock: ClockId, guard: Expr, effect: Branch) {
        self.command(Trigger::Clock(clock), None, guard, vec![effect]);
    }

    pub fn committed(&mut self, action: Option<ActionId>, guard: Expr, effect: Branch) {
        self.command(Trigger::Committed, action, guard, vec![effect]);
    }

    pub fn input(&mut self, action: ActionId, guard: Expr, effect: Branch) {
        self.command(Trigger::Input, Some(action), guard, vec![effect]);
    }

    /// Keeps `variable` at `value`, by a committed step whenever they differ.
    pub fn follow(&mut self, variable: VariableId, value: Expr) {
        self.committed(None, differs(variable, value.clone()), set([(variable, value)]));
    }

    /// Counts `nodes` that are kept elsewhere, and refuses a model that has grown too large.
    pub fn charge(&mut self, nodes: usize, element: &Element) -> Result<()> {
        self.size += nodes;
        self.check_size(element)
    }

    pub fn check_size(&self, element: &Element) -> Result<()> {
        if self.size <= limits::MODEL_SIZE {
            return Ok(());
        }
        let (name, limit) = (&element.name, limits::MODEL_SIZE);
        Err(element.error(format!("at `{name}`, the model is over the limit of {limit} parts")))
    }

    pub fn finish(mut self) -> Model {
        self.model.variables.iter_mut().for_each(|variable| _ = variable.owner.get_or_insert(0));
        self.model
    }
}

/// `name` or, if that is `taken`, a name like it; which is then taken too.
fn fresh(taken: &mut HashSet<String>, mut name: String) -> String {
    while !taken.insert(name.clone()) {
        name = format!("{name}_{}", taken.len());
    }
    name
}

/// A branch that is certain and makes these assignments.
pub fn set(assignments: impl IntoIterator<Item = (VariableId, Expr)>) -> Branch {
    let assign = |(variable, value)| Assignment { target: Target::Variable(variable), value };
    let assignments = assignments.into_iter().map(assign).collect();
    Branch { weight: 1.0.into(), assignments, resets: Vec::new() }
}

/// `then` with the probability `chance`, else `otherwise`.
pub fn bernoulli(chance: f64, then: Branch, otherwise: Branch) -> Vec<Branch> {
    vec![
        Branch { weight: chance.into(), ..then },
        Branch { weight: (1.0 - chance).into(), ..otherwise },
    ]
}

pub fn all(parts: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::fold(FoldOp::And, parts)
}

pub fn any(parts: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::fold(FoldOp::Or, parts)
}

/// How many of `parts` hold.
pub fn count(parts: impl IntoIterator<Item = Expr>) -> Expr {
    let as_number = |part: Expr| part.constant().map_or(part, Expr::Number);
    Expr::fold(FoldOp::Sum, parts.into_iter().map(as_number))
}

pub fn number(value: usize) -> Expr {
    Expr::Number(value as f64)
}

pub fn is(variable: VariableId, value: usize) -> Expr {
    Expr::binary(BinaryOp::Equal, Expr::Variable(variable), number(value))
}

pub fn differs(variable: VariableId, value: Expr) -> Expr {
    Expr::binary(BinaryOp::NotEqual, Expr::Variable(variable), value)
}

pub fn at_least(left: Expr, value: usize) -> Expr {
    Expr::binary(BinaryOp::GreaterOrEqual, left, number(value))
}

/// The place of the first of `parts` that holds, counted from 0; their number if none does.
pub fn first(parts: Vec<Expr>) -> Expr {
    let none = number(parts.len());
    let place = |(place, part)| Expr::choice(part, number(place), none.clone());
    Expr::fold(FoldOp::Min, parts.into_iter().enumerate().map(place))
}
