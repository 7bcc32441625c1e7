//! The plot of work, and that of accuracy.

use seldom_estimators::Interval;
use seldom_harness::chart::{Column, Forest, Line, Mark};
use seldom_harness::unique;

use super::tables::{cases, remarks};
use crate::compare::folder::{ACCURACY_PLOT, WORK_PLOT};
use crate::compare::summary::{Finding, Summary};

/// The plot of some summaries, if it has anything to show. A method has the style of its place in
/// the list.
type Plot = fn(&[Summary], &[&str]) -> Option<Forest>;

pub(super) const ALL: [(&str, Plot); 2] = [(ACCURACY_PLOT, accuracy), (WORK_PLOT, work)];

fn forest(
    summaries: &[Summary],
    methods: &[&str],
    columns: Vec<Column>,
    marks: impl Fn(&Summary) -> Vec<Mark>,
) -> Forest {
    let line = |it: &Summary| Line {
        name: it.method.clone(),
        style: methods.iter().position(|&name| name == it.method).unwrap_or_default(),
        open: it.findings.iter().any(|&finding| finding != Finding::Exact),
        marks: marks(it),
        remark: remarks(it),
    };
    let group = |case: &[Summary]| (case[0].case.clone(), case.iter().map(line).collect());
    Forest { columns, groups: cases(summaries).map(group).collect() }
}

fn work(summaries: &[Summary], methods: &[&str]) -> Option<Forest> {
    let label = "work-normalised variance, relative to the best sampling method";
    let columns = vec![Column { label, logarithmic: true, reference: Some(1.0), limit: 1e30 }];
    Some(forest(summaries, methods, columns, |it| {
        let (value, bar) = (it.ratio.filter(|&it| it > 0.0), it.ratio_lower.zip(it.ratio_upper));
        vec![Mark { value, bar }]
    }))
}

fn accuracy(summaries: &[Summary], methods: &[&str]) -> Option<Forest> {
    let known = Vec::from_iter(summaries.iter().filter(|it| it.truth.is_some()).cloned());
    let reference = match unique(known.iter().map(|it| it.confidence))[..] {
        [] => return None,
        [claimed] => Some(100.0 * claimed),
        _ => None,
    };
    let columns = vec![
        Column { label: "bias (%)", logarithmic: false, reference: Some(0.0), limit: 100.0 },
        Column { label: "coverage (%)", logarithmic: false, reference, limit: 100.0 },
    ];
    let mark = |value: Option<f64>, bar: Option<(f64, f64)>| Mark {
        value: value.map(|share| 100.0 * share),
        bar: bar.map(|(lower, upper)| (100.0 * lower, 100.0 * upper)),
    };
    Some(forest(&known, methods, columns, |it| {
        let bar = it.coverage.map(|share| Interval::wilson(share, it.seeds as f64, 0.95));
        let coverage = mark(it.coverage, bar.map(|it| (it.lower, it.upper)));
        vec![mark(it.bias, it.bias_lower.zip(it.bias_upper)), coverage]
    }))
}
