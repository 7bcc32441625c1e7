//! Clocks as sequences of exponential phases.

use super::Distribution;

/// A Coxian distribution: it starts in phase 0, and from each phase it advances or expires.
#[derive(Clone, Copy)]
pub struct Phases {
    /// The number of the last phase.
    pub last: i32,
    early: PhaseRates,
    last_rate: f64,
}

/// The rates out of one phase.
#[derive(Clone, Copy)]
pub struct PhaseRates {
    /// To the next phase.
    pub advance: f64,
    /// To the expiry of the clock.
    pub expire: f64,
}

impl Phases {
    /// The phases of `distribution`, if it has some.
    pub fn of(distribution: Distribution) -> Option<Self> {
        let erlang = |phases: f64, rate| Self {
            last: (phases - 1.0) as i32,
            early: PhaseRates { advance: rate, expire: 0.0 },
            last_rate: rate,
        };
        Some(match distribution {
            Distribution::Exponential { rate } => erlang(1.0, rate),
            Distribution::Erlang { phases, rate } => erlang(phases.into(), rate),
            Distribution::Gamma { shape, scale } if shape.fract() == 0.0 => {
                erlang(shape, 1.0 / scale)
            }
            Distribution::Weibull { shape: 1.0, scale } => erlang(1.0, 1.0 / scale),
            // Leaving phase 0 at the faster rate in all, and phase 1 at the slower, gives the
            // same survival function as the mixture, with no choice to make when the clock is set.
            Distribution::Hyperexponential { p, first, second } => {
                let slow_share = if first < second { p } else { 1.0 - p };
                let advance = slow_share * (first - second).abs();
                let early = PhaseRates { advance, expire: p * first + (1.0 - p) * second };
                Self { last: 1, early, last_rate: first.min(second) }
            }
            _ => return None,
        })
    }

    /// The greatest rate at which it expires.
    pub fn fastest(self) -> f64 {
        self.early.expire.max(self.last_rate)
    }

    /// The rates out of the phase with this number.
    pub fn get(self, phase: i32) -> PhaseRates {
        if phase < self.last {
            self.early
        } else {
            PhaseRates { advance: 0.0, expire: self.last_rate }
        }
    }
}
