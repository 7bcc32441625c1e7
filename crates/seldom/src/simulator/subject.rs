//! The set-up and the runs for a user's simulator.

use seldom_estimators::Range;
use seldom_forcing::{Planner, Race, Task};
use seldom_model::Query;

use super::Simulator;
use super::adapter::Adapter;
use super::forced::Forced;
use crate::request::Abort;
use crate::result::WarningKind;
use crate::run::{Sampling, Subject};
use crate::samples::Sampled;
use crate::setup::{EngineSetup, Pilots, Setup, for_process, weighted};
use crate::{Engine, Error, Stop};

/// Up to this work for ±5%, weighted runs are done before thresholds have been found.
const LITTLE_WORK: f64 = 3e6;

const NOT_FORCED: &str = "the rare steps are not forced, so the runs may miss some";

/// A simulator with what is asked of it.
pub(super) struct Asked<'s, S> {
    pub simulator: &'s S,
    /// The question, with a stand-in for the goal.
    pub query: Query,
    pub task: Task,
}

impl<S: Simulator> Asked<'_, S> {
    /// Weighted runs with values that are solved on the levels of the importance, or else with those of its
    /// thresholds.
    fn set_up_weighted(&self, pilots: &mut Pilots) -> Result<Setup, Abort> {
        let (asked, cancelled) = (pilots.settings, &pilots.cancelled());
        weighted::check_warm_up(&self.task, asked)?;
        let planner = Planner::new(
            Forced(Adapter(self.simulator)),
            weighted::subject(&self.task, asked, cancelled),
        )?;
        let mut race = Race::new(vec![planner], asked.seed);
        race.enter_quick_ones()?;
        if race.work() > LITTLE_WORK {
            race.enter(
                0,
                for_process(pilots, &mut Adapter(self.simulator), &self.query)?.recipe(),
            )?;
        }
        race.confirm().and_then(|()| race.audit()).and_then(|()| race.confirm())?;
        let winner = race.winner()?.expect("an importance function always gives a design");
        pilots.events += race.events();
        Ok(Setup::of_winner((&race, &winner), &self.task, Range::Probability, asked))
    }
}

impl<S: Simulator> Subject for Asked<'_, S> {
    type Ready = ();

    fn set_up(&self, pilots: &mut Pilots) -> Result<(Setup, Option<()>), Abort> {
        let asked = pilots.settings;
        if asked.curve.is_some()
            && !(self.task.has_curve() && matches!(asked.engine, Engine::Auto | Engine::Forcing))
        {
            let hint = "ask `Question::ReachBy`, and leave `engine` as it is";
            return Err(Error::input("a curve needs a deadline and forced steps", hint).into());
        }
        let has_rare_steps = self.simulator.rare_steps() > 0;
        let mut setup;
        if asked.engine == Engine::Forcing
            || asked.curve.is_some()
            || has_rare_steps && asked.leaves_method_open()
        {
            setup = self.set_up_weighted(pilots)?;
        } else {
            setup = for_process(pilots, &mut Adapter(self.simulator), &self.query)?;
            setup.warnings.extend(has_rare_steps.then(|| WarningKind::RareStep.says(NOT_FORCED)));
        }
        setup.curve = asked.curve.map_or(Vec::new(), |_| self.task.times().into());
        Ok((setup, None))
    }

    fn admits(&self, setup: &Setup) -> bool {
        !matches!(setup.engine, EngineSetup::Stepped(_)) && setup.engine.measures(&self.query)
    }

    fn sample(&self, sampling: Sampling, _: Option<()>) -> Result<(Sampled, Stop), Abort> {
        let EngineSetup::Weighted(design) = &sampling.setup.engine else {
            return sampling.of_process(Adapter(self.simulator));
        };
        let request = sampling.request;
        let cancelled = &|| request.limits.reached().is_some();
        let subject = weighted::subject(&self.task, &request.settings, cancelled);
        sampling.of_runner(Planner::new(Forced(Adapter(self.simulator)), subject)?.engine(design)?)
    }
}
