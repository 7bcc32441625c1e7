//! From samples to the result, with all that speaks against it.

use seldom_estimators::{Interval, Range, Summary};
use seldom_maths::square;
use seldom_splitting::Tally;

use super::Verdict;
use crate::request::Request;
use crate::result::{KeptSamples, WarningKind};
use crate::samples::{Earlier, Sampled, Samples, own};
use crate::setup::{EngineSetup, Setup};
use crate::{Cause, CurvePoint, Engine, Estimate, Level, Method, Settings, Stop, Thresholds};

/// The largest share of the estimate that may come from excursions longer than the overhang. Those
/// are counted in a hard window, which loses a part of them, and so a few percent of the value.
const MOST_LATE: f64 = 0.15;

const ENDLESS: &str = "some runs have come to a state that they never leave, and that the estimate leaves out: \
    a mean time or total is then infinite, and a long-run value is that of such states";
const LATE: &str = "the way to the goal takes long beside the warm-up, which can make the estimate \
    low; compare with a longer --warm-up and --run-length";

const DRIFTS: &str = "the first and the second halves of the runs differ, so the warm-up is too short; the \
                      interval is widened by their difference, and a longer --warm-up should remove it";
const UNLISTED: &str =
    "an event has too many outcomes to try each, and an unlikely one may never be taken";

const SUPERSEDED: &str = "this result comes from the default method of an earlier version, which could \
    be far off where the parts of a model interact";

/// Below this, a floating-point number has fewer than twelve digits.
const TINY: f64 = 1e-312;
const ROUNDED: &str = "the value is so small that the weights of the runs have lost their digits";

/// The standard errors by which the halves of the runs may differ by chance.
const CHANCE_DRIFT: f64 = 4.5;

/// The result of what was `sampled`. It has converged only if there is no warning at all.
pub(crate) fn conclude(request: &Request, setup: &Setup, sampled: Sampled, stop: Stop) -> Estimate {
    if matches!(stop, Stop::Runs | Stop::Incomplete)
        && let Some((setup, samples)) = only_superseded(setup, &sampled.samples)
    {
        return conclude(request, &setup, Sampled { samples, ..sampled }, stop);
    }
    let needless = if stop == Stop::Exact { sampled.samples.runs() } else { 0 };
    let sampled = if needless > 0 { Samples::new(setup).into() } else { sampled };
    let (settings, Sampled { mut samples, mut history, cpu_seconds, .. }) =
        (&request.settings, sampled);
    let verdict = Verdict::of(&samples, setup, settings);
    if samples.runs() > 0 && history.last() != Some(&verdict.snapshot) {
        history.push(verdict.snapshot);
    }
    let (mut warnings, mut notes) = (setup.warnings.clone(), setup.notes.clone());
    let (mut interval, mut levels) = (verdict.interval(), Vec::new());
    if let (Samples::Replications(all), EngineSetup::Sojourn(design)) = (&samples, &setup.engine) {
        warnings.extend(all.findings(design).warning().map(|it| WarningKind::NotRenewal.says(it)));
        notes.extend(all.findings(design).note());
    }
    warnings.extend_from_slice(&verdict.doubts);
    if let (Samples::Runs { tally, earlier }, Some(summary)) = (&samples, &verdict.summary) {
        let counted = earlier.iter().filter(|it| it.is_trusted_beside(setup)).map(|it| &it.tally);
        warnings
            .extend(counted.chain([tally]).any(is_late).then(|| WarningKind::WarmUp.says(LATE)));
        let checked = (summary, tally, setup.measure.range);
        interval = setup.cross_check.judge(
            checked,
            interval,
            settings.rel_error,
            (&mut warnings, &mut notes),
        );
        let most = if setup.measure.range == Range::Probability { 1.0 } else { f64::INFINITY };
        if let Some(drift) = drift(setup, tally) {
            warnings.push(WarningKind::WarmUp.says(DRIFTS));
            (interval.lower, interval.upper) =
                (interval.lower / (1.0 + drift), (interval.upper * (1.0 + drift)).min(most));
        }
        warnings.extend((tally.unlisted > 0).then(|| WarningKind::RareStep.says(UNLISTED)));
        warnings.extend(tally.warnings.iter().map(|it| WarningKind::Method.says(it)));
        if tally.endless > 0 {
            warnings.push(WarningKind::Trap.says(ENDLESS));
            interval.upper = most;
        }
        levels = crossings(setup, tally);
    }
    let is_tiny = interval.estimate != 0.0 && interval.estimate.abs() < TINY;
    warnings.extend(is_tiny.then(|| WarningKind::NearZero.says(ROUNDED)));
    notes.extend(setup.is_superseded.then(|| SUPERSEDED.into()));
    notes.extend((needless > 0).then(|| {
        format!("{needless} runs of an earlier version are left out, as the value needs none")
    }));
    notes.extend((verdict.pooled > 0).then(|| {
        format!("{} of the runs were made by the method of an earlier version; the two estimates are pooled", verdict.pooled)
    }));
    notes.extend(verdict.left_out.iter().map(|(runs, value)| {
        format!(
            "{runs} of the runs were made by the default method of an earlier version, and are left out: \
             the new runs contradict their estimate of {value:.3e}"
        )
    }));
    if stop != Stop::Exact {
        let ignored = settings.method().ignored_by(&setup.options).into_iter();
        notes.extend(ignored.map(|option| {
            format!("{option} is ignored: it has no effect on this method and property")
        }));
    }
    let gain = verdict.summary.and_then(|summary| gain(setup, &summary, samples.events()));
    let Interval { estimate, lower, upper } = interval;
    let [causes, components] = Cause::all_of(&samples, setup, settings.confidence);
    Estimate {
        estimate,
        lower,
        upper,
        runs: samples.runs(),
        hits: verdict.hits,
        events: samples.events(),
        converged: verdict.is_precise,
        gain,
        stop,
        method: Method { interval: verdict.kind, ..Method::of(&setup.options, settings.interval) },
        history,
        levels,
        exact: stop == Stop::Exact,
        curve: CurvePoint::all_of(&setup.curve, verdict.earlier.iter().chain([&interval])),
        causes,
        components,
        notes,
        check_events: setup.check_events,
        cpu_seconds,
        variance: variance(setup, &samples),
        samples: Vec::from_iter(take_kept(&mut samples, setup, settings)),
        ..request.unfinished(setup.pilot_events)
    }
    .with_warnings(warnings)
}

/// The variance of one of the `samples`, if all are of one method.
fn variance(setup: &Setup, samples: &Samples) -> Option<f64> {
    let Samples::Runs { tally, earlier } = samples else { return None };
    let Summary { count, deviation, .. } = setup.measure.summary(&tally.samples);
    let is_in_range = deviation == 0.0 || square(deviation).is_normal();
    (count >= 2 && earlier.is_empty() && is_in_range).then(|| square(deviation))
}

/// The single samples, if they were kept, as those of a property with one quantity.
fn take_kept(samples: &mut Samples, setup: &Setup, settings: &Settings) -> Option<KeptSamples> {
    let Samples::Runs { tally, .. } = samples else { return None };
    Some(KeptSamples {
        quantity: 1,
        is_complement: false,
        first_run: own(settings, settings.runs.unwrap_or(0)).start + 1,
        batches: tally.samples.count().checked_div(tally.runs)? as usize,
        measure: setup.measure,
        vectors: tally.samples.take_vectors()?.into(),
    })
}

/// If all `samples` are of an earlier version's default, the set-up of most of them, and they as its own.
/// With no runs left to make, their result stands, but for what the `present` set-up knows of the value.
fn only_superseded(present: &Setup, samples: &Samples) -> Option<(Setup, Samples)> {
    let Samples::Runs { tally: Tally { runs: 0, .. }, earlier } = samples else { return None };
    let superseded = (0..earlier.len()).filter(|&at| earlier[at].setup.is_superseded);
    let most = superseded.max_by_key(|&at| earlier[at].tally.runs)?;
    let mut earlier = earlier.clone();
    let Earlier { mut setup, tally } = earlier.remove(most);
    setup.cross_check = setup.cross_check.informed_by(&present.cross_check);
    Some((setup, Samples::Runs { tally, earlier }))
}

/// By what share of the value the two halves of weighted runs differ, if that is more than chance.
fn drift(setup: &Setup, tally: &Tally) -> Option<f64> {
    let difference = Summary::from(&tally.samples.entry(setup.engine.drift()?));
    let is_real =
        difference.hits >= 30 && difference.relative_variance() * CHANCE_DRIFT * CHANCE_DRIFT < 1.0;
    is_real.then(|| (2.0 * difference.mean / tally.samples.first().mean()).abs())
}

fn is_late(tally: &Tally) -> bool {
    let sums = tally.samples.first();
    tally.late > MOST_LATE * sums.mean().abs() * sums.count() as f64
}

/// The events that plain Monte Carlo needs for the same variance, over all that were spent here.
/// In a long run it counts every event as an independent observation, which flatters it.
fn gain(setup: &Setup, summary: &Summary, events: u64) -> Option<f64> {
    let plain_events =
        setup.plain_cost * (1.0 - summary.mean) / summary.mean / summary.relative_variance();
    let gain = plain_events / events.saturating_add(setup.pilot_events) as f64;
    let compares = setup.options.engine != Engine::MonteCarlo
        && matches!(setup.measure.range, Range::Probability | Range::Frequency);
    (compares && gain.is_finite() && gain > 0.0).then_some(gain)
}

fn crossings(setup: &Setup, tally: &Tally) -> Vec<Level> {
    let Thresholds::List(thresholds) = &setup.options.thresholds else { return Vec::new() };
    let level = |(&(threshold, split), &crossings): (&(f64, Option<u32>), &u64)| Level {
        threshold,
        split: split.unwrap_or(1),
        crossings: crossings as f64 / tally.runs.max(1) as f64,
    };
    thresholds.iter().zip(tally.crossings.iter().skip(1)).map(level).collect()
}
