//! From the structure of the text to a network of modules.

use seldom_model::{self as model, Branch, Expr, Model, Module, ModuleId, Timing, Trigger};
use seldom_source::{Diagnostic, Source};
use seldom_syntax::limits::ITEM_SIZE;
use seldom_syntax::{Dialect, Result, Scope, Symbol, in_order};

use crate::grammar::{Command, Declaration, File};
use crate::renaming::{Formulas, Instance, instances};
use crate::{initial, labels, synchronise};

pub fn build(file: &File, source: &Source, given: &[(String, String)]) -> Result<Model> {
    let mut model = Model { timing: timing(file, source)?, ..Model::default() };
    let mut scope = Scope::new(source, Dialect::Prism);
    let modules = instances(file, &mut scope)?;
    // Formulas use variables, whose ranges may use formulas: so first only the variables' names.
    declare_variables(file, &modules, &mut scope)?;
    let order = in_order(&file.definitions, &scope)?;
    for definition in &order {
        if !definition.is_open() {
            scope.require_constants()?;
        }
        definition.declare(&mut scope, given)?;
    }
    scope.require_constants()?;
    for global in &file.globals {
        add_variable(&mut model, &mut scope, global.name.base, None, global)?;
    }
    let formulas = Formulas::new(&order);
    for module in &modules {
        let bound = module.bind(&formulas, &mut scope);
        let added = bound.and_then(|()| add_module(&mut model, &mut scope, module));
        added.map_err(|error| module.with_context(error))?;
        scope.unbind_all();
    }
    scope.enter(None);
    if let Some(condition) = &file.initial {
        let declarations = modules.iter().flat_map(|module| &module.body.variables);
        initial::fix(&mut model, &mut scope, condition, declarations.chain(&file.globals), given)?;
    }
    synchronise::compose(&mut model, file, &scope)?;
    labels::declare(&model, &mut scope, &file.labels, source, given)?;
    // A mistake in a reward structure is told when a property uses it.
    file.rewards.iter().for_each(|it| drop(scope.unless_open(|scope| scope.declare_rewards(it))));
    scope.export(&mut model);
    if let Some(unlabelled) = model.actions.iter().position(String::is_empty) {
        let commands = model.commands.iter_mut().filter(|command| command.action.is_none());
        commands.for_each(|command| command.action = Some(unlabelled));
    }
    Ok(model)
}

fn timing(file: &File, source: &Source) -> Result<Timing> {
    let refuse = |message| Diagnostic::error(message).at(&source.at(0..0));
    if file.modules.is_empty() {
        return Err(refuse("the model has no module"));
    }
    file.timing.ok_or_else(|| {
        refuse("a model that does not give its type is an MDP, and MDPs are not supported")
            .with_hint("if it is a Markov chain, begin it with `dtmc` or `ctmc`")
    })
}

fn declare_variables(file: &File, modules: &[Instance], scope: &mut Scope) -> Result<()> {
    let globals = file.globals.iter().map(|it| ((it.name.base, it.name.span), it, None));
    let locals = modules.iter().enumerate().flat_map(|(id, module)| {
        let variables = module.body.variables.iter();
        variables.map(move |it| (module.rename(it.name.base, it.name.span), it, Some(id)))
    });
    for (id, ((name, span), declaration, owner)) in globals.chain(locals).enumerate() {
        scope.declare(name, span, Symbol::Variable(id, declaration.domain.kind(), owner))?;
    }
    Ok(())
}

fn add_variable(
    model: &mut Model,
    scope: &mut Scope,
    name: &str,
    owner: Option<ModuleId>,
    Declaration { domain, initial, .. }: &Declaration,
) -> Result<()> {
    model.variables.push(scope.variable(name.to_owned(), owner, domain, initial.as_ref())?);
    Ok(())
}

fn add_module(model: &mut Model, scope: &mut Scope, instance: &Instance) -> Result<()> {
    let module = model.modules.len();
    let (name, origin) = (instance.name.base.to_owned(), scope.origin(instance.name.span));
    model.modules.push(Module { name, origin });
    scope.enter(Some(module));
    for variable in &instance.body.variables {
        let (name, _) = instance.rename(variable.name.base, variable.name.span);
        add_variable(model, scope, name, Some(module), variable)?;
    }
    for command in &instance.body.commands {
        scope.charge(ITEM_SIZE, command.span)?;
        let label = command.action.map(|action| instance.rename(action, command.span));
        let action = label.map(|(name, span)| scope.action(name, span)).transpose()?;
        let (guard, origin) = (scope.condition(&command.guard)?, scope.origin(command.span));
        // Constants can switch a command off and leave it weights that make no sense, such as
        // `1/(N-1)`. PRISM never looks at those. The command stays, since it blocks its action.
        let branches = match guard {
            Expr::Bool(false) => {
                // Each renamed copy has still searched its text for formulas.
                scope.charge(origin.span.len() / 16, command.span)?;
                vec![Branch { weight: 1.0.into(), assignments: Vec::new(), resets: Vec::new() }]
            }
            _ => branches(scope, command, model.timing)?,
        };
        model.commands.push(model::Command {
            module,
            action,
            trigger: if action.is_some() { Trigger::Joint } else { Trigger::Alone },
            guard,
            branches,
            origin,
        });
    }
    Ok(())
}

fn branches(scope: &mut Scope, command: &Command, timing: Timing) -> Result<Vec<Branch>> {
    let mut branches = Vec::with_capacity(command.branches.len());
    for (weight, updates) in &command.branches {
        let weight = scope.weight(weight.as_ref(), timing)?;
        let assignments = scope.assignments(updates, command.span)?;
        branches.push(Branch { weight, assignments, resets: Vec::new() });
    }
    if timing == Timing::Steps {
        scope.check_total(&branches, command.span)?;
    }
    Ok(branches)
}
