//! A network of modules: what every input language is lowered to.

use std::collections::BTreeMap;

use seldom_source::Origin;

use crate::{
    ActionId, Array, ArrayOp, ClockId, DeclaredReward, Distribution, Expr, ModuleId, Property,
    Skipped, Type, Variable, VariableId,
};

/// The initial states of a model that has more than one.
#[derive(Clone, Debug)]
pub struct SeveralStarts {
    pub(crate) condition: Expr,
    /// A variable in which two of them differ.
    pub(crate) example: VariableId,
}

/// How time passes in a model.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Timing {
    /// IOSA: clocks race, and outputs are broadcast to inputs.
    #[default]
    Clocks,
    /// A CTMC: branch weights are rates, multiplied over a synchronisation. With committed
    /// commands it is a Markov automaton, and their branches are drawn in proportion to the weights.
    Rates,
    /// A DTMC: each step takes one unit of time and picks uniformly among what is enabled.
    Steps,
}

/// A checked model. A state is one `i32` for each of its variables.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// How time passes.
    pub timing: Timing,
    /// All variables. The entries of an array are neighbours here.
    pub variables: Vec<Variable>,
    /// Its initial states if there are several; the variables then hold the first of them.
    pub several_starts: Option<SeveralStarts>,
    /// The initial values that it leaves open and that were given from outside, by name.
    pub picked: BTreeMap<String, Definition>,
    /// All clocks in the order of their declaration, which breaks ties.
    pub clocks: Vec<Clock>,
    /// The names of the actions. One without a name only tells a reward which events earn it.
    pub actions: Vec<String>,
    /// The modules.
    pub modules: Vec<Module>,
    /// The commands of all modules, module by module.
    pub commands: Vec<Command>,
    /// Which [`Trigger::Joint`] commands move together.
    pub synchronisations: Vec<Synchronisation>,
    /// Arrays by name.
    pub arrays: BTreeMap<String, Array>,
    /// Constants and formulas by name, for properties and expressions that are read later.
    pub definitions: BTreeMap<String, Definition>,
    /// PRISM labels by name, without the quotes.
    pub labels: BTreeMap<String, Expr>,
    /// The reward structures, in the order of their declaration.
    pub rewards: Vec<DeclaredReward>,
    /// The properties that came with the model.
    pub properties: Vec<Property>,
    /// The properties that came with the model but are not supported.
    pub skipped: Vec<Skipped>,
}

/// A named constant or formula.
#[derive(Clone, Debug)]
pub struct Definition {
    /// Its type.
    pub kind: Type,
    /// Its value; a literal for a constant.
    pub value: Expr,
}

/// A clock, which is sampled at the start and whenever a branch sets it.
#[derive(Clone, Debug)]
pub struct Clock {
    /// Its name.
    pub name: String,
    /// The module that declares it.
    pub owner: ModuleId,
    /// What it is sampled from.
    pub distribution: Distribution,
    /// Its declaration.
    pub origin: Origin,
}

/// A component of the network.
#[derive(Clone, Debug)]
pub struct Module {
    /// Its name.
    pub name: String,
    /// Its declaration.
    pub origin: Origin,
}

/// A guarded transition of one module.
#[derive(Clone, Debug)]
pub struct Command {
    /// The module that it belongs to.
    pub module: ModuleId,
    /// Its label, if it has one.
    pub action: Option<ActionId>,
    /// What makes it fire.
    pub trigger: Trigger,
    /// Where it is enabled.
    pub guard: Expr,
    /// Its possible effects, at least one.
    pub branches: Vec<Branch>,
    /// Its text.
    pub origin: Origin,
}

impl Command {
    /// Its guard, its weights, and the indices and values of its assignments.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let weights = self.branches.iter().map(|branch| &branch.weight);
        [&self.guard]
            .into_iter()
            .chain(weights)
            .chain(self.assignments().flat_map(Assignment::expressions))
    }

    /// Those of all its branches.
    pub fn assignments(&self) -> impl Iterator<Item = &Assignment> {
        self.branches.iter().flat_map(|branch| &branch.assignments)
    }
}

/// What makes a [`Command`] fire. Markov chains have only the last two, and clocks never those.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trigger {
    /// `[a!] g @ x`: an output, when the clock expires.
    Clock(ClockId),
    /// `[a!!] g`: an output, at once.
    Committed,
    /// `[a?] g` and `[a??] g`: the output of the same action in another module.
    Input,
    /// `[_?] g`: a timed output of another module whose label this module does not name.
    Wildcard,
    /// Its own rate, or the uniform choice of a DTMC.
    Alone,
    /// The synchronisations that name its module and action.
    Joint,
}

/// One effect of a [`Command`].
#[derive(Clone, Debug, PartialEq)]
pub struct Branch {
    /// Its rate under [`Timing::Rates`], else its probability.
    pub weight: Expr,
    /// What it assigns. Every index and value reads the state before the transition; where two
    /// assignments name one variable, the later wins.
    pub assignments: Vec<Assignment>,
    /// The clocks that it samples afresh.
    pub resets: Vec<ClockId>,
}

/// `target' = value`, truncated towards zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Assignment {
    /// What is written.
    pub target: Target,
    /// The new value.
    pub value: Expr,
}

impl Assignment {
    /// Its value, and its index if it has one.
    pub fn expressions(&self) -> impl Iterator<Item = &Expr> {
        let index = if let Target::Element(_, index) = &self.target { Some(index) } else { None };
        index.into_iter().chain([&self.value])
    }
}

/// The left-hand side of an [`Assignment`].
#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    /// A variable, or an array entry with a constant index.
    Variable(VariableId),
    /// An array entry whose index depends on the state.
    Element(Array, Expr),
}

impl Target {
    /// The variables that it may stand for.
    pub fn candidates(&self) -> std::ops::Range<VariableId> {
        match self {
            Self::Variable(variable) => *variable..*variable + 1,
            Self::Element(array, _) => array.entries(),
        }
    }
}

/// A joint move in a Markov chain: each part fires one enabled command, or none of them does.
#[derive(Clone, Debug)]
pub struct Synchronisation {
    /// The label of the joint move.
    pub action: Option<ActionId>,
    /// The modules that take part, at least one, each with the action of its commands.
    pub parts: Vec<(ModuleId, ActionId)>,
}

impl Model {
    /// The values of the variables at the start, before any committed step.
    pub fn initial_state(&self) -> Vec<i32> {
        self.variables.iter().map(|variable| variable.initial).collect()
    }

    /// Takes out the clocks that never expire, with the outputs that wait for them, so that nothing
    /// that simulates, solves or writes a model meets a rate of 0 or an infinite time scale.
    pub fn drop_stopped_clocks(&mut self) {
        let mut kept = 0..;
        let ids: Vec<Option<ClockId>> = (self.clocks.iter())
            .map(|clock| if clock.distribution.never_expires() { None } else { kept.next() })
            .collect();
        let renumber = |clock: &mut ClockId| ids[*clock].map(|id| *clock = id).is_some();
        self.clocks.retain(|clock| !clock.distribution.never_expires());
        self.commands.retain_mut(|command| {
            command.branches.iter_mut().for_each(|branch| branch.resets.retain_mut(renumber));
            if let Trigger::Clock(clock) = &mut command.trigger { renumber(clock) } else { true }
        });
    }

    /// Whether the variables alone make up a Markov chain: no clock has a memory.
    pub fn is_memoryless(&self) -> bool {
        self.clocks.iter().all(|clock| clock.distribution.rate().is_some())
    }

    /// Whether `state` has a value for each variable, within its range.
    pub fn has_state(&self, state: &[i32]) -> bool {
        let fits = |(it, value): (&Variable, &i32)| (it.lower..=it.upper).contains(value);
        state.len() == self.variables.len() && self.variables.iter().zip(state).all(fits)
    }

    /// A state as text, such as `q = 3, open = true`. Of a large state it gives only what differs
    /// from the start.
    pub fn describe(&self, state: &[i32]) -> String {
        /// A few lines of a message.
        const SHOWN: usize = 30;
        let whole = state.len() <= SHOWN;
        let mut parts: Vec<String> = (self.variables.iter().zip(state))
            .filter(|&(variable, &value)| whole || value != variable.initial)
            .map(|(variable, &value)| match variable.kind {
                Type::Bool => format!("{} = {}", variable.name, value != 0),
                _ => format!("{} = {value}", variable.name),
            })
            .collect();
        if parts.len() > SHOWN {
            parts.truncate(SHOWN);
            parts.push("...".into());
        } else if !whole {
            parts.push("all else as at the start".into());
        }
        parts.join(", ")
    }
}

impl Expr {
    /// Whether it reads only what `model` has, and makes no random choice. An expression that was
    /// read from a file must pass this before it is evaluated or compiled.
    pub fn fits(&self, model: &Model) -> bool {
        let variables = model.variables.len();
        !self.contains(&|node| match node {
            Self::Variable(variable) => *variable >= variables,
            Self::OfArray(ArrayOp::RandomEqual, ..) => true,
            Self::Element(array, _) | Self::OfArray(_, array, _) => {
                array.len == 0 || array.first.saturating_add(array.len) > variables
            }
            Self::Table(table) => table.variables().iter().any(|&it| it >= variables),
            Self::Age(clock) => *clock >= model.clocks.len(),
            _ => false,
        })
    }
}
