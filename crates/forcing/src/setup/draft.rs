//! The design for one kind of value function: how its runs begin, and what they score.

use seldom_sim::Forcible;
use seldom_splitting::{Halt, Meter, Mixing, Objective, Pilot, Purpose, RunRules, Stream};

use super::excursions::{Excursions, is_fixed};
use super::guides::Source;
use super::long_run::Doubt;
use super::lumping::foresees_walks;
use super::planner::Planner;
use super::survey::OFTEN;
use super::timers::Timers;
use crate::design::{Design, Lumping, Origin, Pass, Period, Recipe, Usual};
use crate::engine::Engine;
use crate::probe::Probe;
use crate::task::{Quantity, Question};
use crate::value::table::Chain;

/// The events that the first table may try, in some milliseconds. Each later one may try eight times as many.
pub(super) const FIRST_TABLE: usize = 15_000;
/// The least share of the time that a usual state takes, unless a table finds the way back to it.
const USUAL: f64 = 0.02;
/// A mission of more events than these has a main trial, even with a table.
const LONG_MISSION: f64 = 100.0;
/// A table is given up unsolved if its open states are this many times likelier than those that score.
const MOST_OPENNESS: f64 = 1e4;
/// The least warm-up in relaxation times, where the usual states are many.
const RELAXATIONS: f64 = 8.0;

/// What has come of a recipe.
pub(super) struct Draft<P: Forcible> {
    /// Its engine, whose windows are not placed yet.
    pub engine: Option<Engine<P>>,
    pub source: Source,
    /// The value, if it is proven to be 0, 1 or infinite.
    pub exact: Option<f64>,
    pub doubt: Option<Doubt>,
    /// If a mean time is taken from the long run, about how much it may be off for that.
    pub start_shows: f64,
    /// Whether its table has been too hard to solve.
    pub is_unsolved: bool,
}

impl<P: Forcible> Planner<'_, P> {
    /// The origin that the survey suggests for `recipe`. A window and a level are still to be filled in.
    fn origin(&self, recipe: &Recipe) -> Origin {
        let (survey, task, is_table) =
            (&self.survey, self.subject.task, matches!(recipe, Recipe::Table { .. }));
        let is_guided = !matches!(recipe, Recipe::Plain | Recipe::Constant);
        let usual = survey.usual.as_ref().filter(|it| {
            *recipe != Recipe::Plain && (is_table || it.1.time >= USUAL * survey.time)
        });
        let usual = usual.map(|(state, visits)| (self.process.variables(state).to_vec(), visits));
        let is_first =
            |usual: &[i32]| survey.is_only_start && usual == self.process.variables(&survey.first);
        let window = Period::Window { stationary: Vec::new(), warm_up: 0.0, length: 0.0 };
        let is_long = task.ends_at_goal() && !task.is_timed() && survey.runs < OFTEN && is_guided;
        match usual {
            _ if task.is_long_run() && survey.runs > 0.0 => Origin::Main(Usual::Below(0.0), window),
            Some((usual, visits)) if (task.is_long_run() || is_long) && !visits.has_memory => {
                Origin::Visit(usual)
            }
            _ if task.question == Question::Reach && !task.is_timed() => Origin::Start,
            Some((usual, visits))
                if visits.fresh >= 4.0 * OFTEN
                    && (task.is_long_run() || is_long && is_first(&usual)) =>
            {
                Origin::Main(Usual::State(usual), Period::Cycles { least: 0.0 })
            }
            _ if task.is_long_run() || is_long => {
                Origin::Main(usual.map_or(Usual::Below(0.0), |it| Usual::State(it.0)), window)
            }
            _ if task.deadline().is_infinite() || !is_guided => Origin::Start,
            Some((usual, _)) if !is_table || self.run_events() > LONG_MISSION => {
                Origin::Main(Usual::State(usual), Period::Mission)
            }
            None if matches!(recipe, Recipe::Diagram | Recipe::Planes(_))
                && self.run_events() > LONG_MISSION =>
            {
                Origin::Main(Usual::Below(0.0), Period::Mission)
            }
            _ => Origin::Start,
        }
    }

    pub(super) fn draft(&mut self, recipe: Recipe) -> Result<Draft<P>, Halt> {
        let (task, mut origin) = (self.subject.task, self.origin(&recipe));
        let mut draft = Draft {
            engine: None,
            source: Source::None,
            exact: None,
            doubt: None,
            start_shows: 0.0,
            is_unsolved: false,
        };
        let is_table = matches!(recipe, Recipe::Table { .. });
        let is_blind =
            !is_table && origin == Origin::Start && task.question == Question::RewardToGoal;
        // What is earned on the way to the goal does not grow as that comes nearer.
        if is_blind && !matches!(recipe, Recipe::Plain | Recipe::Constant)
            || is_table && matches!(origin, Origin::Main(Usual::Below(_), _))
            // Planes know nothing of the time that is left.
            || matches!(recipe, Recipe::Planes(_)) && task.is_timed() && (origin == Origin::Start || task.question == Question::Instant)
        {
            return Ok(draft);
        }
        let Some(source) = self.source(&recipe, &origin)? else { return Ok(draft) };
        draft.source = source;
        let needs_return = origin != Origin::Start && !task.is_timed();
        match &draft.source {
            Source::Chain(chain) => {
                draft.exact = self
                    .proven(chain)
                    .filter(|_| matches!(recipe, Recipe::Table { lumping: Lumping::None, .. }));
                let has_trap = needs_return
                    && chain.has_trap(|[goal, ends, usual]| {
                        usual || task.ends_at_goal() && (goal || ends)
                    });
                draft.doubt = (has_trap && task.question != Question::Reach).then_some(Doubt::Trap);
                let openness = chain.openness(task);
                tracing::debug!(
                    states = chain.states(),
                    whole = chain.is_whole(),
                    openness,
                    has_trap,
                    "listed states"
                );
                // Bands for a part of the states take long to solve, and the next table of phases will do better.
                let is_outdone = self.has_phases
                    && !chain.is_whole()
                    && matches!(recipe, Recipe::Table { size: FIRST_TABLE, .. });
                if draft.exact.is_some()
                    || is_outdone
                    || has_trap
                    || openness.is_nan()
                    || openness > MOST_OPENNESS
                {
                    return Ok(draft);
                }
            }
            Source::Goal(goal) if needs_return && !goal.is_repairable => return Ok(draft),
            Source::Goal(goal) if task.is_timed() && !goal.has_repairs() => origin = Origin::Start,
            Source::Goal(_)
                if origin == Origin::Start
                    && task.deadline().is_finite()
                    && self.survey.is_only_start =>
            {
                origin = Origin::Main(
                    Usual::State(self.process.variables(&self.survey.first).into()),
                    Period::Mission,
                );
            }
            _ => {}
        }

        let pass = |quantity, is_lead_in| Pass {
            quantity,
            points: [0, task.times.len().max(1) - 1],
            is_lead_in,
            scale: 1.0,
            width: 1.0,
            blind: 0.0,
        };
        let quantities = origin.quantities(task);
        let mut passes = vec![pass(quantities[0], false)];
        if let Origin::Visit(usual) = &origin {
            passes.push(pass(quantities[1], false));
            if task.ends_at_goal()
                && !(self.survey.is_only_start
                    && usual == self.process.variables(&self.survey.first))
            {
                let own = if task.question == Question::Reach {
                    Quantity::Hits
                } else {
                    Quantity::Reward
                };
                passes.extend([own, Quantity::Returns].map(|it| pass(it, true)));
            }
        }
        let mut design = Design { origin, recipe, passes };
        if needs_return && (!is_table || matches!(design.origin, Origin::Main(..))) {
            (draft.doubt, draft.start_shows) = self.plan_long_run(&mut design)?;
        }
        // A diagram looks ahead only until all is repaired, and a trial goes on until it is back in the usual state.
        if let Source::Goal(goal) = &draft.source
            && needs_return
            && design.origin.usual_state().is_some()
            && goal.has_lasting_wear()
        {
            draft.doubt = draft.doubt.or(Some(Doubt::Overlooked));
        }
        let Some(mut engine) = self.engine_from(design, &draft.source)? else {
            return Ok(Draft { is_unsolved: true, ..draft });
        };
        if let (
            Source::Chain(chain),
            Recipe::Table { lumping: Lumping::Like | Lumping::Similar, .. },
        ) = (&draft.source, &engine.design.recipe)
            && !self.subject.spoils
        {
            let root = self.root(&engine.design.origin)?;
            let probe = &mut Probe::new(&mut self.process, self.subject.cancelled);
            let is_alike = foresees_walks(probe, (chain, &mut *engine.guides[0].1), &root)?;
            self.events += probe.meter.events();
            if !is_alike {
                return Ok(Draft { source: Source::None, doubt: None, ..draft });
            }
        }
        if let Origin::Main(Usual::Below(_), period) = &engine.design.origin {
            let period = period.clone();
            engine.design.origin = Origin::Main(Usual::Below(self.median(&mut engine)?), period);
        }
        Ok(Draft { engine: Some(engine), ..draft })
    }

    /// Follows excursions from the usual state of `design`, and sets the period of its main trial if it has one.
    /// Gives what speaks against it, and how much a mean time may be off.
    fn plan_long_run(&mut self, design: &mut Design) -> Result<(Option<Doubt>, f64), Halt> {
        let (task, root) = (self.subject.task, self.root(&design.origin)?);
        let least = (RELAXATIONS * self.relaxation(design)?).max(2.0 * self.survey.lead_in);
        // Where runs come to rest at once, any length will do.
        let gap = Some(self.survey.time / self.survey.events).filter(|&it| it > 0.0).unwrap_or(1.0);
        let probe = &mut Probe::new(&mut self.process, self.subject.cancelled);
        let mut excursions = Excursions::follow(probe, task, &root)?;
        // A fixed time that leads out of the first state for ever only delays what is usual.
        if let (None, Some((usual, _))) = (design.origin.usual_state(), &self.survey.usual)
            && self.survey.lead_in > 0.0
            && excursions.lost.is_some_and(|channel| is_fixed(probe.process, channel))
        {
            excursions = Excursions::follow(probe, task, usual)?;
        }
        self.events += probe.meter.events();
        let process = &self.process;
        let (doubt, start_shows) = if let Origin::Main(_, period) = &mut design.origin {
            let timers = Timers::new(&excursions, self.survey.finest);
            let cycles = excursions.cycles(process, gap);
            let window = excursions.window(
                (process, &self.survey.first, &timers),
                [least, gap],
                self.subject.window,
            );
            let has_cycles = matches!(period, Period::Cycles { .. }) && timers.regenerate;
            let plan = if has_cycles && cycles.length < window.length { cycles } else { window };
            *period = plan.period;
            (plan.doubt, if task.ends_at_goal() { plan.start_shows } else { 0.0 })
        } else {
            (excursions.visits(process), 0.0)
        };
        let lost = excursions.lost.map(|it| Doubt::NoReturn(process.name(it)));
        // Runs that come to rest show no usual state, and have been watched to their ends.
        let is_open = self.survey.runs == 0.0 || !task.is_long_run();
        Ok((lost.or(doubt).filter(|_| is_open), start_shows))
    }

    /// The value, if a `chain` proves it to be 0, 1 or infinite.
    fn proven(&self, chain: &Chain) -> Option<f64> {
        let (task, _) = (self.subject.task, self.subject.model?);
        // A path of the chain is one of the model only if its clocks can expire in any order.
        let is_faithful = (0..self.process.channels())
            .filter_map(|it| self.process.distribution(it))
            .all(|it| it.has_full_support());
        let may_miss_goal = || chain.has_trap(|[goal, ..]| goal);
        match task.question {
            Question::RewardToGoal if may_miss_goal() => is_faithful.then_some(f64::INFINITY),
            Question::Reach
                if chain.is_whole() && is_faithful && !task.is_timed() && !may_miss_goal() =>
            {
                Some(1.0)
            }
            _ => (chain.is_whole() && chain.openness(task).is_nan()).then_some(0.0),
        }
    }

    /// The time in which the variables forget their past, if the window of `design` has nothing else to go by.
    fn relaxation(&mut self, design: &Design) -> Result<f64, Halt> {
        if design.recipe == Recipe::Diagram
            || !matches!(design.origin, Origin::Main(Usual::Below(_), _))
        {
            return Ok(0.0);
        }
        let rules = RunRules {
            transient: false,
            ..RunRules::from(&Objective::Until { deadline: f64::INFINITY })
        };
        let (random, meter) =
            (Stream::new(0, Purpose::Pilot(0), 0), Meter::new(u64::MAX, self.subject.cancelled));
        let mut pilot = Pilot { process: &mut self.process, rules, random, meter };
        let mixing = Mixing::measure(&mut pilot)?;
        self.events += pilot.meter.events();
        Ok(mixing.relaxation)
    }

    /// The level of the first value function that a plain run stays below for half of its time.
    fn median(&mut self, engine: &mut Engine<P>) -> Result<f64, Halt> {
        let (value, probe) =
            (&mut engine.guides[0].1, &mut Probe::new(&mut self.process, self.subject.cancelled));
        let (mut state, mut levels) = (probe.process.start(&mut probe.random)?, Vec::new());
        for event in 0..self.survey.events as usize {
            let level = (event % 15 == 0).then(|| {
                value.enter(probe.process, &state, 0.0);
                value.level()
            });
            levels.extend(
                level.zip(Some(
                    probe.step(&mut state, f64::INFINITY)?.duration.min(f64::MAX.sqrt()),
                )),
            );
        }
        self.events += probe.meter.events();
        levels.sort_by(|one, other| one.0.total_cmp(&other.0));
        let mut left = levels.iter().map(|it| it.1).sum::<f64>() / 2.0;
        let median = levels.iter().find(|it| {
            left -= it.1;
            left <= 0.0
        });
        Ok(median.map_or(0.0, |it| it.0 * (1.0 + 1e-6)))
    }
}
