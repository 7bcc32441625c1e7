//! The edges and synchronisations of a DTMC, a CTMC or a Markov automaton.

use std::collections::{BTreeMap, HashMap, HashSet};

use seldom_model::{
    ActionId, Assignment, BinaryOp, Branch, Command, Expr, FoldOp, ModuleId, Synchronisation,
    Timing, Trigger,
};
use seldom_source::Diagnostic;

use super::edges::check_probabilities;
use super::expr::Place;
use super::json::Json;
use super::{Read, Reader, Vector};

/// A command with the edge that it stands for. Without one, it is where an input-enabled
/// automaton takes part and does nothing.
struct Edge<'d> {
    command: Command,
    json: Option<Json<'d>>,
    /// Whether it is an edge without a rate in a Markov automaton.
    is_immediate: bool,
}

impl<'d> Reader<'d> {
    pub(super) fn read_chain(&mut self) -> Read<()> {
        let mut edges = Vec::new();
        for module in 0..self.instances.len() {
            edges.extend(self.edges_of(module)?);
        }
        let mut labelled: HashMap<(ModuleId, ActionId), Vec<&Edge>> = HashMap::new();
        for edge @ Edge { command, .. } in &edges {
            if let Some(action) = command.action {
                labelled.entry((command.module, action)).or_default().push(edge);
            }
        }
        let (mut committed, mut timed) = (Vec::new(), Vec::new());
        for vector in self.vectors()? {
            let of_part = |part| labelled.get(part).map_or(&[][..], Vec::as_slice);
            let parts: Vec<&[&Edge]> = vector.parts.iter().map(of_part).collect();
            self.check_writes(&vector, &parts)?;
            let written = || parts.iter().copied().flatten().filter(|edge| edge.json.is_some());
            if !written().any(|edge| edge.is_immediate) {
                timed.push(Synchronisation { action: vector.result, parts: vector.parts });
            } else if written().all(|edge| edge.is_immediate) {
                let commands =
                    |part: &&[&Edge]| part.iter().map(|edge| edge.command.clone()).collect();
                let commands: Vec<Vec<Command>> = parts.iter().map(commands).collect();
                committed.extend(self.multiply_out(&vector, &commands)?);
            } else {
                let what = "a vector that has edges both with and without a rate";
                return Err(vector.json.unsupported(what).into());
            }
        }
        self.model.synchronisations = timed;
        self.add_commands(edges, committed)
    }

    /// Gives the model its commands module by module, and notes which of them set rewards.
    fn add_commands(&mut self, edges: Vec<Edge<'d>>, committed: Vec<Command>) -> Read<()> {
        let mut all: Vec<_> = committed.into_iter().map(|command| (command, None)).collect();
        for Edge { command, json, is_immediate } in edges {
            if !is_immediate {
                all.push((command, json));
                continue;
            }
            json.map_or(Ok(false), |json| self.note_transients(json, command.module, None))?;
            if command.action.is_none() {
                all.push((Command { trigger: Trigger::Committed, ..command }, None));
            }
        }
        all.sort_by_key(|(command, _)| command.module);
        let mut earning = HashSet::new();
        for (id, (mut command, json)) in all.into_iter().enumerate() {
            if json.map_or(Ok(false), |it| self.note_transients(it, command.module, Some(id)))? {
                let action = *command.action.get_or_insert_with(|| self.unnamed_action());
                earning.insert((command.module, action));
            }
            self.model.commands.push(command);
        }
        for at in 0..self.model.synchronisations.len() {
            let Synchronisation { action, parts } = &self.model.synchronisations[at];
            if action.is_none() && parts.iter().any(|part| earning.contains(part)) {
                self.model.synchronisations[at].action = Some(self.unnamed_action());
            }
        }
        Ok(())
    }

    /// A new action, by which a reward can tell a silent move.
    fn unnamed_action(&mut self) -> ActionId {
        self.model.actions.push(String::new());
        self.model.actions.len() - 1
    }

    fn edges_of(&self, module: ModuleId) -> Read<Vec<Edge<'d>>> {
        let instance = &self.instances[module];
        let mut guards: BTreeMap<ActionId, Vec<Expr>> =
            instance.inputs.iter().map(|&action| (action, Vec::new())).collect();
        let mut edges = Vec::new();
        for &json in &instance.edges {
            let is_immediate = self.is_automaton && json.get("rate").is_none();
            let command = self.chain_command(module, json, is_immediate)?;
            if let Some(guards) = command.action.and_then(|action| guards.get_mut(&action)) {
                guards.push(command.guard.clone());
            }
            edges.push(Edge { command, json: Some(json), is_immediate });
        }
        let idle = guards.into_iter().map(|(action, guards)| Command {
            module,
            action: Some(action),
            trigger: Trigger::Joint,
            guard: !Expr::fold(FoldOp::Or, guards),
            branches: vec![Branch { weight: 1.0.into(), assignments: vec![], resets: vec![] }],
            origin: instance.automaton.origin(),
        });
        edges.extend(idle.map(|command| Edge { command, json: None, is_immediate: false }));
        Ok(edges)
    }

    fn chain_command(&self, module: ModuleId, edge: Json<'d>, is_immediate: bool) -> Read<Command> {
        let at = Place::state(Some(module));
        let guard =
            edge.wrapped("guard")?.map_or(Ok(Expr::Bool(true)), |it| self.condition(it, at));
        let trigger = if edge.get("action").is_some() { Trigger::Joint } else { Trigger::Alone };
        let mut command = self.command(module, edge, guard?, trigger)?;
        let mut can_fire = command.guard != Expr::Bool(false);
        let mut rate = Expr::from(1.0);
        if self.model.timing == Timing::Rates && !is_immediate {
            let json = edge.need("rate")?.only(&["exp"])?.need("exp")?;
            rate = self.numeric(json, at)?.expr;
            if let Some(value) = rate.constant().filter(|_| can_fire) {
                if !(value.is_finite() && value >= 0.0) {
                    return Err(json.error(format!("this rate is {value}")).into());
                }
                can_fire = value > 0.0;
            }
        }
        if can_fire {
            check_probabilities(edge, &command.branches)?;
        }
        self.grow(2 * rate.size() * command.branches.len(), edge)?;
        apply_rate(&rate, &mut command.branches);
        Ok(command)
    }

    /// Refuses edges that give one variable two values in the same move, unless their guards
    /// plainly exclude each other.
    fn check_writes(&self, vector: &Vector, parts: &[&[&Edge]]) -> Read<()> {
        let mut writers: HashMap<_, Vec<(&Command, _)>> = HashMap::new();
        for Edge { command, .. } in parts.iter().copied().flatten().filter(|_| parts.len() > 1) {
            for assignment in command.assignments() {
                let variable = &self.model.variables[assignment.target.candidates().start];
                if variable.owner.is_some() {
                    continue;
                }
                let earlier = writers.entry(&variable.name).or_default();
                self.grow(earlier.len() / 16, vector.json)?;
                let clash = earlier.iter().find(|(other, theirs): &&(_, &Assignment)| {
                    other.module != command.module
                        && theirs.target == assignment.target
                        && theirs.value != assignment.value
                        && !other.guard.excludes(&command.guard)
                });
                if let Some((other, _)) = clash {
                    let message = format!("two synchronised edges assign `{}`", variable.name);
                    let error = Diagnostic::error(message).at(&command.origin);
                    return Err(error
                        .with_hint(format!("the other is at {}", other.origin))
                        .into());
                }
                earlier.push((command, assignment));
            }
        }
        Ok(())
    }
}

/// Turns the probabilities of `branches` into their shares of `rate`. Tools write a probability
/// as a quotient by the rate, and where that is 0 the edge does not fire.
fn apply_rate(rate: &Expr, branches: &mut [Branch]) {
    let dividend = |branch: &Branch| match &branch.weight {
        Expr::Binary(BinaryOp::Divide, share, total) if **total == *rate => Some((**share).clone()),
        _ => None,
    };
    let dividends: Option<Vec<Expr>> = branches.iter().map(dividend).collect();
    let add_up = dividends.is_some_and(|shares| Expr::fold(FoldOp::Sum, shares) == *rate);
    for branch in branches {
        let is_safe = add_up || branch.weight.constant().is_some_and(f64::is_finite);
        let share = dividend(branch).unwrap_or_else(|| rate.clone() * branch.weight.clone());
        let idle = Expr::binary(BinaryOp::Equal, rate.clone(), 0.0.into());
        branch.weight = if is_safe { share } else { Expr::choice(idle, 0.0.into(), share) };
    }
}
