//! The part of the first guess that comes from timers: fixed times that are usually stopped before they expire.
//!
//! Where the goal needs a timer to expire, no variable shows how near it is. The age of the timer does.

use std::collections::BTreeMap;

use seldom_maths::ln;
use seldom_model::{Command, Distribution, Expr, FoldOp, Model, Query, Trigger};
use seldom_sim::Compiled;
use seldom_splitting::{Halt, Pilot};

/// The events of the pilot, and the states in which it must have seen a timer stopped.
const EVENTS: usize = 10_000;
const STOPS: usize = 100;
/// The share of its time that a timer is younger than in three of four states. A periodic clock has 0.75.
const USUAL_AGE: f64 = 0.6;

/// About the logarithm of the probability that a timer expires which bears on the goal of `query`; none if
/// there is no such timer, or if it often runs to its end.
pub(super) fn guess(
    model: &Model,
    query: &Query,
    pilot: &mut Pilot<Compiled>,
) -> Result<Option<Expr>, Halt> {
    let read = query.goal().variables();
    let bears_on_goal = |command: &Command| match query {
        Query::Ratio { goal, .. } => command.action.is_some_and(|it| goal.actions.contains(&it)),
        _ => command.assignments().any(|it| it.target.candidates().any(|it| read.contains(&it))),
    };
    // By their time, the age of each such timer, which is 0 unless it runs.
    let mut timers = BTreeMap::<u64, Vec<Expr>>::new();
    for command in model.commands.iter().filter(|it| bears_on_goal(it)) {
        if let Trigger::Clock(clock) = command.trigger
            && let Distribution::Dirac { time } = model.clocks[clock].distribution
        {
            timers.entry(time.to_bits()).or_default().push(Expr::Age(clock));
        }
    }
    let oldest = Vec::from_iter(timers.values().map(|it| Expr::fold(FoldOp::Max, it.clone())));
    if oldest.is_empty() {
        return Ok(None);
    }
    let (mut particle, mut seen) = (pilot.root()?, Vec::new());
    for _ in 0..EVENTS {
        seen.push(pilot.process.values(&particle.state, &oldest));
        if pilot.advance(&mut particle)?.over {
            particle = pilot.root()?;
        }
    }
    let term = |(index, (age, &time)): (usize, (Expr, &u64))| {
        let mut ages = Vec::from_iter(seen.iter().map(|it| it[index]).filter(|&it| it > 0.0));
        let stops = seen.array_windows().filter(|[one, next]| next[index] < one[index]).count();
        ages.sort_by(|one, other| other.total_cmp(one));
        // The tail of the ages is taken for exponential, with the slope between two of its quantiles.
        let (far, near, time) =
            (*ages.get(ages.len() / 100)?, ages[ages.len() / 4], f64::from_bits(time));
        let slope = ln(25.0) / (far - near);
        (stops >= STOPS && slope.is_finite() && near < USUAL_AGE * time)
            .then(|| Expr::Number(slope) * (age + Expr::Number(-time)))
    };
    let terms = Vec::from_iter(oldest.into_iter().zip(timers.keys()).enumerate().filter_map(term));
    Ok((!terms.is_empty()).then(|| Expr::fold(FoldOp::Max, terms)))
}
