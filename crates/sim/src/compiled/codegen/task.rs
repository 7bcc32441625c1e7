//! Code that keeps up what is derived from the variables.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, Value};
use seldom_model::Channel;

use super::emitter::Emitter;
use crate::compiled::fault_site::FaultSite;
use crate::compiled::layout::{
    ARMED, DUE, EARLIEST, EARLIEST_CHANNEL, EXPIRY, FAN_OUT, NOW, Node, RATE_NODE, TIMER,
};
use crate::compiled::schedule::Task;

impl Emitter<'_, '_> {
    /// Does the task of a watcher, and wakes those that read its result.
    pub fn watch(&mut self, watcher: usize) {
        let (layout, watcher) = (self.plan.layout, &self.plan.schedule.watchers[watcher]);
        let (Task::Cell(cell), [_, ..]) = (watcher.task, &watcher.wakes[..]) else {
            self.task(watcher.task);
            return self.set_bits(self.scratch, watcher.wakes.iter().copied());
        };
        // Most events leave most parts of a large goal as they were.
        let (old, mut new) = (self.load(I64, layout.first_cell + cell), self.cell(cell));
        if self.type_of(new) == F64 {
            new = self.ins().bitcast(I64, MemFlagsData::new(), new);
        }
        let (same, done) = (self.ins().icmp(IntCC::Equal, old, new), self.builder.create_block());
        self.jump_if(same, done);
        self.set_bits(self.scratch, watcher.wakes.iter().copied());
        self.continue_in(done);
    }

    pub fn task(&mut self, task: Task) {
        let layout = self.plan.layout;
        match task {
            Task::Rates(node) => self.sum_rates(&layout.rates.nodes[node]),
            Task::Clocks(node) => self.find_earliest(&layout.clocks.nodes[node]),
            Task::Cell(cell) => _ = self.cell(cell),
        }
    }

    fn cell(&mut self, cell: usize) -> Value {
        let layout = self.plan.layout;
        self.site = FaultSite::Observer;
        let value = self.value(&layout.cells.exprs[cell]);
        self.store(layout.first_cell + cell, value);
        self.stamp(layout.first_cell + cell, 1);
        value
    }

    fn sum_rates(&mut self, node: &Node) {
        let tree = &self.plan.layout.rates;
        let mut sums = if node.is_leaf {
            self.rates(node)
        } else {
            tree.nodes[node.children.clone()]
                .iter()
                .map(|child| self.load(F64, child.word + FAN_OUT))
                .collect()
        };
        (1..sums.len()).for_each(|at| sums[at] = self.ins().fadd(sums[at - 1], sums[at]));
        // Children that do not exist repeat the total, so they are never drawn.
        (0..FAN_OUT).for_each(|at| self.store(node.word + 1 + at, sums[at.min(sums.len() - 1)]));
        self.stamp(node.word, RATE_NODE);
    }

    /// The rates of a leaf's channels. An exponential clock has no value that could show it spent,
    /// so it counts as spent once it has fired or stood idle, until it is set again.
    fn rates(&mut self, leaf: &Node) -> Vec<Value> {
        let channels = &self.plan.layout.rates.channels[leaf.children.clone()];
        let mut enabled_bits = self.int(0);
        let mut rates = Vec::new();
        for (place, &channel) in channels.iter().enumerate() {
            rates.push(match &self.plan.semantics.channels()[channel] {
                Channel::Joint { parts, .. } => self.joint_weight(parts),
                Channel::Clock(outputs) => {
                    let enabled = self.any_enabled(outputs);
                    let bit = self.ins().uextend(I64, enabled);
                    let bit = self.ins().ishl_imm_u(bit, place as i64);
                    enabled_bits = self.ins().bor(enabled_bits, bit);
                    let rate = self.model.clocks[channel].distribution.rate().unwrap_or(0.0);
                    let [rate, zero] = [rate, 0.0].map(|value| self.ins().f64const(value));
                    self.select(enabled, rate, zero)
                }
            });
        }
        if let Some(first) = self.plan.layout.first_rate {
            leaf.children.clone().zip(&rates).for_each(|(at, &rate)| self.store(first + at, rate));
            self.stamp(first + leaf.children.start, rates.len());
        }
        if !self.model.clocks.is_empty() {
            self.require_armed(leaf, enabled_bits);
        }
        rates
    }

    fn require_armed(&mut self, leaf: &Node, enabled_bits: Value) {
        let armed = self.load(I64, leaf.word + ARMED);
        let spent = self.ins().band_not(enabled_bits, armed);
        self.give_up_if(spent, |code| {
            let first = code.ins().ctz(spent);
            let place = code.ins().iadd_imm_s(first, leaf.children.start as i64);
            let clock = code.channel_with_rate(place);
            let [zeroth, next] = [0, 1].map(|clock| FaultSite::Clock(clock).status() as i64);
            let status = code.ins().imul_imm_s(clock, next - zeroth);
            code.ins().iadd_imm_s(status, zeroth)
        });
        self.store(leaf.word + ARMED, enabled_bits);
    }

    fn joint_weight(&mut self, parts: &[Vec<usize>]) -> Value {
        let [zero, mut product] = [0.0, 1.0].map(|value| self.ins().f64const(value));
        let mut live = self.ins().iconst(I8, 1);
        for (index, part) in parts.iter().enumerate() {
            let weights: Vec<Value> =
                part.iter().map(|&command| self.command_weight(command, live)).collect();
            let sum = weights
                .into_iter()
                .reduce(|sum, weight| self.ins().fadd(sum, weight))
                .unwrap_or(zero);
            product = if index == 0 { sum } else { self.ins().fmul(product, sum) };
            live = self.ins().fcmp(FloatCC::GreaterThan, product, zero);
        }
        product
    }

    /// Times are compared by their bits, which keeps their order as none is negative. Of two equal
    /// times the first stays, so ties go by the order of declaration.
    fn find_earliest(&mut self, node: &Node) {
        let tree = &self.plan.layout.clocks;
        let mut best: Option<(Value, Value)> = None;
        for child in node.children.clone() {
            let (time, channel) = if node.is_leaf {
                (self.due(tree.channels[child]), self.int(tree.channels[child] as i64))
            } else {
                let word = tree.nodes[child].word;
                (self.load(I64, word + EARLIEST), self.load(I64, word + EARLIEST_CHANNEL))
            };
            best = Some(best.map_or((time, channel), |(best_time, best_channel)| {
                let earlier = self.ins().icmp(IntCC::SignedLessThan, time, best_time);
                (self.select(earlier, time, best_time), self.select(earlier, channel, best_channel))
            }));
        }
        if let Some((time, channel)) = best {
            self.store(node.word + EARLIEST, time);
            self.store(node.word + EARLIEST_CHANNEL, channel);
            self.stamp(node.word, 2);
        }
        if node.is_leaf
            && let Some(first) = self.plan.layout.timer(tree.channels[node.children.start])
        {
            // These are also all the words of clocks that an event has set or spent.
            self.stamp(first, TIMER * node.children.len());
        }
    }

    /// The bits of the time at which `clock` fires, which must not be past.
    fn due(&mut self, clock: usize) -> Value {
        let never = self.int(f64::INFINITY.to_bits() as i64);
        let (Channel::Clock(outputs), Some(timer)) =
            (&self.plan.semantics.channels()[clock], self.plan.layout.timer(clock))
        else {
            return never;
        };
        let enabled = self.any_enabled(outputs);
        let [expiry, now] = [timer + EXPIRY, NOW].map(|word| self.load(I64, word));
        let due = self.select(enabled, expiry, never);
        let ahead = self.ins().icmp(IntCC::SignedGreaterThanOrEqual, due, now);
        self.site = FaultSite::Clock(clock);
        self.require(ahead);
        self.store(timer + DUE, due);
        due
    }
}
