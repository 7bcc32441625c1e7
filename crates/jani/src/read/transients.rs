//! Transient variables, which serve as labels and rewards: locations and edges give them values.
//!
//! They are spelt out only where something reads them, so one that is not used cannot fail.

use std::collections::BTreeMap;
use std::ops::Range;

use seldom_model::{BinaryOp, CommandId, DeclaredReward, Definition, Expr, ModuleId, Reward, Type};
use seldom_source::Diagnostic;

use super::edges::assignments;
use super::expr::{Place, Typed};
use super::json::Json;
use super::rewards::Counted;
use super::symbols::Symbol;
use super::{Read, Reader};

/// A transient variable.
pub struct Transient<'d> {
    pub name: String,
    kind: Json<'d>,
    initial: Json<'d>,
    /// Its value by module and location.
    values: BTreeMap<(ModuleId, usize), Json<'d>>,
    /// Its value in the location in which an `sta` waits to sample its clocks.
    at_start: Option<(ModuleId, Json<'d>)>,
    /// The assignments to it, by command and branch.
    pub on_edges: BTreeMap<(CommandId, usize), Json<'d>>,
    /// Whether an edge without a rate sets it, in an `sta` or a Markov automaton.
    pub is_set_in_no_time: bool,
}

impl<'d> Transient<'d> {
    /// All that its values are made from.
    fn expressions(&self) -> Vec<Json<'d>> {
        let values = self.values.values().chain(self.on_edges.values());
        values.chain([&self.kind, &self.initial]).copied().collect()
    }

    fn is_set_on_edges(&self) -> bool {
        self.is_set_in_no_time || !self.on_edges.is_empty()
    }

    pub fn is_set_by(&self, command: CommandId) -> bool {
        self.on_edges.range((command, 0)..(command + 1, 0)).next().is_some()
    }
}

impl<'d> Reader<'d> {
    pub(super) fn add_transient(
        &mut self,
        declaration: Json<'d>,
        name: String,
    ) -> Result<Symbol, Diagnostic> {
        let (kind, initial) = (declaration.need("type")?, declaration.need("initial-value")?);
        self.transients.push(Transient {
            name,
            kind,
            initial,
            values: BTreeMap::new(),
            at_start: None,
            on_edges: BTreeMap::new(),
            is_set_in_no_time: false,
        });
        Ok(Symbol::Transient(self.transients.len() - 1))
    }

    pub(super) fn collect_transient_values(&mut self) -> Result<(), Diagnostic> {
        for (module, instance) in self.instances.iter().enumerate() {
            let numbered = instance.locations.iter().zip((0..).map(Some));
            for (location, number) in numbered.chain(instance.start_location.iter().zip([None])) {
                for entry in location.list("transient-values")? {
                    let name = entry.only(&["ref", "value"])?.need("ref")?;
                    let Symbol::Transient(id) = self.lookup(name, Some(module))? else {
                        return Err(name.error("expected a transient variable"));
                    };
                    let (value, transient) = (entry.need("value")?, &mut self.transients[id]);
                    let repeated = match number {
                        Some(number) => transient.values.insert((module, number), value).is_some(),
                        None => transient.at_start.replace((module, value)).is_some(),
                    };
                    if repeated {
                        return Err(name.error("the location gives this variable two values"));
                    }
                }
            }
        }
        Ok(())
    }

    /// Notes what `edge` assigns to transient variables, and says whether there is any such thing.
    /// Only an edge that is a `command` of a chain can carry a reward.
    pub(super) fn note_transients(
        &mut self,
        edge: Json<'d>,
        module: ModuleId,
        command: Option<CommandId>,
    ) -> Result<bool, Diagnostic> {
        let mut found = false;
        for (branch, destination) in edge.list("destinations")?.into_iter().enumerate() {
            for json in assignments(edge, destination)? {
                let name = json.need("ref")?;
                let symbol = name.as_text().map(|_| self.lookup(name, Some(module)));
                let Some(Ok(Symbol::Transient(id))) = symbol else { continue };
                found = true;
                let transient = &mut self.transients[id];
                transient.is_set_in_no_time |= command.is_none();
                // Two assignments with different indices are valid, and the later is refused if read.
                if let Some(command) = command {
                    let known = transient.on_edges.entry((command, branch)).or_insert(json);
                    *known = if json.get("index").is_some() { json } else { *known };
                }
            }
        }
        Ok(found)
    }

    /// The expressions behind the global transient variable `name`, if there is one.
    pub(super) fn transient_values(&self, name: &'d str) -> Vec<Json<'d>> {
        let Some(&Symbol::Transient(id)) = self.symbols.get(&(name, None)) else { return vec![] };
        self.transients[id].expressions()
    }

    /// Whether the expression `json` names a transient variable that an edge assigns.
    pub(super) fn reads_edge_values(&self, json: Json<'d>) -> bool {
        json.descendants().filter_map(Json::as_text).any(|name| {
            matches!(self.symbols.get(&(name, None)), Some(&Symbol::Transient(id))
                if self.transients[id].is_set_on_edges())
        })
    }

    /// The value of a transient variable where nothing gives it one.
    pub(super) fn transient_default(&self, id: usize) -> Read<Typed> {
        let Transient { kind, initial, .. } = &self.transients[id];
        let kind = self.range(*kind)?.kind;
        Ok(Typed::literal(self.constant(*initial, kind)?, kind))
    }

    /// The value of a transient variable in a state, for a reader at this place.
    pub(super) fn transient(&self, id: usize, reader: Place<'_, 'd>) -> Read<Typed> {
        let Transient { name, values, at_start, .. } = &self.transients[id];
        let initial = self.transient_default(id)?;
        let (kind, depth) = (initial.kind, reader.depth);
        if let Some((module, json)) = at_start.filter(|_| reader.at_start) {
            let at = Place { depth, ..Place::update(Some(module)) };
            return Ok(Typed { expr: self.value(json, kind, at)?, kind });
        }
        let has_left = |&(&(module, _), _): &(&(ModuleId, _), _)| {
            !reader.at_start || self.instances[module].start.is_none()
        };
        let Some((&(module, _), _)) = values.first_key_value().filter(has_left) else {
            return Ok(initial);
        };
        if let Some((_, json)) = values.range((module + 1, 0)..).next() {
            let what = format!("reading `{name}`, to which several automata give values,");
            return Err(json.unsupported(what).into());
        }
        let (instance, at) =
            (&self.instances[module], Place { depth, ..Place::update(Some(module)) });
        self.grow(instance.locations.len(), instance.automaton)?;
        let value = |location| match values.get(&(module, location)) {
            Some(&json) => self.value(json, kind, at),
            None => Ok(initial.expr.clone()),
        };
        let location = instance.location.map_or(0.0.into(), Expr::Variable);
        Ok(Typed { expr: select(&location, 0..instance.locations.len(), &value)?, kind })
    }

    /// Makes the transient variables known to properties that are read later: as formulas and
    /// labels as far as they can be spelt out, and as rewards in states and on steps.
    pub(super) fn define_transients(&mut self) {
        for (id, transient) in self.transients.iter().enumerate() {
            let (name, value) = (transient.name.clone(), self.transient(id, Place::CONSTANT));
            if let (false, Ok(Typed { expr, kind })) = (transient.values.is_empty(), &value) {
                if *kind == Type::Bool {
                    self.model.labels.insert(name.clone(), expr.clone());
                }
                let definition = Definition { kind: *kind, value: expr.clone() };
                self.model.definitions.insert(name.clone(), definition);
            }
            if transient.kind.as_text() == Some("bool") {
                continue;
            }
            let mut is_exact = true;
            let reward = value.and_then(|value| {
                let mut reward = Reward::in_states(value.expr);
                is_exact = !transient.is_set_on_edges()
                    || self.add_steps(
                        &mut reward,
                        &Expr::Variable(id),
                        transient.kind,
                        Counted::All,
                    )?;
                Ok(reward)
            });
            let reward = reward.map_err(|failure| self.explain(failure, transient.expressions()));
            self.model.rewards.push(DeclaredReward { name: Some(name), reward, is_exact });
        }
    }
}

/// The `value` for the number that `index` holds, by halving the range of `numbers`.
fn select(index: &Expr, numbers: Range<usize>, value: &dyn Fn(usize) -> Read<Expr>) -> Read<Expr> {
    if numbers.len() == 1 {
        return value(numbers.start);
    }
    let middle = numbers.start.midpoint(numbers.end);
    let low = select(index, numbers.start..middle, value)?;
    let high = select(index, middle..numbers.end, value)?;
    let is_low = Expr::binary(BinaryOp::Less, index.clone(), (middle as f64).into());
    Ok(if low == high { low } else { Expr::choice(is_low, low, high) })
}
