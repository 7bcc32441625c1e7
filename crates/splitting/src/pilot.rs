//! Trials that explore a process before the estimate, and are no part of it.

use crate::{End, Halt, Marks, Meter, Objective, Observation, Process, Stream, Unit, WarmUp};

/// A trial of a pilot.
#[derive(Debug)]
pub struct Particle<S> {
    /// Where it is.
    pub state: S,
    /// The time since the start of its run.
    pub time: f64,
    /// What can be seen of its state.
    pub seen: Observation,
}

impl<S: Clone> Clone for Particle<S> {
    fn clone(&self) -> Self {
        Self { state: self.state.clone(), ..*self }
    }

    fn clone_from(&mut self, other: &Self) {
        self.state.clone_from(&other.state);
        (self.time, self.seen) = (other.time, other.seen);
    }
}

/// What a pilot needs to know of an [`Objective`].
#[derive(Clone, Copy, Debug)]
pub struct RunRules {
    /// What its time is counted in.
    pub unit: Unit,
    /// The time that a root trial runs before it is watched.
    pub warm_up: f64,
    /// The time from which the goal counts.
    pub opens: f64,
    /// The time at which a run is over.
    pub horizon: f64,
    /// Whether a run ends at the goal.
    pub transient: bool,
}

impl From<&Objective> for RunRules {
    fn from(objective: &Objective) -> Self {
        let plain =
            Self { unit: Unit::Time, warm_up: 0.0, opens: 0.0, horizon: f64::MAX, transient: true };
        match *objective {
            Objective::Until { deadline } => Self { horizon: deadline.min(f64::MAX), ..plain },
            Objective::Average(average) => {
                let opens = match average.warm_up {
                    WarmUp::Time(time) | WarmUp::AtLeast(time) => time,
                    WarmUp::Events(_) => 0.0,
                };
                let horizon = if let End::At(end) = average.end { end } else { f64::MAX };
                // What happens before a window matters only if the window is short beside it.
                let warm_up =
                    if average.split_early && horizon < 10.0 * opens { 0.0 } else { opens };
                Self { unit: average.unit, warm_up, opens, horizon, transient: false }
            }
        }
    }
}

/// Moves particles one event at a time.
pub struct Pilot<'a, P> {
    /// The process.
    pub process: &'a mut P,
    /// The rules of its runs.
    pub rules: RunRules,
    /// Its random numbers.
    pub random: Stream,
    /// Its count of events.
    pub meter: Meter<'a>,
}

/// What one event did to a particle.
#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    /// Whether it reached the goal, spent time in it, or was a goal event.
    pub hit: bool,
    /// What it earned by that: 1, or the time in the goal.
    pub reward: f64,
    /// The time that the state before it lasted.
    pub duration: f64,
    /// Whether its run is over.
    pub over: bool,
}

/// How a trial of [`Pilot::trial`] has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TrialEnd {
    /// It has risen to the next threshold.
    Risen,
    /// It has met the goal.
    Hit,
    /// It has fallen back, its run is over, or it has taken too long.
    Failed,
}

impl<P: Process> Pilot<'_, P> {
    /// A particle at the start of a run, past the warm-up if it gets that far.
    pub fn root(&mut self) -> Result<Particle<P::State>, Halt> {
        // Runs that are over at once must use up the budget too.
        self.meter.tick()?;
        let state = self.process.start(&mut self.random)?;
        let mut particle = Particle { seen: self.process.observe(&state), state, time: 0.0 };
        while particle.time < self.rules.warm_up {
            self.advance(&mut particle)?;
        }
        Ok(particle)
    }

    /// Makes `copy` a copy of `original` with a future of its own.
    pub fn branch(&mut self, original: &Particle<P::State>, copy: &mut Particle<P::State>) {
        copy.clone_from(original);
        self.process.resample(&mut copy.state, &mut self.random);
    }

    /// Whether the run of `particle` is over.
    pub fn is_over(&self, particle: &Particle<P::State>) -> bool {
        particle.time > self.rules.horizon || self.rules.transient && particle.seen.ends
    }

    /// Moves `particle` on by one event.
    #[inline]
    pub fn advance(&mut self, particle: &mut Particle<P::State>) -> Result<Progress, Halt> {
        self.meter.tick()?;
        let RunRules { unit, opens, horizon, transient, .. } = self.rules;
        let before = particle.seen;
        if transient && before.ends {
            return Ok(Progress {
                hit: before.goal,
                reward: before.goal.into(),
                duration: 0.0,
                over: true,
            });
        }
        let step = self.process.step(&mut particle.state, &mut self.random)?;
        particle.time += unit.elapsed(step);
        particle.seen = self.process.observe(&particle.state);
        let (hit, amount) = match unit {
            _ if transient => (particle.seen.goal && particle.time <= horizon, 1.0),
            Unit::Time => (before.goal && particle.time >= opens, step.duration.min(1e100)),
            Unit::Events => (step.marks.count(Marks::GOAL) > 0.0, 1.0),
        };
        let reward = if hit { amount } else { 0.0 };
        Ok(Progress { hit, reward, duration: step.duration, over: self.is_over(particle) })
    }

    /// One trial of multilevel splitting: moves `particle` until its importance is at least
    /// `threshold`, for at most `most_events`. `has_fallen` sees each state on the way.
    #[inline]
    pub fn trial(
        &mut self,
        particle: &mut Particle<P::State>,
        threshold: f64,
        most_events: usize,
        mut has_fallen: impl FnMut(&Particle<P::State>) -> bool,
    ) -> Result<TrialEnd, Halt> {
        for _ in 0..most_events {
            if particle.seen.importance >= threshold {
                return Ok(TrialEnd::Risen);
            }
            let progress = self.advance(particle)?;
            if progress.hit {
                return Ok(TrialEnd::Hit);
            } else if progress.over || has_fallen(particle) {
                break;
            }
        }
        Ok(TrialEnd::Failed)
    }

    /// The importance that half of the events of plain runs do not exceed, and the share of the
    /// events above it, of which at least one is counted.
    pub fn typical_importance(&mut self, events: usize) -> Result<(f64, f64), Halt> {
        let mut values = Vec::with_capacity(events);
        let mut particle = self.root()?;
        while values.len() < events {
            values.push(particle.seen.importance);
            if self.advance(&mut particle)?.over {
                particle = self.root()?;
            }
        }
        let (_, &mut median, upper) = values.select_nth_unstable_by(events / 2, f64::total_cmp);
        let above = upper.iter().filter(|&&value| value > median).count();
        Ok((median, above.max(1) as f64 / events as f64))
    }
}

/// Whether a stage of a pilot has run for long enough, after `events` with `successes` of the
/// `wanted`. The rarer a success, the fewer are worth waiting for, and in the end none.
#[inline]
pub fn suffices(events: u64, successes: usize, wanted: usize) -> bool {
    /// The events that each wanted success may take before fewer will do. A stage whose successes
    /// are no rarer than that gets them all; beyond, their number falls as the cube root of their
    /// probability, which bounds the cost of a rare step.
    const ALLOWANCE: f64 = 300.0;
    /// About a second of events, so that a stage that nothing passes ends too.
    const MOST_EVENTS: u64 = 30_000_000;
    let share = successes as f64 / wanted as f64;
    share >= 1.0
        || share * share * events as f64 >= ALLOWANCE * wanted as f64
        || events >= MOST_EVENTS
}
