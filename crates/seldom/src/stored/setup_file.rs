//! `--save-setup` and `--setup`: the set-up of each property, in one file.

use serde::{Deserialize, Serialize};

use super::OTHER_MODEL;
use crate::file::resolved;
use crate::request::Request;
use crate::settings::MethodOptions;
use crate::setup::Setup;
use crate::store::{Kind, Record, Shared};
use crate::{Error, IntervalKind, Settings};

const KIND: Kind = Kind { name: "set-up", format: "seldom-setup", is_written: true };

#[derive(Serialize, Deserialize)]
struct Head {
    model: String,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    /// The options that it was made with.
    asked: MethodOptions,
    curve: Option<u32>,
    explain: bool,
    setup: Setup,
}

/// The set-up that `request` names, if it names one, and the options that it was made with. It has
/// cost this request no pilot runs.
pub(crate) fn read(
    request: &Request,
    admits: impl Fn(&Setup) -> bool,
) -> Result<Option<(Setup, MethodOptions)>, Error> {
    let Settings { setup: Some(path), save_setup, .. } = &request.settings else { return Ok(None) };
    let is_written = save_setup.as_ref().is_some_and(|it| resolved(it) == resolved(path));
    let store = request.stores.open(Kind { is_written, ..KIND }, path, Record::Setups)?;
    let file = store.lock();
    let place = file.place();
    let refusal = |what| Error::input(format!("{place} {what}"), "make one with --save-setup");
    let head: Head = file.head()?.ok_or_else(|| refusal("is missing or empty".into()))?;
    if head.model != request.model {
        return Err(refusal(format!("was made {OTHER_MODEL}")));
    }
    let Some(Entry { asked, curve, explain, setup }) = file.get(&request.property)? else {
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

/// The file of `--save-setup`, which is opened before any pilot run to find out whether it may be written.
pub(crate) struct Target(Shared);

impl Target {
    pub fn open(request: &Request) -> Result<Option<Self>, Error> {
        let open =
            |path: &std::path::PathBuf| request.stores.open(KIND, path, Record::Setups).map(Self);
        request.settings.save_setup.as_ref().map(open).transpose()
    }

    /// Saves `setup`, beside those for other properties of the same model.
    pub fn write(&self, request: &Request, setup: &Setup) -> Result<(), Error> {
        let mut file = self.0.lock();
        if file.head()?.is_some_and(|earlier: Head| earlier.model != request.model) {
            file.clear();
        }
        let Settings { curve, explain, .. } = request.settings;
        let entry =
            Entry { asked: request.settings.method(), curve, explain, setup: setup.clone() };
        file.save(&Head { model: request.model.clone() }, Some((&request.property, &entry)))
    }
}
