//! One quantity of a property while it is estimated.

use std::borrow::Cow;

use seldom_model::{Expr, Quantity, Query};
use seldom_solver::{Budget, SMALLEST, enclose};

use super::counters::with_counters;
use crate::arithmetic::{NEAR_ONE, with_share_of_risk};
use crate::request::Request;
use crate::run::Standing;
use crate::{Error, Estimate, Model, Phase, Property, Stop};

/// The distance between the seeds of two parts: 2^64 over the golden ratio, so that no part has the
/// streams of a seed that a user would choose.
const SEED_STEP: u64 = 0x9e37_79b9_7f4a_7c15;

/// The first so many tests of a requirement take half of its risk. So many doublings of the runs lead
/// from a first look to the default precision.
const EARLY_TESTS: f64 = 6.0;

/// A query with its runs so far.
pub(super) struct Part {
    /// The model with the counters that the query needs.
    pub model: Model,
    property: Property,
    query: Query,
    /// What is asked of it. Each look sets the precision and the limit on events anew.
    pub request: Request,
    pub found: Estimate,
    /// The relative error of the last look; infinite before the first.
    pub rel_error: f64,
    /// If it is tested at each look, the looks so far.
    pub tests: Option<u32>,
    /// Whether it stands for one minus the quantity of the property.
    pub is_complement: bool,
    standing: Standing,
}

impl Part {
    /// No runs yet for the quantity with this `index` of `property`.
    pub fn new(
        model: &Model,
        property: &Property,
        index: usize,
        whole: &Request,
    ) -> Result<Self, Error> {
        let quantities: &[Quantity] = &property.0.formula.quantities;
        let (network, query) =
            with_counters(&model.network, &quantities[index], &property.0.origin)?;
        let (mut model, mut request) = (model.clone(), whole.clone());
        if let Cow::Owned(network) = network {
            model.network = network.into();
        }
        if quantities.len() > 1 {
            request.property += &format!(" (quantity {})", index + 1);
        }
        request.settings.seed =
            whole.settings.seed.wrapping_add(SEED_STEP.wrapping_mul(2 * index as u64));
        Ok(Self::start(model, property.clone(), query, request))
    }

    fn start(model: Model, property: Property, query: Query, request: Request) -> Self {
        Self {
            model,
            property,
            query,
            found: request.unfinished(0),
            request,
            rel_error: f64::INFINITY,
            tests: None,
            is_complement: false,
            standing: Standing::default(),
        }
    }

    /// No runs yet for one minus it, if that is a query too.
    pub fn complement(&self) -> Option<Self> {
        let query = match self.query.clone() {
            Query::Share { goal, window } => Query::Share { goal: !goal, window },
            Query::Until { stay: Expr::Bool(true), goal, earliest, deadline: Some(end) } => {
                let stay = match earliest {
                    _ if earliest == end => Expr::Bool(true),
                    0.0 => !goal.clone(),
                    _ => return None,
                };
                Query::Until { stay, goal: !goal, earliest: end, deadline: Some(end) }
            }
            Query::Until { stay, goal, earliest, deadline }
                if stay == goal && deadline == Some(earliest) =>
            {
                Query::Until { stay: Expr::Bool(true), goal: !goal, earliest: 0.0, deadline }
            }
            _ => return None,
        };
        let mut request = self.request.clone();
        request.property += " (complement)";
        request.look = 0;
        request.settings.seed = request.settings.seed.wrapping_add(SEED_STEP);
        let rest = Self::start(self.model.clone(), self.property.clone(), query, request);
        Some(Self { is_complement: true, ..rest })
    }

    /// Whether a run starts in its goal, and a short one stays there for nearly all the time. The set-up
    /// for such a goal can take long, and is of no use.
    pub fn stays_in_goal(&self) -> Result<bool, Error> {
        /// Hundreds of failures and repairs, in a millisecond or so.
        const EVENTS: usize = 1000;
        let (goal, end) = match &self.query {
            Query::Share { goal, window } => (goal, window.map(|(_, end)| end)),
            Query::Until { goal, earliest, deadline, .. } if *deadline == Some(*earliest) => {
                (goal, *deadline)
            }
            _ => return Ok(false),
        };
        if goal.holds(&self.model.network.initial_state()) != Ok(true) {
            return Ok(false);
        }
        let mut run = self.model.simulate(None, self.request.settings.seed)?;
        let (end, mut inside, mut now) = (end.unwrap_or(f64::MAX), 0.0, 0.0);
        for _ in 0..EVENTS {
            let is_inside = goal.holds(run.values()) == Ok(true);
            let next = run.step().ok().flatten().map_or(end, |_| run.time().min(end));
            inside += if is_inside { next - now } else { 0.0 };
            now = next;
            if now == end {
                break;
            }
        }
        Ok(inside > NEAR_ONE * now)
    }

    /// Makes it one minus what it was, if the solver finds that soon.
    pub fn solve_complement(&mut self) -> bool {
        let (model, limits) = (&self.model, &self.request.limits);
        let by_modules = || {
            let top = model.of_top(&self.property.0, &self.query)?;
            model.by_modules(top, &[top.measure.time()], Budget::MODERATE, limits).ok()??.pop()
        };
        let by_chain =
            || enclose(&model.network, &self.query, &limits.watching(Budget::MODERATE)).ok();
        let solved = (!self.request.settings.skip_numerical_value)
            .then(|| by_modules().or_else(by_chain))
            .flatten()
            .filter(|it| !it.is_truncated);
        let Some(small) = solved.and_then(|it| it.complement) else { return false };
        // An objection makes the whole estimate begin anew.
        _ = model.require_listing();
        let (value, note) = match small {
            0.0 if self.found.exact => return false,
            0.0 => (0.0, "the value is exactly 0: no path leads to an exception".into()),
            ..SMALLEST => (0.0, format!("the value is positive, but below {SMALLEST:e}")),
            _ => (small, "the model is solved numerically".into()),
        };
        let pilot_events = self.found.pilot_events + self.found.events;
        self.found = Estimate {
            estimate: value,
            lower: value,
            upper: value,
            exact: true,
            converged: true,
            stop: Stop::Exact,
            notes: vec![note],
            ..self.request.unfinished(pilot_events)
        }
        .with_warnings([]);
        true
    }

    /// Adds runs until the interval is within `rel_error`, or they have spent `more_events`.
    pub fn look(&mut self, rel_error: f64, more_events: Option<u64>) -> Result<(), Error> {
        let mut request = self.request.clone();
        self.request.look += 1;
        request.limits = request.limits.renewed();
        request.settings.rel_error = rel_error;
        request.settings.max_events = more_events.map(|more| self.found.events + more.max(1));
        if let Some(tests) = &mut self.tests {
            // These shares add up to 1, however many tests are made.
            let place = EARLY_TESTS + f64::from(*tests);
            let share = EARLY_TESTS / (place * (place + 1.0));
            request.settings.confidence = with_share_of_risk(request.settings.confidence, share);
            *tests += 1;
        }
        if self.rel_error.is_finite() {
            let outer = request.limits.monitor.clone();
            request.limits.monitor = outer.clone().with_progress(move |news| {
                if news.phase == Phase::Sampling {
                    outer.report(news);
                }
            });
        }
        let mut found =
            self.model.estimate_query(&self.property, &self.query, &request, &self.standing)?;
        if found.runs < self.found.runs {
            // A limit has ended this look before it took up the runs.
            self.found.stop = found.stop;
            return Ok(());
        }
        if found.runs == 0 && !found.exact && matches!(self.query, Query::Reward { .. }) {
            found.upper = f64::INFINITY;
        }
        (self.found, self.rel_error) = (found, rel_error);
        Ok(())
    }
}
