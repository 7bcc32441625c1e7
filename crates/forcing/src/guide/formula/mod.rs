//! A value function that needs no state space: the goal's formula, evaluated on the probabilities
//! of its basic events as if those were independent.

mod bdd;
mod counters;
mod delays;
mod event;
mod expand;
mod forecast;
mod memo;
mod related;
mod search;
mod structure;
mod tosses;

use std::sync::Arc;

use seldom_maths::log2;
use seldom_sim::Forcible;
use seldom_source::Diagnostic;
use seldom_splitting::{Purpose, Stream};

use self::bdd::Lanes;
pub(crate) use self::delays::Delays;
use self::forecast::{Block, Forecasts};
use self::memo::Memo;
pub(crate) use self::structure::Structure;
use self::tosses::Tosses;
pub(crate) use self::tosses::likeliest_start;
use super::phases::slice_at;
use super::{Outlook, Phases};
use crate::Task;
use crate::rates::Rates;

/// The emphasis on the length of an excursion, which the denominator of a ratio needs.
const LENGTH: f64 = 0.3;
/// The share of the starts whose coins are tossed fairly, in case the formula overlooks something.
const FAIR: f64 = 0.1;

/// The guide, with the passes for the state that it has looked at last.
#[derive(Clone)]
pub(crate) struct Formula {
    structure: Arc<Structure>,
    delays: Arc<Delays>,
    /// The forecasts for each stage of the delays, and the present stage with how long it lasts.
    stages: Arc<[Forecasts]>,
    stage: (usize, f64),
    /// If trials end in the usual states: the time that they take to get there, and by slice the
    /// value of the first state, which they leave to the main trial.
    excursions: Option<(f64, Arc<[f64]>)>,
    variables: Vec<i32>,
    /// By event, its row in the forecasts.
    rows: Vec<usize>,
    /// A hash of how those differ from the rows of the first state.
    hash: u64,
    memo: Memo,
    /// By event, the first node of the diagram that depends on it.
    first_nodes: Arc<[usize]>,
    /// The slice of the passes, and the value that they gave.
    passed: Option<(usize, f64)>,
    /// The first node that depends on an event which has changed since.
    stale: Option<usize>,
    /// By block, the chance of each event and the probability from each node on.
    passes: Vec<(Vec<Lanes>, Vec<Lanes>)>,
    /// By channel, what it adds to the value; for that same slice unless it is empty.
    gains: Vec<f64>,
    above: Vec<Lanes>,
    slopes: Vec<Lanes>,
}

impl Formula {
    /// The guide for `task`. Runs last for the `duration`, if that is known and there is no deadline.
    /// If trials end in the usual states, it takes them the `way_back` to get there.
    pub fn new(
        structure: Structure,
        delays: Delays,
        task: &Task,
        timing: (&Rates, &Phases),
        duration: Option<f64>,
        way_back: Option<f64>,
    ) -> Self {
        let forecast =
            |factor| Forecasts::new(&structure.stretched(factor), task, timing, duration);
        let stages: Arc<[Forecasts]> = delays.factors().map(forecast).collect();
        let (forecasts, structure) = (&stages[0], Arc::new(structure));
        let blocks = stages.iter().flat_map(|it| &it.slices).map(Vec::len).max().unwrap_or(0);
        let pass = (vec![[0.0; 4]; structure.events.len()], vec![[0.0; 4]; structure.size()]);
        let mut formula = Self {
            structure: structure.clone(),
            excursions: None,
            variables: structure.first.clone(),
            rows: Vec::new(),
            first_nodes: structure.bdd.first_nodes(structure.events.len()).into(),
            hash: 0,
            memo: Memo::default(),
            passed: None,
            stale: None,
            gains: Vec::new(),
            above: pass.1.clone(),
            slopes: pass.0.clone(),
            passes: vec![pass; blocks],
            delays: delays.into(),
            stages: stages.clone(),
            stage: (0, f64::INFINITY),
        };
        formula.rows = (0..structure.events.len()).map(|event| formula.row(event)).collect();
        let mut at_first = || forecasts.starts.iter().map(|&time| formula.pass(time)).collect();
        (formula.excursions, formula.passed) = (way_back.map(|time| (time, at_first())), None);
        formula
    }

    fn row(&self, event: usize) -> usize {
        self.stages[0].row(event, self.structure.events[event].level(&self.variables))
    }

    /// Takes over the variables of `state`.
    fn enter(&mut self, state: &[i32]) {
        let changed = differences(&self.variables, state);
        changed.iter().for_each(|&variable| self.variables[variable] = state[variable]);
        for &event in changed.iter().flat_map(|&variable| &self.structure.readers[variable]) {
            let row = self.row(event);
            let old = std::mem::replace(&mut self.rows[event], row);
            if old != row {
                self.hash ^= memo::part(old) ^ memo::part(row);
                self.stale = Some(self.first_nodes[event].min(self.stale.unwrap_or(usize::MAX)));
            }
        }
    }

    #[inline]
    pub fn value<P: Forcible>(&mut self, process: &P, state: &P::State, time: f64) -> f64 {
        let stage = self.delays.stage(process, state);
        if std::mem::replace(&mut self.stage, stage).0 != stage.0 {
            self.passed = None;
        }
        self.enter(process.variables(state));
        let key = self.key(time);
        if let Some((value, _)) = self.memo.get(key) {
            return value;
        }
        let value = self.pass(time);
        self.memo.keep(key, value, &[]);
        value
    }

    /// That in the memo of the present state at `time`.
    #[inline]
    fn key(&self, time: f64) -> u64 {
        let slice = slice_at(&self.stages[self.stage.0].starts, time).0;
        self.hash ^ memo::part(usize::MAX / 2 + slice * self.stages.len() + self.stage.0)
    }

    /// Brings the passes up to the present state at `time`, and gives its value.
    fn pass(&mut self, time: f64) -> f64 {
        let forecasts = &self.stages[self.stage.0];
        let slice = slice_at(&forecasts.starts, time).0;
        let first = match (self.passed.filter(|it| it.0 == slice), self.stale.take()) {
            (Some((_, value)), None) => return value,
            (Some(_), Some(first)) => first,
            (None, _) => 0,
        };
        let mut value = 0.0;
        for (block, (chances, below)) in forecasts.slices[slice].iter().zip(&mut self.passes) {
            chances
                .iter_mut()
                .zip(&self.rows)
                .for_each(|(chance, &row)| *chance = block.chances[row]);
            value += dot(block.factors, self.structure.bdd.probability(chances, below, first));
        }
        if let Some((way_back, at_first)) = &self.excursions {
            let events = self.structure.events.iter().zip(self.rows.iter().zip(&forecasts.rows));
            let failed =
                events.filter(|(event, (row, first))| row == first && !event.failures.is_empty());
            let longest = failed.map(|it| it.0.repair_rate().recip()).fold(*way_back, f64::max);
            let share = (longest / (forecasts.horizon - forecasts.starts[slice])).min(1.0);
            let at_first = at_first[slice_at(&self.stages[0].starts, time).0];
            value = (value - at_first).max(0.0) + LENGTH * share * at_first;
        }
        self.gains.clear();
        self.passed.insert((slice, value.max(0.0))).1
    }

    /// Completes the `outlook` of the state whose value was asked for last.
    pub(super) fn add_gains(&mut self, time: f64, outlook: &mut Outlook) {
        let key = self.key(time);
        if self.memo.get(key).is_none_or(|it| it.1.is_empty()) {
            let value = self.pass(time);
            self.differentiate(time);
            self.memo.keep(key, value, &self.gains);
        }
        let gains =
            self.memo.get(key).map(|it| it.1).filter(|it| !it.is_empty()).unwrap_or(&self.gains);
        outlook.span = slice_at(&self.stages[self.stage.0].starts, time).1.min(self.stage.1);
        outlook.steps.iter_mut().for_each(|step| step.after += gains[step.channel].max(0.0));
    }

    /// Brings the gains up to the passes.
    fn differentiate(&mut self, time: f64) {
        let forecasts = &self.stages[self.stage.0];
        let slice = slice_at(&forecasts.starts, time).0;
        let Structure { events, bdd, tried, .. } = &*self.structure;
        if self.gains.is_empty() {
            self.gains.resize(tried.len(), 0.0);
            for (block, (chances, below)) in forecasts.slices[slice].iter().zip(&self.passes) {
                bdd.differentiate(chances, below, &mut self.above, &mut self.slopes);
                for (index, event) in events.iter().enumerate() {
                    let (slope, first) =
                        (std::mem::take(&mut self.slopes[index]), forecasts.rows[index]);
                    for failure in
                        event.failures.iter().filter(|it| first + it.from == self.rows[index])
                    {
                        let (after, now) = (block.chances[first + failure.to], chances[index]);
                        let rise =
                            std::array::from_fn(|lane| slope[lane] * (after[lane] - now[lane]));
                        self.gains[failure.channel] += failure.chance * dot(block.factors, rise);
                    }
                }
            }
        }
    }

    /// The mean order of the cut sets, by their shares of the value of the first state; at least 2.
    pub fn order(&mut self) -> f64 {
        let (forecasts, (chances, below)) = (&self.stages[0], &mut self.passes[0]);
        let Structure { events, bdd, first, .. } = &*self.structure;
        let mut value = |factor: f64| {
            let of_block = |block: &Block| {
                for (index, event) in events.iter().enumerate() {
                    let row = forecasts.row(index, event.level(first));
                    chances[index] = block.chances[row].map(|chance| factor * chance);
                }
                dot(block.factors, bdd.probability(chances, below, 0))
            };
            forecasts.slices[0].iter().map(of_block).sum::<f64>()
        };
        self.passed = None;
        log2(value(1.0) / value(0.5)).max(2.0)
    }

    /// The time after which a failure is forgotten, unless it raises the value above `usual`.
    pub fn memory(&self, usual: f64) -> f64 {
        let at_first = self.excursions.as_ref().map_or(0.0, |it| it.1[0]);
        self.structure.longest_repair().min(usual / (LENGTH * at_first) * self.stages[0].horizon)
    }

    /// Whether the start has coins that must be drawn beforehand.
    pub fn has_coins(&self) -> bool {
        !self.structure.tosses.coins.is_empty()
    }

    /// Makes the start with such coins, and gives the weight of the trial.
    pub fn toss<P: Forcible>(
        &mut self,
        process: &mut P,
        state: &mut P::State,
        random: &mut Stream,
    ) -> Result<f64, Diagnostic> {
        let (is_bad, weight) = self.draw_coins(random);
        let mut chooser = self
            .structure
            .tosses
            .chooser(&is_bad, Stream::new(random.bits(), Purpose::Estimate, 0));
        process.fire(state, None, Some(&mut chooser), random).map(|_| weight)
    }

    /// Draws which coins of the start are bad, each set in proportion to its probability times the
    /// probability of the goal after it. Gives them with the weight that makes up for this.
    fn draw_coins(&mut self, random: &mut Stream) -> (Vec<bool>, f64) {
        let structure = self.structure.clone();
        let Structure { bdd, tosses: Tosses { coins, first_event }, first, .. } = &*structure;
        (self.stage.0, self.passed) = (0, None);
        self.enter(first);
        self.pass(0.0);
        self.passed = None;
        let (chances, below) = &mut self.passes[0];
        chances[*first_event..]
            .iter_mut()
            .zip(coins)
            .for_each(|(chance, coin)| chance[0] = coin.chance);
        let before = bdd.probability(chances, below, 0)[0];
        let mut is_bad: Vec<bool> =
            coins.iter().map(|coin| random.uniform() < coin.chance).collect();
        if before <= 0.0 {
            return (is_bad, 1.0);
        } else if random.uniform() >= FAIR {
            let set = |event: usize, has_happened| {
                event
                    .checked_sub(*first_event)
                    .into_iter()
                    .for_each(|coin| is_bad[coin] = has_happened)
            };
            bdd.draw((chances, below), || random.uniform(), set);
        }
        chances[*first_event..]
            .iter_mut()
            .zip(&is_bad)
            .for_each(|(chance, &is_bad)| chance[0] = is_bad.into());
        (is_bad, (FAIR + (1.0 - FAIR) * bdd.probability(chances, below, 0)[0] / before).recip())
    }
}

#[inline]
fn dot(one: Lanes, other: Lanes) -> f64 {
    (one[0] * other[0] + one[1] * other[1]) + (one[2] * other[2] + one[3] * other[3])
}

/// The variables in which two states differ.
#[inline]
fn differences(one: &[i32], other: &[i32]) -> Vec<usize> {
    /// Variables that are compared at once, since few differ.
    const CHUNK: usize = 64;
    let chunks = (0..).step_by(CHUNK).zip(one.chunks(CHUNK).zip(other.chunks(CHUNK)));
    let mut changed = Vec::new();
    for (first, (ours, _)) in chunks.filter(|(_, it)| it.0 != it.1) {
        changed.extend((first..first + ours.len()).filter(|&it| one[it] != other[it]));
    }
    changed
}
