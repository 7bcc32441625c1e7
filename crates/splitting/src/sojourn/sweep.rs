//! One run: the same number of samples from every rung.

use seldom_estimators::renewal::{General, LevelSums, SkipFree};

use super::ladder::Ladder;
use super::walker::{Walker, refuse};
use crate::{Halt, Process};

pub trait Sweep: LevelSums + Send {
    fn empty(top: usize) -> Self;

    /// Adds a sample for each rung, and tells whether any spent time in the goal.
    fn sweep<P: Process>(
        &mut self,
        walker: &mut Walker<P>,
        ladder: &Ladder<P::State>,
    ) -> Result<bool, Halt>;
}

impl Sweep for General {
    fn empty(top: usize) -> Self {
        Self::new(top)
    }

    fn sweep<P: Process>(
        &mut self,
        walker: &mut Walker<P>,
        ladder: &Ladder<P::State>,
    ) -> Result<bool, Halt> {
        let mut hit = false;
        for (from, entrance) in ladder.rungs.iter().enumerate() {
            let mut place = walker.restart(entrance);
            let step = walker.sojourn(&mut place, ladder, None)?;
            self.push(from, step.rung, step.goal_time, step.time);
            hit |= step.goal_time > 0.0;
        }
        Ok(hit)
    }
}

impl Sweep for SkipFree {
    fn empty(top: usize) -> Self {
        Self::new(top)
    }

    fn sweep<P: Process>(
        &mut self,
        walker: &mut Walker<P>,
        ladder: &Ladder<P::State>,
    ) -> Result<bool, Halt> {
        let top = ladder.top();
        for (rung, entrance) in ladder.rungs[..top].iter().enumerate() {
            // The time on lower rungs is cut out: a fall returns at once.
            let mut at = 0.0;
            let mut place = loop {
                let mut place = walker.restart(entrance);
                let stay =
                    walker.sojourn(&mut place, ladder, Some(ladder.passing(rung..rung + 1)))?;
                if stay.goal_time > 0.0 {
                    let level = ladder.rungs[top].level();
                    let message = format!("the goal also holds below level {level}");
                    return refuse(message, "GOS takes such a goal; choose --engine gos");
                }
                at += stay.time;
                if stay.rung > rung {
                    break place;
                }
            };
            let above =
                walker.sojourn(&mut place, ladder, Some(ladder.passing(rung + 1..top + 1)))?;
            self.push_cycle(rung, at, above.time);
        }
        let mut place = walker.restart(&ladder.rungs[top]);
        let stay = walker.sojourn(&mut place, ladder, Some(ladder.passing(top..top + 1)))?;
        self.push_top(stay.goal_time, stay.time);
        Ok(stay.goal_time > 0.0)
    }
}
