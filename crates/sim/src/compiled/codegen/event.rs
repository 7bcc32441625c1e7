//! The function that makes whole events.
//!
//! It chooses the next channel, fires it, lets committed outputs settle, brings up to date what
//! they have touched, and goes on until the engine has to act. Its last argument is the
//! address of a [`Stretch`]. A forcible model makes one event, on the channel that it is given.

use std::mem::offset_of;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Type, Value};
use seldom_model::{Expr, limits};
use seldom_splitting::Stretch;

use super::emitter::{Emitter, TRUSTED, word};
use crate::compiled::fault_site::FaultSite;
use crate::compiled::layout::{
    CONDITIONS, Control, EARLIEST, EARLIEST_CHANNEL, ENDS, FAN_OUT, GOAL, IMPORTANCE, NOW,
    RATE_NODE,
};
use crate::compiled::scratch::{CHANNEL, FORCED, LABELS, OTHER_IMPORTANCE};
use crate::compiled::variates::{SOJOURN, UNIFORM};
use crate::compiled::{Pace, START};
use crate::observer::finite;

const TIME: usize = offset_of!(Stretch, time);
const MORE_EVENTS: usize = offset_of!(Stretch, more_events);

impl Emitter<'_, '_> {
    pub fn events(&mut self) {
        let [next, settle, done] = [(); 3].map(|()| self.builder.create_block());
        let (plan, given) = (self.plan, self.get(I64, CHANNEL));
        let starts = self.ins().icmp_imm_s(IntCC::Equal, given, START as i64);
        self.ins().brif(starts, settle, &[], next, &[]);
        self.builder.switch_to_block(next);
        if !plan.program.observer.events.is_empty() {
            let none = self.int(0);
            self.put(LABELS, none);
        }
        let channel = match plan.layout.control {
            Control::Free => self.next_event(done),
            Control::Forced => given,
            Control::Either => {
                let forced = self.get(I64, FORCED);
                self.either(
                    forced,
                    I64,
                    |code, is_forced| {
                        if is_forced { given } else { code.next_event(done) }
                    },
                )
            }
        };
        self.dispatch(channel, plan.layout.places.len(), &|code, channel| code.fire(channel));
        self.continue_in(settle);
        self.settle_all();
        self.update();
        let is_final = self.observe();
        if plan.layout.control != Control::Forced {
            self.go_on_unless(is_final, done);
            self.ins().jump(next, &[]);
        } else {
            self.ins().jump(done, &[]);
        }
        self.builder.switch_to_block(done);
    }

    /// Lets the time until the next event pass and gives its channel, or jumps to `never`.
    fn next_event(&mut self, never: Block) -> Value {
        let (layout, chosen) = (self.plan.layout, self.builder.create_block());
        let channel = self.builder.append_block_param(chosen, I64);
        let [zero, one, forever] = [0.0, 1.0, f64::INFINITY].map(|it| self.ins().f64const(it));
        let now = self.load(F64, NOW);
        let race = layout.rates.root().map(|root| {
            let total = self.load(F64, root + FAN_OUT);
            let wait = match self.plan.program.pace {
                Pace::Unit => one,
                Pace::Mean => self.ins().fdiv(one, total),
                Pace::Sampled => {
                    let stretch = self.sample(&SOJOURN);
                    self.ins().fdiv(stretch, total)
                }
            };
            let is_live = self.ins().fcmp(FloatCC::GreaterThan, total, zero);
            let wait = self.select(is_live, wait, forever);
            (total, is_live, wait, self.ins().fadd(now, wait))
        });
        if let Some(root) = layout.clocks.root() {
            let (due, later) = (self.load(F64, root + EARLIEST), self.builder.create_block());
            if let Some((.., then)) = race {
                let is_first = self.ins().fcmp(FloatCC::LessThanOrEqual, due, then);
                self.jump_unless(is_first, later);
            }
            let bits = self.load(I64, root + EARLIEST);
            let is_running =
                self.ins().icmp_imm_s(IntCC::NotEqual, bits, f64::INFINITY.to_bits() as i64);
            self.jump_unless(is_running, later);
            let wait = self.ins().fsub(due, now);
            let clock = self.load(I64, root + EARLIEST_CHANNEL);
            self.store(NOW, due);
            self.pass(wait);
            self.ins().jump(chosen, &[clock.into()]);
            self.builder.switch_to_block(later);
        }
        let at_rest = self.builder.create_block();
        if let Some((total, is_live, wait, then)) = race {
            self.jump_unless(is_live, at_rest);
            self.store(NOW, then);
            self.pass(wait);
            let drawn = self.draw_by_rate(total);
            self.ins().jump(chosen, &[drawn.into()]);
        } else {
            self.ins().jump(at_rest, &[]);
        }
        self.builder.switch_to_block(at_rest);
        self.builder.set_cold_block(at_rest);
        self.pass(forever);
        self.ins().jump(never, &[]);
        self.builder.switch_to_block(chosen);
        channel
    }

    fn pass(&mut self, duration: Value) {
        let time = self.field(F64, TIME);
        let time = self.ins().fadd(time, duration);
        self.set_field(TIME, time);
    }

    /// The field of the stretch at `offset`.
    fn field(&mut self, kind: Type, offset: usize) -> Value {
        let stretch = self.argument;
        self.ins().load(kind, TRUSTED, stretch, offset as i32)
    }

    fn set_field(&mut self, offset: usize, value: Value) {
        let stretch = self.argument;
        self.ins().store(TRUSTED, value, stretch, offset as i32);
    }

    /// A channel without memory, found from the root of their tree down.
    fn draw_by_rate(&mut self, total: Value) -> Value {
        let (tree, state) = (&self.plan.layout.rates, self.state);
        let uniform = self.sample(&UNIFORM);
        let (mut drawn, mut place) = (self.ins().fmul(uniform, total), self.int(0));
        // The first node of each level, which has the most children.
        let below = |node: &&_| tree.first_child(node);
        for first in std::iter::successors(tree.nodes.last(), below) {
            let offset = self.ins().imul_imm_s(place, i64::from(word(RATE_NODE)));
            let node = self.ins().iadd(state, offset);
            // Rounding must not carry the draw past the last child that has a rate.
            let all = self.ins().load(I64, TRUSTED, node, word(first.word + FAN_OUT));
            let last = self.ins().iadd_imm_s(all, -1);
            let bits = self.ins().bitcast(I64, MemFlagsData::new(), drawn);
            let (bits, mut child) = (self.ins().smin(bits, last), self.int(0));
            for at in 1..first.children.len() {
                // Numbers that are not negative are ordered as their bits are.
                let sum = self.ins().load(I64, TRUSTED, node, word(first.word + at));
                let passed = self.ins().icmp(IntCC::SignedLessThanOrEqual, sum, bits);
                let passed = self.ins().uextend(I64, passed);
                child = self.ins().iadd(child, passed);
            }
            let skipped = self.ins().imul_imm_s(place, FAN_OUT as i64);
            place = self.ins().iadd(skipped, child);
            if !first.is_leaf {
                let before = self.entry(F64, node, first.word, child);
                let kept = self.ins().bitcast(F64, MemFlagsData::new(), bits);
                drawn = self.ins().fsub(kept, before);
            }
        }
        self.channel_with_rate(place)
    }

    /// The channel at `place` in the tree of rates.
    pub fn channel_with_rate(&mut self, place: Value) -> Value {
        let layout = self.plan.layout;
        if layout.clocks.channels.is_empty() {
            return place;
        }
        let channels = self.address(&layout.rates.channels[..]);
        self.entry(I64, channels, 0, place)
    }

    /// Fires committed outputs until the state is stable.
    fn settle_all(&mut self) {
        let schedule = self.plan.schedule;
        if schedule.settlers.is_empty() {
            return;
        }
        let [again, stable] = [(); 2].map(|()| self.builder.create_block());
        let allowed = self.builder.append_block_param(again, I64);
        let limit = self.int((limits::COMMITTED_STEPS + schedule.settlers.len()) as i64);
        self.ins().jump(again, &[limit.into()]);
        self.builder.switch_to_block(again);
        let settler = self.take_least(&schedule.pending_settlers, stable);
        self.site = FaultSite::Loop;
        self.require(allowed);
        self.dispatch(settler, schedule.settlers.len(), &|code, settler| code.settle(settler));
        let fewer = self.ins().iadd_imm_s(allowed, -1);
        self.ins().jump(again, &[fewer.into()]);
        self.builder.switch_to_block(stable);
    }

    /// Does the pending watchers, and then the tasks that end every event.
    fn update(&mut self) {
        let schedule = self.plan.schedule;
        if !schedule.watchers.is_empty() {
            let [again, done] = [(); 2].map(|()| self.builder.create_block());
            self.continue_in(again);
            let watcher = self.take_least(&schedule.pending_watchers, done);
            self.dispatch(watcher, schedule.watchers.len(), &|code, it| code.watch(it));
            self.ins().jump(again, &[]);
            self.builder.switch_to_block(done);
        }
        schedule.finish.iter().for_each(|&task| self.task(task));
    }

    /// Fills in the header, and gives whether the state is in the goal or ends a run.
    fn observe(&mut self) -> Value {
        let (observed, other) = (&self.plan.layout.observed, self.get(I64, OTHER_IMPORTANCE));
        let [replaced, done] = [(); 2].map(|()| self.builder.create_block());
        self.jump_if(other, replaced);
        self.importance(&observed.importance);
        self.ins().jump(done, &[]);
        self.builder.switch_to_block(replaced);
        self.builder.set_cold_block(replaced);
        self.call_generated(other, other);
        self.continue_in(done);
        let [ends, goal] = [(ENDS, &observed.ends), (GOAL, &observed.goal)].map(|(word, expr)| {
            let truth = self.truth(expr);
            let truth = self.ins().uextend(I64, truth);
            // A new state holds zeros.
            if expr.constant() != Some(0.0) {
                self.store(word, truth);
            }
            truth
        });
        if observed.conditions.constant() != Some(0.0) {
            let conditions = self.whole(&observed.conditions);
            self.store(CONDITIONS, conditions);
        }
        self.ins().bor(ends, goal)
    }

    pub fn importance(&mut self, expr: &Expr) {
        self.site = FaultSite::Observer;
        let is_finite = self.plan.bounds(expr).is_some();
        let value = if is_finite { self.real(expr) } else { self.real(&finite(expr)) };
        self.store(IMPORTANCE, value);
    }

    /// Counts one more event of the stretch, or jumps to `done` if that is over.
    fn go_on_unless(&mut self, is_final: Value, done: Block) {
        let (more, importance) = (self.field(I64, MORE_EVENTS), self.load(F64, IMPORTANCE));
        self.jump_unless(more, done);
        let [floor, ceiling, horizon] = [
            offset_of!(Stretch, floor),
            offset_of!(Stretch, ceiling),
            offset_of!(Stretch, horizon),
        ];
        let ceiling = self.field(F64, ceiling);
        self.go_on_if(FloatCC::LessThan, [importance, ceiling], done);
        let floor = self.field(F64, floor);
        self.go_on_if(FloatCC::LessThanOrEqual, [floor, importance], done);
        let times = [TIME, horizon].map(|offset| self.field(F64, offset));
        self.go_on_if(FloatCC::LessThan, times, done);
        self.jump_if(is_final, done);
        let fewer = self.ins().iadd_imm_s(more, -1);
        self.set_field(MORE_EVENTS, fewer);
    }

    fn go_on_if(&mut self, order: FloatCC, [left, right]: [Value; 2], otherwise: Block) {
        let holds = self.ins().fcmp(order, left, right);
        self.jump_unless(holds, otherwise);
    }
}
