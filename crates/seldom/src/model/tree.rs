//! What is special about a model that is made from a fault tree.

use std::borrow::Cow;

use seldom_galileo::{Purpose, Tree};
use seldom_model::{Expr, Horizon, Query, Reward};
use seldom_source::Source;
use serde::Serialize;

use super::language::words;
use crate::{Error, Model};

/// The size of a fault tree, and its weak spots.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct TreeSummary {
    /// The name of the top event.
    pub top: String,
    /// The tool whose reading of the format holds.
    pub dialect: String,
    /// The number of basic events.
    pub leaves: usize,
    /// How many of them are repaired or inspected.
    pub repairable_leaves: usize,
    /// The number of all other elements.
    pub gates: usize,
    /// How many of them are no `and`, `or`, `not`, `xor` or voting gate.
    pub dynamic_gates: usize,
    /// The most gates on a path from the top to a leaf.
    pub depth: usize,
    /// All leaves that can fail the top alone, the likeliest first.
    pub single_points: Vec<String>,
    /// Up to ten minimal cut sets, the likeliest first. They ignore the order of failures, and
    /// that another gate may have taken a shared spare.
    pub cut_sets: Vec<CutSet>,
    /// What the probabilities of their leaves are, in words.
    pub cut_set_measure: String,
    /// Whether no likelier cut set can have been missed.
    pub cut_sets_certain: bool,
}

/// Leaves that fail the top together, though no part of them does.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct CutSet {
    /// Their names, and that of any `pdep` whose coin is needed too.
    pub leaves: Vec<String>,
    /// The product of their probabilities, as if they were independent and active.
    pub probability: f64,
}

impl CutSet {
    pub(super) fn of(
        seldom_galileo::CutSet { leaves, probability }: seldom_galileo::CutSet,
    ) -> Self {
        Self { leaves, probability }
    }
}

impl TreeSummary {
    pub(super) fn of(tree: &Tree) -> Self {
        let (size, found) = (tree.size(), tree.cut_sets());
        Self {
            top: tree.top().into(),
            dialect: tree.dialect().to_string(),
            leaves: size.leaves,
            repairable_leaves: size.repairable_leaves,
            gates: size.gates,
            dynamic_gates: size.dynamic_gates,
            depth: size.depth,
            single_points: found.single_points,
            cut_sets: found.likeliest.into_iter().map(CutSet::of).collect(),
            cut_set_measure: found.measure,
            cut_sets_certain: found.certain,
        }
    }
}

impl Model {
    /// A drawing of the fault tree, as SVG. Any other model is an error.
    pub fn draw_tree(&self) -> Result<String, Error> {
        Ok(self.tree_for("can be drawn")?.draw())
    }

    /// The fault tree, since only that `does` what is asked for.
    pub(super) fn tree_for(&self, does: &str) -> Result<&Tree, Error> {
        self.check_constants()?;
        let hint = "a fault tree is a `.dft` file in the Galileo format, or an `.xml` file in that of Open-PSA";
        self.tree.as_deref().ok_or_else(|| Error::input(format!("only a fault tree {does}"), hint))
    }

    /// Whether it is a tree whose leaves hold only their probabilities at the mission time.
    pub(crate) fn is_at_one_time(&self) -> bool {
        self.tree.as_deref().is_some_and(Tree::is_at_one_time)
    }

    pub(crate) fn is_tree(&self) -> bool {
        self.tree.is_some()
    }

    /// Whether it is a tree with a random deviate among its numbers.
    pub(crate) fn is_uncertain(&self) -> bool {
        self.tree.as_deref().is_some_and(Tree::is_uncertain)
    }

    /// The network, or one with fewer states that has the same answer to `property`.
    pub(crate) fn network_to_solve(
        &self,
        property: &seldom_model::Property,
    ) -> Result<Cow<'_, seldom_model::Model>, Error> {
        let top = self.network.labels.get("failed");
        let asks_top_alone = |query: &Query| match query {
            Query::Until { stay: Expr::Bool(true), goal, .. } | Query::Share { goal, .. } => {
                Some(goal) == top
            }
            Query::Reward { reward, horizon: Horizon::Goal(goal) } => {
                *reward == Reward::TIME && Some(goal) == top
            }
            _ => false,
        };
        let mut quantities = property.formula.quantities.iter();
        Ok(match &self.tree {
            Some(tree)
                if quantities.all(|it| it.bounds.is_empty() && asks_top_alone(&it.query)) =>
            {
                Cow::Owned(tree.model(Purpose::TopAlone)?)
            }
            _ => Cow::Borrowed(&self.network),
        })
    }

    /// The network in a form that means the same to other tools.
    pub(super) fn network_to_export(&self) -> Result<Cow<'_, seldom_model::Model>, Error> {
        let Some(tree) = &self.tree else { return Ok(Cow::Borrowed(&self.network)) };
        // JANI has no word for the frequency.
        let properties = self.properties.iter().map(|property| (*property.0).clone());
        let properties = properties
            .filter(|it| !it.formula.quantities.iter().any(|it| it.counts_exits))
            .collect();
        Ok(Cow::Owned(seldom_model::Model { properties, ..tree.model(Purpose::Export)? }))
    }

    /// Lets a property file declare the constant `T`, which a tree has without declaring it.
    pub(super) fn yield_mission_time(&mut self, file: &Source) {
        let words = Vec::from_iter(words(file.text()).flat_map(|word| word.split([';', '='])));
        let declares = |it: &[&str]| matches!(it, ["const", "T", _] | ["const", _, "T"]);
        if self.tree.is_some() && words.windows(3).any(declares) {
            std::sync::Arc::make_mut(&mut self.network).definitions.remove("T");
        }
    }
}
