//! The default method: a race of value functions for the weighted engine, with an audit.
//!
//! Networks of queues that are too large for a table have a learned importance function. RESTART's events
//! are so much cheaper that it runs in the race too, where no step is rare.

use seldom_estimators::Range;
use seldom_forcing::{Planner, Race, Recipe, Subject};
use seldom_importance::goal_states;
use seldom_maths::square;
use seldom_model::{Expr, FoldOp, Query};
use seldom_sim::ForcedModel;
use seldom_solver::{Budget, Error as SolveError, solve_within};
use seldom_source::Diagnostic;
use seldom_splitting::{Cancel, Splitting};

use super::backend::{Backend, with_process};
use super::model::{Made, ModelQuery, Ready};
use super::pilots::PilotKind;
use super::text::RARE;
use super::timing::outlasts_warm_up;
use super::{EngineSetup, Pilots, Program, Setup, weighted};
use crate::request::Abort;
use crate::{Engine, Settings};

/// The events that the tables before and after the learning may try: a twentieth of a second, and seconds.
const SMALL_TABLE: usize = 150_000;
const LARGE_TABLE: usize = 10_000_000;
/// The most variables of a model for which the smaller of those comes before planes.
const FEW_COUNTERS: usize = 3;
/// The variables from which a set-up takes longer in proportion.
const MANY_VARIABLES: f64 = 500.0;
/// Up to this work for ±5%, weighted runs are done before an importance function is learned or a chain solved.
pub(super) const LITTLE_WORK: f64 = 3e6;
/// RESTART needs less than this work for nearly every network of queues.
const MUCH_WORK: f64 = 3e7;
/// The events for which RESTART is measured: enough for its work within a factor of 2.
const TRIAL_EVENTS: u64 = 1_000_000;
/// What an event of RESTART costs beside a weighted one.
const RESTART_COST: f64 = 0.1;
/// Up to this many states, solving a Markov chain as a cross-check takes a tenth of a second at most.
const FEW_STATES: usize = 5000;

/// A form of the model that weighted runs can follow.
#[derive(Clone, Copy)]
pub(super) enum Form<'a> {
    /// With its own clocks, unless only their means matter.
    Simplest,
    /// With their phases as variables.
    Phases,
    /// With the importance function of a program, which may read the age of any clock.
    With(&'a Program),
}

impl<'m> ModelQuery<'m> {
    pub(super) fn set_up_default(&self, pilots: &mut Pilots) -> Result<Made<'m>, Abort> {
        let asked = pilots.settings;
        weighted::check_warm_up(self.task, asked)?;
        let may_split = self.can_split()
            && asked.engine == Engine::Auto
            && asked.curve.is_none()
            && !asked.explain
            && !self.model.needs_watch()
            && !(self.task.is_long_run() && self.simplest.clocks.iter().any(outlasts_warm_up));
        let cancelled = pilots.cancelled();
        let mut race = self.new_race(pilots, &cancelled)?;
        // In the long run, a step that plain runs never take may lead to where the model stays.
        let may_miss_steps = || self.slowest_rate() < RARE * race.planners[0].event_rate();
        let is_common =
            race.planners[0].is_common() && !(self.task.is_long_run() && may_miss_steps());
        let made = if asked.engine == Engine::MonteCarlo {
            race.enter(0, Recipe::Plain)
                .map_err(Abort::from)
                .and_then(|()| self.finish(pilots, &mut race, None))
        } else if may_split && is_common {
            tracing::info!("the goal is common, so plain runs will do");
            self.set_up_splitting(pilots).map(|it| (it.0, it.1.map(Ready::Splitting)))
        } else if let Some(made) =
            self.set_up_long_window(pilots, race.planners[0].run_events(), &cancelled)?
        {
            Ok(made)
        } else {
            self.begin_race(pilots, &mut race, &cancelled)
                .and_then(|()| self.end_race(pilots, &mut race, may_split, &cancelled))
        };
        pilots.events += race.events();
        made
    }

    pub(super) fn new_race<'a>(
        &'a self,
        pilots: &Pilots,
        cancelled: Cancel<'a>,
    ) -> Result<Race<'a, ForcedModel<'m>>, Abort> {
        self.check_means()?;
        pilots.begin("compiling the model and watching plain runs");
        Ok(Race::new(
            vec![self.planner(Form::Simplest, pilots.settings, cancelled)?],
            pilots.settings.seed,
        ))
    }

    /// Enters the value functions that are quick to make.
    pub(super) fn begin_race<'a>(
        &'a self,
        pilots: &Pilots,
        race: &mut Race<'a, ForcedModel<'m>>,
        cancelled: Cancel<'a>,
    ) -> Result<(), Abort> {
        pilots.begin("making value functions");
        if self.phases.is_some() {
            race.planners.push(self.planner(Form::Phases, pilots.settings, cancelled)?);
        }
        Ok(race.enter_quick_ones()?)
    }

    /// Tries what takes longer, as far as that is worth it. The method is one of weighted runs unless it `may_split`.
    pub(super) fn end_race<'a>(
        &'a self,
        pilots: &mut Pilots,
        race: &mut Race<'a, ForcedModel<'m>>,
        may_split: bool,
        cancelled: Cancel<'a>,
    ) -> Result<Made<'m>, Abort> {
        let (asked, is_common, has_rare_steps) =
            (pilots.settings, race.planners[0].is_common(), self.may_have_rare_steps());
        let is_plain = asked.curve.is_none()
            && !asked.explain
            && asked.warm_up.is_none()
            && asked.run_length.is_none()
            && !self.model.needs_watch();
        // The value function of a part has less to overlook than that of the whole.
        let whole = race.work().max(if race.is_suspect() { MUCH_WORK } else { 0.0 });
        // A part keeps all variables, so its set-up takes as much longer as they are many.
        let size = (self.simplest.variables.len() as f64 / MANY_VARIABLES).max(1.0);
        if whole > LITTLE_WORK * size
            && is_plain
            && let Some((made, work)) = self.set_up_parts(None, pilots, cancelled)?
            && work < whole
        {
            return Ok(made);
        }
        let is_markovian = self.phases.is_some() || self.simplest.is_memoryless();
        let fits = is_markovian && self.most_events() <= LARGE_TABLE as f64;
        // With many counters, a small table does not reach far.
        if self.simplest.variables.len() <= FEW_COUNTERS {
            race.enter_tables(SMALL_TABLE)?;
        }
        if !has_rare_steps && !is_common && race.work() > LITTLE_WORK {
            race.enter_planes()?;
        }
        race.enter_tables(if has_rare_steps { LARGE_TABLE / 8 } else { SMALL_TABLE })?;
        // To solve a large table takes as long as to solve the chain.
        let little = if race.has_planes() { MUCH_WORK } else { LITTLE_WORK };
        if (race.work() > little || race.has_trap)
            && (race.states.is_some() || fits)
            && let Some(solved) = self.solved_in_place_of_runs(asked)
        {
            return Ok((solved, None));
        } else if fits {
            race.enter_tables(LARGE_TABLE / 8)?;
        }

        if race.work().is_infinite() {
            self.check_range(race)?;
        }

        let mut learned = None;
        // Splitting cannot climb by rare steps, so it is little use to learn from it where there are any. Nor can
        // a learned function do better than an exact one.
        let worth = if has_rare_steps
            || race.states.is_some() && self.task.times().is_empty() && race.work().is_finite()
        {
            f64::MAX
        } else if race.has_diagram() || race.has_planes() {
            10.0 * MUCH_WORK
        } else {
            LITTLE_WORK
        };
        if race.work() > worth && !is_common {
            pilots.begin("learning an importance function");
            pilots.limit_by(race.work(), has_rare_steps);
            let query = self.nearest_query();
            let (mut setup, mut backend) =
                ModelQuery { query: &query, ..*self }.set_up_splitting(pilots)?;
            if matches!(setup.engine, EngineSetup::Exact(_)) && self.can_split() {
                return Ok((setup, None));
            }
            let restarts = may_split && !has_rare_steps && !race.has_trap;
            let work = if restarts {
                work_of_restart(pilots, &setup, backend.as_mut(), race)?
            } else {
                f64::INFINITY
            };
            let is_quicker = work < race.work();
            learned = setup.program.clone().map(|it| Program {
                lost: if self.can_split() { it.lost } else { Expr::Bool(false) },
                ..it
            });
            let mut overlooks = false;
            if let Some(program) = &learned {
                pilots.begin("looking for rare steps that the learned function overlooks");
                race.planners.push(self.planner(Form::With(program), asked, cancelled)?);
                overlooks = race.enter_learned(setup.recipe())?;
            }
            if is_quicker && !overlooks {
                pilots.begin("auditing");
                race.audit()?;
                setup.cross_check.bounds = weighted::bounds(race);
                tracing::info!(work, "chose RESTART with the learned importance function");
                return Ok((setup, None));
            }
        }
        pilots.begin("making large tables");
        race.enter_tables(LARGE_TABLE)?;
        if race.work().is_infinite() {
            race.enter(0, Recipe::Constant)?;
        }
        self.finish(pilots, race, learned)
    }

    /// The set-up of the winner of `race`. Its last planner has the `learned` program, if there is one.
    pub(super) fn finish(
        &self,
        pilots: &mut Pilots,
        race: &mut Race<ForcedModel<'m>>,
        learned: Option<Program>,
    ) -> Result<Made<'m>, Abort> {
        let (asked, range) = (pilots.settings, self.range());
        pilots.begin("auditing");
        let is_small = race.states.is_some_and(|it| it <= FEW_STATES) && race.exact.is_none();
        let solve = || {
            (is_small && !asked.skip_numerical_value).then(|| self.solved(Budget::BRIEF)).flatten()
        };
        race.confirm()?;
        let (audited, solved) = rayon::join(
            || if asked.engine == Engine::MonteCarlo { Ok(()) } else { race.audit() },
            solve,
        );
        audited?;
        // A value function that has looked good may have kept larger tables out of the race.
        if race.is_refuted() {
            race.enter_tables(LARGE_TABLE)?;
        }
        race.confirm()?;
        if range != Range::Signed {
            race.trust_exact_table();
        }
        if let Some(value) = race.exact {
            return Ok((Setup::extreme(value, self.query), None));
        }
        let winner = race.winner()?.expect("runs that follow the model can always be made");
        if winner.tally.endless > 0 && self.task.is_infinite_if_endless() && range != Range::Signed
        {
            return Ok((Setup::extreme(f64::INFINITY, self.query), None));
        }
        let mut setup = Setup::of_winner((race, &winner), self.task, range, asked);
        setup.program = learned.filter(|_| winner.planner + 1 == race.planners.len());
        setup.has_phases = winner.planner == 1 && self.phases.is_some();
        setup.cross_check.solved = solved.filter(|_| range != Range::Signed);
        tracing::info!(solved, "cross-check");
        Ok((setup, Some(Ready::Weighted(winner.engine.into()))))
    }

    /// Bounds on the value from the quick value functions, if splitting may miss a rare step of the model.
    pub(super) fn bounds_for_splitting(
        &self,
        pilots: &mut Pilots,
    ) -> Result<[Option<f64>; 2], Abort> {
        if !self.may_have_rare_steps() {
            return Ok([None; 2]);
        }
        let (asked, cancelled) = (
            Settings { warm_up: None, run_length: None, ..pilots.settings.clone() },
            pilots.cancelled(),
        );
        pilots.begin("looking for rare steps that splitting may miss");
        let mut race =
            Race::new(vec![self.planner(Form::Simplest, &asked, &cancelled)?], asked.seed);
        race.enter_quick_ones()?;
        if race.work().is_infinite() {
            race.enter(0, Recipe::Constant)?;
        }
        race.confirm().and_then(|()| race.audit())?;
        pilots.events += race.events();
        Ok(weighted::bounds(&race))
    }

    /// A planner for one `form` of the model.
    pub(super) fn planner<'a>(
        &'a self,
        form: Form,
        asked: &Settings,
        cancelled: Cancel<'a>,
    ) -> Result<Planner<'a, ForcedModel<'m>>, Abort> {
        let mut observer = self.task.observer.clone();
        let model = match form {
            Form::Simplest => self.simplest,
            Form::Phases => self.phases.unwrap_or(self.simplest),
            Form::With(Program { importance, lost, .. }) => {
                observer.importance = importance.clone();
                observer.ends = Expr::fold(FoldOp::Or, [observer.ends, lost.clone()]);
                self.relevant
            }
        };
        let subject = Subject {
            model: Some((model, self.query)),
            ..weighted::subject(self.task, asked, cancelled)
        };
        let mut process = ForcedModel::new(model, &observer)?;
        process.watch = self.model.watch(model, self.query);
        Ok(Planner::new(process, subject)?)
    }

    /// Gives up on a value that floating-point numbers cannot hold, and that no run will ever score.
    fn check_range(&self, race: &Race<ForcedModel>) -> Result<(), Abort> {
        let has_bounded_clock =
            self.simplest.clocks.iter().any(|it| !it.distribution.has_full_support());
        match race.states.map(|_| solve_within(self.simplest, self.query, Budget::BRIEF)) {
            Some(Err(SolveError::Underflow)) => Err(Abort::Underflow),
            Some(Err(error @ SolveError::TooLarge)) => Err(Diagnostic::from(error).into()),
            _ if race.ceiling() == 0.0 && !has_bounded_clock && !self.simplest.is_memoryless() => {
                Err(Abort::Underflow)
            }
            _ => Ok(()),
        }
    }

    /// The numerical value, if the solver finds it within `budget`.
    fn solved(&self, budget: Budget) -> Option<f64> {
        solve_within(self.simplest, self.query, budget)
            .ok()
            .map(|it| it.value)
            .filter(|it| it.is_finite())
    }

    /// The numerical value as the answer. Runs are of no use where a cycle is left once in a billion rounds.
    fn solved_in_place_of_runs(&self, asked: &Settings) -> Option<Setup> {
        let needs_runs = asked.engine != Engine::Auto
            || asked.curve.is_some()
            || asked.explain
            || asked.runs.is_some();
        let value = (!needs_runs && !asked.skip_numerical_value)
            .then(|| self.solved(Budget::MODERATE))??;
        tracing::info!(value, "runs would take long, so the chain is solved");
        Some(Setup::solved(value))
    }

    /// The query that splitting knows and that is most like this one.
    fn nearest_query(&self) -> Query {
        let (goal, deadline) =
            (goal_states(self.relevant, self.query), self.task.times().last().copied());
        match self.query {
            _ if self.can_split() => self.query.clone(),
            Query::Until { stay, .. } => {
                Query::Until { stay: stay.clone(), goal, earliest: 0.0, deadline }
            }
            _ if deadline.is_some() => {
                Query::Until { stay: Expr::Bool(true), goal, earliest: 0.0, deadline }
            }
            _ => Query::Share { goal, window: None },
        }
    }
}

/// The work that a short run of RESTART predicts for ±5%; infinite if the `race` refutes it.
fn work_of_restart(
    pilots: &mut Pilots,
    setup: &Setup,
    backend: Option<&mut Backend>,
    race: &Race<ForcedModel>,
) -> Result<f64, Abort> {
    let (EngineSetup::Splitting(plan), Some(backend)) = (&setup.engine, backend) else {
        return Ok(f64::INFINITY);
    };
    if race.work().is_infinite() {
        return Ok(0.0);
    }
    let tally = with_process!(backend, process => {
        pilots.sample(&mut Splitting { process: process.clone(), plan }, PilotKind::Trial, 0..TRIAL_EVENTS)?
    });
    let summary = setup.measure.summary(&tally.samples);
    let work =
        RESTART_COST * tally.events as f64 * summary.relative_variance() * square(1.96 / 0.05);
    tracing::info!(hits = summary.hits, estimate = summary.mean, work, "pilot of RESTART");
    let is_sound =
        setup.warnings.is_empty() && !race.excludes(summary.mean, summary.relative_variance());
    // Its runs may be too long for a verdict.
    Ok(if summary.hits < 5 && !race.has_diagram() {
        MUCH_WORK
    } else if summary.hits >= 5 && is_sound {
        work
    } else {
        f64::INFINITY
    })
}
