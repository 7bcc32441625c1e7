//! Turning functions into machine code, with one piece of code for all that are alike.
//!
//! The members of a *family*, such as the functions that fire each channel, mostly differ only in
//! their constants and offsets. Those of one *shape* share their code, which reads what differs from
//! a *row* of data. So the time to compile, and the code in the caches, do not grow with the number
//! of like components.

use cranelift_codegen::Context;
use cranelift_codegen::cursor::{Cursor, FuncCursor};
use cranelift_codegen::ir::immediates::Ieee64;
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{
    AbiParam, Function, Inst, InstBuilder, InstructionData, MemFlagsData, Value,
};
use cranelift_frontend::{FunctionBuilder, FunctionBuilderContext};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{FuncId, Module, ModuleError, default_libcall_names};
use rustc_hash::FxHashMap;

use crate::compiled::native::Rows;

/// Rows never change, and their words of 64 bits need not be aligned.
pub(super) const CONSTANT: MemFlagsData =
    MemFlagsData::new().with_notrap().with_readonly().with_can_move();

/// The place of a function's last parameter. Before it come the addresses of the state, the scratch
/// memory and the variates.
pub(super) const ROW: usize = 3;

pub(super) struct Jit {
    pub module: JITModule,
    families: Vec<Rows>,
    /// The family and the offset of each row, with its code.
    links: Vec<(usize, usize, FuncId)>,
    error: Option<Box<ModuleError>>,
}

/// A function without its constants and offsets.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct Shape {
    instructions: Vec<InstructionData>,
    /// Their blocks, operands, types and targets.
    links: Vec<u32>,
}

/// The members of one shape.
struct Group {
    /// The first of them.
    function: Function,
    members: Vec<usize>,
    /// The constants of one member after the other.
    constants: Vec<i64>,
}

/// A field of the rows of a group: by how much a constant of each member exceeds that of the first.
struct Column {
    offset: usize,
    is_narrow: bool,
}

impl Jit {
    pub fn new() -> Result<Self, Box<ModuleError>> {
        let verify = if cfg!(debug_assertions) { "true" } else { "false" };
        let flags = [("opt_level", "speed"), ("enable_verifier", verify), ("unwind_info", "false")];
        let module = JITModule::new(JITBuilder::with_flags(&flags, default_libcall_names())?);
        Ok(Self { module, families: Vec::new(), links: Vec::new(), error: None })
    }

    /// Compiles `body`, and gives its code with all that this needs.
    pub fn finish(
        mut self,
        body: impl FnOnce(&mut Self, FunctionBuilder),
    ) -> Result<(JITModule, FuncId, Vec<Rows>), Box<ModuleError>> {
        let mut function = Function::new();
        self.emit(&mut function, &mut FunctionBuilderContext::new(), body);
        let entry = self.define(function)?;
        self.error.map_or(Ok(()), Err)?;
        self.module.finalize_definitions()?;
        for (family, offset, code) in self.links {
            let address = self.module.get_finalized_function(code).expose_provenance();
            self.families[family][offset..][..8].copy_from_slice(&address.to_ne_bytes());
        }
        Ok((self.module, entry, self.families))
    }

    /// Compiles `count` functions, and gives their rows.
    pub fn family(
        &mut self,
        count: usize,
        member: impl Fn(&mut Self, FunctionBuilder, usize),
    ) -> &[u8] {
        let (mut function, mut context) = (Function::new(), FunctionBuilderContext::new());
        let (mut shape, mut constants) = (Shape::default(), Vec::new());
        let (mut groups, mut known) = (Vec::<Group>::new(), FxHashMap::<Shape, usize>::default());
        for number in 0..count {
            self.emit(&mut function, &mut context, |jit, builder| member(jit, builder, number));
            shape.read(&function, &mut constants);
            let group = known.get(&shape).copied().unwrap_or_else(|| {
                known.insert(shape.clone(), groups.len());
                let function = function.clone();
                groups.push(Group { function, members: Vec::new(), constants: Vec::new() });
                groups.len() - 1
            });
            groups[group].members.push(number);
            groups[group].constants.append(&mut constants);
        }
        let mut rows = vec![0; 4 * count];
        for mut group in groups {
            let first = rows.len();
            let width = group.generalise(&mut rows);
            let code = self.define(group.function).map_err(|error| self.error = Some(error));
            for (number, offset) in group.members.into_iter().zip((first..).step_by(width)) {
                rows[4 * number..][..4].copy_from_slice(&(offset as u32).to_ne_bytes());
                self.links.extend(code.map(|code| (self.families.len(), offset, code)));
            }
        }
        self.families.push(rows.into());
        &self.families[self.families.len() - 1]
    }

    fn emit(
        &mut self,
        function: &mut Function,
        context: &mut FunctionBuilderContext,
        body: impl FnOnce(&mut Self, FunctionBuilder),
    ) {
        function.clear();
        function.signature.call_conv = self.module.target_config().default_call_conv;
        function.signature.params.extend([AbiParam::new(I64); ROW + 1]);
        function.signature.returns.push(AbiParam::new(I64));
        body(self, FunctionBuilder::new(function, context));
    }

    fn define(&mut self, function: Function) -> Result<FuncId, Box<ModuleError>> {
        let id = self.module.declare_anonymous_function(&function.signature)?;
        self.module.define_function(id, &mut Context::for_function(function))?;
        Ok(id)
    }
}

/// Takes the constant or the offset out of an instruction that has one.
fn take_constant(instruction: &mut InstructionData) -> Option<i64> {
    use std::mem::replace;
    match instruction {
        InstructionData::UnaryImm { imm, .. } => Some(replace(imm, 0.into()).bits()),
        InstructionData::UnaryIeee64 { imm, .. } => {
            Some(replace(imm, Ieee64::with_bits(0)).bits() as i64)
        }
        InstructionData::Load { offset, .. } | InstructionData::Store { offset, .. } => {
            Some(replace(offset, 0.into()).into())
        }
        _ => None,
    }
}

impl Shape {
    /// Becomes the shape of `function`, and lists its `constants`.
    fn read(&mut self, function: &Function, constants: &mut Vec<i64>) {
        let (Self { instructions, links }, dfg) = (self, &function.dfg);
        instructions.clear();
        links.clear();
        for block in function.layout.blocks() {
            links.push(block.as_u32());
            for inst in function.layout.block_insts(block) {
                let mut data = dfg.insts[inst];
                constants.extend(take_constant(&mut data));
                instructions.push(data);
                links.extend(dfg.inst_args(inst).iter().map(|value| value.as_u32()));
                for &result in dfg.inst_results(inst) {
                    links.extend([result.as_u32(), dfg.value_type(result).index() as u32]);
                }
                for target in data.branch_destination(&dfg.jump_tables, &dfg.exception_tables) {
                    links.push(target.block(&dfg.value_lists).as_u32());
                    let passed = target.args(&dfg.value_lists).filter_map(|it| it.as_value());
                    links.extend(passed.map(Value::as_u32));
                }
            }
        }
    }
}

impl Group {
    /// Makes its function serve all members, adds their `rows`, and gives the size of one.
    fn generalise(&mut self, rows: &mut Vec<u8>) -> usize {
        let (layout, dfg) = (&self.function.layout, &self.function.dfg);
        let all = layout.blocks().flat_map(|block| layout.block_insts(block));
        let sites: Vec<Inst> =
            all.filter(|&inst| take_constant(&mut { dfg.insts[inst] }).is_some()).collect();
        let (mut columns, mut width) = (FxHashMap::<Vec<i64>, Column>::default(), 8);
        for (place, &site) in sites.iter().enumerate() {
            let values = self.constants[place..].iter().step_by(sites.len());
            let excess: Vec<i64> =
                values.map(|it| it.wrapping_sub(self.constants[place])).collect();
            if excess.iter().any(|&it| it != 0) {
                let is_narrow = excess.iter().all(|&it| i32::try_from(it).is_ok());
                let column = columns.entry(excess).or_insert_with(|| {
                    let size = if is_narrow { 4 } else { 8 };
                    width += size;
                    Column { offset: width - size, is_narrow }
                });
                column.add_to(&mut self.function, site, self.constants[place]);
            }
        }
        let first = rows.len();
        rows.resize(first + width * self.members.len(), 0);
        for (excess, column) in columns {
            for (row, value) in rows[first..].chunks_exact_mut(width).zip(excess) {
                let (narrow, wide) = ((value as i32).to_ne_bytes(), value.to_ne_bytes());
                let bytes: &[u8] = if column.is_narrow { &narrow } else { &wide };
                row[column.offset..][..bytes.len()].copy_from_slice(bytes);
            }
        }
        width
    }
}

impl Column {
    /// Adds this field of the row to the `constant` of the instruction `site`.
    fn add_to(&self, function: &mut Function, site: Inst, constant: i64) {
        let Some(entry) = function.layout.entry_block() else { return };
        let (row, offset) = (function.dfg.block_params(entry)[ROW], self.offset as i32);
        let mut code = FuncCursor::new(function).at_inst(site);
        let excess = if self.is_narrow {
            code.ins().sload32(CONSTANT, row, offset)
        } else {
            code.ins().load(I64, CONSTANT, row, offset)
        };
        if let Some(&base) = code.func.dfg.inst_args(site).last() {
            let address = code.ins().iadd(base, excess);
            if let [.., base] = code.func.dfg.inst_args_mut(site) {
                *base = address;
            }
            return;
        }
        let constant = code.ins().iconst(I64, constant);
        let kind = code.func.dfg.ctrl_typevar(site);
        let is_real = matches!(code.func.dfg.insts[site], InstructionData::UnaryIeee64 { .. });
        if kind == I64 {
            code.func.replace(site).iadd(excess, constant);
            return;
        }
        let bits = code.ins().iadd(excess, constant);
        if is_real {
            code.func.replace(site).bitcast(F64, MemFlagsData::new(), bits);
        } else {
            code.func.replace(site).ireduce(kind, bits);
        }
    }
}
