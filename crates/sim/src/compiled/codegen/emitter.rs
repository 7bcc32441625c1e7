//! The small pieces that all generated functions are made of.

use std::collections::BTreeMap;

use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{AbiParam, Block, InstBuilder, MemFlagsData, Signature, Type, Value};
use cranelift_frontend::{FuncInstBuilder, FunctionBuilder};
use cranelift_module::Module;
use seldom_model::{Distribution, Model, VariableId};

use super::Blueprint;
use super::jit::{Jit, ROW};
use crate::compiled::fault_site::FaultSite;
use crate::compiled::layout::{CHUNK, Control, VARIABLES, VERSION};
use crate::compiled::native;
use crate::compiled::scratch::RANDOM;
use crate::compiled::variates::LEFT;

/// All addresses are valid and aligned; see [`crate::compiled::native`].
pub(super) const TRUSTED: MemFlagsData = MemFlagsData::trusted();

/// One function under construction.
pub(super) struct Emitter<'f, 'p> {
    pub builder: FunctionBuilder<'f>,
    pub jit: &'f mut Jit,
    pub plan: &'p Blueprint<'p>,
    pub model: &'p Model,
    pub state: Value,
    pub scratch: Value,
    variates: Value,
    /// The last parameter.
    pub argument: Value,
    /// What a failed check reports.
    pub site: FaultSite,
    exits: BTreeMap<FaultSite, Block>,
}

/// What emits the member of a family with a given number.
pub(super) type Member<'a, 'p> = &'a dyn Fn(&mut Emitter<'_, 'p>, usize);

/// The offset of a word.
pub(super) fn word(index: usize) -> i32 {
    8 * index as i32
}

/// The offset of a variable in a state.
pub(super) fn variable(id: VariableId) -> i32 {
    word(VARIABLES) + 4 * id as i32
}

impl<'f, 'p> Emitter<'f, 'p> {
    /// Builds a function that does `body` and returns success, with the exits for failed checks.
    pub fn function(
        mut builder: FunctionBuilder<'f>,
        jit: &'f mut Jit,
        plan: &'p Blueprint<'p>,
        body: impl FnOnce(&mut Self),
    ) {
        let entry = builder.create_block();
        builder.append_block_params_for_function_params(entry);
        builder.switch_to_block(entry);
        let [state, scratch, variates, argument] =
            [0, 1, 2, ROW].map(|index| builder.block_params(entry)[index]);
        let model = plan.semantics.model();
        let mut code = Self {
            builder,
            plan,
            model,
            state,
            scratch,
            variates,
            argument,
            jit,
            site: FaultSite::Observer,
            exits: BTreeMap::new(),
        };
        body(&mut code);
        code.leave(0);
        for (site, block) in std::mem::take(&mut code.exits) {
            code.builder.switch_to_block(block);
            code.builder.set_cold_block(block);
            code.leave(site.status());
        }
        code.builder.seal_all_blocks();
        code.builder.finalize(code.jit.module.target_config());
    }

    fn leave(&mut self, status: u64) {
        let status = self.int(status as i64);
        self.ins().return_(&[status]);
    }

    pub fn ins(&mut self) -> FuncInstBuilder<'_, 'f> {
        self.builder.ins()
    }

    pub fn int(&mut self, value: i64) -> Value {
        self.ins().iconst(I64, value)
    }

    /// The address of something that outlives the code.
    pub fn address<T: ?Sized>(&mut self, of: &T) -> Value {
        self.int(std::ptr::from_ref(of).expose_provenance() as i64)
    }

    /// The address of a variable of the state.
    pub fn address_of_variable(&mut self, id: VariableId) -> Value {
        let state = self.state;
        self.ins().iadd_imm_s(state, i64::from(variable(id)))
    }

    /// A word of the state.
    pub fn load(&mut self, kind: Type, index: usize) -> Value {
        let state = self.state;
        self.ins().load(kind, TRUSTED, state, word(index))
    }

    /// Writes a word of the state. Past the header, it must be stamped in the same event.
    pub fn store(&mut self, index: usize, value: Value) {
        let state = self.state;
        self.ins().store(TRUSTED, value, state, word(index));
    }

    /// Notes that `count` words from `first` on, at most a chunk, may have changed.
    pub fn stamp(&mut self, first: usize, count: usize) {
        let Some(first_stamp) = self.plan.layout.first_stamp else { return };
        assert!(count <= CHUNK);
        let version = self.load(I64, VERSION);
        // Both ends even where they share a chunk, so that like functions keep one shape.
        for end in [first, first + count - 1].into_iter().take(count) {
            self.store(first_stamp + end / CHUNK, version);
        }
    }

    /// A word of the scratch memory.
    pub fn get(&mut self, kind: Type, index: usize) -> Value {
        let scratch = self.scratch;
        self.ins().load(kind, TRUSTED, scratch, word(index))
    }

    /// Writes a word of the scratch memory.
    pub fn put(&mut self, index: usize, value: Value) {
        let scratch = self.scratch;
        self.ins().store(TRUSTED, value, scratch, word(index));
    }

    /// The word `first + index` of the memory at `base`.
    pub fn entry(&mut self, kind: Type, base: Value, first: usize, index: Value) -> Value {
        let offset = self.ins().ishl_imm_u(index, 3);
        let address = self.ins().iadd(base, offset);
        self.ins().load(kind, TRUSTED, address, word(first))
    }

    /// Sets bits in words of the memory at `base`.
    pub fn set_bits(&mut self, base: Value, bits: impl IntoIterator<Item = (usize, u64)>) {
        for (index, mask) in bits {
            let old = self.ins().load(I64, TRUSTED, base, word(index));
            let mask = self.int(mask as i64);
            let new = self.ins().bor(old, mask);
            self.ins().store(TRUSTED, new, base, word(index));
        }
    }

    /// Calls a function of [`crate::compiled::native`].
    pub fn call(&mut self, function: *const (), arguments: &[Value], result: Type) -> Value {
        let callee = self.int(function.expose_provenance() as i64);
        self.call_address(callee, arguments, result)
    }

    /// Calls a generated function, and gives up if that does.
    pub fn call_generated(&mut self, function: Value, argument: Value) {
        let arguments = [self.state, self.scratch, self.variates, argument];
        let status = self.call_address(function, &arguments, I64);
        self.give_up_if(status, |_| status);
    }

    fn call_address(&mut self, callee: Value, arguments: &[Value], result: Type) -> Value {
        let mut signature = Signature::new(self.builder.func.signature.call_conv);
        signature
            .params
            .extend(arguments.iter().map(|&argument| AbiParam::new(self.type_of(argument))));
        signature.returns.push(AbiParam::new(result));
        let signature = self.builder.import_signature(signature);
        let call = self.ins().call_indirect(signature, callee, arguments);
        self.builder.inst_results(call)[0]
    }

    /// A fresh value of `law`, which must outlive the code.
    pub fn sample(&mut self, law: &Distribution) -> Value {
        let Some((law, buffer)) = self.plan.program.variates.find(law) else {
            let is_forcible = self.plan.layout.control == Control::Forced;
            let sample = if is_forcible { native::sample_without_atom } else { native::sample };
            let arguments = [self.address(law), self.get(I64, RANDOM)];
            return self.call(sample as *const (), &arguments, F64);
        };
        let (variates, [empty, ready]) =
            (self.variates, [(); 2].map(|()| self.builder.create_block()));
        let left = self.builder.append_block_param(ready, I64);
        let found = self.ins().load(I64, TRUSTED, variates, word(buffer + LEFT));
        self.ins().brif(found, ready, &[found.into()], empty, &[]);
        self.builder.switch_to_block(empty);
        self.builder.set_cold_block(empty);
        let place = self.ins().iadd_imm_s(variates, i64::from(word(buffer)));
        let arguments = [self.address(law), self.get(I64, RANDOM), place];
        let drawn = self.call(native::refill as *const (), &arguments, I64);
        self.ins().jump(ready, &[drawn.into()]);
        self.builder.switch_to_block(ready);
        let fewer = self.ins().iadd_imm_s(left, -1);
        self.ins().store(TRUSTED, fewer, variates, word(buffer + LEFT));
        self.entry(F64, variates, buffer + LEFT, left)
    }

    pub fn type_of(&self, value: Value) -> Type {
        self.builder.func.dfg.value_type(value)
    }

    /// One of two values, with no branch: Cranelift would choose between floats by jumping.
    pub fn select(&mut self, condition: Value, then: Value, otherwise: Value) -> Value {
        if self.type_of(then) != F64 {
            return self.ins().select(condition, then, otherwise);
        }
        let [then, otherwise] =
            [then, otherwise].map(|value| self.ins().bitcast(I64, MemFlagsData::new(), value));
        let chosen = self.ins().select(condition, then, otherwise);
        self.ins().bitcast(F64, MemFlagsData::new(), chosen)
    }

    /// The block that gives up with the present fault site.
    pub fn exit(&mut self) -> Block {
        *self.exits.entry(self.site).or_insert_with(|| self.builder.create_block())
    }

    /// Gives up unless `condition` holds.
    pub fn require(&mut self, condition: Value) {
        let exit = self.exit();
        self.jump_unless(condition, exit);
    }

    /// Gives up with a `status` if `condition` holds.
    pub fn give_up_if(&mut self, condition: Value, status: impl FnOnce(&mut Self) -> Value) {
        let [failed, next] = [(); 2].map(|()| self.builder.create_block());
        self.ins().brif(condition, failed, &[], next, &[]);
        self.builder.switch_to_block(failed);
        self.builder.set_cold_block(failed);
        let status = status(self);
        self.ins().return_(&[status]);
        self.builder.switch_to_block(next);
    }
}
