//! Importance sampling with one factor on each rate and on each branch, whatever the state. The factors
//! are fitted by the multi-level cross-entropy method of Rubinstein.
//!
//! Each round of pilots finds the level of importance that a tenth of them reach. It then gives the
//! factors the values that make the paths to that level, weighted by their likelihood ratios, most likely.

mod fit;
mod trial;

use seldom::method::{Method, Stepper};
use seldom::{Error, Stop};

use self::fit::{boost_slow_options, fit};
use self::trial::{Factor, Table, Trial};

/// The trials of a round, unless their number is given.
const TRIALS: usize = 2000;
/// The share of them that a level is meant for.
const ELITE: f64 = 0.1;
/// Fewer trials above the last level are no ground for a new one.
const FEWEST_ELITE: usize = 10;
/// The rounds after which the goal counts as out of reach.
const MOST_ROUNDS: usize = 200;
/// The rounds at the goal itself that must have had enough effective samples.
const GOAL_ROUNDS: usize = 3;
/// Those are so many.
const ENOUGH_SAMPLES: f64 = 50.0;
/// A round that has too few is repeated with four times the trials, up to this many.
const MOST_TRIALS: usize = 1_000_000;

const NO_GOAL: &str = "the pilot runs of cross-entropy did not reach the goal";
const FEW_SAMPLES: &str = "a few pilot runs of cross-entropy carry nearly all the weight: one factor \
    for each rate does not suit this model";

pub struct CrossEntropy {
    /// The trials of a round of pilots.
    pub trials: Option<u32>,
}

/// The next level above the `last`, if enough of so many `trials` have passed that.
fn next_level(
    model: &mut Stepper,
    factors: &Table<Factor>,
    trials: usize,
    last: f64,
) -> Result<Option<f64>, Error> {
    let peak = |_| Trial::follow(model, factors, f64::INFINITY, |_| {}).map(|it| it.peak);
    let mut peaks = (0..trials).map(peak).collect::<Result<Vec<f64>, Error>>()?;
    peaks.retain(|&peak| peak > last);
    peaks.sort_by(|one, other| other.total_cmp(one));
    let elite = ((ELITE * trials as f64) as usize).min(peaks.len());
    Ok((peaks.len() >= FEWEST_ELITE).then(|| peaks[elite - 1]))
}

/// Raises the level round by round, and gives whether it has come to the goal.
fn climb(model: &mut Stepper, factors: &mut Table<Factor>, trials: usize) -> Result<bool, Error> {
    let mut level = f64::NEG_INFINITY;
    for _ in 0..MOST_ROUNDS {
        match next_level(model, factors, trials, level)? {
            Some(f64::INFINITY) => return Ok(true),
            Some(next) => (level, _) = (next, fit(model, factors, trials, next)?),
            None => boost_slow_options(model, factors, trials)?,
        }
    }
    Ok(false)
}

/// Fits the factors to the goal itself, and gives whether the rounds had enough effective samples.
fn settle(model: &mut Stepper, factors: &mut Table<Factor>, first: usize) -> Result<bool, Error> {
    let (mut trials, mut rounds) = (first, 0);
    while rounds < GOAL_ROUNDS && trials <= MOST_TRIALS.max(first) {
        if fit(model, factors, trials, f64::INFINITY)? >= ENOUGH_SAMPLES {
            rounds += 1;
        } else {
            trials *= 4;
        }
    }
    Ok(rounds > 0)
}

/// Whether a `stage` of the pilots has succeeded within their budget.
fn has_succeeded(stage: Result<bool, Error>) -> Result<bool, Error> {
    if let Err(Error::Limit(Stop::MaxEvents)) = stage { Ok(false) } else { stage }
}

impl Method for CrossEntropy {
    type Plan = Table<Factor>;

    fn plan(&self, model: &mut Stepper) -> Result<Self::Plan, Error> {
        let least = (FEWEST_ELITE as f64 / ELITE) as usize;
        let trials = self.trials.map_or(TRIALS, |it| least.max(it as usize));
        let mut factors = Table::default();
        if !has_succeeded(climb(model, &mut factors, trials))? {
            model.warn(NO_GOAL);
        } else if !has_succeeded(settle(model, &mut factors, trials))? {
            model.warn(FEW_SAMPLES);
        }
        Ok(factors)
    }

    fn run(&self, factors: &Self::Plan, model: &mut Stepper) -> Result<f64, Error> {
        let trial = Trial::follow(model, factors, f64::INFINITY, |_| {})?;
        Ok(if trial.state.is_goal() { trial.weight() * model.score(&trial.state)? } else { 0.0 })
    }

    fn name(&self) -> String {
        "cross-entropy".into()
    }

    fn least_runs(&self) -> u64 {
        20_000
    }
}
