//! From format 2 to format 3, with which the default method was replaced.
//!
//! The former default could be wrong by orders of magnitude, so its set-ups are marked as superseded.
//! Its engine `forcing` is gone: only what is needed to read its samples is kept.

use seldom_estimators::{Measure, Range};
use serde_json::{Result, Value, json};
use sha2::{Digest, Sha256};

use super::{get, properties, set};
use crate::settings::MethodOptions;
use crate::{Engine, Importance, WarningKind};

pub(super) fn setups(stored: &mut Value) -> Result<()> {
    for (_, entry) in properties(stored) {
        set(entry, "setup", setup(&entry["setup"], &get(entry, "asked")?, &Value::Null)?);
    }
    Ok(())
}

pub(super) fn checkpoint(stored: &mut Value) -> Result<()> {
    let asked = get(&stored["identity"], "settings")?;
    for (property, entry) in properties(stored) {
        let (made_by, mut sampled) = (&entry["made_by"], entry["sampled"].clone());
        // This is all that format 1 has kept of a set-up.
        let old = match get::<Option<Vec<String>>>(made_by, "arguments")? {
            Some(arguments) => &unrecorded(property, &options(&arguments)),
            None => &made_by["setup"],
        };
        let (setup, samples) = work(property, old, &sampled["samples"], &asked)?;
        set(&mut sampled, "samples", samples);
        *entry = json!({"setup": setup, "sampled": sampled});
    }
    Ok(())
}

pub(super) fn shard(stored: &mut Value) -> Result<()> {
    let (property, asked) =
        (get::<String>(stored, "property")?, get(&stored["identity"], "settings")?);
    let (setup, samples) = work(&property, &stored["setup"], &stored["samples"], &asked)?;
    set(stored, "setup", setup);
    set(stored, "samples", samples);
    Ok(())
}

/// A set-up in format 2 for runs of format 1, of which only the `options` are known.
pub(super) fn unrecorded(property: &str, options: &Value) -> Value {
    let range = if property.starts_with('R') { Range::Frequency } else { Range::Probability };
    json!({
        "engine": "unrecorded", "measure": Measure::mean(0, range), "options": options,
        "pilot_events": 0, "plain_cost": 1.0, "cross_check": {},
        "curve": [], "warnings": [], "notes": [],
    })
}

/// The method options that these command-line `arguments` give.
fn options(arguments: &[String]) -> Value {
    let (mut options, mut words) = (json!({}), arguments.iter());
    while let Some(word) = words.next() {
        let name = word.trim_start_matches('-').replace('-', "_");
        let mut text = || words.next().map_or("", String::as_str);
        match &*name {
            "no_resampling" => set(&mut options, "resample", false),
            "split_during_warm_up" => set(&mut options, &name, true),
            "prolong" | "effort" | "split" | "batches" | "step" => {
                set(&mut options, &name, text().parse::<u32>().ok());
            }
            "exponentiate" | "run_length" => set(&mut options, &name, text().parse::<f64>().ok()),
            _ => set(&mut options, &name, text()),
        }
    }
    options
}

/// An `old` set-up with its `samples`.
fn work(
    property: &str,
    old: &Value,
    samples: &Value,
    asked: &MethodOptions,
) -> Result<(Value, Value)> {
    let Value::Object(runs) = &samples["runs"] else {
        return Ok((setup(old, asked, &Value::Null)?, samples.clone()));
    };
    let (tally, of_format_1) = (&samples["runs"]["tally"], runs.get("earlier"));
    let mut earlier = Vec::new();
    if let Some(tally) = of_format_1.filter(|tally| tally["runs"] != 0) {
        let setup = setup(&unrecorded(property, &json!({})), asked, tally)?;
        earlier.push(json!({"setup": setup, "tally": tally}));
    }
    Ok((setup(old, asked, &tally["flows"])?, json!({"runs": {"tally": tally, "earlier": earlier}})))
}

/// An `old` set-up that was made for the options `asked`, whose runs have counted these `flows`.
fn setup(old: &Value, asked: &MethodOptions, flows: &Value) -> Result<Value> {
    let (mut setup, mut checks) = (old.clone(), old["cross_check"].clone());
    if let Some(shortcuts) = old["cross_check"].get("shortcuts") {
        set(&mut checks, "rare_transitions", shortcuts);
    }
    let forcing = old["engine"].get("forcing");
    if let Some(design) = forcing {
        let digest = Sha256::digest(json!([design, old["program"]]).to_string());
        set(&mut setup, "engine", json!({"retired": format!("{digest:x}")}));
        set(&mut setup, "program", Value::Null);
        if !design["explanation"].is_null() {
            set(&mut setup, "explanation", [&design["first_cause"], &design["explanation"]]);
        }
        set(&mut checks, "watched", watched(design, flows)?);
    }
    set(&mut setup, "cross_check", checks);
    let warnings = get::<Vec<String>>(old, "warnings")?.into_iter();
    set(&mut setup, "warnings", Vec::from_iter(warnings.map(|text| kind_of(&text).says(text))));
    // Options that the default never chose have come from a --setup.
    let chosen: MethodOptions = get(old, "options")?;
    let may_be_default =
        matches!(chosen.engine, Engine::Auto | Engine::MonteCarlo | Engine::Restart)
            && matches!(
                chosen.importance,
                Importance::Auto | Importance::Solved | Importance::Learned
            );
    set(&mut setup, "is_superseded", forcing.is_some() || asked.are_open() && may_be_default);
    Ok(setup)
}

/// The kind of the warning with this `text`, of those that a set-up could have.
fn kind_of(text: &str) -> WarningKind {
    let has = |words| text.contains(words);
    if has("has a trap") || has("has not come back") {
        WarningKind::Trap
    } else if has("the long run may not have been reached") {
        WarningKind::WarmUp
    } else if has("renewal points") {
        WarningKind::NotRenewal
    } else if has("too many outcomes") || has("not forced") {
        WarningKind::RareStep
    } else {
        WarningKind::Incomplete
    }
}

/// The transitions that a `design` has watched, with what the `flows` say of them.
fn watched(design: &Value, flows: &Value) -> Result<Vec<Value>> {
    let transitions = get::<Option<Vec<Value>>>(design, "watched")?.unwrap_or_default();
    let counted = |(transition, flow): (&Value, &Value)| {
        let most = get::<f64>(transition, "worth")? * get::<f64>(flow, "weight")?;
        Ok(json!({"name": transition["name"], "tries": flow["tries"], "most": most.min(f64::MAX)}))
    };
    transitions.iter().zip(flows.as_array().into_iter().flatten()).map(counted).collect()
}
