//! What can go wrong.

use std::io;
use std::path::PathBuf;

use seldom_source::Diagnostic;

use crate::Stop;

/// Why there is no result. [`miette`] renders it with the source line and a hint.
#[derive(Debug, thiserror::Error, miette::Diagnostic)]
#[non_exhaustive]
pub enum Error {
    /// A model, property, setting or stored file that is wrong, missing or unreadable.
    #[error(transparent)]
    #[diagnostic(transparent)]
    Input(#[from] Diagnostic),
    /// A file that cannot be written.
    #[error("cannot write {}", path.display())]
    Write {
        /// The file.
        path: PathBuf,
        /// What the system said.
        source: io::Error,
    },
    /// The time limit or the [`Monitor`](crate::Monitor) has ended a numerical solution.
    #[error("the solver was stopped by {}", if *.0 == Stop::TimeLimit { "--time-limit" } else { "Ctrl-C" })]
    Stopped(Stop),
    /// A [`Stepper`](crate::method::Stepper) may make no more events. A method passes this on, and
    /// the estimate then ends with the runs that are complete.
    #[error("a limit has ended the simulation")]
    Limit(Stop),
}

impl Error {
    /// Bad input that has no place in a file, with advice on how to fix it.
    pub(crate) fn input(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Diagnostic::error(message).with_hint(hint).into()
    }
}
