//! The importance function that the settings name, or the best that can be had.

use seldom_importance::{compositional, monolithic};
use seldom_model::{Expr, Model, Query};
use seldom_sim::{Compiled, Observer};
use seldom_source::Diagnostic;
use seldom_splitting::{Average, End, Objective, RunRules, WarmUp};
use seldom_tuning::{LearningTask, StateGraph, learn};

use super::Pilots;
use super::backend::Backend;
use super::model::ModelQuery;
use super::timing::PlainRuns;
use crate::request::Abort;
use crate::settings::MethodOptions;
use crate::{Composition, Engine, Error, Importance};

/// The most events that learning takes: some seconds.
const LEARNING_EVENTS: u64 = 200_000_000;
/// The memory for the states when a solved importance is asked for by name: some seconds' work.
const LARGE_GRAPH_BYTES: usize = 150 << 20;

/// The levels that pilots are sized for, whose errors add up.
pub(super) const MANY_LEVELS: usize = 30;

/// The states of a Markov chain that has fewer than that. There is nothing to learn about it, and
/// short pilots place its thresholds.
pub(super) fn few_levels(model: &Model, graph: Option<&StateGraph>) -> Option<usize> {
    graph.map(StateGraph::states).filter(|&states| states < MANY_LEVELS && model.is_memoryless())
}

/// What is known before the importance function is chosen.
pub(super) struct Findings<'a> {
    pub observer: &'a Observer,
    /// The simulator of the plain runs.
    pub backend: &'a Backend<'a>,
    pub graph: Option<StateGraph>,
    pub plain: &'a PlainRuns,
}

impl ModelQuery<'_> {
    /// The options that name the importance function, and the function unless they say plain Monte
    /// Carlo. There are neither if deriving it has shown that the goal cannot be reached.
    pub(super) fn importance(
        &self,
        pilots: &mut Pilots,
        findings: Findings,
    ) -> Result<Option<(MethodOptions, Option<Expr>)>, Abort> {
        let (network, query, asked) =
            (self.network(pilots.settings).0, self.query, pilots.settings);
        // The solve knows neither of clocks nor of deadlines; where they matter it is only a guide.
        let timeless =
            network.is_memoryless() && !matches!(query, Query::Until { deadline: Some(_), .. });
        let is_plain = asked.engine == Engine::MonteCarlo
            || asked.engine == Engine::Auto && findings.plain.is_common && asked.is_automatic();
        let mut options = MethodOptions { engine: asked.engine, ..MethodOptions::default() };
        options.importance = match &asked.importance {
            Importance::Auto if asked.compose.is_some() => Importance::Compositional,
            Importance::Auto if is_plain => {
                return Ok(Some((MethodOptions { engine: Engine::MonteCarlo, ..options }, None)));
            }
            Importance::Auto if timeless && findings.graph.is_some() => Importance::Solved,
            Importance::Auto if few_levels(network, findings.graph.as_ref()).is_some() => {
                Importance::Solved
            }
            Importance::Auto => Importance::Learned,
            named => named.clone(),
        };
        let derived = match &options.importance {
            Importance::Expression(text) => Ok(self.model.parse_expression(text)?),
            Importance::Monolithic => monolithic(network, query),
            Importance::Compositional => {
                let compose =
                    options.compose.insert(asked.compose.clone().unwrap_or(Composition::Sum));
                options.exponentiate = asked.exponentiate;
                compositional(network, query, &self.composition(compose)?, asked.exponentiate)
            }
            Importance::Solved => {
                let graph = findings
                    .graph
                    .map_or_else(|| StateGraph::new(network, query, LARGE_GRAPH_BYTES), Ok);
                let hint = "--importance learned needs no list of the states";
                let refusal =
                    |error| Error::input(format!("{error}, too many for solved importance"), hint);
                Ok(graph.map_err(refusal)?.importance())
            }
            Importance::Learned | Importance::Auto => Ok(self.learned(pilots, &findings)?),
        };
        match derived {
            Ok(importance) => Ok(Some((options, Some(importance)))),
            Err(seldom_importance::Error::Unreachable) => Ok(None),
            Err(seldom_importance::Error::Fault(fault)) => Err(fault.into()),
            Err(error) => {
                Err(Diagnostic::error(error.to_string()).at(&self.property.0.origin).into())
            }
        }
    }

    fn learned(&self, pilots: &mut Pilots, findings: &Findings) -> Result<Expr, Abort> {
        // What is learned must not depend on a given warm-up, or the reported options, which give
        // one, would lead to another function.
        let mut objective = findings.plain.objective;
        if let Objective::Average(Average {
            warm_up: WarmUp::AtLeast(time),
            end: End::After(needed),
            ..
        }) = &mut objective
        {
            *time = *needed;
        }
        let process = match findings.backend {
            Backend::Code(code) => code,
            Backend::Table(_) => {
                &Compiled::new(self.network(pilots.settings).0, findings.observer)?
            }
        };
        let learned = learn(&LearningTask {
            model: self.network(pilots.settings).0,
            query: self.query,
            process,
            graph: findings.graph.as_ref(),
            rules: RunRules::from(&objective),
            seed: pilots.settings.seed,
            budget: pilots.budget(LEARNING_EVENTS),
            cancelled: &pilots.cancelled(),
        })?;
        pilots.events += learned.events;
        Ok(learned.importance)
    }

    fn composition(
        &self,
        composition: &Composition,
    ) -> Result<seldom_importance::Composition, Error> {
        use seldom_importance::Composition as Inner;
        Ok(match composition {
            Composition::Sum => Inner::Sum,
            Composition::Product => Inner::Product,
            Composition::Max => Inner::Max,
            Composition::Min => Inner::Min,
            Composition::MaxSum => Inner::MaxSum,
            Composition::SumProduct => Inner::SumProduct,
            Composition::Expression(text) => Inner::Expression(self.model.parse_composition(text)?),
        })
    }
}
