//! One pilot from the typical states up to the goal, by fixed effort, with the tree of its trials.

use std::ops::Range;

use seldom_model::Expr;
use seldom_sim::{Compiled, State};
use seldom_splitting::{Halt, Particle, Pilot, Reservoir, TrialEnd, suffices};

/// The rise of the importance from one stage to the next. The importance is a logarithm, so about
/// one trial in five goes up, which is the share at which fixed effort is most efficient.
const RISE: f64 = 1.5;
/// The fall below its stage at which a trial is given up. It has then lost all but 1/400 of its
/// chance.
pub(super) const FALL: f64 = 6.0;
/// The most stages, enough for probabilities of 1e-200.
const MOST_STAGES: usize = 400;
/// The events after which a trial that has neither risen nor fallen is given up, so that one on a
/// plateau of the importance costs some milliseconds and not the whole budget.
const LONGEST_TRIAL: usize = 200_000;

/// A state from which trials set out, and what came of them.
pub(super) struct Node {
    pub features: Vec<f64>,
    /// The importance that it had in the pilot.
    pub importance: f64,
    /// The node of the stage before that it came from.
    pub parent: usize,
    pub trials: f64,
    /// Those among its trials that reached the goal.
    pub hits: f64,
    /// Whether it lay above its stage already, so that its trials say nothing new.
    pub overshot: bool,
}

/// The nodes of a pilot, stage by stage. Those of the last stage have had no trials.
#[derive(Default)]
pub(super) struct PilotTree {
    pub nodes: Vec<Node>,
    pub stages: Vec<Range<usize>>,
    /// Whether the goal was reached often enough for nothing else to matter.
    pub arrived: bool,
}

/// A state in which a trial has gone up, with the node that it set out from.
type Entrance = (usize, Particle<State>);

/// Climbs until the importance is above `ceiling`, with `successes` trials going up in each stage.
pub(super) fn climb(
    pilot: &mut Pilot<Compiled>,
    features: &[Expr],
    successes: usize,
    ceiling: f64,
) -> Result<PilotTree, Halt> {
    let (base, _) = pilot.typical_importance(5_000)?;
    let mut entrances = leave_base(pilot, base, successes)?;
    let mut tree = PilotTree::default();
    // The probabilities of reaching the present stage, and of having reached the goal before it.
    let (mut reach, mut won) = (1.0, 0.0);
    loop {
        let first = tree.nodes.len();
        let mut heights: Vec<f64> =
            entrances.iter().map(|(_, particle)| particle.seen.importance).collect();
        heights.sort_by(f64::total_cmp);
        let level = heights.get(heights.len() / 3).copied().unwrap_or(f64::INFINITY);
        tree.nodes.extend(entrances.iter().map(|(parent, particle)| Node {
            features: pilot.process.values(&particle.state, features),
            importance: particle.seen.importance,
            parent: *parent,
            trials: 0.0,
            hits: 0.0,
            overshot: particle.seen.importance >= level + RISE,
        }));
        tree.stages.push(first..tree.nodes.len());
        // What is still on its way can then add no more than 5%.
        tree.arrived = won > 20.0 * reach;
        if tree.arrived || level > ceiling || tree.stages.len() == MOST_STAGES {
            return Ok(tree);
        }
        let nodes = &mut tree.nodes[first..];
        entrances =
            run_stage(pilot, &entrances, nodes, (level - FALL).max(base)..level + RISE, successes)?;
        entrances.iter_mut().for_each(|(parent, _)| *parent += first);
        let trials: f64 = nodes.iter().map(|node| node.trials).sum();
        won += reach * nodes.iter().map(|node| node.hits).sum::<f64>() / trials;
        reach *= entrances.len() as f64 / trials;
    }
}

/// States in which plain runs have just risen clear of the `base`.
fn leave_base(
    pilot: &mut Pilot<Compiled>,
    base: f64,
    wanted: usize,
) -> Result<Vec<Entrance>, Halt> {
    let mut entrances = Reservoir::new(wanted);
    let mut particle = pilot.root()?;
    let mut may_enter = true;
    for events in 0.. {
        if particle.seen.importance <= base {
            may_enter = true;
        } else if may_enter && particle.seen.importance >= base + RISE / 2.0 {
            may_enter = false;
            entrances.offer(&mut pilot.random, || (0, particle.clone()));
        }
        if pilot.advance(&mut particle)?.over {
            (particle, may_enter) = (pilot.root()?, true);
        }
        if events >= 100 * wanted as u64 && suffices(events, entrances.offered(), wanted) {
            break;
        }
    }
    Ok(entrances.into_vec())
}

/// Trials from `entrances`, each of which runs while its importance is `within`. Notes them in
/// the entrances' `nodes`, and gives those that went up.
fn run_stage(
    pilot: &mut Pilot<Compiled>,
    entrances: &[Entrance],
    nodes: &mut [Node],
    within: Range<f64>,
    wanted: usize,
) -> Result<Vec<Entrance>, Halt> {
    let (mut risen, mut hits) = (Vec::new(), 0);
    let mut particle = entrances[0].1.clone();
    let first_event = pilot.meter.events();
    for entrance in (0..entrances.len()).cycle() {
        // Only whole rounds, or the entrances that come first would have more offspring.
        if entrance == 0 && suffices(pilot.meter.events() - first_event, risen.len() + hits, wanted)
        {
            break;
        }
        nodes[entrance].trials += 1.0;
        pilot.branch(&entrances[entrance].1, &mut particle);
        let has_fallen = |particle: &Particle<State>| particle.seen.importance <= within.start;
        match pilot.trial(&mut particle, within.end, LONGEST_TRIAL, has_fallen)? {
            TrialEnd::Risen => risen.push((entrance, particle.clone())),
            TrialEnd::Hit => {
                hits += 1;
                nodes[entrance].hits += 1.0;
            }
            TrialEnd::Failed => {}
        }
    }
    Ok(risen)
}
