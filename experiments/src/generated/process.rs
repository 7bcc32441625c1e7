//! Processes in which all times are exponential, but for one job at a time.
//!
//! Such a process forgets its past whenever a job starts, so those moments form a Markov chain.
//! During a job the rest is a Markov chain too, which is uniformised and mixed over the job's
//! length. Only positive terms are added, so a small result keeps its digits.

use std::collections::HashMap;
use std::hash::Hash;

use statrs::function::gamma::ln_gamma;

use super::distribution::Distribution;
use super::quadrature::nodes;

/// The most that any one truncation leaves out, as a share of the result.
const TRUNCATION: f64 = 1e-7;
/// What is left out in turn, until that is little enough. Most draws need only the first.
const NEGLIGIBLE: [f64; 5] = [1e-13, 1e-18, 1e-23, 1e-28, 1e-33];
/// A draw is given up if one loop would visit more states or edges, or a job spans more steps.
const MOST_WORK: usize = 50_000_000;
const MOST_STEPS: f64 = 1e6;

pub trait Process {
    type State: Clone + Default + Eq + Hash;

    /// The exponential transitions with their rates. None of them starts or ends a running job.
    fn moves(&self, state: &Self::State) -> Vec<(Self::State, f64)>;
    /// The length of the job that runs in this state. None does in the default state, the first.
    fn job(&self, state: &Self::State) -> Option<Distribution>;
    /// Where the end of that job leads, with probabilities.
    fn ends(&self, state: &Self::State) -> Vec<(Self::State, f64)>;
    /// How far the state is into the goal; 0 outside it.
    fn shortfall(&self, state: &Self::State) -> usize;

    /// The means over a cycle from the first state back to it.
    fn cycle(&self) -> Option<Sums> {
        Chain::of(self, false).cycle(|sums| sums.down / (sums.up + sums.down))
    }

    /// The same if the goal ends a cycle too.
    fn cycle_to_goal(&self) -> Option<Sums> {
        Chain::of(self, true).cycle(|sums| sums.hits)
    }

    fn share(&self) -> Option<f64> {
        self.cycle().map(|sums| sums.down / (sums.up + sums.down))
    }

    fn mean_time(&self) -> Option<f64> {
        self.cycle_to_goal().map(|sums| sums.up / sums.hits)
    }

    /// The means up to `time`, for which the jobs must be exponential too.
    fn until(&self, time: f64, stops_in_goal: bool) -> Option<Sums> {
        let chain = Chain::of(self, stops_in_goal);
        assert!(chain.nodes.iter().all(|node| node.job.is_none()));
        let negligible = NEGLIGIBLE[NEGLIGIBLE.len() - 1];
        let steps = steps(Distribution::Dirac { time }, chain.rate, negligible)?;
        let mut sums = Sums::default();
        for (state, at_end, spent) in chain.during(0, &steps, negligible)? {
            let node = &chain.nodes[state];
            sums.add(spent, node.per_time());
            sums.hits += if node.shortfall > 0 { at_end } else { 0.0 };
        }
        Some(sums)
    }
}

#[derive(Clone, Copy, Default)]
pub struct Sums {
    /// The time outside the goal, and that in it.
    pub up: f64,
    pub down: f64,
    /// The integral of the shortfall over time.
    pub shortfall: f64,
    /// The chance to end in the goal.
    pub hits: f64,
}

impl Sums {
    fn add(&mut self, factor: f64, other: Self) {
        self.up += factor * other.up;
        self.down += factor * other.down;
        self.shortfall += factor * other.shortfall;
        self.hits += factor * other.hits;
    }
}

/// States by their index, with rates or probabilities.
type Edges = Vec<(usize, f64)>;

#[derive(Default)]
struct Node {
    shortfall: usize,
    /// The end of an exponential job is one of them.
    moves: Edges,
    job: Option<Distribution>,
    ends: Edges,
}

impl Node {
    fn rate(&self) -> f64 {
        self.moves.iter().map(|(_, rate)| rate).sum()
    }

    fn per_time(&self) -> Sums {
        let down = f64::from(self.shortfall > 0);
        Sums { up: 1.0 - down, down, shortfall: self.shortfall as f64, hits: 0.0 }
    }
}

struct Chain {
    nodes: Vec<Node>,
    /// That of the uniformised steps.
    rate: f64,
}

impl Chain {
    fn of<P: Process + ?Sized>(process: &P, stops_in_goal: bool) -> Self {
        let mut states = vec![P::State::default()];
        let mut indices = HashMap::from([(P::State::default(), 0)]);
        let mut nodes = Vec::new();
        while let Some(state) = states.get(nodes.len()).cloned() {
            let mut indexed = |(state, weight): (P::State, f64)| {
                let index = *indices.entry(state).or_insert_with_key(|state| {
                    states.push(state.clone());
                    states.len() - 1
                });
                (index, weight)
            };
            let mut node = Node { shortfall: process.shortfall(&state), ..Node::default() };
            if !(stops_in_goal && node.shortfall > 0) {
                node.moves = process.moves(&state).into_iter().map(&mut indexed).collect();
                let ends = || process.ends(&state).into_iter();
                match process.job(&state) {
                    Some(Distribution::Exponential { rate }) => {
                        node.moves.extend(ends().map(|(to, chance)| indexed((to, chance * rate))));
                    }
                    Some(job) => (node.job, node.ends) = (Some(job), ends().map(indexed).collect()),
                    None => {}
                }
            }
            nodes.push(node);
        }
        Self { rate: nodes.iter().map(Node::rate).fold(0.0, f64::max), nodes }
    }

    /// Leaves out less and less, until that is nothing beside the `result`.
    fn cycle(&self, result: fn(&Sums) -> f64) -> Option<Sums> {
        for negligible in NEGLIGIBLE {
            let sums = self.truncated_cycle(negligible)?;
            if negligible < TRUNCATION * result(&sums) {
                return Some(sums);
            }
        }
        None
    }

    /// Passes the probability on from state to state, until it is back in the first or has stopped.
    fn truncated_cycle(&self, negligible: f64) -> Option<Sums> {
        let mut rows = vec![None; self.nodes.len()];
        let mut pending = vec![0.0; self.nodes.len()];
        let (mut sums, mut jobs, mut work) = (Sums::default(), Vec::new(), 0);
        pending[0] = 1.0;
        while pending.iter().sum::<f64>() > negligible {
            for (state, row) in rows.iter_mut().enumerate() {
                let chance = std::mem::take(&mut pending[state]);
                if chance > 0.0 && row.is_none() {
                    *row = Some(self.row(state, &mut jobs, negligible)?);
                }
                let Some((earned, edges)) = row else { continue };
                sums.add(chance, *earned);
                edges.iter().for_each(|&(to, share)| pending[to] += chance * share);
                work += edges.len();
            }
            pending[0] = 0.0;
            if work > MOST_WORK {
                return None;
            }
        }
        Some(sums)
    }

    /// What happens from `start` to the next moment without memory, and the state at that moment.
    fn row(
        &self,
        start: usize,
        jobs: &mut Vec<(Distribution, Vec<Step>)>,
        negligible: f64,
    ) -> Option<(Sums, Edges)> {
        let (node, mut sums, mut edges) = (&self.nodes[start], Sums::default(), Edges::new());
        let Some(job) = node.job else {
            match node.rate() {
                0.0 => sums.hits = 1.0,
                rate => sums.add(rate.recip(), node.per_time()),
            }
            edges.extend(node.moves.iter().map(|&(to, rate)| (to, rate / node.rate())));
            return Some((sums, edges));
        };
        if !jobs.iter().any(|(known, _)| *known == job) {
            jobs.push((job, steps(job, self.rate, negligible)?));
        }
        let (_, steps) = jobs.iter().find(|(known, _)| *known == job)?;
        for (state, at_end, spent) in self.during(start, steps, negligible)? {
            let node = &self.nodes[state];
            sums.add(spent, node.per_time());
            sums.hits += if node.job.is_none() { at_end } else { 0.0 };
            edges.extend(node.ends.iter().map(|&(to, chance)| (to, at_end * chance)));
        }
        Some((sums, edges))
    }

    /// Each state that moves lead to from `start`, with the chance to be there at the end of the
    /// `steps`, and the mean time spent there.
    fn during(
        &self,
        start: usize,
        steps: &[Step],
        negligible: f64,
    ) -> Option<Vec<(usize, f64, f64)>> {
        let (mut found, mut edges) = (vec![(start, 0.0, 0.0)], Vec::<Edges>::new());
        let mut places = HashMap::from([(start, 0)]);
        while let Some(&(state, ..)) = found.get(edges.len()) {
            let node = &self.nodes[state];
            let mut row = vec![(edges.len(), 1.0 - node.rate() / self.rate)];
            for &(to, rate) in &node.moves {
                let place = *places.entry(to).or_insert_with(|| {
                    found.push((to, 0.0, 0.0));
                    found.len() - 1
                });
                row.push((place, rate / self.rate));
            }
            edges.push(row);
        }
        let mut now = vec![0.0; found.len()];
        now[0] = 1.0;
        for step in steps.iter().take(MOST_WORK / found.len()) {
            let moving = now.iter().zip(&edges).filter(|(_, row)| row.len() > 1);
            let is_last = moving.map(|(chance, _)| chance).sum::<f64>() * step.rest < negligible;
            let (ends, stays) = match is_last {
                true => (step.exactly + step.more, step.rest),
                false => (step.exactly, step.more),
            };
            let mut next = vec![0.0; found.len()];
            // Leaving out what is near underflow avoids slow subnormal numbers.
            for (place, &chance) in now.iter().enumerate().filter(|(_, it)| **it > 1e-100) {
                found[place].1 += chance * ends;
                found[place].2 += chance * stays / self.rate;
                edges[place].iter().for_each(|&(to, share)| next[to] += chance * share);
            }
            if is_last {
                return Some(found);
            }
            now = next;
        }
        None
    }
}

/// Of the number of uniformised steps during a job, at one count.
#[derive(Clone, Default)]
struct Step {
    /// The chances of just so many, and of more.
    exactly: f64,
    more: f64,
    /// The mean number beyond them.
    rest: f64,
}

/// For each count from 0: the Poisson distribution at this `rate`, mixed over the length of a `job`.
fn steps(job: Distribution, rate: f64, negligible: f64) -> Option<Vec<Step>> {
    let mut steps = Vec::new();
    for (time, weight) in nodes(job) {
        let mean = (rate * time).max(f64::MIN_POSITIVE);
        // A thousandth, since many nodes are left out.
        if weight * (1.0 + mean) < negligible / 1e3 {
            continue;
        }
        if mean > MOST_STEPS {
            return None;
        }
        // The Poisson tails beyond are below 1e-36.
        let spread = 13.0 * mean.sqrt() + 30.0;
        let (first, last) = ((mean - spread) as usize, (mean + spread) as usize);
        steps.resize(steps.len().max(last), Step::default());
        let mut chance = (first as f64 * mean.ln() - mean - ln_gamma(first as f64 + 1.0)).exp();
        for (step, next) in steps[first..last].iter_mut().zip(first + 1..) {
            step.exactly += weight * chance;
            chance *= mean / next as f64;
        }
    }
    let (mut more, mut rest) = (0.0, 0.0);
    for step in steps.iter_mut().rev() {
        rest += more;
        (step.more, step.rest) = (more, rest);
        more += step.exactly;
    }
    Some(steps)
}
