//! Basic events.

use seldom_maths::pow;
use seldom_model::Distribution;

#[derive(Clone, Debug, PartialEq)]
pub struct Leaf {
    /// The probability that it has failed at the start.
    pub at_start: f64,
    /// The probability that it ages at all.
    pub can_age: f64,
    pub phases: u32,
    /// The length of a phase while it is active; none if that never ends.
    pub active: Option<Distribution>,
    /// The same while it is dormant.
    pub dormant: Option<Distribution>,
    /// Whether the file says how it behaves while dormant.
    pub states_dormancy: bool,
    /// Whether dormancy, dependencies and restrictions act on its last phase alone.
    pub is_free_before_last_phase: bool,
    /// The first phase that an inspection notices.
    pub noticed_from: u32,
    pub repair: Option<Distribution>,
    /// If there are any, its failure is hidden until one of them finds it.
    pub tests: Vec<ProofTest>,
}

/// Tests at fixed times. Each comes just after its time, so that what it finds is still down then.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ProofTest {
    pub first: f64,
    pub period: f64,
    /// The share of the failures that they find. It is 1 once the tree is read.
    pub coverage: f64,
}

impl Leaf {
    /// One that has failed from the start with this probability, and else never does.
    pub fn of_chance(at_start: f64) -> Self {
        Self {
            at_start,
            can_age: 1.0,
            phases: 1,
            active: None,
            dormant: None,
            states_dormancy: false,
            is_free_before_last_phase: false,
            noticed_from: 1,
            repair: None,
            tests: Vec::new(),
        }
    }

    /// The time from new to failed while it is active; none if that never ends.
    pub fn life(&self) -> Option<Distribution> {
        let (phase, phases) = (self.active?, self.phases);
        let rate = phase.rate().filter(|_| phases > 1);
        Some(rate.map_or(phase, |rate| Distribution::Erlang { phases, rate }))
    }

    /// The least share of its failures that a test finds.
    pub fn coverage(&self) -> f64 {
        self.tests.iter().map(|test| test.coverage).fold(1.0, f64::min)
    }

    /// A leaf with this `share` of its failures; none if its hazard cannot be scaled.
    pub fn share(&self, share: f64) -> Option<Self> {
        let scaled = |life| match life {
            None => Some(None),
            Some(_) if share == 0.0 => Some(None),
            Some(Distribution::Exponential { rate }) => {
                Distribution::Exponential { rate: rate * share }.checked().ok().map(Some)
            }
            Some(Distribution::Weibull { shape, scale }) => {
                let scale = scale / pow(share, shape.recip());
                Distribution::Weibull { shape, scale }.checked().ok().map(Some)
            }
            Some(_) => None,
        };
        let (active, dormant) = (scaled(self.active)?, scaled(self.dormant)?);
        (self.phases == 1 && self.can_age == 1.0).then(|| Self {
            at_start: self.at_start * share,
            active,
            dormant,
            ..self.clone()
        })
    }
}
