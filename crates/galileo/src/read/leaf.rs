//! The attributes of a leaf.

use std::collections::BTreeMap;

use seldom_model::Distribution;
use seldom_source::{Diagnostic, misspelt_keyword};

use super::grammar::{Attribute, Call};
use super::lexer::Word;
use super::numbers::Numbers;
use super::reading::{Difference, Reading};
use crate::tree::{Gate, Kind, Leaf, ProofTest};
use crate::{Dialect, Result};

/// Each spelling of an attribute, with the attribute. Kepler's stand in for any other beside them.
const KEYS: [(&str, &str); 22] = [
    ("lambda", "life"),
    ("fail", "life"),
    ("shape", "life"),
    ("mean", "life"),
    ("ext_failpdf", "life"),
    ("rate", "rate"),
    ("stddev", "stddev"),
    ("dorm", "dorm"),
    ("ext_dormpdf", "dorm"),
    ("repair", "repair"),
    ("ext_repairpdf", "repair"),
    ("prob", "prob"),
    ("phases", "phases"),
    ("interval", "interval"),
    ("test", "test"),
    ("first", "first"),
    ("coverage", "coverage"),
    ("overhaul", "overhaul"),
    ("house", "house"),
    ("cov", "cov"),
    ("res", "res"),
    ("repl", "repl"),
];

/// Storm's lives with two parameters: the key of the first, that of the second, and the distribution.
const PAIRS: [[&str; 3]; 2] = [["shape", "rate", "weibull"], ["mean", "stddev", "lognormal"]];

type Given<'a, 's> = BTreeMap<&'static str, &'a Attribute<'s>>;

pub fn read(
    name: &Word,
    attributes: &[Attribute],
    numbers: &Numbers,
    reading: &mut Reading,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Kind> {
    let given = by_key(attributes)?;
    let get = |key: &str| given.get(key).copied();
    match get("house") {
        Some(house) if given.len() > 1 => {
            return Err(house.key.error("a house event has no other attribute"));
        }
        Some(house) => return Ok(Kind::Gate(Gate::House(numbers.truth(&house.value, "house")?))),
        None => {}
    }
    for (key, neutral) in [("cov", 1.0), ("res", 0.0), ("repl", 1.0)] {
        if let Some(attribute) = get(key) {
            unsupported(attribute, neutral, numbers, warnings)?;
        }
    }
    let life = life(&given, numbers, warnings)?;
    if get("life").or(get("prob")).is_none() {
        return Err(attributes[0]
            .key
            .error("this leaf does not say how it fails")
            .with_hint("add `lambda=RATE`, `fail~DISTRIBUTION` or `prob=PROBABILITY`"));
    }
    let count = |key, least| get(key).map(|it| numbers.count(&it.value, key, least)).transpose();
    let time = |key| get(key).map_or(Ok(None), |it| time(it, numbers));
    let (mut active, mut phases) = (life, count("phases", 1)?.unwrap_or(1));
    let interval = count("interval", 0)?;
    let factor = get("dorm").filter(|it| it.call.is_none());
    let factor = factor.map(|it| numbers.at_least_zero(&it.value, "dorm")).transpose()?;
    // The phases of an Erlang life are spelt out where something acts on them.
    if let Some(Distribution::Erlang { phases: count, rate }) = active
        && phases == 1
        && count <= crate::limits::PHASES
        && (interval.is_some() || factor.is_some_and(|it| it != 1.0))
    {
        (active, phases) = (Some(Distribution::Exponential { rate }), count);
    }
    let dormant = match (get("dorm"), factor, active) {
        (Some(_), None, _) => time("dorm")?,
        (None, ..) | (_, Some(1.0), _) | (.., None) => active,
        (Some(dorm), Some(factor), Some(active)) => slowed(active, factor, dorm)?,
    };
    if let Some(attribute) = get("phases").filter(|_| phases > 1)
        && active.into_iter().chain(dormant).any(|it| it.rate().is_none())
    {
        return Err(attribute.key.error("`phases` needs an exponential life, from `lambda`"));
    }
    let mut leaf = Leaf {
        at_start: get("prob").map_or(Ok(0.0), |it| numbers.probability(&it.value, "prob"))?,
        can_age: 1.0,
        phases,
        active,
        dormant,
        states_dormancy: get("dorm").is_some(),
        is_free_before_last_phase: false,
        noticed_from: interval.unwrap_or(phases),
        repair: time("repair")?,
        tests: tests(&given, numbers)?,
    };
    if let Some(chance) = get("prob").filter(|_| active.is_some()) {
        if reading.dialect == Dialect::Storm {
            return Err(chance
                .key
                .error("Storm refuses `prob` beside a life")
                .with_hint("say what it means with `--dialect seldom` or `--dialect dftcalc`"));
        } else if reading.follows_tool(Difference::ChanceBesideLife, name.text, &name.origin()) {
            leaf.can_age = std::mem::take(&mut leaf.at_start);
        }
    }
    Ok(Kind::Leaf(leaf))
}

/// The proof test, and the overhaul, which is one that finds everything.
fn tests(given: &Given, numbers: &Numbers) -> Result<Vec<ProofTest>> {
    let value = |key| given.get(key).map(|it| &it.value);
    let period = |key| value(key).map(|it| numbers.positive(it, key)).transpose();
    let (Some(period), overhaul) = (period("test")?, period("overhaul")?) else {
        return match ["first", "coverage", "overhaul"].iter().find_map(|key| given.get(key)) {
            Some(Attribute { key, .. }) => Err(key
                .error(format!("`{key}` belongs to a proof test"))
                .with_hint("add the time between tests, as in `test=8760`")),
            None => Ok(Vec::new()),
        };
    };
    let first = value("first").map_or(Ok(period), |it| numbers.at_least_zero(it, "first"))?;
    let coverage = value("coverage").map_or(Ok(1.0), |it| numbers.probability(it, "coverage"))?;
    let overhaul = overhaul.map(|period| ProofTest { first: period, period, coverage: 1.0 });
    Ok([ProofTest { first, period, coverage }].into_iter().chain(overhaul).collect())
}

fn by_key<'a, 's>(attributes: &'a [Attribute<'s>]) -> Result<Given<'a, 's>> {
    let mut given = Given::new();
    for attribute @ Attribute { key, call, .. } in attributes {
        let Some(&(_, meaning)) = KEYS.iter().find(|(spelling, _)| key.is(spelling)) else {
            let hint = match misspelt_keyword(key.text, KEYS.map(|(spelling, _)| spelling)) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => {
                    "a leaf has lambda, dorm, prob, phases, interval, repair and test; any other \
                         life is written like `fail~weibull(SHAPE, SCALE)`"
                        .into()
                }
            };
            return Err(key.error(format!("unknown attribute `{key}`")).with_hint(hint));
        };
        let is_keplers = |it: &Attribute| it.key.text.to_ascii_lowercase().starts_with("ext_");
        match given.insert(meaning, attribute) {
            Some(first) if is_keplers(first) == is_keplers(attribute) => {
                return Err(key.error(format!("`{key}` repeats what `{}` has said", first.key)));
            }
            Some(first) if is_keplers(first) => _ = given.insert(meaning, first),
            _ => {}
        }
        if call.is_some() && !["life", "dorm", "repair"].contains(&meaning) {
            return Err(attribute.value.error(format!("`{key}` takes a number")));
        }
    }
    Ok(given)
}

/// The length of a phase while the leaf is active; none if that never ends.
fn life(
    given: &Given,
    numbers: &Numbers,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Option<Distribution>> {
    /// No unit makes a life this long: it is the age of the Earth in milliseconds.
    const LONGEST_MEDIAN: f64 = 1e20;
    let life = given.get("life");
    let mut found = None;
    for [first, second, name] in PAIRS {
        match (life.filter(|it| it.key.is(first)), given.get(second)) {
            (Some(one), Some(other)) => {
                let call =
                    Call { name: one.key.saying(name), arguments: vec![one.value, other.value] };
                found = distribution(&call, numbers)?;
            }
            (Some(lone), None) | (None, Some(lone)) => {
                let message = format!("`{first}` and `{second}` go together, for a {name} life");
                return Err(lone
                    .key
                    .error(message)
                    .with_hint("a constant rate is written `lambda`"));
            }
            (None, None) => {}
        }
    }
    let Some(attribute @ Attribute { key, value, call }) = life else { return Ok(None) };
    let found = if found.is_some() { found } else { time(attribute, numbers)? };
    if key.is("lambda") && call.is_some() {
        let message = format!("`{value}` is taken as the life itself, not as an uncertain rate");
        warnings
            .push(key.warning(message).with_hint("for a life, write `fail~` in place of `lambda`"));
    } else if let Some(Distribution::Lognormal { mean, .. }) = found
        && seldom_maths::exp(mean) > LONGEST_MEDIAN
    {
        let message = format!("the median of this life is {:.1e}", seldom_maths::exp(mean));
        warnings.push(key.warning(message).with_hint(Distribution::OF_THE_LOGARITHM));
    }
    Ok(found)
}

/// Refuses an attribute unless it has the value at which it changes nothing.
fn unsupported(
    Attribute { key, value, .. }: &Attribute,
    neutral: f64,
    numbers: &Numbers,
    warnings: &mut Vec<Diagnostic>,
) -> Result<()> {
    let number = numbers.any(value)?;
    // No system has a coverage of 0: files write that for a coverage that is not modelled.
    if key.is("cov") && number == 0.0 {
        let message = "`cov=0` is ignored, here and in any other leaf: all failures are covered";
        if !warnings.iter().any(|said| said.to_string() == message) {
            warnings.push(key.warning(message));
        }
    } else if number != neutral {
        let hint = match key.is("repl") {
            true => "define one leaf for each copy",
            false if key.is("cov") => {
                "that of a proof test is `coverage`; model any other with a `pdep`"
            }
            false => "model it with a `pdep`, or with one leaf for each kind of failure",
        };
        let message = format!("`{key}={value}` is not supported, only `{key}={neutral}`");
        return Err(key.error(message).with_hint(hint));
    }
    Ok(())
}

/// The time that a rate or a distribution stands for; none if it never ends.
fn time(attribute: &Attribute, numbers: &Numbers) -> Result<Option<Distribution>> {
    let Attribute { key, value, call } = attribute;
    match call {
        Some(call) => distribution(call, numbers),
        None => exponential(numbers.at_least_zero(value, key.text)?, value),
    }
}

fn distribution(
    Call { name, arguments }: &Call,
    numbers: &Numbers,
) -> Result<Option<Distribution>> {
    let values = arguments.iter().map(|it| numbers.any(it)).collect::<Result<Vec<_>>>()?;
    let spelt = name.text.to_ascii_lowercase();
    let spelt = if spelt == "exp" { "exponential" } else { &spelt };
    match Distribution::named(spelt, &values).map_err(|error| error.at(&name.origin()))? {
        Distribution::Exponential { rate } | Distribution::Erlang { phases: 1, rate } => {
            exponential(rate, name)
        }
        Distribution::Erlang { rate: 0.0, .. } => Ok(None),
        distribution => Ok(Some(distribution)),
    }
}

fn exponential(rate: f64, place: &Word) -> Result<Option<Distribution>> {
    let life = Distribution::Exponential { rate }.checked();
    Ok(Some(life.map_err(|bad| place.error(bad.to_string()))?).filter(|_| rate > 0.0))
}

fn slowed(active: Distribution, factor: f64, dorm: &Attribute) -> Result<Option<Distribution>> {
    match active.rate() {
        _ if factor == 0.0 => Ok(None),
        Some(rate) => exponential(rate * factor, &dorm.value),
        None => Err((dorm.key.error("a factor other than 0 or 1 needs a life with a rate"))
            .with_hint("give the dormant life itself, as in `dorm~weibull(2, 5000)`")),
    }
}
