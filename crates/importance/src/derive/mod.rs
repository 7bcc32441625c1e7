//! What is derived from a model and its goal.

mod compositional;
mod monolithic;
mod reach;
mod shape;
mod votes;

use std::collections::BTreeMap;

use seldom_model::local::{Explorer, Home};

pub use compositional::{Composition, compositional};
pub use monolithic::monolithic;
pub use reach::may_reach;
pub use shape::{Shape, goal_shape};
pub use votes::{Votes, goal_votes, stays_true, top_gate};

use crate::goal::Formula;

/// The budget of one local exploration in what runs before every estimate: a few milliseconds.
const QUICK: usize = 400_000;

/// `parts` in groups, in the order of their first members. Parts with the same one home share a
/// group, and a part that spans homes has its own.
fn by_home(parts: &[Formula], explorer: &Explorer) -> Vec<Vec<Formula>> {
    let mut places: BTreeMap<Home, usize> = BTreeMap::new();
    let mut groups: Vec<Vec<Formula>> = Vec::new();
    for part in parts {
        let home = explorer.home(&part.to_expr().variables());
        let place = home.map_or(groups.len(), |home| *places.entry(home).or_insert(groups.len()));
        groups.resize(groups.len().max(place + 1), Vec::new());
        groups[place].push(part.clone());
    }
    groups
}
