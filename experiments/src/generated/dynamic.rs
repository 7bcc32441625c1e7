//! Dynamic fault trees with phase-type times, which are small enough for the numerical solver.
//!
//! One tree mixes spares, `pand`, a crew, an inspection and a common cause, each by chance.

use rand::RngExt;
use rand::seq::SliceRandom;

use super::case::Case;
use super::crew::POLICIES;
use super::distribution::Distribution;
use super::galileo::{Measure, Tree};
use super::goal::Goal;
use super::{Random, in_turn, log_uniform, one_of, parameter, rounded};

/// By a rough count beforehand. More would take the solver over a second.
const MOST_STATES: usize = 2000;

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    use Measure::*;
    let time = parameter(random, 10.0, 2000.0);
    // With whether leaves are repaired.
    let measures = [
        (Unavailability, true),
        (Mttf, true),
        (Unreliability(time), true),
        (DownAt(time), true),
        (Unreliability(time), false),
        (Unavailability, true),
        (Mttf, true),
        (Reliability(time), true),
        (DownLate(time), true),
        (DownDuring(time), true),
        (Availability, true),
    ];
    let (measure, is_repaired) = in_turn(turn, &measures);
    let (size, rate) = (random.random_range(3..=6), log_uniform(random, 1e-6, 1e-3));
    tree(random, "", size, rate, is_repaired)?.solved(measure)
}

/// One of `size` leaves, which fail at about this `rate`.
pub fn tree(
    random: &mut Random,
    prefix: &str,
    size: usize,
    rate: f64,
    is_repaired: bool,
) -> Option<Tree> {
    let mut tree = Tree::new(prefix);
    let phases = |it: Distribution| if it.is_exponential() { 1 } else { 2 };
    let hidden_share = if is_repaired { one_of(random, &[0.0, 0.0, 0.5]) } else { 0.0 };
    let (mut units, mut leaves) = (Vec::<String>::new(), Vec::new());
    let (mut repaired, mut inspected, mut states) = (Vec::new(), Vec::new(), 1);
    for _ in 0..size {
        let mean = log_uniform(random, 0.3 / rate, 30.0 / rate);
        let life = Distribution::phase_type(random, mean);
        let mut attributes = format!("fail~{life}");
        let primary = units.pop_if(|last| Some(&*last) == leaves.last() && random.random_bool(0.3));
        if primary.is_some() {
            // Only a life with a rate can be slowed down.
            let factor = if life.is_exponential() { one_of(random, &[0.0, 0.1, 0.5]) } else { 0.0 };
            attributes += &format!(" dorm={factor}");
        }
        let is_hidden = random.random_bool(hidden_share);
        let mean = log_uniform(random, 1.0, 100.0);
        let repair = (is_repaired && !is_hidden).then(|| Distribution::phase_type(random, mean));
        attributes.extend(repair.map(|repair| format!(" repair~{repair}")));
        states *= phases(life) + repair.map_or(1, phases);

        let leaf = tree.leaf(attributes);
        repaired.extend(repair.map(|_| leaf.clone()));
        inspected.extend(is_hidden.then(|| leaf.clone()));
        leaves.push(leaf.clone());
        units.push(match primary {
            Some(primary) => tree.gate("wsp", &[primary, leaf]),
            None => leaf,
        });
    }
    if repaired.len() > 1 && random.random_bool(0.6) {
        repaired.shuffle(random);
        repaired.truncate(random.random_range(2..=6));
        let policy = one_of(random, &POLICIES);
        states *= if policy == "fcfs" { repaired.len() } else { 1 };
        tree.gate(&format!("rbox {policy}"), &repaired);
    }
    if !inspected.is_empty() {
        let (phases, gap) = (random.random_range(1..=4), log_uniform(random, 24.0, 2000.0));
        states *= phases;
        tree.gate(&format!("{phases}insp{}", rounded(phases as f64 / gap)), &inspected);
    }
    if random.random_bool(0.4) {
        let (rate, repair) = (parameter(random, rate / 1e4, rate / 10.0), " repair=1");
        let shock = tree.leaf(format!("lambda={rate:e}{}", if is_repaired { repair } else { "" }));
        leaves.shuffle(random);
        leaves.truncate(random.random_range(2..=3));
        leaves.insert(0, shock);
        states *= 2;
        tree.gate(one_of(random, &["fdep", "fdep", "pdep=0.1", "pdep=0.01"]), &leaves);
    }
    let goal = Goal::redundant(random, units.len());
    tree.add_ordered_goal(&goal, &units, &mut || {
        let is_ordered = random.random_bool(0.35);
        states *= if is_ordered { 2 } else { 1 };
        is_ordered
    });
    (states <= MOST_STATES).then_some(tree)
}
