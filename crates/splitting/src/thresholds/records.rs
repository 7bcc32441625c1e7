//! Pilots that remember where they reached each new height, which all the published threshold
//! methods run.

use crate::{Halt, Particle, Pilot, Process, TrialEnd};

/// The states in which a pilot set a new record of importance, from its first on.
pub(super) struct Records<S> {
    states: Vec<Particle<S>>,
    /// Whether it reached the goal.
    pub hit: bool,
}

impl<S: Clone> Records<S> {
    /// Its highest importance.
    pub fn top(&self) -> f64 {
        self.states.last().map_or(f64::NEG_INFINITY, |state| state.seen.importance)
    }

    /// Its first state at or above `threshold`.
    pub fn crossing(&self, threshold: f64) -> Option<&Particle<S>> {
        self.states.iter().find(|state| state.seen.importance >= threshold)
    }
}

/// Runs pilots. One ends with its run, at the goal, or, in a long run, on its return to the base.
pub(super) struct RecordTrials<'p, 'a, P: Process> {
    pub pilot: &'p mut Pilot<'a, P>,
    /// The importance from which pilots set out: that of the start, or in a long run the typical.
    pub base: f64,
    /// The share of a plain run's events that pilots stand for: all, or in a long run those above
    /// the base.
    pub share: f64,
    /// The long run whose excursions are the first pilots.
    root: Particle<P::State>,
}

impl<'p, 'a, P: Process> RecordTrials<'p, 'a, P> {
    /// The most events of one pilot; one that takes longer has failed. It is there for models in
    /// which a run need not end, and is far more than a trial between two thresholds takes.
    const MOST_EVENTS: usize = 1_000_000;

    /// The events whose median importance is the base: a millisecond, and a rough median will do.
    const BASE_EVENTS: usize = 20_000;

    pub fn new(pilot: &'p mut Pilot<'a, P>) -> Result<Self, Halt> {
        let root = pilot.root()?;
        let (base, share) = if pilot.rules.transient {
            (root.seen.importance, 1.0)
        } else {
            pilot.typical_importance(Self::BASE_EVENTS)?
        };
        Ok(Self { pilot, base, share, root })
    }

    /// A pilot from one of `entrances`, or from the base if there are none. It stops early once its
    /// importance is above `enough`.
    pub fn run(
        &mut self,
        entrances: &[Particle<P::State>],
        enough: f64,
    ) -> Result<Records<P::State>, Halt> {
        if !entrances.is_empty() {
            let entrance = &entrances[self.pilot.random.index(entrances.len())];
            let mut particle = entrance.clone();
            self.pilot.process.resample(&mut particle.state, &mut self.pilot.random);
            return self.follow(&mut particle, enough);
        }
        if self.pilot.rules.transient || self.pilot.is_over(&self.root) {
            self.root = self.pilot.root()?;
        }
        let mut particle = self.root.clone();
        let records = self.follow(&mut particle, enough)?;
        if !self.pilot.rules.transient {
            for _ in 0..Self::MOST_EVENTS {
                if particle.seen.importance <= self.base || self.pilot.advance(&mut particle)?.over
                {
                    break;
                }
            }
        }
        self.root = particle;
        Ok(records)
    }

    fn follow(
        &mut self,
        particle: &mut Particle<P::State>,
        enough: f64,
    ) -> Result<Records<P::State>, Halt> {
        let (mut states, base) = (vec![particle.clone()], self.base);
        let returns = !self.pilot.rules.transient;
        let mut top = particle.seen.importance;
        self.pilot.meter.tick()?;
        let end = self.pilot.trial(particle, enough.next_up(), Self::MOST_EVENTS, |particle| {
            let is_record = particle.seen.importance > top;
            if is_record {
                top = particle.seen.importance;
                states.push(particle.clone());
            }
            !is_record && returns && particle.seen.importance <= base
        })?;
        Ok(Records { states, hit: end == TrialEnd::Hit })
    }
}
