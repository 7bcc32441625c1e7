//! From text to a checked [`Tree`].

mod failure_modes;
mod grammar;
mod json;
mod kinds;
mod leaf;
mod lexer;
mod numbers;
mod reading;
mod rewrite;
mod spares;
mod structure;
mod warnings;

use std::collections::{BTreeSet, HashMap};

use seldom_source::{Diagnostic, Source, closest};

use crate::deviate::Draws;
use crate::tree::{Element, Id, Kind, Leaf, Tree};
use crate::{Dialect, Result, limits};
use failure_modes::Group;
use grammar::{Body, File};
pub use json::is_json_tree;
use lexer::{Hash, Word};
use numbers::Numbers;
use reading::Reading;
pub(crate) use structure::link;

impl Tree {
    /// Reads and checks a tree, in the `dialect` if one is given and else in that of its keywords.
    ///
    /// `constants` are names and values from the command line: the mission time `T`, and the
    /// tree's parameters. Other names are ignored.
    pub fn read(
        source: &Source,
        constants: &[(String, String)],
        dialect: Option<Dialect>,
        draws: Draws,
    ) -> Result<Self> {
        let read = |file: File| Self::of(&file, source, constants, dialect, draws);
        if source.text().trim_start().starts_with('{') {
            return read(json::Document::parse(source)?.file()?);
        }
        grammar::file(source, Hash::StartsComment).and_then(read).or_else(|error| {
            let has_hash = source.text().contains('#');
            let file =
                has_hash.then(|| grammar::file(source, Hash::StartsName).and_then(read).ok());
            file.flatten().ok_or(error)
        })
    }

    fn of(
        file: &File,
        source: &Source,
        constants: &[(String, String)],
        dialect: Option<Dialect>,
        draws: Draws,
    ) -> Result<Self> {
        let numbers = Numbers::new(&file.parameters, constants, draws)?;
        let names = Names::of(file)?;
        let mut reading = Reading::new(file, dialect);
        let (mut elements, mut sequential, mut groups, mut warnings) =
            (Vec::new(), BTreeSet::new(), Vec::new(), Vec::new());
        let find_all =
            |words: &[Word]| words.iter().map(|it| names.find(it)).collect::<Result<_>>();
        for (name, body) in &file.elements {
            let (kind, inputs) = match body {
                Body::Leaf(attributes) => {
                    let leaf = leaf::read(name, attributes, &numbers, &mut reading, &mut warnings)?;
                    (leaf, Vec::new())
                }
                Body::Group(group) => {
                    let shares = failure_modes::shares(group, &numbers)?;
                    groups.push(Group {
                        id: elements.len(),
                        members: find_all(&group.members)?,
                        shares,
                    });
                    (Kind::Leaf(Leaf::of_chance(0.0)), Vec::new())
                }
                Body::Gate(gate) => {
                    sequential.extend(gate.keyword.is("sand").then_some(elements.len()));
                    let (kind, inputs) = kinds::read(gate, &numbers)?;
                    (kind, find_all(inputs)?)
                }
            };
            elements.push(Element::new(name.text.into(), name.origin(), kind, inputs));
        }
        let mut tree = Self {
            elements,
            top: names.top(file, source)?,
            order: Vec::new(),
            constants: numbers.values,
            dialect: reading.dialect,
            departs_from_ours: false,
            is_at_one_time: false,
            is_uncertain: numbers.is_uncertain,
            warnings,
        };
        rewrite::sequences(&mut tree, &sequential, &mut reading);
        rewrite::inspected_gates(&mut tree);
        structure::link(&mut tree)?;
        failure_modes::common_causes(&mut tree, &groups)?;
        failure_modes::uncovered(&mut tree)?;
        structure::check_negations(&tree)?;
        rewrite::repairs(&mut tree, &mut reading)?;
        spares::find_modules(&mut tree)?;
        rewrite::ageing(&mut tree, &mut reading);
        structure::check_rules(&tree)?;
        let found = warnings::of(&tree);
        tree.warnings.extend(found.into_iter().chain(reading.warnings()));
        tree.departs_from_ours = reading.departs_from_ours();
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
