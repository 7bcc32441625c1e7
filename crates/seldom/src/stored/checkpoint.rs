//! `--checkpoint`: the work so far on each property, in one file.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::{Identity, Place, Record, VERSION};
use crate::request::Request;
use crate::samples::{Sampled, Samples};
use crate::setup::Setup;
use crate::{Error, Shard};

const FORMAT: &str = "seldom-checkpoint";
/// The pause between two saves is a tenth of the time worked so far, within these bounds. So a crash
/// loses little, and saving costs little.
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// The settings that say only when to stop and what to print, and so may change between attempts.
/// The last may not for a shard, as it fixes which runs are the shard's.
const FREE: [&str; 5] = ["confidence", "rel_error", "max_events", "interval", "runs"];

#[derive(Serialize, Deserialize)]
struct Contents {
    format: String,
    version: u64,
    identity: Identity,
    shard: Option<Shard>,
    /// By the text of the property.
    properties: BTreeMap<String, Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry {
    setup: Setup,
    sampled: Sampled,
}

/// The checkpoint file of one request.
pub(crate) struct Checkpoint {
    path: PathBuf,
    contents: Contents,
    property: String,
    opened: Instant,
    saved: Instant,
}

fn place(path: &Path) -> Place<'_> {
    Place { kind: "checkpoint", path }
}

impl Checkpoint {
    /// Reads or starts the file that `request` names, if it names one.
    pub fn open(request: &Request) -> Result<Option<Self>, Error> {
        let Some(path) = request.settings.checkpoint.clone() else { return Ok(None) };
        let mut contents = Contents {
            format: FORMAT.into(),
            version: VERSION,
            identity: Identity::of(request),
            shard: request.settings.shard,
            properties: BTreeMap::new(),
        };
        if let Some(stored) = place(&path).open(FORMAT)? {
            let earlier: Contents =
                place(&path).read(Record::Checkpoint(&request.model), stored)?;
            contents.must_continue(&earlier, place(&path))?;
            contents.properties = earlier.properties;
        }
        let (property, now) = (request.property.clone(), Instant::now());
        let mut checkpoint = Self { path, contents, property, opened: now, saved: now };
        // A new file that cannot be written is found out before any time is spent.
        if !checkpoint.contents.properties.contains_key(&checkpoint.property) {
            checkpoint.save()?;
        }
        Ok(Some(checkpoint))
    }

    /// The set-up that it holds, which must be the `given` one if there is any, unless it is of no more use.
    pub fn setup(
        &self,
        admits: impl Fn(&Setup) -> bool,
        given: Option<&Setup>,
    ) -> Result<Option<Setup>, Error> {
        let Some(Entry { setup, .. }) = self.contents.properties.get(&self.property) else {
            return Ok(None);
        };
        place(&self.path).check(setup, admits)?;
        if setup.is_usable() && given.is_some_and(|given| !given.has_method_of(setup)) {
            let message = format!("{} was made with another set-up", place(&self.path));
            return Err(Error::input(message, "leave out --setup to go on with the checkpoint's"));
        }
        Ok(Some(setup.clone()))
    }

    /// Where the work stood, which goes on by `setup`.
    pub fn resume(&mut self, setup: &Setup) -> Result<Sampled, Error> {
        let sampled = match self.contents.properties.remove(&self.property) {
            None => Samples::new(setup).into(),
            Some(entry) if setup.continues(&entry.setup) => entry.sampled,
            Some(Entry { setup: theirs, sampled }) => {
                Sampled { samples: sampled.samples.into_earlier(&theirs), ..sampled }
            }
        };
        if !sampled.samples.are_of(setup) {
            return Err(place(&self.path).damaged("its samples do not fit its method"));
        }
        let entry = Entry { setup: setup.clone(), sampled: sampled.clone() };
        self.contents.properties.insert(self.property.clone(), entry);
        Ok(sampled)
    }

    /// Takes note of what has been `sampled`, and saves it if it is time to.
    pub fn advance(&mut self, sampled: &Sampled) -> Result<(), Error> {
        if let Some(entry) = self.contents.properties.get_mut(&self.property) {
            entry.sampled.clone_from(sampled);
        }
        let pause = (self.opened.elapsed() / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        if self.saved.elapsed() >= pause { self.save() } else { Ok(()) }
    }

    /// Saves what was noted last.
    pub fn save(&mut self) -> Result<(), Error> {
        place(&self.path).write(&self.contents)?;
        self.saved = Instant::now();
        Ok(())
    }
}

impl Contents {
    /// Checks that `earlier` ones are of the same work as these.
    fn must_continue(&self, earlier: &Self, place: Place) -> Result<(), Error> {
        let other_shard = (earlier.shard != self.shard).then(|| match earlier.shard {
            Some(shard) => format!("for the shard {shard}"),
            None => "without --shard".into(),
        });
        let free = &FREE[..FREE.len() - usize::from(self.shard.is_some())];
        match earlier.identity.difference(&self.identity, free).or(other_shard) {
            None => Ok(()),
            Some(difference) => Err(Error::input(
                format!("{place} was made {difference}"),
                "repeat the command that made it, or name another file to start afresh",
            )),
        }
    }
}
