//! The thresholds and the engine.

use seldom_estimators::{Measure, Range};
use seldom_model::Query;
use seldom_splitting::thresholds::{
    Balanced, Renewal, adaptive, balanced, every, expected_success,
};
use seldom_splitting::{Average, End, Halt, Levels, Objective, Plan, Process, RunRules, Unit};

use super::pilots::PilotKind;
use super::timing::{PlainRuns, lengthen, plain_runs};
use super::{EngineSetup, Pilots, Setup, sojourn};
use crate::request::Abort;
use crate::settings::MethodOptions;
use crate::{Engine, Error, Settings, Thresholds, WarmUp};

/// The split of the methods that use one for all thresholds, unless one is given. It is the whole
/// number nearest to e, at which the work for a level is least.
const USUAL_SPLIT: u32 = 3;
/// The most events that choosing thresholds takes: some seconds.
const THRESHOLD_EVENTS: u64 = 200_000_000;
/// The up-crossings that the pilot waits for at each level. They give its probability to about 3%,
/// so that the errors of dozens of levels do not add up to a flood or a lack of retrials.
pub(super) const CROSSINGS: usize = 1500;
/// The least default effort: enough trials that a level is seldom lost.
const LEAST_EFFORT: u32 = 256;
/// The most, whose states still fit into memory.
const MOST_EFFORT: u32 = 1 << 20;
/// The largest split that counts as small when prolongation is chosen.
const SMALL_SPLIT: u32 = 4;

const NOTHING_SPLIT: &str =
    "the importance never rises as far as the first threshold, so nothing is split";

/// The whole set-up for a process that brings its own importance function and goal, so that only
/// the times of the `query` matter.
pub(crate) fn for_process(
    pilots: &mut Pilots,
    process: &mut impl Process,
    query: &Query,
) -> Result<Setup, Abort> {
    if let Some(variant) = sojourn::variant(pilots.settings, query)? {
        return sojourn::choose(pilots, process, variant, None);
    }
    let plain = plain_runs(pilots, process, query, &[])?;
    let guide = MethodOptions { engine: pilots.settings.engine, ..MethodOptions::default() };
    let (_, mut setup) = choose(pilots, process, plain, guide, CROSSINGS)?;
    // A simulator has no clocks that could be drawn afresh.
    setup.options.resample = true;
    Ok(setup)
}

/// Chooses what is left open for a `process` that has its importance function. The `guide` names
/// that function, and says whether the engine is plain Monte Carlo. Each level gets so many `crossings`.
pub(super) fn choose(
    pilots: &mut Pilots,
    process: &mut impl Process,
    plain: PlainRuns,
    guide: MethodOptions,
    crossings: usize,
) -> Result<(Plan, Setup), Abort> {
    let asked = pilots.settings;
    let Balanced { thresholds, climb } = match guide.engine {
        Engine::MonteCarlo => Balanced::default(),
        _ => thresholds(pilots, process, &plain.objective, crossings)?,
    };
    let levels = Levels::new(thresholds.iter().copied()).map_err(|error| {
        Error::input(error.to_string(), "use fewer thresholds, or smaller splits")
    })?;
    let objective = lengthen(plain.objective, asked, climb, thresholds.len());
    let is_plain =
        guide.engine == Engine::MonteCarlo || guide.engine == Engine::Auto && thresholds.is_empty();
    let engine =
        if is_plain { seldom_splitting::Engine::Restart(0) } else { engine(asked, &thresholds) };
    let plan = Plan { objective, engine, levels, resample: asked.resample };

    let is_unsplit = thresholds.is_empty() && matches!(asked.thresholds, Thresholds::Every(_));
    let counts_events = matches!(objective, Objective::Average(Average { unit: Unit::Events, .. }));
    let options = options(&plan, asked, (!is_plain).then_some(guide));
    let setup = Setup {
        measure: Measure::mean(
            0,
            if counts_events { Range::Frequency } else { Range::Probability },
        ),
        plain_cost: plain.cost,
        warnings: plain.warnings,
        notes: Vec::from_iter(is_unsplit.then(|| NOTHING_SPLIT.into())),
        ..Setup::new(EngineSetup::Splitting(plan.clone()), options)
    };
    Ok((plan, setup))
}

/// The thresholds, and the time of a climb to the goal if that was measured.
fn thresholds(
    pilots: &mut Pilots,
    process: &mut impl Process,
    objective: &Objective,
    crossings: usize,
) -> Result<Balanced, Halt> {
    let (asked, rules) = (pilots.settings, RunRules::from(objective));
    let split = asked.split.unwrap_or(USUAL_SPLIT);
    pilots.run(process, PilotKind::Thresholds, rules, THRESHOLD_EVENTS, |pilot| {
        let thresholds = match &asked.thresholds {
            Thresholds::List(entries) => {
                entries.iter().map(|&(at, own)| (at, own.unwrap_or(split))).collect()
            }
            Thresholds::Every(spacing) => every(pilot, *spacing, split)?,
            Thresholds::ExpectedSuccess => expected_success(pilot)?,
            Thresholds::Ams => adaptive(pilot, split, Renewal::Losers)?,
            Thresholds::Auto if asked.split.is_none() => return balanced(pilot, crossings),
            Thresholds::Smc | Thresholds::Auto => adaptive(pilot, split, Renewal::All)?,
        };
        Ok(Balanced { thresholds, climb: None })
    })
}

fn engine(asked: &Settings, thresholds: &[(f64, u32)]) -> seldom_splitting::Engine {
    let splits = || thresholds.iter().map(|&(_, split)| split);
    if asked.engine == Engine::FixedEffort || asked.effort.is_some() {
        // Each level adds about its split over the effort to the variance of a sample's logarithm.
        // That is kept below 1/8 for any level, and below 1/2 in all.
        let (largest, sum) = (splits().max().unwrap_or(1), splits().fold(0, u32::saturating_add));
        let enough = largest.saturating_mul(8).max(sum.saturating_mul(2));
        let effort = asked.effort.unwrap_or(enough.clamp(LEAST_EFFORT, MOST_EFFORT));
        return seldom_splitting::Engine::FixedEffort(effort as usize);
    }
    // A prolonged retrial saves splitting again and again at one threshold, but lives the longer
    // the further apart the thresholds are. That pays where the splits are small.
    let prolongs = asked.thresholds == Thresholds::Auto
        && asked.split.is_none()
        && 2 * splits().filter(|&split| split <= SMALL_SPLIT).count() > thresholds.len();
    seldom_splitting::Engine::Restart(asked.prolong.unwrap_or(prolongs.into()) as usize)
}

/// The options that ask for `plan`, which splits if it has a `guide`.
fn options(plan: &Plan, asked: &Settings, guide: Option<MethodOptions>) -> MethodOptions {
    let splits = guide.is_some();
    let mut options = MethodOptions { engine: Engine::MonteCarlo, ..guide.unwrap_or_default() };
    if splits {
        match plan.engine {
            seldom_splitting::Engine::Restart(depth) => {
                (options.engine, options.prolong) = (Engine::Restart, Some(depth as u32));
            }
            seldom_splitting::Engine::FixedEffort(effort) => {
                (options.engine, options.effort) = (Engine::FixedEffort, Some(effort as u32));
            }
        }
        let entries = plan.levels.thresholds().map(|(at, split)| (at, Some(split)));
        (options.thresholds, options.resample) =
            (Thresholds::List(entries.collect()), plan.resample);
    }
    if let Objective::Average(average) = plan.objective {
        options.warm_up = match average.warm_up {
            seldom_splitting::WarmUp::Time(_) => None,
            seldom_splitting::WarmUp::AtLeast(time) => Some(WarmUp::Time(time)),
            seldom_splitting::WarmUp::Events(_) => asked.warm_up.clone(),
        };
        if let End::After(length) = average.end {
            options.run_length = asked.run_length.or(Some(length));
        }
        (options.batches, options.split_during_warm_up) =
            (asked.batches, splits && average.split_early);
    }
    options
}
