//! Proof tests: one module for each schedule, whichever leaves follow it.

use std::collections::BTreeMap;

use seldom_model::{ActionId, Branch, Distribution, Expr};

use super::Lowering;
use super::builder::set;
use crate::tree::{Id, ProofTest};

/// The share of its period by which a test comes after its time. It is far above the rounding of a
/// sum of periods, and far below what a value shows.
const LATE: f64 = 1e-9;

/// A schedule, with the first leaf that has it and the action by which it tests.
pub struct Schedule(ProofTest, Id, ActionId);

impl Lowering<'_> {
    pub fn declare_tests(&mut self) -> Vec<Schedule> {
        let mut schedules = BTreeMap::new();
        for (id, leaf) in self.tree.leaves() {
            for &test in &leaf.tests {
                let Schedule(.., action) =
                    *schedules.entry([test.period, test.first].map(f64::to_bits)).or_insert_with(
                        || Schedule(test, id, self.builder.action(&self.tree[id], "test")),
                    );
                let actions = &mut self.leaves[id].tested_by;
                actions.extend((!actions.contains(&action)).then_some(action));
            }
        }
        schedules.into_values().collect()
    }

    pub fn add_tests(&mut self, schedules: Vec<Schedule>) {
        for Schedule(ProofTest { first, period, .. }, id, action) in schedules {
            let (element, builder) = (&self.tree[id], &mut self.builder);
            builder.open(element, "tests");
            let [first, next] = [("first_test", first + LATE * period), ("next_test", period)]
                .map(|(part, time)| builder.clock(element, part, Distribution::Dirac { time }));
            let [has_begun, is_due] = ["is_tested", "test_due"].map(|it| builder.flag(element, it));
            let test = set([has_begun, is_due].map(|flag| (flag, Expr::Bool(true))));
            let test = Branch { resets: vec![next], ..test };
            builder.timed(first, !Expr::Variable(has_begun), test.clone());
            builder.timed(next, Expr::Variable(has_begun), test);
            builder.committed(
                Some(action),
                Expr::Variable(is_due),
                set([(is_due, Expr::Bool(false))]),
            );
        }
    }
}
