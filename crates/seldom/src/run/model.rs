//! The chain for one query of a model.

use seldom_model::Query;

use super::{Sampling, Standing, Subject, estimate};
use crate::request::{Abort, Request};
use crate::samples::Sampled;
use crate::setup::{Backend, Made, ModelQuery, Pilots, Ready, Reduced, Setup, with_process};
use crate::{Error, Estimate, Model, Property, Stop};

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
            let reduced = Reduced::new(&model.network, query, &copy.settings)
                .map_err(|error| error.at(&property.0.origin))?;
            estimate(&ModelQuery::new(&model, &property, &reduced), &copy, &standing)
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
        let ready = match ready {
            None => self.ready_for(sampling.setup, sampling.request)?,
            ready => ready,
        };
        if !matches!(ready, Some(Ready::Weighted(_))) {
            self.model.require_listing()?;
        }
        match ready {
            Some(Ready::Splitting(backend)) => {
                with_process!(backend, process => sampling.of_process(process))
            }
            Some(Ready::Weighted(engine)) => sampling.of_runner(*engine),
            Some(Ready::Parts(parts)) => sampling.of_runner(parts),
            Some(Ready::Stepped(runs)) => sampling.of_method(*runs),
            None => Ok(sampling.without_runs()),
        }
    }
}
