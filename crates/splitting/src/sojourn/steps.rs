//! The steps of the embedded chain, from rung to rung.

use super::ladder::Ladder;
use super::probe::{compare, if_unusual};
use super::walker::{Between, Place, Walker, refuse};
use crate::{Halt, Observation, Process};

/// A single sojourn with more events than this is taken never to end.
const MAX_SOJOURN_EVENTS: u64 = 200_000_000;
/// The entrances that are compared after starting at each rung.
const LANDINGS: usize = 16;
/// A plain run also compares this many entrances, far apart, to catch what changes slowly.
const DISTANT_LANDINGS: usize = 128;
const DISTANCE_EVENTS: usize = 1024;

/// A stretch of a trace that ends on entering a rung.
pub struct Sojourn {
    pub rung: usize,
    pub time: f64,
    pub goal_time: f64,
}

impl<P: Process> Walker<'_, '_, P> {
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
                if_unusual(self, place, &ladder.rungs[rung])?;
                return Ok(Sojourn { rung, time, goal_time });
            }
        }
        refuse(
            format!("from level {first}, the model is not back after {MAX_SOJOURN_EVENTS} events"),
            "SIN, SOS and GOS need a level that drifts down; try another, or a smaller --step",
        )
    }
}

/// Looks for a rung that is entered in states with different futures, and notes it in the account.
pub fn find_memory<P: Process>(
    walker: &mut Walker<P>,
    ladder: &Ladder<P::State>,
) -> Result<(), Halt> {
    let near = ladder.rungs.iter().map(|rung| (rung, LANDINGS, 0));
    for (start, landings, distance) in
        near.chain([(&ladder.rungs[0], DISTANT_LANDINGS, DISTANCE_EVENTS)])
    {
        let mut place = walker.restart(start);
        for _ in 0..landings {
            for _ in 0..distance {
                walker.step(&mut place)?;
            }
            let rung = walker.sojourn(&mut place, ladder, None)?.rung;
            compare(walker, &place, &ladder.rungs[rung])?;
            if walker.account.findings.memory.is_some() {
                return Ok(());
            }
        }
    }
    Ok(())
}
