//! Unlike leaves whose faults stay hidden until one inspection or proof test finds them.
//!
//! It notices any leaf that is not new, and then renews all. So all are new after each inspection,
//! and independent until the next: every value is one integral over the gap.

use rand::RngExt;

use super::case::Case;
use super::distribution::Distribution;
use super::galileo::{Measure, Tree};
use super::goal::Goal;
use super::quadrature::mean;
use super::{Random, in_turn, log_uniform, one_of, parameter, rounded};

pub struct Inspection {
    /// Erlang or fixed.
    gap: Distribution,
    /// The phases of each life, and the rate of each phase.
    lives: Vec<(u32, f64)>,
    goal: Goal,
}

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    use Measure::*;
    let (size, gap) = (random.random_range(4..=20), log_uniform(random, 1.0, 9000.0));
    // Never that of an inspection, where the order of the two would matter.
    let gaps = f64::from(random.random_range(1..30)) + random.random_range(0.2..0.8);
    let time = rounded(gaps * gap);
    // With whether the gap is fixed.
    let measures = [
        (Unavailability, false),
        (Unavailability, true),
        (Mttf, false),
        (Mttf, true),
        (Unavailability, false),
        (Unreliability(time), true),
        (DownAt(time), true),
        (DownDuring(time), true),
    ];
    let (measure, is_fixed) = in_turn(turn, &measures);
    Inspection::draw(random, size, gap, is_fixed).case(measure)
}

impl Inspection {
    pub fn draw(random: &mut Random, size: usize, gap: f64, is_fixed: bool) -> Self {
        // A proof test finds failures, and an inspection finds wear too.
        let most_phases = one_of(random, &[1, 2, 2, 4]);
        let least_phases = random.random_range(1..=most_phases);
        let (rate, spread) = (log_uniform(random, 1e-4, 0.05) / gap, log_uniform(random, 1.2, 6.0));
        let life = |_| {
            let phases = random.random_range(least_phases..=most_phases);
            (phases, parameter(random, rate / spread, rate * spread))
        };
        let lives = (0..size).map(life).collect();
        let goal = match random.random_bool(0.4) {
            true => Goal::group(random.random_range(2..=size.min(4)), size),
            false => Goal::redundant(random, size),
        };
        let phases = random.random_range(1..=5);
        let gap = match is_fixed {
            true => Distribution::Dirac { time: rounded(gap) },
            false => Distribution::Erlang { phases, rate: rounded(f64::from(phases) / gap) },
        };
        Self { gap, lives, goal }
    }

    pub fn tree(&self, prefix: &str) -> Tree {
        let mut tree = Tree::new(prefix);
        let leaf = |&(phases, rate): &(u32, f64)| match phases {
            1 => tree.leaf(format!("lambda={rate:e}")),
            _ => tree.leaf(format!("lambda={rate:e} phases={phases} interval=1")),
        };
        let leaves: Vec<_> = self.lives.iter().map(leaf).collect();
        match self.gap {
            Distribution::Erlang { phases, rate } => {
                tree.gate(&format!("{phases}insp{rate}"), &leaves)
            }
            fixed => tree.gate(&format!("insp{}", fixed.mean()), &leaves),
        };
        tree.add_goal(&self.goal, &leaves);
        tree
    }

    fn case(&self, measure: Measure) -> Option<Case> {
        Some(self.tree("").case(measure.answer(self.value(measure)?), "integral over the gap"))
    }

    /// A measure with a time has one only if the gap is fixed.
    pub fn value(&self, measure: Measure) -> Option<f64> {
        let gap = self.gap.mean();
        let split = |time: f64| self.gap.is_fixed().then(|| ((time / gap).floor(), time % gap));
        Some(match measure {
            Measure::Unavailability | Measure::Availability => self.share(),
            Measure::Mttf => gap * (1.0 - self.share()) / mean(self.gap, |age| self.down_at(age)),
            Measure::Unreliability(time) | Measure::Reliability(time) => {
                let (gaps, rest) = split(time)?;
                -(gaps * (-self.down_at(gap)).ln_1p() + (-self.down_at(rest)).ln_1p()).exp_m1()
            }
            Measure::DownAt(time) => self.down_at(split(time)?.1),
            Measure::DownDuring(time) => {
                let (gaps, rest) = split(time)?;
                (gaps * gap * self.share() + rest * self.share_up_to(rest)) / time
            }
            Measure::DownLate(_) => return None,
        })
    }

    /// The chance that the top is down so long after an inspection, with none since.
    fn down_at(&self, age: f64) -> f64 {
        if age == 0.0 {
            return 0.0;
        }
        let down = |&(phases, rate): &(u32, f64)| Distribution::Erlang { phases, rate }.cdf(age);
        self.goal.probability(&self.lives.iter().map(down).collect::<Vec<_>>())
    }

    fn share_up_to(&self, age: f64) -> f64 {
        mean(Distribution::Uniform { least: 0.0, most: age }, |age| self.down_at(age))
    }

    fn share(&self) -> f64 {
        let Distribution::Erlang { phases: all, rate } = self.gap else {
            return self.share_up_to(self.gap.mean());
        };
        // At a random time the gap is in each phase alike, and its age is Erlang with that many.
        let in_phase =
            |phases| mean(Distribution::Erlang { phases, rate }, |age| self.down_at(age));
        (1..=all).map(in_phase).sum::<f64>() / f64::from(all)
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_solver_agrees_on_erlang_gaps() {
        let random = &mut Random::seed_from_u64(1);
        for _ in 0..20 {
            let inspection = Inspection::draw(random, 4, 100.0, false);
            for measure in [Measure::Unavailability, Measure::Mttf] {
                inspection.case(measure).unwrap().assert_solver_agrees();
            }
        }
    }

    #[test]
    fn two_of_two_under_a_proof_test_have_the_values_of_the_handbooks() {
        let (gap, lives) = (Distribution::Dirac { time: 10.0 }, vec![(1, 1e-12); 2]);
        let pair = Inspection { gap, lives, goal: Goal::group(2, 2) };
        for (measure, value) in [
            (Measure::Unavailability, 1e-22 / 3.0),
            (Measure::Mttf, 1e23),
            (Measure::Unreliability(25.0), 2.25e-22),
            (Measure::DownAt(25.0), 0.25e-22),
            (Measure::DownDuring(25.0), 0.85e-22 / 3.0),
        ] {
            assert!((pair.value(measure).unwrap() / value - 1.0).abs() < 1e-8, "{value:e}");
        }
    }
}
