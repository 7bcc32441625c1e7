//! Expressions, with their types.

use seldom_model::{Array, Expr, FoldOp, ModuleId, Type, limits};

use super::document::Kind;
use super::json::Json;
use super::symbols::Symbol;
use super::{Failure, Read, Reader};

/// An expression with its type.
pub struct Typed {
    pub expr: Expr,
    pub kind: Type,
}

impl Typed {
    pub fn literal(value: f64, kind: Type) -> Self {
        Self {
            expr: if kind == Type::Bool { Expr::Bool(value != 0.0) } else { value.into() },
            kind,
        }
    }
}

/// What an expression may read.
#[derive(Clone, Copy, PartialEq)]
pub enum Reads {
    Constants,
    /// Also variables that are not transient.
    Variables,
    Everything,
    /// Also the operators of a property.
    Operators,
    /// Constants, and transient variables as a step sets them; each is the variable of its number.
    Step,
}

/// Where an expression stands.
#[derive(Clone, Copy)]
pub struct Place<'a, 'd> {
    pub module: Option<ModuleId>,
    pub reads: Reads,
    /// Whether it is part of an assignment.
    pub assigns: bool,
    /// Whether an `sta` is still in the locations in which it waits to sample its clocks.
    pub at_start: bool,
    pub call: Option<&'a Call<'a, 'd>>,
    /// The index variable of an array constructor, with its value.
    pub counter: Option<(&'d str, usize)>,
    pub depth: usize,
}

impl Place<'_, '_> {
    pub const CONSTANT: Self = Self {
        module: None,
        reads: Reads::Constants,
        assigns: false,
        at_start: false,
        call: None,
        counter: None,
        depth: 0,
    };

    /// A guard, rate or probability of `module`, or else a property.
    pub fn state(module: Option<ModuleId>) -> Self {
        Self { module, reads: Reads::Everything, ..Self::CONSTANT }
    }

    /// A place in `module` where transient variables do not have the values of the state.
    pub fn update(module: Option<ModuleId>) -> Self {
        Self { module, reads: Reads::Variables, ..Self::CONSTANT }
    }
}

/// A value of the type, for messages.
pub fn describe(kind: Type) -> &'static str {
    match kind {
        Type::Bool => "true or false",
        Type::Int => "a whole number",
        Type::Real => "a finite number",
    }
}

/// A call whose body is being read. Its arguments are read wherever the body uses them.
pub struct Call<'a, 'd> {
    pub parameters: &'a [&'d str],
    pub arguments: &'a [Json<'d>],
    pub caller: Place<'a, 'd>,
}

impl<'a, 'd> Call<'a, 'd> {
    /// The argument for the parameter `name`, and the place of the call.
    fn argument(&self, name: &str) -> Option<(Json<'d>, Place<'a, 'd>)> {
        let index = self.parameters.iter().position(|&parameter| parameter == name)?;
        Some((self.arguments[index], self.caller))
    }
}

/// The type of a sum or product.
pub fn wider(one: Type, other: Type) -> Type {
    if one == Type::Real { one } else { other }
}

impl<'d> Reader<'d> {
    /// An expression that can be assigned to a variable of the type `kind`.
    pub(super) fn value(&self, json: Json<'d>, kind: Type, at: Place<'_, 'd>) -> Read<Expr> {
        let found = self.expr(json, at)?;
        let fits = match (kind, found.kind) {
            (Type::Real, Type::Int) => true,
            // FIG truncates what it assigns.
            (Type::Int, Type::Real) => {
                self.fig || found.expr.constant().is_some_and(|value| value.fract() == 0.0)
            }
            _ => kind == found.kind,
        };
        if fits {
            Ok(found.expr)
        } else {
            Err(json.error(format!("expected {}", describe(kind))).into())
        }
    }

    pub(super) fn condition(&self, json: Json<'d>, at: Place<'_, 'd>) -> Read<Expr> {
        self.value(json, Type::Bool, at)
    }

    pub(super) fn numeric(&self, json: Json<'d>, at: Place<'_, 'd>) -> Read<Typed> {
        match self.expr(json, at)? {
            Typed { kind: Type::Bool, .. } => Err(json.error("expected a number").into()),
            number => Ok(number),
        }
    }

    pub(super) fn expr(&self, json: Json<'d>, at: Place<'_, 'd>) -> Read<Typed> {
        self.grow(1, json)?;
        if at.depth > limits::NESTING {
            let message = format!("an expression is nested more than {} deep", limits::NESTING);
            return Err(json
                .error(message)
                .with_hint("recursive functions are not supported")
                .into());
        }
        let at = Place { depth: at.depth + 1, ..at };
        if let Some(known) = json.op().and_then(members) {
            json.only(known)?;
        }
        match (json.kind(), json.op()) {
            (Kind::Text(name), _) => self.named(json, name, at),
            _ if at.reads == Reads::Operators
                && let Some(value) = self.operator(json, at)? =>
            {
                Ok(value)
            }
            (_, Some("∧")) => self.chain(json, "∧", FoldOp::And, at),
            (_, Some("∨")) => self.chain(json, "∨", FoldOp::Or, at),
            (_, Some("min")) => self.chain(json, "min", FoldOp::Min, at),
            (_, Some("max")) => self.chain(json, "max", FoldOp::Max, at),
            (_, Some("+" | "-")) => self.arithmetic(json, &["+", "-"], FoldOp::Sum, at),
            (_, Some("*")) => self.arithmetic(json, &["*"], FoldOp::Product, at),
            (_, Some("ite")) => self.choice(json, at),
            (_, Some("call")) => self.call(json, at),
            (_, Some("aa")) => self.element(json, at),
            (_, Some(op)) if json.get("left").is_some() => self.binary(json, op, at),
            (_, Some(op)) => self.unary(json, op, at),
            (_, None) => Ok(literal(json)?),
        }
    }

    fn named(&self, json: Json<'d>, name: &str, at: Place<'_, 'd>) -> Read<Typed> {
        if let Some((_, index)) = at.counter.filter(|&(counter, _)| counter == name) {
            return Ok(Typed::literal(index as f64, Type::Int));
        } else if let Some((argument, caller)) = at.call.and_then(|call| call.argument(name)) {
            return self.expr(argument, Place { depth: at.depth, ..caller });
        }
        let error = match (self.lookup(json, at.module)?, at.reads) {
            (Symbol::Constant(value, kind), _) => return Ok(Typed::literal(value, kind)),
            (Symbol::Open, _) => return Err(Failure::OpenConstant),
            (_, Reads::Constants) => json.error(format!("`{name}` is not a constant")),
            (Symbol::Transient(id), Reads::Step) => {
                return Ok(Typed { expr: Expr::Variable(id), ..self.transient_default(id)? });
            }
            (_, Reads::Step) => json
                .unsupported(format!("a reward on steps that reads `{name}`"))
                .with_hint("assign the reward to a transient variable on the edges"),
            (Symbol::Variable(id), Reads::Operators) => {
                let variable = &self.model.variables[id];
                return Ok(Typed::literal(variable.initial.into(), variable.kind));
            }
            (Symbol::Variable(id), _) => {
                return Ok(Typed { expr: Expr::Variable(id), kind: self.model.variables[id].kind });
            }
            (Symbol::Transient(id), Reads::Everything) => return self.transient(id, at),
            (Symbol::Transient(id), Reads::Operators) => {
                let Typed { expr, kind } = self.transient(id, Place { at_start: true, ..at })?;
                let initial = &mut |id: usize| f64::from(self.model.variables[id].initial).into();
                return Ok(Typed { expr: expr.substitute(initial), kind });
            }
            (Symbol::Transient(_), _) => {
                json.unsupported(format!("reading the transient variable `{name}` here"))
            }
            (Symbol::Array(_), _) => {
                json.unsupported(format!("using the array `{name}` as a whole"))
            }
            (Symbol::Clock | Symbol::Bound, _) => (json
                .unsupported(format!("this use of `{name}`")))
            .with_hint("a guard may only wait for `clock ≥ bound`, with a sampled real bound"),
        };
        Err(error.into())
    }

    /// A tree of one operator whose grouping does not matter. It counts as one level of nesting.
    fn chain(&self, json: Json<'d>, name: &str, op: FoldOp, at: Place<'_, 'd>) -> Read<Typed> {
        json.need("left").and(json.need("right"))?;
        let logical = matches!(op, FoldOp::And | FoldOp::Or);
        let (mut operands, mut kind) = (Vec::new(), if logical { Type::Bool } else { Type::Int });
        for operand in json.flattened(name) {
            operands.push(if logical {
                self.condition(operand, at)?
            } else {
                let number = self.numeric(operand, at)?;
                kind = wider(kind, number.kind);
                number.expr
            });
        }
        Ok(Typed { expr: Expr::fold(op, operands), kind })
    }

    /// A sum or product that leans to the left. It counts as one level of nesting.
    fn arithmetic(
        &self,
        mut json: Json<'d>,
        names: &[&str],
        op: FoldOp,
        at: Place<'_, 'd>,
    ) -> Read<Typed> {
        let mut terms = Vec::new();
        while let Some(name) = json.op().filter(|name| names.contains(name)) {
            terms.push((json.only(&["op", "left", "right"])?.need("right")?, name == "-"));
            json = json.need("left")?;
        }
        terms.push((json, false));
        let (mut operands, mut kind) = (Vec::new(), Type::Int);
        for (term, negated) in terms.into_iter().rev() {
            let term = self.numeric(term, at)?;
            kind = wider(kind, term.kind);
            match term.expr {
                expr if negated => operands.push(-expr),
                // Regrouping changes nothing for whole numbers.
                Expr::Fold(inner, parts) if inner == op && kind == Type::Int => {
                    operands.extend(parts)
                }
                expr => operands.push(expr),
            }
        }
        Ok(Typed { expr: Expr::fold(op, operands), kind })
    }

    fn choice(&self, json: Json<'d>, at: Place<'_, 'd>) -> Read<Typed> {
        let condition = self.condition(json.need("if")?, at)?;
        let (then, otherwise) = self.alike(json.need("then")?, json.need("else")?, at)?;
        let kind = wider(then.kind, otherwise.kind);
        // Truth values are held as 1 and 0 anyway, and importance functions see through them.
        let counts = (then.expr.constant(), otherwise.expr.constant()) == (Some(1.0), Some(0.0));
        let expr = match condition.constant() {
            None if counts => condition,
            _ => Expr::choice(condition, then.expr, otherwise.expr),
        };
        Ok(Typed { expr, kind })
    }

    /// Two numbers or two truth values.
    pub(super) fn alike(
        &self,
        one: Json<'d>,
        other: Json<'d>,
        at: Place<'_, 'd>,
    ) -> Read<(Typed, Typed)> {
        let first = self.expr(one, at)?;
        let second = match first.kind {
            Type::Bool => Typed { expr: self.condition(other, at)?, kind: Type::Bool },
            _ => self.numeric(other, at)?,
        };
        Ok((first, second))
    }

    fn element(&self, json: Json<'d>, at: Place<'_, 'd>) -> Read<Typed> {
        let (array, index) = self.access(json, at)?;
        Ok(Typed {
            expr: Expr::element(array, index),
            kind: self.model.variables[array.first].kind,
        })
    }

    /// The array and the index of an `aa`.
    pub(super) fn access(&self, json: Json<'d>, at: Place<'_, 'd>) -> Read<(Array, Expr)> {
        let name = json.only(&["op", "exp", "index"])?.need("exp")?;
        let parameter = |text| at.call.is_some_and(|call| call.argument(text).is_some());
        if name.as_text().is_some_and(|text| !parameter(text))
            && let Symbol::Array(array) = self.lookup(name, at.module)?
            && !matches!(at.reads, Reads::Constants | Reads::Step)
        {
            return Ok((array, self.value(json.need("index")?, Type::Int, at)?));
        }
        Err(name.unsupported("indexing anything but an array variable").into())
    }
}

/// The members of an expression with the operator `op`, if that is one which we read.
fn members(op: &str) -> Option<&'static [&'static str]> {
    Some(match op {
        "ite" => &["op", "if", "then", "else"],
        "call" => &["op", "function", "args"],
        "¬" | "floor" | "ceil" | "trc" | "abs" | "sgn" => &["op", "exp"],
        "∧" | "∨" | "⇒" | "=" | "≠" | "<" | "≤" | ">" | "≥" | "+" | "-" | "*" | "/" | "%"
        | "pow" | "log" | "min" | "max" => &["op", "left", "right"],
        _ => return None,
    })
}

fn literal(json: Json) -> Read<Typed> {
    if json.get("constant").is_some() {
        json.only(&["constant"])?;
    }
    let (value, kind) = match (json.kind(), json.get("constant").and_then(Json::as_text)) {
        (Kind::Bool(value), _) => (f64::from(*value), Type::Bool),
        (Kind::Number(value), _) => {
            (*value, if value.fract() == 0.0 { Type::Int } else { Type::Real })
        }
        (_, Some("e")) => (std::f64::consts::E, Type::Real),
        (_, Some("π")) => (std::f64::consts::PI, Type::Real),
        _ if json.get("distribution").is_some() => {
            return Err(json.unsupported("sampling anything but the bound of a clock").into());
        }
        _ => return Err(json.error("expected an expression").into()),
    };
    Ok(Typed::literal(value, kind))
}
