//! RESTART with prolonged retrials: Algorithm 1 of the `prolonged` paper.
//!
//! Depth 0 is the original RESTART, and with no thresholds it is plain Monte Carlo. Unlike the
//! paper we let a step cross any number of thresholds. This file has the rules that a trial
//! follows. Trials are independent, so their order is free: see [`lockstep`] and [`depth_first`].

mod depth_first;
mod lockstep;

use self::depth_first::Fork;
use self::lockstep::Lockstep;
use super::Run;
use super::score::{Moment, Scorer};
use crate::levels::Region;
use crate::{Halt, Observation, Process, Stretch};

/// The main trial of a run, or a retrial.
#[derive(Clone)]
struct Trial<S> {
    state: S,
    moment: Moment,
    /// The level at which it was created; 0 for the main trial.
    born: u16,
    /// The level of its last split that still counts.
    last_split: u16,
}

/// What has become of a trial. It never does both.
struct Fate {
    splits: bool,
    ends: bool,
}

/// A halt, with the state that met it.
type Halted<S> = (Halt, S);

/// What is kept from run to run, so that a run allocates nothing.
pub struct Memory<S> {
    /// By last split, what a trial goes by: that level, with its floor lowered by the prolongation.
    bands: Vec<Region>,
    order: Order<S>,
}

enum Order<S> {
    Lockstep(Box<Lockstep<S>>),
    DepthFirst(Vec<Fork<S>>),
}

impl<S: Clone> Memory<S> {
    /// For trials like `main`. `depth` is the paper's `j`.
    fn new(main: &Trial<S>, levels: &[Region], depth: usize, is_table: bool) -> Box<Self> {
        let band = |(last_split, level): (usize, &Region)| {
            // Detail 1: a trial splits again only after it has fallen more than `depth` below its
            // last split. Detail 2: reaching level 0 always counts as such a fall.
            let lowest_kept = last_split.saturating_sub(depth).max(1).min(last_split);
            Region { floor: levels[lowest_kept].floor, ..*level }
        };
        let order = match Lockstep::new(levels).filter(|_| is_table) {
            Some(group) => Order::Lockstep(group),
            None => Order::DepthFirst(vec![Fork::new(main); levels.len()]),
        };
        Box::new(Self { bands: levels.iter().enumerate().map(band).collect(), order })
    }
}

impl<P: Process> Run<'_, P> {
    /// Runs a main trial from `start` at `moment`, and all its offspring. If it halts, `start`
    /// becomes the state in which it did.
    pub(super) fn restart(
        &mut self,
        scorer: &mut impl Scorer,
        depth: usize,
        start: &mut P::State,
        moment: Moment,
    ) -> Result<(), Halt> {
        let main = Trial { state: start.clone(), moment, born: 0, last_split: 0 };
        let mut memory = self
            .memory
            .take()
            .unwrap_or_else(|| Memory::new(&main, self.levels, depth, self.process.is_table()));
        let result = match &mut memory.order {
            Order::Lockstep(group) => self.lockstep(scorer, &memory.bands, group, main),
            Order::DepthFirst(forks) => self.depth_first(scorer, &memory.bands, forks, main),
        };
        *self.memory = Some(memory);
        result.map_err(|(halt, state)| {
            *start = state;
            halt
        })
    }

    /// Takes `trial` through one event or a quiet stretch, and across one threshold at most.
    #[inline(always)]
    fn advance(
        &mut self,
        scorer: &mut impl Scorer,
        bands: &[Region],
        trial: &mut Trial<P::State>,
    ) -> Result<Fate, Halted<P::State>> {
        // Detail 3: the weight is that of the last split, not that of the present level.
        let band = &bands[usize::from(trial.last_split)];
        let mut seen = self.process.observe(&trial.state);
        if !scorer.arrive(trial.moment, seen, band.weight) {
            return Ok(Fate { splits: false, ends: true });
        }
        // A trial deals with the thresholds that it has crossed one by one before it goes on.
        if band.holds(seen.importance) {
            if scorer.is_quiet(trial.moment, seen) {
                self.stretch(band, scorer.horizon(), trial)
            } else {
                let step = self.step(&mut trial.state);
                step.map(|step| scorer.pass(&mut trial.moment, seen, step, band.weight))
            }
            .map_err(|halt| (halt, trial.state.clone()))?;
            seen = self.process.observe(&trial.state);
        }
        let fate = trial.cross(band, seen);
        if trial.born == 0 {
            trial.moment.note(trial.last_split > 0);
        }
        Ok(fate)
    }

    /// Takes a quiet `trial` as far as the process likes, while it stays quiet and in its `band`.
    #[inline(always)]
    fn stretch(
        &mut self,
        band: &Region,
        horizon: f64,
        trial: &mut Trial<P::State>,
    ) -> Result<(), Halt> {
        let (Region { floor, ceiling, .. }, time) = (*band, trial.moment.time);
        let stretch = Stretch { floor, ceiling, horizon, time, more_events: u64::MAX };
        trial.moment.time =
            self.meter.advance(self.process, &mut trial.state, stretch, &mut self.random)?;
        Ok(())
    }
}

impl<S> Trial<S> {
    /// Takes it across one threshold, if the state `seen` is outside its `band`.
    #[inline(always)]
    fn cross(&mut self, band: &Region, seen: Observation) -> Fate {
        let (rose, fell) = (seen.importance >= band.ceiling, seen.importance < band.floor);
        self.last_split = self.last_split + u16::from(rose) - u16::from(fell);
        Fate { splits: rose, ends: self.last_split < self.born }
    }
}
