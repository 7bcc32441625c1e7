//! Code that fires commands.

use std::collections::BTreeMap;

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I8, I64};
use cranelift_codegen::ir::{Block, InstBuilder, Value};
use seldom_model::{
    ActionId, Branch, Channel, ClockId, CommandId, Target, Timing, VariableId, limits,
};

use super::emitter::{Emitter, Member, TRUSTED, variable, word};
use super::guard::Candidate;
use crate::compiled::cells::may_fault;
use crate::compiled::fault_site::FaultSite;
use crate::compiled::layout::{ARMED, Control, EXPIRY, FAN_OUT, NOW, SET_AT, VARIABLES};
use crate::compiled::native;
use crate::compiled::scratch::{Bits, CHOICES, DEFERRED, FORCED, LABELS, RANDOM, merged};
use crate::compiled::variates::UNIFORM;

/// An assignment that is computed and has yet to be made.
struct Write {
    /// The variable, or the first of the array.
    first: VariableId,
    index: Option<Value>,
    value: Value,
}

impl<'p> Emitter<'_, 'p> {
    /// Fires `channel`, with the inputs that hear it.
    pub fn fire(&mut self, channel: usize) {
        match &self.plan.semantics.channels()[channel] {
            Channel::Clock(outputs) => {
                self.spend(channel);
                self.by_case(outputs, &|code, candidates| {
                    code.broadcast(candidates, &[], |code, targets, none| {
                        code.only_enabled(outputs, candidates, targets, none)
                    });
                });
            }
            Channel::Joint { action, parts } => {
                self.label(*action);
                self.synchronise(parts);
            }
        }
    }

    /// Fires one enabled command of each part. All read the state before the move, so no write is
    /// made until all are known.
    fn synchronise(&mut self, parts: &[Vec<CommandId>]) {
        let (commands, is_joint) = (&self.model.commands, parts.len() > 1);
        let is_certain = |part: &Vec<CommandId>| matches!(part[..], [only] if commands[only].branches.len() == 1);
        let (certain, open): (Vec<_>, Vec<_>) = parts.iter().partition(|part| is_certain(part));
        let mut writes = Vec::new();
        for part in certain {
            self.site = FaultSite::Command(part[0]);
            let enabled = self.ins().iconst(I8, 1);
            self.branch_weights(part[0], enabled);
            writes.extend(self.compute(&commands[part[0]].branches[0]));
        }
        self.each(open.len(), &|code, at| {
            let (part, live) = (open[at], code.ins().iconst(I8, 1));
            let weigh = |code: &mut Emitter<'_, 'p>| {
                part.iter().map(|&command| code.command_weight(command, live)).collect()
            };
            code.draw(part.len(), weigh, &|code, position| code.apply(part[position], is_joint));
        });
        self.write(writes, false);
        if is_joint && !open.is_empty() || self.has_computed_targets(&parts.concat()) {
            self.make_deferred();
        }
    }

    /// Fires the first enabled committed output of a module, and asks to be called again if so.
    pub fn settle(&mut self, settler: usize) {
        let schedule = self.plan.schedule;
        let again: Bits = schedule.pending_settlers.bits(settler).collect();
        self.by_case(&schedule.settlers[settler], &|code, candidates| {
            code.broadcast(candidates, &again, |code, targets, none| {
                code.first_enabled(candidates, targets, none)
            });
        });
    }

    /// Fires the one of `outputs` that `find` jumps to, then its inputs, and sets the bits `again`.
    fn broadcast(
        &mut self,
        outputs: &[Candidate],
        again: &[(usize, u64)],
        find: impl FnOnce(&mut Self, &[Block], Block),
    ) {
        let done = self.builder.create_block();
        let targets: Vec<Block> = outputs.iter().map(|_| self.builder.create_block()).collect();
        find(self, &targets, done);
        let mut audiences = BTreeMap::new();
        for (&(output, _), target) in outputs.iter().zip(targets) {
            self.builder.switch_to_block(target);
            self.apply(output, false);
            let (senders, audience) = audiences
                .entry(self.model.commands[output].action)
                .or_insert_with(|| (Vec::new(), self.builder.create_block()));
            senders.push(output);
            self.ins().jump(*audience, &[]);
        }
        for (action, (senders, audience)) in audiences {
            self.builder.switch_to_block(audience);
            self.label(action);
            self.set_bits(self.scratch, again.iter().copied());
            let listeners: Vec<_> = self.plan.semantics.listeners(senders[0]).collect();
            self.each(listeners.len(), &|code, at| code.hear(listeners[at]));
            if listeners.iter().chain([&&senders[..]]).any(|it| self.has_computed_targets(it)) {
                self.make_deferred();
            }
            self.ins().jump(done, &[]);
        }
        self.builder.switch_to_block(done);
    }

    fn hear(&mut self, inputs: &'p [CommandId]) {
        self.by_case(inputs, &|code, candidates| {
            let done = code.builder.create_block();
            let targets: Vec<_> = candidates.iter().map(|_| code.builder.create_block()).collect();
            code.only_enabled(inputs, candidates, &targets, done);
            for (&(input, _), target) in candidates.iter().zip(targets) {
                code.builder.switch_to_block(target);
                code.apply(input, false);
                code.ins().jump(done, &[]);
            }
            code.builder.switch_to_block(done);
        });
    }

    fn label(&mut self, action: Option<ActionId>) {
        let labels = self.plan.program.observer.labels(action.as_slice());
        self.set_bits(self.scratch, (labels != 0).then_some((LABELS, labels.into())));
    }

    /// Emits `count` options, and takes one of them at random by the weights that `weigh` gives.
    fn draw(
        &mut self,
        count: usize,
        weigh: impl FnOnce(&mut Self) -> Vec<Value>,
        option: Member<'_, 'p>,
    ) {
        if count <= 1 {
            return (0..count).for_each(|only| option(self, only));
        }
        let index = match self.plan.layout.control {
            Control::Free => self.pick(weigh),
            Control::Forced => self.ask(weigh),
            Control::Either => {
                let (weights, forced) = (weigh(self), self.get(I64, FORCED));
                self.either(forced, I64, |code, is_forced| {
                    let weigh = |_: &mut Self| weights.clone();
                    if is_forced { code.ask(weigh) } else { code.pick(weigh) }
                })
            }
        };
        self.dispatch(index, count, option);
    }

    /// The index of an option, drawn by the weights that `weigh` gives.
    fn pick(&mut self, weigh: impl FnOnce(&mut Self) -> Vec<Value>) -> Value {
        let uniform = self.sample(&UNIFORM);
        let mut sums = weigh(self);
        let count = sums.len();
        (1..count).for_each(|at| sums[at] = self.ins().fadd(sums[at - 1], sums[at]));
        let drawn = self.ins().fmul(uniform, sums[count - 1]);
        let zero = self.int(0);
        sums[..count - 1].iter().fold(zero, |index, &sum| {
            let passed = self.ins().fcmp(FloatCC::LessThanOrEqual, sum, drawn);
            let passed = self.ins().uextend(I64, passed);
            self.ins().iadd(index, passed)
        })
    }

    /// The same, but the caller's chooser decides if there is one.
    fn ask(&mut self, weigh: impl FnOnce(&mut Self) -> Vec<Value>) -> Value {
        let (weights, scratch, first) =
            (weigh(self), self.scratch, self.plan.schedule.first_weight);
        weights.iter().zip(first..).for_each(|(&weight, at)| self.put(at, weight));
        let arguments = [
            self.ins().iadd_imm_s(scratch, i64::from(word(first))),
            self.int(weights.len() as i64),
            self.get(I64, RANDOM),
            self.get(I64, CHOICES),
        ];
        self.call(native::choose as *const (), &arguments, I64)
    }

    /// The weight of a command of a Markov chain; 0 unless its guard and `live` hold.
    pub fn command_weight(&mut self, id: CommandId, live: Value) -> Value {
        self.site = FaultSite::Command(id);
        let command = &self.model.commands[id];
        let guard = self.truth(&command.guard);
        let enabled = self.ins().band(guard, live);
        let [zero, one] = [0.0, 1.0].map(|value| self.ins().f64const(value));
        let rate = |code: &mut Self| {
            let rates = code.branch_weights(id, enabled);
            rates.into_iter().reduce(|sum, rate| code.ins().fadd(sum, rate)).unwrap_or(zero)
        };
        if self.model.timing != Timing::Rates {
            self.select(enabled, one, zero)
        } else if command.branches.iter().any(|branch| may_fault(&branch.weight)) {
            self.either(enabled, F64, |code, enabled| if enabled { rate(code) } else { zero })
        } else {
            let rate = rate(self);
            self.select(enabled, rate, zero)
        }
    }

    /// The weights of a command's branches, which must make sense where it is `enabled`.
    fn branch_weights(&mut self, id: CommandId, enabled: Value) -> Vec<Value> {
        let branches = &self.model.commands[id].branches;
        let weights: Vec<Value> = branches.iter().map(|branch| self.real(&branch.weight)).collect();
        let constant = branches.iter().all(|branch| branch.weight.constant().is_some());
        if constant && self.plan.semantics.branch_weights(id, &[]).is_ok() {
            return weights;
        }
        let tolerance = limits::PROBABILITY_TOLERANCE;
        let rates = self.model.timing == Timing::Rates;
        let (least, most) =
            if rates { (0.0, f64::MAX) } else { (1.0 - tolerance, 1.0 + tolerance) };
        let [zero, least, most] = [0.0, least, most].map(|value| self.ins().f64const(value));
        let total = weights.iter().fold(zero, |sum, &weight| self.ins().fadd(sum, weight));
        let orders =
            weights.iter().map(|&weight| (zero, weight)).chain([(least, total), (total, most)]);
        let disabled = self.ins().icmp_imm_u(IntCC::Equal, enabled, 0);
        for (low, high) in orders {
            let ordered = self.ins().fcmp(FloatCC::LessThanOrEqual, low, high);
            let acceptable = self.ins().bor(ordered, disabled);
            self.require(acceptable);
        }
        weights
    }

    fn apply(&mut self, id: CommandId, defer: bool) {
        self.site = FaultSite::Command(id);
        let branches = &self.model.commands[id].branches;
        let enabled = self.ins().iconst(I8, 1);
        let weights = self.branch_weights(id, enabled);
        self.draw(branches.len(), |_| weights, &|code, at| {
            code.site = FaultSite::Command(id);
            let writes = code.compute(&branches[at]);
            code.write(writes, defer);
            branches[at].resets.iter().for_each(|&clock| code.reset(clock));
        });
    }

    fn compute(&mut self, branch: &Branch) -> Vec<Write> {
        let compute = |assignment: &seldom_model::Assignment| {
            let first = assignment.target.candidates().start;
            let index = match &assignment.target {
                Target::Variable(_) => None,
                Target::Element(array, index) => Some(self.index(*array, index)),
            };
            let declared = &self.model.variables[first];
            let value =
                self.within(&assignment.value, declared.lower.into(), declared.upper.into());
            Write { first, index, value }
        };
        branch.assignments.iter().map(compute).collect()
    }

    fn write(&mut self, writes: Vec<Write>, defer: bool) {
        // Which bits a computed target sets is known only at run time, where deferred writes are made.
        let defer = defer || writes.iter().any(|write| write.index.is_some());
        let (state, mut bits) = (self.state, Vec::new());
        for Write { first, index, value } in writes {
            if defer {
                let target = self.int(first as i64);
                let target = index.map_or(target, |index| self.ins().iadd(target, index));
                self.defer(target, value);
                continue;
            }
            self.ins().istore32(TRUSTED, value, state, variable(first));
            self.stamp(VARIABLES + first / 2, 1);
            bits.extend(&self.plan.schedule.on_write[first]);
            for (word, mask) in self.plan.layout.flags_of(first) {
                let (old, mask) = (self.load(I64, word), self.int(mask as i64));
                let (set, cleared) = (self.ins().bor(old, mask), self.ins().band_not(old, mask));
                let new = self.select(value, set, cleared);
                self.store(word, new);
                self.stamp(word, 1);
            }
        }
        self.set_bits(self.scratch, merged(bits));
    }

    fn has_computed_targets(&self, commands: &[CommandId]) -> bool {
        let branches = commands.iter().flat_map(|&id| &self.model.commands[id].branches);
        branches.flat_map(|it| &it.assignments).any(|it| matches!(it.target, Target::Element(..)))
    }

    fn make_deferred(&mut self) {
        let arguments = [self.address(self.plan.program), self.state, self.scratch];
        self.call(native::make_deferred as *const (), &arguments, I64);
    }

    fn defer(&mut self, target: Value, value: Value) {
        let (scratch, first) = (self.scratch, word(self.plan.schedule.first_deferred));
        let count = self.ins().load(I64, TRUSTED, scratch, word(DEFERRED));
        let offset = self.ins().imul_imm_s(count, 8);
        let address = self.ins().iadd(scratch, offset);
        self.ins().istore32(TRUSTED, target, address, first);
        self.ins().istore32(TRUSTED, value, address, first + 4);
        let count = self.ins().iadd_imm_s(count, 1);
        self.ins().store(TRUSTED, count, scratch, word(DEFERRED));
    }

    /// The word and the bit that say whether an exponential clock is armed.
    fn armed(&self, clock: ClockId) -> (usize, u64) {
        let layout = self.plan.layout;
        let place = layout.places[clock];
        (layout.rates.nodes[place / FAN_OUT].word + ARMED, 1 << (place % FAN_OUT))
    }

    fn reset(&mut self, clock: ClockId) {
        self.set_bits(self.scratch, self.plan.schedule.on_clock[clock].iter().copied());
        let Some(timer) = self.plan.layout.timer(clock) else {
            return self.set_bits(self.state, [self.armed(clock)]);
        };
        let value = self.sample(&self.model.clocks[clock].distribution);
        let now = self.load(F64, NOW);
        let expiry = self.ins().fadd(now, value);
        self.store(timer + SET_AT, now);
        self.store(timer + EXPIRY, expiry);
    }

    fn spend(&mut self, clock: ClockId) {
        if let Some(timer) = self.plan.layout.timer(clock) {
            let past = self.ins().f64const(f64::NEG_INFINITY);
            self.store(timer + EXPIRY, past);
        } else {
            let (word, mask) = self.armed(clock);
            let armed = self.load(I64, word);
            let armed = self.ins().band_imm_s(armed, !mask as i64);
            self.store(word, armed);
        }
        self.set_bits(self.scratch, self.plan.schedule.on_clock[clock].iter().copied());
    }
}
