//! Checking that the rungs are renewal points.
//!
//! Two states with the same future do the same when they are resampled and simulated with the
//! same random numbers. That tells apart other variables and the ages of clocks, without a look
//! inside the states, and lets pass differences that do not matter.

use super::walker::{Place, Walker};
use crate::{Halt, Process, Purpose, Stream};

/// The events for which two states are compared.
const COMPARED_EVENTS: usize = 32;
/// Clocks that hold absolute times round durations differently.
const TOLERANCE: f64 = 1e-6;
/// Variables that differ without effect must not cost a probe at every entrance.
const MAX_UNUSUAL: u32 = 16;

/// Probes an entrance whose variables are not those of the stored one. It costs little enough to
/// be done after every sojourn, and so catches changes that are too rare for the pilot runs.
#[inline(always)]
pub fn if_unusual<P: Process>(
    walker: &mut Walker<P>,
    entrance: &Place<P::State>,
    stored: &Place<P::State>,
) -> Result<(), Halt> {
    let process = &*walker.process;
    if walker.account.findings.probes < MAX_UNUSUAL
        && !process.variables(&entrance.state).iter().eq(process.variables(&stored.state))
    {
        walker.account.findings.probes += 1;
        compare(walker, entrance, stored)?;
    }
    Ok(())
}

/// Notes in the account if the two states have different futures.
#[cold]
pub fn compare<P: Process>(
    walker: &mut Walker<P>,
    entrance: &Place<P::State>,
    stored: &Place<P::State>,
) -> Result<(), Halt> {
    let shared = Stream::new(walker.account.random.bits(), Purpose::Pilot(0), 0);
    let own = walker.account.random.clone();
    let mut future = |start| {
        walker.account.random = shared.clone();
        let mut place = walker.restart(start);
        let event = |_| Ok((place.seen.goal, walker.step(&mut place)?, place.level()));
        (0..COMPARED_EVENTS).map(event).collect::<Result<Vec<_>, Halt>>()
    };
    let (one, other) = (future(entrance)?, future(stored)?);
    walker.account.random = own;
    let slack = TOLERANCE * one.iter().map(|&(_, duration, _)| duration).sum::<f64>();
    if one.iter().zip(&other).any(|(a, b)| a.0 != b.0 || (a.1 - b.1).abs() > slack || a.2 != b.2) {
        walker.account.findings.memory.get_or_insert(entrance.level());
    }
    Ok(())
}
