//! The set-up of plain Monte Carlo, RESTART or fixed effort for a model.

use super::backend::{Backend, with_process};
use super::guide::{Guidance, Guide};
use super::importance::MANY_LEVELS;
use super::model::ModelQuery;
use super::{CrossCheck, Pilots, Setup, plan};
use crate::request::Abort;

impl<'m> ModelQuery<'m> {
    /// The set-up with its simulator, which it lacks if the value is proven.
    pub(super) fn set_up_splitting(
        &self,
        pilots: &mut Pilots,
    ) -> Result<(Setup, Option<Backend<'m>>), Abort> {
        let (guide, backend) = match self.guidance(pilots, true)? {
            Guidance::Proven(setup) => return Ok((*setup, None)),
            Guidance::Found(guide, backend) => (guide, backend),
        };
        let Guide { mut program, options, plain, levels, solved, trap } = *guide;
        let network = self.network(pilots.settings).0;
        let observer = self.observer(&program, pilots.settings.warm_up.as_ref())?;
        let mut backend =
            backend.map_or_else(|| Backend::new(network, &observer, program.is_table), Ok)?;
        let crossings = plan::CROSSINGS * levels.max(2) / MANY_LEVELS;
        let (plan, mut setup) = with_process!(&mut backend, process => plan::choose(pilots, process, plain, options, crossings)?);
        setup.options.resample |= network.is_memoryless();
        setup.warnings.splice(0..0, trap);
        setup.cross_check = CrossCheck::gather(pilots, *self, &observer, &plan, &setup, solved)?;

        let backend = backend.fastest(network, &observer, &plan, pilots)?;
        program.is_table = backend.is_table();
        Ok((Setup { program: Some(program), ..setup }, Some(backend)))
    }
}
