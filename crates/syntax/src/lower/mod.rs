//! Type checking, and lowering to the expressions of a model.

mod arrays;
mod declare;
mod definitions;
mod expression;
mod family;
mod functions;
mod measure;
mod names;
mod operators;
mod property;
mod rewards;
mod transition;
mod typed;

use std::rc::Rc;

use rustc_hash::FxHashMap;
use seldom_model::limits::MODEL_SIZE;
use seldom_model::{
    ActionId, Array, Assignment, ClockId, DeclaredReward, ModuleId, Questions, Type, VariableId,
};
use seldom_source::{Diagnostic, Origin, Source};

pub use definitions::in_order;

use crate::{Dialect, Result, Span};

/// What a name stands for.
#[derive(Clone, Debug)]
pub enum Symbol {
    /// A variable with its type and its module.
    Variable(VariableId, Type, Option<ModuleId>),
    /// An array of variables with their type and their module.
    Array(Array, Type, Option<ModuleId>),
    /// A clock with its module.
    Clock(ClockId, ModuleId),
    /// A constant, a formula or a label. The entries of a constant array go by names like `a[0]`.
    Value(Rc<seldom_model::Definition>),
    /// The name of a property that cannot be answered.
    Skipped,
    /// A constant that cannot be used, because the constant of this name has no value.
    Open(Rc<str>),
    /// The global name that a module renaming puts in its place.
    Alias(Rc<str>),
}

/// What the expression in hand is for, which decides what it may use.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Purpose {
    Formula,
    /// `rndeq` is allowed, and so is `broken` unless the value is `conditional`.
    Update {
        conditional: bool,
    },
    Importance,
    Property,
}

/// The names that a text can use, and the room that is left for what it spells out.
pub struct Scope {
    source: Source,
    dialect: Dialect,
    symbols: FxHashMap<String, Symbol>,
    /// Indices of families and renamings, which hide `symbols`.
    locals: FxHashMap<String, Symbol>,
    actions: FxHashMap<String, ActionId>,
    rewards: Vec<DeclaredReward>,
    /// What the properties ask.
    questions: Questions,
    /// The module of each variable of an IOSA model that is being read.
    owners: Vec<Option<ModuleId>>,
    /// The module whose transitions are being read.
    module: Option<ModuleId>,
    purpose: Purpose,
    /// The assignments that `broken` has asked for.
    side_effects: Vec<Assignment>,
    /// The constant without a value that caused the last error.
    lacking: Option<Rc<str>>,
    /// The declared constants without a value.
    open: Vec<(String, Span)>,
    size: usize,
    depth: usize,
}

impl Scope {
    /// A scope without names, for reading `source`.
    pub fn new(source: &Source, dialect: Dialect) -> Self {
        Self {
            source: source.clone(),
            dialect,
            symbols: FxHashMap::default(),
            locals: FxHashMap::default(),
            actions: FxHashMap::default(),
            rewards: Vec::new(),
            questions: Questions::default(),
            owners: Vec::new(),
            module: None,
            purpose: Purpose::Formula,
            side_effects: Vec::new(),
            lacking: None,
            open: Vec::new(),
            size: 0,
            depth: 0,
        }
    }

    /// Says whose transitions are read from now on. They may write only that module's variables
    /// and global ones, and in IOSA they may read no others.
    pub fn enter(&mut self, module: Option<ModuleId>) {
        self.module = module;
    }

    /// The place of `span`.
    pub fn origin(&self, span: Span) -> Origin {
        span.within(&self.source)
    }

    /// An error at `span`.
    pub fn error(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).at(&self.origin(span))
    }

    /// The refusal of something valid at `span`. It is a warning, so a file's other properties stay.
    fn unsupported(&self, span: Span, message: impl Into<String>) -> Diagnostic {
        Diagnostic::warning(message).at(&self.origin(span))
    }

    /// Counts `size` towards [`MODEL_SIZE`], before the memory or time is spent.
    pub fn charge(&mut self, size: usize, span: Span) -> Result<()> {
        self.size = self.size.saturating_add(size);
        if self.size <= MODEL_SIZE {
            return Ok(());
        }
        let message = format!("the model is too large: it is over the limit of {MODEL_SIZE} parts");
        Err(self.error(span, message).with_hint(
            "families, formulas and renamed modules count as often as they are spelt out",
        ))
    }
}

/// Adds to the hint of `error` which copy of a repeated text it is about.
pub fn in_context(error: Diagnostic, context: &str) -> Diagnostic {
    let hint = match error.hint() {
        Some(hint) => format!("{hint} (this is for {context})"),
        None => format!("this is for {context}"),
    };
    error.with_hint(hint)
}
