//! Importance sampling with one factor on each rate and on each branch above the importance of the start,
//! and one below. The factors are fitted by the multi-level cross-entropy method of Rubinstein.
//!
//! Each round of pilots finds the level of importance that a tenth of them reach. It then gives the
//! factors the values that make the paths to that level, weighted by their likelihood ratios, most likely.

mod fit;
mod trial;

use seldom::method::{Method, Stepper};
use seldom::{Error, Stop};

use self::fit::{boost_slow_options, fit};
use self::trial::{Change, Table, Trial};

/// The trials of a round, unless their number is given.
const TRIALS: usize = 2000;
/// The share of them that a level is meant for.
const ELITE: f64 = 0.1;
/// Fewer trials above the last level are no ground for a new one.
const FEWEST_ELITE: usize = 10;
/// The rounds after which the goal counts as out of reach.
const MOST_ROUNDS: usize = 200;
/// The fewest rounds at the goal itself.
const GOAL_ROUNDS: usize = 3;
/// The effective samples that the last of them must have. On the way, half as many will do.
const ENOUGH_SAMPLES: f64 = 50.0;
/// Too few make the rounds on the way larger, by this factor at most.
const MOST_GROWTH: usize = 16;
/// At the goal they may grow to this many trials.
const MOST_TRIALS: usize = 1_000_000;
/// The tail of the weights is judged by the largest so many.
const TAIL: usize = 100;
/// They are the largest of so many, and of more while their index is doubtful.
const TAIL_HITS: [usize; 3] = [10_000, 30_000, 90_000];
/// The variance is infinite from the end of this range on, and the index has an error of 0.05.
const DOUBTFUL_TAIL: std::ops::Range<f64> = 0.38..0.5;

const NO_GOAL: &str = "the pilot runs of cross-entropy did not reach the goal";
const FEW_SAMPLES: &str = "a few pilot runs of cross-entropy carry nearly all the weight: one factor \
    for each rate does not suit this model";
const HEAVY_WEIGHTS: &str = "the weights of cross-entropy may have an infinite variance: the interval \
    may be too narrow, and the runs may lack their largest weights";

pub struct CrossEntropy {
    /// The trials of a round of pilots.
    pub trials: Option<u32>,
}

/// The next level above the `last`, if enough of so many `trials` have passed that.
fn next_level(
    model: &mut Stepper,
    change: &Change,
    trials: usize,
    last: f64,
) -> Result<Option<f64>, Error> {
    let peak = |_| Trial::follow(model, change, f64::INFINITY, |_| {}).map(|it| it.peak);
    let mut peaks = (0..trials).map(peak).collect::<Result<Vec<f64>, Error>>()?;
    peaks.retain(|&peak| peak > last);
    peaks.sort_by(|one, other| other.total_cmp(one));
    let elite = ((ELITE * trials as f64) as usize).min(peaks.len());
    Ok((peaks.len() >= FEWEST_ELITE).then(|| peaks[elite - 1]))
}

/// Raises the level round by round, and gives whether it has come to the goal.
fn climb(model: &mut Stepper, change: &mut Change, trials: &mut usize) -> Result<bool, Error> {
    let (mut level, first) = (f64::NEG_INFINITY, *trials);
    for _ in 0..MOST_ROUNDS {
        match next_level(model, change, first, level)? {
            Some(f64::INFINITY) => return Ok(true),
            Some(next) => {
                level = next;
                if fit(model, change, *trials, level)? < ENOUGH_SAMPLES / 2.0 {
                    *trials = (2 * *trials).min(MOST_GROWTH * first);
                }
            }
            None => boost_slow_options(model, change, first)?,
        }
    }
    Ok(false)
}

/// Fits the factors to the goal itself, and gives whether the last round had enough effective samples.
fn settle(model: &mut Stepper, change: &mut Change, mut trials: usize) -> Result<bool, Error> {
    for _ in 1..GOAL_ROUNDS {
        fit(model, change, trials, f64::INFINITY)?;
    }
    while fit(model, change, trials, f64::INFINITY)? < ENOUGH_SAMPLES {
        trials *= 4;
        if trials > MOST_TRIALS {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Whether the weights in the goal seem to have a finite variance. Hill's estimate of the index of their
/// tail is the mean by which the logarithms of the largest exceed that of the next.
fn has_light_tail(model: &mut Stepper, change: &Change) -> Result<bool, Error> {
    let (mut logarithms, mut trials) = (Vec::new(), 0);
    for hits in TAIL_HITS {
        while logarithms.len() < hits && trials < MOST_TRIALS {
            let trial = Trial::follow(model, change, f64::INFINITY, |_| {})?;
            logarithms.extend(trial.state.is_goal().then(|| trial.ln_weight()));
            trials += 1;
        }
        logarithms.sort_by(|one, other| other.total_cmp(one));
        let Some(next) = logarithms.get(TAIL) else { return Ok(false) };
        let index = logarithms[..TAIL].iter().map(|it| it - next).sum::<f64>() / TAIL as f64;
        if !DOUBTFUL_TAIL.contains(&index) {
            return Ok(index < DOUBTFUL_TAIL.start);
        }
    }
    Ok(true)
}

/// Whether a `stage` of the pilots has succeeded within their budget.
fn has_succeeded(stage: Result<bool, Error>) -> Result<bool, Error> {
    if let Err(Error::Limit(Stop::MaxEvents)) = stage { Ok(false) } else { stage }
}

impl Method for CrossEntropy {
    type Plan = Change;

    fn plan(&self, model: &mut Stepper) -> Result<Self::Plan, Error> {
        let least = (FEWEST_ELITE as f64 / ELITE) as usize;
        let mut trials = self.trials.map_or(TRIALS, |it| least.max(it as usize));
        let mut change = Change { factors: Table::default(), events: u64::MAX };
        if !has_succeeded(climb(model, &mut change, &mut trials))? {
            model.warn(NO_GOAL);
        } else if !has_succeeded(settle(model, &mut change, trials))? {
            model.warn(FEW_SAMPLES);
        } else if !has_succeeded(has_light_tail(model, &change))? {
            model.warn(HEAVY_WEIGHTS);
        }
        Ok(change)
    }

    fn run(&self, change: &Self::Plan, model: &mut Stepper) -> Result<f64, Error> {
        let trial = Trial::follow(model, change, f64::INFINITY, |_| {})?;
        Ok(if trial.state.is_goal() { trial.weight() * model.score(&trial.state)? } else { 0.0 })
    }

    fn name(&self) -> String {
        "cross-entropy".into()
    }

    fn uses_rates(&self) -> bool {
        true
    }

    fn is_skewed(&self) -> bool {
        true
    }
}
