//! Functions, whose bodies are spelt out at each call.

use seldom_model::{Array, ArrayOp, Expr, ModuleId};
use seldom_source::Diagnostic;

use super::expr::{Call, Place, Reads, Typed};
use super::json::Json;
use super::{Read, Reader};
use crate::array_functions::{FUNCTIONS, random_share, result_type};
use crate::write::Printer;

/// A declared function.
pub struct Function<'d> {
    parameters: Vec<&'d str>,
    body: Json<'d>,
    module: Option<ModuleId>,
    /// The function of an array that it spells out, if it is one that we wrote.
    built_in: Option<(ArrayOp, Array)>,
}

impl<'d> Reader<'d> {
    pub(super) fn declare_functions(&mut self) -> Result<(), Diagnostic> {
        /// Parameters are searched one by one.
        const MAX_PARAMETERS: usize = 1000;
        for (module, scope) in self.scopes() {
            for json in scope.list("functions")? {
                let parameters =
                    json.only(&["name", "type", "parameters", "body"])?.list("parameters")?;
                let parameters =
                    parameters.into_iter().map(|it| it.only(&["name", "type"])?.name());
                let parameters = parameters.collect::<Result<Vec<_>, _>>()?;
                if parameters.len() > MAX_PARAMETERS {
                    return Err(json.error(format!("more than {MAX_PARAMETERS} parameters")));
                }
                let function =
                    Function { parameters, body: json.need("body")?, module, built_in: None };
                if self.functions.insert((json.name()?, module), function).is_some() {
                    return Err(json.error("two functions have this name"));
                }
            }
        }
        Ok(())
    }

    /// Finds the functions that have the name and the body that we write for a built-in one.
    pub(super) fn recognise_array_functions(&mut self) {
        let printer = Printer::new(&self.model, Vec::new());
        for (&(name, module), function) in &mut self.functions {
            let Some((prefix, array)) = name.split_once('_').filter(|_| module.is_none()) else {
                continue;
            };
            let op = FUNCTIONS.iter().find(|&&(known, _)| known == prefix).map(|&(_, op)| op);
            let candidate = op.zip(self.model.arrays.get(array).copied());
            function.built_in = candidate.filter(|&(op, array)| {
                let ours = || printer.function_body(op, array, &function.parameters);
                function.body.size() > array.len && ours().is_ok_and(|it| function.body.equals(&it))
            });
        }
    }

    pub(super) fn call(&self, json: Json<'d>, at: Place<'_, 'd>) -> Read<Typed> {
        let (name, arguments) = (json.need("function")?, json.list("args")?);
        let text = name.text()?;
        let function =
            ([at.module, None].iter().find_map(|&it| self.functions.get(&(text, it))))
                .ok_or_else(|| name.unknown("function", self.functions.keys().map(|key| key.0)))?;
        let (wanted, given) = (function.parameters.len(), arguments.len());
        self.grow(given, json)?;
        if wanted != given {
            return Err(json
                .error(format!("`{text}` takes {wanted} arguments, not {given}"))
                .into());
        }
        let restorable = |&(op, _): &(ArrayOp, Array)| match arguments[..] {
            [_] => !matches!(at.reads, Reads::Constants | Reads::Step),
            [_, share] => op == ArrayOp::RandomEqual && at.assigns && share.equals(&random_share()),
            _ => false,
        };
        if let Some((op, array)) = function.built_in.filter(restorable) {
            let argument = Box::new(self.numeric(arguments[0], at)?.expr);
            return Ok(Typed { expr: Expr::OfArray(op, array, argument), kind: result_type(op) });
        }
        let call = Call { parameters: &function.parameters, arguments: &arguments, caller: at };
        let inside = Place { module: function.module, call: Some(&call), counter: None, ..at };
        self.expr(function.body, inside)
    }
}
