//! The built-in labels `"init"` and `"deadlock"`.

use seldom_model::{BinaryOp, Channel, CommandId, Expr, FoldOp, Model, Semantics, Timing, Type};
use seldom_source::Source;
use seldom_syntax::{Definition, Result, Scope, Span, Symbol, in_order};

/// Declares the built-in labels that `source` mentions, and then its own `definitions`.
pub fn declare(
    model: &Model,
    scope: &mut Scope,
    definitions: &[Definition],
    source: &Source,
    given: &[(String, String)],
) -> Result<()> {
    for label in ["\"init\"", "\"deadlock\""] {
        let defined = scope.knows(label) || definitions.iter().any(|it| it.name().base == label);
        if !defined && source.text().contains(label) {
            let value = if label == "\"init\"" {
                model.initial_condition()
            } else {
                !can_move(model, scope)?
            };
            scope.declare(label, Span::default(), Symbol::value(Type::Bool, value))?;
        }
    }
    in_order(definitions, scope)?.iter().try_for_each(|definition| definition.declare(scope, given))
}

fn can_move(model: &Model, scope: &mut Scope) -> Result<Expr> {
    let any = |commands: &Vec<CommandId>| {
        Expr::fold(FoldOp::Or, commands.iter().map(|&command| enabled(model, command)))
    };
    let mut moves = Vec::new();
    for channel in Semantics::new(model).channels() {
        let possible = match channel {
            Channel::Clock(commands) => any(commands),
            Channel::Joint { parts, .. } => Expr::fold(FoldOp::And, parts.iter().map(any)),
        };
        scope.charge(possible.size(), Span::default())?;
        moves.push(possible);
    }
    Ok(Expr::fold(FoldOp::Or, moves))
}

/// Where `command` can fire; with a rate of 0 it cannot.
fn enabled(model: &Model, command: CommandId) -> Expr {
    let command = &model.commands[command];
    if model.timing != Timing::Rates {
        return command.guard.clone();
    }
    let rate = Expr::fold(FoldOp::Sum, command.branches.iter().map(|it| it.weight.clone()));
    let positive = Expr::binary(BinaryOp::Greater, rate, 0.0.into());
    Expr::fold(FoldOp::And, [command.guard.clone(), positive])
}
