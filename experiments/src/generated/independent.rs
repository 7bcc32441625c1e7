//! Independent components with ten distributions, each of which stands once in the goal.
//!
//! So the goal's probability follows from theirs: the share of time that each is down, or its
//! chance to fail within the mission.

use std::ops::Range;

use rand::RngExt;

use super::case::{Answer, Case};
use super::distribution::Distribution;
use super::goal::Goal;
use super::{Random, log_uniform, rounded};

/// The mean lives, for rates from 1e-1 to 1e-12.
const LIVES: Range<f64> = 10.0..1e12;
/// The mean times of repairs, from six minutes to four days if the unit is the hour.
const REPAIRS: Range<f64> = 0.1..100.0;
/// From an hour to a year.
const MISSIONS: Range<f64> = 1.0..1e4;
/// The value that a balanced system aims at.
const AIMS: Range<f64> = 1e-20..1e-3;
/// A component that aims at a probability is the nearest of so many, and so within a factor of
/// about two.
const CANDIDATES: usize = 40;

#[derive(Clone, Copy)]
struct Component {
    life: Distribution,
    /// There is none in a mission.
    repair: Option<Distribution>,
    /// That it is down: in the long run, or at the end of the mission.
    probability: f64,
}

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    let is_large = random.random_bool(0.03);
    let size = if is_large { 100 } else { log_uniform(random, 2.0, 31.0) as usize };
    let goal = Goal::draw(random, 0..size);
    let mut within = |range: Range<f64>| log_uniform(random, range.start, range.end);
    let mission = (turn % 2 == 1).then(|| rounded(within(MISSIONS)));
    // With rates drawn blindly one cut set has nearly all the value. A designer balances them, and
    // then cut sets of all sizes matter.
    let aim = (turn % 4 >= 2).then(|| within(AIMS));
    let components = components(random, &goal, mission, aim);
    let down: Vec<_> = components.iter().map(|it| it.probability).collect();
    let operator = mission.map_or("S(".into(), |time| format!("P( F<={time}"));
    let answer = Answer::new(format!("{operator} \"goal\" )"), goal.probability(&down));
    Some(Case { extension: "sa", text: iosa(&components, &goal), answer, source: "closed form" })
}

fn iosa(components: &[Component], goal: &Goal) -> String {
    let mut text = String::new();
    for (i, Component { life, repair, probability }) in components.iter().enumerate() {
        text += &format!("module Unit{i} // down with probability {probability:.2e}\n");
        text += &format!("  down{i}: bool;\n  life{i}: clock;\n");
        let fails = format!("  [] !down{i} @ life{i} -> (down{i}' = true)");
        text += &match repair {
            None => format!("{fails} & (life{i}' = {life});\n"),
            Some(repair) => format!(
                "  repair{i}: clock;\n{fails} & (repair{i}' = {repair});\n  \
                 [] down{i} @ repair{i} -> (down{i}' = false) & (life{i}' = {life});\n"
            ),
        };
        text += "endmodule\n";
    }
    format!("{text}label \"goal\" = {goal};\n")
}

/// Those of `goal`, in their order. With an `aim`, the goal has roughly that probability.
fn components(
    random: &mut Random,
    goal: &Goal,
    mission: Option<f64>,
    aim: Option<f64>,
) -> Vec<Component> {
    let Goal::AtLeast(needed, inputs) = goal else {
        let miss = |it: &Component| aim.map_or(0.0, |aim| (it.probability / aim).ln().abs());
        let count = if aim.is_some() { CANDIDATES } else { 1 };
        let candidates = (0..count).map(|_| Component::draw(random, mission));
        return candidates.min_by(|a, b| miss(a).total_cmp(&miss(b))).into_iter().collect();
    };
    let aim = aim.map(|aim| aim.powf(1.0 / *needed as f64) * *needed as f64 / inputs.len() as f64);
    let is_group = inputs.iter().all(|input| matches!(input, Goal::Down(_)));
    if is_group && random.random_bool(0.5) {
        return components(random, &inputs[0], mission, aim).repeat(inputs.len());
    }
    inputs.iter().flat_map(|input| components(random, input, mission, aim)).collect()
}

impl Component {
    fn draw(random: &mut Random, mission: Option<f64>) -> Self {
        let mut with_mean_in = |range: Range<f64>| {
            let mean = log_uniform(random, range.start, range.end);
            Distribution::draw(random, mean)
        };
        let life = with_mean_in(LIVES);
        if let Some(time) = mission {
            return Self { life, repair: None, probability: life.cdf(time) };
        }
        loop {
            let repair = with_mean_in(REPAIRS);
            // Components without any chance would keep in step, and the product would not hold.
            if !(life.is_fixed() && repair.is_fixed()) {
                let probability = repair.mean() / (life.mean() + repair.mean());
                return Self { life, repair: Some(repair), probability };
            }
        }
    }
}
