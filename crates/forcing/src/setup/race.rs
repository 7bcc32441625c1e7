//! The race of the value functions.
//!
//! They are drafted in the order of their cost, each only if the best so far needs more work than it would
//! take to make. The best then gets budgets that double for as long as it stays the best.

use seldom_estimators::Summary;
use seldom_maths::exp;
use seldom_sim::Forcible;
use seldom_splitting::{Cancel, Halt, Purpose, Tally};

use super::audit::{MARGIN, audit, most_denominator};
use super::draft::{Draft, FIRST_TABLE};
use super::entrant::Entrant;
use super::guides::Source;
use super::long_run::Doubt;
use super::planner::Planner;
use super::survey::{OFTEN, Survey};
use crate::design::{Lumping, Origin, Recipe};

/// The work that a stage must be able to save, for each event that it tries.
pub(super) const WORTH: f64 = 16.0;
/// The work of a first pilot, that of the winner's pilots in all, and that of the audit. A unit of work is
/// an event of a small model, which takes about 0.3 µs.
const FIRST_PILOT: f64 = 15_000.0;
pub(super) const LAST_PILOT: f64 = 100_000.0;
const AUDIT: f64 = 80_000.0;
/// Blind runs seldom come to the end of a long way. They are given up if one part in so many has not.
const LONG_WAY_PART: u64 = 4;
/// The most work for a pilot that has not met the goal often enough, if nothing else has.
pub(super) const LONGEST_PILOT: f64 = 2e6;
/// The events of a run that is long.
const LONG_RUN: u64 = 300;
/// So many runs with no hit do not show that a value function is of no use.
const FEW_RUNS: u64 = 200;
/// The samples from which a standard error is good enough for a bound.
const TELLING_RUNS: u64 = 30;
/// How many times more work a design is worth that nothing speaks against.
const PENALTY: f64 = 1e4;
/// The least work that a diagram counts for once it has underrated a step. It has then overlooked something, such
/// as a storm that changes all rates, and a table that takes some tenths of a second is worth trying.
const SUSPECT_DIAGRAM: f64 = 1e7;
/// The most fits of planes, and the work from which another is tried: ten times that of a fit.
const PLANES_ATTEMPTS: u32 = 3;
const POOR_PLANES: f64 = 3e7;
/// A fit whose pilots score less than this share of what it expects has surely gone wrong, and is replaced from less work.
const FAR_TOO_HIGH: f64 = 0.03;
const WRONG_PLANES: f64 = 5e6;
/// A mean time is taken from the long run only if the start shows for less than this share of it.
const START_SHOWS: f64 = 0.01;

/// The pilot runs of several planners for one task.
pub struct Race<'a, P: Forcible> {
    /// One for each form of the model.
    pub planners: Vec<Planner<'a, P>>,
    /// How many of them make tables.
    pub(super) forms: usize,
    pub(super) entrants: Vec<Entrant<P>>,
    pub(super) seed: u64,
    pub(super) cancelled: Cancel<'a>,
    pilots: u32,
    pub(super) events: u64,
    /// The size of the next table, and the tables that no larger one would improve, by planner and lumping.
    pub(super) size: usize,
    pub(super) finished: Vec<(usize, Lumping)>,
    /// The value, once it is proven to be 0, 1 or infinite.
    pub exact: Option<f64>,
    /// The number of states, if a table has listed a Markov chain whole.
    pub states: Option<usize>,
    /// Whether a table has shown that some states never lead back to the usual ones.
    pub has_trap: bool,
    /// Between which bounds the value lies, by the audit and by the pilots that have found the most.
    pub bounds: [f64; 2],
}

impl<'a, P: Forcible> Race<'a, P> {
    /// One with no entrant yet. There must be a planner.
    pub fn new(planners: Vec<Planner<'a, P>>, seed: u64) -> Self {
        let (cancelled, bounds) =
            (planners[0].subject.cancelled, [f64::NEG_INFINITY, f64::INFINITY]);
        let (entrants, pilots, events, finished, exact, states, has_trap) = Default::default();
        Self {
            forms: 0,
            planners,
            entrants,
            seed,
            cancelled,
            pilots,
            events,
            size: FIRST_TABLE,
            finished,
            exact,
            states,
            has_trap,
            bounds,
        }
    }

    /// The events of all pilots and searches.
    pub fn events(&self) -> u64 {
        self.events + self.planners.iter().map(|it| it.events).sum::<u64>()
    }

    /// The least work that an entrant is expected to need for ±5%.
    pub fn work(&self) -> f64 {
        let best = self.best().map_or(f64::INFINITY, |best| self.handicap(&self.entrants[best]));
        if self.exact.is_some() { 0.0 } else { best }
    }

    /// Whether the best entrant's pilots suggest that its value function is too low.
    pub fn is_suspect(&self) -> bool {
        self.exact.is_none() && self.best().is_some_and(|it| !self.entrants[it].is_sound())
    }

    /// Whether the bounds rule out what the best entrant's pilots say.
    pub fn is_refuted(&self) -> bool {
        self.best().is_some_and(|it| self.refutes(&self.entrants[it].summary()))
    }

    fn refutes(&self, summary: &Summary) -> bool {
        self.excludes(summary.mean, summary.relative_variance())
    }

    /// Whether the decision diagram has led runs to the goal.
    pub fn has_diagram(&self) -> bool {
        self.has_reached_goal(|recipe| *recipe == Recipe::Diagram)
    }

    /// Whether planes have led runs to the goal.
    pub fn has_planes(&self) -> bool {
        self.has_reached_goal(|recipe| matches!(recipe, Recipe::Planes(_)))
    }

    fn has_reached_goal(&self, by: impl Fn(&Recipe) -> bool) -> bool {
        self.entrants.iter().any(|it| by(&it.engine.design.recipe) && it.work().is_finite())
    }

    /// What the best entrant's pilots say of the value, if they have told its work.
    pub fn estimate(&self) -> Option<f64> {
        self.exact.or(self
            .best()
            .filter(|_| self.work().is_finite())
            .map(|it| self.entrants[it].summary().mean))
    }

    /// The value by a table of all states from the start, which errs upward; infinite if there is none.
    pub fn ceiling(&self) -> f64 {
        let is_whole = |it: &&Entrant<P>| {
            let design = &it.engine.design;
            design.origin == Origin::Start
                && matches!(design.recipe, Recipe::Table { lumping: Lumping::None, .. })
                && it.has_all_states()
        };
        self.entrants.iter().filter(is_whole).map(|it| it.expected).fold(f64::INFINITY, f64::min)
    }

    pub(super) fn best(&self) -> Option<usize> {
        // Of those that have told nothing, the one with the most hits is the most promising.
        let rank = |&it: &usize| {
            (self.handicap(&self.entrants[it]).to_bits(), u64::MAX - self.entrants[it].tally.hits)
        };
        (0..self.entrants.len()).min_by_key(rank)
    }

    /// The work of `entrant`, with a penalty if something speaks against it.
    fn handicap(&self, entrant: &Entrant<P>) -> f64 {
        let summary = entrant.summary();
        let is_doubted =
            entrant.doubt.is_some() || entrant.start_shows > START_SHOWS * summary.mean.abs();
        let is_refuted = self.refutes(&summary);
        let is_incomplete = entrant.engine.design.recipe == Recipe::Diagram && !entrant.is_sound();
        entrant.work().max(if is_incomplete { SUSPECT_DIAGRAM } else { 0.0 })
            * if is_doubted { PENALTY } else { 1.0 }
            * if is_refuted { PENALTY } else { 1.0 }
    }

    /// Whether the bounds rule out an estimate with this `mean` and `relative_variance`.
    pub fn excludes(&self, mean: f64, relative_variance: f64) -> bool {
        let reach = MARGIN * relative_variance.sqrt() * mean.abs();
        mean + reach < self.bounds[0] || mean - reach > self.bounds[1]
    }

    /// Enters the value functions that take some hundredths of a second at most: small tables and the diagram.
    /// The first planner's model must be the one with its true clocks.
    pub fn enter_quick_ones(&mut self) -> Result<(), Halt> {
        self.forms = self.planners.len();
        self.planners[0].has_phases = self.forms > 1;
        self.enter_tables(FIRST_TABLE)?;
        let Survey { is_common, scores, .. } = self.planners[0].survey;
        if self.exact.is_none() && (is_common || scores >= OFTEN) {
            self.enter(0, Recipe::Constant)?;
        }
        if self.work() > WORTH * FIRST_TABLE as f64 {
            self.enter(0, Recipe::Diagram)?;
        }
        if self.work().is_finite() { self.confirm_within(LAST_PILOT) } else { Ok(()) }
    }

    /// Enters planes, and new ones while those need much work, since a fit may end in a poor local optimum.
    pub fn enter_planes(&mut self) -> Result<(), Halt> {
        for attempt in 0..PLANES_ATTEMPTS {
            let entrants = self.entrants.len();
            self.enter(0, Recipe::Planes(attempt))?;
            if self.entrants.len() == entrants {
                break;
            }
            self.confirm()?;
            let is_wrong = self.entrants[entrants].scored_share() < FAR_TOO_HIGH;
            if self.work() < if is_wrong { WRONG_PLANES } else { POOR_PLANES } {
                break;
            }
        }
        Ok(())
    }

    /// Lets the `planner` in this place draft a design, and makes its first pilot.
    pub fn enter(&mut self, planner: usize, recipe: Recipe) -> Result<(), Halt> {
        let _stage = tracing::info_span!("value function", planner, ?recipe).entered();
        let draft = self.planners[planner].draft(recipe.clone())?;
        let mut work = FIRST_PILOT;
        if let Recipe::Table { size, lumping } = recipe {
            self.rule_out_tables(planner, lumping, &draft);
            work = work.max(size as f64 / 2.0);
        }
        let Draft { engine, source, exact, doubt, start_shows, .. } = draft;
        (self.exact, self.has_trap) =
            (self.exact.or(exact), self.has_trap || doubt == Some(Doubt::Trap));
        let Some(engine) = engine else {
            tracing::info!(exact, "it gives no design");
            return Ok(());
        };
        let (purpose, tally) = (self.purpose(), Tally::default());
        let mut entrant = Entrant {
            engine,
            planner,
            tally,
            doubt,
            start_shows,
            source,
            purpose,
            sampler: None,
            expected: 0.0,
            is_long: !self.planners[planner].has_rare_steps()
                && self.planners[planner].survey.scores < OFTEN,
        };
        self.events += entrant.place_windows(LONGEST_PILOT, self.cancelled)?;
        tracing::debug!(expected = entrant.expected, "placed the window");
        // Where no step is rare, splitting is at hand and not worth a long wait.
        let is_needed = self.planners[planner].has_rare_steps()
            || matches!(entrant.source, Source::Goal(_) | Source::Planes(_));
        self.admit(entrant, work, LAST_PILOT * if is_needed { 8.0 } else { 0.5 })?;
        let purpose = self.purpose();
        match self.entrants[self.entrants.len() - 1].widened(purpose) {
            Some(wider) if self.work() > WORTH * work => self.admit(wider, work, 2.0 * work),
            _ => Ok(()),
        }
    }

    /// Enters the learned function of the last planner, whose pilots look for what it has overlooked.
    /// Says whether they have found such a way to the goal.
    pub fn enter_learned(&mut self, recipe: Recipe) -> Result<bool, Halt> {
        let place = self.entrants.len();
        self.enter(self.planners.len() - 1, recipe)?;
        if place == self.entrants.len() {
            return Ok(false);
        }
        self.extend(place, LONGEST_PILOT / 2.0)?;
        Ok(self.entrants[place].doubt == Some(Doubt::Overlooked))
    }

    /// Makes the first pilot of `entrant`, with this `work` or up to about the `most`.
    fn admit(&mut self, entrant: Entrant<P>, mut work: f64, most: f64) -> Result<(), Halt> {
        self.entrants.push(entrant);
        self.extend(self.entrants.len() - 1, work)?;
        // Runs that are long, or have had a hit, may well tell after some more.
        while let [.., last] = &self.entrants[..]
            && last.work().is_infinite()
            && (last.tally.hits > 0 || last.tally.runs < FEW_RUNS)
            && work < most.min(self.work() / WORTH)
        {
            work *= 2.0;
            self.extend(self.entrants.len() - 1, work)?;
        }
        Ok(())
    }

    pub(super) fn purpose(&mut self) -> Purpose {
        self.pilots += 1;
        // The streams are apart from those of the other engines' pilots.
        Purpose::Pilot(1 << 24 | self.pilots)
    }

    /// Lets the pilots of an entrant go on to this `work`.
    pub(super) fn extend(&mut self, index: usize, work: f64) -> Result<(), Halt> {
        let entrant = &mut self.entrants[index];
        self.events += entrant.extend(work, self.seed, self.cancelled)?;
        let (summary, design, Tally { runs, hits, events, underrated, .. }) =
            (entrant.summary(), &entrant.engine.design, &entrant.tally);
        let (estimate, error) = (summary.mean, summary.relative_variance().sqrt());
        tracing::info!(recipe = ?design.recipe, runs, hits, events, underrated, estimate, error, work = entrant.work(), "pilot");
        // An estimate can only be too low for what it has missed. If two disagree, the higher is trusted, unless
        // it rests on a few samples.
        if entrant.doubt.is_none()
            && summary.hits >= TELLING_RUNS
            && estimate > 0.0
            && !self.has_trap
        {
            let (is_inverse, reach) = (
                design.is_inverse(&entrant.engine.guides[0].0),
                exp(2.0 * MARGIN * error.max(0.01)),
            );
            let (bound, shows) =
                (if is_inverse { estimate * reach } else { estimate / reach }, entrant.start_shows);
            self.narrow(is_inverse, bound + shows);
        }
        Ok(())
    }

    fn narrow(&mut self, is_upper: bool, bound: f64) {
        let [lower, upper] = self.bounds;
        self.bounds = if is_upper { [lower, upper.min(bound)] } else { [lower.max(bound), upper] };
    }

    /// Lets the best entrant go on until its pilots have taken enough work to be trusted.
    pub fn confirm(&mut self) -> Result<(), Halt> {
        self.confirm_within(LONGEST_PILOT)
    }

    fn confirm_within(&mut self, most: f64) -> Result<(), Halt> {
        while let Some(best) = self.best().filter(|_| self.exact.is_none()) {
            let entrant = &self.entrants[best];
            // The samples of an exact value function have no tail to wait for, and a long run has many steps to show one.
            let is_long = entrant.is_long && entrant.tally.events > LONG_RUN * entrant.tally.runs;
            let is_close = is_long && entrant.has_all_states() && entrant.is_sound();
            let least = if entrant.is_exact() || is_close { 2.0 * FIRST_PILOT } else { LAST_PILOT };
            let enough = (entrant.work() / WORTH / WORTH).clamp(least, most);
            if entrant.spent() >= enough || entrant.engine.design.recipe == Recipe::Plain {
                break;
            }
            self.extend(best, (2.0 * entrant.spent()).min(1.01 * enough))?;
        }
        Ok(())
    }

    /// Narrows the bounds by what an exact table expects a cycle to score. No reward may be negative.
    pub fn trust_exact_table(&mut self) {
        let Some(entrant) = self.best().map(|it| &self.entrants[it]) else { return };
        let Some(score) = entrant.least_score().filter(|_| entrant.tally.runs >= TELLING_RUNS)
        else {
            return;
        };
        let bound = score / most_denominator(&entrant.tally);
        let is_inverse = entrant.engine.design.is_inverse(&entrant.engine.guides[0].0);
        if bound.is_normal() && !self.has_trap {
            self.narrow(is_inverse, if is_inverse { bound.recip() } else { bound });
        }
    }

    /// Narrows the bounds by blind runs, which begin as those of the best entrant do. They end early, so where that
    /// entrant is suspect and plain runs meet the goal, more of those are made too.
    pub fn audit(&mut self) -> Result<(), Halt> {
        let (Some(best), None, purpose) = (self.best(), self.exact, self.purpose()) else {
            return Ok(());
        };
        let is_plain =
            |it: &Entrant<P>| it.engine.design.recipe == Recipe::Constant && it.tally.hits > 0;
        if let Some(plain) = self.entrants.iter().position(is_plain).filter(|_| self.is_suspect()) {
            self.extend(plain, LONGEST_PILOT / 2.0)?;
        }
        let entrant = &self.entrants[best];
        let Entrant { engine, start_shows, doubt, .. } = entrant;
        let events = (AUDIT / entrant.cost()) as u64;
        let patience = if entrant.is_long { events / LONG_WAY_PART } else { events };
        let found = audit(engine, (self.seed, purpose), [events, patience], self.cancelled)?;
        let Tally { runs, hits, events, .. } = found.tally;
        let is_inverse = engine.design.is_inverse(&engine.guides[0].0);
        let bound = if is_inverse { found.bound.recip() + start_shows } else { found.bound };
        tracing::info!(runs, hits, events, bound, is_upper = is_inverse, "audit");
        self.events += events;
        if doubt.is_none() && !self.has_trap && found.bound > 0.0 {
            self.narrow(is_inverse, bound);
        }
        Ok(())
    }
}
