//! The weighted engine. A run is one or more *passes*, and a pass is a tree of weighted trials that is
//! followed depth first.

mod background;
mod clocks;
mod credit;
mod delay;
mod fire;
mod origin;
mod score;
mod step;
mod window;

use std::sync::Arc;

use seldom_sim::Forcible;
use seldom_source::Diagnostic;
use seldom_splitting::{ENDLESS, Halt, Meter, Runner, Stream, Tally, never_ends};

pub(crate) use self::background::Background;
use self::clocks::Clocks;
use self::credit::Credit;
use self::delay::Tilt;
use self::window::Child;
use crate::coins::Coin;
use crate::design::{Design, Origin, Pass};
use crate::explain::{Explainer, Explanation, History, Sightings};
use crate::outcomes::Outcome;
use crate::probe::copy_into_spare;
use crate::task::{Quantity, Question, Task};
use crate::value::{Step, ValueFunction};

/// The runs of a [`Design`] on a process.
#[derive(Clone)]
pub struct Engine<P: Forcible> {
    pub(crate) process: P,
    /// What it does.
    pub design: Design,
    /// By pass, its task and its value function.
    pub(crate) guides: Vec<(Arc<Task>, Box<dyn ValueFunction<P>>)>,
    pub(crate) coins: Arc<[Coin]>,
    /// Clocks, each with the age from which its state is not usual.
    pub(crate) overdue: Arc<[(usize, f64)]>,
    /// If the model has many components that have nothing to do with each other, their usual failures.
    pub(crate) background: Option<Background>,
    pub(crate) explainer: Option<Arc<Explainer>>,
    /// The causes that the value is shared among, if that is asked for.
    pub explanation: Option<Arc<Explanation>>,
}

/// A state with a weight.
struct Trial<S> {
    state: S,
    mark: Mark,
}

/// All of a trial but its state. Its offspring inherit it.
#[derive(Clone, Default)]
struct Mark {
    weight: f64,
    /// The share of this trial that blind sampling pays for, whatever its value.
    blind: f64,
    /// The factor by which its window reaches further down.
    width: f64,
    credit: Credit,
    /// The value that was foreseen for it; 0 before its first step.
    foreseen: f64,
    /// The steps since its departure.
    steps: f64,
    time: f64,
    /// The number of the task's times that it has passed.
    points: usize,
    history: History,
}

/// What the windows of a pass have met while its trials all end at once, and when its trials have scored.
#[derive(Clone, Copy, Default)]
pub(crate) struct Offer {
    /// The sum of weight times value.
    pub value: f64,
    pub departures: f64,
    /// The most options of one step that differ in their values.
    pub options: usize,
    /// The sum of the scores, and that of each times the time of its trial.
    pub scored: [f64; 2],
}

/// The memory that one run leaves to the next.
pub struct Scratch<S> {
    trials: Vec<Trial<S>>,
    spare: Vec<S>,
    outcomes: Vec<Outcome<S>>,
    /// The options of the present step, and of the present event.
    options: [Vec<Step>; 2],
    children: [Vec<Child>; 2],
    /// The running clocks with a hazard rate.
    clocks: Clocks,
    /// That of each option of the present step; none if it has no tilts.
    tilts: Vec<Tilt>,
    /// The state in which a cycle begins, once it has been made.
    regeneration: Option<S>,
    /// What the present pass has scored before each of the task's times.
    scores: Vec<f64>,
    pub(crate) sums: Vec<f64>,
    /// By pass, what its windows have met.
    pub(crate) offers: Vec<Offer>,
    /// What has been scored under each label, if that is wanted.
    pub(crate) sightings: Option<Sightings>,
}

impl<S> Default for Scratch<S> {
    fn default() -> Self {
        let (trials, spare, outcomes, options, children, clocks, tilts) = Default::default();
        let (regeneration, scores, sums, offers, sightings) = Default::default();
        Self {
            trials,
            spare,
            outcomes,
            options,
            children,
            clocks,
            tilts,
            regeneration,
            scores,
            sums,
            offers,
            sightings,
        }
    }
}

impl<S> Scratch<S> {
    pub(crate) fn forget_states(&mut self) {
        (self.spare, self.regeneration) = Default::default();
    }
}

/// What the trials of one pass share.
struct Run<'a, 'm, P: Forcible> {
    process: &'a mut P,
    value: &'a mut dyn ValueFunction<P>,
    /// What the value function gives as its highest.
    highest: Option<f64>,
    design: &'a Design,
    pass: &'a Pass,
    task: &'a Task,
    coins: &'a [Coin],
    overdue: &'a [(usize, f64)],
    background: Option<&'a mut Background>,
    /// What tells the causes, with the causes that have a sum; only for the pass of the first sum.
    causes: Option<(&'a Explainer, Option<&'a Explanation>)>,
    scratch: &'a mut Scratch<P::State>,
    random: &'a mut Stream,
    meter: &'a mut Meter<'m>,
    tally: &'a mut Tally,
    /// The count of events at which the run is taken for one that never ends.
    last_event: u64,
    /// The trials that splitting has added.
    copies: f64,
    offer: Offer,
}

impl<P: Forcible> Runner for Engine<P> {
    type Scratch = Scratch<P::State>;

    fn run(
        &mut self,
        scratch: &mut Self::Scratch,
        random: Stream,
        meter: &mut Meter,
        tally: &mut Tally,
    ) -> Result<(), Halt> {
        self.make_run(scratch, random, meter, tally).map(|()| tally.samples.push(&scratch.sums))
    }
}

impl<P: Forcible> Engine<P> {
    /// Makes a run, and leaves its sums in `scratch`.
    pub(crate) fn make_run(
        &mut self,
        scratch: &mut Scratch<P::State>,
        mut random: Stream,
        meter: &mut Meter,
        tally: &mut Tally,
    ) -> Result<(), Halt> {
        let Self { process, design, guides, coins, overdue, background, explainer, explanation } =
            self;
        if guides[0].1.cost() > 1.0 {
            meter.check()?;
        }
        let whole = guides[0].0.clone();
        let causes = explanation.as_ref().map_or(0, |it| it.sums());
        scratch.trials.clear();
        scratch.sums.clear();
        scratch.sums.resize(design.first_cause(&whole) + causes, 0.0);
        scratch.offers.resize(guides.len(), Offer::default());
        let (quantities, last_event) = (design.origin.quantities(&whole), meter.events() + ENDLESS);
        // What is scored on the way to the usual state, and the weight that gets there.
        let mut lead_in = None::<[f64; 2]>;
        for (index, (pass, (task, value))) in design.passes.iter().zip(guides).enumerate() {
            scratch.scores.clear();
            scratch.scores.resize(task.times.len().max(1), 0.0);
            let causes =
                explainer.as_deref().filter(|_| index == 0).map(|it| (it, explanation.as_deref()));
            let (random, value) = (&mut random, &mut **value);
            let mut run = Run {
                process,
                highest: value.highest(),
                value,
                design,
                pass,
                task,
                coins,
                overdue,
                background: background.as_mut(),
                causes,
                offer: scratch.offers[index],
                scratch,
                random,
                meter,
                tally,
                last_event,
                copies: 0.0,
            };
            run.begin()?;
            let (offer, Scratch { scores, sums, offers, .. }) = (run.offer, &mut *scratch);
            offers[index] = offer;
            if task.question != Question::Instant {
                (1..scores.len()).for_each(|point| scores[point] += scores[point - 1]);
            }
            for (point, &score) in scores.iter().enumerate().skip(pass.points[0]) {
                *match pass.quantity {
                    it if pass.is_lead_in => {
                        &mut lead_in.get_or_insert_default()[usize::from(it == Quantity::Returns)]
                    }
                    _ if point + 1 < whole.times.len() => &mut sums[1 + point],
                    it => &mut sums[usize::from(it != quantities[0])],
                } += score;
            }
        }
        let sums = &mut scratch.sums;
        if let (Some([scored, arrived]), Origin::Visit(_)) = (lead_in, &design.origin) {
            // The value is `scored` plus `arrived` times the ratio. The passes are independent, so these
            // products are unbiased.
            let above = usize::from(design.is_inverse(&whole));
            sums[above] = scored * sums[1 - above] + arrived * sums[above];
        }
        if !sums.iter().all(|sum| sum.is_finite()) {
            let hint = "check it for a division by 0, or an index outside an array";
            return Err(Diagnostic::error("the reward of a state has no finite value")
                .with_hint(hint)
                .into());
        }

        Ok(())
    }
}

impl<P: Forcible> Run<'_, '_, P> {
    /// Follows all trials to their ends.
    fn follow(&mut self) -> Result<(), Halt> {
        while let Some(mut trial) = self.scratch.trials.pop() {
            while self.step(&mut trial, None)?.1 {
                if self.meter.events() > self.last_event && !self.task.is_timed() {
                    return Err(never_ends(&self.process.describe(&trial.state)).into());
                }
            }
            self.end(trial);
        }
        Ok(())
    }

    /// Keeps `trial` for later if it `goes_on`, and else ends it.
    #[inline]
    fn put_aside(&mut self, trial: Trial<P::State>, goes_on: bool) {
        if goes_on { self.scratch.trials.push(trial) } else { self.end(trial) }
    }

    #[inline]
    fn copy(&mut self, state: &P::State) -> P::State {
        copy_into_spare(&mut self.scratch.spare, state)
    }

    #[inline]
    fn end(&mut self, trial: Trial<P::State>) {
        self.scratch.spare.push(trial.state);
    }
}
