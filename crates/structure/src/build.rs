//! From gates to a decision diagram of bounded size.
//!
//! Two orders of the events are tried. If the diagram is too large in both, it is cut off: a path asks
//! for no further event once those that have happened on it are too unlikely together. The cut-off is
//! lowered until it lies far below the probability of the top, and a sample of the cut sets shows that those
//! beyond it do not matter either by their number. A shared event is never taken for two.

use rustc_hash::FxHashMap;

use crate::diagram::Node;
use crate::{Diagram, Gate, Structure};

/// The steps in which a whole diagram must be made: a hundredth of a second.
const WHOLE_STEPS: usize = 100_000;
/// The same for one that is cut off: half a second.
const CUT_STEPS: usize = 3_000_000;
/// The decimal digits by which the cut-off must lie below the top's probability, and the share of the sample's
/// probability that may lie beyond it.
const MARGIN: u32 = 4;
const MOST_LOST: f64 = 0.002;
/// It is lowered no further once one more event in a cut set has added only this share.
const NEGLIGIBLE: f64 = 0.03;

impl Diagram {
    /// That of `structure`, unless it is too large or the top is a constant. Its events have about these
    /// `chances`, and those with like `ranks` belong together. `uniform` draws the sample for a cut-off.
    pub fn new(
        structure: &Structure,
        chances: &[f64],
        ranks: &[usize],
        uniform: impl FnMut() -> f64,
    ) -> Option<Self> {
        let mut ranked = Vec::from_iter(0..ranks.len());
        ranked.sort_by_key(|&event| ranks[event]);
        let orders = [ranked, interleaved(structure, ranks.len())];
        let digits = |&chance: &f64| {
            let powers = std::iter::successors(Some(0.3), |power| Some(power / 10.0));
            powers.take(300).take_while(|&power| chance < power).count() as u32
        };
        let costs = Vec::from_iter(chances.iter().map(digits));
        let steps = WHOLE_STEPS + 32 * structure.gates().len();
        let whole = |order| Builder::build(structure, order, &vec![0; costs.len()], 0, steps);
        let best = match whole(&orders[0]) {
            Some(small) if small.size() <= 8 * ranks.len() => Some(small),
            first => first.into_iter().chain(whole(&orders[1])).min_by_key(Self::size),
        };
        if let Some(whole) = best {
            return (whole.size() > 2).then_some(whole);
        }
        let sample = structure.sample_cut_sets(chances, uniform);
        let lost = |budget: u32| {
            let is_lost = |set: &[usize]| set.iter().map(|&it| costs[it]).sum::<u32>() > budget;
            sample.iter().filter(|it| is_lost(&it.0)).map(|it| it.1).sum::<f64>()
        };
        // A step must make room for one more event, or it would add nothing.
        let mut steps = Vec::from_iter(sample.iter().flat_map(|it| &it.0).map(|&it| costs[it]));
        steps.sort_unstable();
        let step = steps.get(steps.len() / 2).map_or(2, |&it| it.max(2));
        let cut_off = |order| {
            let (mut before, mut last) = (0.0, None);
            for budget in (step..300).step_by(step as usize) {
                let Some(diagram) = Builder::build(structure, order, &costs, budget, CUT_STEPS)
                else {
                    break;
                };
                let top = if diagram.size() > 2 { diagram.probability(chances) } else { 0.0 };
                let is_enough = top > 0.0
                    && digits(&top) + MARGIN <= budget
                    && lost(budget) <= MOST_LOST * lost(0);
                last = is_enough.then_some(diagram);
                if last.is_some() && before > (1.0 - NEGLIGIBLE) * top {
                    break;
                }
                before = top;
            }
            last
        };
        orders.iter().find_map(|order| cut_off(order))
    }
}

/// The events depth first, but each new one right after the last that was met, new or not (Fujii, Ootomo
/// and Hori 1993). That keeps an event near the shared ones that it stands with.
fn interleaved(structure: &Structure, events: usize) -> Vec<usize> {
    // A list, whose head comes after the events.
    let (mut next, mut is_listed) = (vec![None; events + 1], vec![false; events]);
    let (mut open, mut seen, mut last) =
        (vec![structure.top()], vec![false; structure.top() + 1], events);
    while let Some(gate) = open.pop() {
        match structure.gates()[gate] {
            Gate::Event(event) => {
                if !std::mem::replace(&mut is_listed[event], true) {
                    next[event] = next[last].replace(event);
                }
                last = event;
            }
            Gate::AtLeast(_, ref inputs) if !std::mem::replace(&mut seen[gate], true) => {
                open.extend(inputs.iter().rev());
            }
            Gate::AtLeast(..) | Gate::Not(_) => {}
        }
    }
    let listed = std::iter::successors(next[events], |&event| next[event]);
    listed.chain((0..events).filter(|&event| !is_listed[event])).collect()
}

/// While a diagram is built, the `event` of a node is its place in the order.
struct Builder {
    nodes: Vec<Node>,
    unique: FxHashMap<Node, u32>,
    chosen: FxHashMap<([u32; 3], u32), u32>,
    /// By place, the decimal digits by which the event lowers the probability of a path.
    costs: Vec<u32>,
    /// By node, the least cost of a path to true.
    least: Vec<u32>,
    most_steps: usize,
}

impl Builder {
    /// The diagram whose paths ask for events in this `order`, and within this `budget` of `costs`.
    fn build(
        structure: &Structure,
        order: &[usize],
        costs: &[u32],
        budget: u32,
        most_steps: usize,
    ) -> Option<Diagram> {
        let mut places = vec![0; order.len()];
        (0..).zip(order).for_each(|(place, &event)| places[event] = place);
        let mut builder = Self {
            nodes: vec![Node { event: u32::MAX, next: [0; 2] }; 2],
            least: vec![u32::MAX, 0],
            unique: FxHashMap::default(),
            chosen: FxHashMap::default(),
            costs: order.iter().map(|&event| costs[event]).collect(),
            most_steps,
        };
        let mut roots = Vec::<u32>::new();
        for gate in structure.gates() {
            roots.push(match gate {
                Gate::Event(event) => builder.node(Node { event: places[*event], next: [0, 1] }),
                Gate::Not(_) => 0,
                Gate::AtLeast(needed, inputs) => builder.at_least(
                    *needed,
                    inputs.iter().map(|&it| roots[it]).collect(),
                    budget,
                )?,
            });
        }
        Some(builder.collect(roots[structure.top()], order))
    }

    fn at_least(&mut self, needed: usize, mut inputs: Vec<u32>, budget: u32) -> Option<u32> {
        inputs.sort_by_key(|&input| self.nodes[input as usize].event);
        // By count, that at least so many of the inputs from some place on hold.
        let mut at_least = vec![0; needed + 1];
        at_least[0] = 1;
        for (place, &input) in inputs.iter().enumerate().rev() {
            for count in
                (needed.saturating_sub(place).max(1)..=needed.min(inputs.len() - place)).rev()
            {
                at_least[count] =
                    self.choose([input, at_least[count], at_least[count - 1]], budget)?;
            }
        }
        Some(at_least[needed])
    }

    /// If-then-else of a condition, the diagram if it does not hold, and that if it does.
    fn choose(&mut self, parts @ [condition, no, yes]: [u32; 3], budget: u32) -> Option<u32> {
        if self.least[condition as usize].max(self.least[yes as usize]) > budget {
            return Some(if self.least[no as usize] > budget { 0 } else { no });
        } else if condition == 1 || no == yes {
            return Some(yes);
        } else if [no, yes] == [0, 1] {
            return Some(condition);
        } else if let Some(&known) = self.chosen.get(&(parts, budget)) {
            return Some(known);
        } else if self.chosen.len() > self.most_steps {
            return None;
        }
        let nodes = parts.map(|it| (it, self.nodes[it as usize]));
        let event = nodes.iter().fold(u32::MAX, |least, it| least.min(it.1.event));
        let side = |side: usize| {
            nodes.map(|(own, it)| if it.event == event { it.next[side] } else { own })
        };
        let without = self.choose(side(0), budget)?;
        let with = match budget.checked_sub(self.costs[event as usize]) {
            Some(left) => self.choose(side(1), left)?,
            None => without,
        };
        let node =
            if with == without { with } else { self.node(Node { event, next: [without, with] }) };
        self.chosen.insert((parts, budget), node);
        Some(node)
    }

    fn node(&mut self, node: Node) -> u32 {
        *self.unique.entry(node).or_insert_with(|| {
            let [no, yes] = node.next.map(|it| self.least[it as usize]);
            self.least.push(no.min(yes.saturating_add(self.costs[node.event as usize])));
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        })
    }

    /// The nodes that `root` leads to, the last event's first. Neighbours then seldom wait for each other
    /// in a pass.
    fn collect(&self, root: u32, order: &[usize]) -> Diagram {
        let (mut found, mut numbers, mut open) =
            (vec![0, 1], vec![u32::MAX; self.nodes.len()], vec![root]);
        while let Some(node) = open.pop() {
            if node > 1 && std::mem::replace(&mut numbers[node as usize], 0) == u32::MAX {
                found.push(node);
                open.extend(self.nodes[node as usize].next);
            }
        }
        found.sort_by_key(|&node| std::cmp::Reverse(self.nodes[node as usize].event));
        (0..).zip(&found).for_each(|(number, &node)| numbers[node as usize] = number);
        let renumbered = |node: u32| {
            let Node { event, next } = self.nodes[node as usize];
            let event = order.get(event as usize).map_or(0, |&it| it as u32);
            Node { event, next: next.map(|it| numbers[it as usize]) }
        };
        Diagram(found.into_iter().map(renumbered).collect())
    }
}
