//! Adaptive multilevel splitting, in the generalised form of Bréhier, Gazeau, Goudenège, Lelièvre
//! and Rousset (2016), which is unbiased for any importance function and any number of replicas.

use seldom::method::{Method, State, Stepper};
use seldom::{Diagnostic, Error, Stop};

/// Each iteration replaces at least one replica in so many.
const REPLACED: usize = 10;
/// The populations that are tried of each size.
const PILOTS: usize = 10;

pub struct Ams {
    /// The size of a population. If none, pilot runs choose it.
    pub replicas: Option<u32>,
}

/// A trial that has been followed to its end.
struct Replica {
    /// The highest level that it has reached.
    maximum: f64,
    /// The states in which it rose higher than before.
    records: Vec<State>,
}

/// The importance of `state`, with the goal above all levels and a miss below all.
fn level(state: &State) -> f64 {
    match (state.is_goal(), state.is_over()) {
        (true, _) => f64::INFINITY,
        (false, true) => f64::NEG_INFINITY,
        (false, false) => state.importance(),
    }
}

impl Replica {
    fn follow(model: &mut Stepper, mut state: State) -> Result<Self, Error> {
        let (mut maximum, mut records) = (f64::NEG_INFINITY, Vec::new());
        loop {
            if level(&state) > maximum {
                maximum = level(&state);
                records.push(state.clone());
            }
            if state.is_over() {
                return Ok(Self { maximum, records });
            }
            model.advance(&mut state, ..=maximum)?;
        }
    }

    /// A new replica that shares the path of this one until that first rises above `threshold`.
    fn branch(&self, model: &mut Stepper, threshold: f64) -> Result<Self, Error> {
        let first = self.records.partition_point(|it| level(it) <= threshold);
        let mut state = self.records[first].clone();
        model.resample(&mut state)?;
        Self::follow(model, state)
    }
}

/// One sample, from a population of `size` replicas.
fn population(model: &mut Stepper, size: usize) -> Result<f64, Error> {
    let (mut replicas, mut weight) = (Vec::new(), 1.0);
    for _ in 0..size {
        let start = model.start()?;
        replicas.push(Replica::follow(model, start)?);
    }
    loop {
        let mut maxima = Vec::from_iter(replicas.iter().map(|it| it.maximum));
        let threshold = *maxima.select_nth_unstable_by(size / REPLACED, f64::total_cmp).1;
        if threshold == f64::INFINITY {
            break;
        }
        // All replicas that tie at the threshold go. Keeping some would bias the estimate.
        replicas.retain(|it| it.maximum > threshold);
        let survivors = replicas.len();
        if survivors == 0 {
            return Ok(0.0);
        }
        weight *= survivors as f64 / size as f64;
        for _ in survivors..size {
            let parent = &replicas[model.random().index(survivors)];
            replicas.push(parent.branch(model, threshold)?);
        }
    }
    let ends = replicas.iter().filter_map(|it| it.records.last());
    let scores: Result<f64, Error> = ends.map(|end| model.score(end)).sum();
    Ok(weight * scores? / size as f64)
}

/// How many of some populations of this `size` die out, and whether their samples are alike.
fn try_size(model: &mut Stepper, size: usize) -> Result<(usize, bool), Error> {
    let samples: Result<Vec<f64>, Error> = (0..PILOTS).map(|_| population(model, size)).collect();
    let samples = samples?;
    let mean = samples.iter().sum::<f64>() / PILOTS as f64;
    let squares: f64 = samples.iter().map(|it| (it / mean - 1.0) * (it / mean - 1.0)).sum();
    Ok((samples.iter().filter(|&&it| it == 0.0).count(), squares < 0.5 * PILOTS as f64))
}

impl Method for Ams {
    /// The size of a population.
    type Plan = std::num::NonZeroUsize;

    /// Quadruples the population until its samples are alike, or it takes much memory or time.
    fn plan(&self, model: &mut Stepper) -> Result<Self::Plan, Error> {
        let most = 10_000_000 / (model.variables().len() + 50);
        let mut size = self.replicas.map_or(100, |size| size as usize);
        if size > 10 * most {
            return Err(Diagnostic::error(format!("{size} replicas would fill the memory")).into());
        }
        let mut extinct = None;
        loop {
            match try_size(model, size) {
                Ok((dead, are_alike)) => {
                    extinct = Some(dead);
                    if are_alike || self.replicas.is_some() || 4 * size > most {
                        break;
                    }
                }
                Err(Error::Limit(Stop::MaxEvents)) => break,
                Err(error) => return Err(error),
            }
            size *= 4;
        }
        if extinct.is_some_and(|dead| 2 * dead > PILOTS) {
            model.warn(
                "most pilot populations died out: some step to the goal is too rare for them",
            );
        }
        model.note(format!("a run is a population of {size} replicas"));
        Ok(size.try_into().unwrap_or(Self::Plan::MIN))
    }

    fn run(&self, size: &Self::Plan, model: &mut Stepper) -> Result<f64, Error> {
        population(model, size.get())
    }

    fn name(&self) -> String {
        "ams".into()
    }
}
