//! Which dialect a file is in, and the places at which that matters.

use std::collections::BTreeMap;

use seldom_source::{Diagnostic, Origin};

use super::grammar::{Body, File};
use super::warnings::listed;
use crate::Dialect::{self, DftCalc, Kepler, Seldom, Storm};

/// Something that one tool reads otherwise than we do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Difference {
    UnstatedDormancy,
    ChanceBesideLife,
    SequenceAsInput,
    RepairedPriorityAnd,
    RepairedDependency,
    LeafWithoutBox,
    Phases,
}

impl Difference {
    /// The tool, what stands before the names of the elements, our reading and the tool's.
    fn words(self) -> (Dialect, [&'static str; 3]) {
        match self {
            Self::UnstatedDormancy => (
                DftCalc,
                ["there is no `dorm` for", "it is 1, under `csp` too, as in Storm", "it is 0"],
            ),
            Self::ChanceBesideLife => (
                DftCalc,
                [
                    "`prob` stands beside a life in",
                    "it is the chance to have failed from the start",
                    "it is the chance that the leaf can fail at all",
                ],
            ),
            Self::SequenceAsInput => (
                DftCalc,
                [
                    "a gate has the `seq`",
                    "the gate ignores that input, as in Storm",
                    "the `seq` fails once all its inputs have",
                ],
            ),
            Self::RepairedPriorityAnd => (
                Kepler,
                [
                    "inputs are repaired under the `pand`",
                    "it works again after any repair, as in DFTCalc",
                    "it works again only when its last input does",
                ],
            ),
            Self::RepairedDependency => (
                Kepler,
                [
                    "the trigger or a dependent is repaired in the `fdep`",
                    "a dependent fails with its trigger and has its own repair",
                    "it is down for as long as the trigger is",
                ],
            ),
            Self::LeafWithoutBox => (
                Kepler,
                [
                    "no repair box lists",
                    "such a leaf has a repairer of its own, as in DFTCalc",
                    "it is never repaired",
                ],
            ),
            Self::Phases => (
                Storm,
                [
                    "dormancy, a dependency or a restriction acts on the phases of",
                    "it acts on all phases",
                    "it acts on the last phase only",
                ],
            ),
        }
    }
}

/// The dialect of a file, with the differences that it has met.
pub struct Reading {
    pub dialect: Dialect,
    /// Whether the author may have meant another dialect.
    is_in_doubt: bool,
    /// For each, the first place and the names of all elements.
    met: BTreeMap<Difference, (Origin, Vec<String>)>,
}

impl Reading {
    /// In the `given` dialect, or else in the one that the keywords of `file` show.
    pub fn new(file: &File, given: Option<Dialect>) -> Self {
        let dialect = given.unwrap_or_else(|| dialect_of(file));
        // Our own files have DFTCalc's inspections too.
        let is_in_doubt = given.is_none() && matches!(dialect, Seldom | DftCalc);
        Self { dialect, is_in_doubt, met: BTreeMap::new() }
    }

    /// Notes that the element `name` meets `difference`, and tells whether the tool's reading holds.
    pub fn follows_tool(&mut self, difference: Difference, name: &str, origin: &Origin) -> bool {
        let (_, names) = self.met.entry(difference).or_insert_with(|| (origin.clone(), Vec::new()));
        names.push(name.into());
        difference.words().0 == self.dialect
    }

    /// Whether the tool's reading has held anywhere.
    pub fn departs_from_ours(&self) -> bool {
        self.met.keys().any(|difference| difference.words().0 == self.dialect)
    }

    /// One for each difference at which the dialect that was meant is in doubt.
    pub fn warnings(&self) -> impl Iterator<Item = Diagnostic> {
        self.met.iter().filter_map(|(difference, (origin, names))| {
            let (tool, [subject, ours, theirs]) = difference.words();
            if !self.is_in_doubt || ![Seldom, tool].contains(&self.dialect) {
                return None;
            }
            let (taken, other, option) = (self.dialect, listed(names), tool.to_string());
            let message = format!("{subject} {other}: in seldom {ours}, but in {tool} {theirs}");
            let hint = format!(
                "this is read as in {taken}; say which you mean with `--dialect seldom` or \
                 `--dialect {}`",
                option.to_lowercase()
            );
            Some(Diagnostic::warning(message).at(origin).with_hint(hint))
        })
    }
}

/// The tool that has a keyword of its own in `file`, and knows all the others.
fn dialect_of(file: &File) -> Dialect {
    let mut known: Vec<&[Dialect]> = Vec::new();
    known.extend(file.is_json.then_some(&[Storm][..]));
    known.extend((!file.parameters.is_empty()).then_some(&[Seldom, Storm][..]));
    for (_, body) in &file.elements {
        match body {
            Body::Gate(gate) => known.extend(tools_with_gate(&gate.keyword.text.to_lowercase())),
            Body::Group(_) => known.push(&[Seldom]),
            Body::Leaf(attributes) => known.extend(attributes.iter().filter_map(|attribute| {
                tools_with_attribute(&attribute.key.text.to_lowercase(), attribute.call.is_some())
            })),
        }
    }
    // Kepler's files keep the keywords of the files that they were made from.
    let is_written_for = |&tool: &Dialect| {
        known.contains(&&[tool][..])
            && (tool == Kepler || file.is_json || known.iter().all(|it| it.contains(&tool)))
    };
    [Kepler, Storm, DftCalc].into_iter().find(is_written_for).unwrap_or(Seldom)
}

/// Those who know a gate's `keyword`, unless all do.
fn tools_with_gate(keyword: &str) -> Option<&'static [Dialect]> {
    Some(match keyword {
        "pand-incl" | "pand-excl" | "por-incl" | "por-excl" | "pand<" | "por<" => &[Storm],
        "por" | "pdep" | "mutex" | "pand<=" | "por<=" => &[Seldom, Storm],
        "sand" => &[DftCalc],
        "rbox" => &[Seldom],
        _ if keyword.starts_with("repairbox_") => &[Kepler],
        _ if keyword.starts_with("insp") => &[Seldom],
        _ if keyword.contains("insp") => &[DftCalc],
        _ => return None,
    })
}

/// Those who know an attribute's `key`, unless all do.
fn tools_with_attribute(key: &str, has_distribution: bool) -> Option<&'static [Dialect]> {
    Some(match key {
        _ if key.starts_with("ext_") => &[Kepler],
        _ if has_distribution => &[Seldom],
        "test" | "house" => &[Seldom],
        "shape" | "stddev" => &[Storm],
        "interval" => &[DftCalc],
        "repair" => &[Seldom, DftCalc],
        _ => return None,
    })
}
