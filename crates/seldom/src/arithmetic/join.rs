//! One result from the estimates of a property's quantities.

use super::answer::{Answer, Arithmetic, NEAR_ONE};
use super::enclosure::{Enclosure, Overlap};
use crate::{Complement, CurvePoint, Decision, Error, Estimate, Method, Settings, Snapshot, Stop};

const UNDECIDED: &str = "the interval holds the requirement's bound; a smaller --rel-error lets \
    the test go on for longer";

impl From<Enclosure> for Complement {
    fn from(small: Enclosure) -> Self {
        let [estimate, lower, upper] = small.rounded();
        Self { estimate, lower, upper }
    }
}

impl From<&Estimate> for Enclosure {
    fn from(found: &Estimate) -> Self {
        Self::new(found.estimate, found.lower, found.upper)
    }
}

/// Whether the runs have ended before they were meant to.
pub(crate) fn is_cut_short(stop: Stop) -> bool {
    !matches!(stop, Stop::Precision | Stop::Decided | Stop::Runs | Stop::Exact)
}

/// The result for the property called `name`, from those of its quantities, the `parts`. Each has
/// its share of the confidence of the `settings`.
pub(crate) fn join(
    name: &str,
    arithmetic: &Arithmetic,
    parts: &[&Estimate],
    settings: &Settings,
) -> Result<Estimate, Error> {
    if arithmetic.is_plain() {
        return Ok(parts[0].clone());
    }
    let quantities = Vec::from_iter(parts.iter().copied().map(Enclosure::from));
    let mut answer = arithmetic.answer(&quantities, Overlap::IsOpen);
    let exact = parts.iter().all(|part| part.exact);
    if exact {
        answer.check_defined()?;
    }
    // Runs that estimate a probability near 1 say next to nothing of its complement.
    let is_coarse = |(part, &is_probability): (&&Estimate, _)| {
        is_probability && !part.exact && part.estimate > NEAR_ONE
    };
    if parts.iter().zip(&arithmetic.probabilities).any(is_coarse) {
        answer.complement = None;
    }
    let (mut warnings, mut notes) = (Vec::new(), Vec::new());
    for (index, part) in parts.iter().enumerate() {
        let label = arithmetic.label(index);
        warnings.extend(part.doubts().map(|it| it.of_part(&label)));
        notes.extend(part.notes.iter().map(|note| format!("{label}{note}")));
    }
    let holds =
        answer.decision.map(|it| if warnings.is_empty() { it } else { Decision::Undecided });
    let is_answered = match holds {
        Some(decision) => decision != Decision::Undecided,
        None => answer.small_part().rel_error() <= settings.rel_error,
    };
    let stop = match parts.iter().map(|part| part.stop).find(|&stop| is_cut_short(stop)) {
        Some(cause) => cause,
        None if exact => Stop::Exact,
        None if settings.runs.is_some() => Stop::Runs,
        None if holds.is_some() && is_answered => Stop::Decided,
        None => Stop::Precision,
    };
    let is_close = holds.is_some() && stop == Stop::Precision && warnings.is_empty();
    notes.extend(is_close.then(|| UNDECIDED.into()));
    let details = match parts {
        [only] => details(arithmetic, only, &answer),
        _ => Estimate { method: common_engine(parts), ..Estimate::default() },
    };
    let sum = |count: fn(&Estimate) -> u64| parts.iter().map(|part| count(part)).sum();
    let [estimate, lower, upper] = shown(answer.value);
    Ok(Estimate {
        property: name.into(),
        estimate,
        lower,
        upper,
        complement: answer.complement.map(Complement::from),
        holds,
        confidence: settings.confidence,
        runs: sum(|part| part.runs),
        hits: sum(|part| part.hits),
        events: sum(|part| part.events),
        pilot_events: sum(|part| part.pilot_events),
        check_events: sum(|part| part.check_events),
        cpu_seconds: parts.iter().map(|part| part.cpu_seconds).sum(),
        setup_seconds: parts.iter().map(|part| part.setup_seconds).sum(),
        converged: is_answered,
        seed: settings.seed,
        stop,
        exact,
        notes,
        shard: None,
        ..details
    }
    .with_warnings(warnings))
}

/// A method that names only the engine, if all `parts` that have made runs share it.
fn common_engine(parts: &[&Estimate]) -> Method {
    let mut engines = parts.iter().filter(|part| part.runs > 0).map(|part| part.method.engine);
    let common = engines.next().filter(|&first| engines.all(|other| other == first));
    Method { engine: common.unwrap_or_default(), ..Method::default() }
}

/// The guess and the bounds. Before the first hits, the guess may be 0/0.
fn shown(value: Enclosure) -> [f64; 3] {
    let [guess, lower, upper] = value.rounded();
    [if guess.is_nan() { 0_f64.max(lower).min(upper) } else { guess }, lower, upper]
}

/// What the `only` quantity tells beside its value, in terms of the `whole` answer.
fn details(arithmetic: &Arithmetic, only: &Estimate, whole: &Answer) -> Estimate {
    let answer = |estimate, lower, upper| {
        arithmetic.answer(&[Enclosure::new(estimate, lower, upper)], Overlap::IsOpen)
    };
    let snapshot = |then: &Snapshot| {
        let value = answer(then.estimate, then.lower, then.upper).value;
        let [estimate, lower, upper] =
            shown(if whole.complement.is_some() { value.complement() } else { value });
        Snapshot { estimate, lower, upper, ..*then }
    };
    let point = |then: &CurvePoint| {
        let Answer { value, complement, .. } = answer(then.estimate, then.lower, then.upper);
        let ([estimate, lower, upper], complement) = (shown(value), complement.map(Into::into));
        CurvePoint { estimate, lower, upper, complement, ..*then }
    };
    Estimate {
        history: only.history.iter().map(snapshot).collect(),
        curve: only.curve.iter().map(point).collect(),
        variance: arithmetic.shows_complement().and(only.variance),
        ..only.clone()
    }
}
