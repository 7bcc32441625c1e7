//! The set-up and the runs for a model with a property: which engine serves it.

use seldom_forcing::Task;
use seldom_model::Query;
use seldom_reduce::{relevant_part, with_mean_rates, with_phases};
use seldom_sim::ForcedModel;

use super::backend::{Backend, with_process};
use super::default::Form;
use super::{EngineSetup, Period, Pilots, Program, Setup, sojourn};
use crate::estimate::unfinished;
use crate::request::{Abort, Request};
use crate::run::{self, Subject};
use crate::samples::{Sampled, Sampling};
use crate::{Engine, Error, Estimate, Model, Property, Settings, Stop};

impl Model {
    /// A confidence interval for a `query` that `property` needs.
    pub(crate) fn estimate_query(
        &self,
        property: &Property,
        query: &Query,
        request: &Request,
    ) -> Result<Estimate, Error> {
        let (model, property, query) = (self.clone(), property.clone(), query.clone());
        let copy = request.clone();
        let work = move || {
            let part = relevant_part(&model.network, &query);
            let relevant = part.as_ref().unwrap_or(&model.network);
            // Causes are told in the model's own steps and times, and plain runs are there to check the rest.
            let keeps_clocks = copy.settings.explain || copy.settings.engine == Engine::MonteCarlo;
            let by_means = (!keeps_clocks).then(|| with_mean_rates(relevant, &query)).flatten();
            let simplest = by_means.as_ref().unwrap_or(relevant);
            let phases = (!keeps_clocks).then(|| with_phases(simplest, &query)).flatten();
            let (cone, means) = (part.is_some(), by_means.is_some());
            tracing::info!(
                property = copy.property,
                cone,
                means,
                phases = phases.is_some(),
                "reduced the model"
            );
            let task = Task::new(relevant, &query, copy.settings.curve.unwrap_or(1));
            let task = &task.map_err(|error| error.at(&property.0.origin))?;
            run::estimate(
                &ModelQuery {
                    model: &model,
                    property: &property,
                    query: &query,
                    relevant,
                    simplest,
                    phases: phases.as_ref(),
                    task,
                },
                &copy,
            )
        };
        request.limits.wait_for(work).unwrap_or_else(|| Ok(unfinished(request, 0)))
    }
}

/// A model with what is asked of it.
#[derive(Clone, Copy)]
pub(super) struct ModelQuery<'m> {
    pub model: &'m Model,
    pub property: &'m Property,
    pub query: &'m Query,
    /// The part of the model that the query can feel.
    pub relevant: &'m seldom_model::Model,
    /// The same with exponential clocks wherever only their means matter.
    pub simplest: &'m seldom_model::Model,
    /// That as a Markov chain, if its other clocks all have phases.
    pub phases: Option<&'m seldom_model::Model>,
    /// The query as weighted runs score it.
    pub task: &'m Task,
}

/// A simulator that the pilot runs leave behind.
pub(super) enum Ready<'m> {
    Splitting(Backend<'m>),
    Weighted(Box<seldom_forcing::Engine<ForcedModel<'m>>>),
}

/// A set-up with its simulator, if it needs one.
pub(super) type Made<'m> = (Setup, Option<Ready<'m>>);

impl<'m> Subject for ModelQuery<'m> {
    type Ready = Ready<'m>;

    fn set_up(&self, pilots: &mut Pilots) -> Result<Made<'m>, Abort> {
        let (settings, curve) = (pilots.settings, self.curve(pilots.settings)?);
        let (mut setup, ready) = match self.needs_forcing(settings)? {
            true => match Setup::by_graph(self.relevant, self.query, settings)? {
                Some(proven) => (proven, None),
                None => self.set_up_default(pilots)?,
            },
            false => {
                match sojourn::variant(settings, &Period::of(self.query, &self.model.network))? {
                    Some(variant) => self
                        .set_up_levels(pilots, variant)
                        .map(|it| (it.0, it.1.map(Ready::Splitting)))?,
                    None if settings.leaves_method_open() => self.set_up_default(pilots)?,
                    None => {
                        let (mut setup, backend) = self.set_up_splitting(pilots)?;
                        if backend.is_some() && setup.cross_check.solved.is_none() {
                            let before = pilots.events;
                            setup.cross_check.bounds = self.bounds_for_splitting(pilots)?;
                            setup.check_events += pilots.events - before;
                        }
                        (setup, backend.map(Ready::Splitting))
                    }
                }
            }
        };
        (setup.pilot_events, setup.curve) = (pilots.events, curve);
        Ok((setup, ready))
    }

    fn admits(&self, setup: &Setup) -> bool {
        let network = &self.model.network;
        let fits = |it: &Program| it.importance.fits(network) && it.lost.fits(network);
        let is_forcing = matches!(setup.engine, EngineSetup::Exact(_) | EngineSetup::Weighted(_));
        (is_forcing || self.can_split() && Period::of(self.query, network).admits(&setup.engine))
            && setup.program.as_ref().map_or(is_forcing, fits)
    }

    fn sample(
        &self,
        sampling: Sampling,
        ready: Option<Ready<'m>>,
    ) -> Result<(Sampled, Stop), Abort> {
        let Setup { engine, program, options, has_phases, explanation, .. } = sampling.setup;
        let ready = match (ready, engine, program) {
            (Some(ready), ..) => ready,
            (None, EngineSetup::Weighted(design), program) => {
                let cancelled = &|| sampling.request.limits.reached().is_some();
                let own = if *has_phases { Form::Phases } else { Form::Simplest };
                let form = program.as_ref().map_or(own, Form::With);
                let mut engine =
                    self.planner(form, &sampling.request.settings, cancelled)?.engine(design)?;
                engine.explanation = explanation.clone().map(|it| it.1.into());
                Ready::Weighted(engine.into())
            }
            (None, _, Some(program)) => {
                let observer = self.observer(program, options.warm_up.as_ref())?;
                let network = if program.is_reduced { self.relevant } else { &self.model.network };
                Ready::Splitting(Backend::new(network, &observer, program.is_table)?)
            }
            (None, _, None) => return Ok(sampling.without_runs()),
        };
        match ready {
            Ready::Splitting(backend) => {
                with_process!(backend, process => sampling.of_process(process))
            }
            Ready::Weighted(engine) => sampling.of_runner(*engine),
        }
    }
}

impl ModelQuery<'_> {
    /// Whether the query is of a kind that the papers' engines estimate.
    pub fn can_split(&self) -> bool {
        !matches!(
            self.query,
            Query::Reward { .. } | Query::Until { earliest: f64::MIN_POSITIVE.., .. }
        )
    }

    /// Whether the request is for the engine of forced steps, or for what only that gives.
    fn needs_forcing(&self, settings: &Settings) -> Result<bool, Error> {
        let wanted = match self.query {
            _ if settings.curve.is_some() => "--curve",
            _ if settings.explain => "--explain",
            _ if self.can_split() => return Ok(settings.engine == Engine::Forcing),
            Query::Reward { .. } => "a reward or a mean time",
            _ => "a lower time bound",
        };
        let is_usable = |&(option, ref value): &(&str, String)| match option {
            "--engine" => matches!(&**value, "mc" | "forcing"),
            _ => matches!(option, "--interval" | "--warm-up" | "--run-length" | "--batches"),
        };
        match settings.method().given(settings.interval).into_iter().find(|it| !is_usable(it)) {
            None => Ok(true),
            Some((option, value)) => Err(Error::input(
                format!("{wanted} does not go with {}", format!("{option} {value}").trim_end()),
                "leave the method to seldom, or choose --engine forcing or mc",
            )),
        }
    }

    /// The times of the curve that `settings` ask for.
    fn curve(&self, settings: &Settings) -> Result<Vec<f64>, Error> {
        match (settings.curve, self.query) {
            (None, _) => Ok(Vec::new()),
            (Some(_), _) if self.task.has_curve() => Ok(self.task.times().into()),
            _ => Err(Error::input(
                format!(
                    "--curve needs a property with one time bound, and {} has none or two",
                    self.property
                ),
                "such as F<=t, F[t,t], or a reward with C<=t or I=t; to vary a constant, use --sweep",
            )),
        }
    }
}
