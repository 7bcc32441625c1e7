//! The names and the properties that a tree brings.

use std::collections::HashSet;

use seldom_model::{
    Definition, Events, Expr, Formula, Horizon, Model, Property, Query, Reward, Skipped, Type,
};
use seldom_source::Diagnostic;

use crate::Tree;
use crate::tree::{FAILED, MISSION, definitions};

/// The text of the failures per time. In the long run they are as many as the top's repairs, which
/// are counted since they happen in the rare states.
const FREQUENCY: &str = r#"frequency( "failed" )"#;

/// Adds the constants, a label and a formula for each element that has `failed`, and the
/// properties.
pub fn add(tree: &Tree, mut failed: Vec<Expr>, model: &mut Model) {
    let top = failed[tree.top].clone();
    model.definitions = definitions(&tree.constants);
    let variables: HashSet<&str> = model.variables.iter().map(|it| it.name.as_str()).collect();
    for &id in &tree.order {
        let (name, value) = (&tree[id].name, std::mem::replace(&mut failed[id], Expr::Bool(false)));
        // A formula that is a constant would pass for one that `--const` can set.
        if name != MISSION && !variables.contains(&**name) && value.constant().is_none() {
            let formula = || Definition { kind: Type::Bool, value: value.clone() };
            model.definitions.entry(name.clone()).or_insert_with(formula);
        }
        model.labels.insert(name.clone(), value);
    }
    model.labels.insert(FAILED.into(), top.clone());

    let origin = &tree[tree.top].origin;
    let is_timed = !model.clocks.is_empty();
    // A property has no query if it lacks its mission time.
    let mut ask = |name: &str, (text, query): (&str, Option<Query>)| match query {
        Some(query) => {
            let (name, text, origin) = (Some(name.into()), text.into(), origin.clone());
            let mut formula = Formula::from(query);
            formula.quantities[0].counts_exits = text == FREQUENCY;
            model.properties.push(Property { name, text, formula, origin });
        }
        None => {
            let reason = Diagnostic::warning(format!("`{name}` needs a mission time")).with_hint(
                format!("add `--const {MISSION}=TIME`, in the unit of the tree's rates"),
            );
            model.skipped.push(Skipped { name: Some(name.into()), reason });
        }
    };
    let deadline = tree.mission().filter(|_| !tree.is_at_one_time);
    let down = |text, earliest| {
        let query = Query::Until { stay: Expr::Bool(true), goal: top.clone(), earliest, deadline };
        match deadline {
            Some(_) => (text, Some(query)),
            None => (r#"P( F "failed" )"#, (!is_timed).then_some(query)),
        }
    };
    if !tree.is_at_one_time {
        ask("unreliability", down(r#"P( F<=T "failed" )"#, 0.0));
        let share = Query::Share { goal: top.clone(), window: None };
        ask("unavailability", (r#"S( "failed" )"#, Some(share)));
        let mean_time = Query::Reward { reward: Reward::TIME, horizon: Horizon::Goal(top.clone()) };
        ask("mttf", (r#"T( F "failed" )"#, Some(mean_time)));
        let exits = vec![(Events { actions: Vec::new(), when: top.clone() }, 1.0.into())];
        let reward = Reward { rate: 0.0.into(), impulses: exits };
        ask("frequency", (FREQUENCY, Some(Query::Reward { reward, horizon: Horizon::LongRun })));
    }
    ask("probability", down(r#"P( F[T,T] "failed" )"#, deadline.unwrap_or(0.0)));
}

impl Tree {
    /// Whether the property called `name` is worth answering unasked. Without repairs the
    /// unavailability is mostly 1, and without lifetimes the mean time to failure is infinite.
    /// A tree with proof tests is a safety function, which is judged by its PFD and PFH.
    pub fn suggests(&self, name: &str) -> bool {
        match name {
            "unavailability" => self.has_repairs(),
            "unreliability" => !self.has_tests(),
            "mttf" => self.has_lives() && !self.has_tests(),
            "frequency" => self.has_tests(),
            "probability" => self.is_at_one_time || self.has_tests() && self.mission().is_some(),
            _ => true,
        }
    }
}
