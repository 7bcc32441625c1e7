//! What `check` says of a fault tree.

use seldom::TreeSummary;

use super::number::{counted, grouped, significant};

/// The most names in one line. JSON has them all.
const NAMES: usize = 12;

pub fn lines(tree: &TreeSummary) -> Vec<(&'static str, String)> {
    let part = |count: usize, what: &str| match count {
        0 => String::new(),
        _ => format!(" ({} {what})", grouped(count as u64)),
    };
    let leaves = if tree.leaves == 1 { "leaf" } else { "leaves" };
    let size = format!(
        "{} {leaves}{}, {}{}, {}",
        grouped(tree.leaves as u64),
        part(tree.repairable_leaves, "repairable"),
        counted(tree.gates as u64, "gate"),
        part(tree.dynamic_gates, "dynamic"),
        counted(tree.depth as u64, "level"),
    );
    let single = match &tree.single_points[..] {
        [] => "no single point of failure".into(),
        names => {
            format!("{} of failure: {}", counted(names.len() as u64, "single point"), listed(names))
        }
    };
    let heading = match (tree.cut_sets.is_empty(), tree.cut_sets_certain) {
        (true, true) => "none: the top cannot fail".into(),
        (true, false) => "too large to list".into(),
        (false, true) => format!("the likeliest, by {}", tree.cut_set_measure),
        (false, false) => format!("the likeliest that were found, by {}", tree.cut_set_measure),
    };
    let mut lines = vec![
        ("top", tree.top.clone()),
        ("size", size),
        ("weak spots", single),
        ("cut sets", heading),
    ];
    if tree.dialect != seldom::Dialect::Seldom.to_string() {
        lines.insert(0, ("dialect", tree.dialect.clone()));
    }
    for set in &tree.cut_sets {
        lines.push(("", format!("{:<9} {}", significant(set.probability, 3), listed(&set.leaves))));
    }
    lines
}

fn listed(names: &[String]) -> String {
    let more = if names.len() > NAMES { ", ..." } else { "" };
    names[..names.len().min(NAMES)].join(", ") + more
}
