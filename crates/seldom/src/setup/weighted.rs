//! The set-up of weighted runs, from the race of their value functions.

use seldom_estimators::Range;
use seldom_forcing::{Entrant, Race, Recipe, Subject, Task, Window};
use seldom_sim::Forcible;
use seldom_splitting::Cancel;

use super::{EngineSetup, Pilot, Setup};
use crate::settings::MethodOptions;
use crate::{Engine, Error, Settings, Thresholds, WarmUp};

/// What weighted runs need to know of `task` and of what is `asked`.
pub(crate) fn subject<'a>(task: &'a Task, asked: &Settings, cancelled: Cancel<'a>) -> Subject<'a> {
    let warm_up = if let Some(WarmUp::Time(time)) = asked.warm_up { Some(time) } else { None };
    let window = Window { warm_up, length: asked.run_length };
    Subject {
        task,
        model: None,
        window,
        explains: asked.explain,
        spoils: asked.spoil_value_function,
        cancelled,
    }
}

/// Refuses a warm-up that weighted runs cannot make.
pub(crate) fn check_warm_up(task: &Task, asked: &Settings) -> Result<(), Error> {
    match asked.warm_up {
        Some(WarmUp::Events(..)) if task.is_long_run() => Err(Error::input(
            "this method cannot count events for its --warm-up",
            "give it as a time, or leave it out",
        )),
        _ => Ok(()),
    }
}

impl Setup {
    /// That of the `winner` of a `race` for `task`, whose value lies in `range`.
    pub(crate) fn of_winner<P: Forcible>(
        (race, winner): (&Race<P>, &Entrant<P>),
        task: &Task,
        range: Range,
        asked: &Settings,
    ) -> Self {
        let (design, pilot) = (&winner.engine.design, winner.summary());
        let engine =
            if design.recipe == Recipe::Plain { Engine::MonteCarlo } else { Engine::Forcing };
        let mut options = MethodOptions { engine, ..MethodOptions::default() };
        if design.window().is_some() {
            (options.warm_up, options.run_length) = (asked.warm_up.clone(), asked.run_length);
        }
        let [least_runs, least_runs_if_underrated] = winner.least_runs();
        let explanation = winner.engine.explanation.as_deref().cloned();
        let mut setup = Self {
            measure: design.measure(task, range),
            least_runs,
            least_runs_if_underrated,
            plain_cost: if task.is_long_run() { 1.0 } else { race.planners[0].run_events() },
            warnings: Vec::from_iter(winner.doubt.as_ref().map(Into::into)),
            explanation: explanation.map(|it| (design.first_cause(task), it)),
            pilot: winner
                .work()
                .is_finite()
                .then(|| Pilot {
                    runs: pilot.count,
                    mean: pilot.mean,
                    variance: pilot.relative_variance() * pilot.count as f64,
                    work: winner.spent() / pilot.count as f64,
                })
                .filter(|it| it.variance.is_finite()),
            ..Self::new(EngineSetup::Weighted(design.clone().into()), options)
        };
        (setup.cross_check.start_shows, setup.cross_check.bounds) =
            (winner.start_shows, bounds(race));
        setup.cross_check.most_underrated =
            winner.most_underrated().filter(|_| winner.doubt.is_none());
        setup
    }

    /// The value function that stands for the thresholds of a set-up for splitting.
    pub(crate) fn recipe(&self) -> Recipe {
        let Thresholds::List(entries) = &self.options.thresholds else { return Recipe::Constant };
        Recipe::Importance(entries.iter().map(|&(at, split)| (at, split.unwrap_or(1))).collect())
    }
}

/// The bounds that `race` has found on the value.
pub(crate) fn bounds<P: Forcible>(race: &Race<P>) -> [Option<f64>; 2] {
    race.bounds.map(|bound| bound.is_finite().then_some(bound))
}
