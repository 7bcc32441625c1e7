//! The set-up of SIN, SOS and GOS.

use seldom_model::{Expr, Query};
use seldom_splitting::Process;
use seldom_splitting::sojourn::{Design, Variant};
use seldom_tuning::StateGraph;

use super::backend::{Backend, with_process};
use super::exact::{GRAPH_BYTES, lost_states};
use super::model::ModelQuery;
use super::{EngineSetup, Pilots, Program, Setup};
use crate::request::Abort;
use crate::result::WarningKind;
use crate::settings::MethodOptions;
use crate::{Engine, Error, IntervalKind, Settings};

/// A table of successors is used only where it is sure to stay this small: a few megabytes.
const MAX_TABULATED_STATES: f64 = 1e5;

const UNCHECKED: &str = "the check that the levels are renewal points was cut short";

/// Which of the three engines is asked for, if any. It is an error if that cannot do the rest.
pub(super) fn variant(settings: &Settings, query: &Query) -> Result<Option<Variant>, Error> {
    let variant = match settings.engine {
        Engine::Sin => Variant::Sin,
        Engine::Sos => Variant::Sos,
        Engine::Gos => Variant::Gos,
        _ => return Ok(None),
    };
    if !matches!(query, Query::Share { window: None, .. }) {
        let message = format!("--engine {} estimates only S(goal)", settings.engine);
        return Err(Error::input(message, "leave it out for other properties"));
    }
    let options = [
        ("--interval", settings.interval != IntervalKind::Auto),
        ("--no-resampling", !settings.resample),
        ("--warm-up", settings.warm_up.is_some()),
        ("--run-length", settings.run_length.is_some()),
        ("--batches", settings.batches.is_some()),
    ];
    options.iter().find(|(_, given)| *given).map_or(Ok(Some(variant)), |(option, _)| {
        let message = format!("{option} cannot be used with --engine {}", settings.engine);
        Err(Error::input(message, "leave it out, or choose another engine"))
    })
}

/// The set-up with the importance of `process` as the level, which options call `level`.
pub(super) fn choose(
    pilots: &mut Pilots,
    process: &mut impl Process,
    variant: Variant,
    level: Option<String>,
) -> Result<Setup, Abort> {
    let Settings { engine, step, seed, max_events, .. } = *pilots.settings;
    let (design, events) =
        Design::find(process, variant, step, seed, max_events, &pilots.cancelled());
    pilots.events += events;
    let design = design?;
    let options =
        MethodOptions { engine, level, step: Some(design.step), ..MethodOptions::default() };
    Ok(Setup {
        warnings: Vec::from_iter(
            (!design.is_checked).then(|| WarningKind::NotRenewal.says(UNCHECKED)),
        ),
        ..Setup::new(EngineSetup::Sojourn(design), options)
    })
}

impl<'m> ModelQuery<'m> {
    pub(super) fn set_up_levels(
        &self,
        pilots: &mut Pilots,
        variant: Variant,
    ) -> Result<(Setup, Option<Backend<'m>>), Abort> {
        let (network, query) = (&*self.model.network, self.query);
        let sizes = network.variables.iter().map(|it| f64::from(it.upper) - f64::from(it.lower));
        let few_states = sizes.map(|size| size + 1.0).product::<f64>() <= MAX_TABULATED_STATES;
        let graph = few_states.then(|| StateGraph::new(network, query, GRAPH_BYTES).ok()).flatten();
        let lost = lost_states(network, query, graph.as_ref())?;
        if let Some(setup) = Setup::proven(network, query, &lost, None, None) {
            return Ok((setup, None));
        }
        let (name, importance) = self.level(pilots.settings)?;
        let program = Program {
            importance,
            lost: Expr::Bool(false),
            is_table: few_states,
            is_reduced: false,
        };
        let mut backend = Backend::new(network, &self.observer(&program, None)?, few_states)?;
        let setup =
            with_process!(&mut backend, process => choose(pilots, process, variant, Some(name))?);
        let program = Some(Program { is_table: backend.is_table(), ..program });
        Ok((Setup { program, ..setup }, Some(backend)))
    }

    /// The level as text and as an expression: the one given, or else the goal's only variable.
    fn level(&self, settings: &Settings) -> Result<(String, Expr), Error> {
        if let Some(text) = &settings.level {
            return Ok((text.clone(), self.model.parse_expression(text)?));
        }
        match Vec::from_iter(self.query.goal().variables())[..] {
            [only] => Ok((self.model.network.variables[only].name.clone(), Expr::Variable(only))),
            _ => Err(Error::input(
                format!("--engine {} needs --level for this goal", settings.engine),
                "name the variable that counts up to the goal, such as the length of a queue",
            )),
        }
    }
}
