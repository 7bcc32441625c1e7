//! Constants: their values, and which of them are missing.

use std::collections::{BTreeMap, HashMap};

use seldom_model::{Definition, Type};
use seldom_source::Diagnostic;

use super::document::Kind;
use super::expr::{Place, Typed, describe};
use super::json::Json;
use super::symbols::Symbol;
use super::{Failure, Read, Reader};

/// A type of single values, with its bounds.
#[derive(Clone, Copy)]
pub struct Range {
    pub kind: Type,
    pub lower: f64,
    pub upper: f64,
}

impl<'d> Reader<'d> {
    pub(super) fn declare_constants(&mut self, given: &[(String, String)]) -> Read<()> {
        for constant in self.root.list("constants")? {
            let name = constant.only(&["name", "type", "value"])?.name()?;
            let text = given.iter().rfind(|(other, _)| other == name).map(|(_, text)| text.trim());
            let symbol = match self.constant_value(constant, text) {
                Ok((value, kind)) => {
                    let literal = Typed::literal(value, kind).expr;
                    self.model.definitions.insert(name.into(), Definition { kind, value: literal });
                    Symbol::Constant(value, kind)
                }
                Err(Failure::OpenConstant) => Symbol::Open,
                Err(failure) => return Err(failure),
            };
            self.declare(constant, None, symbol)?;
        }
        Ok(())
    }

    fn constant_value(&self, constant: Json<'d>, given: Option<&str>) -> Read<(f64, Type)> {
        let name = constant.need("name")?;
        let Range { kind, lower, upper } = self.range(constant.need("type")?)?;
        let value = match (given, constant.get("value")) {
            (Some(text), _) => parse_value(text, kind).ok_or_else(|| {
                let (name_text, wanted) = (name.as_text().unwrap_or_default(), describe(kind));
                name.error(format!("the constant `{name_text}` must be {wanted}, not `{text}`"))
            })?,
            (None, Some(value)) => self.constant(value, kind)?,
            (None, None) => return Err(Failure::OpenConstant),
        };
        if (lower..=upper).contains(&value) {
            return Ok((value, kind));
        }
        let error = name.error(format!(
            "the constant `{}` is {value}, out of its range [{lower}..{upper}]",
            name.text()?
        ));
        let hint = "its value is built into this file: set it when you convert the original model";
        Err(if lower == upper { error.with_hint(hint) } else { error }.into())
    }

    /// The basic or bounded type that `json` names.
    pub(super) fn range(&self, json: Json<'d>) -> Read<Range> {
        let basic = |name: Json| match name.text()? {
            "bool" => Ok(Type::Bool),
            "int" => Ok(Type::Int),
            "real" => Ok(Type::Real),
            other => Err(name.unsupported(format!("the type `{other}` in this place"))),
        };
        let kind = match json.as_text() {
            Some(_) => basic(json)?,
            None if json.need("kind")?.text()? == "bounded" => {
                basic(json.only(&["kind", "base", "lower-bound", "upper-bound"])?.need("base")?)?
            }
            None => basic(json.need("kind")?)?,
        };
        let bound = |key, open| json.get(key).map_or(Ok(open), |it| self.constant(it, kind));
        let (lower, upper) = match kind {
            Type::Bool => (0.0, 1.0),
            _ => (bound("lower-bound", -f64::INFINITY)?, bound("upper-bound", f64::INFINITY)?),
        };
        Ok(Range { kind, lower, upper })
    }

    /// The value of a constant expression of the type `kind`.
    pub(super) fn constant(&self, json: Json<'d>, kind: Type) -> Read<f64> {
        self.constant_at(json, kind, Place::CONSTANT)
    }

    pub(super) fn constant_at(&self, json: Json<'d>, kind: Type, at: Place<'_, 'd>) -> Read<f64> {
        let expr = match kind {
            Type::Bool => self.condition(json, at)?,
            _ => self.numeric(json, at)?.expr,
        };
        let value = expr.constant().unwrap_or(f64::NAN);
        if !value.is_finite() || kind == Type::Int && value.fract() != 0.0 {
            return Err(json.error(format!("expected {}, not {value}", describe(kind))).into());
        }
        Ok(value)
    }

    /// The message for a failure to read `parts`. It lists all the open constants that they need.
    pub(super) fn explain(
        &self,
        failure: Failure,
        parts: impl IntoIterator<Item = Json<'d>>,
    ) -> Diagnostic {
        if let Failure::Invalid(diagnostic) = failure {
            return diagnostic;
        }
        let open = self.open_constants(parts.into_iter().collect());
        let names: Vec<String> = open.keys().map(|name| format!("`{name}`")).collect();
        let options: Vec<String> =
            open.keys().map(|name| format!("--const {name}=VALUE")).collect();
        let noun = if open.len() == 1 { "constant" } else { "constants" };
        let place = open.values().next().unwrap_or(&self.root);
        (place.error(format!("no value is given for the {noun} {}", names.join(", "))))
            .with_hint(format!("add {}", options.join(" ")))
    }

    /// The constants without a value that `pending` mentions, directly or not, with their places.
    fn open_constants(&self, mut pending: Vec<Json<'d>>) -> BTreeMap<&'d str, Json<'d>> {
        /// The members that hold no expression, or one that only properties need.
        const SKIPPED: [&str; 7] = [
            "name",
            "op",
            "location",
            "initial-locations",
            "action",
            "comment",
            "transient-values",
        ];
        let lists = ["constants", "functions"].into_iter().filter_map(|key| self.root.get(key));
        let mut declared: HashMap<&str, Vec<Json>> = HashMap::new();
        for declaration in lists.flat_map(Json::children) {
            declared.entry(declaration.name().unwrap_or_default()).or_default().push(declaration);
        }
        let mut open = BTreeMap::new();
        while let Some(json) = pending.pop() {
            match json.kind() {
                Kind::Text(name) => {
                    let name = &**name;
                    let is_open = matches!(self.symbols.get(&(name, None)), Some(Symbol::Open));
                    for declaration in declared.remove(name).unwrap_or_default() {
                        let function = declaration.get("body").is_some();
                        if is_open && !function && declaration.get("value").is_none() {
                            open.extend(declaration.get("name").map(|place| (name, place)));
                        }
                        pending.extend((is_open || function).then_some(declaration));
                    }
                    pending.extend(self.transient_values(name));
                }
                Kind::Object => pending.extend(json.members().filter_map(|(key, value)| {
                    (!SKIPPED.contains(&key.as_text()?)).then_some(value)
                })),
                _ => pending.extend(json.children()),
            }
            if self.grow(1, json).is_err() {
                break;
            }
        }
        open
    }
}

fn parse_value(text: &str, kind: Type) -> Option<f64> {
    if kind == Type::Bool {
        return text.parse::<bool>().ok().map(f64::from);
    }
    let value: f64 = text.parse().ok()?;
    (value.is_finite() && (kind == Type::Real || value.fract() == 0.0)).then_some(value)
}
