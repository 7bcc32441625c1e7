//! Values that are proven to be 0 or 1.

use seldom_importance::may_reach;
use seldom_model::{Expr, FirstChoice, Horizon, Model, Query, Semantics, Timing, outcomes};
use seldom_solver::{Algorithm, Budget, Solution, solve_within};
use seldom_source::Diagnostic;
use seldom_tuning::StateGraph;

use super::{EngineSetup, Setup};
use crate::Settings;
use crate::settings::MethodOptions;

/// The memory within which the states are listed before a run: about a tenth of a second's work.
pub(super) const GRAPH_BYTES: usize = 5 << 20;

const NO_PATH: &str = "no path leads to the goal; if one should, check the goal against the ranges \
    and guards of its variables";
const NEVER_COUNTS: &str = "the goal holds at no time that the property counts";
const ALWAYS_COUNTS: &str = "the goal holds whenever the property looks at it";
const NOTHING_EARNED: &str = "no path earns anything that the property counts";
const MAY_MISS: &str = "some runs never reach the goal";
const NEVER_ENDS: &str = "some runs go on earning for ever";
const CERTAIN: &str = "every run reaches the goal in the end; for a rare event, bound the time \
    with U<=t or F<=t, or say when a run fails";

/// The states from which the goal is out of reach, as far as they are known.
pub(super) fn lost_states(
    model: &Model,
    query: &Query,
    graph: Option<&StateGraph>,
) -> Result<Expr, Diagnostic> {
    Ok(match graph {
        Some(graph) if graph.reaches_goal() => graph.lost(),
        Some(graph) => graph.fault().map_or(Ok(Expr::Bool(true)), |it| Err(it.diagnose(model)))?,
        None => !may_reach(model, query),
    })
}

impl Setup {
    /// That of a goal which cannot be reached.
    pub(super) fn unreachable() -> Self {
        Self::exact(0.0, NO_PATH)
    }

    /// The exact answer, if the `lost` states, the `graph` or a numerical `solution` prove one.
    pub(super) fn proven(
        model: &Model,
        query: &Query,
        lost: &Expr,
        graph: Option<&StateGraph>,
        solution: Option<&Solution>,
    ) -> Option<Self> {
        let by_graph = solution.filter(|it| it.method == Algorithm::Graph).map(|it| it.value);
        if *lost == Expr::Bool(true) {
            Some(Self::unreachable())
        } else if by_graph == Some(0.0) {
            Some(Self::exact(0.0, NEVER_COUNTS))
        } else if holds_at_once(model, query) {
            Some(Self::exact(1.0, ALWAYS_COUNTS))
        } else if graph.is_some_and(|graph| is_certain(model, query, graph)) {
            Some(Self::exact(1.0, CERTAIN))
        } else {
            let is_share = matches!(query, Query::Share { .. });
            (is_share && by_graph == Some(1.0)).then(|| Self::exact(1.0, ALWAYS_COUNTS))
        }
    }

    /// The exact answer, if the graph of a small Markov chain shows that a reward or a goal with a
    /// lower time bound is out of reach or certain. Runs would never show that.
    pub(super) fn by_graph(
        model: &Model,
        query: &Query,
        settings: &Settings,
    ) -> Result<Option<Self>, Diagnostic> {
        let is_reward = matches!(query, Query::Reward { .. });
        let is_late = matches!(query, Query::Until { earliest: f64::MIN_POSITIVE.., .. });
        // The value at one time says nothing of a curve's earlier ones.
        if !(is_reward || is_late) || settings.curve.is_some() {
            return Ok(None);
        }
        let found = match solve_within(model, query, Budget::BRIEF) {
            Ok(found) if found.method == Algorithm::Graph && found.error == [0.0; 2] => found,
            Err(error @ seldom_solver::Error::Indefinite) => return Err(error.into()),
            _ => return Ok(None),
        };
        Ok(match found.value {
            0.0 | f64::INFINITY if is_reward => Some(Self::extreme(found.value, query)),
            0.0 => Some(Self::exact(0.0, NEVER_COUNTS)),
            1.0 if is_late => Some(Self::exact(1.0, "every run meets the goal when it counts")),
            _ => None,
        })
    }

    /// That of a value which is 0, 1 or infinite.
    pub(super) fn extreme(value: f64, query: &Query) -> Self {
        match query {
            Query::Reward { .. } if value == 0.0 => Self::exact(value, NOTHING_EARNED),
            Query::Reward { horizon: Horizon::Goal(_), .. } => Self::exact(value, MAY_MISS),
            Query::Reward { .. } => Self::exact(value, NEVER_ENDS),
            _ if value == 1.0 => Self::exact(value, CERTAIN),
            _ => Self::unreachable(),
        }
    }

    /// That of a `value` which the solver has found.
    pub(super) fn solved(value: f64) -> Self {
        let notes = vec!["runs would take long, so the Markov chain is solved numerically".into()];
        Self { notes, ..Self::new(EngineSetup::Exact(value), MethodOptions::default()) }
    }

    /// That of the exact value of a fault tree, or of bounds on it.
    pub(super) fn of_tree(found: &Solution, query: &Query) -> Self {
        let note = format!("the tree is solved by {}, and needs no runs", found.method);
        match (found.value, query) {
            (value, _) if found.is_truncated => {
                let engine = EngineSetup::Bounded([value - found.error[0], value + found.error[1]]);
                let note = "the interval is proven by bounds on the tree's decision diagram, and needs no runs";
                Self { notes: vec![note.into()], ..Self::new(engine, MethodOptions::default()) }
            }
            (0.0, Query::Share { .. }) => Self::exact(0.0, NEVER_COUNTS),
            (0.0, Query::Until { earliest, deadline, .. })
                if *earliest > 0.0 || deadline.is_some() =>
            {
                Self::exact(0.0, NEVER_COUNTS)
            }
            (0.0 | f64::INFINITY, _) => Self::extreme(found.value, query),
            (value, _) => Self { notes: vec![note], ..Self::solved(value) },
        }
    }

    fn exact(value: f64, why: &str) -> Self {
        let what = if value.is_finite() { format!("exactly {value}") } else { "infinite".into() };
        let notes = vec![format!("the value is {what}: {why}")];
        Self { notes, ..Self::new(EngineSetup::Exact(value), MethodOptions::default()) }
    }
}

/// Those of the `times` of a curve at which the graph of a DTMC shows that the value is 0.
pub(super) fn zero_times(model: &Model, query: &Query, times: &[f64]) -> Vec<f64> {
    /// Each time takes a search of the states that lie so many steps from the start.
    const MOST_TIMES: usize = 100;
    let mut zeros = Vec::new();
    for &time in times.iter().take(MOST_TIMES).filter(|_| model.timing == Timing::Steps) {
        let is_instant = match query {
            Query::Until { earliest, .. } => earliest.min(time) > 0.0,
            Query::Reward { horizon, .. } => matches!(horizon, Horizon::At(_)),
            _ => break,
        };
        match solve_within(model, &query.at_time(time), Budget::BRIEF) {
            Ok(found) if found.value == 0.0 && found.error == [0.0; 2] => zeros.push(time),
            Ok(_) if is_instant => {}
            _ => break,
        }
    }
    zeros
}

/// Whether every run starts in the goal of a transient query, or the goal is all states.
fn holds_at_once(model: &Model, query: &Query) -> bool {
    match query {
        Query::Share { goal, .. } => *goal == Expr::Bool(true),
        Query::Until { goal, earliest: 0.0, .. } => {
            let semantics = Semantics::new(model);
            let is_goal = |start: &seldom_model::Outcome| goal.holds(&start.state) == Ok(true);
            semantics.start(&mut FirstChoice).is_ok_and(|start| is_goal(&start))
                && outcomes(|chooser| semantics.start(chooser)).is_ok_and(|starts| {
                    starts.iter().all(|(_, start)| start.as_ref().is_ok_and(is_goal))
                })
        }
        _ => false,
    }
}

/// Whether every run comes to the goal sooner or later.
fn is_certain(model: &Model, query: &Query, graph: &StateGraph) -> bool {
    let Query::Until { goal, earliest: 0.0, deadline: None, .. } = query else { return false };
    // Clocks with memory may rule out a path that the graph has. And the graph takes a state for a
    // goal where the goal has no value, which is for the runs to report.
    model.is_memoryless()
        && !goal.contains(&|part| {
            matches!(part, Expr::Element(..) | Expr::OfArray(..) | Expr::Undefined(_))
        })
        && graph.keeps_goal_in_reach()
}
