//! Like variables and like modules, told from what the model does with them and never from names.

use std::collections::BTreeSet;
use std::hash::{BuildHasher, Hash};

use rustc_hash::FxBuildHasher;
use seldom_maths::log10;
use seldom_model::{Command, Distribution, Expr, Model, Trigger, VariableId};

/// The most rounds in which modules are told apart by their neighbours. Each reaches one module further.
const ROUNDS: usize = 16;
/// The tails of two clocks are compared at so many times their means.
const TAIL: f64 = 30.0;

/// How closely the rates, probabilities and times of like parts agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    /// They are equal.
    Exact,
    /// They are nearest to the same power of ten.
    Rough,
}

impl Likeness {
    fn of_number(self, number: f64) -> u64 {
        match self {
            Self::Exact => number.to_bits(),
            Self::Rough => log10(number.abs()).round() as i64 as u64,
        }
    }

    fn of_clock(self, law: Distribution) -> String {
        let sizes =
            || [law.mean(), law.hazard(TAIL * law.finite_mean())].map(|it| self.of_number(it));
        match self {
            Self::Exact => format!("{law:?}"),
            Self::Rough => format!("{:?}", sizes()),
        }
    }
}

/// The output function of SplitMix64. Sums of its values make a hash of a multiset.
#[inline]
pub fn mix(number: u64) -> u64 {
    let mixed = number.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let mixed = (mixed ^ mixed >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ mixed >> 31
}

pub(crate) fn hash(value: impl Hash) -> u64 {
    mix(FxBuildHasher.hash_one(value))
}

/// A hash of the operator of `expr`, without its operands.
pub(crate) fn operator(expr: &Expr, likeness: Likeness) -> u64 {
    let detail = match *expr {
        Expr::Unary(op, _) => op as u64,
        Expr::Binary(op, ..) => op as u64,
        Expr::Fold(op, _) => op as u64,
        Expr::OfArray(op, ..) => op as u64,
        Expr::Lookup(ref list, _) => hash(list),
        _ => expr.constant().map_or(0, |it| likeness.of_number(it)),
    };
    hash((std::mem::discriminant(expr), detail))
}

/// A hash of `expr`, in which each variable counts by its `class`.
pub(crate) fn shape(expr: &Expr, likeness: Likeness, class: &impl Fn(VariableId) -> u64) -> u64 {
    match expr {
        Expr::Variable(id) => class(*id),
        _ => expr
            .operands()
            .fold(operator(expr, likeness), |all, it| hash((all, shape(it, likeness, class)))),
    }
}

/// A hash of what makes `command` fire, and how often.
pub(crate) fn cause(model: &Model, command: &Command, likeness: Likeness) -> u64 {
    let clock = match command.trigger {
        Trigger::Clock(clock) => likeness.of_clock(model.clocks[clock].distribution),
        _ => String::new(),
    };
    let weights =
        Vec::from_iter(command.branches.iter().map(|it| shape(&it.weight, likeness, &|_| 0)));
    hash((std::mem::discriminant(&command.trigger), clock, weights))
}

/// For each variable, a number that it shares with those that are like it: they have the same range,
/// their modules have the same clocks, and they are written in the same ways. Their first values may
/// differ.
pub fn variable_classes(model: &Model, likeness: Likeness) -> Vec<u64> {
    let mut clocks = vec![0; model.modules.len()];
    for clock in &model.clocks {
        clocks[clock.owner] = hash((clocks[clock.owner], likeness.of_clock(clock.distribution)));
    }
    let mut writes = vec![BTreeSet::new(); model.variables.len()];
    for command in &model.commands {
        // An automaton that moves together with several others has a table for each, and so tells them apart.
        let tables = command.assignments().filter(|it| matches!(it.value, Expr::Lookup(..)));
        let cause = tables.fold(cause(model, command, likeness), |all, it| {
            hash((all, operator(&it.value, likeness)))
        });
        for assignment in command.assignments() {
            let write = (cause, assignment.value.constant().map(f64::to_bits));
            assignment.target.candidates().for_each(|variable| _ = writes[variable].insert(write));
        }
    }
    let class = |(it, writes): (&seldom_model::Variable, _)| {
        hash((it.kind as u8, it.lower, it.upper, it.owner.map(|owner| clocks[owner]), writes))
    };
    model.variables.iter().zip(writes).map(class).collect()
}

/// The same for modules, given the classes of the `variables`. Like modules also hear and read like ones,
/// so the stations of a line all differ. A variable that no module owns counts as one, and [`holder`] gives its place.
pub(crate) fn module_classes(model: &Model, variables: &[u64], likeness: Likeness) -> Vec<u64> {
    // Actions stand between modules, and are numbered last.
    let first_action = model.modules.len() + model.variables.len();
    let mut classes = vec![0_u64; first_action + model.actions.len()];
    let mut add = |module: usize, part| classes[module] = classes[module].wrapping_add(part);
    let mut links = BTreeSet::new();
    variables.iter().enumerate().for_each(|(id, &class)| add(holder(model, id), class));
    for command in &model.commands {
        add(command.module, cause(model, command, likeness));
        let action = command.action.map(|action| first_action + action);
        links.extend(action.map(|it| (command.module, it, command.trigger == Trigger::Input)));
        for expr in command.expressions() {
            expr.visit_reads(&mut |read| {
                let is_shared_array = read.len() > 1 && model.variables[read.start].owner.is_none();
                links.extend(
                    (!is_shared_array).then(|| (command.module, holder(model, read.start), true)),
                );
            });
        }
    }
    let count = |classes: &[u64]| BTreeSet::from_iter(classes).len();
    for _ in 0..ROUNDS {
        let mut refined = Vec::from_iter(classes.iter().copied().map(mix));
        for &(module, other, listens) in &links {
            refined[module] = refined[module].wrapping_add(hash((classes[other], listens, 0)));
            refined[other] = refined[other].wrapping_add(hash((classes[module], listens, 1)));
        }
        if count(&std::mem::replace(&mut classes, refined)) == count(&classes) {
            break;
        }
    }
    classes.truncate(first_action);
    classes
}

/// The module that owns a `variable`, or else a number of its own beyond those of the modules.
pub(crate) fn holder(model: &Model, variable: VariableId) -> usize {
    model.variables[variable].owner.unwrap_or(model.modules.len() + variable)
}
