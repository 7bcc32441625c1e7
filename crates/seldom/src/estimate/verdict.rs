//! What samples say, and whether to believe it.

use seldom_estimators::{Evaluation, Interval, IntervalMethod, Summary};
use seldom_maths::square;
use seldom_splitting::Tally;

use super::earlier::{at_most_like, contradict, of_retired_engine, pooled};
use crate::result::{Warning, WarningKind};
use crate::samples::{Earlier, Samples};
use crate::setup::{EngineSetup, Pilot, Setup};
use crate::{Engine, IntervalKind, Settings, Snapshot};

/// The fewest samples that must have met the goal: the usual least size for a normal approximation.
const LEAST_HITS: u64 = 30;
/// The same for weighted runs. They are cheap and nearly alike, and it takes more to meet the few that differ.
const LEAST_WEIGHTED_HITS: u64 = 100;
/// A doubt about a curve is there to stay once the runs are this many times those that the precision needs, and
/// have had so many hits.
const HOPELESS_RUNS: f64 = 16.0;
const HOPELESS_HITS: u64 = 20_000;
/// The standard errors by which the variance of weighted runs is taken higher than it was measured.
const VARIANCE_MARGIN: f64 = 2.5;
/// Where a step has been underrated, the standard error allows for one missing sample that would add this share to
/// the estimate from the least runs.
const MISSING_SHARE: f64 = 0.05;
/// The largest relative variance of the sample variance. Above it a few samples carry the interval,
/// and larger ones are likely to be missing. The bound is that of the MCNP transport code.
const MOST_VARIANCE_OF_VARIANCE: f64 = 0.1;
/// That bound is eased once the precision that is asked for is this many standard errors.
const FAR_NARROWER: f64 = 5.0;
/// The most that an unsteady variance alone is expected to multiply the runs by. It falls in jumps,
/// so it predicts little.
const MOST_GROWTH_FOR_VARIANCE: f64 = 2.0;

const UNCONFIRMED: &str = "the new runs are too few to confirm those of an earlier version's default \
    method, which could be far off";

/// An interval, with how far it is from being narrow and trustworthy.
pub(crate) struct Verdict {
    pub snapshot: Snapshot,
    pub kind: IntervalKind,
    /// The runs that met the goal.
    pub hits: u64,
    /// The statistics behind the interval, if it is from independent runs.
    pub summary: Option<Summary>,
    /// By what factor the runs must probably grow.
    pub shortfall: f64,
    /// Whether the interval is as narrow as was asked for.
    pub is_precise: bool,
    /// Why it cannot be trusted yet. More runs may remove these.
    pub doubts: Vec<Warning>,
    /// Whether so many more runs have failed to remove them that it is time to stop.
    pub is_hopeless: bool,
    /// The intervals at the earlier times of a curve.
    pub earlier: Vec<Interval>,
    /// The runs of earlier versions that are part of the interval.
    pub pooled: u64,
    /// Those that the present runs contradict, with their estimate, for each method.
    pub left_out: Vec<(u64, f64)>,
}

impl Verdict {
    pub fn of(samples: &Samples, setup: &Setup, settings: &Settings) -> Self {
        let of_interval = |interval: Interval| {
            let Interval { estimate, lower, upper } = interval;
            // The interval will be widened by this share.
            let added =
                (setup.cross_check.window_shows / estimate).max(0.0).min(settings.rel_error / 4.0);
            let wideness = square(interval.relative_error() / (settings.rel_error - added));
            Self {
                snapshot: Snapshot {
                    runs: samples.runs(),
                    events: samples.events(),
                    estimate,
                    lower,
                    upper,
                },
                kind: settings.interval,
                hits: 0,
                summary: None,
                shortfall: wideness,
                is_precise: wideness <= 1.0,
                doubts: Vec::new(),
                is_hopeless: false,
                earlier: Vec::new(),
                pooled: 0,
                left_out: Vec::new(),
            }
        };
        match (samples, &setup.engine) {
            (_, &EngineSetup::Exact(value)) => {
                let point = Interval { estimate: value, lower: value, upper: value };
                Self {
                    is_precise: true,
                    earlier: vec![point; setup.curve.len()],
                    ..of_interval(point)
                }
            }
            (_, &EngineSetup::Bounded([lower, upper])) => {
                of_interval(Interval { estimate: lower.midpoint(upper), lower, upper })
            }
            (Samples::Replications(all), EngineSetup::Sojourn(design)) => {
                let Evaluation { interval, shortfalls } = all.evaluate(design, settings.confidence);
                let doubts = shortfalls
                    .iter()
                    .map(|it| WarningKind::FewSamples.says(it.to_string()))
                    .collect();
                Self { hits: all.hits(), doubts, ..of_interval(interval) }
            }
            (Samples::Replications(_), _) => of_interval(Interval::unknown(0.0)),
            (Samples::Runs { tally, earlier }, _) => {
                let own = summaries(setup, tally);
                let (trusted, superseded): (Vec<_>, Vec<_>) =
                    earlier.iter().partition(|it| it.is_trusted_beside(setup));
                let of_earlier = |it: &Earlier| {
                    // An earlier version gave a DTMC the same time more than once.
                    let mut theirs = summaries(&it.setup, &it.tally);
                    let times = &it.setup.curve;
                    let is_kept =
                        |&[time, next]: &[f64; 2]| time != next && setup.curve.contains(&time);
                    let mut is_kept =
                        std::iter::once(true).chain(times.array_windows().map(is_kept));
                    theirs.retain(|_| is_kept.next() == Some(true));
                    (it.tally.runs, theirs)
                };
                let (confirmed, left_out): (Vec<_>, Vec<_>) =
                    superseded.into_iter().map(of_earlier).partition(|(_, theirs)| {
                        (theirs[0].hits > 0 || own[0].hits == 0)
                            && !own.iter().zip(theirs).any(|(one, other)| contradict(one, other))
                    });
                let trusted = Vec::from_iter(trusted.into_iter().map(of_earlier));
                let is_forced = setup.is_skewed();
                let missing = MISSING_SHARE
                    * setup.least_runs_if_underrated as f64
                    * f64::from(tally.underrated > 0);

                let at_point = |point: usize| {
                    let all_of = |others: &[(u64, Vec<Summary>)]| {
                        others.iter().filter_map(|it| it.1.get(point).copied()).reduce(pooled)
                    };
                    let mut summary = all_of(&trusted).into_iter().fold(own[point], pooled);
                    let asked = is_forced.then_some(settings.rel_error);
                    let (mut doubt, growth) = doubt(&summary, asked);
                    if let Some(theirs) = all_of(&confirmed) {
                        let counted =
                            if doubt.is_some() { theirs } else { at_most_like(theirs, &summary) };
                        summary = pooled(summary, counted);
                        doubt =
                            doubt.map(|it| if point == 0 { it.kind.says(UNCONFIRMED) } else { it });
                    }
                    let (kind, method) = interval_method(&summary, setup, settings.interval);
                    let of = |summary: &Summary| {
                        of_interval(setup.measure.range.interval(
                            summary,
                            method,
                            settings.confidence,
                        ))
                    };
                    let (shortfall, doubts) =
                        (of(&summary).shortfall.max(growth), Vec::from_iter(doubt));
                    let least = summary.mean.abs() * missing / (summary.count.max(1) as f64).sqrt();
                    if least > summary.deviation {
                        summary.deviation = least;
                    }
                    let plain = of(&summary);
                    // That error falls as one over the runs, not over their root.
                    let shortfall = shortfall.max(plain.shortfall.sqrt().min(plain.shortfall));
                    Self { kind, summary: Some(summary), shortfall, doubts, ..plain }
                };
                let mut verdict = at_point(0);
                verdict.hits = tally.hits.min(own[0].hits)
                    + earlier.iter().map(|it| it.tally.hits).sum::<u64>();
                verdict.shortfall =
                    verdict.shortfall.max(setup.least_runs as f64 / samples.runs().max(1) as f64);
                verdict.pooled = trusted.iter().chain(&confirmed).map(|it| it.0).sum();
                verdict.left_out = left_out.iter().map(|it| (it.0, it.1[0].mean)).collect();
                let zero = Interval { estimate: 0.0, lower: 0.0, upper: 0.0 };
                let at_time = |(&time, point)| match setup.zero_times.contains(&time) {
                    true => (time, of_interval(zero)),
                    false => (time, at_point(point)),
                };
                verdict.add_points(setup.curve.iter().zip(1..own.len()).map(at_time));
                verdict
            }
        }
    }

    /// Takes in the verdicts at the earlier times of a curve.
    fn add_points(&mut self, points: impl Iterator<Item = (f64, Self)>) {
        let mut is_spent = self.doubts.is_empty()
            && self.shortfall * HOPELESS_RUNS <= 1.0
            && self.hits >= HOPELESS_HITS;
        let mut doubts = Vec::new();
        let mut has_doubted_point = false;
        for (time, point) in points {
            self.earlier.push(point.interval());
            // The value at an early time may well be 0, which no number of runs can show.
            if point.snapshot.estimate != 0.0 {
                (self.shortfall, self.is_precise) =
                    (self.shortfall.max(point.shortfall), self.is_precise && point.is_precise);
                is_spent &= point.doubts.is_empty();
            }
            if let Some(doubt) =
                point.doubts.first().filter(|_| !std::mem::replace(&mut has_doubted_point, true))
            {
                doubts.push(doubt.of_part(&format!("at the time {time}, ")));
            }
        }
        if !doubts.is_empty() {
            (self.shortfall, self.is_hopeless) =
                (self.shortfall.max(MOST_GROWTH_FOR_VARIANCE), is_spent);
        }
        self.doubts.extend(doubts);
    }

    pub fn interval(&self) -> Interval {
        let Snapshot { estimate, lower, upper, .. } = self.snapshot;
        Interval { estimate, lower, upper }
    }
}

/// What the runs of `setup` in `tally` say of the value, and then of each earlier time of its curve.
fn summaries(setup: &Setup, tally: &Tally) -> Vec<Summary> {
    let judged = |summary, pilot| match (setup.options.engine, &setup.engine) {
        (Engine::Forcing, EngineSetup::Retired(_)) => of_retired_engine(summary),
        _ if setup.is_skewed() => with_unseen(summary, pilot),
        _ => summary,
    };
    let value = judged(setup.measure.summary(&tally.samples), setup.pilot);
    let points = (1..setup.curve.len()).map(|sum| judged((&tally.samples.entry(sum)).into(), None));
    [value].into_iter().chain(points).collect()
}

/// `summary` with a variance that allows for samples which have not come yet. Weighted samples are skewed, so
/// the runs that lack the large ones have both a low mean and a low variance, and would stop early.
///
/// The variance is pooled with that of the `pilot` runs if theirs is higher, and raised by a margin of its own
/// standard error. It also gets four more samples that lie as far from the mean as 0 does, since samples that
/// are nearly equal say nothing of a kind that is too seldom to have been among them.
fn with_unseen(summary: Summary, pilot: Option<Pilot>) -> Summary {
    let (count, own) = (summary.count.max(1) as f64, square(summary.deviation / summary.mean));
    if !own.is_finite() {
        return summary;
    }
    let pooled = pilot
        .map_or(own, |it| (count * own + it.runs as f64 * it.variance) / (count + it.runs as f64));
    let variance = (own * (1.0 + VARIANCE_MARGIN * summary.variance_of_variance.sqrt()))
        .max(pooled)
        + 4.0 / count;
    Summary {
        deviation: summary.mean.abs() * variance.sqrt(),
        variance_of_variance: square((own / (own + 4.0 / count)).min(1.0))
            * summary.variance_of_variance,
        ..summary
    }
}

fn interval_method(
    summary: &Summary,
    setup: &Setup,
    asked: IntervalKind,
) -> (IntervalKind, IntervalMethod) {
    let is_plain = setup.options.engine == Engine::MonteCarlo
        && setup.measure.range == seldom_estimators::Range::Probability
        && setup.options.run_length.is_none();
    match asked {
        // Wilson's interval assumes the variance of plain Monte Carlo, which splitting beats.
        IntervalKind::Auto if is_plain && summary.is_binary => {
            (IntervalKind::Wilson, IntervalMethod::Wilson)
        }
        IntervalKind::Auto | IntervalKind::Clt => (IntervalKind::Clt, IntervalMethod::Clt),
        IntervalKind::Wilson => (asked, IntervalMethod::Wilson),
        IntervalKind::Normal => (asked, IntervalMethod::Normal),
        IntervalKind::Chebyshev => (asked, IntervalMethod::Chebyshev),
    }
}

/// Why `summary` cannot be trusted yet, and by what factor the runs must probably grow for that. Weighted runs come with the relative error that is
/// `asked` for.
fn doubt(summary: &Summary, asked: Option<f64>) -> (Option<Warning>, f64) {
    let least_hits = if asked.is_some() { LEAST_WEIGHTED_HITS } else { LEAST_HITS };
    // Where the interval is far narrower than is asked, even the largest sample hardly moves the estimate.
    let weight = asked
        .map_or(1.0, |it| square(summary.relative_variance() / square(it / FAR_NARROWER)).min(1.0));
    // Samples of 0 and 1 have no tail that could be missing.
    let unsteadiness = if summary.is_binary {
        0.0
    } else {
        weight * summary.variance_of_variance / MOST_VARIANCE_OF_VARIANCE
    };
    let doubt = match summary.hits {
        0 => {
            Some(WarningKind::FewSamples.says(
                "no run reached the goal: the upper end is only what so few runs can rule out",
            ))
        }
        hits if hits < least_hits => Some(WarningKind::FewSamples.says(format!(
            "only {hits} of the samples met the goal: too few for a trustworthy interval"
        ))),
        _ if unsteadiness > 1.0 => Some(WarningKind::UnsteadyVariance.says(
            "a few samples carry most of the variance: the interval may be too narrow and too low",
        )),
        _ => None,
    };
    (
        doubt,
        (least_hits as f64 / summary.hits as f64).max(unsteadiness.min(MOST_GROWTH_FOR_VARIANCE)),
    )
}
