//! `--save-setup` and `--setup`: the set-up of each property, in one file.

use std::collections::BTreeMap;
use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{OTHER_MODEL, Place, Record, VERSION};
use crate::request::Request;
use crate::settings::MethodOptions;
use crate::setup::Setup;
use crate::{Error, IntervalKind, Settings};

const FORMAT: &str = "seldom-setup";

#[derive(Serialize, Deserialize)]
struct Contents {
    format: String,
    version: u64,
    model: String,
    /// By the text of the property.
    properties: BTreeMap<String, Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    /// The options that it was made with.
    asked: MethodOptions,
    curve: Option<u32>,
    explain: bool,
    setup: Setup,
}

fn place(path: &Path) -> Place<'_> {
    Place { kind: "set-up", path }
}

/// The set-up that `request` names, if it names one, and the options that it was made with. It has
/// cost this request no pilot runs.
pub(crate) fn read(
    request: &Request,
    admits: impl Fn(&Setup) -> bool,
) -> Result<Option<(Setup, MethodOptions)>, Error> {
    let Some(place) = request.settings.setup.as_deref().map(place) else { return Ok(None) };
    let refusal = |what| Error::input(format!("{place} {what}"), "make one with --save-setup");
    let stored = place.open(FORMAT)?.ok_or_else(|| refusal("is missing or empty".into()))?;
    let mut contents: Contents = place.read(Record::Setups, stored)?;
    if contents.model != request.model {
        return Err(refusal(format!("was made {OTHER_MODEL}")));
    }
    let Some(Entry { asked, curve, explain, setup }) =
        contents.properties.remove(&request.property)
    else {
        return Err(refusal(format!("has nothing for {}", request.property)));
    };
    if (curve, explain) != (request.settings.curve, request.settings.explain) {
        let curve = curve.map_or("no --curve".into(), |times| format!("--curve {times}"));
        let explain = if explain { "--explain" } else { "no --explain" };
        return Err(refusal(format!("was made with {curve} and {explain}")));
    }
    place.check(&setup, admits)?;
    let known = [&asked, &setup.options].map(|it| it.given(IntervalKind::Auto)).concat();
    let given = request.settings.method().given(IntervalKind::Auto);
    if let Some((option, value)) = given.iter().find(|option| !known.contains(option)) {
        let message = format!("{place} was not made with {}", format!("{option} {value}").trim());
        return Err(Error::input(message, "the set-up fixes the method, so leave that option out"));
    }
    Ok(Some((Setup { pilot_events: 0, check_events: 0, ..setup }, asked)))
}

/// Finds out before any pilot run whether [`write`] would replace a file of another kind.
pub(crate) fn check_target(request: &Request) -> Result<(), Error> {
    request.settings.save_setup.as_deref().map_or(Ok(()), |path| place(path).open(FORMAT).map(drop))
}

/// Saves `setup` where `request` says, beside those for other properties of the same model.
pub(crate) fn write(request: &Request, setup: &Setup) -> Result<(), Error> {
    let Some(place) = request.settings.save_setup.as_deref().map(place) else { return Ok(()) };
    let earlier = place
        .open(FORMAT)?
        .map(|stored| place.read::<Contents>(Record::Setups, stored))
        .transpose()?;
    let earlier = earlier.filter(|earlier| earlier.model == request.model);
    let mut properties = earlier.map(|earlier| earlier.properties).unwrap_or_default();
    let Settings { curve, explain, .. } = request.settings;
    let entry = Entry { asked: request.settings.method(), curve, explain, setup: setup.clone() };
    properties.insert(request.property.clone(), entry);
    let model = request.model.clone();
    place.write(&Contents { format: FORMAT.into(), version: VERSION, model, properties })
}
