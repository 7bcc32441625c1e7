//! `--checkpoint`: the work so far on each property, in one file.

use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::Identity;
use crate::request::Request;
use crate::samples::{Sampled, Samples};
use crate::setup::Setup;
use crate::store::{Kind, Place, Record, Shared};
use crate::{Error, Shard};

const KIND: Kind = Kind { name: "checkpoint", format: "seldom-checkpoint", is_written: true };
/// The pause between two saves is a tenth of the time worked so far, within these bounds. So a crash
/// loses little, and saving costs little.
const SHORTEST_PAUSE: Duration = Duration::from_millis(10);
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// The settings that say only when to stop and what to print, and so may change between attempts.
/// The last may not for a shard, as it fixes which runs are the shard's.
const FREE: [&str; 5] = ["confidence", "rel_error", "max_events", "interval", "runs"];

#[derive(Serialize, Deserialize)]
struct Head {
    identity: Identity,
    shard: Option<Shard>,
}

/// The work on one quantity.
#[derive(Serialize, Deserialize)]
struct Entry {
    setup: Setup,
    sampled: Sampled,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    looks: Option<Looks>,
    /// The processor time of all attempts, with their set-ups.
    #[serde(default)]
    cpu_seconds: f64,
}

/// Where each look at a quantity but the latest has ended. What a look has found decides the next, so
/// a resumed command must find the same.
#[derive(Serialize, Deserialize)]
struct Looks {
    /// The [`FREE`] settings under which they were made.
    asked: Vec<Value>,
    ends: Vec<Sampled>,
}

/// The checkpoint file of one request.
pub(crate) struct Checkpoint<'r> {
    request: &'r Request,
    store: Shared,
    head: Head,
    entry: Option<Entry>,
    /// Whether this look has ended before, so that the file has more than it will find.
    is_repeated: bool,
    /// The processor time that the entry had when it was read.
    cpu_before: f64,
    opened: Instant,
    saved: Instant,
}

impl<'r> Checkpoint<'r> {
    /// Reads or starts the file that `request` names, if it names one.
    pub fn open(request: &'r Request) -> Result<Option<Self>, Error> {
        let Some(path) = &request.settings.checkpoint else { return Ok(None) };
        let head = Head { identity: Identity::of(request), shard: request.settings.shard };
        let store = request.stores.open(KIND, path, Record::Checkpoint(&request.model))?;
        let mut file = store.lock();
        if let Some(earlier) = file.head()? {
            head.must_continue(&earlier, file.place())?;
        }
        let entry: Option<Entry> = file.get(&request.property)?;
        // A new file that cannot be written is found out before any time is spent.
        if entry.is_none() {
            file.save(&head, None::<(_, &Entry)>)?;
        }
        drop(file);
        let cpu_before = entry.as_ref().map_or(0.0, |it| it.cpu_seconds);
        // A later look would count the time of the first again.
        if request.look == 0 {
            request.limits.cpu.add(cpu_before);
        }
        let now = Instant::now();
        Ok(Some(Self {
            request,
            store,
            head,
            entry,
            is_repeated: false,
            cpu_before,
            opened: now,
            saved: now,
        }))
    }

    /// The set-up that it holds, which must be the `given` one if there is any, unless it is of no more use.
    pub fn setup(
        &self,
        admits: impl Fn(&Setup) -> bool,
        given: Option<&Setup>,
    ) -> Result<Option<Setup>, Error> {
        let Some(Entry { setup, .. }) = &self.entry else { return Ok(None) };
        let file = self.store.lock();
        file.place().check(setup, admits)?;
        if setup.is_usable() && given.is_some_and(|given| !given.has_method_of(setup)) {
            let message = format!("{} was made with another set-up", file.place());
            return Err(Error::input(message, "leave out --setup to go on with the checkpoint's"));
        }
        Ok(Some(setup.clone()))
    }

    /// Where this look stood, which goes on by `setup`.
    pub fn resume(&mut self, setup: &Setup) -> Result<Sampled, Error> {
        let (sampled, looks) = match self.entry.take() {
            Some(entry) if setup.continues(&entry.setup) => (entry.sampled, entry.looks),
            earlier => {
                let pooled = |Entry { setup, sampled, .. }| Sampled {
                    samples: sampled.samples.into_earlier(&setup),
                    ..sampled
                };
                (earlier.map_or_else(|| Samples::new(setup).into(), pooled), None)
            }
        };
        let settings = serde_json::json!(self.head.identity.settings);
        let asked = FREE.map(|name| settings[name].clone()).to_vec();
        let mut ends = looks.filter(|it| it.asked == asked).map(|it| it.ends).unwrap_or_default();
        // After a limit, the look before this one may have been cut short.
        if ends.len() + 1 == self.request.look && self.request.limits.reached().is_none() {
            ends.push(sampled.clone());
        }
        self.is_repeated = self.request.look < ends.len();
        let start = ends.get(self.request.look).unwrap_or(&sampled).clone();
        if !start.samples.are_of(setup) {
            return Err(self.store.lock().place().damaged("its samples do not fit its method"));
        }
        let looks = (!ends.is_empty()).then_some(Looks { asked, ends });
        self.entry =
            Some(Entry { setup: setup.clone(), sampled, looks, cpu_seconds: self.cpu_before });
        Ok(start)
    }

    /// The most samples that it holds.
    pub fn latest(&self) -> Option<&Samples> {
        self.entry.as_ref().map(|entry| &entry.sampled.samples)
    }

    /// Takes note of what has been `sampled` and of the `cpu_seconds` of this look, and saves if it is time to.
    pub fn advance(&mut self, sampled: &Sampled, cpu_seconds: f64) -> Result<(), Error> {
        if let Some(entry) = self.entry.as_mut().filter(|_| !self.is_repeated) {
            entry.sampled.clone_from(sampled);
            entry.cpu_seconds = self.cpu_before + cpu_seconds;
        }
        let pause = (self.opened.elapsed() / 10).clamp(SHORTEST_PAUSE, LONGEST_PAUSE);
        if self.saved.elapsed() >= pause { self.save() } else { Ok(()) }
    }

    /// Saves what was noted last.
    pub fn save(&mut self) -> Result<(), Error> {
        let entry = self.entry.as_ref();
        self.store.lock().save(&self.head, entry.map(|it| (&*self.request.property, it)))?;
        self.saved = Instant::now();
        Ok(())
    }
}

impl Head {
    /// Checks that an `earlier` one is of the same work as this.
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
