//! What an estimation gives, as plain data.

mod breakdown;
mod constants;
mod sample;
mod warning;

use serde::{Deserialize, Serialize, Serializer};

pub use self::breakdown::{Cause, Complement, CurvePoint, PathStep};
pub use self::constants::Constants;
pub(crate) use self::sample::KeptSamples;
pub use self::sample::Sample;
pub(crate) use self::warning::Warning;
pub use self::warning::WarningKind;
use crate::settings::MethodOptions;
use crate::{Composition, Engine, Importance, IntervalKind, Stop, Thresholds, WarmUp};

/// A confidence interval for one property, and how it came about.
///
/// The seed and the settings fix everything but the three times, whatever the number of threads.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Estimate {
    /// The name of the property, or its text if it has none.
    pub property: String,
    /// The point estimate. Of a requirement it is what is compared with the bound.
    #[serde(serialize_with = "serialize_number")]
    pub estimate: f64,
    /// The lower end of the interval.
    #[serde(serialize_with = "serialize_number")]
    pub lower: f64,
    /// The upper end of the interval.
    #[serde(serialize_with = "serialize_number")]
    pub upper: f64,
    /// The confidence level of the interval.
    pub confidence: f64,
    /// The number of independent runs. One run is a root trial with all its offspring.
    pub runs: u64,
    /// The number of runs that met the goal.
    pub hits: u64,
    /// The events simulated by those runs.
    pub events: u64,
    /// The events simulated to choose the method. They are no part of the estimate.
    pub pilot_events: u64,
    /// Those among them that only checked a method which the settings name.
    pub check_events: u64,
    /// The wall-clock time, set-up included; after a checkpoint, only that since resuming.
    pub seconds: f64,
    /// Whether the interval is as narrow as was asked for, with no warning.
    pub converged: bool,
    /// The seed of the random streams.
    pub seed: u64,
    /// Reasons why the interval may be off.
    pub warnings: Vec<String>,
    /// The kind of each of them, in the same order.
    pub warning_kinds: Vec<WarningKind>,
    /// Why the runs ended.
    pub stop: Stop,
    /// What was chosen.
    pub method: Method,
    /// The events that plain Monte Carlo would need for this precision, over those spent here.
    pub gain: Option<f64>,
    /// The interval on the way; that of the complement, if there is one.
    pub history: Vec<Snapshot>,
    /// What happened at each threshold.
    pub levels: Vec<Level>,
    /// Whether the value is proven, so that no run was needed and the interval is one point.
    pub exact: bool,
    /// Remarks that cast no doubt on the interval.
    pub notes: Vec<String>,
    /// The constants that were set from outside the model.
    pub constants: Constants,
    /// With [`Settings::curve`](crate::Settings::curve), the value at each time. The last is that
    /// of the property itself.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub curve: Vec<CurvePoint>,
    /// With [`Settings::explain`](crate::Settings::explain), the ways to the goal, the largest share
    /// first.
    pub causes: Vec<Cause>,
    /// Likewise the components. A cause may involve several, so their shares can add up to over 1.
    pub components: Vec<Cause>,
    /// One minus the value, if that is a probability near 1. The precision then applies to this.
    #[serde(flatten)]
    pub complement: Option<Complement>,
    /// The answer, if the property is a requirement. It is wrong with a probability of at most one
    /// minus the confidence.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub holds: Option<Decision>,
    /// The processor time, user and system, of all threads that have worked on it, set-up included.
    /// Other work in the same process does not count, and nor does loading the model. After a
    /// checkpoint it includes that of the work which the checkpoint holds.
    pub cpu_seconds: f64,
    /// The part of `cpu_seconds` that was not spent on the runs that count: analysing and compiling the
    /// model, pilot runs and cross-checks. It is processor time too.
    pub setup_seconds: f64,
    /// The sample variance of one sample, with no margin added. For a ratio of means it is that of the
    /// delta method. There is none with fewer than two samples, for SIN, SOS and GOS, for a formula other
    /// than one quantity or its complement, and where it is too small for a float.
    pub variance: Option<f64>,
    /// For each quantity that has them.
    #[serde(skip)]
    pub(crate) samples: Vec<KeptSamples>,
    /// What [`merge`](crate::merge) needs, if this is the result of a shard.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) shard: Option<serde_json::Value>,
}

impl Estimate {
    /// Half the width of the interval over the estimate, or over the complement if there is one;
    /// infinite if that is 0.
    pub fn rel_error(&self) -> f64 {
        Snapshot::of(self).rel_error()
    }

    /// With [`Settings::keep_samples`](crate::Settings::keep_samples), the samples of each quantity in
    /// the order of their runs. They can be large, so they are moved out.
    pub fn take_samples(&mut self) -> impl Iterator<Item = Sample> + use<> {
        std::mem::take(&mut self.samples).into_iter().flat_map(KeptSamples::into_samples)
    }

    /// The same with this processor time in all, of which its runs keep theirs.
    pub(crate) fn with_cpu_seconds(self, all: f64) -> Self {
        let of_runs = self.cpu_seconds - self.setup_seconds;
        let setup_seconds = (all - of_runs).max(0.0);
        Self { cpu_seconds: of_runs + setup_seconds, setup_seconds, ..self }
    }

    /// Its warnings, each with its kind.
    pub(crate) fn doubts(&self) -> impl Iterator<Item = Warning> {
        self.warning_kinds.iter().zip(&self.warnings).map(|(kind, text)| kind.says(text))
    }

    /// The same with these `warnings` in place of its own. With any, it has not converged.
    pub(crate) fn with_warnings(self, warnings: impl IntoIterator<Item = Warning>) -> Self {
        let (warning_kinds, warnings): (Vec<_>, Vec<_>) =
            warnings.into_iter().map(|it| (it.kind, it.text)).unzip();
        let (converged, gain) =
            if warnings.is_empty() { (self.converged, self.gain) } else { (false, None) };
        Self { warnings, warning_kinds, converged, gain, ..self }
    }
}

/// Whether a requirement such as `P<1e-9 [ F<=10 down ]` is met. It is serialised as true, false or
/// null.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decision {
    /// It is.
    Holds,
    /// It is not.
    Fails,
    /// The value is too close to the bound to tell, or the result may be off.
    Undecided,
}

impl Serialize for Decision {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        (*self != Self::Undecided).then_some(*self == Self::Holds).serialize(serializer)
    }
}

/// The method behind an [`Estimate`]: its [`Settings`](crate::Settings) with the automatic choices made.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Method {
    /// The engine.
    pub engine: Engine,
    /// The importance function; [`Importance::Auto`] if the engine needs none.
    pub importance: Importance,
    /// How local importance values are combined.
    pub compose: Option<Composition>,
    /// The thresholds with their splits; [`Thresholds::Auto`] if the engine needs none.
    pub thresholds: Thresholds,
    /// The depth of prolongation.
    pub prolong: Option<u32>,
    /// The trials per level of fixed effort.
    pub effort: Option<u32>,
    /// The kind of interval.
    pub interval: IntervalKind,
    /// The warm-up of each run.
    pub warm_up: Option<WarmUp>,
    /// The length of each run after its warm-up.
    pub run_length: Option<f64>,
    /// The command-line arguments that ask for this method, not quoted for a shell.
    pub options: Vec<String>,
}

impl Method {
    /// The method that `chosen` names.
    pub(crate) fn of(chosen: &MethodOptions, interval: IntervalKind) -> Self {
        Self {
            engine: chosen.engine,
            importance: chosen.importance.clone(),
            compose: chosen.compose.clone(),
            thresholds: chosen.thresholds.clone(),
            prolong: chosen.prolong,
            effort: chosen.effort,
            interval,
            warm_up: chosen.warm_up.clone(),
            run_length: chosen.run_length,
            options: chosen.arguments(interval),
        }
    }
}

/// The interval after some of the runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Snapshot {
    /// The runs so far.
    pub runs: u64,
    /// The events so far.
    pub events: u64,
    /// The point estimate.
    pub estimate: f64,
    /// The lower end of the interval.
    pub lower: f64,
    /// The upper end of the interval.
    #[serde(deserialize_with = "seldom_splitting::upper_bound")]
    pub upper: f64,
}

impl Snapshot {
    /// The last of `found`.
    pub(crate) fn of(found: &Estimate) -> Self {
        let Estimate { runs, events, estimate, lower, upper, .. } = *found;
        let Complement { estimate, lower, upper } =
            found.complement.unwrap_or(Complement { estimate, lower, upper });
        Self { runs, events, estimate, lower, upper }
    }

    /// Half the width of the interval over the estimate; infinite if the estimate is 0.
    pub fn rel_error(&self) -> f64 {
        rel_error(self.estimate, self.lower, self.upper)
    }
}

/// One threshold, and how often it was crossed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Level {
    /// The importance at which trials split.
    pub threshold: f64,
    /// How many trials one becomes there.
    pub split: u32,
    /// The upward crossings per run. Well-chosen splits keep them alike at all thresholds.
    pub crossings: f64,
}

fn rel_error(estimate: f64, lower: f64, upper: f64) -> f64 {
    if estimate != 0.0 { (upper - lower) / 2.0 / estimate.abs() } else { f64::INFINITY }
}

/// JSON has no infinite numbers, so they are the texts that most languages read as one.
pub(crate) fn serialize_number<S: Serializer>(value: &f64, to: S) -> Result<S::Ok, S::Error> {
    match *value {
        f64::INFINITY => to.serialize_str("Infinity"),
        f64::NEG_INFINITY => to.serialize_str("-Infinity"),
        finite => to.serialize_f64(finite),
    }
}
