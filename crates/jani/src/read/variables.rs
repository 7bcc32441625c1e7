//! Variables: their ranges and their values at the start.

use std::collections::{HashMap, HashSet};

use seldom_model::{Array, Expr, FoldOp, ModuleId, Timing, Type, Variable, VariableId, limits};

use super::constants::Range;
use super::expr::Place;
use super::json::Json;
use super::symbols::Symbol;
use super::{Read, Reader};
use crate::names::Names;

/// The variables without an initial value.
type Unset = HashSet<VariableId>;

impl<'d> Reader<'d> {
    /// Declares all variables. A local one is named after its module if its name is not unique.
    pub(super) fn declare_variables(&mut self, given: &[(String, String)]) -> Read<()> {
        let mut uses: HashMap<&str, usize> = HashMap::new();
        let mut declarations = Vec::new();
        for (module, scope) in self.scopes() {
            for declaration in scope.list("variables")? {
                declaration.only(&["name", "type", "transient", "initial-value"])?;
                *uses.entry(declaration.name()?).or_default() += 1;
                declarations.push((module, declaration));
            }
        }
        let constants = self.symbols.keys().map(|(name, _)| name);
        let mut names: Names = uses.keys().chain(constants).collect();
        let mut unset = Unset::new();
        for (module, declaration) in declarations {
            let name = match (declaration.name()?, module) {
                (name, Some(module)) if uses[name] > 1 => {
                    names.fresh(&format!("{}_{name}", self.model.modules[module].name))
                }
                (name, _) => name.into(),
            };
            let symbol = self.variable(declaration, name, module, &mut unset)?;
            self.declare(declaration, module, symbol)?;
        }
        for (module, instance) in self.instances.iter_mut().enumerate() {
            let initial = instance.number(instance.initial)? as i32;
            if instance.locations.len() > 1 {
                instance.location = Some(self.model.variables.len());
                self.model.variables.push(Variable {
                    name: names.fresh(&format!("{}_location", self.model.modules[module].name)),
                    owner: Some(module),
                    kind: Type::Int,
                    lower: 0,
                    upper: instance.locations.len() as i32 - 1,
                    initial,
                });
            }
        }
        self.restrict_initial(unset, given)
    }

    fn variable(
        &mut self,
        declaration: Json<'d>,
        name: String,
        owner: Option<ModuleId>,
        unset: &mut Unset,
    ) -> Read<Symbol> {
        let (kind, initial) = (declaration.need("type")?, declaration.get("initial-value"));
        let first = self.model.variables.len();
        let timer = self.model.timing == Timing::Clocks && owner.is_some();
        if declaration.flag("transient")? {
            return Ok(self.add_transient(declaration, name)?);
        } else if let (true, Some(timer @ ("clock" | "real"))) = (timer, kind.as_text()) {
            return Ok(if timer == "clock" { Symbol::Clock } else { Symbol::Bound });
        }
        let is_array = kind.get("kind").and_then(Json::as_text) == Some("array");
        let range = self.integer_range(if is_array {
            kind.only(&["kind", "base"])?.need("base")?
        } else {
            kind
        })?;
        let values = match initial {
            _ if is_array => self.array_value(declaration.need("initial-value")?, range.kind)?,
            Some(initial) => vec![self.constant(initial, range.kind)?],
            None => vec![range.lower],
        };
        if initial.is_none() && range.lower < range.upper {
            unset.insert(first);
        }
        self.grow(values.len(), declaration)?;
        for (index, &value) in values.iter().enumerate() {
            let name = if is_array { format!("{name}[{index}]") } else { name.clone() };
            let Range { kind, lower, upper } = range;
            if !(lower..=upper).contains(&value) {
                let message =
                    format!("`{name}` starts at {value}, out of its range [{lower}..{upper}]");
                return Err(initial.unwrap_or(declaration).error(message).into());
            }
            let (lower, upper, initial) = (lower as i32, upper as i32, value as i32);
            self.model.variables.push(Variable { name, owner, kind, lower, upper, initial });
        }
        if !is_array {
            return Ok(Symbol::Variable(first));
        }
        let array = Array { first, len: values.len() };
        self.model.arrays.insert(name, array);
        Ok(Symbol::Array(array))
    }

    fn integer_range(&self, json: Json<'d>) -> Read<Range> {
        let range = self.range(json)?;
        let [lower, upper] = [range.lower, range.upper].map(|bound| {
            if bound.is_finite() { bound } else { f64::from(Variable::UNBOUNDED).copysign(bound) }
        });
        if range.kind == Type::Real {
            Err(json.unsupported("a real variable that is not transient").into())
        } else if [lower, upper].iter().any(|&bound| f64::from(bound as i32) != bound) {
            Err(json.error(format!("the range [{lower}..{upper}] does not fit in 32 bits")).into())
        } else {
            Ok(Range { lower, upper, ..range })
        }
    }

    /// The entries of a constant array, listed (`av`) or computed from their index (`ac`).
    fn array_value(&self, json: Json<'d>, kind: Type) -> Read<Vec<f64>> {
        let listed = json.list("elements")?;
        let length = match json.op() {
            Some("av") => json.only(&["op", "elements"]).map(|_| listed.len() as f64)?,
            Some("ac") => self
                .constant(json.only(&["op", "var", "length", "exp"])?.need("length")?, Type::Int)?,
            _ => return Err(json.error("expected an array made with `av` or `ac`").into()),
        };
        let most = limits::FAMILY_SIZE;
        if !(1.0..=most as f64).contains(&length) {
            return Err(json
                .error(format!("an array has 1 to {most} entries, not {length}"))
                .into());
        } else if json.op() == Some("av") {
            return listed.into_iter().map(|entry| self.constant(entry, kind)).collect();
        }
        let (counter, entry) = (json.need("var")?.text()?, json.need("exp")?);
        let at = |index| Place { counter: Some((counter, index)), ..Place::CONSTANT };
        (0..length as usize).map(|index| self.constant_at(entry, kind, at(index))).collect()
    }

    /// Lets the `unset` variables start at any values that the restrictions allow.
    fn restrict_initial(&mut self, mut unset: Unset, given: &[(String, String)]) -> Read<()> {
        let (mut place, mut conditions) = (self.root, Vec::new());
        for (module, scope) in self.scopes() {
            let Some(json) = scope.wrapped("restrict-initial")? else { continue };
            let condition = conditions.push_mut(self.condition(json, Place::update(module))?);
            let is_foreign = |id: &VariableId| {
                unset.contains(id)
                    && module.is_some_and(|it| self.model.variables[*id].owner != Some(it))
            };
            if let Some(id) = condition.variables().into_iter().find(is_foreign) {
                let name = &self.model.variables[id].name;
                return Err(json
                    .error(format!("an automaton cannot restrict `{name}`, which is not its own"))
                    .into());
            }
            place = if *condition == Expr::Bool(true) { place } else { json };
        }
        for instance in &self.instances {
            let names = instance.automaton.list("initial-locations")?;
            if names.len() > 1 {
                let is_at = |&name: &Json| instance.number(name).map(|it| instance.is_at(it));
                let places = names.iter().map(is_at).collect::<Result<Vec<_>, _>>()?;
                conditions.push(Expr::fold(FoldOp::Or, places));
                unset.extend(instance.location);
            }
        }
        let condition = Expr::fold(FoldOp::And, conditions);
        let started = self.model.start_where(condition, |id| unset.contains(&id), given);
        Ok(started.map_err(|error| error.at(&place.origin()))?)
    }
}
