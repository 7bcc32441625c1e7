//! The names and the properties that a tree brings.

use std::collections::HashSet;

use seldom_model::{Definition, Expr, Horizon, Model, Property, Query, Reward, Skipped, Type};
use seldom_source::Diagnostic;

use crate::Tree;
use crate::tree::{FAILED, MISSION, definitions};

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
    let mut ask = |name: &str, text: &str, query: Query| {
        let (name, text, origin) = (Some(name.into()), text.into(), origin.clone());
        model.properties.push(Property { name, text, formula: query.into(), origin });
    };
    let deadline = tree.mission();
    let down = |earliest, deadline| Query::Until {
        stay: Expr::Bool(true),
        goal: top.clone(),
        earliest,
        deadline,
    };
    if tree.is_at_one_time {
        return ask("probability", r#"P( F "failed" )"#, down(0.0, None));
    }
    let needs_time = |name: &str| {
        let reason = Diagnostic::warning(format!("`{name}` needs a mission time"))
            .with_hint(format!("add `--const {MISSION}=TIME`, in the unit of the tree's rates"));
        Skipped { name: Some(name.into()), reason }
    };
    let (fails, is_down) = (down(0.0, deadline), down(deadline.unwrap_or(0.0), deadline));
    if deadline.is_some() {
        ask("unreliability", r#"P( F<=T "failed" )"#, fails);
    } else if !is_timed {
        ask("unreliability", r#"P( F "failed" )"#, fails);
    } else {
        model.skipped.push(needs_time("unreliability"));
    }
    ask("unavailability", r#"S( "failed" )"#, Query::Share { goal: top.clone(), window: None });
    let mean_time = Query::Reward { reward: Reward::TIME, horizon: Horizon::Goal(top) };
    ask("mttf", r#"T( F "failed" )"#, mean_time);
    if deadline.is_some() {
        ask("probability", r#"P( F[T,T] "failed" )"#, is_down);
    } else if !is_timed {
        ask("probability", r#"P( F "failed" )"#, is_down);
    } else {
        model.skipped.push(needs_time("probability"));
    }
}

impl Tree {
    /// Whether the property called `name` is worth answering unasked. Without repairs the
    /// unavailability is mostly 1, and without lifetimes the mean time to failure is infinite.
    pub fn suggests(&self, name: &str) -> bool {
        match name {
            "unavailability" => self.has_repairs(),
            "mttf" => self.has_lives(),
            "probability" => self.is_at_one_time,
            _ => true,
        }
    }
}
