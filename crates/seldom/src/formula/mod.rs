//! The layer above single queries: a property is a formula over quantities, each of which is
//! solved or estimated by itself.

mod counters;
mod curve;
mod part;
mod refine;
mod solve;
mod stepper;
mod uncertainty;

pub use self::solve::Solution;
pub use self::uncertainty::Uncertainty;
use crate::request::Request;
use crate::{Engine, Error, Estimate, Model, Monitor, Property, Settings};

impl Model {
    /// A confidence interval for `property`.
    ///
    /// Fails if the settings contradict each other, if the property is another model's, or if a run
    /// meets a mistake in the model. A limit that ends the work early is no error: see
    /// [`Estimate::converged`].
    pub fn estimate(&self, property: &Property, settings: &Settings) -> Result<Estimate, Error> {
        self.estimate_with(property, settings, &Monitor::default())
    }

    /// The same as [`Model::estimate`], with a `monitor` to watch and stop it.
    pub fn estimate_with(
        &self,
        property: &Property,
        settings: &Settings,
        monitor: &Monitor,
    ) -> Result<Estimate, Error> {
        self.check_constants()?;
        self.check_owns(property)?;
        let is_custom = self.method.is_some() && settings.engine == Engine::Auto;
        let engine = if is_custom { Engine::Custom } else { settings.engine };
        let settings = &Settings { engine, ..settings.clone() };
        let (text, digest) = self.stored_key(property);
        let mut request = Request::new(property.to_string(), text, digest, settings, monitor)?;
        request.stores = self.stores.clone().unwrap_or_default();
        let cpu = &request.limits.cpu;
        let found = cpu.count(|| {
            self.with_choices_settled((property, &request.limits), true, |model, name| {
                let mut request = request.clone();
                request.name = name;
                refine::estimate(model, property, &request)
            })
        })?;
        let found = found.unwrap_or_else(|| request.unfinished(0));
        Ok(Estimate { constants: self.constants(), ..found.with_cpu_seconds(cpu.get()) })
    }
}
