//! Seeded models in families, with true values that owe nothing to the simulation engines.
//!
//! Each family draws what an engineer of its field would write. In all but the first the parts
//! interact, because independent components hide nearly every fault of a value function.
#![allow(clippy::disallowed_methods, reason = "true values share no code with the engines")]

mod case;
mod chains;
mod crew;
mod deadline;
mod diagram;
mod distribution;
mod dynamic;
mod environment;
mod fleet;
mod galileo;
mod goal;
mod independent;
mod inspection;
mod large_tree;
mod process;
mod quadrature;
mod queue;
mod schedule;
mod shared_events;
mod subsystems;

pub use case::{Case, REL_ERROR};
pub use goal::at_least;
pub use large_tree::large_tree;

use std::ops::Range;

use rand::{RngExt, SeedableRng};
use rand_chacha::ChaCha8Rng as Random;

use crate::error::{Error, Result};

/// The rarities that most models have. Of the draws outside, only the share [`UNUSUAL`] is kept.
const USUAL: Range<f64> = 1e-20..1e-4;
const UNUSUAL: f64 = 0.15;
/// The rarities of all models, but that independent components go further down.
const RARITIES: Range<f64> = 1e-25..0.5;
/// Far more than any model needs. It turns a fault in a family into an error, and not a hang.
const MOST_DRAWS: usize = 10_000;

/// Draws a model, or nothing if that one has no cheap true value. The family's `turn` chooses the
/// kind of property, so that kinds whose draws are often discarded are asked as often as the others.
type Draw = fn(&mut Random, turn: usize) -> Option<Case>;

pub struct Family {
    pub name: &'static str,
    draw: Draw,
    least_rarity: f64,
}

/// The numbers go round them, so any range has about as many models of each.
pub static FAMILIES: [Family; 16] = [
    Family { least_rarity: 1e-40, ..Family::new("independent", independent::draw) },
    Family::new("crew", crew::draw),
    Family::new("heavy-tails", crew::draw_heavy),
    Family::new("dynamic", dynamic::draw),
    Family::new("spares", fleet::draw_spares),
    Family::new("repairers", fleet::draw_repairers),
    Family::new("inspection", inspection::draw),
    Family::new("shared-events", shared_events::draw),
    Family::new("subsystems", subsystems::draw),
    Family::new("queue", queue::draw),
    Family::new("network", chains::draw_network),
    Family::new("deadline", deadline::draw),
    Family::new("ctmc", chains::draw_ctmc),
    Family::new("dtmc", chains::draw_dtmc),
    Family::new("schedule", schedule::draw),
    Family::new("environment", environment::draw),
];

impl Family {
    const fn new(name: &'static str, draw: Draw) -> Self {
        Self { name, draw, least_rarity: RARITIES.start }
    }

    pub fn of(number: u32) -> &'static Self {
        &FAMILIES[number.saturating_sub(1) as usize % FAMILIES.len()]
    }
}

/// The same model for the same number.
pub fn numbered(number: u32) -> Result<Case> {
    let (family, turn) = (Family::of(number), number.saturating_sub(1) as usize / FAMILIES.len());
    let random = &mut Random::seed_from_u64(number.into());
    let kept = (0..MOST_DRAWS).find_map(|_| {
        let case = (family.draw)(random, turn)?;
        let is_possible = (family.least_rarity..RARITIES.end).contains(&case.rarity());
        let is_wanted = USUAL.contains(&case.rarity()) || random.random_bool(UNUSUAL);
        (is_possible && is_wanted).then_some(case)
    });
    kept.ok_or_else(|| Error::new(format!("model {number}"), "no draw has a fitting value"))
}

/// A number whose logarithm is uniform.
fn log_uniform(random: &mut Random, least: f64, most: f64) -> f64 {
    random.random_range(least.ln()..most.ln()).exp()
}

/// To four digits, so that a model's text is short and holds exactly the number that is meant.
fn rounded(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}

/// A number for a model's text, of any order of magnitude between the two.
fn parameter(random: &mut Random, least: f64, most: f64) -> f64 {
    rounded(log_uniform(random, least, most))
}

fn one_of<T: Copy>(random: &mut Random, options: &[T]) -> T {
    options[random.random_range(0..options.len())]
}

fn in_turn<T: Copy>(turn: usize, options: &[T]) -> T {
    options[turn % options.len()]
}
