//! Writing files whole or not at all, and keeping other processes from them.

use std::collections::BTreeSet;
use std::fs::{self, File, TryLockError};
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use same_file::Handle;

use crate::Error;

/// A draft has this name, followed by so many letters and digits.
const DRAFT: (&str, usize) = (".seldom-", 6);

/// Replaces the file at `path` with `contents` in one step.
///
/// A full disk, a crash or a power cut leaves the earlier file as it was.
pub fn write_file(path: impl AsRef<Path>, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    let path = path.as_ref();
    let written = replace(path, |file| file.write_all(contents.as_ref()));
    written.map(drop).map_err(|source| Error::Write { path: path.into(), source })
}

/// Replaces the file at `path` with what `write` writes, and gives the new one, open and locked.
pub(crate) fn replace(
    path: &Path,
    write: impl FnOnce(&mut File) -> io::Result<()>,
) -> io::Result<File> {
    let earlier = fs::metadata(path).ok();
    // Renaming onto a pipe or a device would remove it.
    if earlier.as_ref().is_some_and(|metadata| !metadata.is_file()) {
        let mut file = File::create(path)?;
        return write(&mut file).map(|()| file);
    }
    let target = resolved(path);
    let folder = target.parent().unwrap_or(Path::new("."));
    remove_drafts(folder);
    let (mut file, draft) = loop {
        // Made as any new file is, since a temporary file would be readable by its owner alone.
        let (file, draft) = tempfile::Builder::new()
            .prefix(DRAFT.0)
            .rand_bytes(DRAFT.1)
            .make_in(folder, |draft| File::create_new(draft))?
            .into_parts();
        // Until it is locked, another process may take it for a killed one's.
        if lock(&file) && is_at(&file, &draft) {
            break (file, draft);
        }
    };
    if let Some(earlier) = earlier {
        file.set_permissions(earlier.permissions())?;
    }
    write(&mut file)?;
    file.sync_all()?;
    draft.persist(target).map(|()| file).map_err(|failure| failure.error)
}

/// Removes the drafts that killed processes have left in `folder`, once in the life of this one.
fn remove_drafts(folder: &Path) {
    static CLEARED: Mutex<BTreeSet<PathBuf>> = Mutex::new(BTreeSet::new());
    if !CLEARED.lock().unwrap_or_else(PoisonError::into_inner).insert(folder.into()) {
        return;
    }
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = entry.file_name();
        let ending = name.to_str().and_then(|name| name.strip_prefix(DRAFT.0));
        if ending.is_some_and(|it| it.len() == DRAFT.1 && it.chars().all(char::is_alphanumeric))
            && entry.file_type().is_ok_and(|kind| kind.is_file())
            && let Ok(draft) = File::options().write(true).open(entry.path())
            && draft.try_lock().is_ok()
        {
            // One that cannot be removed does no harm.
            let _ = fs::remove_file(entry.path());
        }
    }
}

/// Locks `file` unless another has. On a file system without locks, nobody has.
pub(crate) fn lock(file: &File) -> bool {
    !matches!(file.try_lock(), Err(TryLockError::WouldBlock))
}

/// Whether `path` still names the open `file`.
pub(crate) fn is_at(file: &File, path: &Path) -> bool {
    let open = file.try_clone().and_then(Handle::from_file);
    open.is_ok_and(|open| Handle::from_path(path).is_ok_and(|named| named == open))
}

/// The one spelling of `path`, whether or not the file exists yet.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let absolute = std::path::absolute(path).unwrap_or_else(|_| path.into());
    let in_folder = || Some(absolute.parent()?.canonicalize().ok()?.join(absolute.file_name()?));
    absolute.canonicalize().ok().or_else(in_folder).unwrap_or(absolute.clone())
}
