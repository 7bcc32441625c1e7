//! A method that is an outside command: it reads one JSON object, and prints one.

use std::path::{Path, PathBuf, absolute};
use std::time::Duration;
use std::{env, fs, io, process};

use seldom_harness::definition::take;
use seldom_harness::fingerprint;
use serde_json::{Map, Value, json};
use toml::Table;

use super::case::Case;
use super::process::{Ended, Ending, MOST_BYTES, run};
use super::row::{Row, Status};
use super::settings::{Asked, Keys, place_of};
use crate::{Error, Monitor};

/// How many characters of a command's output a message quotes.
const QUOTED: usize = 200;

#[derive(Clone)]
pub(super) struct Command {
    /// The program and its arguments.
    words: Vec<String>,
    /// The files that it reads and no argument names.
    depends_on: Vec<String>,
    /// That of the study, where it runs.
    folder: PathBuf,
}

impl Command {
    /// The keys of a method that describe it.
    pub const KEYS: &[&str] = &["command", "depends_on"];

    /// Removes the command from the `table` of a method, if it has one.
    pub fn take(table: &mut Table, layers: &[Keys]) -> Result<Option<Self>, Error> {
        let mut list = |key: &str, such_as: &str| match take::<Vec<String>>(table, key) {
            Ok(words) if words.as_ref().is_none_or(|it| !it.is_empty()) => Ok(words),
            _ => Err(place_of(layers, key)
                .error(format!("`{key}` must be a list of texts"), format!("such as {such_as}"))),
        };
        let words = list("command", "[\"python3\", \"mine.py\"]; no shell reads it")?;
        let depends_on = list("depends_on", "[\"common.py\"]")?.unwrap_or_default();
        let place = place_of(layers, "depends_on");
        let folder = Path::new(".").join(place.folder());
        if let Some(name) = depends_on.iter().find(|name| !folder.join(name).is_file()) {
            let hint = "paths start from the folder of the study";
            return Err(place.error(format!("there is no file called {name}"), hint));
        }
        if words.is_none() && !depends_on.is_empty() {
            return Err(
                place.error("`depends_on` has no meaning without a `command`", "leave it out")
            );
        }
        Ok(words.map(|words| Self { words, depends_on, folder }))
    }

    /// A hash of its words, of its program, and of the files that they name or that it depends on.
    pub fn fingerprint(&self) -> String {
        let words = Vec::from_iter(self.words.iter().chain(&self.depends_on));
        let search = env::var_os("PATH").unwrap_or_default();
        let mut programs = env::split_paths(&search).map(|folder| folder.join(&self.words[0]));
        let files = words.iter().map(|word| self.folder.join(word));
        let files = files.chain(programs.find(|path| path.is_file())).filter(|path| path.is_file());
        let contents = files.map(|path| fingerprint(&[fs::read(path).unwrap_or_default()]));
        fingerprint(&Vec::from_iter(contents.chain([fingerprint(&words)])))
    }

    /// Its row for one `seed`; none if the `monitor` has cancelled it.
    pub fn ask(&self, case: &Case, asked: &Asked, seed: u64, monitor: &Monitor) -> Option<Row> {
        let limit = asked.settings.time_limit.unwrap_or(Duration::MAX);
        let Ended { ending, out, err, cpu_seconds } = match self.run(case, asked, seed, monitor) {
            Ok(ended) => ended,
            Err(error) => return Some(Row::lost(Status::Failed, self.cannot_start(&error))),
        };
        let last_words = match err.lines().rfind(|line| !line.trim().is_empty()) {
            Some(line) => format!("; its last message was: {}", quoted(line)),
            None => String::new(),
        };
        let lost =
            |status, what: &str| Row::lost(status, format!("the command {what}{last_words}"));
        let row = match ending {
            Ending::Cancelled => return None,
            Ending::TimedOut => {
                let limit = humantime::format_duration(limit);
                lost(Status::TimedOut, &format!("gave no answer in its time_limit of {limit}"))
            }
            Ending::Flooded => {
                lost(Status::Failed, &format!("printed more than {} MB", MOST_BYTES >> 20))
            }
            Ending::Exited(status) if !status.success() => {
                lost(Status::Failed, &format!("ended with {}", status.to_string().replace(':', "")))
            }
            Ending::Exited(_) => answer(&out, asked).unwrap_or_else(|it| lost(Status::Failed, &it)),
        };
        let setup_seconds = row.setup_seconds.map(|it| it.clamp(0.0, cpu_seconds));
        Some(Row { cpu_seconds, setup_seconds, ..row })
    }

    fn run(&self, case: &Case, asked: &Asked, seed: u64, monitor: &Monitor) -> io::Result<Ended> {
        let (model, _scratch) = match &case.file {
            Some(path) => (absolute(path)?, None),
            None => {
                let (scratch, example) = (tempfile::tempdir()?, case.model.source());
                let path = scratch.path().join(example.name());
                fs::write(&path, example.text())?;
                (path, Some(scratch))
            }
        };
        let program = Path::new(&self.words[0]);
        let is_path = program.components().nth(1).is_some();
        let mut command = process::Command::new(match is_path {
            true => absolute(self.folder.join(program))?,
            false => program.into(),
        });
        command.args(&self.words[1..]).current_dir(&self.folder);
        let request = request(&model, case, asked, seed)?;
        // One that looks at the clock needs a moment more, to start and to answer.
        let limit = asked.settings.time_limit.unwrap_or(Duration::MAX);
        let limit = limit.saturating_add(limit / 10 + Duration::from_secs(1));
        run(command, &format!("{request}\n"), limit, || monitor.is_cancelled())
    }

    fn cannot_start(&self, error: &io::Error) -> String {
        let program = &self.words[0];
        let cause = match error.kind() {
            io::ErrorKind::NotFound
                if self.folder.join(program).is_file() && !program.contains('/') =>
            {
                format!("it is not on the PATH; write ./{program} for the file beside the study")
            }
            io::ErrorKind::NotFound if program.contains(' ') => {
                "there is no such program; give each word as an entry of its own".into()
            }
            io::ErrorKind::NotFound => "there is no such program".into(),
            _ => error.to_string(),
        };
        format!("cannot start `{program}`: {cause}")
    }
}

/// What a command reads: the question, the general settings, and its own parameters.
fn request(model: &Path, case: &Case, asked: &Asked, seed: u64) -> io::Result<Value> {
    let Asked { settings, parameters, has_fixed_budget, .. } = asked;
    let property_file = case.property_file.as_ref().map(absolute).transpose()?;
    let question = json!({
        "model": model.to_string_lossy(),
        "property": case.property.to_string(),
        "constants": case.model.constants(),
        "seed": seed,
        "rel_error": if *has_fixed_budget { 0.0 } else { settings.rel_error },
        "confidence": settings.confidence,
        "runs": settings.runs,
        "max_events": settings.max_events,
        "threads": settings.threads,
        "time_limit": settings.time_limit.map(|limit| limit.as_secs_f64()),
        "case": case.name,
        "property_text": case.property.text(),
        "properties": property_file.as_ref().map(|path| path.to_string_lossy()),
    });
    let fields = [json!(parameters), question].into_iter();
    Ok(fields.filter_map(|it| it.as_object().cloned()).flatten().collect())
}

/// The row for what a command has printed, or what is wrong with that. The object may follow other
/// lines if it has the last one to itself.
fn answer(out: &str, asked: &Asked) -> Result<Row, String> {
    let last = out.lines().rfind(|line| !line.trim().is_empty()).ok_or("printed nothing")?;
    // Python writes an infinite number as JSON does not allow.
    let parse = |text: &str| {
        let mended = || text.replace(" -Infinity", " \"-inf\"").replace(" Infinity", " \"inf\"");
        let parse = serde_json::from_str::<Map<String, Value>>;
        parse(text).or_else(|_| serde_json::from_str(&mended())).ok()
    };
    let object = (parse(out).or_else(|| parse(last)))
        .ok_or_else(|| format!("printed no JSON object, but: {}", quoted(last)))?;
    let number = |key: &str| {
        let value = object.get(key).ok_or_else(|| format!("printed an object with no `{key}`"))?;
        let infinite = || value.as_str()?.parse().ok().filter(|it: &f64| it.is_infinite());
        let wrong =
            || format!("printed no number for `{key}`, but: {}", quoted(&value.to_string()));
        value.as_f64().or_else(infinite).ok_or_else(wrong)
    };
    let (estimate, lower, upper) = (number("estimate")?, number("lower")?, number("upper")?);
    let count = |key| number(key).ok().map(|count| count as u64);
    let row = Row {
        runs: count("runs"),
        events: count("events"),
        setup_seconds: number("setup_seconds").ok(),
        ..Row::of(estimate, lower, upper)
    };
    // The allowance is for the rounding of an interval that has just the width asked for.
    let widest = asked.settings.rel_error * estimate.abs() * (1.0 + 1e-9);
    let is_narrow = estimate != 0.0 && (upper - lower) / 2.0 <= widest;
    let converged = object.get("converged").and_then(Value::as_bool).unwrap_or(is_narrow);
    let warnings = object.get("warnings").and_then(Value::as_array).into_iter().flatten();
    let warnings = Vec::from_iter(warnings.filter_map(Value::as_str).map(quoted));
    Ok(row.with_warnings(converged, &warnings))
}

fn quoted(text: &str) -> String {
    let text = text.trim();
    text.char_indices().nth(QUOTED).map_or(text.into(), |(end, _)| format!("{}...", &text[..end]))
}
