//! From a tree to a model.
//!
//! A leaf is a module whose clocks fail and repair it. A gate is an expression over its inputs and
//! over the little state that a dynamic gate keeps. Modules read each other's variables, and
//! committed steps bring all that state up to date. Of those that are enabled the first fires, so
//! the order of the modules is the order in which a failure spreads:
//!
//! 1. the leaves that have failed at the start, all at once;
//! 2. the gates, each after its inputs, so that one failure reaches all inputs of a gate together;
//! 3. the activity of spare modules, from the top down;
//! 4. the dependents, one at a time;
//! 5. the repair boxes, which choose among all that has failed by then;
//! 6. the leaves, which start the clocks of their new modes.

mod builder;
mod dependencies;
mod dont_care;
mod export;
mod fail_safe;
mod gates;
mod leaves;
mod maintenance;
mod priority;
mod proof_tests;
mod properties;
mod restrictions;
mod spares;
mod symmetry;

use seldom_model::{Expr, Model};

use crate::tree::Id;
use crate::{Result, Tree};
use builder::Builder;
use gates::GateState;
use leaves::LeafState;

/// What a model is made for. The variables of the tree have the same numbers in all three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Any question about any element.
    Simulation,
    /// Questions about the top alone, with fewer states: a leaf fails as soon as it cannot matter,
    /// and like leaves fail in one order.
    TopAlone,
    /// As for simulation, but as one module in which two committed steps are never enabled
    /// together, so that it means the same to tools that give them no order.
    Export,
}

/// A model in the making, and what stands for each element in it.
struct Lowering<'t> {
    tree: &'t Tree,
    builder: Builder,
    has_repairs: bool,
    /// That an element has failed, in a form that is cheap enough for guards. It is filled for the
    /// leaves, and for the gates that some guard reads.
    failed: Vec<Expr>,
    leaves: Vec<LeafState>,
    gates: Vec<GateState>,
}

impl Tree {
    /// The model of the tree, with a label for each element, `"failed"` for the top, and the
    /// tree's properties where they have a meaning.
    pub fn model(&self, purpose: Purpose) -> Result<Model> {
        let (mut model, failed) = self.lowered(purpose)?;
        properties::add(self, failed, &mut model);
        Ok(model)
    }

    /// The bare model, and for each element that it has failed.
    pub(crate) fn lowered(&self, purpose: Purpose) -> Result<(Model, Vec<Expr>)> {
        let count = self.elements.len();
        let mut lowering = Lowering {
            tree: self,
            builder: Builder::new(self),
            has_repairs: self.has_repairs(),
            failed: vec![Expr::Bool(false); count],
            leaves: vec![LeafState::default(); count],
            gates: vec![GateState::default(); count],
        };
        lowering.declare_leaves();
        lowering.declare_claims();
        lowering.start();
        let spelt_out = lowering.add_gates()?;
        lowering.add_activity()?;
        lowering.add_restrictions()?;
        lowering.add_dependencies()?;
        lowering.add_repair_boxes();
        let inspections = lowering.declare_inspections();
        let tests = lowering.declare_tests();
        let is_reduced =
            purpose == Purpose::TopAlone && !lowering.has_repairs && !self.has_negation();
        if is_reduced {
            lowering.order_like_leaves();
        }
        lowering.add_leaves()?;
        lowering.add_inspections(inspections);
        lowering.add_tests(tests);
        if is_reduced {
            lowering.add_dont_care(&spelt_out)?;
        }
        if purpose == Purpose::Export {
            lowering.builder.merge_modules(&self[self.top]);
        }
        lowering.builder.check_size(&self[self.top])?;
        Ok((lowering.builder.finish(), spelt_out))
    }
}

impl Lowering<'_> {
    /// For each input of `id`, that it has failed.
    fn failed_inputs(&self, id: Id) -> Vec<Expr> {
        self.tree[id].inputs.iter().map(|&input| self.failed[input].clone()).collect()
    }
}
