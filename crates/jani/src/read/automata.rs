//! The automata that make up the system, their locations, and how they synchronise.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use seldom_model::{ActionId, BinaryOp, Expr, Module, Timing, VariableId};
use seldom_source::Diagnostic;

use super::document::MAX_NODES;
use super::json::Json;
use super::timed::{Timers, start_edge};
use super::{Reader, Vector};
use crate::names::Names;

/// One element of the system: an automaton, which may occur more than once.
pub struct Instance<'d> {
    pub automaton: Json<'d>,
    /// The actions on which it is input-enabled.
    pub inputs: BTreeSet<ActionId>,
    /// Its locations and edges, without those that only set the clocks at the start.
    pub locations: Vec<Json<'d>>,
    pub edges: Vec<Json<'d>>,
    /// The edge that sets its clocks at the start.
    pub start: Option<Json<'d>>,
    /// The location that this edge leaves.
    pub start_location: Option<Json<'d>>,
    /// The name of its first location after that.
    pub initial: Json<'d>,
    /// The variable that holds the number of its location, if it has several.
    pub location: Option<VariableId>,
    pub timers: Timers<'d>,
    numbers: HashMap<&'d str, usize>,
}

impl<'d> Instance<'d> {
    fn new(automaton: Json<'d>, timed: bool) -> Result<Self, Diagnostic> {
        let members = "name variables restrict-initial locations initial-locations edges functions";
        automaton.only(&members.split(' ').collect::<Vec<_>>())?;
        let mut initial = match automaton.list("initial-locations")?[..] {
            [] => return Err(automaton.error("the automaton has no initial location")),
            [_, second, ..] if timed => {
                return Err(second.unsupported("a second initial location in an `sta`"));
            }
            [first, ..] => first,
        };
        let (mut locations, mut edges) = (automaton.list("locations")?, automaton.list("edges")?);
        let first = locations.iter().copied().find(|it| it.name().ok() == initial.as_text());
        let start =
            if timed { start_edge(initial.text()?, &mut locations, &mut edges) } else { None };
        if let Some((_, destination)) = start {
            initial = destination.need("location")?;
        }
        let mut numbers = HashMap::new();
        for (number, location) in locations.iter().enumerate() {
            location
                .only(&["name", "transient-values", "time-progress"][..2 + usize::from(timed)])?;
            if numbers.insert(location.name()?, number).is_some() {
                return Err(location.error("two locations have this name"));
            }
        }
        let (start, inputs, timers) = (start.map(|(edge, _)| edge), BTreeSet::new(), Timers::new());
        Ok(Self {
            automaton,
            inputs,
            locations,
            edges,
            start,
            start_location: first.filter(|_| start.is_some()),
            initial,
            location: None,
            timers,
            numbers,
        })
    }

    /// The number of the location called `name`.
    pub fn number(&self, name: Json) -> Result<usize, Diagnostic> {
        let found = self.numbers.get(name.text()?).copied();
        found.ok_or_else(|| name.unknown("location", self.numbers.keys().copied()))
    }

    /// The condition that it is in the location with this number.
    pub fn is_at(&self, number: usize) -> Expr {
        let test = |variable| Expr::binary(BinaryOp::Equal, variable, (number as f64).into());
        self.location.map(Expr::Variable).map_or(Expr::Bool(true), test)
    }
}

impl<'d> Reader<'d> {
    pub(super) fn declare_actions(&mut self) -> Result<(), Diagnostic> {
        for (id, action) in self.root.list("actions")?.into_iter().enumerate() {
            if self.actions.insert(action.only(&["name"])?.name()?, vec![id]).is_some() {
                return Err(action.error("two actions have this name"));
            }
            self.model.actions.push(action.name()?.into());
        }
        Ok(())
    }

    /// The declared action called `name`.
    pub(super) fn action(&self, name: Json) -> Result<ActionId, Diagnostic> {
        let found = self.actions.get(name.text()?).map(|ids| ids[0]);
        found.ok_or_else(|| name.unknown("action", self.actions.keys().copied()))
    }

    pub(super) fn declare_instances(&mut self) -> Result<(), Diagnostic> {
        let mut automata = HashMap::new();
        for automaton in self.root.list("automata")? {
            if automata.insert(automaton.name()?, automaton).is_some() {
                return Err(automaton.error("two automata have this name"));
            }
        }
        let system = self.root.need("system")?.only(&["elements", "syncs"])?;
        let (mut names, mut size) = (Names::default(), 0);
        for element in system.list("elements")? {
            let name = element.only(&["automaton", "input-enable"])?.need("automaton")?;
            let &automaton = (automata.get(name.text()?))
                .ok_or_else(|| name.unknown("automaton", automata.keys().copied()))?;
            size += automaton.size();
            if size > MAX_NODES {
                return Err(name.error(format!("the system has more than {MAX_NODES} JSON values")));
            }
            let mut instance = Instance::new(automaton, self.model.timing == Timing::Clocks)?;
            for action in element.list("input-enable")? {
                instance.inputs.insert(self.action(action)?);
            }
            self.instances.push(instance);
            let origin = automaton.need("name")?.origin();
            self.model.modules.push(Module { name: names.fresh(name.text()?), origin });
        }
        if self.instances.is_empty() {
            return Err(system.error("the system has no elements"));
        }
        Ok(())
    }

    /// The model and then each automaton, with the module whose names it declares.
    pub(super) fn scopes(&self) -> Vec<(Option<usize>, Json<'d>)> {
        let locals = self.instances.iter().enumerate().map(|(id, it)| (Some(id), it.automaton));
        std::iter::once((None, self.root)).chain(locals).collect()
    }

    pub(super) fn vectors(&self) -> Result<Vec<Vector<'d>>, Diagnostic> {
        let read = |json: Json<'d>| {
            let entries = json.only(&["synchronise", "result"])?.list("synchronise")?;
            let parts = (entries.iter().enumerate())
                .filter(|(_, entry)| *entry.kind() != super::Kind::Null)
                .map(|(module, &entry)| Ok((module, self.action(entry)?)))
                .collect::<Result<Vec<_>, Diagnostic>>()?;
            if entries.len() != self.instances.len() || parts.is_empty() {
                return Err(json.error(format!(
                    "`synchronise` needs an entry for each of the {} elements, not all null",
                    self.instances.len()
                )));
            }
            let result = json.get("result").map(|name| self.action(name)).transpose()?;
            Ok(Vector { json, result, parts })
        };
        let system = self.root.need("system")?;
        let ([lone], None) = (&self.instances[..], system.get("syncs")) else {
            return system.list("syncs")?.into_iter().map(read).collect();
        };
        // A lone automaton is composed with nothing, so nothing blocks its actions.
        let mut vectors = BTreeMap::new();
        for json in lone.edges.iter().chain(&lone.start).filter_map(|edge| edge.get("action")) {
            let action = self.action(json)?;
            vectors.insert(action, Vector { json, result: Some(action), parts: vec![(0, action)] });
        }
        Ok(vectors.into_values().collect())
    }
}
