//! Branches and loops.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I32, I64};
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, Type, Value};

use super::emitter::{Emitter, Member, TRUSTED, word};
use super::jit::CONSTANT;
use crate::compiled::scratch::BitTree;

/// Up to so many alternatives stand in the code that chooses among them, with their constants
/// folded in. More are a family: a call costs less than the mispredicted jumps to many copies.
const FEW_MEMBERS: usize = 8;

impl<'p> Emitter<'_, 'p> {
    /// Jumps to `target` if `condition` holds, and else goes on.
    pub fn jump_if(&mut self, condition: Value, target: Block) {
        let next = self.builder.create_block();
        self.ins().brif(condition, target, &[], next, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on if `condition` holds, and else jumps to `target`.
    pub fn jump_unless(&mut self, condition: Value, target: Block) {
        let next = self.builder.create_block();
        self.ins().brif(condition, next, &[], target, &[]);
        self.builder.switch_to_block(next);
    }

    /// Goes on in `block`, where other jumps may lead too.
    pub fn continue_in(&mut self, block: Block) {
        self.ins().jump(block, &[]);
        self.builder.switch_to_block(block);
    }

    /// Evaluates one of two arms of the same type, and only that one.
    pub fn either(
        &mut self,
        condition: Value,
        kind: Type,
        mut arm: impl FnMut(&mut Self, bool) -> Value,
    ) -> Value {
        let [then, otherwise, join] = [(); 3].map(|()| self.builder.create_block());
        let result = self.builder.append_block_param(join, kind);
        self.ins().brif(condition, then, &[], otherwise, &[]);
        for (block, holds) in [(then, true), (otherwise, false)] {
            self.builder.switch_to_block(block);
            let value = arm(self, holds);
            self.ins().jump(join, &[value.into()]);
        }
        self.builder.switch_to_block(join);
        result
    }

    /// Does the member at `index`, which is below `count`.
    pub fn dispatch(&mut self, index: Value, count: usize, member: Member<'_, 'p>) {
        if count > FEW_MEMBERS {
            return self.call_member(index, count, member);
        } else if count <= 1 {
            return (0..count).for_each(|only| member(self, only));
        }
        let blocks: Vec<Block> = (0..=count).map(|_| self.builder.create_block()).collect();
        if count == 2 {
            self.ins().brif(index, blocks[1], &[], blocks[0], &[]);
        } else {
            let dfg = &mut self.builder.func.dfg;
            let calls: Vec<_> = blocks[..count].iter().map(|&it| dfg.block_call(it, &[])).collect();
            let table = JumpTableData::new(calls[count - 1], &calls[..count - 1]);
            let (table, index) =
                (self.builder.create_jump_table(table), self.ins().ireduce(I32, index));
            self.ins().br_table(index, table);
        }
        for number in 0..count {
            self.builder.switch_to_block(blocks[number]);
            member(self, number);
            self.ins().jump(blocks[count], &[]);
        }
        self.builder.switch_to_block(blocks[count]);
    }

    /// Does all `count` members in turn.
    pub fn each(&mut self, count: usize, member: Member<'_, 'p>) {
        if count <= FEW_MEMBERS {
            return (0..count).for_each(|number| member(self, number));
        }
        let [again, done] = [(); 2].map(|()| self.builder.create_block());
        let (index, zero) = (self.builder.append_block_param(again, I64), self.int(0));
        self.ins().jump(again, &[zero.into()]);
        self.builder.switch_to_block(again);
        self.call_member(index, count, member);
        let next = self.ins().iadd_imm_s(index, 1);
        let more = self.ins().icmp_imm_u(IntCC::UnsignedLessThan, next, count as i64);
        self.ins().brif(more, again, &[next.into()], done, &[]);
        self.builder.switch_to_block(done);
    }

    fn call_member(&mut self, index: Value, count: usize, member: Member<'_, 'p>) {
        let plan = self.plan;
        let rows = self.jit.family(count, |jit, builder, number| {
            Emitter::function(builder, jit, plan, |code| member(code, number))
        });
        let rows = rows.as_ptr().expose_provenance();
        let (rows, place) = (self.int(rows as i64), self.ins().ishl_imm_u(index, 2));
        let entry = self.ins().iadd(rows, place);
        let offset = self.ins().uload32(TRUSTED, entry, 0);
        let row = self.ins().iadd(rows, offset);
        let function = self.ins().load(I64, CONSTANT, row, 0);
        self.call_generated(function, row);
    }

    /// Takes the least number out of `set`, or jumps to `empty`.
    pub fn take_least(&mut self, set: &BitTree, empty: Block) -> Value {
        let (mut number, mut path) = (self.int(0), Vec::new());
        for &first in &set.levels {
            let (scratch, offset) = (self.scratch, self.ins().ishl_imm_u(number, 3));
            let address = self.ins().iadd(scratch, offset);
            let bits = self.ins().load(I64, TRUSTED, address, word(first));
            if path.is_empty() {
                self.jump_unless(bits, empty);
            }
            let (above, least) = (self.ins().ishl_imm_u(number, 6), self.ins().ctz(bits));
            number = self.ins().iadd(above, least);
            path.push((address, first, bits));
        }
        let mut left_below = None;
        for (address, first, bits) in path.into_iter().rev() {
            let less = self.ins().iadd_imm_s(bits, -1);
            let cleared = self.ins().band(bits, less);
            let left = left_below.map_or(cleared, |below| self.select(below, bits, cleared));
            self.ins().store(TRUSTED, left, address, word(first));
            left_below = Some(left);
        }
        number
    }
}
