//! What can go wrong.

use std::fmt::Display;
use std::path::Path;

use seldom_harness::FileError;

/// A failure, with the file, experiment or cell that it concerns.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{subject}: {cause}")]
pub struct Error {
    subject: String,
    cause: String,
}

/// A value or an [`Error`].
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn new(subject: impl Display, cause: impl Display) -> Self {
        Self { subject: subject.to_string(), cause: cause.to_string() }
    }
}

impl From<FileError> for Error {
    fn from(FileError { path, source }: FileError) -> Self {
        Self::new(path.display(), source)
    }
}

/// Names the subject of another library's error.
pub trait About<T>: Sized {
    fn about(self, subject: impl Display) -> Result<T>;

    fn about_file(self, path: &Path) -> Result<T> {
        self.about(path.display())
    }
}

impl<T, E: Display> About<T> for std::result::Result<T, E> {
    fn about(self, subject: impl Display) -> Result<T> {
        self.map_err(|cause| Error::new(subject, cause))
    }
}
