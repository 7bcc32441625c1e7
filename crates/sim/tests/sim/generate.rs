//! Random valid models. Module `m` of each has the variables `x{m}` in 0..9 and `y{m}` in -2..2.

use seldom_model::Model;
use seldom_sim::Observer;
use seldom_source::Source;
use seldom_splitting::{Marks, Stream};

use crate::{observer, parse, pick, stream};

pub const EXPONENTIAL: &[&str] = &["exponential(0.5)", "exponential(1.5)", "erlang(1, 4.0)"];
pub const ALL_LAWS: &[&str] = &[
    "exponential(0.7)",
    "erlang(3, 2.5)",
    "hyperexponential2(0.3, 0.4, 3.0)",
    "gamma(0.6, 2.0)",
    "weibull(1.8, 1.2)",
    "rayleigh(0.9)",
    "lognormal(-0.2, 0.7)",
    "pareto(1.5, 0.4)",
    "normal(1.0, 0.8)",
    "uniform(0.3, 1.9)",
    "dirac(0.75)",
];

/// A model, and an observer whose expressions have a term for each module.
pub struct Case {
    pub model: Model,
    pub observer: Observer,
    pub seed: u64,
}

impl Case {
    /// Modules with three clocks each, which take the `distributions` in turn.
    pub fn iosa(seed: u64, modules: usize, distributions: &[&str]) -> Self {
        let mut writer = Writer { random: stream(seed), modules, own: 0, arrays: true };
        let text = (0..modules).map(|module| {
            let clock =
                |at| distributions[(3 * (seed as usize + module) + at) % distributions.len()];
            writer.automaton(module, [0, 1, 2].map(clock))
        });
        Self::new(seed, &text.collect::<String>(), modules, "[go0, now0] x0 > 2")
    }

    /// A `ctmc` or a `dtmc`.
    pub fn chain(seed: u64, modules: usize, kind: &str) -> Self {
        let mut writer = Writer { random: stream(seed), modules, own: 0, arrays: false };
        let text: String = (0..modules).map(|module| writer.component(module, kind)).collect();
        Self::new(seed, &format!("{kind}\n{text}"), modules, "[go0] x0 > 2")
    }

    fn new(seed: u64, text: &str, modules: usize, events: &str) -> Self {
        let model = parse(text);
        let terms = |term: &str, operator: &str| {
            let term = |module: usize| term.replace('#', &module.to_string());
            (0..modules).map(term).collect::<Vec<_>>().join(operator)
        };
        let goal = format!("{} > {}", terms("(x# + y# > 4 ? 1 : 0)", " + "), modules / 3);
        let stay = terms("(x# * y# != 2 & x# < 7)", " | ");
        let mut observer = observer(&model, &format!("P( {stay} U {goal} )"));
        let importance = terms("pow(1.5, y#) + max(x#, 2 * y#) / 4.0", " + ");
        observer.importance =
            seldom_iosa::parse_expression(&model, &Source::new("importance", &importance)).unwrap();
        for (marks, text) in [(Marks::GOAL, events), (Marks::REFERENCE, "[] y0 > 0")] {
            let events = seldom_iosa::parse_events(&model, &Source::new("events", text));
            observer.events.push((marks, events.unwrap()));
        }
        observer.exact_times = seed.is_multiple_of(2);
        Self { model, observer, seed }
    }
}

/// Writes model text, in which `#` stands for the number of the module.
struct Writer {
    random: Stream,
    modules: usize,
    own: usize,
    /// Whether it writes IOSA, where modules have arrays and read only their own variables.
    arrays: bool,
}

impl Writer {
    fn integer(&mut self) -> String {
        const PLAIN: &[&str] =
            &["x#", "y#", "x# * y#", "1", "3", "(y# < 0 ? x# : 2)", "floor(x# / 2.0)"];
        const OF_ARRAYS: &[&str] = &[
            "a#[x# % 3]",
            "fsteq(a#, 1)",
            "lsteq(a#, y#)",
            "minfrom(a#, x# % 3)",
            "maxfrom(a#, 0)",
            "sumfrom(a#, x# % 3)",
            "sumkmax(a#, 2)",
            "fstexclude(f#, x# % 3)",
            "(consec(f#, 2) ? 1 : 0)",
        ];
        let of_array = self.arrays && self.random.index(2) == 0;
        let read = if self.arrays { self.own } else { self.random.index(self.modules) };
        let text = pick(&mut self.random, if of_array { OF_ARRAYS } else { PLAIN });
        text.replace('#', &read.to_string())
    }

    fn condition(&mut self) -> String {
        let relation = pick(&mut self.random, &["<", "<=", "!=", ">=", ">"]);
        format!("{} + y# {relation} {}", self.integer(), self.integer())
    }

    /// Some assignments, with `more` after them.
    fn update(&mut self, more: &str) -> String {
        let (one, other) = (self.integer(), self.integer());
        let x = format!("(x#' = max(0, x# + 7 + {one}) % 10)");
        let y = format!("(y#' = max(-2, min(2, {other} - y# - 1)))");
        let options = [
            format!("{x} & {y}"),
            x.clone(),
            y.clone(),
            format!("{x} & (a#[x# % 3]' = abs({other}) % 3)"),
            format!("{y} & (f#[abs(y#)]' = {one} > 1) & (a#[0]' = a#[1])"),
            "(y#' = rndeq(a#, 0))".into(),
        ];
        if self.arrays {
            pick(&mut self.random, &options) + more
        } else {
            pick(&mut self.random, &options[..3])
                .replace("max(0, x#", "mod(max(0, x#")
                .replace(" % 10", ", 10)")
        }
    }

    /// One or two branches, whose probabilities may depend on the state and may be 0.
    fn branches(&mut self, more: &str) -> String {
        let chance = pick(&mut self.random, &["", "0.3", "(x# / 9.0)"]);
        let first = self.update(more);
        if chance.is_empty() {
            return first;
        }
        format!("{chance} : {first} + (1 - {chance}) : {}", self.update(more))
    }

    fn automaton(&mut self, module: usize, clocks: [&str; 3]) -> String {
        self.own = module;
        let [split, keyed, gated] = [0, 1, 2].map(|at| format!(" & (c{at}_#' = {})", clocks[at]));
        let mut text = "module M#
            x#: [0..9] init 3;  y#: [-2..2] init 1;  a#[3]: [0..2] init {0, 1, 0};  f#[3]: bool;
            on#: bool init true;  due#: bool init true;  c0_#: clock;  c1_#: clock;  c2_#: clock;\n"
            .to_owned();
        let guard = self.condition();
        let (urgent, switch) = (" & (due#' = true)", format!(" & (on#' = !on#){gated}"));
        text +=
            &format!("[go#!] {guard} @ c0_# -> {};\n", self.branches(&(split.clone() + urgent)));
        text += &format!("[go#!] !({guard}) @ c0_# -> {};\n", self.branches(&(split + &switch)));
        // Enough guards on one key for a jump table; some test more, and one has no key.
        for guard in (0..7)
            .map(|value| format!("x# == {value}"))
            .chain(["x# == 7 & on#", "!on# & x# == 7", "x# > 7"].map(String::from))
        {
            text += &format!("[] {guard} @ c1_# -> {};\n", self.branches(&keyed));
        }
        text += &format!("[] on# @ c2_# -> {};\n", self.branches(&switch));
        text += &format!(
            "[now#!!] due# -> {};\n",
            self.update(" & (due#' = false)").replace("rndeq", "lsteq")
        );
        if self.modules > 1 {
            let other = (module + 1 + self.random.index(self.modules - 1)) % self.modules;
            text += &format!("[go{other}?] {} -> {};\n", self.condition(), self.branches(&switch));
        }
        // Committed actions only pass upwards, so they come to an end.
        if module > 0 {
            let more = if module < 3 { urgent } else { "" };
            let other = self.random.index(module);
            text += &format!("[now{other}??] {} -> {};\n", self.condition(), self.update(more));
        }
        if module == 1 || module == 2 {
            text += &format!("[_?] {} -> {};\n", self.condition(), self.update(""));
        }
        (text + "endmodule\n").replace('#', &module.to_string())
    }

    fn component(&mut self, module: usize, kind: &str) -> String {
        let mut text = "module M#  x#: [0..9] init 3;  y#: [-2..2] init 1;
            [] true -> (x#' = mod(x# + 1, 10));\n"
            .to_owned();
        // The first four modules share one action, and each later one joins its neighbours.
        let shared = format!("go{}", module / 4);
        for action in ["", "", &shared, &shared, &format!("pair{}", module / 2)] {
            let effect = if kind == "dtmc" {
                self.branches("")
            } else {
                let rate = pick(&mut self.random, &["0.5", "2", "(x# / 4.0)", "(y# * y#)"]);
                format!("{rate} : {} + 0.7 : {}", self.update(""), self.update(""))
            };
            text += &format!("[{action}] {} | x# > 5 -> {effect};\n", self.condition());
        }
        (text + "endmodule\n").replace('#', &module.to_string())
    }
}
