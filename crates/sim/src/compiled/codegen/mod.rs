//! Machine code for a model, through Cranelift.
//!
//! One function makes whole events: see [`event`]. It holds the code of a small model itself, and
//! calls that of a large one, which like components share: see [`jit`].

mod bounds;
mod command;
mod control;
mod emitter;
mod event;
mod expr;
mod guard;
mod jit;
mod task;

use cranelift_module::ModuleError;
use seldom_model::{Expr, Semantics};

use self::emitter::Emitter;
use self::jit::Jit;
use super::Program;
use super::native::Native;

/// What the code is made from. The code keeps addresses into it.
pub(super) struct Blueprint<'a> {
    semantics: &'a Semantics<'a>,
    program: &'a Program<'a>,
    layout: &'a super::Layout,
    schedule: &'a super::Schedule,
    /// By cell, the bounds of its value if that is always whole.
    cell_bounds: Vec<Option<(f64, f64)>>,
}

/// The function that makes events.
pub(super) fn events(program: &Program) -> Result<Native, Box<ModuleError>> {
    generate(program, |code| code.events())
}

/// A function that puts the value of `expr`, which may read cells, in the place of the importance.
pub(super) fn importance(program: &Program, expr: &Expr) -> Result<Native, Box<ModuleError>> {
    generate(program, |code| code.importance(expr))
}

fn generate(
    program: &Program,
    body: impl FnOnce(&mut Emitter),
) -> Result<Native, Box<ModuleError>> {
    let Program { semantics, layout, schedule, .. } = program;
    let mut plan = Blueprint { semantics, program, layout, schedule, cell_bounds: Vec::new() };
    for cell in &layout.cells.exprs {
        plan.cell_bounds.push(plan.bounds(cell));
    }
    let (module, entry, rows) =
        Jit::new()?.finish(|jit, builder| Emitter::function(builder, jit, &plan, body))?;
    Ok(Native::new(module, entry, rows, program))
}
