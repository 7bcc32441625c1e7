//! Subsystems that each interact inside, and share nothing but the gates above them.
//!
//! The whole has too many states to list, and its value follows from those of the parts.

use rand::RngExt;

use super::case::Case;
use super::crew::{Crew, POLICIES};
use super::distribution::Distribution;
use super::galileo::{Measure, Tree};
use super::goal::Goal;
use super::inspection::Inspection;
use super::process::Process;
use super::{Random, dynamic, in_turn, log_uniform, one_of, parameter};

/// The values of the parts are within this factor of one aim, so that each of them matters.
const BALANCE: f64 = 30.0;
/// The draws of a part, before the whole is drawn again.
const CANDIDATES: usize = 30;

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    use Measure::*;
    let (count, time) = (random.random_range(2..=5), parameter(random, 100.0, 2000.0));
    let measures = [Unavailability, Unreliability(time), Unavailability, DownAt(time)];
    let measure = in_turn(turn, &measures);
    // Parts that have each failed within a mission need not have been down together.
    let is_series = matches!(measure, Measure::Unreliability(_)) || random.random_bool(0.3);
    let goal = if is_series { Goal::group(1, count) } else { Goal::redundant(random, count) };
    let aim = log_uniform(random, if is_series { 1e-12 } else { 1e-7 }, 1e-4);
    let balanced = |(index, prefix): (usize, &&str)| {
        let mut parts = (0..CANDIDATES).filter_map(|_| part(random, prefix, measure, index == 0));
        parts.find(|(_, value)| (value / aim).ln().abs() < BALANCE.ln())
    };
    let parts = ["A", "B", "C", "D", "E"][..count].iter().enumerate().map(balanced);
    Some(joined(&goal, parts.collect::<Option<_>>()?, measure))
}

fn joined(goal: &Goal, parts: Vec<(Tree, f64)>, measure: Measure) -> Case {
    let mut tree = Tree::default();
    let (tops, values): (Vec<_>, Vec<_>) =
        parts.into_iter().map(|(part, value)| (tree.join(part), value)).unzip();
    tree.add_goal(goal, &tops);
    tree.case(measure.answer(goal.probability(&values)), "values of independent parts")
}

/// A subsystem and its value.
fn part(
    random: &mut Random,
    prefix: &str,
    measure: Measure,
    is_first: bool,
) -> Option<(Tree, f64)> {
    let is_long_run = matches!(measure, Measure::Unavailability);
    let (size, rate) = (random.random_range(3..=5), log_uniform(random, 1e-5, 2e-3));
    match random.random_range(0..4) {
        0 => {
            // Two fixed gaps keep in step, so their long-run shares would not multiply.
            let is_fixed = !is_long_run || is_first;
            let gap = log_uniform(random, 20.0, 500.0);
            let inspection = Inspection::draw(random, size + 1, gap, is_fixed);
            Some((inspection.tree(prefix), inspection.value(measure)?))
        }
        1 => solved(dynamic::tree(random, prefix, size.min(4), rate, true)?, measure),
        _ if is_long_run => {
            let repairs =
                one_of(random, &[Distribution::draw, Distribution::draw, Distribution::heavy]);
            let policy = one_of(random, &POLICIES);
            let crew = Crew::draw(random, size, rate, policy, repairs);
            Some((crew.tree(prefix), crew.share()?))
        }
        _ => {
            let policy = one_of(random, &POLICIES);
            let crew = Crew::draw(random, size.min(4), rate, policy, Distribution::phase_type);
            solved(crew.tree(prefix), measure)
        }
    }
}

fn solved(tree: Tree, measure: Measure) -> Option<(Tree, f64)> {
    let answer = tree.solved(measure)?.answer;
    (!answer.is_complement).then_some((tree, answer.value))
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_solver_agrees_on_two_small_crews() {
        let random = &mut Random::seed_from_u64(1);
        for (measure, needed) in [
            (Measure::Unavailability, 2),
            (Measure::DownAt(50.0), 2),
            (Measure::Unreliability(50.0), 1),
        ] {
            let parts = ["A", "B"].map(|prefix| {
                let crew = Crew::draw(random, 3, 1e-3, "prio", Distribution::phase_type);
                solved(crew.tree(prefix), measure).unwrap()
            });
            joined(&Goal::group(needed, 2), parts.into(), measure).assert_solver_agrees();
        }
    }
}
