//! Simulating within a budget.

use seldom_source::Diagnostic;
use serde::{Deserialize, Serialize};

use super::Variant;
use crate::{Cancel, Halt, Meter, Observation, Process, Stream, Stretch};

pub fn refuse<T>(message: impl Into<String>, hint: &str) -> Result<T, Halt> {
    Err(Diagnostic::error(message).with_hint(hint).into())
}

/// What speaks against the assumptions of the method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Findings {
    /// Levels before and after the first event that was seen to skip one.
    skip: Option<(f64, f64)>,
    /// The level of the first rung that was found to be no renewal point.
    pub(super) memory: Option<f64>,
    /// How many entrances with unusual variables have been probed.
    pub(super) probes: u32,
}

impl Findings {
    /// Why the estimate may be off, if it may.
    pub fn warning(&self) -> Option<String> {
        self.memory.map(|level| {
            format!(
                "the levels are not renewal points, so the estimate may be far off: level {level} \
                 is entered in states with different futures, as other variables differ or a clock \
                 with memory is running; choose another engine"
            )
        })
    }

    /// What GOS has to say of a skip.
    pub fn note(&self) -> Option<String> {
        self.skipping().map(|message| message + "; GOS allows for that")
    }

    pub(super) fn or(self, later: Self) -> Self {
        Self { skip: self.skip.or(later.skip), memory: self.memory.or(later.memory), ..self }
    }

    pub(super) fn refuse_skips(&self, variant: Variant) -> Result<(), Halt> {
        match self.skipping().filter(|_| variant != Variant::Gos) {
            Some(message) => refuse(message, "SIN and SOS need steps of 1; choose --engine gos"),
            None => Ok(()),
        }
    }

    fn skipping(&self) -> Option<String> {
        let (from, to) = self.skip?;
        Some(format!("the model is not skip-free: it skips a level between {from} and {to}"))
    }
}

/// A random stream, with what has been simulated from it.
pub struct Account<'a> {
    pub random: Stream,
    pub meter: Meter<'a>,
    pub max_events: u64,
    pub findings: Findings,
}

impl<'a> Account<'a> {
    pub fn new(random: Stream, max_events: u64, cancelled: Cancel<'a>) -> Self {
        let meter = Meter::new(max_events, cancelled);
        Self { random, meter, max_events, findings: Findings::default() }
    }

    pub fn events(&self) -> u64 {
        self.meter.events()
    }
}

/// The levels strictly between two.
#[derive(Clone, Copy)]
pub struct Between {
    pub below: f64,
    pub above: f64,
}

impl Between {
    /// Only `level`.
    pub fn around(level: f64) -> Self {
        Self { below: level - 1.0, above: level + 1.0 }
    }

    #[inline]
    pub fn holds(self, level: f64) -> bool {
        self.below < level && level < self.above
    }
}

/// A state, with what can be seen of it.
#[derive(Clone)]
pub struct Place<S> {
    pub state: S,
    pub seen: Observation,
}

impl<S> Place<S> {
    pub fn level(&self) -> f64 {
        self.seen.importance
    }
}

pub struct Walker<'w, 'a, P> {
    pub process: &'w mut P,
    pub account: &'w mut Account<'a>,
}

impl<P: Process> Walker<'_, '_, P> {
    pub fn start(&mut self) -> Result<Place<P::State>, Halt> {
        let state = self.process.start(&mut self.account.random)?;
        Ok(Place { seen: self.process.observe(&state), state })
    }

    /// A copy of `place` with a future of its own.
    #[inline]
    pub fn restart(&mut self, place: &Place<P::State>) -> Place<P::State> {
        let mut copy = place.clone();
        self.process.resample(&mut copy.state, &mut self.account.random);
        copy
    }

    /// Simulates one event, and returns the time before it.
    pub fn step(&mut self, place: &mut Place<P::State>) -> Result<f64, Halt> {
        self.advance(place, Between::around(place.level()), false)
    }

    /// Simulates one event, and if it `goes_on` perhaps more while `place` stays `between` two
    /// levels and out of the goal. Returns their time.
    #[inline(always)]
    pub fn advance(
        &mut self,
        place: &mut Place<P::State>,
        Between { below, above }: Between,
        goes_on: bool,
    ) -> Result<f64, Halt> {
        let Account { random, meter, findings, .. } = self.account;
        let (from, more_events) = (place.level(), if goes_on { u64::MAX } else { 0 });
        let (floor, horizon) = (below + 1.0, f64::MAX);
        let stretch = Stretch { floor, ceiling: above, horizon, time: 0.0, more_events };
        let time = meter.advance(self.process, &mut place.state, stretch, random)?;
        place.seen = self.process.observe(&place.state);
        if time == f64::INFINITY {
            return Err(stops_for_good(place.level()));
        } else if place.level() < below || place.level() > above {
            findings.skip.get_or_insert((from, place.level()));
        }
        Ok(time)
    }
}

#[cold]
fn stops_for_good(level: f64) -> Halt {
    let message = format!("the model stops for good at level {level}, so its levels do not renew");
    let hint = "SIN, SOS and GOS need a model that keeps returning; choose another engine";
    Diagnostic::error(message).with_hint(hint).into()
}
