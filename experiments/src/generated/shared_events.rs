//! Static fault trees in which events feed several gates, as in the safety study of a plant.
//!
//! A few safety functions use partly the same equipment, and that needs supports such as power and
//! cooling. The leaves are numbered so that the decision diagram is small, but the text hides that
//! order, as an engineer's does.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::case::{Answer, Case};
use super::distribution::Distribution;
use super::galileo::{Measure, Tree};
use super::goal::Goal;
use super::{Random, diagram, in_turn, log_uniform, one_of, parameter, rounded};

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    use Measure::*;
    let (size, time) = (log_uniform(random, 15.0, 301.0) as usize, parameter(random, 24.0, 1e4));
    let measures = [
        None,
        Some(Unreliability(time)),
        None,
        Some(Unavailability),
        None,
        Some(Reliability(time)),
    ];
    case(random, size, in_turn(turn, &measures))
}

/// Without a measure, the leaves have failed on demand or never do.
fn case(random: &mut Random, size: usize, measure: Option<Measure>) -> Option<Case> {
    let mut goal = plant(random, size)?;
    let (typical, spread) = (log_uniform(random, 1e-5, 3e-3), one_of(random, &[1.001, 5.0, 30.0]));
    let mut order: Vec<_> = (0..size).collect();
    order.shuffle(random);
    let (mut tree, mut names, mut down) =
        (Tree::default(), vec![String::new(); size], vec![0.0; size]);
    for index in order {
        let aim = parameter(random, typical / spread, typical * spread);
        let (attributes, chance) = leaf(random, aim, measure);
        (names[index], down[index]) = (tree.leaf(attributes), chance);
    }
    let value = diagram::probability(&goal, &down)?;
    shuffle(random, &mut goal);
    tree.add_goal(&goal, &names);
    let answer = measure.map_or(Answer::new("unreliability", value), |it| it.answer(value));
    Some(tree.case(answer, "decision diagram"))
}

/// Its attributes, and its probability, which is about `aim`.
fn leaf(random: &mut Random, aim: f64, measure: Option<Measure>) -> (String, f64) {
    match measure {
        None => (format!("prob={aim:e}"), aim),
        Some(Measure::Unreliability(time) | Measure::Reliability(time)) => {
            let life = match one_of(random, &[1.0, 1.0, 1.0, 0.7, 1.5, 2.5]) {
                1.0 => Distribution::exponential(time / aim),
                shape => {
                    Distribution::Weibull { shape, scale: rounded(time / aim.powf(1.0 / shape)) }
                }
            };
            (format!("fail~{life}"), life.cdf(time))
        }
        Some(_) => {
            let mean = log_uniform(random, 1.0, 100.0);
            let (life, repair) =
                (Distribution::exponential(mean / aim), Distribution::draw(random, mean));
            (format!("fail~{life} repair~{repair}"), repair.mean() / (life.mean() + repair.mean()))
        }
    }
}

fn plant(random: &mut Random, size: usize) -> Option<Goal> {
    let (mut supports, mut first) = (Vec::<Goal>::new(), 0);
    for _ in 0..random.random_range(1..=(size / 6).min(8)) {
        let end = first + random.random_range(1..=3);
        let own = Goal::draw(random, first..end);
        supports.push(supported(random, own, &supports, 0.3));
        first = end;
    }
    let count = one_of(random, &[1, 2, 2, 3]);
    let (overlap, need) = (one_of(random, &[0.05, 0.2, 0.6]), one_of(random, &[0.05, 0.15, 0.4]));
    let mut equipment = vec![Vec::new(); count];
    for leaf in first..size {
        let own = supported(random, Goal::Down(leaf), &supports, need);
        let home = random.random_range(0..count);
        for (function, list) in equipment.iter_mut().enumerate() {
            list.extend((function == home || random.random_bool(overlap)).then(|| own.clone()));
        }
    }
    let function = |list: &Vec<Goal>| {
        (list.len() > 2).then(|| substituted(&Goal::redundant(random, list.len()), list))
    };
    let functions: Vec<_> = equipment.iter().map(function).collect::<Option<_>>()?;
    Some(substituted(&Goal::group(random.random_range(count.min(2)..=count), count), &functions))
}

/// With this `chance`, `own` fails with one of the supports too.
fn supported(random: &mut Random, own: Goal, supports: &[Goal], chance: f64) -> Goal {
    if supports.is_empty() || !random.random_bool(chance) {
        return own;
    }
    Goal::AtLeast(1, vec![own, supports[random.random_range(0..supports.len())].clone()])
}

/// `goal` with `parts` for its components.
fn substituted(goal: &Goal, parts: &[Goal]) -> Goal {
    match goal {
        Goal::Down(component) => parts[*component].clone(),
        Goal::AtLeast(needed, inputs) => {
            Goal::AtLeast(*needed, inputs.iter().map(|it| substituted(it, parts)).collect())
        }
    }
}

/// Gates of up to three inputs keep their order, so that copies of a support stay one gate.
fn shuffle(random: &mut Random, goal: &mut Goal) {
    if let Goal::AtLeast(_, inputs) = goal {
        if inputs.len() > 3 {
            inputs.shuffle(random);
        }
        inputs.iter_mut().for_each(|input| shuffle(random, input));
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_solver_agrees_on_small_plants() {
        let random = &mut Random::seed_from_u64(1);
        let cases = std::iter::repeat_with(|| case(random, 12, None)).flatten();
        cases.take(30).for_each(|case| case.assert_solver_agrees());
    }
}
