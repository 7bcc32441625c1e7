//! One result from the JSON of shards.

use std::path::Path;

use seldom_source::Source;
use serde_json::Value;

use super::{FormulaRecord, ShardRecord};
use crate::arithmetic::{Arithmetic, join};
use crate::estimate::{Verdict, conclude};
use crate::request::Request;
use crate::result::{Warning, WarningKind};
use crate::samples::{Sampled, Samples};
use crate::setup::{EngineSetup, Setup};
use crate::store::{Place, Record};
use crate::{Constants, Error, Estimate, Monitor, Settings, Stop};

/// One line of a shard's output.
struct Line {
    /// The text of the property.
    property: String,
    name: String,
    /// Its `seconds`, `cpu_seconds` and `setup_seconds`.
    times: [f64; 3],
    constants: Constants,
    /// How its value follows from those of its parts, unless it is just that of the one.
    formula: Option<Arithmetic>,
    parts: Vec<Part>,
}

/// The runs of one shard for one quantity.
struct Part {
    /// Its file.
    place: String,
    record: ShardRecord,
}

/// The estimate of each property that one machine would have given, from `files` that hold the
/// JSON lines of its [shards](crate::Settings::shard), in any order.
///
/// It refuses shards of different models, settings or set-ups, and any shard that comes
/// twice. Where shards are missing or were cut short, the estimate is that of the runs at hand, with
/// [`Stop::Incomplete`] and a warning that names them. Its times are the sums of the shards'.
pub fn merge(files: impl IntoIterator<Item = impl AsRef<Path>>) -> Result<Vec<Estimate>, Error> {
    let mut groups: Vec<Vec<Line>> = Vec::new();
    let mut empty = Vec::new();
    for file in files {
        let source = Source::read(file.as_ref())?;
        let lines = lines(&source)?;
        // A shard that was killed leaves an empty file, and counts as missing.
        empty.extend(lines.is_empty().then(|| source.name().to_owned()));
        for line in lines {
            if let Some(first) = groups.iter().find_map(|group| group[0].parts.first()) {
                line.parts.iter().try_for_each(|part| part.must_match(first))?;
            }
            let is_same = |it: &Line| it.property == line.property && it.formula == line.formula;
            match groups.iter_mut().find(|group| is_same(&group[0])) {
                Some(group) => group.push(line),
                None => groups.push(vec![line]),
            }
        }
    }
    if groups.is_empty() {
        let message = format!("there is nothing to merge in the files [{}]", empty.join(", "));
        return Err(Error::input(message, HOW_TO_MAKE));
    }
    groups.iter().map(|lines| result(lines)).collect()
}

const HOW_TO_MAKE: &str = "save the output of `seldom estimate --runs N --shard I/N --format json`";

fn lines(source: &Source) -> Result<Vec<Line>, Error> {
    let lines = serde_json::Deserializer::from_str(source.text()).into_iter::<Value>();
    // A shard that was killed while it wrote leaves a part of its last line, which counts as missing.
    let is_cut_short = |cause: &serde_json::Error| cause.is_eof() && source.text().starts_with('{');
    let lines = lines.take_while(|line| !line.as_ref().is_err_and(is_cut_short));
    let name = source.name();
    let read = |line: serde_json::Result<Value>| {
        let line = line.map_err(|cause| {
            Error::input(format!("{name} is not whole JSON: {cause}"), HOW_TO_MAKE)
        })?;
        let (Some(property), true, Some(record)) =
            (line["property"].as_str(), line["seconds"].is_number(), line.get("shard"))
        else {
            return Err(Error::input(format!("{name} is not the result of a shard"), HOW_TO_MAKE));
        };
        // Earlier versions wrote no processor time.
        let times =
            ["seconds", "cpu_seconds", "setup_seconds"].map(|it| line[it].as_f64().unwrap_or(0.0));
        let place = Place { kind: "shard", path: Path::new(name) };
        let constants = line.get("constants").map(|it| place.parse(it.clone())).transpose()?;
        let (name, constants) = (property.into(), constants.unwrap_or_default());
        if record.get("formula").is_none() {
            let part = Part::read(record, place)?;
            let property = part.record.property.clone();
            return Ok(Line { property, name, times, constants, formula: None, parts: vec![part] });
        }
        let FormulaRecord { property, formula, quantities, .. } =
            place.read(Record::Formula, record.clone())?;
        if formula.probabilities.len() != quantities.len() {
            return Err(place.damaged("its samples do not fit its formula"));
        }
        let parts = quantities.iter().map(|it| Part::read(it, place)).collect::<Result<_, _>>()?;
        Ok(Line { property, name, times, constants, formula: Some(formula), parts })
    };
    lines.map(read).collect()
}

impl Part {
    fn read(record: &Value, place: Place) -> Result<Self, Error> {
        let record: ShardRecord = place.read(Record::Shard, record.clone())?;
        let ShardRecord { setup, samples, .. } = &record;
        if !(setup.is_consistent() && samples.are_of(setup))
            || record.quota().is_some_and(|most| samples.runs() > most)
        {
            return Err(place.damaged("its samples do not fit its method and its runs"));
        }
        Ok(Self { place: place.path.display().to_string(), record })
    }

    /// How far back the version lies that has made its set-up. Only those of one age must be alike.
    fn age(&self) -> (bool, bool) {
        let Setup { is_superseded, engine, .. } = &self.record.setup;
        (*is_superseded, matches!(engine, EngineSetup::Unrecorded))
    }

    fn must_match(&self, first: &Self) -> Result<(), Error> {
        let (ours, theirs) = (self.record.part.count, first.record.part.count);
        let other_count =
            (ours != theirs).then(|| format!("as one of {ours} shards, not {theirs}"));
        match self.record.identity.difference(&first.record.identity, &[]).or(other_count) {
            None => Ok(()),
            Some(difference) => Err(Error::input(
                format!(
                    "{} does not belong with {}: it was made {difference}",
                    self.place, first.place
                ),
                "the commands of all shards must be the same but for the I of --shard I/N",
            )),
        }
    }
}

/// The estimate from all `lines` of one property.
fn result(lines: &[Line]) -> Result<Estimate, Error> {
    let Line { name, constants, formula, parts, .. } = &lines[0];
    let asked = parts.first().map(|part| part.record.identity.settings.clone()).unwrap_or_default();
    let confidence = formula.as_ref().map_or(asked.confidence, |it| it.split(asked.confidence));
    let settings = Settings { confidence, ..asked.clone() };
    let quantity =
        |index| combine(name, lines.iter().map(|line| &line.parts[index]).collect(), &settings);
    let mut quantities = (0..parts.len()).map(quantity).collect::<Result<Vec<Estimate>, _>>()?;
    let found = match formula {
        Some(formula) => join(name, formula, &Vec::from_iter(&quantities), &asked)?,
        None => quantities.swap_remove(0),
    };
    let [seconds, cpu_seconds, setup_seconds] =
        std::array::from_fn(|kind| lines.iter().map(|line| line.times[kind]).sum());
    Ok(Estimate { seconds, cpu_seconds, setup_seconds, constants: constants.clone(), ..found })
}

/// The estimate from all `parts` of one quantity of the property called `name`.
fn combine(name: &str, mut parts: Vec<&Part>, settings: &Settings) -> Result<Estimate, Error> {
    parts.sort_by_key(|part| part.record.part.index);
    for [one, next] in parts.array_windows() {
        if one.record.part == next.record.part {
            let both = format!("{} and {}", one.place, next.place);
            let message = format!("the shard {} comes twice, in {both}", one.record.part);
            return Err(Error::input(message, "its runs would count twice; leave one out"));
        }
    }
    for part in &parts {
        let first = parts.iter().find(|other| other.age() == part.age()).unwrap_or(part);
        if !part.record.setup.has_method_of(&first.record.setup) {
            return Err(Error::input(
                format!("{} and {} were made with different set-ups", first.place, part.place),
                "make one with --save-setup, and give it to all shards with --setup",
            ));
        }
    }
    let newest = parts.iter().min_by_key(|part| part.age()).unwrap_or(&parts[0]);
    let ShardRecord { identity, property, setup, .. } = &newest.record;
    let monitor = Monitor::default();
    let request =
        Request::new(name.into(), property.clone(), identity.model.clone(), settings, &monitor)?;

    let (mut sampled, mut setup) = (Sampled::from(Samples::new(setup)), setup.clone());
    for part in &parts {
        let ShardRecord { setup: theirs, samples, .. } = &part.record;
        // A job that an earlier version began may have been finished by another method.
        if !setup.continues(theirs) {
            sampled.samples.merge(&samples.clone().into_earlier(theirs));
        } else {
            sampled.samples.merge(samples);
            if part.record.part != newest.record.part {
                setup.cross_check.add_counts(&theirs.cross_check);
            }
        }
        if sampled.samples.runs() > 0 {
            sampled.history.push(Verdict::of(&sampled.samples, &setup, settings).snapshot);
        }
    }
    let gaps = gaps(&parts);
    Ok(match setup.engine {
        EngineSetup::Exact(_) => conclude(&request, &setup, sampled, Stop::Exact),
        _ if gaps.is_empty() => conclude(&request, &setup, sampled, Stop::Runs),
        _ => {
            let found = conclude(&request, &setup, sampled, Stop::Incomplete);
            let warnings = Vec::from_iter(gaps.into_iter().chain(found.doubts()));
            found.with_warnings(warnings)
        }
    })
}

/// Warnings of the shards that are missing from the sorted `parts`, or were cut short.
fn gaps(parts: &[&Part]) -> Vec<Warning> {
    let count = u64::from(parts[0].record.part.count);
    let present = parts.iter().map(|part| part.record.part.index.into());
    let edges: Vec<u64> = [0].into_iter().chain(present).chain([count + 1]).collect();
    let between = |&[before, after]: &[u64; 2]| match after - before {
        1 => None,
        2 => Some((before + 1).to_string()),
        _ => Some(format!("{}-{}", before + 1, after - 1)),
    };
    let missing: Vec<String> = edges.array_windows().filter_map(between).collect();
    let missing = (!missing.is_empty())
        .then(|| format!("of the {count} shards, these are missing: {}", missing.join(",")));
    let short = parts.iter().filter_map(|Part { record, .. }| {
        let (shard, made, quota) = (record.part, record.samples.runs(), record.quota()?);
        (made < quota)
            .then(|| format!("the shard {shard} has made only {made} of its {quota} runs"))
    });
    missing.into_iter().chain(short).map(|text| WarningKind::Incomplete.says(text)).collect()
}
