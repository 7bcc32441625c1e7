//! Fault trees in the Open-PSA Model Exchange Format.
//!
//! The format gives each basic event a probability as a formula of time, and no life. So the tree
//! that is read holds the probabilities at the mission time, and answers for that time alone.

mod common_causes;
mod expressions;
mod formulas;
mod names;
mod periodic_test;
mod xml;

use std::collections::{BTreeMap, HashSet};
use std::path::Path;

use seldom_source::{Diagnostic, Source};

use self::expressions::{Evaluator, Parameter, number};
use self::names::{Definition, Definitions, Names};
use self::xml::Tag;
use crate::tree::{Element, Gate, Id, Kind, Leaf, MISSION};
use crate::{Dialect, Draws, Result, Tree, limits, read};

/// The mission time unless one is given: the hours of a year.
const YEAR: f64 = 8760.0;

impl Tree {
    /// Reads the tree that these `files` define together, and adds to them those that they include.
    ///
    /// `constants` may set the mission time `T`, parameters and house events. The `top` is needed
    /// if several gates feed no other.
    pub fn read_open_psa(
        files: &mut Vec<Source>,
        constants: &[(String, String)],
        top: Option<&str>,
        draws: Draws,
    ) -> Result<Self> {
        let roots = parse_all(files)?;
        let mut definitions = Definitions::default();
        roots.iter().try_for_each(|root| definitions.add(root, "", false))?;
        let Definitions { events, parameters, groups } = &definitions;
        let mut constants = given(constants, &definitions)?;
        let known = |it: &Definition| {
            constants.get(&it.name).map_or(Parameter::New, |&it| Parameter::Known(it))
        };
        let evaluator = Evaluator {
            names: parameters,
            parameters: parameters.all.iter().map(known).collect(),
            mission: constants.get(MISSION).copied().unwrap_or(YEAR),
            depth: 0,
            draws,
            is_uncertain: false,
            warnings: Vec::new(),
        };
        let mut builder = Builder { events, evaluator, elements: Vec::new() };
        for Definition { tag, name, .. } in &events.all {
            builder.add(tag, name.clone(), Kind::Gate(Gate::Or), Vec::new())?;
        }
        (0..events.all.len()).try_for_each(|id| builder.define(id, &constants))?;
        for &(group, first) in groups {
            builder.add_group(group, first, &events.all[first].scope)?;
        }
        constants.entry(MISSION.into()).or_insert(YEAR);
        let mut tree = Self {
            elements: builder.elements,
            top: 0,
            order: Vec::new(),
            constants,
            dialect: Dialect::Seldom,
            departs_from_ours: false,
            is_at_one_time: true,
            is_uncertain: builder.evaluator.is_uncertain,
            warnings: builder.evaluator.warnings,
        };
        // The order begins with the top, which is found from the links.
        if !tree.elements.is_empty() {
            read::link(&mut tree)?;
        }
        tree.top = match top {
            Some(name) => events.get(name, "").ok_or_else(|| events.unknown(name))?,
            None => only_top(&tree, events)?,
        };
        read::link(&mut tree)?;
        Ok(tree)
    }
}

/// The outermost element of each file. One that is included is read once, however often it is named.
fn parse_all(files: &mut Vec<Source>) -> Result<Vec<Tag>> {
    let place = |path: &Path| path.canonicalize().unwrap_or_else(|_| path.into());
    let mut seen = HashSet::<_>::from_iter(files.iter().map(|file| place(Path::new(file.name()))));
    let mut roots = Vec::new();
    while let Some(file) = files.get(roots.len()).cloned() {
        let root = Tag::parse(&file)?;
        if root.kind != "opsa-mef" {
            let message = format!(
                "the outermost element of an Open-PSA file is `opsa-mef`, not `{}`",
                root.kind
            );
            return Err(root.error(message));
        }
        let mut open = vec![&root];
        while let Some(tag) = open.pop() {
            open.extend(tag.children.iter().rev());
            if tag.kind == "include" {
                let path = Path::new(file.name()).with_file_name(tag.need("file")?);
                if !path.is_file() {
                    return Err(tag.error(format!("there is no file {}", path.display())));
                } else if seen.insert(place(&path)) {
                    files.push(Source::read(&path)?);
                }
            }
        }
        roots.push(root);
    }
    Ok(roots)
}

/// Those of the `constants` that name the mission time, a parameter or a house event.
fn given(
    constants: &[(String, String)],
    definitions: &Definitions,
) -> Result<BTreeMap<String, f64>> {
    let houses = definitions.events.all.iter().filter(|it| it.tag.kind == "define-house-event");
    let names =
        HashSet::<&str>::from_iter(houses.chain(&definitions.parameters.all).map(|it| &*it.name));
    let mut values = BTreeMap::new();
    for (name, text) in
        constants.iter().filter(|(name, _)| name == MISSION || names.contains(&**name))
    {
        let value = number(text).filter(|&it| name != MISSION || it >= 0.0);
        let refusal = || {
            Diagnostic::error(format!("`{name}` cannot be `{text}`")).with_hint(
                "a parameter is a number, a house event is true or false, and `T` is at least 0",
            )
        };
        values.insert(name.clone(), value.ok_or_else(refusal)?);
    }
    Ok(values)
}

/// The gate that feeds no other.
fn only_top(tree: &Tree, events: &Names) -> Result<Id> {
    const SHOWN: usize = 12;
    let is_top = |&id: &Id| events.all[id].tag.kind == "define-gate" && tree[id].parents.is_empty();
    match Vec::from_iter((0..events.all.len()).filter(is_top))[..] {
        [top] => Ok(top),
        [] => Err(Diagnostic::error("the model defines no gate")
            .with_hint("name the file with the fault tree too")),
        ref tops => {
            let names = tops.iter().take(SHOWN).map(|&id| &*tree[id].name);
            let names =
                Vec::from_iter(names.chain((tops.len() > SHOWN).then_some("..."))).join(", ");
            Err(Diagnostic::error(format!("the model has {} top gates: {names}", tops.len()))
                .with_hint(format!("choose one, as in `--top {}`", tree[tops[0]].name)))
        }
    }
}

/// The elements of a tree. Those that the files name come first.
struct Builder<'n, 't> {
    events: &'n Names<'t>,
    evaluator: Evaluator<'n, 't>,
    elements: Vec<Element>,
}

impl Builder<'_, '_> {
    fn add(&mut self, tag: &Tag, name: String, kind: Kind, inputs: Vec<Id>) -> Result<Id> {
        if self.elements.len() == limits::ELEMENTS {
            return Err(
                tag.error(format!("the tree is over the limit of {} elements", limits::ELEMENTS))
            );
        }
        self.elements.push(Element::new(name, tag.origin.clone(), kind, inputs));
        Ok(self.elements.len() - 1)
    }

    fn define(&mut self, id: Id, constants: &BTreeMap<String, f64>) -> Result<()> {
        let Definition { tag, scope, name } = &self.events.all[id];
        let (gate, inputs) = match (&*tag.kind, constants.get(name)) {
            ("define-basic-event", _) => {
                let chance = self.evaluator.probability(tag, scope)?;
                self.elements[id].kind = Kind::Leaf(Leaf::of_chance(chance));
                return Ok(());
            }
            ("define-house-event", Some(&value)) => (Gate::House(value != 0.0), Vec::new()),
            ("define-house-event", None) if tag.children.is_empty() => {
                (Gate::House(false), Vec::new())
            }
            ("define-gate" | "define-house-event", _) => self.gate(&tag.exactly::<1>()?[0], id)?,
            // The member of a common-cause group, which gives it its inputs.
            _ => return Ok(()),
        };
        (self.elements[id].kind, self.elements[id].inputs) = (Kind::Gate(gate), inputs);
        Ok(())
    }
}
