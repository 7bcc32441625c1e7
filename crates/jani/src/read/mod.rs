//! From a JANI document to a checked model.

mod automata;
mod chain;
mod constants;
mod document;
mod edges;
mod expr;
mod functions;
mod immediate;
mod json;
mod operators;
mod owners;
mod path;
mod property;
mod rewards;
mod symbols;
mod timed;
mod transients;
mod variables;

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, HashMap};

use seldom_model::{ActionId, Expr, FoldOp, Model, Questions, Timing, Trigger, limits};
use seldom_source::{Diagnostic, Source};

use automata::Instance;
use document::Kind;
use functions::Function;
use json::Json;
use symbols::{Key, Symbol};
use transients::Transient;

/// The features that only add operators and types. Those we lack are refused where they are used.
const FEATURES: [&str; 14] = [
    "arrays",
    "cvar-properties",
    "datatypes",
    "derived-operators",
    "functions",
    "hyperbolic-functions",
    "named-expressions",
    "nondet-selection",
    "quantile-properties",
    "state-exit-rewards",
    "tradeoff-properties",
    "trigonometric-functions",
    crate::EVENT_RATIO,
    crate::EVENT_REWARDS,
];

/// A synchronisation vector.
struct Vector<'d> {
    json: Json<'d>,
    result: Option<ActionId>,
    /// The modules that take part, at least one, with their actions.
    parts: Vec<(usize, ActionId)>,
}

/// Reads a JANI model of the type `dtmc`, `ctmc`, `ma` or `sta`, with its properties.
///
/// `constants` are names and values, as text, that fill or override the model's constants; names
/// that it does not declare are ignored. A property that cannot be answered goes into
/// [`Model::skipped`].
pub fn parse_model(source: &Source, constants: &[(String, String)]) -> Result<Model, Diagnostic> {
    let nodes = document::parse(source)?;
    let root = Json::root(source, &nodes);
    let mut reader = Reader::new(root)?;
    reader.read_network(constants).map_err(|failure| {
        let parts = ["variables", "restrict-initial", "automata"];
        reader.explain(failure, parts.into_iter().filter_map(|part| root.get(part)))
    })?;
    reader.read_properties()?;
    reader.define_transients();
    Ok(reader.model)
}

/// A model in the making, and what its names stand for.
struct Reader<'d> {
    root: Json<'d>,
    model: Model,
    /// Whether the file follows FIG where that departs from the standard.
    fig: bool,
    /// Whether it is a Markov automaton, whose edges need no rate.
    is_automaton: bool,
    /// Where a committed command is enabled.
    unstable: Expr,
    /// What the properties ask.
    questions: RefCell<Questions>,
    symbols: BTreeMap<Key<'d>, Symbol>,
    functions: HashMap<Key<'d>, Function<'d>>,
    transients: Vec<Transient<'d>>,
    /// One for each module of the model.
    instances: Vec<Instance<'d>>,
    /// The actions of the model that stand for each declared one, itself first.
    actions: HashMap<&'d str, Vec<ActionId>>,
    /// How much of [`limits::MODEL_SIZE`] is used up.
    size: Cell<usize>,
}

/// Why something was not read.
enum Failure {
    Invalid(Diagnostic),
    /// It needs a constant that has no value. [`Reader::explain`] finds all such.
    OpenConstant,
}

impl From<Diagnostic> for Failure {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Invalid(diagnostic)
    }
}

type Read<T> = Result<T, Failure>;

impl<'d> Reader<'d> {
    fn new(root: Json<'d>) -> Result<Self, Diagnostic> {
        let version = root.need("jani-version")?;
        if *version.kind() != Kind::Number(1.0) {
            return Err(version.unsupported("a `jani-version` other than the number 1"));
        }
        let kind = root.need("type")?;
        let timing = match kind.text()? {
            "dtmc" => Timing::Steps,
            "ctmc" | "ma" => Timing::Rates,
            "sta" => Timing::Clocks,
            other => {
                let error = kind.unsupported(format!("the model type `{other}`"));
                return Err(
                    error.with_hint("the supported types are `dtmc`, `ctmc`, `ma` and `sta`")
                );
            }
        };
        for feature in root.list("features")? {
            if !FEATURES.contains(&feature.text()?) {
                return Err(feature.unsupported(format!("the feature `{}`", feature.text()?)));
            }
        }
        let members = "jani-version name metadata type features actions constants variables \
                       restrict-initial properties automata system functions datatypes";
        root.only(&members.split(' ').collect::<Vec<_>>())?;
        Ok(Self {
            root,
            model: Model { timing, ..Model::default() },
            fig: false,
            is_automaton: kind.text()? == "ma",
            unstable: Expr::Bool(false),
            questions: RefCell::default(),
            symbols: BTreeMap::new(),
            functions: HashMap::new(),
            transients: Vec::new(),
            instances: Vec::new(),
            actions: HashMap::new(),
            size: Cell::new(0),
        })
    }

    fn read_network(&mut self, constants: &[(String, String)]) -> Read<()> {
        self.declare_actions()?;
        self.declare_instances()?;
        self.fig = self.model.timing == Timing::Clocks && self.is_from_fig()?;
        self.declare_functions()?;
        self.declare_constants(constants)?;
        self.declare_variables(constants)?;
        self.collect_transient_values()?;
        self.recognise_array_functions();
        match self.model.timing {
            Timing::Clocks => self.read_timed()?,
            Timing::Rates | Timing::Steps => self.read_chain()?,
        }
        owners::assign(&mut self.model)?;
        self.model.drop_stopped_clocks();
        let committed = self.model.commands.iter().filter(|it| it.trigger == Trigger::Committed);
        self.unstable = Expr::fold(FoldOp::Or, committed.map(|command| command.guard.clone()));
        self.questions = Questions::new(&self.model).into();
        Ok(())
    }

    /// Counts `amount` more variables, commands or expression nodes, which `json` brings about.
    fn grow(&self, amount: usize, json: Json) -> Result<(), Diagnostic> {
        self.size.set(self.size.get() + amount);
        if self.size.get() > limits::MODEL_SIZE {
            let limit = limits::MODEL_SIZE;
            return Err(json.error(format!("spelt out, the model has more than {limit} parts")));
        }
        Ok(())
    }
}
