//! An importance function learned from pilot runs.
//!
//! It starts from a first guess. A pilot climbs to the goal along the present function; the
//! logarithm of the probability of success is fitted to what became of its states; and that is the
//! next function. The features are that guess, the variables, the ages of clocks and, under a
//! deadline, the time.

mod calibration;
mod features;
mod fit;
mod guess;
mod likelihood;
mod min_affine;
mod selection;
mod timers;
mod tree;

use rayon::prelude::*;
use seldom_importance::goal_shape;
use seldom_model::{Expr, FoldOp, Model, Query};
use seldom_sim::Compiled;
use seldom_splitting::{Cancel, Halt, Meter, Pilot, Purpose, RunRules, Stream};

use self::calibration::Calibration;
use self::fit::Fit;
pub use self::guess::guess;
use self::likelihood::Likelihood;
use self::min_affine::MinAffine;
use self::tree::{FALL, climb};
use crate::StateGraph;

/// What to learn an importance function for.
pub struct LearningTask<'a> {
    /// The model.
    pub model: &'a Model,
    /// The question.
    pub query: &'a Query,
    /// The model's code, with what ends a run and what counts in it; its importance is ignored.
    pub process: &'a Compiled<'a>,
    /// The states of the model, if they are few.
    pub graph: Option<&'a StateGraph>,
    /// The rules of the pilots' runs.
    pub rules: RunRules,
    /// The seed of the pilots.
    pub seed: u64,
    /// The most events of all pilots together.
    pub budget: u64,
    /// Whether to give up.
    pub cancelled: Cancel<'a>,
}

/// What [`learn`] has found.
#[derive(Debug)]
pub struct Learned {
    /// About the logarithm of the probability of reaching the goal.
    pub importance: Expr,
    /// The events of the pilots.
    pub events: u64,
}

/// The pilots' phases are numbered from here, clear of those of other parts of the set-up.
const FIRST_PHASE: u32 = 100;
/// The independent pilots of a round, however many threads there are. With fewer, their
/// agreement on a feature would too often be luck.
const PILOTS: u64 = 4;
/// The trials that go up in each stage of a pilot: over all pilots, fifty for each feature that
/// a function may read.
const SUCCESSES: usize = 250;
/// A function that has not settled by then follows the noise of its pilots.
const MOST_ROUNDS: u32 = 8;
/// A change in the logarithm that is too small to be worth another round; it grows after the fifth.
/// It moves a probability by a third, which is little beside the factor between two thresholds.
const SETTLED: f64 = 0.35;

/// Learns an importance function. If the budget runs out, it gives the best that it has by then.
pub fn learn(task: &LearningTask) -> Result<Learned, Halt> {
    let mut learned = Learned { importance: Expr::Number(0.0), events: 0 };
    let mut bound = None;
    match task.improve(&mut learned, &mut bound) {
        Ok(()) | Err(Halt::Spent) => {
            let importance = Expr::fold(FoldOp::Max, [learned.importance].into_iter().chain(bound));
            Ok(Learned { importance, ..learned })
        }
        Err(halt) => Err(halt),
    }
}

impl LearningTask<'_> {
    fn improve(&self, learned: &mut Learned, bound: &mut Option<Expr>) -> Result<(), Halt> {
        let shape = goal_shape(self.model, self.query);
        let mut process = self.process.clone();
        let first_guess = |pilot: &mut Pilot<Compiled>| {
            Ok(match timers::guess(self.model, self.query, pilot)? {
                // The guards of the goal's events are then part of that.
                Some(timers) if matches!(self.query, Query::Ratio { .. }) => timers,
                Some(timers) => guess(&shape, pilot)? + timers,
                None => guess(&shape, pilot)?,
            })
        };
        let guesses = self.pilots(&process, 0, 1, learned, first_guess)?;
        let guesses = guesses.into_iter().chain(self.graph.map(StateGraph::importance));
        let candidates = features::candidates(self.model, &self.rules, guesses);
        let (features, precisions): (Vec<Expr>, Vec<f64>) = candidates.into_iter().unzip();
        learned.importance = features[0].clone();
        let mut function = MinAffine::identity();
        for round in 1..=MOST_ROUNDS {
            // A fitted function is about 0 at the goal, so far above that a pilot is off the way to
            // it.
            let ceiling = if round == 1 { f64::MAX } else { FALL };
            process = process.with_importance(&learned.importance)?;
            let trees = self.pilots(&process, round, PILOTS, learned, |pilot| {
                climb(pilot, &features, SUCCESSES, ceiling)
            })?;
            let arrived = trees.iter().all(|tree| tree.arrived);
            let pilots = trees.into_iter().map(Likelihood::new).collect();
            let mut fit = Fit { pilots, precisions: &precisions };
            fit.refine(&mut function);
            let Some(calibration) = Calibration::of(&fit.pilots, &function) else { break };
            calibration.apply(&mut function);
            if !function.parameters.iter().all(|parameter| parameter.is_finite()) {
                break;
            }
            learned.importance = expression(&function, &features);
            *bound = calibration.lower_bound(&features[0]);
            let (events, change) = (learned.events, calibration.change());
            tracing::info!(
                round,
                events,
                arrived,
                change,
                features = function.features.len(),
                "fitted a function"
            );
            if arrived && change < SETTLED * f64::from(round.max(5)) / 5.0 {
                break;
            }
        }
        Ok(())
    }

    /// Lets `work` use `count` pilots of `process`, each on whatever
    /// thread is free, and counts their events.
    fn pilots<T: Send>(
        &self,
        process: &Compiled,
        round: u32,
        count: u64,
        learned: &mut Learned,
        work: impl Fn(&mut Pilot<Compiled>) -> Result<T, Halt> + Sync,
    ) -> Result<Vec<T>, Halt> {
        let budget = self.budget.saturating_sub(learned.events) / count;
        let run = |number: u64| {
            let random = Stream::new(self.seed, Purpose::Pilot(FIRST_PHASE + round), number);
            let meter = Meter::new(budget, self.cancelled);
            let mut pilot =
                Pilot { process: &mut process.clone(), rules: self.rules, random, meter };
            (work(&mut pilot), pilot.meter.events())
        };
        let (results, events): (Vec<_>, Vec<u64>) = (0..count).into_par_iter().map(run).unzip();
        learned.events += events.iter().sum::<u64>();
        results.into_iter().collect()
    }
}

fn expression(function: &MinAffine, features: &[Expr]) -> Expr {
    let plane = |plane: &[f64]| {
        let terms = function.features.iter().zip(&plane[1..]);
        let terms = terms.map(|(&feature, &slope)| Expr::Number(slope) * features[feature].clone());
        Expr::fold(FoldOp::Sum, terms.chain([Expr::Number(plane[0])]))
    };
    Expr::fold(FoldOp::Min, function.planes().map(plane))
}
