//! The set-up of plain Monte Carlo, RESTART or fixed effort for a model.

use seldom_model::{Expr, Query};
use seldom_solver::{Budget, solve_within};
use seldom_tuning::StateGraph;

use super::backend::{Backend, with_process};
use super::exact::{GRAPH_BYTES, lost_states};
use super::importance::{Findings, MANY_LEVELS, few_levels};
use super::model::ModelQuery;
use super::{CrossCheck, Pilots, Program, Setup, plan, timing};
use crate::request::Abort;
use crate::result::WarningKind;

/// The commands of a model whose states are listed in the usual time. More take longer in proportion.
const FEW_COMMANDS: usize = 20;

const TRAPS: &str = "the model has a trap that runs never leave: if they fall into it only after \
    the warm-up, the long-run value is far from this one";

impl<'m> ModelQuery<'m> {
    /// The set-up with its simulator, which it lacks if the value is proven.
    pub(super) fn set_up_splitting(
        &self,
        pilots: &mut Pilots,
    ) -> Result<(Setup, Option<Backend<'m>>), Abort> {
        let (query, settings) = (self.query, pilots.settings);
        let (network, is_reduced) = self.network(settings);
        let transient = matches!(query, Query::Until { .. });
        // After the default method's tables, a list of the states is worth little time.
        let bytes = pilots.worth.map_or(GRAPH_BYTES, |_| {
            GRAPH_BYTES * FEW_COMMANDS / network.commands.len().max(FEW_COMMANDS)
        });
        let graph = (transient || settings.chooses_importance())
            .then(|| StateGraph::new(network, query, bytes).ok())
            .flatten();
        let few_states = graph.is_some();
        let lost = lost_states(network, query, graph.as_ref())?;
        let solution =
            (few_states && settings.chooses_importance() && !settings.skip_numerical_value)
                .then(|| solve_within(network, query, Budget::BRIEF).ok())
                .flatten();
        if let Some(setup) = Setup::proven(network, query, &lost, graph.as_ref(), solution.as_ref())
        {
            return Ok((setup, None));
        }
        let has_traps = matches!(query, Query::Share { window: None, .. } | Query::Ratio { .. })
            && graph.as_ref().is_some_and(StateGraph::has_traps);
        pilots.request.limits.check()?;

        let lost = if transient { lost } else { Expr::Bool(false) };
        let mut program =
            Program { importance: 0.0.into(), lost, is_table: few_states, is_reduced };
        let mut observer = self.observer(&program, settings.warm_up.as_ref())?;
        let mut backend = Backend::new(network, &observer, few_states)?;
        let plain = with_process!(&mut backend, process => timing::plain_runs(pilots, process, query, &network.clocks)?);

        let levels = few_levels(network, graph.as_ref()).unwrap_or(MANY_LEVELS);
        let crossings = plan::CROSSINGS * levels.max(2) / MANY_LEVELS;
        let findings = Findings { observer: &observer, backend: &backend, graph, plain: &plain };
        let Some((guide, importance)) = self.importance(pilots, findings)? else {
            return Ok((Setup::unreachable(), None));
        };
        if let Some(importance) = importance {
            pilots.request.limits.check()?;
            (observer.importance, program.importance) = (importance.clone(), importance);
            backend = Backend::new(network, &observer, few_states)?;
        }
        let (plan, mut setup) = with_process!(&mut backend, process => plan::choose(pilots, process, plain, guide, crossings)?);
        setup.options.resample |= network.is_memoryless();
        setup.warnings.splice(0..0, has_traps.then(|| WarningKind::Trap.says(TRAPS)));
        let solved = solution.map(|it| it.value);
        setup.cross_check = CrossCheck::gather(pilots, *self, &observer, &plan, &setup, solved)?;

        let backend = backend.fastest(network, &observer, &plan, pilots)?;
        program.is_table = backend.is_table();
        Ok((Setup { program: Some(program), ..setup }, Some(backend)))
    }
}
