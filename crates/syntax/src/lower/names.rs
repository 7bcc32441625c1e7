//! The table of names: filling it from a model, looking things up, and emptying it into one.

use std::borrow::Cow;
use std::fmt::Write;
use std::rc::Rc;

use seldom_model::{ActionId, Definition, Expr, Model, ModuleId, Questions, Type};
use seldom_source::{Diagnostic, Source, closest, misspelt_keyword};

use super::{Scope, Symbol};
use crate::limits::ITEM_SIZE;
use crate::{Dialect, Name, Result, Span};

impl Symbol {
    /// A constant or formula.
    pub fn value(kind: Type, value: Expr) -> Self {
        Self::Value(Rc::new(Definition { kind, value }))
    }
}

impl Scope {
    /// The names of `model`, for reading `source`.
    pub fn of(model: &Model, source: &Source, dialect: Dialect) -> Self {
        let mut scope = Self::new(source, dialect);
        let mut add = |name: &str, symbol| scope.symbols.insert(name.to_owned(), symbol);
        for (id, clock) in model.clocks.iter().enumerate() {
            add(&clock.name, Symbol::Clock(id, clock.owner));
        }
        for (id, variable) in model.variables.iter().enumerate() {
            add(&variable.name, Symbol::Variable(id, variable.kind, variable.owner));
        }
        for (name, &array) in &model.arrays {
            let first = &model.variables[array.first];
            add(name, Symbol::Array(array, first.kind, first.owner));
        }
        for (name, definition) in &model.definitions {
            add(name, Symbol::Value(Rc::new(definition.clone())));
        }
        for (name, label) in &model.labels {
            add(&format!("\"{name}\""), Symbol::value(Type::Bool, label.clone()));
        }
        scope.actions = model.actions.iter().cloned().zip(0..).collect();
        scope.rewards = model.rewards.clone();
        scope.questions = Questions::new(model);
        scope
    }

    /// The constants of `model`, and its modules as if they were variables.
    pub(crate) fn of_modules(model: &Model, source: &Source, dialect: Dialect) -> Self {
        let mut scope = Self::of(model, source, dialect);
        scope.symbols.retain(
            |_, symbol| matches!(symbol, Symbol::Value(known) if known.value.constant().is_some()),
        );
        for (id, module) in model.modules.iter().enumerate() {
            scope.symbols.insert(module.name.clone(), Symbol::Variable(id, Type::Real, None));
        }
        scope
    }

    /// Gives `model` the constants, formulas, labels, rewards and actions.
    pub fn export(self, model: &mut Model) {
        model.rewards = self.rewards;
        for (name, symbol) in self.symbols {
            let Symbol::Value(definition) = symbol else { continue };
            let definition = Rc::unwrap_or_clone(definition);
            if name.starts_with('"') {
                model.labels.insert(name.trim_matches('"').to_owned(), definition.value);
            } else {
                model.definitions.insert(name, definition);
            }
        }
        model.actions.resize(model.actions.len().max(self.actions.len()), String::new());
        for (name, id) in self.actions {
            model.actions[id] = name;
        }
    }

    /// The name with its indices worked out.
    pub fn spell<'s>(&mut self, name: &Name<'s>) -> Result<Cow<'s, str>> {
        let mut spelt = Cow::Borrowed(name.base);
        for node in &name.indices {
            let index = self.integer(node)?;
            if index < 0 {
                return Err(self
                    .error(node.span, format!("the index of `{}` is {index}", name.base))
                    .with_hint("indices are not negative; `if` can set the first member apart"));
            }
            let _ = write!(spelt.to_mut(), "_{index}");
        }
        Ok(spelt)
    }

    /// Counts something called `name` towards the size of the model.
    pub fn charge_item(&mut self, name: &str, span: Span) -> Result<()> {
        self.charge(ITEM_SIZE + name.len() / 16, span)
    }

    /// Adds a global name, which must be new.
    pub fn declare(&mut self, name: &str, span: Span, symbol: Symbol) -> Result<()> {
        self.charge_item(name, span)?;
        match (&symbol, self.dialect) {
            (&Symbol::Variable(id, _, owner), Dialect::Iosa) => self.owners.resize(id + 1, owner),
            (&Symbol::Array(array, _, owner), _) => self.owners.resize(array.entries().end, owner),
            _ => {}
        }
        if self.symbols.insert(name.to_owned(), symbol).is_some() {
            return Err(self.declared_twice(name, span));
        }
        Ok(())
    }

    /// The error that `name` is taken.
    pub fn declared_twice(&self, name: &str, span: Span) -> Diagnostic {
        let hint = if self.locals.is_empty() || self.dialect == Dialect::Prism {
            "names are global, so each needs to be different"
        } else {
            "in a family, give the name an index, as in `x{i}`"
        };
        self.error(span, format!("`{name}` is declared twice")).with_hint(hint)
    }

    /// Lets `name` stand for `symbol`, whatever it means globally, until [`Scope::unbind_all`].
    pub fn bind(&mut self, name: &str, symbol: Symbol) {
        self.locals.insert(name.to_owned(), symbol);
    }

    /// Undoes every [`Scope::bind`].
    pub fn unbind_all(&mut self) {
        self.locals = Default::default();
    }

    /// Whether `name` is declared.
    pub fn knows(&self, name: &str) -> bool {
        self.symbols.contains_key(name)
    }

    /// What `name` stands for; never an alias or an open constant.
    pub(super) fn find(&mut self, name: &str, span: Span) -> Result<Symbol> {
        let (name, found) = match self.locals.get(name) {
            Some(Symbol::Alias(other)) => (&**other, self.symbols.get(&**other)),
            local => (name, local.or_else(|| self.symbols.get(name))),
        };
        match found {
            Some(Symbol::Open(constant)) => {
                self.lacking = Some(constant.clone());
                Err(self.error(span, format!("the constant `{constant}` has no value")))
            }
            Some(Symbol::Skipped) => {
                Err(self
                    .unsupported(span, format!("it needs the property {name}, which is skipped")))
            }
            Some(symbol) => Ok(symbol.clone()),
            None => Err(self.unknown_name(name, span)),
        }
    }

    fn unknown_name(&self, name: &str, span: Span) -> Diagnostic {
        if self.knows(&format!("{name}[0]")) {
            return self.not_a_value(name, span);
        }
        let known = self.symbols.keys().chain(self.locals.keys()).map(String::as_str);
        self.unknown(if name.starts_with('"') { "label" } else { "name" }, name, span, known)
    }

    pub(super) fn not_a_value(&self, array: &str, span: Span) -> Diagnostic {
        self.error(span, format!("`{array}` is an array, but a single value is needed"))
            .with_hint(format!("name an entry, as in `{array}[0]`"))
    }

    /// The error that there is no `what` called `name`, with the likeliest of the `known` names.
    pub fn unknown<'a>(
        &self,
        what: &str,
        name: &str,
        span: Span,
        known: impl IntoIterator<Item = &'a str>,
    ) -> Diagnostic {
        /// Comparing two names takes the product of their lengths.
        const LONGEST_COMPARED: usize = 64;
        let error = self.error(span, format!("unknown {what} `{name}`"));
        let meant = match what {
            _ if name.len() > LONGEST_COMPARED => None,
            "function" => misspelt_keyword(name, known),
            _ => closest(name, known),
        };
        match meant {
            Some(meant) => error.with_hint(format!("did you mean `{meant}`?")),
            None => error,
        }
    }

    /// Refuses what belongs to another module than the one in hand.
    pub(super) fn own(&self, name: &str, owner: Option<ModuleId>, span: Span) -> Result<()> {
        if self.module.zip(owner).is_none_or(|(module, owner)| module == owner) {
            return Ok(());
        }
        Err(self.error(span, format!("`{name}` belongs to another module")).with_hint(
            match self.dialect {
                Dialect::Iosa => {
                    "a module reads and writes only its own variables and clocks; \
                     modules tell each other things through actions"
                }
                Dialect::Prism => "a module writes only its own variables and global ones",
            },
        ))
    }

    /// Refuses the formula `name` if its `value` reads a variable of another IOSA module.
    pub(super) fn own_formula(&self, name: &str, value: &Expr, span: Span) -> Result<()> {
        let foreign = |id| self.owners.get(id).is_some_and(|&owner| owner != self.module);
        if self.module.is_some() && value.variables().into_iter().any(foreign) {
            return Err(self
                .error(span, format!("`{name}` reads a variable of another module"))
                .with_hint("a module reads only its own variables; a property can read all"));
        }
        Ok(())
    }

    /// The action called `name`, which is added if it is new.
    pub fn action(&mut self, name: &str, span: Span) -> Result<ActionId> {
        if let Some(&action) = self.actions.get(name) {
            return Ok(action);
        }
        self.charge_item(name, span)?;
        self.actions.insert(name.to_owned(), self.actions.len());
        Ok(self.actions.len() - 1)
    }
}
