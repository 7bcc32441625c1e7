//! The value functions of a design.

use std::sync::Arc;

use rayon::prelude::*;
use seldom_importance::goal_votes;
use seldom_reduce::{Likeness, Symmetry};
use seldom_sim::Forcible;
use seldom_source::Diagnostic;
use seldom_splitting::Halt;

use super::planner::{Planner, Subject};
use crate::changes::differences;
use crate::design::{Design, Lumping, Origin, Pass, Recipe, Usual};
use crate::engine::{Background, Engine};
use crate::explain::Explainer;
use crate::outcomes::{Listed, Outcome};
use crate::probe::Probe;
use crate::task::{Quantity, Task};
use crate::value::diagram::{Forecast, Goal};
use crate::value::planes::{Fitted, Planes};
use crate::value::spoilt::{FACTOR, Spoilt};
use crate::value::table::{Chain, Keys, Problem, Table};
use crate::value::{Constant, Importance, Step, ValueFunction, is_heavy};

/// The most clocks with memory of the first state whose ages a table may know.
const FEW_CLOCKS: usize = 4;
/// A clock is nearly sure to be renewed within so many times its mean.
const ROUNDS: f64 = 3.0;
/// The edges that a table may solve in all for each event that it has tried.
const EDGES: f64 = 8.0;

/// What value functions are made from.
#[derive(Clone)]
pub(super) enum Source {
    Chain(Arc<Chain>),
    Goal(Arc<Goal>),
    Planes(Arc<Fitted>),
    None,
}

pub(super) type Guide<P> = (Arc<Task>, Box<dyn ValueFunction<P>>);

impl<P: Forcible> Planner<'_, P> {
    /// The engine of a `design` that has been stored.
    pub fn engine(&mut self, design: &Design) -> Result<Engine<P>, Halt> {
        let (task, channels) = (self.subject.task, self.process.channels());
        let is_in_range = |pass: &Pass| pass.points[1] < task.times.len().max(1);
        let fits = design.passes.iter().all(is_in_range)
            && design.passes[0].points[1] + 1 == task.times.len().max(1)
            && design.origin.suits(task, channels);
        let source =
            fits.then(|| self.source(&design.recipe, &design.origin)).transpose()?.flatten();
        let engine = source.map(|source| self.engine_from(design.clone(), &source)).transpose()?;
        Ok(engine.flatten().ok_or_else(|| {
            Diagnostic::error("the set-up is not one for this model and property")
        })?)
    }

    /// The state that stands for the usual ones of `origin`, or else the first.
    pub(super) fn root(&mut self, origin: &Origin) -> Result<P::State, Halt> {
        let (survey, probe) =
            (&self.survey, &mut Probe::new(&mut self.process, self.subject.cancelled));
        Ok(match (origin.usual_state(), &survey.usual) {
            (Some(_), Some((usual, _))) if probe.process.opaque_channel().is_some() => {
                usual.clone()
            }
            (Some(usual), _) => probe.process.state_with(usual, &mut probe.random)?,
            (None, _) => survey.first.clone(),
        })
    }

    /// Explores the process for `recipe`.
    pub(super) fn source(
        &mut self,
        recipe: &Recipe,
        origin: &Origin,
    ) -> Result<Option<Source>, Halt> {
        let (root, task, model) = (self.root(origin)?, self.subject.task, self.subject.model);
        let probe = &mut Probe::new(&mut self.process, self.subject.cancelled);
        let source = match (recipe, model) {
            (&Recipe::Table { size, lumping }, _) => {
                let likeness = match lumping {
                    Lumping::None => None,
                    Lumping::Like => Some(Likeness::Exact),
                    Lumping::Similar => Some(Likeness::Rough),
                };
                let symmetry = model
                    .zip(likeness)
                    .and_then(|(it, likeness)| Symmetry::find(it.0, &task.formulas(), likeness));
                let Some(mut roots) =
                    probe.starts()?.filter(|_| symmetry.is_some() == likeness.is_some())
                else {
                    return Ok(None);
                };
                let usual = origin.usual_state().map(|_| Outcome {
                    state: root,
                    marks: Ok(Default::default()),
                    chance: 1.0,
                });
                roots.splice(0..0, usual);
                // Of many lives, only those that are shorter than the rest get a slot.
                let mut lives = Vec::from_iter(
                    (0..probe.process.channels()).filter(|&it| self.rates.runs_at_first(it)),
                );
                let mean = |channel| {
                    probe.process.distribution(channel).map_or(0.0, |it| it.finite_mean())
                };
                lives.sort_by(|&one, &other| mean(one).total_cmp(&mean(other)));
                let too_long = lives.get(FEW_CLOCKS).map_or(f64::INFINITY, |&it| mean(it));
                let has_slot = (0..probe.process.channels())
                    .map(|it| !self.rates.runs_at_first(it) || mean(it) < too_long)
                    .collect();
                let (keys, size) =
                    (Keys { symmetry, has_slot }, probe.affordable(size, &self.survey.first));
                let chain = Chain::explore(
                    probe,
                    (task, keys),
                    (roots, origin.usual_state().is_some()),
                    size,
                )?;
                chain.map(|chain| Source::Chain(chain.into()))
            }
            (Recipe::Diagram, Some((model, query))) => {
                let goal = Goal::find(
                    probe,
                    (task, &goal_votes(model, query), &self.rates),
                    (&root, &self.survey.coins),
                )?;
                goal.map(|goal| Source::Goal(goal.into()))
            }
            (&Recipe::Planes(attempt), Some((model, query))) => {
                let is_only_root = !matches!(origin, Origin::Main(Usual::Below(_), _));
                let fitted =
                    Fitted::find(probe, (task, model, query), (&root, is_only_root), attempt)?;
                fitted.map(|it| Source::Planes(it.into()))
            }
            (Recipe::Diagram | Recipe::Planes(_), None) => None,
            _ => Some(Source::None),
        };
        self.events += probe.meter.events();
        Ok(source)
    }

    pub(super) fn engine_from(
        &mut self,
        design: Design,
        source: &Source,
    ) -> Result<Option<Engine<P>>, Halt> {
        let guides = self.guides(&design, &design.passes, source)?;
        let votes = self
            .subject
            .model
            .filter(|_| self.subject.explains)
            .map(|(model, query)| goal_votes(model, query));
        Ok(guides.map(|guides| Engine {
            process: self.process.clone(),
            coins: self.survey.coins.clone().into(),
            overdue: self.overdue(&*guides[0].1),
            background: match source {
                Source::Goal(goal) => goal.background().map(|rates| {
                    Background::new(rates, design.origin.usual_state().unwrap_or_default())
                }),
                _ => None,
            },
            explainer: votes.map(|votes| Explainer::new(votes).into()),
            explanation: None,
            design,
            guides,
        }))
    }

    /// The clocks whose great age ends the usual state. A heavy tail does so only if `value` leads trials through it.
    fn overdue(&self, value: &dyn ValueFunction<P>) -> Arc<[(usize, f64)]> {
        let is_brief = |channel| !self.process.distribution(channel).is_some_and(is_heavy);
        let overdue = self.rates.overdue.iter().copied();
        overdue.filter(|it| is_brief(it.0) || value.may_gain_by_age(it.0)).collect()
    }

    /// The task and the value function of each of these `passes` of `design`; none if a table cannot be solved.
    pub(super) fn guides(
        &mut self,
        design: &Design,
        passes: &[Pass],
        source: &Source,
    ) -> Result<Option<Vec<Guide<P>>>, Halt> {
        let (Subject { task, cancelled, .. }, rates) = (self.subject, &self.rates);
        let (is_discrete, finest) = (self.process.is_discrete(), self.survey.finest);
        let solve = |&Pass { quantity, points, .. }: &Pass| match (source, &design.recipe) {
            (Source::Chain(chain), &Recipe::Table { size, .. })
                if quantity != Quantity::Returns =>
            {
                let (task, edges) = (&task.up_to(points[1]), EDGES * size as f64);
                // The age of a clock is known once it has been renewed.
                let warm_up = design.window().map_or(0.0, |it| it.0);
                let is_slow = |&&it: &&usize| {
                    rates.distribution(it).is_none_or(|it| ROUNDS * it.finite_mean() > warm_up)
                };
                let stationary =
                    &Vec::from_iter(design.origin.stationary().iter().filter(is_slow).copied());
                let problem = Problem {
                    task,
                    quantity,
                    rates,
                    stationary,
                    is_discrete,
                    finest,
                    edges,
                    cancelled,
                };
                Ok(Table::new(chain, &problem)?.map(Some))
            }
            _ => Ok(Some(None)),
        };
        let tables: Result<Option<Vec<_>>, Halt> = passes.par_iter().map(solve).collect();
        let guide = |(pass, table)| self.guide(design, pass, source, table);
        tables?.map(|tables| passes.iter().zip(tables).map(guide).collect()).transpose()
    }

    fn guide(
        &mut self,
        design: &Design,
        pass: &Pass,
        source: &Source,
        table: Option<Table>,
    ) -> Result<Guide<P>, Halt> {
        let task = Arc::new(self.subject.task.up_to(pass.points[1]));
        let is_rare = pass.quantity == design.origin.quantities(&task)[0];
        let value = match (source, &design.recipe) {
            _ if let Some(table) = table => self.boxed(table, design, is_rare)?,
            (Source::Goal(goal), _) if is_rare => {
                let returns = design.origin != Origin::Start;
                let duration =
                    if returns { self.survey.time_out() } else { self.survey.duration() };
                let mut forecast =
                    Forecast::new(goal.clone(), &task, &self.rates, (duration, returns));
                if self.subject.spoils {
                    forecast.spoil_coins(FACTOR);
                }
                self.boxed(forecast, design, is_rare)?
            }
            (Source::Planes(fitted), _) if is_rare => {
                self.boxed(Planes::new(fitted.clone(), self.process.channels()), design, is_rare)?
            }
            (_, Recipe::Importance(thresholds)) if is_rare => {
                Box::new(Importance::new(thresholds, self.process.channels()))
            }
            _ => Box::new(Constant),
        };
        Ok((task, value))
    }

    /// `value` as it is, or spoilt for the first step that has the largest part in it.
    fn boxed<V>(
        &mut self,
        mut value: V,
        design: &Design,
        is_rare: bool,
    ) -> Result<Box<dyn ValueFunction<P>>, Halt>
    where
        V: ValueFunction<P> + Clone + 'static,
    {
        if !(self.subject.spoils && is_rare) {
            return Ok(Box::new(value));
        }
        let (root, mut found) = (self.root(&design.origin)?, Vec::new());
        let probe = &mut Probe::new(&mut self.process, self.subject.cancelled);
        let step =
            |(channel, pace)| Step { channel, chance: probe.rate(channel, pace), value: 0.0 };
        let mut steps = Vec::from_iter(probe.process.enabled(&root).map(step));
        value.enter(probe.process, &root, 0.0);
        let before = if design.origin == Origin::Start { value.value(0.0) } else { 0.0 };
        value.look_ahead(probe.process, &root, 0.0, &mut steps);
        let gain = |step: &&Step| (step.chance * (step.value - before).max(0.0)).to_bits();
        let Some(channel) = steps.iter().max_by_key(gain).map(|it| it.channel) else {
            return Ok(Box::new(value));
        };
        probe.fire(&root, Some(channel), Listed::None, &mut found)?;
        let after = probe.process.variables(&found[0].state);
        let cause = differences(probe.process.variables(&root), after)
            .first()
            .map(|&it| (channel, it, after[it]));
        Ok(Box::new(Spoilt { inner: value, cause, is_low: false }))
    }
}
