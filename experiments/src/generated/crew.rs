//! A few leaves with exponential lives, warm spares, and one crew with any repair times.
//!
//! Much of the value often comes from one long repair, during which the other leaves fail and wait.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::case::Case;
use super::distribution::Distribution;
use super::galileo::{Measure, Tree};
use super::goal::Goal;
use super::process::Process;
use super::{Random, in_turn, log_uniform, one_of, parameter};

pub const POLICIES: [&str; 3] = ["prio", "fcfs", "rand"];

/// Draws the distribution of a repair with about this mean.
pub type Repairs = fn(&mut Random, f64) -> Distribution;

pub struct Crew {
    policy: &'static str,
    /// In the order of their priority.
    leaves: Vec<Leaf>,
    /// The components of the goal: one leaf, or one and its spare.
    units: Vec<Vec<usize>>,
    goal: Goal,
}

struct Leaf {
    rate: f64,
    repair: Distribution,
    /// Of a spare: the leaf that it stands in for, and the factor on its rate while that works.
    standby: Option<(usize, f64)>,
}

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    draw_with(random, turn, Distribution::draw)
}

pub fn draw_heavy(random: &mut Random, turn: usize) -> Option<Case> {
    draw_with(random, turn, |random, mean| match random.random_bool(0.6) {
        true => Distribution::heavy(random, mean),
        false => Distribution::draw(random, mean),
    })
}

fn draw_with(random: &mut Random, turn: usize, repairs: Repairs) -> Option<Case> {
    let (size, rate) = (random.random_range(3..=7), log_uniform(random, 1e-6, 1e-3));
    let crew = Crew::draw(random, size, rate, in_turn(turn, &POLICIES), repairs);
    crew.case(in_turn(turn, &[Measure::Unavailability, Measure::Mttf]))
}

impl Crew {
    /// With `size` leaves, which fail at about this `rate`.
    pub fn draw(
        random: &mut Random,
        size: usize,
        rate: f64,
        policy: &'static str,
        repairs: Repairs,
    ) -> Self {
        let leaf = |_| {
            let (rate, mean) =
                (parameter(random, rate / 30.0, rate * 3.0), log_uniform(random, 1.0, 50.0));
            Leaf { rate, repair: repairs(random, mean), standby: None }
        };
        let mut leaves: Vec<_> = (0..size).map(leaf).collect();
        let (mut left, mut units) = ((0..size).collect::<Vec<_>>(), Vec::new());
        left.shuffle(random);
        while let Some(first) = left.pop() {
            let spare = left.pop_if(|_| random.random_bool(0.2));
            if let Some(spare) = spare {
                leaves[spare].standby = Some((first, one_of(random, &[0.0, 0.1, 0.1, 0.5])));
            }
            units.push([first].into_iter().chain(spare).collect());
        }
        Self { policy, leaves, goal: Goal::redundant(random, units.len()), units }
    }

    pub fn tree(&self, prefix: &str) -> Tree {
        let mut tree = Tree::new(prefix);
        let leaf = |Leaf { rate, repair, standby }: &Leaf| {
            let dormancy = standby.map_or(String::new(), |(_, factor)| format!(" dorm={factor}"));
            tree.leaf(format!("lambda={rate:e}{dormancy} repair~{repair}"))
        };
        let leaves: Vec<_> = self.leaves.iter().map(leaf).collect();
        tree.gate(&format!("rbox {}", self.policy), &leaves);
        let unit = |unit: &Vec<usize>| match unit[..] {
            [first, spare] => tree.gate("wsp", &[leaves[first].clone(), leaves[spare].clone()]),
            _ => leaves[unit[0]].clone(),
        };
        let units: Vec<_> = self.units.iter().map(unit).collect();
        tree.add_goal(&self.goal, &units);
        tree
    }

    fn case(&self, measure: Measure) -> Option<Case> {
        let value = if let Measure::Mttf = measure { self.mean_time() } else { self.share() }?;
        Some(self.tree("").case(measure.answer(value), "chain at the starts of repairs"))
    }
}

impl Process for Crew {
    /// The leaf in repair, and then those that wait: by arrival if that matters, else by priority.
    type State = Vec<usize>;

    fn moves(&self, down: &Vec<usize>) -> Vec<(Vec<usize>, f64)> {
        let working = self.leaves.iter().enumerate().filter(|(index, _)| !down.contains(index));
        let failures = working.map(|(index, leaf)| {
            let mut next = [down, &[index][..]].concat();
            if self.policy != "fcfs" {
                next[1..].sort_unstable();
            }
            let dormant = leaf.standby.filter(|(first, _)| !down.contains(first));
            (next, leaf.rate * dormant.map_or(1.0, |(_, factor)| factor))
        });
        failures.filter(|&(_, rate)| rate > 0.0).collect()
    }

    fn job(&self, down: &Vec<usize>) -> Option<Distribution> {
        down.first().map(|&leaf| self.leaves[leaf].repair)
    }

    fn ends(&self, down: &Vec<usize>) -> Vec<(Vec<usize>, f64)> {
        let waiting = &down[1..];
        if self.policy != "rand" || waiting.is_empty() {
            return vec![(waiting.to_vec(), 1.0)];
        }
        let choice = |place: usize| {
            let mut next = waiting.to_vec();
            next[..=place].rotate_right(1);
            (next, 1.0 / waiting.len() as f64)
        };
        (0..waiting.len()).map(choice).collect()
    }

    fn shortfall(&self, down: &Vec<usize>) -> usize {
        self.goal.holds(&|unit| self.units[unit].iter().all(|leaf| down.contains(leaf))).into()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_solver_agrees_on_phase_type_repairs_under_each_policy() {
        let random = &mut Random::seed_from_u64(1);
        for turn in 0..60 {
            let (size, rate) = (random.random_range(3..=5), log_uniform(random, 1e-5, 1e-3));
            let crew =
                Crew::draw(random, size, rate, in_turn(turn, &POLICIES), Distribution::phase_type);
            for measure in [Measure::Unavailability, Measure::Mttf] {
                crew.case(measure).unwrap().assert_solver_agrees();
            }
        }
    }

    /// The values are those of `interacting/lognormal-crew.dft`, which another program computed.
    #[test]
    fn general_repairs_give_the_values_of_the_lognormal_crew() {
        use Distribution::*;
        let leaves = [
            (2.65e-4, Erlang { phases: 3, rate: 0.122 }, None),
            (2.86e-6, Uniform { least: 7.05, most: 28.2 }, Some((4, 0.1))),
            (3.66e-4, Lognormal { mu: 3.64, sigma: 0.5 }, None),
            (5.89e-5, Lognormal { mu: 3.84, sigma: 0.8 }, None),
            (1.17e-4, Lognormal { mu: 0.74, sigma: 1.5 }, None),
            (2.09e-6, Weibull { shape: 2.0, scale: 33.0 }, None),
        ];
        let leaves = leaves.map(|(rate, repair, standby)| Leaf { rate, repair, standby }).into();
        let units = vec![vec![0], vec![2], vec![3], vec![4, 1], vec![5]];
        let crew = Crew { policy: "prio", leaves, units, goal: Goal::group(5, 5) };
        for (found, value) in [(crew.share(), 5.358911e-12), (crew.mean_time(), 3.057005e14)] {
            assert!((found.unwrap() / value - 1.0).abs() < 1e-5, "{found:?}");
        }
    }
}
