//! An IOSA model as stochastic timed automata, in the form that the reader describes.

use std::collections::{BTreeMap, BTreeSet};

use seldom_model::{ClockId, Command, Distribution, Model, ModuleId, Trigger, Type};
use seldom_source::Diagnostic;
use serde_json::{Value, json};

use super::edges::{LOCATION, destination, edge};
use super::expr::{binary, choice, joined, unary};
use super::{Network, Printer, object, vector, wrapped};
use crate::names::Names;

/// The location in which an automaton waits to sample its bounds, together with all others.
const START: &str = "start";

pub fn network(printer: &Printer, names: &mut Names) -> Result<Network, Diagnostic> {
    let model = printer.model;
    let clocks = model
        .clocks
        .iter()
        .map(|clock| [names.fresh(&clock.name), names.fresh(&format!("{}_bound", clock.name))]);
    let writer = Writer { printer, clocks: clocks.collect(), labels: Labels::new(model) };
    let mut commands = vec![Vec::new(); model.modules.len()];
    model.commands.iter().for_each(|command| commands[command.module].push(command));
    let automata = (commands.iter().enumerate()).map(|(module, own)| writer.automaton(module, own));
    let automata = automata.collect::<Result<_, _>>()?;
    Ok(Network { automata, system: writer.system(&commands)?, actions: writer.labels.all })
}

/// The actions of the document. JANI has no wildcards, so one becomes an action of its own that
/// takes part in each vector that it hears; the unlabelled outputs then need an action too.
struct Labels {
    all: Vec<String>,
    start: String,
    /// The action of all wildcard inputs, and that of all unlabelled timed outputs.
    wildcard: Option<[String; 2]>,
}

impl Labels {
    fn new(model: &Model) -> Self {
        let mut names: Names = model.actions.iter().collect();
        let start = names.fresh(START);
        let has_wildcard =
            model.commands.iter().any(|command| command.trigger == Trigger::Wildcard);
        let wildcard = has_wildcard.then(|| ["any", "unlabelled"].map(|name| names.fresh(name)));
        let all = model.actions.iter().chain([&start]).chain(wildcard.iter().flatten());
        Self { all: all.cloned().collect(), start, wildcard }
    }

    fn of(&self, command: &Command) -> Option<&str> {
        match (command.action, command.trigger, &self.wildcard) {
            (Some(action), ..) => Some(&self.all[action]),
            (None, Trigger::Wildcard, Some([any, _])) => Some(any),
            (None, Trigger::Clock(_), Some([_, unlabelled])) => Some(unlabelled),
            _ => None,
        }
    }
}

struct Writer<'p> {
    printer: &'p Printer<'p>,
    /// The names of each clock and of its bound.
    clocks: Vec<[String; 2]>,
    labels: Labels,
}

impl Writer<'_> {
    fn compare(&self, op: &str, clock: ClockId) -> Value {
        let [clock, bound] = &self.clocks[clock];
        binary(op, clock.as_str().into(), bound.as_str().into())
    }

    fn reset(&self, id: ClockId) -> [Value; 2] {
        let ([clock, bound], declared) = (&self.clocks[id], &self.printer.model.clocks[id]);
        [
            json!({"ref": clock, "value": 0}),
            json!({"ref": bound, "value": sample(declared.distribution)}),
        ]
    }

    fn automaton(&self, module: ModuleId, commands: &[&Command]) -> Result<Value, Diagnostic> {
        let model = self.printer.model;
        let own = (0..model.clocks.len()).filter(|&clock| model.clocks[clock].owner == module);
        let variables = own.clone().flat_map(|clock| {
            let declare = |(name, kind)| json!({"name": name, "type": kind, "initial-value": 0});
            self.clocks[clock].iter().zip(["clock", "real"]).map(declare)
        });
        let resets = Vec::from_iter(own.flat_map(|clock| self.reset(clock)));
        let mut edges = vec![json!({
            "location": START,
            "action": self.labels.start,
            "destinations": [{"location": LOCATION, "assignments": resets}],
        })];
        let mut progress = Vec::new();
        for command in commands {
            let print_guard = || self.printer.print(&command.guard, Type::Bool);
            let mut guard = print_guard()?;
            if let Trigger::Clock(clock) = command.trigger {
                progress.push(binary("⇒", print_guard()?, self.compare("≤", clock)));
                guard = binary("∧", guard, self.compare("≥", clock));
            } else if command.trigger == Trigger::Committed {
                progress.push(unary("¬", print_guard()?));
            }
            let destinations = command.branches.iter().map(|branch| {
                let mut seen = BTreeSet::new();
                let clocks = branch.resets.iter().filter(|&&clock| seen.insert(clock));
                destination(
                    self.printer,
                    branch,
                    &branch.weight,
                    clocks.flat_map(|&it| self.reset(it)),
                )
            });
            let parts = [("rate", None), ("guard", Some(guard))];
            edges.push(edge(
                self.labels.of(command),
                parts,
                destinations.collect::<Result<_, _>>()?,
            ));
        }
        let progress = if progress.is_empty() { true.into() } else { joined("∧", progress) };
        let location =
            |name: &str, it| object([("name", name.into()), ("time-progress", wrapped(it))]);
        Ok(object([
            ("name", model.modules[module].name.as_str().into()),
            ("variables", variables.collect()),
            ("locations", vec![location(LOCATION, progress), location(START, false.into())].into()),
            ("initial-locations", json!([START])),
            ("edges", edges.into()),
        ]))
    }

    /// One vector for each labelled output, with every module that hears it.
    fn system(&self, commands: &[Vec<&Command>]) -> Result<Value, Diagnostic> {
        let model = self.printer.model;
        let semantics = seldom_model::Semantics::new(model);
        let mut outputs = BTreeMap::new();
        for (id, command) in model.commands.iter().enumerate() {
            if let Some(label) = self.labels.of(command).filter(|_| !is_input(command)) {
                outputs.entry((command.module, label)).or_insert(id);
            }
        }
        let start = (0..model.modules.len()).map(|module| (module, self.labels.start.as_str()));
        let broadcasts = outputs.into_iter().map(|(sender, id)| {
            let heard = semantics.listeners(id).map(|inputs| &model.commands[inputs[0]]);
            let parts = heard.filter_map(|input| Some((input.module, self.labels.of(input)?)));
            vector(self.printer, parts.chain([sender]), model.commands[id].action.map(|_| sender.1))
        });
        let elements = model.modules.iter().zip(commands).map(|(module, commands)| {
            let inputs = commands.iter().filter(|command| is_input(command));
            let inputs: BTreeSet<_> =
                inputs.filter_map(|command| self.labels.of(command)).collect();
            json!({"automaton": module.name, "input-enable": inputs})
        });
        let syncs = std::iter::once(vector(self.printer, start, None)).chain(broadcasts);
        Ok(object([("elements", elements.collect()), ("syncs", syncs.collect::<Result<_, _>>()?)]))
    }
}

fn is_input(command: &Command) -> bool {
    matches!(command.trigger, Trigger::Input | Trigger::Wildcard)
}

/// An expression that samples from `distribution`.
fn sample(distribution: Distribution) -> Value {
    let from = |name: &str, parameters: &[f64]| {
        let args = parameters.iter().map(|&value| super::expr::literal(value, Type::Real));
        object([("distribution", name.into()), ("args", args.collect())])
    };
    match distribution {
        Distribution::Exponential { rate } => from("Exponential", &[rate]),
        Distribution::Erlang { phases, rate } => from("Erlang", &[phases.into(), rate]),
        Distribution::Hyperexponential { p, first, second } => {
            let heads = binary("=", from("Bernoulli", &[p]), 1.into());
            choice(heads, from("Exponential", &[first]), from("Exponential", &[second]))
        }
        Distribution::Gamma { shape, scale } => from("Gamma", &[shape, 1.0 / scale]),
        Distribution::Weibull { shape, scale } => from("Weibull", &[shape, scale]),
        Distribution::Rayleigh { sigma } => from("Rayleigh", &[sigma]),
        Distribution::Lognormal { mean, deviation } => from("LogNormal", &[mean, deviation]),
        Distribution::Pareto { shape, scale } => from("Pareto", &[scale, shape]),
        Distribution::Normal { mean, deviation, floor } => {
            binary("max", floor.into(), from("Normal", &[mean, deviation]))
        }
        Distribution::Uniform { low, high } => from("Uniform", &[low, high]),
        Distribution::Dirac { time } => time.into(),
    }
}
