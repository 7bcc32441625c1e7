//! `pand` and `por`: the flags that remember in which order their inputs have failed.

use seldom_model::{Expr, VariableId};

use super::Lowering;
use super::builder::{all, any};
use crate::tree::{Gate, Id, Order};

impl Lowering<'_> {
    pub fn watch_order(&mut self, id: Id, order: Order) {
        let (element, inputs) = (&self.tree[id], self.failed_inputs(id));
        if inputs.len() < 2 {
            return;
        }
        let is_or = matches!(element.gate(), Some(Gate::PriorityOr(_)));
        // Where a tie is out of order, an input is ahead only once a later step has seen it down.
        let mut ahead = inputs[..if is_or { 1 } else { inputs.len() - 1 }].to_vec();
        let mut seen = Vec::new();
        for input in ahead.iter_mut().filter(|_| order == Order::Exclusive) {
            let flag = self.builder.flag(element, "seen");
            seen.push((flag, input.clone()));
            *input = all([input.clone(), Expr::Variable(flag)]);
        }
        let pairs = ahead.iter().zip(&inputs[1..]);
        let early = |(left, right): (&Expr, &Expr)| all([right.clone(), !left.clone()]);
        if is_or {
            // What counts is whether another input was down when the first went down.
            self.add_flag(id, |flag| {
                Expr::choice(ahead[0].clone(), flag, any(inputs[1..].to_vec()))
            });
        } else if self.has_repairs {
            // An input that was early stays so until it is repaired.
            for pair in pairs {
                self.add_flag(id, |flag| any([early(pair), all([flag, pair.1.clone()])]));
            }
        } else {
            self.add_flag(id, |flag| any(pairs.map(early).chain([flag])));
        }
        seen.into_iter().for_each(|(flag, input)| self.builder.follow(flag, input));
    }

    /// A chain of gates of two inputs, each of which judges the order when its second goes down and
    /// keeps that verdict until it is repaired.
    pub fn hold_order(&mut self, id: Id) {
        let inputs = self.failed_inputs(id);
        let mut before = inputs[0].clone();
        for input in &inputs[1..] {
            let held = self.builder.flag(&self.tree[id], "held");
            let is_held = Expr::Variable(held);
            let early = self.add_flag(id, |flag| {
                all([input.clone(), !is_held.clone(), any([flag, !before.clone()])])
            });
            let next = all([input.clone(), !Expr::Variable(early), any([is_held.clone(), before])]);
            self.builder.follow(held, next);
            self.gates[id].held.push(held);
            before = is_held;
        }
    }

    /// Adds a flag for failures out of order, which follows the value that `next` makes of it.
    fn add_flag(&mut self, id: Id, next: impl FnOnce(Expr) -> Expr) -> VariableId {
        let flag = self.builder.flag(&self.tree[id], "out_of_order");
        self.gates[id].out_of_order.push((flag, self.builder.model.commands.len()));
        self.builder.follow(flag, next(Expr::Variable(flag)));
        flag
    }
}
