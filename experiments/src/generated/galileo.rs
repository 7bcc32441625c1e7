//! Writing fault trees in the Galileo format, and their properties.

use super::case::{Answer, Case};
use super::goal::Goal;

/// Elements with their definitions.
#[derive(Default)]
pub struct Tree {
    /// What each name begins with, so that trees can be joined.
    prefix: String,
    elements: Vec<(String, String)>,
    pub top: String,
}

impl Tree {
    pub fn new(prefix: &str) -> Self {
        Self { prefix: prefix.into(), ..Self::default() }
    }

    /// Adds a leaf, and gives its name.
    pub fn leaf(&mut self, attributes: String) -> String {
        self.add('L', attributes)
    }

    /// Adds a gate or a rule, unless the same is there and can be shared.
    pub fn gate(&mut self, kind: &str, inputs: &[String]) -> String {
        let definition = format!("{kind} {}", inputs.join(" "));
        match self.elements.iter().find(|(_, known)| *known == definition) {
            Some((name, _)) => name.clone(),
            None => self.add('G', definition),
        }
    }

    fn add(&mut self, letter: char, definition: String) -> String {
        let name = format!("{}{letter}{}", self.prefix, self.elements.len());
        self.elements.push((name.clone(), definition));
        name
    }

    /// Adds the gates of `goal` over the named `components`. The last one added is the top.
    pub fn add_goal(&mut self, goal: &Goal, components: &[String]) {
        self.add_ordered_goal(goal, components, &mut || false);
    }

    /// The same, but that an `and` becomes a `pand` whenever `is_ordered` says so.
    pub fn add_ordered_goal(
        &mut self,
        goal: &Goal,
        components: &[String],
        is_ordered: &mut impl FnMut() -> bool,
    ) {
        let (needed, inputs) = match goal {
            Goal::Down(component) => return self.top.clone_from(&components[*component]),
            Goal::AtLeast(needed, inputs) => (*needed, inputs),
        };
        let mut names = Vec::new();
        for input in inputs {
            self.add_ordered_goal(input, components, is_ordered);
            names.push(self.top.clone());
        }
        let kind = match needed {
            1 => "or".into(),
            _ if needed < names.len() => format!("{needed}of{}", names.len()),
            _ if is_ordered() => "pand".into(),
            _ => "and".into(),
        };
        self.top = self.gate(&kind, &names);
    }

    /// Takes in all of `part`, and gives the name of its top.
    pub fn join(&mut self, part: Self) -> String {
        self.elements.extend(part.elements);
        part.top
    }

    fn text(&self) -> String {
        let statements = self.elements.iter().rev().map(|(name, it)| format!("{name} {it};\n"));
        format!("toplevel {};\n{}", self.top, statements.collect::<String>())
    }

    pub fn case(&self, answer: Answer, source: &'static str) -> Case {
        Case { extension: "dft", text: self.text(), answer, source }
    }

    pub fn solved(&self, measure: Measure) -> Option<Case> {
        Case::solved("dft", self.text(), measure.property())
    }
}

/// What is asked of a tree, with its time.
#[derive(Clone, Copy)]
pub enum Measure {
    Unavailability,
    Availability,
    Mttf,
    Unreliability(f64),
    Reliability(f64),
    DownAt(f64),
    /// At some time in the second half of the mission.
    DownLate(f64),
    /// The share of the mission.
    DownDuring(f64),
}

impl Measure {
    fn property(self) -> String {
        match self {
            Self::Unavailability => "unavailability".into(),
            Self::Availability => r#"S( !"failed" )"#.into(),
            Self::Mttf => "mttf".into(),
            Self::Unreliability(time) => format!(r#"P( F<={time} "failed" )"#),
            Self::Reliability(time) => format!(r#"P( G<={time} !"failed" )"#),
            Self::DownAt(time) => format!(r#"P( F[{time},{time}] "failed" )"#),
            Self::DownLate(time) => format!(r#"P( F[{},{time}] "failed" )"#, time / 2.0),
            Self::DownDuring(time) => format!(r#"S[0:{time}]( "failed" )"#),
        }
    }

    /// Of availability and reliability, `value` is the complement.
    pub fn answer(self, value: f64) -> Answer {
        match self {
            Self::Availability | Self::Reliability(_) => Answer::one_minus(self.property(), value),
            _ => Answer::new(self.property(), value),
        }
    }
}
