//! The set-up for a goal that follows from several parts which share nothing. Each part has its own.

use seldom_estimators::{Measure, Range};
use seldom_forcing::Part;
use seldom_maths::square;
use seldom_splitting::Cancel;

use super::model::{Made, ModelQuery, Ready};
use super::{EngineSetup, Modules, Pilot, Pilots, Setup};
use crate::Engine;
use crate::request::Abort;
use crate::settings::MethodOptions;

/// The variance of one run over the square of its mean that is aimed at. The fewest runs that count then
/// give about ±10%.
const VARIANCE: f64 = 0.15;
/// A part is left out if it adds less than this share to the value, by a table of all its states that errs upward.
const NEGLIGIBLE: f64 = 1e-6;
/// The most samples of one part in a run. More would only make the runs long.
const MOST_SAMPLES: f64 = 1e4;

impl<'m> ModelQuery<'m> {
    /// The set-up by the `modules` of a tree or else by parts, if there are any and the pilots of each have told
    /// its value. It comes with the work that they predict for ±5%.
    pub(super) fn set_up_parts(
        &self,
        modules: Option<Modules>,
        pilots: &mut Pilots,
        cancelled: Cancel,
    ) -> Result<Option<(Made<'m>, f64)>, Abort> {
        let Some((join, parts)) = self.parts(modules.as_ref()) else { return Ok(None) };
        tracing::info!(parts = parts.len(), "the goal has independent parts");
        let mut races: Vec<_> =
            parts.iter().map(|it| it.new_race(pilots, cancelled)).collect::<Result<_, _>>()?;
        for (index, (part, race)) in parts.iter().zip(&mut races).enumerate() {
            let _part = tracing::info_span!("part", index).entered();
            part.begin_race(pilots, race, cancelled)?;
        }
        let rough = Vec::from_iter(races.iter().map(|it| it.estimate().unwrap_or(0.0)));
        let value_with = |own: &dyn Fn(usize) -> f64| {
            join.value((0..parts.len()).map(|it| [own(it).min(1.0), 1.0]))
        };
        let (mut setups, mut runners, mut found) = (Vec::new(), Vec::new(), Vec::new());
        for (index, (part, mut race)) in parts.iter().zip(races).enumerate() {
            let _part = tracing::info_span!("part", index).entered();
            let [least, most] = [0.0, race.ceiling()]
                .map(|own| value_with(&|it| if it == index { own } else { rough[it] }));
            let made = match most - least < NEGLIGIBLE * least && race.ceiling() < NEGLIGIBLE {
                true => Ok((Setup::solved(0.0), None)),
                false => part.end_race(pilots, &mut race, false, cancelled),
            };
            pilots.events += race.events();
            let (setup, ready) = made?;
            let pilot = match setup.engine {
                EngineSetup::Exact(mean) => Some(Pilot { runs: 0, mean, variance: 0.0, work: 1.0 }),
                _ => setup.pilot,
            };
            let (Some(pilot), Some(runner)) = (pilot, as_part(&setup, ready)) else {
                return Ok(None);
            };
            setups.push(setup);
            runners.push(runner);
            found.push(pilot);
        }
        let mean = value_with(&|it| found[it].mean);
        if mean == 0.0 {
            return Ok(None);
        }
        // The standard deviation that one sample of each part gives the value, as a share of that.
        let effect = |part: usize| {
            let without = value_with(&|it| if it == part { 0.0 } else { found[it].mean });
            (1.0 - without / mean).max(0.0) * found[part].variance.sqrt()
        };
        // Samples in proportion to that over the root of their work give the least variance (Neyman 1934).
        let sum: f64 = (0..found.len()).map(|it| effect(it) * found[it].work.sqrt()).sum();
        let count = |it: usize| {
            (effect(it) / found[it].work.sqrt() * sum / VARIANCE).clamp(1.0, MOST_SAMPLES).round()
        };
        let variance: f64 = (0..found.len()).map(|it| square(effect(it)) / count(it)).sum();
        let work: f64 = (0..found.len()).map(|it| count(it) * found[it].work).sum();
        let counts = Vec::from_iter((0..found.len()).map(|it| count(it) as u32));
        tracing::info!(mean, ?counts, variance, work, "joined the parts");

        let options = MethodOptions { engine: Engine::Forcing, ..MethodOptions::default() };
        let lower = value_with(&|it| setups[it].cross_check.least());
        // The whole gets the least work of the part that needs the most.
        let runs_for = |least: fn(&Setup) -> u64| {
            let works = setups.iter().zip(&found).map(|it| least(it.0) as f64 * it.1.work);
            (works.fold(0.0, f64::max) / work) as u64
        };
        let mut setup = Setup {
            modules,
            least_runs: runs_for(|it| it.least_runs),
            least_runs_if_underrated: runs_for(|it| it.least_runs_if_underrated),
            measure: Measure::ratio(0, 1, Range::Probability),
            pilot: Some(Pilot { runs: 0, mean, variance, work }),
            plain_cost: setups.iter().map(|it| it.plain_cost).fold(1.0, f64::max),
            warnings: setups.iter().flat_map(|it| it.warnings.clone()).collect(),
            ..Setup::new(
                EngineSetup::Parts(setups.into_iter().zip(counts.clone()).collect()),
                options,
            )
        };
        setup.cross_check.bounds[0] = Some(lower);
        let runner = Part::Joined(join, runners.into_iter().zip(counts).collect());
        let work = work * variance.max(VARIANCE / 2.0) * square(1.96 / 0.05);
        Ok(Some(((setup, Some(Ready::Parts(runner))), work)))
    }

    /// The simulator of the stored `setups` of its parts, each with its number of samples.
    pub(super) fn ready_for_parts(
        &self,
        modules: Option<&Modules>,
        setups: &[(Setup, u32)],
        ready_for: impl Fn(&Self, &Setup) -> Result<Option<Ready<'m>>, Abort>,
    ) -> Result<Option<Ready<'m>>, Abort> {
        let Some((join, parts)) = self.parts(modules) else { return Ok(None) };
        let runner = |(part, (setup, count)): (&Self, &(Setup, u32))| {
            Ok(as_part(setup, ready_for(part, setup)?).map(|it| (it, *count)))
        };
        let runners: Option<_> =
            parts.iter().zip(setups).map(runner).collect::<Result<_, Abort>>()?;
        Ok(runners.map(|runners| Ready::Parts(Part::Joined(join, runners))))
    }
}

fn as_part<'m>(
    setup: &Setup,
    ready: Option<Ready<'m>>,
) -> Option<Part<seldom_sim::ForcedModel<'m>>> {
    match (ready, &setup.engine) {
        (Some(Ready::Weighted(engine)), _) => Some(Part::Runs(engine)),
        (Some(Ready::Parts(part)), _) => Some(part),
        (_, &EngineSetup::Exact(value)) => Some(Part::Known(value)),
        _ => None,
    }
}
