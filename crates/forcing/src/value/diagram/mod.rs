//! A value function that needs no state space: the probability of the goal's decision diagram at later
//! times, from a forecast for each of its basic events.

mod event;
mod forecast;
mod goal;
mod parts;
mod passes;
mod repairs;
mod root;
mod search;
mod start;

use std::hash::BuildHasher;
use std::sync::Arc;

use rustc_hash::{FxBuildHasher, FxHashMap};
use seldom_reduce::mix;
use seldom_sim::{Forcible, Pace};
use seldom_splitting::Stream;

use self::event::Level;
use self::forecast::{Condition, Forecasts};
pub(crate) use self::goal::Goal;
use self::passes::{Effect, Passes};
use self::root::{LEAST_LEFT, Roots};
use self::start::Start;
use super::bands::band_at;
use super::{MeanRates, Step, ValueFunction, slice_at};
use crate::changes::{Variables, set_member};
use crate::sums::Sums;
use crate::task::{Question, Task};

/// The numbers that are remembered of the states that have been met: 16 MB.
const MEMORY: usize = 2_000_000;
/// Over more steps than these, a rate that is changed by too little to be noticed may change the value by far more.
const LONG_WAY: usize = 6;

/// The value function, with the state that it has entered.
#[derive(Clone)]
pub(crate) struct Forecast {
    forecasts: Arc<Forecasts>,
    roots: Arc<Roots>,
    /// About the value at the goal, if some event is as many steps away as the end of a queue.
    highest: Option<f64>,
    cost: f64,
    /// The state that it has entered: its variables, its time, the level of each event, and those at level 0
    /// that are being repaired, with the stage and its age.
    variables: Variables,
    time: f64,
    levels: Vec<usize>,
    repairs: Vec<(usize, usize, f64)>,
    /// The events that are not at their level of the root, or at level 0, each after its part; and those that a channel tells.
    unusual: Vec<(usize, usize)>,
    running: Arc<[usize]>,
    /// The parts of those, and by part the place of its first channel among theirs.
    touched: Vec<usize>,
    first_channels: Vec<Option<usize>>,
    conditions: Vec<(usize, Condition)>,
    passes: Passes,
    effects: Vec<Effect>,
    /// What the coins of the start are drawn from, if they can lead to the goal.
    start: Option<Arc<Start>>,
    /// By a hash of the conditions and the slice, the value and, once it is needed, that after each touched channel.
    values: FxHashMap<u64, (f64, Box<[f64]>)>,
    remembered: usize,
}

impl Forecast {
    /// That of `goal` for `task`. Runs with no deadline last for about `duration`. If `trials_return` to the
    /// usual states, it is the time that they take to get there.
    pub fn new(
        goal: Arc<Goal>,
        task: &Task,
        rates: &MeanRates,
        (duration, trials_return): (f64, bool),
    ) -> Self {
        let forecasts = Arc::new(Forecasts::new(
            goal.clone(),
            task,
            rates,
            Some(duration).filter(|_| !trials_return),
        ));
        let (repairs, touched, conditions, effects, values, remembered, time) = Default::default();
        let events = 0..goal.events.len();
        let mut unusual = Vec::from_iter(
            events
                .clone()
                .filter(|&it| goal.root.1[it] == 0)
                .map(|it| (goal.parts.of_event[it], it)),
        );
        unusual.sort_unstable();
        let mut passes = Passes::new(forecasts.clone());
        // Coins are drawn for the goal at the last time that the start looks ahead to.
        let start = (!goal.coins.is_empty()).then(|| {
            passes.pass(0, &[], 0);
            let terms = forecasts.terms[0].as_flattened();
            let place = terms
                .iter()
                .position(|it| it.factor == 1.0)
                .or(terms.iter().rposition(|it| it.factor > 0.0))
                .unwrap_or(0);
            let events =
                passes.blocks[place / 4].0[..goal.aspects.len()].iter().map(|it| it[place % 4]);
            Start::new(goal.clone(), events, &goal.coins).map(Arc::new)
        });
        // Few states come up twice if they differ in the ages of their repairs.
        let has_ages = forecasts.bands.iter().flatten().any(|it| !it.is_empty());
        let nodes = goal.parts.touched(|it| it.diagram.size()) * passes.blocks.len() as f64;
        let can_fail = goal.events.iter().any(|it| !it.failures.is_empty());
        let excursions = (trials_return && !forecasts.ends_at_renewal).then_some(duration);
        Self {
            cost: f64::from(can_fail) * nodes / if has_ages { 50.0 } else { 200.0 },
            roots: Roots::new(forecasts.clone(), excursions).into(),
            highest: goal.root.1.iter().any(|&it| it > LONG_WAY).then(|| {
                if task.ends_at_goal() || task.question == Question::Instant {
                    1.0
                } else {
                    forecasts.finest.min(duration)
                }
            }),
            variables: Variables::new(&goal.root.0),
            levels: goal.root.1.clone(),
            running: events
                .filter(|&it| matches!(goal.events[it].level, Level::Running(_)))
                .collect(),
            first_channels: vec![None; goal.parts.all.len() + 1],
            start: start.flatten(),
            forecasts,
            time,
            repairs,
            unusual,
            touched,
            conditions,
            passes,
            effects,
            values,
            remembered,
        }
    }

    /// Makes the coin that matters most count as this `factor` less likely than it is.
    pub fn spoil_coins(&mut self, factor: f64) {
        self.start = self.start.take().and_then(|it| it.spoilt(factor)).map(Arc::new);
    }

    /// Finds the conditions after `delay`, or with new clocks if there is none. Gives the slice and the key.
    #[inline]
    fn look(&mut self, delay: Option<f64>) -> (usize, u64) {
        let mut repairs = self.repairs.iter().peekable();
        self.conditions.clear();
        self.conditions.extend(self.unusual.iter().map(|&(_, event)| {
            match repairs.next_if(|it| it.0 == event) {
                Some(&(_, stage, age)) => {
                    let band = delay.map_or(0, |delay| {
                        band_at(&self.forecasts.bands[event][stage], age + delay)
                    });
                    (event, Condition::Stage(stage as u16, band as u16))
                }
                None => (event, Condition::Level(self.levels[event] as u16)),
            }
        }));
        let slice = slice_at(&self.forecasts.starts, self.time + delay.unwrap_or(0.0));
        (
            slice,
            self.conditions
                .iter()
                .fold(mix(slice as u64), |key, it| mix(key ^ FxBuildHasher.hash_one(it))),
        )
    }

    /// The mean time until the slowest of the present failures is repaired.
    fn time_out(&self) -> f64 {
        let goal = &*self.forecasts.goal;
        let failed = self.conditions.iter().filter(|it| self.levels[it.0] < goal.root.1[it.0]);
        failed
            .map(|&(event, condition)| match condition {
                Condition::Stage(stage, band) => {
                    let age = self.forecasts.bands[event][usize::from(stage)]
                        .get(usize::from(band))
                        .map_or(0.0, |it| it.start);
                    goal.events[event].stages[usize::from(stage)].mean().max(age)
                }
                Condition::Level(level) => goal.events[event].repair_time(level.into()),
            })
            .fold(0.0, f64::max)
    }

    /// The value for the present conditions in `slice`, and if it `looks_ahead` that after each touched channel.
    fn evaluate(&mut self, slice: usize, looks_ahead: bool) -> (f64, Box<[f64]>) {
        let (root, time_out) = (self.roots.at(slice), self.time_out());
        let of_event = &self.forecasts.goal.parts.of_event;
        let (mut touched, mut replaced) = (0.0, 0.0);
        self.effects.clear();
        for conditions in self.conditions.chunk_by(|one, next| of_event[one.0] == of_event[next.0])
        {
            let part = of_event[conditions[0].0];
            touched += self.passes.pass(part, conditions, slice);
            replaced += root.parts[part];
            if looks_ahead {
                self.passes.add_effects(
                    (part, slice),
                    (&self.levels, conditions),
                    &mut self.effects,
                );
            }
        }
        let (share, whole) = (root.share, touched + (root.share.at_root - replaced));
        let value = share.of(whole, time_out);
        (value, self.effects.iter().map(|&it| share.after(it, [whole, time_out, value])).collect())
    }

    fn value_at(&mut self, delay: Option<f64>) -> f64 {
        let (slice, key) = self.look(delay);
        if let Some(known) = self.values.get(&key) {
            return known.0;
        }
        let (value, after) = self.evaluate(slice, false);
        self.remember(key, value, after);
        value
    }

    fn remember(&mut self, key: u64, value: f64, after: Box<[f64]>) {
        self.remembered += after.len() + 6;
        if self.remembered > MEMORY {
            (self.values, self.remembered) = Default::default();
        }
        self.values.insert(key, (value, after));
    }
}

impl<P: Forcible> ValueFunction<P> for Forecast {
    fn enter(&mut self, process: &P, state: &P::State, time: f64) {
        let (goal, variables) = (&*self.forecasts.goal, process.variables(state));
        let mut renew = |&event: &usize| {
            let level = goal.events[event].level(process, state);
            self.levels[event] = level;
            set_member(
                &mut self.unusual,
                (goal.parts.of_event[event], event),
                level == 0 || level != goal.root.1[event],
            );
        };
        self.variables.follow(process, state, |variable, _| {
            goal.readers[variable].iter().for_each(&mut renew)
        });
        self.running.iter().for_each(renew);
        let repair = |&(_, event): &(usize, usize)| {
            let mut stages = goal.events[event].stages.iter().enumerate().filter(|(_, stage)| {
                self.levels[event] == 0 && stage.phase.is_none_or(|it| variables[it.0] == it.1)
            });
            stages.find_map(|(index, stage)| match process.pace(state, stage.channel)? {
                Pace::Age(age) => Some((event, index, age)),
                _ => Some((event, index, 0.0)),
            })
        };
        self.repairs.clear();
        self.repairs.extend(self.unusual.iter().filter_map(repair));
        self.touched.drain(..).for_each(|part| self.first_channels[part] = None);
        let mut channels = 0;
        for part in self.unusual.chunk_by(|one, next| one.0 == next.0).map(|it| it[0].0) {
            self.touched.push(part);
            self.first_channels[part] = Some(channels);
            channels += goal.parts.all[part].channels.len();
        }
        self.time = time;
    }

    fn value(&mut self, delay: f64) -> f64 {
        self.value_at(Some(delay))
    }

    fn look_ahead(&mut self, process: &mut P, state: &P::State, delay: f64, steps: &mut [Step]) {
        let (slice, key) = self.look(Some(delay));
        if self.values.get(&key).is_none_or(|it| it.1.is_empty() && !self.touched.is_empty()) {
            let (value, after) = self.evaluate(slice, true);
            self.remember(key, value, after);
        }
        let ((value, after), goal) = (&self.values[&key], &*self.forecasts.goal);
        let root = self.roots.at(slice);
        // In the goal, the events that earn the reward share the value of the state.
        let chances = steps
            .iter()
            .filter(|_| process.observe(state).goal)
            .filter(|it| goal.earns[it.channel]);
        let earning: f64 = chances.map(|it| it.chance).sum();
        for step in steps {
            let (part, place) = goal.parts.of_channel[step.channel];
            step.value =
                match self.first_channels[part] {
                    Some(first) => after[first + place],
                    None => {
                        (root.after[step.channel] + (value - root.value)).max(LEAST_LEFT * value)
                    }
                } + if earning > 0.0 && goal.earns[step.channel] { value / earning } else { 0.0 };
        }
    }

    fn add_touched(&self, channels: &mut Vec<usize>) {
        self.touched
            .iter()
            .for_each(|&it| channels.extend(&self.forecasts.goal.parts.all[it].channels));
    }

    fn gains(&self, time: f64) -> Option<&Sums> {
        Some(&self.roots.at(slice_at(&self.forecasts.starts, time)).gains)
    }

    fn level(&mut self) -> f64 {
        self.value_at(None)
    }

    fn finest(&self) -> f64 {
        self.forecasts.finest
    }

    fn highest(&self) -> Option<f64> {
        self.highest
    }

    fn may_gain_by_age(&self, channel: usize) -> bool {
        let events = || self.forecasts.goal.events.iter();
        events().flat_map(|it| &it.stages).any(|it| it.channel == channel)
            || events().flat_map(|it| &it.failures).all(|it| it.channel != channel)
    }

    fn cost(&self) -> f64 {
        self.cost
    }

    fn draw_coins(&mut self, flipped: &mut [bool], random: &mut Stream) -> bool {
        self.start.as_ref().map(|it| it.draw(flipped, random)).is_some()
    }

    fn coin_ratio(&mut self, flipped: &[bool]) -> Option<f64> {
        Some(self.start.as_ref()?.ratio(flipped))
    }
}
