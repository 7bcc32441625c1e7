//! The steps that are left for bounds, or for the search for an order.

use super::Failure;
use super::bdd::GoOn;

/// The operations on words that take about as long as one step of a diagram.
const OPERATIONS: u64 = 300;
/// Those between two looks at whether to go on: about a hundredth of a second.
const WATCHED: u64 = 1 << 25;

pub struct Budget<'a> {
    /// In operations.
    pub left: u64,
    go_on: GoOn<'a>,
}

impl<'a> Budget<'a> {
    pub fn new(steps: u64, go_on: GoOn<'a>) -> Self {
        Self { left: steps.saturating_mul(OPERATIONS), go_on }
    }

    /// Counts so many `operations`, unless the work has to end.
    pub fn spend(&mut self, operations: usize) -> Result<(), Failure> {
        let before = self.left;
        self.left = before.checked_sub(operations as u64).ok_or(Failure::TooLarge)?;
        let is_watched = before / WATCHED != self.left / WATCHED;
        if is_watched && !(self.go_on)() { Err(Failure::Stopped) } else { Ok(()) }
    }
}
