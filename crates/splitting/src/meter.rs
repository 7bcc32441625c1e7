//! Counting events, and stopping work that has used too many or is no longer wanted.

use seldom_source::Diagnostic;

use crate::{Process, Stream, Stretch};

/// Why work ended before it was done.
#[derive(Clone, Debug, thiserror::Error)]
pub enum Halt {
    /// It has used its budget of events.
    #[error("the budget of events is spent")]
    Spent,
    /// It is no longer wanted.
    #[error("the work was cancelled")]
    Cancelled,
    /// The model is at fault.
    #[error(transparent)]
    Fault(#[from] Diagnostic),
}

/// Says whether work is no longer wanted. It is asked every few thousand events.
pub type Cancel<'a> = &'a (dyn Fn() -> bool + Sync);

/// A count of events, with a budget.
#[derive(Clone)]
pub struct Meter<'a> {
    /// Events until the next check, so that counting one costs a decrement.
    fuel: u64,
    /// The count at which the fuel runs out.
    next_check: u64,
    budget: u64,
    cancelled: Cancel<'a>,
}

impl<'a> Meter<'a> {
    /// Often enough to stop within milliseconds, and seldom enough for a look at the clock to be free.
    const CHECK_EVERY: u64 = 1 << 14;

    /// A meter at 0 that allows `budget` events.
    pub fn new(budget: u64, cancelled: Cancel<'a>) -> Self {
        Self { fuel: 0, next_check: 0, budget, cancelled }
    }

    /// The events counted so far.
    pub fn events(&self) -> u64 {
        self.next_check - self.fuel
    }

    /// The events that the budget still allows.
    pub fn left(&self) -> u64 {
        self.budget.saturating_sub(self.events())
    }

    /// Counts one event, unless the work is to end.
    #[inline(always)]
    pub fn tick(&mut self) -> Result<(), Halt> {
        if self.fuel == 0 {
            self.refuel()?;
        }
        self.fuel -= 1;
        Ok(())
    }

    /// Ends the work now if it is cancelled. That is for events which are too slow to wait for the next check.
    pub fn check(&self) -> Result<(), Halt> {
        if (self.cancelled)() { Err(Halt::Cancelled) } else { Ok(()) }
    }

    /// Makes and counts the events of a `stretch`, but none past the next check. Gives its time.
    #[inline(always)]
    pub(crate) fn advance<P: Process>(
        &mut self,
        process: &mut P,
        state: &mut P::State,
        mut stretch: Stretch,
        random: &mut Stream,
    ) -> Result<f64, Halt> {
        self.tick()?;
        stretch.more_events = stretch.more_events.min(self.fuel);
        let kept = self.fuel - stretch.more_events;
        process.advance(state, &mut stretch, random)?;
        self.fuel = kept + stretch.more_events;
        Ok(stretch.time)
    }

    /// Counts several events that have been made, as far as the budget goes.
    #[inline(always)]
    pub fn spend(&mut self, mut events: u64) -> Result<(), Halt> {
        while events > self.fuel {
            events -= std::mem::take(&mut self.fuel);
            self.refuel()?;
        }
        self.fuel -= events;
        Ok(())
    }

    /// Takes over the count of a `clone` that has gone on.
    #[inline]
    pub(crate) fn catch_up(&mut self, clone: &Meter) {
        (self.fuel, self.next_check) = (clone.fuel, clone.next_check);
    }

    /// Sets the count at which the budget is spent, and gives the one before.
    pub(crate) fn rebudget(&mut self, budget: u64) -> u64 {
        if budget < self.next_check {
            (self.next_check, self.fuel) = (self.events(), 0);
        }
        std::mem::replace(&mut self.budget, budget)
    }

    #[cold]
    fn refuel(&mut self) -> Result<(), Halt> {
        if self.next_check >= self.budget {
            return Err(Halt::Spent);
        } else if (self.cancelled)() {
            return Err(Halt::Cancelled);
        }
        self.fuel = Self::CHECK_EVERY.min(self.budget - self.next_check);
        self.next_check += self.fuel;
        Ok(())
    }
}
