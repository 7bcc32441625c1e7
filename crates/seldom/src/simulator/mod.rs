//! Rare events in a simulator of your own, with no model file.

mod adapter;
mod forced;
mod subject;

use seldom_forcing::Task;
use seldom_model::{Expr, Query};
use seldom_splitting::{Process, Purpose, Stream};
use sha2::{Digest, Sha256};

use self::adapter::Adapter;
use self::subject::Asked;
use crate::request::Request;
use crate::{Error, Estimate, Importance, Monitor, Settings, run};

/// The steps that fingerprint a simulator: enough to climb thousands of levels, in milliseconds.
const FINGERPRINT_STEPS: u32 = 20_000;
/// The steps after which that walk returns to its most important state.
const FINGERPRINT_STRETCH: u32 = 8;

/// A stochastic model as the tuple of start, step, importance and goal.
///
/// A state must hold all that its future depends on. Copies of it share whatever it has already
/// drawn, such as the end of a service, so splitting works best if it has drawn little.
pub trait Simulator: Sync {
    /// A state of the model.
    type State: Clone;

    /// The first state.
    fn start(&self) -> Self::State;

    /// Moves `state` on by one event, and gives the time that it lasted: infinite if it lasts
    /// forever. All randomness must come from `random`, for the seed to fix the result.
    fn step(&self, state: &mut Self::State, random: &mut impl rand::Rng) -> f64;

    /// How close `state` is to the goal, on any scale. It steers the effort, and cannot bias.
    fn importance(&self, state: &Self::State) -> f64;

    /// Whether `state` is a goal state.
    fn goal(&self, state: &Self::State) -> bool;

    /// Whether a run of [`Question::Reach`] ends in `state` without having reached the goal.
    fn fails(&self, _state: &Self::State) -> bool {
        false
    }

    /// The number of its rare steps: events such as failures, which happen at a rate that is small
    /// beside the others. [`Simulator::step`] leaves them out. They are then forced, where otherwise
    /// runs would have to wait for them.
    fn rare_steps(&self) -> usize {
        0
    }

    /// The rate of the rare step with this `number` in `state`; 0 where it cannot happen.
    fn rate(&self, _state: &Self::State, _number: usize) -> f64 {
        0.0
    }

    /// Takes that step in the place of the next of [`Simulator::step`], once `state` has lasted for the
    /// time `after`.
    fn take(
        &self,
        _state: &mut Self::State,
        _number: usize,
        _after: f64,
        _random: &mut impl rand::Rng,
    ) {
    }

    /// Its parameters and its version, in any spelling.
    ///
    /// A checkpoint, a shard or a set-up is refused by a simulator of another type, identity or
    /// behaviour. Behaviour is compared on a short seeded walk towards the goal, which can miss a
    /// parameter that acts only rarely; name such parameters here.
    fn identity(&self) -> String {
        String::new()
    }
}

/// What to estimate of a [`Simulator`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Question {
    /// The probability of reaching the goal before [`Simulator::fails`].
    Reach,
    /// The same, by this time.
    ReachBy(f64),
    /// The long-run share of time in the goal.
    LongRun,
    /// The expected share of the time between these two times that is spent in the goal.
    Between(f64, f64),
}

/// A confidence interval for `question`. The thresholds, the engine and the length of a run are
/// chosen as for a model file, unless `settings` name them; a warm-up in events counts every step.
pub fn estimate<S: Simulator>(
    simulator: &S,
    question: Question,
    settings: &Settings,
) -> Result<Estimate, Error> {
    if settings.importance != Importance::Auto || settings.compose.is_some() {
        return Err(Error::input(
            "a simulator brings its own importance function",
            "leave `importance` and `compose` as they are",
        ));
    }
    if settings.engine.is_stepped() {
        return Err(Error::input(
            format!("the engine {} needs a model file", settings.engine),
            "for a simulator, leave `engine` as it is, or choose restart or fixed-effort",
        ));
    }
    if settings.explain {
        return Err(Error::input(
            "a simulator has no names for its causes",
            "leave `explain` as it is",
        ));
    }
    // The goal is the simulator's own, so that of the query is never looked at.
    let goal = Expr::Bool(false);
    let reach =
        |goal, deadline| Query::Until { stay: Expr::Bool(true), goal, earliest: 0.0, deadline };
    let (name, query): (String, _) = match question {
        Question::Reach => ("P(goal)".into(), reach(goal, None)),
        Question::ReachBy(time) if time >= 0.0 => {
            (format!("P(goal by {time})"), reach(goal, time.is_finite().then_some(time)))
        }
        Question::LongRun => ("S(goal)".into(), Query::Share { goal, window: None }),
        Question::Between(start, end) if 0.0 <= start && start < end && end.is_finite() => {
            (format!("S[{start}:{end}](goal)"), Query::Share { goal, window: Some((start, end)) })
        }
        _ => {
            return Err(Error::input(
                format!("{question:?} has impossible times"),
                "times must not be negative, and must rise",
            ));
        }
    };
    let Settings { checkpoint, setup, save_setup, shard, .. } = settings;
    let is_stored =
        shard.is_some() || [checkpoint, setup, save_setup].iter().any(|it| it.is_some());
    let transient = matches!(query, Query::Until { .. });
    let model = if is_stored { fingerprint(simulator, transient) } else { String::new() };
    let request = Request::new(name.clone(), name, model, settings, &Monitor::default())?;
    let task = Task::new(&seldom_model::Model::default(), &query, settings.curve.unwrap_or(1))?;
    let found =
        run::estimate(&Asked { simulator, query, task }, &request, &run::Standing::default())?;
    Ok(found.with_cpu_seconds(request.limits.cpu.get()))
}

/// The type of `simulator`, with a hash of its identity and of what it does on a seeded walk. Plain
/// runs would never show where the goal is, so the walk keeps returning to its most important state.
fn fingerprint<S: Simulator>(simulator: &S, transient: bool) -> String {
    let mut hash = Sha256::new_with_prefix(simulator.identity());
    let mut random = Stream::new(0, Purpose::Pilot(0), 0);
    let mut best = simulator.start();
    let mut state = best.clone();
    for step in 1..=FINGERPRINT_STEPS {
        let seen = Adapter(simulator).observe(&state);
        let is_over = transient && seen.ends;
        let duration =
            if is_over { f64::INFINITY } else { simulator.step(&mut state, &mut random) };
        // The last bits may differ between the maths libraries of two machines.
        hash.update(format!("{duration:.5e} {:.5e} {} {}", seen.importance, seen.goal, seen.ends));
        (0..simulator.rare_steps())
            .for_each(|it| hash.update(format!("{:.5e}", simulator.rate(&state, it))));
        let next = Adapter(simulator).observe(&state);
        if !(transient && next.ends) && next.importance >= simulator.importance(&best) {
            best.clone_from(&state);
        }
        if !duration.is_finite() || step % FINGERPRINT_STRETCH == 0 && !next.ends {
            state.clone_from(&best);
        }
    }
    format!("{}#{:x}", std::any::type_name::<S>(), hash.finalize())
}
