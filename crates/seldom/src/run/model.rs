//! The chain for one query of a model.

use seldom_forcing::Task;
use seldom_model::Query;
use seldom_reduce::{relevant_part, with_mean_rates, with_phases};

use super::{Sampling, Standing, Subject, estimate};
use crate::request::{Abort, Request};
use crate::samples::Sampled;
use crate::setup::{Backend, Made, ModelQuery, Pilots, Ready, Setup, with_process};
use crate::{Engine, Error, Estimate, Model, Property, Stop};

impl Model {
    /// A confidence interval for a `query` that `property` needs.
    pub(crate) fn estimate_query(
        &self,
        property: &Property,
        query: &Query,
        request: &Request,
        standing: &Standing,
    ) -> Result<Estimate, Error> {
        let (model, property, query) = (self.clone(), property.clone(), query.clone());
        let (copy, standing) = (request.clone(), standing.clone());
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
            estimate(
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
                &standing,
            )
        };
        request.limits.wait_for(work).unwrap_or_else(|| Ok(request.unfinished(0)))
    }
}

impl<'m> Subject for ModelQuery<'m> {
    type Ready = Ready<'m>;

    fn set_up(&self, pilots: &mut Pilots) -> Result<Made<'m>, Abort> {
        self.choose_method(pilots)
    }

    fn admits(&self, setup: &Setup) -> bool {
        self.fits(setup)
    }

    fn sample(
        &self,
        sampling: Sampling,
        ready: Option<Ready<'m>>,
    ) -> Result<(Sampled, Stop), Abort> {
        let Request { settings, limits, .. } = sampling.request;
        let ready = match ready {
            None => self.ready_for(sampling.setup, settings, &|| limits.reached().is_some())?,
            ready => ready,
        };
        match ready {
            Some(Ready::Splitting(backend)) => {
                with_process!(backend, process => sampling.of_process(process))
            }
            Some(Ready::Weighted(engine)) => sampling.of_runner(*engine),
            None => Ok(sampling.without_runs()),
        }
    }
}
