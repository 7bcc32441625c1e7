//! Repair boxes and inspections.

use seldom_model::{ActionId, BinaryOp, Branch, Distribution, Expr, Trigger, VariableId};

use super::Lowering;
use super::builder::{all, any, at_least, count, differs, first, is, number, set};
use crate::tree::{Id, Policy, Rule};

/// The most phases of an Erlang interval that are spelt out. That keeps a tree with rates alone a
/// Markov chain, at the price of an event for each phase.
const FEW_PHASES: u32 = 10;

impl Lowering<'_> {
    pub fn add_repair_boxes(&mut self) {
        for (id, rule) in self.tree.rules() {
            if let Rule::RepairBox(policy) = rule {
                self.builder.open(&self.tree[id], "");
                self.add_repair_box(id, policy);
            }
        }
    }

    /// For each input of the box `id`, that it is to be repaired.
    fn jobs(&self, id: Id) -> Vec<Expr> {
        self.tree[id].inputs.iter().map(|&leaf| self.needs_repair(leaf)).collect()
    }

    /// The repairer has one job at a time, counted from 1, and stays with it until the leaf works.
    fn add_repair_box(&mut self, id: Id, policy: Policy) {
        let element = &self.tree[id];
        let failed = self.jobs(id);
        let job = self.builder.counter(element, "job", failed.len());
        let is_needed = all([is(job, 0), any(failed.clone())]);
        let next = match policy {
            Policy::Priority => Some(first(failed.clone())),
            Policy::FirstCome => {
                Some(first(self.add_queue(id).into_iter().map(|it| is(it, 1)).collect()))
            }
            Policy::Random => None,
        };
        if let Some(next) = next {
            self.builder.committed(None, is_needed, set([(job, next + number(1))]));
        } else if is_needed != Expr::Bool(false) {
            let waiting = self.builder.counter(element, "waiting", failed.len());
            let guard = all([is(waiting, 0), is_needed]);
            let tally = |failed: &Expr, share| Expr::choice(failed.clone(), share, number(0));
            let total = count(failed.iter().map(|it| tally(it, number(1))));
            self.builder.committed(None, guard, set([(waiting, total)]));
            let share = Expr::binary(BinaryOp::Divide, number(1), Expr::Variable(waiting));
            let take = |(failed, place)| Branch {
                weight: tally(failed, share.clone()),
                ..set([(job, number(place)), (waiting, number(0))])
            };
            let branches = failed.iter().zip(1..).map(take).collect();
            self.builder.command(Trigger::Committed, None, differs(waiting, number(0)), branches);
        }
        for ((&leaf, failed), place) in element.inputs.iter().zip(failed).zip(1..) {
            if self.leaves[leaf].phase.is_none() {
                continue;
            }
            let in_repair = self.builder.flag(&self.tree[leaf], "in_repair");
            let start = self.builder.action(element, &format!("repairs_{}", self.tree[leaf].name));
            self.leaves[leaf].repaired_by = Some((start, in_repair));
            let waits = all([is(job, place), failed.clone(), !Expr::Variable(in_repair)]);
            self.builder.committed(Some(start), waits, set([]));
            self.builder.committed(None, all([is(job, place), !failed]), set([(job, number(0))]));
        }
    }

    /// For each input of the box `id`, its place in the order of the failures; 0 while it works.
    fn add_queue(&mut self, id: Id) -> Vec<VariableId> {
        let (element, failed) = (&self.tree[id], self.jobs(id));
        let mut counter = |part| self.builder.counter(element, part, failed.len());
        let [length, gap] = ["length", "gap"].map(&mut counter);
        let places = Vec::from_iter(failed.iter().map(|_| counter("place")));
        let close_up = |&place: &VariableId| {
            let behind =
                Expr::binary(BinaryOp::Greater, Expr::Variable(place), Expr::Variable(gap));
            (place, Expr::Variable(place) - Expr::choice(behind, number(1), number(0)))
        };
        let shorter = [(length, Expr::Variable(length) - number(1)), (gap, number(0))];
        let effect = set(places.iter().map(close_up).chain(shorter));
        self.builder.committed(None, differs(gap, number(0)), effect);
        for (&place, failed) in places.iter().zip(failed) {
            let leaves = all([differs(place, number(0)), !failed.clone()]);
            self.builder.committed(
                None,
                leaves,
                set([(gap, Expr::Variable(place)), (place, number(0))]),
            );
            let last = Expr::Variable(length) + number(1);
            let effect = set([(place, last.clone()), (length, last)]);
            self.builder.committed(None, all([is(place, 0), failed]), effect);
        }
        places
    }

    /// Gives each inspection the action by which it renews its leaves.
    pub fn declare_inspections(&mut self) -> Vec<(Id, Distribution, ActionId)> {
        let mut inspections = Vec::new();
        for (id, rule) in self.tree.rules() {
            if let Rule::Inspection(interval) = rule {
                let renew = self.builder.action(&self.tree[id], "renews");
                self.tree[id].inputs.iter().for_each(|&it| self.leaves[it].renewed_by.push(renew));
                inspections.push((id, interval, renew));
            }
        }
        inspections
    }

    /// Their clocks come after those of the leaves, so a failure at that very time is noticed.
    pub fn add_inspections(&mut self, inspections: Vec<(Id, Distribution, ActionId)>) {
        for (id, interval, renew) in inspections {
            let element = &self.tree[id];
            let notices = |&leaf: &Id| {
                let from = self.tree[leaf].leaf().map_or(0, |it| it.noticed_from) as usize;
                match (self.leaves[leaf].phase, self.tree[leaf].leaf().map(|it| it.phases as usize))
                {
                    _ if from == 0 => Expr::Bool(true),
                    (_, Some(phases)) if from >= phases => {
                        all([Expr::Bool(from == phases), self.failed[leaf].clone()])
                    }
                    (Some(phase), _) => at_least(Expr::Variable(phase), from),
                    (None, _) => Expr::Bool(false),
                }
            };
            let noticed = any(element.inputs.iter().map(notices));
            let (phases, interval) = match interval {
                Distribution::Erlang { phases, rate } if phases <= FEW_PHASES => {
                    (phases as usize, Distribution::Exponential { rate })
                }
                _ => (1, interval),
            };
            self.builder.open(element, "");
            let clock = self.builder.clock(element, "interval", interval);
            let found = self.builder.flag(element, "found");
            let (mut is_due, mut inspect) = (Expr::Bool(true), vec![(found, noticed)]);
            if phases > 1 {
                let phase = self.builder.counter(element, "phase", phases - 1);
                is_due = is(phase, phases - 1);
                inspect.push((phase, number(0)));
                let advance = set([(phase, Expr::Variable(phase) + number(1))]);
                self.builder.timed(
                    clock,
                    !is_due.clone(),
                    Branch { resets: vec![clock], ..advance },
                );
            }
            self.builder.timed(clock, is_due, Branch { resets: vec![clock], ..set(inspect) });
            let done = set([(found, Expr::Bool(false))]);
            self.builder.committed(Some(renew), Expr::Variable(found), done);
        }
    }
}
