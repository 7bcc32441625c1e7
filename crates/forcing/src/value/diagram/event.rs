//! A basic event of the goal, as a small Markov chain of its own with the true distributions of its repairs.

use seldom_maths::{exp, exp_m1, exp2, log2};
use seldom_model::{Distribution, Expr, Residual};
use seldom_sim::Forcible;

/// The most steps that a basic event may be away. One further off is a queue and no component.
pub(super) const MOST_LEVELS: usize = 24;

/// A component's failure, a condition for one, or a cause of several. Its *level* in a state is the number of
/// steps that it still needs. It has happened at level 0.
#[derive(Clone, Debug)]
pub(super) struct Event {
    pub level: Level,
    pub failures: Vec<Failure>,
    /// By level, the one that its repair leads to and the mean time of that, if it has one.
    pub repairs: Vec<Option<(usize, f64)>>,
    /// The stages of its repairs from level 0.
    pub stages: Vec<Stage>,
}

/// What tells the level of an event.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum Level {
    Distance(Expr),
    /// It is 0 while this channel is enabled, and else 1.
    Running(usize),
}

/// A step to a lower level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Failure {
    pub channel: usize,
    pub from: usize,
    pub to: usize,
    /// The probability of this outcome of the channel.
    pub chance: f64,
    /// The rate of the channel; none if it has a clock with memory.
    pub rate: Option<f64>,
    /// The stage with which its repair begins, if it is known.
    pub stage: Option<usize>,
}

/// The wait for one channel on the way back from a failure.
#[derive(Clone, Debug)]
pub(super) struct Stage {
    pub channel: usize,
    pub distribution: Distribution,
    /// The waits that may follow, each with its probability.
    pub later: Vec<(f64, Distribution)>,
    /// If the channel counts phases, the variable that holds them, with its value in this one.
    pub phase: Option<(usize, i32)>,
}

impl Stage {
    /// The mean time that it takes with all that follows.
    pub fn mean(&self) -> f64 {
        self.distribution.finite_mean()
            + self.later.iter().map(|it| it.0 * it.1.finite_mean()).sum::<f64>()
    }

    /// About the probability that it or a later wait lasts for `time` more, if it has this `age`.
    pub fn outlasts(&self, age: f64, time: f64) -> f64 {
        let is_like = |it: &&(f64, Distribution)| it.1 == self.distribution;
        let first = match (self.distribution, self.later.iter().filter(is_like).count() as u32) {
            (Distribution::Exponential { rate }, more @ 1..) => {
                Distribution::Erlang { phases: 1 + more, rate }
            }
            _ => self.distribution,
        };
        let own = exp(-Residual::new(first, age).hazard(time));
        let others = self.later.iter().filter(|it| first == self.distribution || !is_like(it));
        others.fold(own, |any, it| any + (1.0 - any) * it.0 * exp(-it.1.hazard(time)))
    }
}

impl Event {
    pub fn new(level: Level) -> Self {
        Self { level, failures: Vec::new(), repairs: Vec::new(), stages: Vec::new() }
    }

    /// Its level in `state`.
    #[inline]
    pub fn level<P: Forcible>(&self, process: &P, state: &P::State) -> usize {
        match &self.level {
            Level::Distance(distance) => distance
                .value(process.variables(state))
                .map_or(1, |it| it.ceil() as usize)
                .min(MOST_LEVELS + 1),
            Level::Running(channel) => usize::from(process.pace(state, *channel).is_none()),
        }
    }

    /// The number of levels that are known.
    pub fn levels(&self) -> usize {
        let repaired = self.repairs.iter().flatten().map(|it| it.0);
        self.failures.iter().map(|it| it.from).chain(repaired).fold(1, usize::max) + 1
    }

    /// The mean time of the repair at `level`; infinite if there is none.
    pub fn repair_time(&self, level: usize) -> f64 {
        self.repairs.get(level).copied().flatten().map_or(f64::INFINITY, |it| it.1)
    }

    /// For each level, the probability of being at level 0 a `span` later, with its `repairs` or without.
    /// A clock with memory has the rate that `rate_of` gives its channel.
    pub fn chances(&self, span: f64, repairs: bool, rate_of: impl Fn(usize) -> f64) -> Vec<f64> {
        let rate = |it: &Failure| it.chance * it.rate.unwrap_or_else(|| rate_of(it.channel));
        let (size, repair_rate) = (self.levels(), |time: f64| f64::from(repairs) / time);
        if size == 2 {
            let failure = self.failures.iter().map(rate).sum::<f64>();
            let total = (failure + repair_rate(self.repair_time(0))).max(f64::MIN_POSITIVE);
            let anew = failure / total * -exp_m1(-total * span);
            return vec![anew + exp(-total * span), anew];
        }
        let mut matrix = vec![vec![0.0; size]; size];
        self.failures.iter().for_each(|it| matrix[it.from][it.to] += rate(it));
        for (row, repair) in matrix.iter_mut().zip(&self.repairs) {
            repair.iter().for_each(|&(to, time)| row[to] += repair_rate(time));
        }
        // The matrix of a short step is squared up to the span.
        let fastest = matrix.iter().map(|row| row.iter().sum()).fold(0.0, f64::max);
        let squarings = log2(4.0 * (fastest * span).max((size * size) as f64)).ceil();
        for (level, row) in matrix.iter_mut().enumerate() {
            row.iter_mut().for_each(|entry| *entry *= span / exp2(squarings));
            row[level] = 1.0 - row.iter().sum::<f64>();
        }
        for _ in 0..squarings as u32 {
            let squared = |row: &Vec<f64>| {
                let entry =
                    |to: usize| row.iter().zip(&matrix).map(|(first, next)| first * next[to]).sum();
                let row: Vec<f64> = (0..size).map(entry).collect();
                let total: f64 = row.iter().sum();
                row.into_iter().map(|entry| entry / total).collect()
            };
            matrix = matrix.iter().map(squared).collect();
        }
        matrix.iter().map(|row| row[0]).collect()
    }
}
