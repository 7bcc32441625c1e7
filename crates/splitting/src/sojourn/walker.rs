//! Simulating within a budget, from rung to rung.

use seldom_source::Diagnostic;
use serde::{Deserialize, Serialize};

use super::ladder::{Between, Ladder};
use super::{Variant, probe};
use crate::{Cancel, Halt, Meter, Observation, Process, Stream, Stretch};

/// A single sojourn with more events than this is taken never to end.
const MAX_SOJOURN_EVENTS: u64 = 200_000_000;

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

/// A stretch of a trace that ends on entering a rung.
pub struct Sojourn {
    pub rung: usize,
    pub time: f64,
    pub goal_time: f64,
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
    fn advance(
        &mut self,
        place: &mut Place<P::State>,
        Between { below, above }: Between,
        goes_on: bool,
    ) -> Result<f64, Halt> {
        let Account { random, meter, findings, .. } = self.account;
        meter.tick()?;
        let (from, allowed) = (place.level(), if goes_on { *meter.fuel() } else { 0 });
        let (floor, horizon) = (below + 1.0, f64::MAX);
        let mut stretch =
            Stretch { floor, ceiling: above, horizon, time: 0.0, more_events: allowed };
        self.process.advance(&mut place.state, &mut stretch, random)?;
        *meter.fuel() -= allowed - stretch.more_events;
        place.seen = self.process.observe(&place.state);
        if stretch.time == f64::INFINITY {
            return Err(stops_for_good(place.level()));
        } else if place.level() < below || place.level() > above {
            findings.skip.get_or_insert((from, place.level()));
        }
        Ok(stretch.time)
    }

    /// Simulates until `place` enters a rung that is not `passed`. If none is, this is the paper's
    /// `MRP_Step`.
    #[inline(always)]
    pub fn sojourn(
        &mut self,
        place: &mut Place<P::State>,
        ladder: &Ladder<P::State>,
        passed: Option<Between>,
    ) -> Result<Sojourn, Halt> {
        let (mut time, mut goal_time, first) = (0.0, 0.0, place.level());
        let limit = self.account.events().saturating_add(MAX_SOJOURN_EVENTS);
        let passes = |level| passed.filter(|passed| passed.holds(level));
        while self.account.events() < limit {
            let Observation { importance: from, goal, .. } = place.seen;
            let free = passes(from).unwrap_or_else(|| ladder.around(from));
            let duration = self.advance(place, free, !goal)?;
            time += duration;
            goal_time += duration * f64::from(goal);
            if passes(place.level()).is_none()
                && let Some(rung) = ladder.entered(from, place.level())
            {
                probe::if_unusual(self, place, &ladder.rungs[rung])?;
                return Ok(Sojourn { rung, time, goal_time });
            }
        }
        refuse(
            format!("from level {first}, the model is not back after {MAX_SOJOURN_EVENTS} events"),
            "SIN, SOS and GOS need a level that drifts down; try another, or a smaller --step",
        )
    }
}

#[cold]
fn stops_for_good(level: f64) -> Halt {
    let message = format!("the model stops for good at level {level}, so its levels do not renew");
    let hint = "SIN, SOS and GOS need a model that keeps returning; choose another engine";
    Diagnostic::error(message).with_hint(hint).into()
}
