//! A smaller function that implies a given one, and is nearly as likely.

use rustc_hash::FxHashMap;

use super::bdd::{Bdd, Edge};
use super::{Chance, Failure};

/// `function` without the paths through all but its `size` nodes that carry the most probability. The
/// variable at each level has one of the `chances`.
pub fn pruned(
    bdd: &mut Bdd,
    function: Edge,
    size: usize,
    chances: &[Chance],
) -> Result<Edge, Failure> {
    // A node and its negation count apart. Each comes after those that it leads to.
    let (mut edges, mut places, mut open) =
        (Vec::new(), FxHashMap::default(), vec![function, Edge::TRUE, Edge::FALSE]);
    while let Some(edge) = open.pop() {
        if places.insert(edge, 0).is_none() {
            bdd.step()?;
            edges.push(edge);
            open.extend(bdd.cofactors(edge, bdd.level(edge)));
        }
    }
    if edges.len() <= size {
        return Ok(function);
    }
    edges.sort_unstable();
    places.extend(edges.iter().copied().zip(0..));
    let node = |&edge: &Edge| {
        (bdd.level(edge), bdd.cofactors(edge, bdd.level(edge)).map(|it| places[&it]))
    };
    let nodes: Vec<(u32, [usize; 2])> = edges.iter().map(node).collect();

    let (mut below, mut above) = (vec![1.0, 0.0], vec![0.0; nodes.len()]);
    for &(level, [low, high]) in &nodes[2..] {
        let Chance { yes, no } = chances[level as usize];
        below.push(no * below[low] + yes * below[high]);
    }
    above[places[&function]] = 1.0;
    for (place, &(level, [low, high])) in nodes.iter().enumerate().skip(2).rev() {
        let Chance { yes, no } = chances[level as usize];
        above[low] += no * above[place];
        above[high] += yes * above[place];
    }
    let carried = Vec::from_iter(above.iter().zip(below).map(|(above, below)| above * below));
    let least = *carried.clone().select_nth_unstable_by(nodes.len() - size, f64::total_cmp).1;
    for (place, &(level, [low, high])) in nodes.iter().enumerate().skip(2) {
        edges[place] = if carried[place] > least {
            bdd.branch(level, edges[low], edges[high])
        } else {
            Edge::FALSE
        };
    }
    Ok(edges[places[&function]])
}
