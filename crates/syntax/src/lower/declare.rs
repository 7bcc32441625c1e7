//! Declarations of constants and variables.

use std::rc::Rc;

use seldom_model::limits::FAMILY_SIZE;
use seldom_model::{ModuleId, Type, Variable};
use seldom_source::{Diagnostic, Source};

use super::typed::literal;
use super::{Scope, Symbol};
use crate::{Constant, Domain, Node, Parser, Result, Span, Values};

impl Scope {
    /// Declares a constant. Its value is the one `given` on the command line, else its own; with
    /// neither, it is open, and so is every constant that needs it.
    pub fn define(&mut self, constant: &Constant, given: &[(String, String)]) -> Result<()> {
        let Constant { name, kind, length, values } = constant;
        let spelt = self.spell(name)?;
        let first_entry = format!("{spelt}[0]");
        if self.knows(&spelt) || self.knows(&first_entry) {
            return Err(self.declared_twice(&spelt, name.span));
        }
        let Some(length) = length else {
            return self.define_one(&spelt, name.span, *kind, values.get(0), given);
        };
        for at in 0..self.length(length, values)? {
            self.define_one(&format!("{spelt}[{at}]"), name.span, *kind, values.get(at), given)?;
        }
        Ok(())
    }

    /// The number of entries of an array, which its `values` must fit.
    pub fn length(&mut self, length: &Node, values: &Values) -> Result<usize> {
        let written = self.integer(length)?;
        let count = usize::try_from(written).unwrap_or(0);
        if !(1..=FAMILY_SIZE).contains(&count) {
            let message = format!(
                "the length is {written}, but an array has from 1 to the limit of {FAMILY_SIZE} entries"
            );
            return Err(self.error(length.span, message));
        }
        match values {
            Values::Listed(listed, span) if listed.len() != count => Err(self.error(
                *span,
                format!("the array has {count} entries, but the list has {}", listed.len()),
            )),
            _ => Ok(count),
        }
    }

    fn define_one(
        &mut self,
        name: &str,
        span: Span,
        kind: Type,
        value: Option<&Node>,
        given: &[(String, String)],
    ) -> Result<()> {
        let value = match (given.iter().rfind(|(known, _)| known == name), value) {
            (Some((_, text)), _) => Ok(self.given_value(name, text, kind)?),
            (None, Some(node)) => self.unless_open(|scope| scope.constant(node, kind))?,
            (None, None) => {
                self.open.push((name.to_owned(), span));
                Err(name.into())
            }
        };
        let symbol = value.map_or_else(Symbol::Open, |it| Symbol::value(kind, literal(kind, it)));
        self.declare(name, span, symbol)
    }

    fn given_value(&self, name: &str, text: &str, kind: Type) -> Result<f64> {
        let source = Source::new(format!("--const {name}"), text);
        let node = Parser::whole(&source, self.dialect, Parser::expression);
        node.and_then(|node| Scope::new(&source, self.dialect).constant(&node, kind)).map_err(
            |cause| {
                let hint = match (kind, cause.hint()) {
                    (Type::Bool, _) => "it is `true` or `false`",
                    (Type::Int, _) => "it is a whole number",
                    (Type::Real, hint) => hint.unwrap_or("it is a number, such as `0.5` or `1e-3`"),
                };
                Diagnostic::error(format!("bad value for the constant `{name}`: {cause}"))
                    .at(&source.at(0..text.len()))
                    .with_hint(hint)
            },
        )
    }

    /// The result of `lower`, or else the name of the constant whose lack of a value stopped it.
    pub fn unless_open<T>(
        &mut self,
        lower: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<std::result::Result<T, Rc<str>>> {
        match (lower(self), self.lacking.take()) {
            (Err(_), Some(constant)) => Ok(Err(constant)),
            (result, _) => result.map(Ok),
        }
    }

    /// Refuses to go on while constants are open, and lists them.
    pub fn require_constants(&self) -> Result<()> {
        /// More than any model written by hand leaves open, and still a message of bounded size.
        const SHOWN: usize = 100;
        let Some(&(_, span)) = self.open.first() else { return Ok(()) };
        let names: Vec<&str> = self.open.iter().take(SHOWN).map(|(name, _)| &**name).collect();
        let listed = names.join("`, `");
        let message = match self.open.len() {
            1 => format!("the constant `{listed}` has no value"),
            ..=SHOWN => format!("the constants `{listed}` have no value"),
            all => format!("the constants `{listed}` and {} more have no value", all - SHOWN),
        };
        let options = names.join("=VALUE --const ");
        Err(self.error(span, message).with_hint(format!("add `--const {options}=VALUE`")))
    }

    /// A variable with its range and its initial value, which by default is the least, or 0.
    pub fn variable(
        &mut self,
        name: String,
        owner: Option<ModuleId>,
        domain: &Domain,
        initial: Option<&Node>,
    ) -> Result<Variable> {
        let mut variable =
            Variable { name, owner, kind: Type::Bool, lower: 0, upper: 1, initial: 0 };
        if let Domain::Int = domain {
            let (lower, upper) = (-Variable::UNBOUNDED, Variable::UNBOUNDED);
            variable = Variable { kind: Type::Int, lower, upper, ..variable };
        } else if let [first, last] = domain.bounds() {
            let (lower, upper) = (self.integer(first)?, self.integer(last)?);
            if lower > upper {
                let message =
                    format!("the range [{lower}..{upper}] of `{}` is empty", variable.name);
                return Err(self.error(first.span.to(last.span), message));
            }
            variable = Variable { kind: Type::Int, lower, upper, initial: lower, ..variable };
        }
        if let Some(node) = initial {
            let value = self.constant(node, variable.kind)?;
            self.start_at(&mut variable, value, node.span)?;
        }
        Ok(variable)
    }

    /// Sets the initial value of `variable`.
    pub fn start_at(&self, variable: &mut Variable, value: f64, span: Span) -> Result<()> {
        let Variable { name, lower, upper, .. } = &*variable;
        if !(f64::from(*lower)..=f64::from(*upper)).contains(&value) || value.fract() != 0.0 {
            let message = format!(
                "the initial value {value} of `{name}` is out of its range [{lower}..{upper}]"
            );
            return Err(self.error(span, message));
        }
        variable.initial = value as i32;
        Ok(())
    }
}
