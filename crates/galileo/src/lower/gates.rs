//! Gates, in two forms.
//!
//! Properties get a gate *spelt out* down to its leaves, so that importance can be read off the
//! goal. Guards get it in a form of bounded size, with large parts kept in variables, so that an
//! event costs no more in a large tree than in a small one.

use seldom_model::{BinaryOp, CommandId, Expr, FoldOp, VariableId};

use super::Lowering;
use super::builder::{all, any, at_least, count};
use crate::Result;
use crate::tree::{Element, Gate, Id, Order, Tree};

/// The most nodes that a guard spends on one element. Evaluating them costs about as much as the
/// committed step that would keep them in a variable.
const GUARD_SIZE: usize = 40;
/// The most operands of one variable's expression.
const FAN_IN: usize = 16;
/// The most nodes that the further copies of one shared gate may add to a property. It keeps a
/// property linear in the size of the tree, and is above what trees that people draw need.
const COPIES_SIZE: usize = 2_000;
/// The most levels that are spelt out; each takes up to three of [`seldom_model::limits::NESTING`],
/// and more in JANI.
const LEVELS: usize = 30;

/// The state of a gate.
#[derive(Clone, Default)]
pub struct GateState {
    /// Of a priority gate: flags that say that inputs have failed out of order, with their steps.
    pub out_of_order: Vec<(VariableId, CommandId)>,
    /// Of one that waits for its last repair: flags that say that each input but the first has
    /// failed in order, and is still down.
    pub held: Vec<VariableId>,
    /// Of a spare gate that must remember it: the place of the input in use, or else their number.
    pub uses: Option<VariableId>,
    /// Of a spare module: that it is active.
    pub active: Option<Expr>,
}

impl Lowering<'_> {
    /// Adds the state of all gates, and gives for each element, spelt out, that it has failed.
    pub fn add_gates(&mut self) -> Result<Vec<Expr>> {
        let tree = self.tree;
        let stored = too_large_to_spell_out(tree);
        let mut guarded = stored.clone();
        for (id, _) in tree.gates().rev() {
            let reads =
                |&parent: &Id| guarded[parent] || !tree[parent].gate().is_some_and(Gate::is_static);
            guarded[id] |= !tree[id].rules.is_empty() || tree[id].parents.iter().any(reads);
        }
        let mut spelt_out = self.failed.clone();
        for (id, gate) in tree.gates() {
            let element = &tree[id];
            self.builder.open(element, "");
            match gate {
                Gate::PriorityAnd(Order::UntilLastRepair) => self.hold_order(id),
                Gate::PriorityAnd(order) | Gate::PriorityOr(order) => self.watch_order(id, order),
                Gate::Spare => self.add_claims(id)?,
                _ => {}
            }
            if guarded[id] {
                let failed = self.structure(id, self.failed_inputs(id));
                let keep = stored[id] || failed.size() > GUARD_SIZE;
                self.failed[id] = if keep { self.keep(element, failed) } else { failed };
            }
            spelt_out[id] = match stored[id] {
                true => self.failed[id].clone(),
                false => self.structure(
                    id,
                    element.inputs.iter().map(|&it| spelt_out[it].clone()).collect(),
                ),
            };
            self.builder.charge(spelt_out[id].size(), element)?;
        }
        Ok(spelt_out)
    }

    /// That the gate `id` has failed, given the same of its `inputs`.
    pub fn structure(&self, id: Id, mut inputs: Vec<Expr>) -> Expr {
        let in_order = self.gates[id].out_of_order.iter().map(|&(flag, _)| !Expr::Variable(flag));
        match self.tree[id].gate() {
            Some(Gate::Or | Gate::Voting(1)) | None => any(inputs),
            Some(Gate::Voting(needed)) if needed < inputs.len() => at_least(count(inputs), needed),
            Some(Gate::And | Gate::Voting(_)) => all(inputs),
            Some(Gate::House(is_down)) => Expr::Bool(is_down),
            Some(Gate::Not) => !any(inputs),
            Some(Gate::Xor) => Expr::binary(BinaryOp::Equal, count(inputs), 1.0.into()),
            Some(Gate::PriorityAnd(Order::UntilLastRepair)) => {
                let mut stages = inputs.into_iter();
                let first = stages.next().unwrap_or(Expr::Bool(false));
                let stages = stages.zip(in_order).zip(&self.gates[id].held);
                stages.fold(first, |before, ((input, in_order), &held)| {
                    all([any([before, Expr::Variable(held)]), input, in_order])
                })
            }
            Some(Gate::PriorityAnd(_)) => all(inputs.into_iter().chain(in_order)),
            Some(Gate::PriorityOr(_)) => all([inputs.swap_remove(0)].into_iter().chain(in_order)),
            Some(Gate::Spare) => all((inputs.into_iter().enumerate())
                .map(|(place, failed)| any([failed, self.claimed_by_another(id, place)]))),
        }
    }

    /// A variable that follows `failed`. A wide gate gets a shallow tree of them.
    fn keep(&mut self, element: &Element, failed: Expr) -> Expr {
        let failed = match failed {
            Expr::Binary(BinaryOp::GreaterOrEqual, sum, needed) => {
                let sum = self.narrow(element, *sum, element.inputs.len());
                Expr::binary(BinaryOp::GreaterOrEqual, sum, *needed)
            }
            failed => self.narrow(element, failed, 1),
        };
        if failed.constant().is_some() {
            return failed;
        }
        self.builder.open(element, "");
        let variable = self.builder.flag(element, "failed");
        self.builder.follow(variable, failed);
        Expr::Variable(variable)
    }

    /// `expr`, whose value is at most `upper`, with no more than [`FAN_IN`] operands.
    fn narrow(&mut self, element: &Element, expr: Expr, upper: usize) -> Expr {
        let Expr::Fold(op, mut operands) = expr else { return expr };
        while operands.len() > FAN_IN {
            let keep = |group: &[Expr]| {
                self.builder.open(element, "part");
                let part = match op {
                    FoldOp::Sum => self.builder.counter(element, "part", upper),
                    _ => self.builder.flag(element, "part"),
                };
                self.builder.follow(part, Expr::fold(op, group.to_vec()));
                Expr::Variable(part)
            };
            let groups = operands.len().div_ceil(FAN_IN);
            operands = operands.chunks(operands.len().div_ceil(groups)).map(keep).collect();
        }
        Expr::fold(op, operands)
    }
}

/// For each element, whether properties must read it from a variable.
fn too_large_to_spell_out(tree: &Tree) -> Vec<bool> {
    let count = tree.elements.len();
    let (mut stored, mut sizes, mut levels) = (vec![false; count], vec![1; count], vec![0; count]);
    for (id, gate) in tree.gates() {
        let Element { inputs, parents, .. } = &tree[id];
        let merges =
            |input: Id| matches!(gate, Gate::And | Gate::Or) && tree[input].gate() == Some(gate);
        let level =
            inputs.iter().map(|&it| levels[it] + usize::from(!merges(it))).max().unwrap_or(0);
        let size = 1 + inputs.iter().map(|&input| sizes[input]).sum::<usize>();
        let copies = size * parents.len().saturating_sub(1);
        stored[id] = id != tree.top && (level >= LEVELS || copies > COPIES_SIZE);
        if !stored[id] {
            (sizes[id], levels[id]) = (size, level);
        }
    }
    stored
}
