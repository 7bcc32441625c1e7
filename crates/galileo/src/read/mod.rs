//! From text to a checked [`Tree`].

mod grammar;
mod kinds;
mod leaf;
mod lexer;
mod numbers;
mod spares;
mod structure;
mod warnings;

use std::collections::HashMap;

use seldom_source::{Diagnostic, Source, closest};

use crate::tree::{Element, Id, Kind, Tree};
use crate::{Result, limits};
use grammar::{Body, File};
use lexer::Word;
use numbers::Numbers;

impl Tree {
    /// Reads and checks a tree.
    ///
    /// `constants` are names and values from the command line: the mission time `T`, and the
    /// tree's parameters. Other names are ignored.
    pub fn read(source: &Source, constants: &[(String, String)]) -> Result<Self> {
        let file = grammar::file(source)?;
        let numbers = Numbers::new(&file.parameters, constants)?;
        let names = Names::of(&file)?;
        let mut warnings = Vec::new();
        let mut elements = Vec::new();
        for (name, body) in &file.elements {
            let (kind, inputs) = match body {
                Body::Leaf(attributes) => {
                    (Kind::Leaf(leaf::read(attributes, &numbers, &mut warnings)?), Vec::new())
                }
                Body::Gate(gate) => {
                    let (kind, inputs) = kinds::read(gate, &numbers)?;
                    (kind, inputs.iter().map(|it| names.find(it)).collect::<Result<_>>()?)
                }
            };
            let (name, origin) = (name.text.into(), name.origin());
            let (parents, rules) = (Vec::new(), Vec::new());
            elements.push(Element { name, origin, kind, inputs, parents, rules, module: None });
        }
        let top = names.top(&file, source)?;
        let constants = numbers.values;
        let mut tree = Self { elements, top, order: Vec::new(), constants, warnings };
        structure::link(&mut tree)?;
        spares::find_modules(&mut tree)?;
        structure::check_rules(&tree)?;
        let found = warnings::of(&tree);
        tree.warnings.extend(found);
        Ok(tree)
    }
}

/// The elements by name.
struct Names<'s>(HashMap<&'s str, Id>);

impl<'s> Names<'s> {
    fn of(file: &File<'s>) -> Result<Self> {
        if let Some((name, _)) = file.elements.get(limits::ELEMENTS) {
            let limit = limits::ELEMENTS;
            return Err(name.error(format!("the tree is over the limit of {limit} elements")));
        }
        let mut ids = HashMap::new();
        for (id, (name, _)) in file.elements.iter().enumerate() {
            if let Some(first) = ids.insert(name.text, id) {
                let first = file.elements[first].0.origin();
                return Err(name.error(format!("`{name}` is defined twice")).with_hint(format!(
                    "the first is at {first}; an element is defined once, and can feed many gates"
                )));
            }
        }
        Ok(Self(ids))
    }

    fn find(&self, name: &Word) -> Result<Id> {
        self.0.get(name.text).copied().ok_or_else(|| {
            let hint = match closest(name.text, self.0.keys().copied()) {
                _ if kinds::is_keyword(name) => "is a `;` missing before the last name?".into(),
                Some(meant) => format!("did you mean `{meant}`?"),
                None => format!("define it, as in `\"{name}\" lambda=1e-4;`"),
            };
            name.error(format!("unknown element `{name}`")).with_hint(hint)
        })
    }

    fn top(&self, file: &File, source: &Source) -> Result<Id> {
        match &file.tops[..] {
            [top] => self.find(top),
            [first, second, ..] => Err(second
                .error("the tree has a second `toplevel`")
                .with_hint(format!("the first is at {}", first.origin()))),
            [] => {
                let first = file.elements.first().map(|(name, _)| name);
                let name = first.map_or("System", |name| name.text);
                Err(Diagnostic::error("the tree has no top event")
                    .at(&first.map_or(source.at(0..0), Word::origin))
                    .with_hint(format!("name it, as in `toplevel \"{name}\";`")))
            }
        }
    }
}
