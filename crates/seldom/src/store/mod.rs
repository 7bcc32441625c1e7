//! A file with a head, and an entry for each property.
//!
//! It is one JSON object with each entry on a line of its own, so that a point of a sweep costs the
//! same however many there are. A small file is replaced in one step. In a large one a new entry is
//! written over the closing brackets, and stands in for any earlier one of its property.
//!
//! Whether a file can be read depends on the version of its format alone. Only `migrate` knows the
//! earlier formats.

mod migrate;
mod place;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};
use std::time::{Duration, Instant};

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub(crate) use self::migrate::Record;
pub(crate) use self::place::{Place, VERSION};
use crate::Error;
use crate::file::{is_at, lock, replace, resolved};

/// How the first line ends, and the last line.
const OPENING: &str = ",\"properties\":{\n";
const CLOSING: &str = "}}\n";
/// The bytes up to which a file is replaced at each save, which takes a millisecond or so.
const SMALL: u64 = 128 << 10;
/// The longest that added entries may stay in the memory of the system, which a power cut loses.
const SYNC_PAUSE: Duration = Duration::from_secs(1);

/// The stores that a request has used. Those of a sweep stay open from point to point, and those
/// that are written stay locked.
#[derive(Clone, Debug, Default)]
pub(crate) struct OpenStores(Arc<Mutex<Vec<Shared>>>);

#[derive(Clone, Debug)]
pub(crate) struct Shared(Arc<Mutex<Store>>);

/// What a file is opened as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Kind {
    /// What messages call it.
    pub name: &'static str,
    /// What its member `format` says.
    pub format: &'static str,
    pub is_written: bool,
}

#[derive(Debug)]
pub(crate) struct Store {
    kind: Kind,
    path: PathBuf,
    /// The file as it was read or written last, with its length; none if it is no regular file.
    file: Option<(File, u64)>,
    /// All members but the entries; none if the file is missing or empty.
    head: Option<Value>,
    entries: BTreeMap<String, Entry>,
    /// Where the last whole entry ends, if the file has one on each line.
    end: Option<u64>,
    /// The bytes before that which later entries have outdated.
    outdated: u64,
    /// Whether the file was made when it was opened.
    is_new: bool,
    synced: Instant,
}

#[derive(Debug)]
enum Entry {
    InFile(Range<u64>),
    Text(String),
}

impl Entry {
    fn bytes_in_file(self) -> u64 {
        if let Self::InFile(place) = self { place.end - place.start } else { 0 }
    }
}

fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl OpenStores {
    /// The store at `path`, as the file is now. Threads share it, and other processes are refused.
    pub(crate) fn open(&self, kind: Kind, path: &Path, record: Record) -> Result<Shared, Error> {
        type Known = (Kind, PathBuf, Weak<Mutex<Store>>);
        static ALL: Mutex<Vec<Known>> = Mutex::new(Vec::new());
        let (mut all, place) = (locked(&ALL), resolved(path));
        all.retain(|(.., store)| store.strong_count() > 0);
        let known = all.iter().find(|it| (it.0, &it.1) == (kind, &place));
        let store = match known.and_then(|(.., store)| store.upgrade()) {
            Some(store) => {
                locked(&store).refresh(record)?;
                store
            }
            None => {
                let store = Arc::new(Mutex::new(Store::open(kind, path, record)?));
                all.push((kind, place, Arc::downgrade(&store)));
                store
            }
        };
        let mut kept = locked(&self.0);
        if !kept.iter().any(|it| Arc::ptr_eq(&it.0, &store)) {
            kept.push(Shared(store.clone()));
        }
        Ok(Shared(store))
    }
}

impl Shared {
    pub fn lock(&self) -> MutexGuard<'_, Store> {
        locked(&self.0)
    }
}

impl Store {
    fn open(kind: Kind, path: &Path, record: Record) -> Result<Self, Error> {
        let mut store = Self {
            kind,
            path: path.into(),
            file: None,
            head: None,
            entries: BTreeMap::new(),
            end: None,
            outdated: 0,
            is_new: !path.exists(),
            synced: Instant::now(),
        };
        store.file = store.open_file()?;
        if store.read_lines().is_none() {
            store.entries.clear();
            store.read_whole(record)?;
        }
        Ok(store)
    }

    /// Reads the file again if something else has changed it.
    fn refresh(&mut self, record: Record) -> Result<(), Error> {
        let is_changed = |(file, length): &(File, u64)| {
            !is_at(file, &self.path) || file.metadata().is_ok_and(|it| it.len() != *length)
        };
        if self.file.take_if(|it| is_changed(it)).is_some() {
            *self = Self::open(self.kind, &self.path, record)?;
        }
        Ok(())
    }

    fn open_file(&self) -> Result<Option<(File, u64)>, Error> {
        let Self { kind: Kind { is_written, .. }, path, .. } = self;
        while path.metadata().map_or(*is_written, |it| it.is_file()) {
            let mut options = File::options();
            let file = match options.read(true).write(*is_written).create(*is_written).open(path) {
                // One that cannot be written may still be read and replaced.
                Err(_) if path.exists() => return Ok(None),
                opened => opened.map_err(|source| self.unwritable(source))?,
            };
            if *is_written && !lock(&file) {
                let message = format!("{} is in use by another command", self.place());
                return Err(Error::input(message, "wait for that to end, or name another file"));
            }
            // Its last holder may have replaced it before letting go.
            if is_at(&file, path) {
                let length = file.metadata().map_err(|source| self.unwritable(source))?.len();
                return Ok(Some((file, length)));
            }
        }
        Ok(None)
    }

    /// Finds the entries, if the file is as this version writes it.
    fn read_lines(&mut self) -> Option<()> {
        let (file, length) = self.file.as_ref()?;
        let (mut lines, mut line) = (BufReader::new(file), String::new());
        let mut end = lines.by_ref().take(SMALL).read_line(&mut line).ok()? as u64;
        let head: Value =
            serde_json::from_str(&format!("{}}}", line.strip_suffix(OPENING)?)).ok()?;
        (head["format"] == self.kind.format && head["version"] == VERSION).then_some(())?;
        loop {
            line.clear();
            let read = lines.read_line(&mut line).unwrap_or(0) as u64;
            let mut keys =
                serde_json::Deserializer::from_str(line.get(1..).unwrap_or("")).into_iter();
            match keys.next().filter(|_| line.ends_with("}\n")) {
                Some(Ok(key)) => {
                    let start = end + keys.byte_offset() as u64 + ",:".len() as u64;
                    let earlier = self.entries.insert(key, Entry::InFile(start..end + read - 1));
                    self.outdated += earlier.map_or(0, Entry::bytes_in_file);
                }
                // A crash may have cut short the last entry of a large file.
                _ if end + read >= *length && (line == CLOSING || end > SMALL) => break,
                _ => return None,
            }
            end += read;
        }
        (self.head, self.end) = (Some(head), Some(end));
        Some(())
    }

    /// Reads a file of any layout and any known version.
    fn read_whole(&mut self, record: Record) -> Result<(), Error> {
        let Some(stored) = self.place().open(self.kind.format)? else { return Ok(()) };
        let mut head: serde_json::Map<_, _> = self.place().read(record, stored)?;
        let entries: BTreeMap<String, Value> =
            self.place().parse(head.shift_remove("properties").unwrap_or_default())?;
        self.entries
            .extend(entries.into_iter().map(|(key, it)| (key, Entry::Text(it.to_string()))));
        self.head = Some(head.into());
        Ok(())
    }

    pub fn place(&self) -> Place<'_> {
        Place { kind: self.kind.name, path: &self.path }
    }

    fn unwritable(&self, source: io::Error) -> Error {
        Error::Write { path: self.path.clone(), source }
    }

    /// Its head, unless the file is missing or empty.
    pub fn head<T: DeserializeOwned>(&self) -> Result<Option<T>, Error> {
        self.head.clone().map(|head| self.place().parse(head)).transpose()
    }

    /// The entry of the property `key`, if it has one.
    pub fn get<T: DeserializeOwned>(&self, key: &str) -> Result<Option<T>, Error> {
        let read = |entry| {
            let mut text = Vec::new();
            self.copy(entry, &mut text).map_err(|cause| self.place().damaged(cause))?;
            serde_json::from_slice(&text).map_err(|cause| self.place().damaged(cause))
        };
        self.entries.get(key).map(read).transpose()
    }

    fn copy(&self, entry: &Entry, to: &mut impl Write) -> io::Result<u64> {
        match (entry, &self.file) {
            (Entry::Text(text), _) => io::copy(&mut text.as_bytes(), to),
            (Entry::InFile(place), Some((file, _))) => {
                let mut file = file;
                file.seek(SeekFrom::Start(place.start))?;
                io::copy(&mut file.take(place.end - place.start), to)
            }
            (Entry::InFile(_), None) => Err(io::ErrorKind::NotFound.into()),
        }
    }

    /// Forgets all entries, from the next save on.
    pub fn clear(&mut self) {
        (self.entries, self.end) = (BTreeMap::new(), None);
    }

    /// Saves it with these members in its `head`, and with the `entry` of a property.
    pub fn save(
        &mut self,
        head: &impl Serialize,
        entry: Option<(&str, &impl Serialize)>,
    ) -> Result<(), Error> {
        let mut whole = serde_json::json!({"format": self.kind.format, "version": VERSION});
        for (name, value) in serde_json::json!(head).as_object().into_iter().flatten() {
            whole[name] = value.clone();
        }
        let end = self.end.filter(|_| self.head.as_ref() == Some(&whole));
        let saved = match entry.map(|(key, entry)| (key, serde_json::to_string(entry))) {
            None if end.is_some() => Ok(()),
            None => self.rewrite(whole),
            Some((_, Err(cause))) => Err(cause.into()),
            Some((key, Ok(text))) => {
                match end.filter(|&end| end > SMALL && self.outdated < end / 2) {
                    Some(end) => self.append(end, key, &text),
                    None => {
                        self.entries.insert(key.into(), Entry::Text(text));
                        self.rewrite(whole)
                    }
                }
            }
        };
        saved.map_err(|source| self.unwritable(source))
    }

    fn append(&mut self, end: u64, key: &str, text: &str) -> io::Result<()> {
        let Some((file, length)) = &mut self.file else {
            return Err(io::ErrorKind::NotFound.into());
        };
        let label = format!(",{}:", Value::from(key));
        let mut write_last = |text: &str| {
            file.seek(SeekFrom::Start(end))?;
            file.write_all(text.as_bytes())?;
            *length = end + text.len() as u64;
            file.set_len(*length)
        };
        if let Err(error) = write_last(&format!("{label}{text}\n{CLOSING}")) {
            return write_last(CLOSING).and(Err(error));
        }
        let start = end + label.len() as u64;
        let earlier =
            self.entries.insert(key.into(), Entry::InFile(start..start + text.len() as u64));
        self.outdated += earlier.map_or(0, Entry::bytes_in_file);
        self.end = Some(*length - CLOSING.len() as u64);
        if self.synced.elapsed() >= SYNC_PAUSE {
            self.synced = Instant::now();
            file.sync_data()?;
        }
        Ok(())
    }

    fn rewrite(&mut self, head: Value) -> io::Result<()> {
        let first = head.to_string();
        let first = format!("{}{OPENING}", first.strip_suffix('}').unwrap_or(&first));
        let (mut places, mut end) = (Vec::new(), first.len() as u64);
        let file = replace(&self.path, |file| {
            let mut out = BufWriter::new(file);
            out.write_all(first.as_bytes())?;
            for (key, entry) in &self.entries {
                let label = format!(
                    "{}{}:",
                    if places.is_empty() { ' ' } else { ',' },
                    Value::from(&**key)
                );
                out.write_all(label.as_bytes())?;
                let start = end + label.len() as u64;
                end = places.push_mut(start..start + self.copy(entry, &mut out)?).end + 1;
                out.write_all(b"\n")?;
            }
            out.write_all(CLOSING.as_bytes())?;
            out.flush()
        })?;
        (self.head, self.outdated) = (Some(head), 0);
        if file.metadata()?.is_file() {
            self.entries
                .values_mut()
                .zip(places)
                .for_each(|(it, place)| *it = Entry::InFile(place));
            (self.file, self.end) = (Some((file, end + CLOSING.len() as u64)), Some(end));
        }
        Ok(())
    }
}

impl Drop for Store {
    fn drop(&mut self) {
        // What fails here was saved all the same, or is an empty file that only served as the lock.
        let _ = match &self.file {
            Some((file, 0)) if self.is_new && is_at(file, &self.path) => {
                std::fs::remove_file(&self.path)
            }
            Some((file, _)) if self.kind.is_written => file.sync_data(),
            _ => Ok(()),
        };
    }
}
