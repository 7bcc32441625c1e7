//! The symbol below a name. It is about 50 pixels wide and 40 high, with its top at the origin.

use seldom_model::Distribution;

use super::{SYMBOL_BOTTOM, SYMBOL_TOP};
use crate::tree::{Element, Gate, Kind, Leaf, Order, Policy, Rule};

const AND: &str = "M-24 40V22A24 22 0 0 1 24 22V40Z";
const OR: &str = "M-24 40Q-26 10 0 0Q26 10 24 40Q0 26 -24 40Z";
/// Their variants for ordered failures have a bar.
const PRIORITY_AND: &str = "M-24 40V22A24 22 0 0 1 24 22V40ZM-24 35H24";
const PRIORITY_OR: &str = "M-24 40Q-26 10 0 0Q26 10 24 40Q0 26 -24 40ZM-24 45Q0 31 24 45";
const PLATE: &str = "M-38 0H38V32H-38Z";
const HOUSE: &str = "M0 0L22 14V38H-22V14Z";
const TRIANGLE: &str = "M0 0L20 32H-20Z";

pub fn of(element: &Element, is_single: bool) -> String {
    let (class, outline, label) = match element.kind {
        Kind::Leaf(ref leaf) => return circle(leaf, is_single),
        Kind::Gate(gate) => match gate {
            Gate::And => ("gate", AND, "and".into()),
            Gate::Or => ("gate", OR, "or".into()),
            Gate::Not => ("gate", PLATE, "not".into()),
            Gate::Xor => ("gate", OR, "xor".into()),
            Gate::House(is_down) => ("leaf", HOUSE, is_down.to_string()),
            Gate::Voting(needed) => ("gate", OR, format!("{needed}/{}", element.inputs.len())),
            Gate::PriorityAnd(Order::Exclusive) => ("gate", PRIORITY_AND, "pand&lt;".into()),
            Gate::PriorityOr(Order::Exclusive) => ("gate", PRIORITY_OR, "por&lt;".into()),
            Gate::PriorityAnd(_) => ("gate", PRIORITY_AND, "pand".into()),
            Gate::PriorityOr(_) => ("gate", PRIORITY_OR, "por".into()),
            Gate::Spare => ("gate", PLATE, "spare".into()),
        },
        Kind::Rule(rule) => ("rule", PLATE, rule_label(rule)),
    };
    let baseline = if outline == PLATE { 20 } else { 26 };
    format!(
        "<g transform=\"translate(0 {SYMBOL_TOP})\"><path class=\"{class}\" d=\"{outline}\"/>\
         <text y=\"{baseline}\">{label}</text></g>"
    )
}

pub fn transfer() -> String {
    format!("<path transform=\"translate(0 {SYMBOL_TOP})\" d=\"{TRIANGLE}\"/>")
}

fn rule_label(rule: Rule) -> String {
    match rule {
        Rule::Dependency(1.0) => "fdep".into(),
        Rule::Dependency(chance) => format!("pdep {}", short(chance)),
        Rule::RateDependency(factor) => format!("rdep {}", short(factor)),
        Rule::Sequence => "seq".into(),
        Rule::Mutex => "mutex".into(),
        Rule::Inspection(interval) => format!("insp {}", short(interval.time_scale())),
        Rule::RepairBox(Policy::Priority) => "rbox prio".into(),
        Rule::RepairBox(Policy::FirstCome) => "rbox fcfs".into(),
        Rule::RepairBox(Policy::Random) => "rbox rand".into(),
    }
}

/// A circle, with the leaf's life and repair in a few words below it.
fn circle(leaf: &Leaf, is_single: bool) -> String {
    let radius = (SYMBOL_BOTTOM - SYMBOL_TOP) / 2.0 - 4.0;
    let (centre, class) = (SYMBOL_TOP + radius, if is_single { "single" } else { "leaf" });
    let phases = if leaf.phases > 1 { format!(", {} phases", leaf.phases) } else { String::new() };
    let notes = [
        leaf.active.map(|life| time(["λ", "life"], life) + &phases),
        (leaf.at_start > 0.0).then(|| format!("p = {}", short(leaf.at_start))),
        (leaf.can_age < 1.0).then(|| format!("with p = {}", short(leaf.can_age))),
        leaf.repair.map(|repair| time(["μ", "repair"], repair)),
        (leaf.tests.iter().map(|test| test.period).reduce(f64::min))
            .map(|period| format!("test every {}", short(period))),
    ];
    let note = |(text, line): (String, u8)| {
        let y = SYMBOL_BOTTOM + 6.0 + 12.0 * f64::from(line);
        format!("<text class=\"note\" y=\"{y}\">{text}</text>")
    };
    let notes = String::from_iter(notes.into_iter().flatten().zip(0..).map(note));
    format!("<circle class=\"{class}\" cy=\"{centre}\" r=\"{radius}\"/>{notes}")
}

/// The rate, called `letter`, or else a typical time, called `word`.
fn time([letter, word]: [&str; 2], distribution: Distribution) -> String {
    match distribution.rate() {
        Some(rate) => format!("{letter} = {}", short(rate)),
        None => format!("{word} ≈ {}", short(distribution.time_scale())),
    }
}

/// `value` to three digits at most.
fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.2e}").parse().unwrap_or(value);
    if (0.01..1e5).contains(&rounded) { rounded.to_string() } else { format!("{rounded:e}") }
}
