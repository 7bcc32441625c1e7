//! The likeliest states of a process, found best first, with the events between them.

use std::collections::BinaryHeap;
use std::ops::Range;

use rustc_hash::FxHashMap;
use seldom_model::graph::Predecessors;
use seldom_reduce::{Labels, Symmetry, mix};
use seldom_sim::{Forcible, Pace};
use seldom_splitting::Halt;

use crate::outcomes::{Listed, Outcome};
use crate::probe::Probe;
use crate::task::{Question, Task};

/// The most clocks with memory of one state whose ages a table may know.
pub(super) const SLOTS: usize = 8;
/// The most like channels of a state that are tried. They stand for the others.
const MEMBERS: usize = 2;
/// In the place of a slot, a clock that has just been set.
pub(super) const FRESH: u8 = u8::MAX;

/// What tells the states and the channels of a process apart.
#[derive(Clone)]
pub(crate) struct Keys {
    pub symmetry: Option<Symmetry>,
    /// By channel, whether the age of its clock may matter.
    pub has_slot: Vec<bool>,
}

/// The key of a state, with its enabled channels.
#[derive(Clone, Default)]
pub(super) struct View {
    pub key: u64,
    /// The channels that have a slot, in the order of their roles, each with its age.
    pub slots: Vec<(u64, usize, f64)>,
    labels: Labels,
}

impl Keys {
    /// Fills `view` for `state`.
    #[inline]
    pub(super) fn view<P: Forcible>(&self, process: &P, state: &P::State, view: &mut View) {
        let variables = process.variables(state);
        view.key = match &self.symmetry {
            Some(symmetry) => symmetry.label(variables, &mut view.labels),
            None => variables.iter().fold(0, |key, &value| {
                (key ^ key >> 29).wrapping_add(value as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15)
            }),
        };
        view.slots.clear();
        if self.symmetry.is_none() && process.is_markovian() {
            return;
        }
        for (channel, pace) in process.enabled(state) {
            let role = self.role(channel, view);
            view.key = view.key.wrapping_add(mix(role));
            match pace {
                Pace::Age(age) if self.has_slot[channel] => view.slots.push((role, channel, age)),
                Pace::Stationary if self.has_slot[channel] => {
                    view.slots.push((role, channel, f64::NAN))
                }
                _ => {}
            }
        }
        view.slots.sort_unstable_by_key(|slot| (slot.0, slot.1));
    }

    /// What `channel` shares with those that have the same effect.
    #[inline]
    pub(super) fn role(&self, channel: usize, view: &View) -> u64 {
        self.symmetry.as_ref().map_or(channel as u64, |it| it.role(channel, &view.labels))
    }
}

/// A state. It is *open* if its events have not been tried.
#[derive(Clone, Default)]
pub(super) struct Node {
    pub is_open: bool,
    pub is_goal: bool,
    pub ends: bool,
    /// The size of the rate of its reward.
    pub rate: f64,
    /// Its moves, in the order of their roles.
    pub moves: Range<u32>,
    /// The probability of the likeliest path to it.
    pub chance: f64,
}

/// The channels of a state that have one role, or one that has a slot.
#[derive(Clone)]
pub(super) struct Move {
    pub role: u64,
    /// One of them.
    pub channel: u32,
    pub members: u32,
    pub slot: Option<u8>,
    /// The rate of each, unless they have clocks with memory.
    pub rate: Option<f64>,
    pub edges: Range<u32>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Edge {
    pub target: u32,
    /// For each slot of the target, the slot that its clock had before.
    pub sources: [u8; SLOTS],
    /// The sizes of its reward and of its reference events.
    pub earned: [f32; 2],
    /// Its probability, once a member of the move has fired.
    pub chance: f64,
}

pub(crate) struct Chain {
    pub(super) keys: Keys,
    pub(super) numbers: FxHashMap<u64, u32>,
    pub(super) nodes: Vec<Node>,
    pub(super) moves: Vec<Move>,
    pub(super) edges: Vec<Edge>,
    /// The number of the usual state, if there is one.
    pub(super) usual: Option<usize>,
    /// Whether an event has met a fault, and so has no edge.
    has_faults: bool,
}

impl Chain {
    /// Tries up to `size` events from the `roots`, the first of which may be the usual state. Gives none if
    /// an event has too many outcomes, or enables a clock that has aged unseen.
    pub fn explore<P: Forcible>(
        probe: &mut Probe<P>,
        (task, keys): (&Task, Keys),
        (roots, has_usual): (Vec<Outcome<P::State>>, bool),
        size: usize,
    ) -> Result<Option<Self>, Halt> {
        let (numbers, nodes, moves, edges) = Default::default();
        let chain = Self {
            keys,
            numbers,
            nodes,
            moves,
            edges,
            usual: has_usual.then_some(0),
            has_faults: false,
        };
        let (open, states, views, found) = Default::default();
        let mut search = Search { chain, task, left: size, open, states, views, found };
        for root in roots.into_iter().filter(|it| it.marks.is_ok()) {
            search.reach(probe, root.state, root.chance);
        }
        while let Some((_, number)) = search.open.pop().filter(|_| search.left > 0) {
            if let Some(state) = search.states[number as usize].take()
                && !search.expand(probe, number as usize, state)?
            {
                return Ok(None);
            }
        }
        Ok(Some(search.chain))
    }

    /// The number of its states.
    pub fn states(&self) -> usize {
        self.nodes.len()
    }

    /// Whether it holds all that can happen.
    pub fn is_whole(&self) -> bool {
        !self.has_faults && self.nodes.iter().all(|node| !node.is_open)
    }

    /// Whether the events of `state` have been tried, or those of one that stands for it.
    pub fn has_expanded<P: Forcible>(&self, process: &P, state: &P::State) -> bool {
        self.number(process, state).is_some_and(|it| !self.moves(it).is_empty())
    }

    /// Whether `state` counts as the usual one.
    pub fn is_usual<P: Forcible>(&self, process: &P, state: &P::State) -> bool {
        self.usual.is_some() && self.number(process, state) == self.usual
    }

    fn number<P: Forcible>(&self, process: &P, state: &P::State) -> Option<usize> {
        let mut view = View::default();
        self.keys.view(process, state, &mut view);
        self.numbers.get(&view.key).map(|&it| it as usize)
    }

    pub(super) fn moves(&self, node: usize) -> &[Move] {
        &self.moves[self.nodes[node].moves.start as usize..self.nodes[node].moves.end as usize]
    }

    pub(super) fn edges(&self, of: &Move) -> &[Edge] {
        &self.edges[of.edges.start as usize..of.edges.end as usize]
    }

    fn edges_from(&self, node: usize) -> impl Iterator<Item = &Edge> + Clone {
        self.moves(node).iter().flat_map(|it| self.edges(it))
    }

    /// Whether the first quantity of `task` is scored in `node` or on leaving it.
    fn scores(&self, task: &Task, node: usize) -> bool {
        let Node { is_goal, rate, .. } = self.nodes[node];
        if task.question == Question::Reach || task.ends_at_goal() && self.usual.is_some() {
            return is_goal;
        }
        rate > 0.0 || self.edges_from(node).any(|edge| edge.earned[0] > 0.0)
    }

    /// How many times likelier its open states are than those that score, each by its likeliest path.
    /// It is infinite if none scores, and NaN if none is open either.
    pub fn openness(&self, task: &Task) -> f64 {
        let chances = |test: &dyn Fn(usize) -> bool| {
            (0..self.states())
                .filter(|&it| test(it))
                .map(|it| self.nodes[it].chance.max(1e-300))
                .fold(0.0, |sum, it| sum + it)
        };
        chances(&|node| self.nodes[node].is_open) / chances(&|node| self.scores(task, node))
    }

    /// Whether a run can come to a state from which no path leads to an open state, nor to one at which it
    /// `stops`. That is asked with the goal, the end of a run and the usual state, in this order.
    pub fn has_trap(&self, stops: impl Fn([bool; 3]) -> bool) -> bool {
        let out_of = |node| self.edges_from(node).map(move |edge| (node, edge.target as usize));
        let is_way_out = |&number: &usize| {
            let Node { is_open, is_goal, ends, .. } = self.nodes[number];
            is_open
                || stops([
                    is_goal,
                    ends || self.moves(number).is_empty(),
                    Some(number) == self.usual,
                ])
        };
        let predecessors = Predecessors::new(self.states(), (0..self.states()).flat_map(out_of));
        predecessors.reaching((0..self.states()).filter(is_way_out)).len() < self.states()
    }
}

struct Search<'t, S> {
    chain: Chain,
    task: &'t Task,
    /// The events that may still be tried.
    left: usize,
    /// The open nodes, by the bits of their chances.
    open: BinaryHeap<(u64, u32)>,
    states: Vec<Option<S>>,
    /// Of the state that is expanded, and of the one last reached.
    views: [View; 2],
    found: Vec<Outcome<S>>,
}

impl<S> Search<'_, S> {
    /// The node of `state`, to which a path of this `chance` leads.
    fn reach<P: Forcible<State = S>>(
        &mut self,
        probe: &mut Probe<P>,
        state: S,
        chance: f64,
    ) -> u32 {
        let Chain { keys, numbers, nodes, .. } = &mut self.chain;
        keys.view(probe.process, &state, &mut self.views[1]);
        let number = *numbers.entry(self.views[1].key).or_insert(nodes.len() as u32);
        if number as usize == nodes.len() {
            let (seen, task) = (probe.process.observe(&state), self.task);
            let is_open = !(seen.ends || seen.goal && task.ends_at_goal() && task.start == 0.0);
            let rate = task.rate(probe.process, &state).abs();
            // A reward with no value must be met, so that a run reports it.
            let rate = if rate.is_finite() { rate } else { 1.0 };
            nodes.push(Node {
                is_open,
                is_goal: seen.goal,
                ends: seen.ends,
                rate,
                chance: -1.0,
                moves: 0..0,
            });
            self.states.push(is_open.then_some(state));
        } else {
            probe.recycle(state);
        }
        let node = &mut nodes[number as usize];
        if chance > node.chance {
            node.chance = chance;
            self.open.extend(node.is_open.then_some((chance.to_bits(), number)));
        }
        number
    }

    /// Tries all events of a node, and says whether a table can hold them.
    fn expand<P: Forcible<State = S>>(
        &mut self,
        probe: &mut Probe<P>,
        number: usize,
        mut state: S,
    ) -> Result<bool, Halt> {
        probe.let_clocks_run(&mut state);
        self.chain.keys.view(probe.process, &state, &mut self.views[0]);
        let slot_of = |view: &View, channel| {
            view.slots.iter().take(SLOTS).position(|it| it.1 == channel).map(|it| it as u8)
        };
        let mut enabled = Vec::from_iter(probe.process.enabled(&state).map(|(channel, pace)| {
            (
                self.chain.keys.role(channel, &self.views[0]),
                slot_of(&self.views[0], channel),
                channel,
                pace,
            )
        }));
        enabled.sort_by_key(|it| (it.0, it.1));
        let moves = || enabled.chunk_by(|one, next| (one.0, one.1) == (next.0, next.1));
        let Some(left) = self.left.checked_sub(moves().map(|it| it.len().min(MEMBERS)).sum())
        else {
            self.left = 0;
            return Ok(true);
        };
        self.left = left;
        let total: f64 = enabled.iter().map(|it| probe.rate(it.2, it.3)).sum();
        let from = self.chain.nodes[number].chance / (total + self.task.deadline().recip());
        self.chain.nodes[number].is_open = false;
        let (first_move, mut found) =
            (self.chain.moves.len() as u32, std::mem::take(&mut self.found));
        for members in moves() {
            let (first_edge, count) = (self.chain.edges.len(), members.len() as f64);
            let tried = members.iter().step_by(members.len().div_ceil(MEMBERS));
            let share = (tried.len() as f64).recip();
            for &(_, _, channel, pace) in tried {
                if !probe.fire(&state, Some(channel), Listed::All, &mut found)? {
                    return Ok(false);
                }
                for Outcome { state: next, marks, chance } in found.drain(..) {
                    let before = probe.process.variables(&state);
                    let Ok(earned) = marks.and_then(|it| self.task.impulse(before, channel, it))
                    else {
                        self.chain.has_faults = true;
                        continue;
                    };
                    let path = from * probe.rate(channel, pace) * count * chance;
                    let (target, mut sources) = (self.reach(probe, next, path), [FRESH; SLOTS]);
                    let is_hidden = |&(_, clock, age): &(u64, usize, f64)| {
                        age > 0.0 && probe.process.pace(&state, clock).is_none()
                    };
                    if self.views[1].slots.iter().any(is_hidden) {
                        return Ok(false);
                    }
                    for (source, &(_, clock, age)) in sources.iter_mut().zip(&self.views[1].slots) {
                        *source =
                            slot_of(&self.views[0], clock).filter(|_| age > 0.0).unwrap_or(FRESH);
                    }
                    let edge = Edge {
                        target,
                        sources,
                        earned: earned.map(|it| it.abs() as f32),
                        chance: chance * share,
                    };
                    match self.chain.edges[first_edge..]
                        .iter_mut()
                        .rev()
                        .take(SLOTS)
                        .find(|it| Edge { chance: edge.chance, ..**it } == edge)
                    {
                        Some(same) => same.chance += edge.chance,
                        None => self.chain.edges.push(edge),
                    }
                }
            }
            let (role, slot, channel, pace) = members[0];
            let rate = matches!(pace, Pace::Rate(_))
                .then(|| members.iter().map(|it| probe.rate(it.2, it.3)).sum::<f64>() / count);
            let edges = first_edge as u32..self.chain.edges.len() as u32;
            self.chain.moves.push(Move {
                role,
                channel: channel as u32,
                members: count as u32,
                slot,
                rate,
                edges,
            });
        }
        self.chain.nodes[number].moves = first_move..self.chain.moves.len() as u32;
        self.found = found;
        probe.recycle(state);
        Ok(true)
    }
}
