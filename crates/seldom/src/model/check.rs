//! The validity checks, and a summary of a model.

use seldom_model::Timing;
use seldom_source::Diagnostic;
use seldom_validity::{Effort, Report};
use serde::Serialize;

use crate::{Error, Model, TreeSummary};

/// What a model consists of, and what a thorough check has found in it.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Summary {
    /// The name of its file.
    pub model: String,
    /// `IOSA`, `PRISM`, `JANI`, `Galileo` or `Open-PSA`.
    pub language: String,
    /// How time passes in it, in words.
    pub timing: String,
    /// The number of modules.
    pub modules: usize,
    /// The number of variables, with each entry of an array.
    pub variables: usize,
    /// The number of clocks.
    pub clocks: usize,
    /// The number of guarded transitions.
    pub transitions: usize,
    /// The number of reachable stable states if time is ignored, where all could be listed.
    pub states: Option<usize>,
    /// Its properties, as a property file would state them.
    pub properties: Vec<String>,
    /// Whether the check has found no error.
    pub valid: bool,
    /// Of a fault tree, its size and its weak spots.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tree: Option<TreeSummary>,
    /// What is certainly wrong, then what cannot be shown right.
    #[serde(skip)]
    pub diagnostics: Vec<Diagnostic>,
}

/// The warnings of the check that every model gets on loading, or its first error.
pub(super) fn quickly(network: &seldom_model::Model) -> Result<Vec<Diagnostic>, Diagnostic> {
    let found = seldom_validity::check(network, Effort::Quick).diagnostics;
    found.into_iter().map(|it| if it.is_error() { Err(it) } else { Ok(it) }).collect()
}

impl Model {
    /// Checks the model more thoroughly than loading does, which takes up to a few seconds.
    pub fn check(&self) -> Result<Summary, Error> {
        self.check_constants()?;
        let network = &self.network;
        let report = match self.tree {
            // The model of a tree is valid by construction, and its committed steps have an order.
            Some(_) => Report { diagnostics: self.warnings.clone(), stable_states: None },
            None => seldom_validity::check(network, Effort::Thorough),
        };
        let timing = match network.timing {
            _ if self.is_at_one_time() => "probabilities at one time",
            Timing::Clocks if network.is_memoryless() => "exponential clocks",
            Timing::Clocks => "clocks with memory",
            Timing::Rates if self.may_leave_choices() => "Markov automaton",
            Timing::Rates => "continuous-time Markov chain",
            Timing::Steps => "discrete-time Markov chain",
        };
        let stated = |property: &crate::Property| match property.name() {
            Some(name) => format!("\"{name}\": {}", property.text()),
            None => property.text().into(),
        };
        Ok(Summary {
            model: self.sources[0].name().into(),
            language: self.language.to_string(),
            timing: timing.into(),
            modules: network.modules.len(),
            variables: network.variables.len(),
            clocks: network.clocks.len(),
            transitions: network.commands.len(),
            states: report.stable_states,
            properties: self.properties.iter().map(stated).collect(),
            valid: !report.diagnostics.iter().any(Diagnostic::is_error),
            tree: self.tree.as_deref().map(TreeSummary::of),
            diagnostics: report.diagnostics,
        })
    }
}
