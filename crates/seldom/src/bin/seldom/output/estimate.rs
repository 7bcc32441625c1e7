//! An estimate as a printed result.

use seldom::{Cause, Complement, CurvePoint, Estimate, Method, PathStep, Stop};
use serde_json::{Value, json};

use super::Record;
use super::number::{
    ONE_MINUS, complement_lines, counted, decision_line, grouped, interval_lines, percent,
    significant,
};

/// The most causes, and the most components, in text and in a plot. JSON and CSV have them all.
pub const MOST_CAUSES: usize = 10;
/// The most steps of a path in text. The last ones are those that lead to the goal.
const MOST_STEPS: usize = 12;

impl Record for Estimate {
    const COLUMNS: &[&str] = &[
        "property",
        "estimate",
        "lower",
        "upper",
        "confidence",
        "runs",
        "hits",
        "events",
        "pilot_events",
        "seconds",
        "converged",
        "stop",
        "seed",
        "gain",
        "warnings",
        "exact",
        "notes",
        "time",
        "causes",
        "components",
        "holds",
        "complement",
        "complement_lower",
        "complement_upper",
    ];

    /// One for each time of its curve. The last is the property itself, and has what is said of that.
    fn rows(&self) -> Vec<Value> {
        let mut whole = json!(self);
        // A shard stays one line, for the merge.
        let curve = if whole.get("shard").is_some() { &[] } else { &self.curve[..] };
        let Some((last, earlier)) = curve.split_last() else { return vec![whole] };
        whole.as_object_mut().map(|fields| fields.shift_remove("curve"));
        whole["time"] = last.time.into();
        let mut bare = whole.clone();
        ["history", "levels", "causes", "components"].iter().for_each(|it| bare[it] = json!([]));
        ["gain", "variance"].iter().for_each(|it| bare[it] = Value::Null);
        // These are of the last time alone.
        for field in ["holds", "complement", "complement_lower", "complement_upper"] {
            bare.as_object_mut().map(|fields| fields.shift_remove(field));
        }
        let row = |point: &CurvePoint| {
            let mut row = bare.clone();
            let point = json!(point);
            let fields = point.as_object().into_iter().flatten();
            fields.for_each(|(field, value)| row[field] = value.clone());
            row
        };
        earlier.iter().map(row).chain([whole]).collect()
    }

    fn last_cells(&self, row: &Value) -> Vec<(&'static str, Value)> {
        let fields = ["cpu_seconds", "setup_seconds", "variance"].map(|it| (it, row[it].clone()));
        fields.into_iter().chain([("method", method(self).into())]).collect()
    }

    fn title(&self) -> String {
        self.property.clone()
    }

    fn lines(&self) -> Vec<(&'static str, String)> {
        let notes = self.notes.iter().map(|note| ("note", note.clone()));
        let mut lines = Vec::from_iter(self.holds.map(decision_line));
        let numbers = [self.estimate, self.lower, self.upper];
        let is_truth = self.holds.is_some() && numbers.iter().all(|it| [0.0, 1.0].contains(it));
        if self.exact {
            let value = match self.estimate {
                _ if let Some(small) = self.complement => {
                    format!("{ONE_MINUS}{:e}", rounded(small.estimate))
                }
                value if value.is_finite() => short(value),
                infinite => significant(infinite, 1),
            };
            lines.extend((!is_truth).then(|| ("estimate", format!("{value} (exact)"))));
            return lines.into_iter().chain(notes).collect();
        }
        let bounds = [self.lower, self.upper];
        let mut value = value_lines(self.estimate, bounds, self.complement, self.confidence);
        if self.hits == 0 && self.complement.map_or(self.estimate, |it| it.estimate) == 0.0 {
            value[0].1 = match self.complement {
                _ if self.runs == 0 => "none: no run was made",
                Some(_) => "none: no run has been an exception",
                None => "none: no run has met the goal",
            }
            .into();
        }
        lines.extend(value.into_iter().filter(|_| !is_truth || self.complement.is_some()));
        let (runs, hits) = (grouped(self.runs), counted(self.hits, "hit"));
        lines.push(("runs", format!("{runs} with {hits}, seed {}", self.seed)));
        lines.push(("work", work(self)));
        lines.extend(self.gain.map(|gain| ("gain", compare(gain))));
        let options: Vec<_> = self.method.options.iter().map(|word| quoted(word)).collect();
        lines.extend((!options.is_empty()).then(|| ("method", options.join(" "))));
        lines.extend(listed("curve", self.curve.iter().map(|it| at_time(it, self.confidence))));
        lines.extend(listed("causes", shares(&self.causes)));
        lines.extend(listed("components", shares(&self.components)));
        lines.extend(cut_short(self.stop).map(|cause| ("stopped", cause.into())));
        lines.extend(self.warnings.iter().map(|warning| ("warning", warning.clone())));
        lines.extend(notes);
        lines
    }
}

/// The value with its relative error.
pub fn headline(estimate: &Estimate) -> String {
    estimate.lines().swap_remove(0).1
}

/// `lines`, of which the first has the `label`.
pub fn listed(
    label: &'static str,
    lines: impl IntoIterator<Item = String>,
) -> impl Iterator<Item = (&'static str, String)> {
    std::iter::once(label).chain(std::iter::repeat("")).zip(lines)
}

fn at_time(point: &CurvePoint, confidence: f64) -> String {
    let CurvePoint { estimate, lower, upper, complement, .. } = *point;
    let (_, value) = value_lines(estimate, [lower, upper], complement, confidence).swap_remove(0);
    format!("at {:<9} {value}", short(point.time))
}

/// `value` with up to seven digits, which tell apart the steps of a quick repair in a long life.
pub fn short(value: f64) -> String {
    format!("{:?}", rounded(value)).trim_end_matches(".0").into()
}

fn rounded(value: f64) -> f64 {
    format!("{value:.6e}").parse().unwrap_or(value)
}

/// A line for each of `causes`, with its path below it.
fn shares(causes: &[Cause]) -> Vec<String> {
    let mut lines = Vec::new();
    for Cause { cause, share, lower, upper, path, .. } in causes.iter().take(MOST_CAUSES) {
        let interval = format!("[{}, {}]", percent(*lower), percent(*upper));
        lines.push(format!("{:<5} {interval:<14} {cause}", percent(*share)));
        let skipped = path.len().saturating_sub(MOST_STEPS);
        lines
            .extend((skipped > 0).then(|| format!("  after {}:", counted(skipped as u64, "step"))));
        let step = |it: &PathStep| format!("  at {:<9} {}", short(it.time), it.step);
        lines.extend(path[skipped..].iter().map(step));
    }
    let more = causes.len().saturating_sub(MOST_CAUSES);
    lines.extend((more > 0).then(|| format!("and {} more", grouped(more as u64))));
    lines
}

/// The lines `estimate` and `interval`, by the `complement` if there is one.
fn value_lines(
    estimate: f64,
    bounds: [f64; 2],
    complement: Option<Complement>,
    confidence: f64,
) -> Vec<(&'static str, String)> {
    match complement {
        Some(small) => complement_lines(small.estimate, [small.lower, small.upper], confidence),
        None => interval_lines(estimate, bounds, confidence),
    }
}

/// The engine, with the other options that ask for its method.
fn method(estimate: &Estimate) -> String {
    if estimate.exact {
        return "exact".into();
    }
    let Method { engine, options, .. } = &estimate.method;
    let others = match &options[..] {
        [option, _, others @ ..] if option == "--engine" => others,
        all => all,
    };
    others.iter().fold(engine.to_string(), |line, word| format!("{line} {}", quoted(word)))
}

fn work(estimate: &Estimate) -> String {
    let pilots = match estimate.pilot_events {
        0 => String::new(),
        events => format!(" and {} in pilot runs", grouped(events)),
    };
    format!("{}{pilots}, {:.2} s", counted(estimate.events, "event"), estimate.seconds)
}

fn compare(gain: f64) -> String {
    format!("plain Monte Carlo would need {} times the events", significant(gain, 2))
}

fn cut_short(stop: Stop) -> Option<&'static str> {
    match stop {
        Stop::MaxEvents => Some("by --max-events"),
        Stop::TimeLimit => Some("by --time-limit"),
        Stop::Interrupted => Some("by Ctrl-C"),
        _ => None,
    }
}

/// `word` as a shell wants it.
fn quoted(word: &str) -> String {
    if word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.,:+/".contains(c)) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
