//! What a learned importance function may depend on.
//!
//! A pilot sees too little of each of many like components to tell their effects apart, and a
//! function that favours some by chance is worse than one that knows none. So like components are
//! offered as one sum, and one by one only where they are few.

use std::collections::BTreeMap;

use seldom_model::{Distribution, Expr, FoldOp, Model, UnaryOp, Variable};
use seldom_reduce::{Likeness, variable_classes};
use seldom_splitting::RunRules;

/// One over the variance of a slope, per natural unit of its feature, before any data. It keeps
/// a feature that few states show from getting an extreme slope, and allows about 1 a round.
const PRECISION: f64 = 3.0;
/// The most like components that are also offered one by one. More would take over a third of
/// the features that a function may read.
const FEW: usize = 7;
/// The most flags, the most counters and the most ages on offer, which bounds a pilot's memory.
const MOST: usize = 32;
/// A variable with more values than this is a counter, which always has an effect of its own. So
/// many hold the modes of a component: working, failed in one of two ways, and in repair.
const FLAG_VALUES: u32 = 4;

/// An expression, with the precision of its slope.
type Feature = (Expr, f64);

fn feature(expr: Expr, unit: f64) -> Feature {
    (expr, PRECISION * unit * unit)
}

/// The `guesses`, the time under a deadline, the variables and the ages of clocks.
pub(super) fn candidates(
    model: &Model,
    rules: &RunRules,
    guesses: impl Iterator<Item = Expr>,
) -> Vec<Feature> {
    let timed = rules.horizon < f64::MAX && (rules.transient || rules.warm_up == 0.0);
    let time = timed.then(|| feature(Expr::Time, rules.horizon / 20.0));
    guesses
        .map(|guess| feature(guess, 0.5))
        .chain(time)
        .chain(variables(model))
        .chain(ages(model))
        .collect()
}

fn is_counter(variable: &Variable) -> bool {
    variable.upper.abs_diff(variable.lower) >= FLAG_VALUES
}

/// The flags in groups of like ones.
fn like_flags(model: &Model) -> Vec<Vec<usize>> {
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for (id, class) in variable_classes(model, Likeness::Exact).into_iter().enumerate() {
        groups.entry(class).or_default().extend((!is_counter(&model.variables[id])).then_some(id));
    }
    let mut groups = Vec::from_iter(groups.into_values().filter(|group| !group.is_empty()));
    groups.sort_unstable();
    groups
}

/// The counters one by one, and then the flags.
fn variables(model: &Model) -> Vec<Feature> {
    let counters = (0..model.variables.len()).filter(|&id| is_counter(&model.variables[id]));
    let mut counters: Vec<Vec<usize>> = counters.map(|id| vec![id]).collect();
    counters.truncate(MOST);
    let sets = counters.into_iter().chain(offered(like_flags(model)));
    sets.map(|set| feature(Expr::fold(FoldOp::Sum, set.into_iter().map(Expr::Variable)), 1.0))
        .collect()
}

/// Two views of each age. Under a heavy tail the chance of a long remainder grows with the age
/// without end, though less than linearly. Elsewhere the effect of age levels off, and a slope that
/// went on would put the rare old clocks far too low.
fn ages(model: &Model) -> Vec<Feature> {
    // In a network of queues the planes are needed for the queues. Given ages too they cut the
    // states into slivers, and the function comes out many times worse than one without ages.
    let is_network = model.variables.iter().filter(|variable| is_counter(variable)).count() > 1;
    let matters = |distribution: Distribution| {
        is_heavy(distribution) || !is_network && distribution.rate().is_none()
    };
    let mut groups = BTreeMap::<_, Vec<usize>>::new();
    for (id, clock) in
        model.clocks.iter().enumerate().filter(|(_, clock)| matters(clock.distribution))
    {
        groups.entry(format!("{:?}", clock.distribution)).or_default().push(id);
    }
    // Ages change at every event, so a sum of very many would cost more than it can bring.
    let sets = offered(groups.into_values().filter(|group| group.len() <= MOST).collect());
    let both = |set: Vec<usize>| {
        let distribution = model.clocks[set[0]].distribution;
        let scale = distribution.time_scale();
        let sum = |view: &dyn Fn(Expr) -> Expr| {
            Expr::fold(FoldOp::Sum, set.iter().map(|&clock| view(Expr::Age(clock))))
        };
        let up_to =
            |limit: f64| feature(sum(&|age| Expr::fold(FoldOp::Min, [age, limit.into()])), limit);
        if is_heavy(distribution) {
            [
                feature(sum(&|age| age), scale),
                feature(sum(&|age| Expr::unary(UnaryOp::Sqrt, age)), scale.sqrt()),
            ]
        } else {
            [up_to(0.6 * scale), up_to(1.5 * scale)]
        }
    };
    sets.into_iter().flat_map(both).collect()
}

/// The sets whose sums are offered, given the `groups` of like components.
fn offered(groups: Vec<Vec<usize>>) -> Vec<Vec<usize>> {
    if groups.len() > MOST {
        return vec![groups.concat()];
    }
    let small = groups.iter().filter(|group| (2..=FEW).contains(&group.len()));
    let singles: Vec<Vec<usize>> = small.flatten().map(|&member| vec![member]).collect();
    let room = groups.len() + singles.len() <= MOST / 2;
    groups.into_iter().chain(singles.into_iter().filter(|_| room)).collect()
}

/// Whether its tail falls more slowly than any exponential.
fn is_heavy(distribution: Distribution) -> bool {
    matches!(
        distribution,
        Distribution::Lognormal { .. }
            | Distribution::Pareto { .. }
            | Distribution::Weibull { shape: ..1.0, .. }
    )
}
