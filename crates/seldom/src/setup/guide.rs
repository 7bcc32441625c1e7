//! What comes before any engine that follows an importance function: the states, plain runs, and the function.

use seldom_model::{Expr, Query};
use seldom_solver::{Budget, solve_within};
use seldom_tuning::StateGraph;

use super::backend::{Backend, with_process};
use super::exact::{GRAPH_BYTES, lost_states};
use super::importance::{Findings, MANY_LEVELS, few_levels};
use super::model::ModelQuery;
use super::timing::{self, PlainRuns};
use super::{Pilots, Program, Setup};
use crate::request::Abort;
use crate::result::{Warning, WarningKind};
use crate::settings::MethodOptions;

/// The commands of a model whose states are listed in the usual time. More take longer in proportion.
const FEW_COMMANDS: usize = 20;

const TRAPS: &str = "the model has a trap that runs never leave: if they fall into it only after \
    the warm-up, the long-run value is far from this one";

pub(super) enum Guidance<'m> {
    /// The value needs no runs.
    Proven(Box<Setup>),
    /// It does. The simulator of the plain runs comes along if the runs have no importance function.
    Found(Box<Guide>, Option<Backend<'m>>),
}

/// An importance function, with what was found on the way to it.
pub(super) struct Guide {
    /// It is a table if the states are few.
    pub program: Program,
    /// The options that name the function.
    pub options: MethodOptions,
    pub plain: PlainRuns,
    /// The levels that pilots should be sized for.
    pub levels: usize,
    /// The numerical value, where that was quick to find.
    pub solved: Option<f64>,
    /// That the model has a trap.
    pub trap: Option<Warning>,
}

impl<'m> ModelQuery<'m> {
    /// Looks at the states and at plain runs, and finds an importance function if one `is_wanted`.
    pub(super) fn guidance(
        &self,
        pilots: &mut Pilots,
        is_wanted: bool,
    ) -> Result<Guidance<'m>, Abort> {
        let (query, settings) = (self.query, pilots.settings);
        let (network, is_reduced) = self.network(settings);
        let chooses = is_wanted && settings.chooses_importance();
        let transient = matches!(query, Query::Until { .. });
        // After the default method's tables, a list of the states is worth little time.
        let bytes = pilots.worth.map_or(GRAPH_BYTES, |_| {
            GRAPH_BYTES * FEW_COMMANDS / network.commands.len().max(FEW_COMMANDS)
        });
        let graph =
            (transient || chooses).then(|| StateGraph::new(network, query, bytes).ok()).flatten();
        let few_states = graph.is_some();
        let lost = lost_states(network, query, graph.as_ref())?;
        let solution = (few_states && chooses && !settings.skip_numerical_value)
            .then(|| solve_within(network, query, Budget::BRIEF).ok())
            .flatten();
        if let Some(setup) = Setup::proven(network, query, &lost, graph.as_ref(), solution.as_ref())
        {
            return Ok(Guidance::Proven(setup.into()));
        }
        let has_traps = matches!(query, Query::Share { window: None, .. } | Query::Ratio { .. })
            && graph.as_ref().is_some_and(StateGraph::has_traps);
        pilots.request.limits.check()?;

        let lost = if transient { lost } else { Expr::Bool(false) };
        let mut program =
            Program { importance: 0.0.into(), lost, is_table: few_states, is_reduced };
        let observer = self.observer(&program, settings.warm_up.as_ref())?;
        let mut backend = Backend::new(network, &observer, few_states)?;
        let plain = with_process!(&mut backend, process => timing::plain_runs(pilots, process, query, &network.clocks)?);

        let levels = few_levels(network, graph.as_ref()).unwrap_or(MANY_LEVELS);
        let findings = Findings { observer: &observer, backend: &backend, graph, plain: &plain };
        let found =
            if is_wanted { self.importance(pilots, findings)? } else { Some(Default::default()) };
        let Some((options, importance)) = found else {
            return Ok(Guidance::Proven(Setup::unreachable().into()));
        };
        let backend = importance.is_none().then_some(backend);
        if let Some(importance) = importance {
            pilots.request.limits.check()?;
            program.importance = importance;
        }
        let (solved, trap) =
            (solution.map(|it| it.value), has_traps.then(|| WarningKind::Trap.says(TRAPS)));
        Ok(Guidance::Found(Guide { program, options, plain, levels, solved, trap }.into(), backend))
    }
}
