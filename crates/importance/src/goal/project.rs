//! The share of each module in a goal.

use std::collections::{BTreeMap, BTreeSet};

use seldom_model::local::{Explorer, Home, Interval};
use seldom_model::{BinaryOp, Expr, FoldOp};

use super::{Formula, Inequality};
use crate::distance::times;

/// The local goal of each home: the clauses of the disjunctive normal form that speak of it, each
/// cut down to its literals. Literals that span homes are ignored.
///
/// The normal form is never built. It is enough to know, of each part of the formula, whether some
/// clause of it leaves a home out: in a conjunction, such a part can ask nothing more of that home.
pub(crate) fn project(formula: &Formula, explorer: &Explorer) -> BTreeMap<Home, Formula> {
    shares(formula, explorer).into_iter().map(|(home, share)| (home, share.goal)).collect()
}

struct Share {
    goal: Formula,
    in_every_clause: bool,
}

fn shares(formula: &Formula, explorer: &Explorer) -> BTreeMap<Home, Share> {
    let (Formula::All(parts) | Formula::Any(parts)) = formula else {
        let home = explorer.home(&formula.to_expr().variables());
        let share = |home| (home, Share { goal: formula.clone(), in_every_clause: true });
        return home.map(share).into_iter().collect();
    };
    let mut by_home: BTreeMap<Home, Vec<Share>> = BTreeMap::new();
    for (home, share) in parts.iter().flat_map(|part| shares(part, explorer)) {
        by_home.entry(home).or_default().push(share);
    }
    let join = |mut shares: Vec<Share>| {
        let binding = shares.iter().filter(|share| share.in_every_clause).count();
        let all = matches!(formula, Formula::All(_)) && binding > 0;
        shares.retain(|share| !all || share.in_every_clause);
        shares.dedup_by(|one, other| one.goal == other.goal);
        let goal = Formula::join(all, shares.into_iter().map(|share| share.goal));
        Share { goal, in_every_clause: all || binding == parts.len() }
    };
    by_home.into_iter().map(|(home, shares)| (home, join(shares))).collect()
}

/// `literal` as a conjunction of literals with one home each, if it spans several.
///
/// Each home is asked to close the whole gap that is open in the state `start`, or to go as far as
/// its range allows. So `q1 + q2 >= 30` becomes `q1 >= 30 & q2 >= 30`, and a count of flags asks
/// for every flag.
pub(crate) fn separate(literal: &Expr, start: &[i32], explorer: &Explorer) -> Formula {
    if explorer.home(&literal.variables()).is_some() {
        return Formula::Literal(literal.clone());
    }
    let at_start = |expr: &Expr| expr.value(start).unwrap_or(0.0);
    let mut form = Inequality::new(literal, explorer);
    if form.is_equation && at_start(&form.sum()) > form.bound {
        form.turn();
    }
    let gap = form.bound - at_start(&form.sum());
    let mut terms: BTreeMap<Home, Vec<Expr>> = BTreeMap::new();
    let mut literals = Vec::new();
    for term in form.terms.iter().map(|(factor, term)| times(*factor, term)) {
        match explorer.home(&term.variables()) {
            Some(home) => terms.entry(home).or_default().push(term),
            None => literals.extend(extremes(&term, explorer)),
        }
    }
    literals.extend(terms.into_values().map(|terms| {
        let sum = Expr::fold(FoldOp::Sum, terms);
        let target = (at_start(&sum) + gap).min(explorer.bounds(&sum).high);
        Expr::binary(BinaryOp::GreaterOrEqual, sum, target.into())
    }));
    Formula::join(true, literals.into_iter().map(Formula::Literal))
}

/// For a term that is no sum, such as `q1 * q2`: each variable at the end of its range at which
/// the term is greater.
fn extremes(term: &Expr, explorer: &Explorer) -> Vec<Expr> {
    /// Each variable costs two evaluations of the whole term.
    const VARIABLES: usize = 1000;
    let variables: BTreeSet<_> = term.variables();
    let extreme = |variable| {
        let middle = |value: f64| {
            let range =
                |it| if it == variable { Interval::point(value) } else { explorer.range(it) };
            let Interval { low, high } = term.bounds(&range);
            low + high
        };
        let Interval { low, high } = explorer.range(variable);
        let end = if middle(low) > middle(high) { low } else { high };
        Expr::binary(BinaryOp::Equal, Expr::Variable(variable), end.into())
    };
    variables.into_iter().take(VARIABLES).map(extreme).collect()
}
