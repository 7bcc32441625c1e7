//! The expected score from each cell, backwards through slices of the time.
//!
//! A slice ends at a constant rate (the implicit Euler method). The time left then varies, so both what
//! needs little of it and what needs much come out too likely.

use seldom_maths::{ln, pow};
use seldom_solver::Totals;
use seldom_splitting::{Cancel, Halt};

use super::cells::Cells;
use super::chain::{Edge, Node};
use crate::task::{Quantity, Question, Task};
use crate::value::MeanRates;

/// The rate at which a cell with a known value is left. Nothing else counts beside it.
const AT_ONCE: f64 = 1e150;
/// The least and the most slices of equal length. With fewer, a goal that is a dozen steps away would seem a
/// hundred times too likely.
const LEAST_SLICES: f64 = 16.0;
const MOST_SLICES: f64 = 256.0;
/// Those of a table whose trials end in the usual state, if the time left matters little.
const EXCURSION_SLICES: f64 = 4.0;
/// The most times that the last slice before one of the task's times is halved.
const MOST_HALVINGS: usize = 30;
/// What a run may earn beyond the edge of the table, in the most that it earns in one visit to a state.
const VISITS: f64 = 10.0;
/// The visits to each edge that the solver may make.
const SOLVER_VISITS: f64 = 150.0;
/// The most solves that fit the rates of ageing, and the factor from which a change of a value counts.
const FITS: usize = 8;
const RISE: f64 = 1.5;

/// What is to be solved.
pub(crate) struct Problem<'a> {
    pub task: &'a Task,
    pub quantity: Quantity,
    pub rates: &'a MeanRates,
    /// The clocks whose ages are not known.
    pub stationary: &'a [usize],
    pub is_discrete: bool,
    /// The shortest time in which anything is likely to happen.
    pub finest: f64,
    /// The edges of all slices together that it is worth.
    pub edges: f64,
    pub cancelled: Cancel<'a>,
}

pub(super) struct Solution {
    /// The time at which each slice begins.
    pub starts: Vec<f64>,
    /// That at which the last one ends.
    end: f64,
    /// By slice and cell, the value at the beginning of the slice. Then those at the deadline.
    pub values: Vec<Vec<f64>>,
    /// The value of a state that is not in the table.
    pub bound: f64,
}

impl Solution {
    /// The value of each cell at `time`. One that rises within its slice does so exponentially, and one that falls
    /// keeps its height. The time lies in this `slice` or in a later one.
    #[inline(always)]
    pub fn at(&self, mut slice: usize, time: f64) -> impl Fn(usize) -> f64 {
        while self.starts.get(slice + 1).is_some_and(|&it| it <= time) {
            slice += 1;
        }
        let passed = move || {
            let (start, end) =
                (self.starts[slice], self.starts.get(slice + 1).unwrap_or(&self.end));
            ((time - start) / (end - start)).min(1.0)
        };
        let (values, later) = (&self.values[slice], self.values.get(slice + 1));
        move |cell| match (values[cell], later.map_or(0.0, |it| it[cell])) {
            (now, later) if later > RISE * now && now > 0.0 && passed() > 0.0 => {
                now * pow(later / now, passed())
            }
            (now, _) => now,
        }
    }
}

impl Problem<'_> {
    /// What `edge` earns of the quantity.
    #[inline]
    pub(super) fn earned(quantity: Quantity, edge: &Edge) -> f64 {
        match quantity {
            Quantity::Reward => edge.earned[0].into(),
            Quantity::Reference => edge.earned[1].into(),
            _ => 0.0,
        }
    }

    /// The values, unless the solver gives up.
    pub(super) fn solve(&self, cells: &Cells) -> Result<Option<Solution>, Halt> {
        let count = (self.edges / edges(cells)).clamp(LEAST_SLICES, MOST_SLICES).floor();
        let Some(usual) = cells.chain.usual.map(|it| cells.first[it]) else {
            return self.solve_in(cells, count);
        };
        let Some(coarse) = self.solve_in(cells, EXCURSION_SLICES)? else { return Ok(None) };
        // An excursion to the goal may take much of the time, and is then worth far less if it begins later.
        let is_long =
            matches!(&coarse.values[..], [first, next, _, ..] if first[usual] > RISE * next[usual]);
        let is_fine = coarse.starts.len() as f64 >= count || self.edges < count * edges(cells);
        Ok(if is_long && !is_fine { self.solve_in(cells, count)? } else { None }.or(Some(coarse)))
    }

    /// The same with about `count` slices of equal length.
    fn solve_in(&self, cells: &Cells, count: f64) -> Result<Option<Solution>, Halt> {
        let (task, chain, edges) = (self.task, &*cells.chain, edges(cells));
        let (mut starts, end) = (self.starts(count), task.deadline());
        let is_stepwise = self.is_discrete && end <= self.edges / edges * MOST_SLICES.sqrt();
        if is_stepwise {
            starts = (0..(end as usize).max(1)).map(|step| step as f64).collect();
        }
        let bound = self.bound(cells);
        let node_of = Vec::from_iter(
            (0..chain.states())
                .flat_map(|it| (cells.first[it]..cells.first[it + 1]).map(move |_| it)),
        );
        let at_end = |node: &Node| match task.question {
            Question::Instant => node.rate * f64::from(!node.ends),
            _ => self.known(node, end, 0.0).unwrap_or(0.0),
        };
        let mut values =
            vec![Vec::from_iter(node_of.iter().map(|&node| at_end(&chain.nodes[node])))];
        let mut left = SOLVER_VISITS * self.edges.max(edges * starts.len() as f64);
        let mut last = None::<(_, Totals, Vec<f64>)>;
        let has_bands = cells.len() > chain.states();
        for (index, &start) in starts.iter().enumerate().rev() {
            if (self.cancelled)() {
                return Err(Halt::Cancelled);
            }
            let length_of = |index: usize| starts.get(index + 1).unwrap_or(&end) - starts[index];
            let (length, later) = (length_of(index), &values[values.len() - 1]);
            let mean = Vec::from_iter(
                (0..cells.bands.len()).map(|it| self.rates.during(it, start, length.min(f64::MAX))),
            );
            let row = |cell, rough: &[f64], jumps: &mut _| {
                self.row(cells, (node_of[cell], cell), (&mean, start, bound), rough, jumps)
            };
            if is_stepwise {
                let step = |cell| {
                    let mut jumps = Vec::new();
                    let [gain, leak] = row(cell, later, &mut jumps);
                    let (sum, total) = jumps
                        .iter()
                        .fold((gain, leak), |all, it| (all.0 + it.1 * later[it.0], all.1 + it.1));
                    if total > 0.0 { sum / total } else { gain + later[cell] }
                };
                values.push((0..cells.len()).map(step).collect());
                continue;
            }
            // A value that rises towards the end is taken to do so as it does in the next slice.
            let beyond =
                values.len().checked_sub(2).map(|it| (&values[it], length / length_of(index + 1)));
            let ending = |cell: usize| {
                let growth =
                    beyond.map_or(1.0, |(beyond, power)| pow(beyond[cell] / later[cell], power));
                fitted(length.recip().min(AT_ONCE.sqrt()), growth)
            };
            let rises = beyond
                .is_some_and(|(beyond, _)| beyond.iter().zip(later).any(|it| *it.0 > RISE * it.1));
            // Slices that are alike share their equations.
            let is_own = self.rates.vary() || has_bands || rises;
            let kind = ((length as f32).to_bits(), start >= task.start, is_own.then_some(index));
            let mut found = later.clone();
            for _ in 0..if length.is_infinite() && has_bands { FITS } else { 1 } {
                let ending =
                    |cell| if is_own { ending(cell) } else { length.recip().min(AT_ONCE.sqrt()) };
                let (_, totals, gains) = match last.take() {
                    Some(same) if same.0 == kind && !is_own => last.insert(same),
                    earlier => {
                        let mut gains = vec![0.0; cells.len()];
                        let totals = Totals::new(cells.len(), |cell, jumps| {
                            let [gain, leak] = row(cell, &found, jumps);
                            gains[cell] = gain;
                            leak + ending(cell)
                        });
                        last.insert((kind, totals.like(earlier.map(|it| it.1)), gains))
                    }
                };
                let Ok(next) =
                    totals.solve(|cell| gains[cell] + ending(cell) * later[cell], &mut left)
                else {
                    return Ok(None);
                };
                let is_new = |&first: &usize| {
                    next[first] > RISE * found[first] || found[first] > RISE * next[first]
                };
                let has_moved = cells.first[..chain.states()].iter().any(is_new);
                found = next;
                if !has_moved {
                    break;
                }
            }
            values.push(found);
        }
        values.reverse();
        // A DTMC's last step leads to the deadline itself.
        starts.extend((self.is_discrete && end.is_finite()).then_some(end));
        Ok(Some(Solution { starts, end, values, bound }))
    }

    /// The times at which the slices begin: about `count` of equal length, and ever shorter ones before each
    /// time of the task.
    fn starts(&self, count: f64) -> Vec<f64> {
        let (task, mut starts) = (self.task, Vec::new());
        for (from, to) in
            [(0.0, task.start), (task.start, task.deadline())].into_iter().filter(|it| it.0 < it.1)
        {
            if to.is_infinite() {
                starts.push(from);
                continue;
            }
            let mut left = (to - from) / count;
            starts.extend((0..count as u32).map(|index| from + f64::from(index) * left));
            let is_instant = task.question == Question::Instant || to == task.start;
            let least = if is_instant { self.finest } else { left }.min((to - from) / LEAST_SLICES);
            for _ in 0..MOST_HALVINGS {
                if left > least {
                    left /= 2.0;
                    starts.push(to - left);
                }
            }
        }
        starts.extend(starts.is_empty().then_some(0.0));
        starts
    }

    /// The value of `node` at `time` if it needs no solving, with this `bound` for an open one.
    fn known(&self, node: &Node, time: f64, bound: f64) -> Option<f64> {
        let is_hit = node.is_goal && self.task.ends_at_goal() && time >= self.task.start;
        let is_last =
            is_hit || node.ends || !node.is_open && node.moves.is_empty() && !self.task.is_timed();
        match self.quantity {
            _ if !is_last => node.is_open.then_some(bound),
            Quantity::Hits if is_hit => Some(1.0),
            Quantity::Ends => Some(1.0),
            // A state that lasts for ever must be met, if it makes the value infinite.
            _ => Some(if is_hit || node.ends || self.task.question == Question::Reach {
                0.0
            } else {
                self.gain(node) * bound
            }),
        }
    }

    fn gain(&self, node: &Node) -> f64 {
        match self.quantity {
            Quantity::Reward if self.task.question != Question::Instant => node.rate,
            other => f64::from(other == Quantity::Time),
        }
    }

    /// The most that a run from any state is taken to score.
    fn bound(&self, cells: &Cells) -> f64 {
        let (chain, time) = (&*cells.chain, self.task.deadline());
        let visit = |(number, node): (usize, &Node)| {
            let moves = chain.moves(number).iter();
            let rates = moves.clone().map(|it| {
                f64::from(it.members)
                    * it.rate
                        .unwrap_or_else(|| self.rates.during(it.channel as usize, 0.0, f64::MAX))
            });
            let stay = if node.moves.is_empty() && time.is_infinite() {
                0.0
            } else {
                (rates.sum::<f64>() + time.recip()).recip()
            };
            let earned =
                moves.flat_map(|it| chain.edges(it)).map(|it| Self::earned(self.quantity, it));
            let is_usual = Some(number) == chain.usual;
            if is_usual { 0.0 } else { VISITS * earned.fold(self.gain(node) * stay, f64::max) }
        };
        match self.quantity {
            Quantity::Hits | Quantity::Ends => 1.0,
            _ if self.task.question == Question::Instant => {
                chain.nodes.iter().map(|it| it.rate).fold(0.0, f64::max)
            }
            _ => chain.nodes.iter().enumerate().map(visit).fold(0.0, f64::max),
        }
    }

    /// Adds the `jumps` of a `cell` of a `node` at a `time`, and gives its gain and the rate of leaving.
    /// The `rough` values tell how fast the true ones rise with each age.
    fn row(
        &self,
        cells: &Cells,
        (node, cell): (usize, usize),
        (mean, time, bound): (&[f64], f64, f64),
        rough: &[f64],
        jumps: &mut Vec<(usize, f64)>,
    ) -> [f64; 2] {
        let chain = &*cells.chain;
        if let Some(value) = self.known(&chain.nodes[node], time, bound) {
            return [AT_ONCE * value, AT_ONCE];
        }
        let (ages, counts) =
            (cells.ages(node, cell - cells.first[node]), f64::from(time >= self.task.start));
        let (mut gain, mut leak) = (counts * self.gain(&chain.nodes[node]), 0.0);
        for of in chain.moves(node) {
            let rate = cells.rate(node, of, &ages, mean);
            for edge in chain.edges(of) {
                gain += counts * rate * edge.chance * Self::earned(self.quantity, edge);
                match cells.returns(edge, &ages) {
                    true => leak += rate * edge.chance,
                    false => jumps.push((cells.target(edge, &ages), rate * edge.chance)),
                }
            }
            if let Some(own) = of.slot.map(usize::from)
                && let Some(band) =
                    cells.bands_of(node, own).get(ages[own]).filter(|it| it.ageing > 0.0)
            {
                let older = cells.cell(node, |slot, _| ages[slot] + usize::from(slot == own));
                let growth = rough[older] / rough[cell] * band.ageing / (band.ageing + band.expiry);
                jumps.push((older, fitted(band.ageing, growth)));
            }
        }
        [gain, leak]
    }
}

/// About the edges of one slice.
fn edges(cells: &Cells) -> f64 {
    let chain = &cells.chain;
    (cells.len() * (chain.edges.len() + chain.states()) / chain.states()) as f64
}

/// What stands for the `rate` at which a fixed time ends, if the value has this `growth` within it. A value
/// that grows exponentially then comes out right (exponential fitting). With the rate itself, to outlast
/// some hazard would seem far too easy.
fn fitted(rate: f64, growth: f64) -> f64 {
    if growth > 1.001 && growth.is_finite() { rate * ln(growth) / (growth - 1.0) } else { rate }
}
