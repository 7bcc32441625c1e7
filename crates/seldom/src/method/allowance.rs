//! The events that a stepper may still make.

use crate::Stop;
use crate::request::Limits;

/// Often enough to stop within milliseconds, and seldom enough for a look at the clock to be free.
const CHECK_EVERY: u64 = 1 << 14;

/// A count of events, with what ends it.
#[derive(Clone)]
pub(super) struct Allowance {
    pub events: u64,
    /// The count up to which nothing has to be checked.
    pub unchecked: u64,
    budget: u64,
    limits: Option<Limits>,
    /// Why an event has been refused, if one has.
    pub refused: Option<Stop>,
}

impl Allowance {
    pub fn new(budget: u64, limits: Option<Limits>) -> Self {
        Self { events: 0, unchecked: CHECK_EVERY.min(budget), budget, limits, refused: None }
    }

    /// Begins to count anew, with the same limits.
    #[inline]
    pub fn renew(&mut self, budget: u64) {
        (self.events, self.unchecked) = (0, CHECK_EVERY.min(budget));
        (self.budget, self.refused) = (budget, None);
    }

    /// Allows more events, unless the budget is spent or a limit is reached.
    pub fn extend(&mut self) -> Result<(), Stop> {
        let reached = self.limits.as_ref().and_then(Limits::reached);
        self.refused = reached.or((self.events >= self.budget).then_some(Stop::MaxEvents));
        self.refused.map_or(Ok(()), Err)?;
        self.unchecked = self.events + CHECK_EVERY.min(self.budget - self.events);
        Ok(())
    }
}
