//! Modules as copies of other modules.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;
use seldom_source::Diagnostic;
use seldom_syntax::{Definition, FUNCTIONS, Name, Node, Result, Scope, Span, Symbol, in_context};

use crate::grammar::{Body, Content, File};

/// A module: a body, with the names that it takes in place of the written ones.
pub struct Instance<'a, 's> {
    pub name: &'a Name<'s>,
    pub body: &'a Body<'s>,
    renaming: FxHashMap<&'s str, &'a Name<'s>>,
}

/// The formulas of a model by name, each with its place in an order of definition.
pub struct Formulas<'a, 's>(FxHashMap<&'s str, (usize, &'a Node<'s>)>);

impl<'a, 's> Formulas<'a, 's> {
    pub fn new(order: &[&'a Definition<'s>]) -> Self {
        let formula = |(rank, definition): (usize, &&'a Definition<'s>)| match *definition {
            Definition::Formula(name, value) => Some((name.base, (rank, value))),
            _ => None,
        };
        Self(order.iter().enumerate().filter_map(formula).collect())
    }

    /// The formulas that `body` uses, at any remove, in the order of definition.
    fn used_by(&self, body: &Body<'s>) -> impl Iterator<Item = (&'s str, &'a Node<'s>)> {
        let mut names = Vec::new();
        for variable in &body.variables {
            let nodes = variable.domain.bounds().iter().chain(&variable.initial);
            nodes.for_each(|node| node.collect_names(&mut names));
        }
        for command in &body.commands {
            command.guard.collect_names(&mut names);
            for (weight, updates) in &command.branches {
                let nodes = weight.iter().chain(updates.iter().map(|update| &update.value));
                nodes.for_each(|node| node.collect_names(&mut names));
            }
        }
        let mut used = BTreeSet::new();
        while let Some(name) = names.pop() {
            if let Some(&(rank, value)) = self.0.get(name)
                && used.insert((rank, name))
            {
                value.collect_names(&mut names);
            }
        }
        used.into_iter().map(|(_, name)| (name, self.0[name].1))
    }
}

/// The modules of `file`.
pub fn instances<'a, 's>(file: &'a File<'s>, scope: &mut Scope) -> Result<Vec<Instance<'a, 's>>> {
    let mut contents = FxHashMap::default();
    for (name, content) in &file.modules {
        scope.charge_item(name.base, name.span)?;
        if contents.insert(name.base, content).is_some() {
            return Err(scope.declared_twice(name.base, name.span));
        }
    }
    let instance = |(name, content): &'a (Name<'s>, Content<'s>)| match content {
        Content::Written(body) => Ok(Instance { name, body, renaming: FxHashMap::default() }),
        Content::Renamed(base, pairs) => match contents.get(base.base) {
            Some(Content::Written(body)) => Instance::renamed(name, body, pairs, scope),
            Some(Content::Renamed(original, _)) => Err(scope
                .error(base.span, format!("`{}` is itself a renamed module", base.base))
                .with_hint(format!("rename `{}` instead", original.base))),
            None => Err(scope.unknown("module", base.base, base.span, contents.keys().copied())),
        },
    };
    file.modules.iter().map(instance).collect()
}

impl<'a, 's> Instance<'a, 's> {
    fn renamed(
        name: &'a Name<'s>,
        body: &'a Body<'s>,
        pairs: &'a [[Name<'s>; 2]],
        scope: &Scope,
    ) -> Result<Self> {
        let mut renaming = FxHashMap::default();
        for [old, new] in pairs {
            if renaming.insert(old.base, new).is_some() {
                return Err(scope.error(old.span, format!("`{}` is renamed twice", old.base)));
            }
            if FUNCTIONS.contains(&old.base) && FUNCTIONS.contains(&new.base) {
                return Err(scope.error(old.span, "renaming a function is not supported"));
            }
        }
        match body.variables.iter().find(|variable| !renaming.contains_key(variable.name.base)) {
            Some(kept) => Err(scope
                .error(name.span, format!("the variable `{}` is not renamed", kept.name.base))
                .with_hint("a renamed module needs a new name for each of its variables")),
            None => Ok(Self { name, body, renaming }),
        }
    }

    /// What `name`, written at `span`, is called in this module, and where.
    pub fn rename(&self, name: &'s str, span: Span) -> (&'s str, Span) {
        self.renaming.get(name).map_or((name, span), |new| (new.base, new.span))
    }

    /// Names this module in `error`, if that points into the text of another.
    pub fn with_context(&self, error: Diagnostic) -> Diagnostic {
        if self.renaming.is_empty() {
            return error;
        }
        in_context(error, &format!("the renamed module `{}`", self.name.base))
    }

    /// Makes `scope` read names as this module does. PRISM expands formulas before it renames, so
    /// the names inside a formula change, and its own does not.
    pub fn bind(&self, formulas: &Formulas<'a, 's>, scope: &mut Scope) -> Result<()> {
        if self.renaming.is_empty() {
            return Ok(());
        }
        for (old, new) in &self.renaming {
            scope.bind(old, Symbol::Alias(new.base.into()));
        }
        for (name, value) in formulas.used_by(self.body) {
            let formula = scope.formula(value)?;
            scope.bind(name, formula);
        }
        Ok(())
    }
}
