//! The keywords of gates and rules.

use seldom_model::Distribution;
use seldom_source::misspelt_keyword;

use super::grammar::GateText;
use super::lexer::{Token, Word};
use super::numbers::Numbers;
use crate::tree::Order::{Exclusive, Inclusive};
use crate::tree::{Gate, Kind, Policy, Rule};
use crate::{Result, limits};

/// The keywords that hold no number.
const PLAIN: [(&str, Kind); 30] = [
    ("and", Kind::Gate(Gate::And)),
    ("or", Kind::Gate(Gate::Or)),
    ("not", Kind::Gate(Gate::Not)),
    ("xor", Kind::Gate(Gate::Xor)),
    ("pand", Kind::Gate(Gate::PriorityAnd(Inclusive))),
    ("pand<=", Kind::Gate(Gate::PriorityAnd(Inclusive))),
    ("pand-inc", Kind::Gate(Gate::PriorityAnd(Inclusive))),
    ("pand-incl", Kind::Gate(Gate::PriorityAnd(Inclusive))),
    ("pand<", Kind::Gate(Gate::PriorityAnd(Exclusive))),
    ("pand-ex", Kind::Gate(Gate::PriorityAnd(Exclusive))),
    ("pand-excl", Kind::Gate(Gate::PriorityAnd(Exclusive))),
    ("por", Kind::Gate(Gate::PriorityOr(Inclusive))),
    ("por<=", Kind::Gate(Gate::PriorityOr(Inclusive))),
    ("por-inc", Kind::Gate(Gate::PriorityOr(Inclusive))),
    ("por-incl", Kind::Gate(Gate::PriorityOr(Inclusive))),
    ("por<", Kind::Gate(Gate::PriorityOr(Exclusive))),
    ("por-ex", Kind::Gate(Gate::PriorityOr(Exclusive))),
    ("por-excl", Kind::Gate(Gate::PriorityOr(Exclusive))),
    ("wsp", Kind::Gate(Gate::Spare)),
    ("csp", Kind::Gate(Gate::Spare)),
    ("hsp", Kind::Gate(Gate::Spare)),
    ("spare", Kind::Gate(Gate::Spare)),
    ("fdep", Kind::Rule(Rule::Dependency(1.0))),
    ("seq", Kind::Rule(Rule::Sequence)),
    ("sand", Kind::Rule(Rule::Sequence)),
    ("mutex", Kind::Rule(Rule::Mutex)),
    ("repairbox_priority", Kind::Rule(Rule::RepairBox(Policy::Priority))),
    ("repairbox_single", Kind::Rule(Rule::RepairBox(Policy::Priority))),
    ("repairbox_fcfs", Kind::Rule(Rule::RepairBox(Policy::FirstCome))),
    ("repairbox_random", Kind::Rule(Rule::RepairBox(Policy::Random))),
];

const POLICIES: [(&str, Policy); 3] =
    [("prio", Policy::Priority), ("fcfs", Policy::FirstCome), ("rand", Policy::Random)];

/// Whether `word` looks like the start of a gate's definition, and so not like a name.
pub fn is_keyword(word: &Word) -> bool {
    let text = word.text.to_ascii_lowercase();
    PLAIN.iter().any(|(keyword, _)| word.is(keyword))
        || word.token == Token::Bare && votes(&text).is_some()
}

/// The kind that `gate` names, and its inputs.
pub fn read<'g, 's>(gate: &'g GateText<'s>, numbers: &Numbers) -> Result<(Kind, &'g [Word<'s>])> {
    let GateText { keyword, value, inputs } = gate;
    let (text, mut inputs) = (keyword.text.to_ascii_lowercase(), &inputs[..]);
    let kind = if let Some((_, kind)) = PLAIN.iter().find(|(known, _)| *known == text) {
        kind.clone()
    } else if text == "pdep" {
        let missing = || keyword.error("`pdep` needs a probability").with_hint("write `pdep=0.3`");
        Kind::Rule(Rule::Dependency(numbers.probability(&value.ok_or_else(missing)?, "pdep")?))
    } else if text == "rdep" {
        let missing = || keyword.error("`rdep` needs a factor").with_hint("write `rdep=2`");
        Kind::Rule(Rule::RateDependency(
            numbers.at_least_zero(&value.ok_or_else(missing)?, "rdep")?,
        ))
    } else if text == "rbox" {
        let first = inputs.split_off_first().unwrap_or(keyword);
        let Some(&(_, policy)) = POLICIES.iter().find(|(name, _)| first.is(name)) else {
            return Err(first
                .error("`rbox` needs a policy")
                .with_hint("write `rbox prio`, `rbox fcfs` or `rbox rand`"));
        };
        Kind::Rule(Rule::RepairBox(policy))
    } else if let Some((needed, stated)) = votes(&text) {
        let count = inputs.len();
        if stated.is_some_and(|stated| stated != count) {
            return Err(keyword
                .error(format!("this `{keyword}` gate has {count} inputs"))
                .with_hint("the second number must be that of the inputs"));
        }
        Kind::Gate(Gate::Voting(needed))
    } else if let Some(interval) = inspection(gate, numbers)? {
        Kind::Rule(Rule::Inspection(interval))
    } else {
        let hint = match misspelt_keyword(&text, PLAIN.map(|(known, _)| known)) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "the kinds are and, or, not, xor, 2of3, vot2, pand, por, sand, wsp, csp, hsp, spare, fdep, \
                     pdep=0.3, rdep=2, seq, mutex, 2insp4, insp10, rbox and ccf; a leaf has `lambda=RATE`"
                .into(),
        };
        return Err(keyword.error(format!("unknown kind of gate `{keyword}`")).with_hint(hint));
    };
    if let Some(value) = value
        && !matches!(text.as_str(), "pdep" | "rdep")
        && !text.ends_with("insp")
    {
        return Err(value.error(format!("`{keyword}` takes no value")));
    } else if inputs.is_empty() {
        return Err(keyword.error(format!("this `{keyword}` has no inputs")));
    }
    Ok((kind, inputs))
}

/// The numbers of `KofN` or `votK`.
fn votes(text: &str) -> Option<(usize, Option<usize>)> {
    match text.split_once("of") {
        Some((needed, all)) => Some((needed.parse().ok()?, Some(all.parse().ok()?))),
        None => Some((text.strip_prefix("vot")?.parse().ok()?, None)),
    }
}

/// The time between the inspections of `NinspR` or `inspT`, if `gate` is one. The rate or the time
/// may also follow a `=`.
fn inspection(gate: &GateText, numbers: &Numbers) -> Result<Option<Distribution>> {
    let keyword = gate.keyword;
    let Some(at) = keyword.text.to_ascii_lowercase().find("insp") else { return Ok(None) };
    let (phases, rest) = (&keyword.text[..at], &keyword.text[at + "insp".len()..]);
    let number = match gate.value {
        Some(value) if rest.is_empty() => Some(numbers.any(&value)?),
        Some(_) => None,
        None => numbers.any(&keyword.saying(rest)).ok(),
    };
    let interval = match (phases.parse(), number) {
        (_, Some(time)) if phases.is_empty() => Distribution::Dirac { time },
        (Ok(phases), Some(rate)) if phases <= limits::PHASES => {
            Distribution::Erlang { phases, rate }
        }
        (Ok(_), Some(_)) => {
            let limit = limits::PHASES;
            return Err(keyword.error(format!("this is over the limit of {limit} phases")));
        }
        _ => return Ok(None),
    };
    interval.checked().map(Some).map_err(|bad| keyword.error(format!("in this inspection, {bad}")))
}
