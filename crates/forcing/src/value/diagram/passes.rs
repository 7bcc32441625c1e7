//! The passes through the diagram of one part: its value, and what each of its channels does to that.

use std::sync::Arc;

use seldom_maths::vectorised;
use seldom_structure::Lanes;

use super::event::Event;
use super::forecast::{Condition, Forecasts};

/// Events that are not as in the root.
pub(super) type Conditions = [(usize, Condition)];

/// The conditions and the slice for which the blocks have the chances of a part.
type Passed = (Vec<(usize, Condition)>, Option<usize>);

/// What the firing of a channel does.
#[derive(Clone, Copy, Default)]
pub(super) struct Effect {
    /// What its failures add to the value, and its repair.
    pub gain: f64,
    pub repair: Option<f64>,
    /// The mean time until what it fails is repaired.
    pub time: f64,
}

/// All that it remembers is what it would compute anew, so it does not matter which runs a thread has made.
#[derive(Clone)]
pub(super) struct Passes {
    forecasts: Arc<Forecasts>,
    passed: Vec<Passed>,
    /// For each block of terms, the chance of each variable and the probability from each node on.
    pub blocks: Vec<(Vec<Lanes>, Vec<Lanes>)>,
    above: Vec<Lanes>,
    slopes: Vec<Lanes>,
    chances: Vec<Lanes>,
    /// By slice and event, the place in `chances` of each condition that has come up.
    places: Vec<Vec<Vec<(Condition, usize)>>>,
    /// The changes that the channels of the last part can make.
    changes: Vec<Change>,
}

#[derive(Clone, Copy)]
struct Change {
    channel: usize,
    event: usize,
    /// The probability that the one fails the other; none for a repair.
    chance: Option<f64>,
    /// That of the event's new chances, and what they add to the value.
    place: usize,
    rise: f64,
}

impl Passes {
    pub fn new(forecasts: Arc<Forecasts>) -> Self {
        let (goal, blocks) =
            (&forecasts.goal, forecasts.terms.iter().map(Vec::len).fold(1, usize::max));
        let slopes = vec![[0.0; 4]; goal.aspects.len() + goal.coins.len()];
        let above =
            vec![[0.0; 4]; goal.parts.all.iter().map(|it| it.diagram.size()).fold(0, usize::max)];
        Self {
            passed: vec![Default::default(); goal.parts.all.len()],
            blocks: vec![(slopes.clone(), above.clone()); blocks],
            places: vec![Vec::new(); forecasts.starts.len()],
            chances: Vec::new(),
            changes: Vec::new(),
            forecasts,
            above,
            slopes,
        }
    }

    /// The place in `chances` of the forecast for an `event` in a `condition`.
    #[inline]
    fn forecast(&mut self, (event, condition, slice): (usize, Condition, usize)) -> usize {
        let places = &mut self.places[slice];
        places.resize_with(self.forecasts.goal.events.len(), Vec::new);
        places[event].iter().find(|it| it.0 == condition).map(|it| it.1).unwrap_or_else(|| {
            let place = self.chances.len();
            self.chances.extend(self.forecasts.chances((event, condition, slice)));
            places[event].push_mut((condition, place)).1
        })
    }

    /// Gives the blocks the chances of an `event` in a `condition`, or as in the root.
    #[inline]
    fn set(&mut self, event: usize, condition: Option<Condition>, slice: usize) {
        let condition =
            condition.unwrap_or(Condition::Level(self.forecasts.goal.root.1[event] as u16));
        let place = self.forecast((event, condition, slice));
        let own = self.forecasts.goal.variables[event]..self.forecasts.goal.variables[event + 1];
        let blocks =
            self.chances[place..].chunks(own.len()).take(self.forecasts.terms[slice].len());
        for (block, chances) in self.blocks.iter_mut().zip(blocks) {
            block.0[own.clone()].copy_from_slice(chances);
        }
    }

    /// Makes the passes of a `part` for its present `conditions` in `slice`, and gives its value.
    pub fn pass(&mut self, part: usize, conditions: &Conditions, slice: usize) -> f64 {
        let (mut before, last_slice) = std::mem::take(&mut self.passed[part]);
        if last_slice == Some(slice) {
            before.iter().for_each(|it| self.set(it.0, None, slice));
        } else {
            for place in 0..self.forecasts.goal.parts.all[part].events.len() {
                self.set(self.forecasts.goal.parts.all[part].events[place], None, slice);
            }
        }
        conditions.iter().for_each(|&(event, condition)| self.set(event, Some(condition), slice));
        conditions.clone_into(&mut before);
        self.passed[part] = (before, Some(slice));
        let diagram = &self.forecasts.goal.parts.all[part].diagram;
        let blocks = self.forecasts.terms[slice].iter().zip(&mut self.blocks);
        blocks
            .map(|(terms, (chances, below))| {
                let top = vectorised(
                    #[inline(always)]
                    || diagram.pass(chances, below),
                );
                dot(terms.map(|it| it.factor), top)
            })
            .sum()
    }

    /// Right after the pass of a `part`, adds the effect of each of its channels. The events have these `levels`, and
    /// some of them `stages` of their repairs. The diagram is linear in each variable, so its slopes give all at once.
    pub fn add_effects(
        &mut self,
        (part, slice): (usize, usize),
        (levels, stages): (&[usize], &Conditions),
        effects: &mut Vec<Effect>,
    ) {
        let (forecasts, mut changes) = (self.forecasts.clone(), std::mem::take(&mut self.changes));
        let (goal, first) = (&*forecasts.goal, effects.len());
        let part = &goal.parts.all[part];
        effects.resize(first + part.channels.len(), Effect::default());
        let place_of = |channel: usize| first + goal.parts.of_channel[channel].1;
        changes.clear();
        for &index in &part.events {
            let event = &goal.events[index];
            for failure in event.failures.iter().filter(|it| it.from == levels[index]) {
                let condition = failure
                    .stage
                    .filter(|_| failure.to == 0)
                    .map_or(Condition::Level(failure.to as u16), |it| {
                        Condition::Stage(it as u16, 0)
                    });
                let (channel, place) = (failure.channel, self.forecast((index, condition, slice)));
                changes.push(Change {
                    channel,
                    event: index,
                    chance: Some(failure.chance),
                    place,
                    rise: 0.0,
                });
                let time = &mut effects[place_of(channel)].time;
                *time = time.max(event.repair_time(failure.to));
            }
        }
        for &(event, condition) in stages {
            let Condition::Stage(index, _) = condition else { continue };
            let (Event { stages, repairs, .. }, index) = (&goal.events[event], usize::from(index));
            let condition = match &stages[index] {
                stage if stage.later.is_empty() => {
                    Condition::Level(repairs[0].map_or(1, |it| it.0) as u16)
                }
                stage if stage.phase.is_some() => {
                    Condition::Stage(((index + 1) % stages.len()) as u16, 0)
                }
                _ => Condition::Level(0),
            };
            let place = self.forecast((event, condition, slice));
            changes.push(Change {
                channel: stages[index].channel,
                event,
                chance: None,
                place,
                rise: 0.0,
            });
        }
        let variables = |event: usize| goal.variables[event]..goal.variables[event + 1];
        for (block, (terms, (chances, below))) in
            forecasts.terms[slice].iter().zip(&self.blocks).enumerate()
        {
            changes.iter().for_each(|it| self.slopes[variables(it.event)].fill([0.0; 4]));
            vectorised(
                #[inline(always)]
                || part.diagram.differentiate(chances, below, &mut self.above, &mut self.slopes),
            );
            let factors = terms.map(|it| it.factor);
            for Change { event, place, rise, .. } in &mut changes {
                let own = variables(*event);
                for (variable, after) in
                    own.clone().zip(&self.chances[*place + block * own.len()..])
                {
                    let (slope, before) = (self.slopes[variable], chances[variable]);
                    *rise += dot(
                        factors,
                        std::array::from_fn(|it| slope[it] * (after[it] - before[it])),
                    );
                }
            }
        }
        for &Change { channel, chance, rise, .. } in &changes {
            let effect = &mut effects[place_of(channel)];
            match chance {
                Some(chance) => effect.gain += chance * rise.max(0.0),
                // A channel that several repairs wait for ends only one of them.
                None => effect.repair = Some(rise.max(effect.repair.unwrap_or(f64::MIN))),
            }
        }
        self.changes = changes;
    }
}

#[inline]
fn dot(one: Lanes, other: Lanes) -> f64 {
    (one[0] * other[0] + one[1] * other[1]) + (one[2] * other[2] + one[3] * other[3])
}
