//! Exact values of a tree that is split into independent parts.
//!
//! The static gates at the top go through a decision diagram. Its events are the leaves on which nothing
//! acts, which have closed forms, and the dynamic modules, each of which has its own Markov chain.

mod average;
mod diagrams;
mod exponential;
mod forced;
mod importance;
mod leaves;
mod mean_time;
mod module;
mod partition;
mod quadrature;
mod split;
mod tested;

use seldom_solver::{Algorithm, Budget, Solution};
use seldom_structure::{Chance, Effort, Exact, Failure};

pub use self::diagrams::Diagrams;
pub(crate) use self::exponential::{ended, in_turn, lasting};
pub use self::importance::Importance;
pub use self::split::{Split, Unsolved};
pub(crate) use self::tested::after_periods;

/// What is asked of the top. A time may be infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Measure {
    /// The probability that it has been down by this time.
    Unreliability(f64),
    /// That it is down at this time. For an infinite one, that is its share of the long run.
    Probability(f64),
    /// Its failures per time at this time, or else in the long run.
    Frequency(f64),
    /// The mean time to its first failure.
    MeanTime,
}

/// What an exact value may take.
#[derive(Clone)]
pub struct Means<'a> {
    /// For the decision diagram.
    pub effort: Effort<'a>,
    /// For each Markov chain.
    pub budget: Budget,
    /// The most modules that may be left [`Unsolved`].
    pub most_unsolved: usize,
    /// Where the diagram is kept.
    pub diagrams: &'a Diagrams,
}

/// Why there is no value.
#[derive(Clone, Debug)]
pub enum Refusal {
    /// The diagram was not finished.
    Diagram(Failure),
    /// The chain of a module could not be listed.
    Module(seldom_solver::Error),
    /// A step of the computation is beyond its range or budget.
    Value(seldom_solver::Error),
    /// The proof tests do not repeat within a time that can be followed.
    NoCommonPeriod,
    /// The modules would have to be solved anew for too many leaves.
    TooManyLeaves,
}

impl From<Failure> for Refusal {
    fn from(failure: Failure) -> Self {
        Self::Diagram(failure)
    }
}

impl From<seldom_solver::Error> for Refusal {
    fn from(error: seldom_solver::Error) -> Self {
        Self::Value(error)
    }
}

type Result<T> = std::result::Result<T, Refusal>;

/// The events of the diagram at one time.
#[derive(Clone)]
struct Snapshot {
    chances: Vec<Chance>,
    /// How often each happens per time, if failures are counted.
    frequencies: Vec<f64>,
}

impl Measure {
    /// The time that it is about.
    pub fn time(self) -> f64 {
        match self {
            Self::Unreliability(time) | Self::Probability(time) | Self::Frequency(time) => time,
            Self::MeanTime => f64::INFINITY,
        }
    }

    /// The same at another `time`.
    #[must_use]
    pub fn at(mut self, time: f64) -> Self {
        if let Self::Unreliability(own) | Self::Probability(own) | Self::Frequency(own) = &mut self
        {
            *own = time;
        }
        self
    }

    /// Whether a failure counts for ever, repaired or not.
    fn is_of_first_failure(self) -> bool {
        matches!(self, Self::Unreliability(_) | Self::MeanTime)
    }

    fn counts_failures(self) -> bool {
        matches!(self, Self::Frequency(_))
    }
}

impl Split<'_> {
    /// The value of its measure or bounds on it, or one minus a probability if that `is_negated`. The
    /// `time` takes the place of the measure's own, and is finite if that is. No module may be unsolved.
    pub fn value(&self, time: f64, is_negated: bool) -> Result<Solution> {
        let between = |[lower, upper]: [Chance; 2]| {
            let bounds = if is_negated { [!upper, !lower] } else { [lower, upper] };
            Solution::between(bounds.map(|it| it.yes), bounds.map(|it| it.no))
        };
        let found = match self.measure {
            Measure::MeanTime => Solution::of_diagram(self.mean_time()?)?,
            Measure::Frequency(_) => {
                // The top fails when an event happens that decides it.
                let sum = |diagram: &Exact, now: &Snapshot| {
                    let slopes = diagram.slopes(&now.chances);
                    vec![slopes.iter().zip(&now.frequencies).map(|(slope, own)| slope * own).sum()]
                };
                Solution::of_diagram(self.average(time, sum)?[0])?
            }
            _ if time.is_infinite() && self.has_tests() => {
                let both = |diagram: &Exact, now: &Snapshot| {
                    let Chance { yes, no } = diagram.probability(&now.chances);
                    vec![yes, no]
                };
                let mean = self.average(time, both)?;
                between([Chance { yes: mean[0], no: mean[1] }; 2])?
            }
            _ => {
                let chances = self.snapshot(time)?.chances;
                let diagram =
                    self.means.diagrams.of(&self.structure, &chances, self.means.effort)?;
                between(diagram.bounds(&chances))?
            }
        };
        let states = self.states();
        let method = if states == 0 { Algorithm::Diagram } else { Algorithm::Modules };
        Ok(Solution { states, method, ..found })
    }

    fn states(&self) -> usize {
        self.modules.iter().map(|module| module.chain.states()).sum()
    }

    /// The probability of the top for each set of the [`Self::unsolved`] modules that may be down. The
    /// module number `i` is the bit `i` of the place.
    pub fn table(&self) -> Result<Vec<f64>> {
        self.average(self.measure.time(), |diagram, now| {
            let mut chances = now.chances.clone();
            let entry = |set: usize| {
                for (bit, module) in self.unsolved.iter().enumerate() {
                    chances[module.event] = Chance::new((set >> bit & 1) as f64);
                }
                diagram.probability(&chances).yes
            };
            (0..1 << self.unsolved.len()).map(entry).collect()
        })
    }
}
