//! What the commands print and draw.

pub mod causes;
pub mod estimate;
pub mod message;
pub mod number;
pub mod plot;
pub mod progress;
mod records;
pub mod samples;
pub mod solution;
pub mod tree;

use std::path::{Path, PathBuf};

pub use records::{Format, FormatArgs, Printer, Record, Table, csv_row};
use same_file::Handle;
use seldom::Diagnostic;
pub use seldom_source::printable;

/// Refuses an `output` file that is one of the `others` that a command reads or writes.
pub fn protect<'a>(
    others: impl IntoIterator<Item = &'a PathBuf>,
    output: &Path,
) -> Result<(), Diagnostic> {
    let place = |path: &Path| {
        let path = std::path::absolute(path).ok()?;
        path.canonicalize()
            .ok()
            .or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
    };
    let Some(target) = place(output) else { return Ok(()) };
    let is_printed_to = target.is_file()
        && Handle::stdout().is_ok_and(|out| Handle::from_path(&target).is_ok_and(|it| it == out));
    if is_printed_to || others.into_iter().any(|other| place(other).as_ref() == Some(&target)) {
        let message =
            format!("{} is an input or another output, and would be overwritten", output.display());
        return Err(Diagnostic::error(message).with_hint("choose another name for the output"));
    }
    Ok(())
}

/// Refuses an `output` file whose folder does not exist.
pub fn check_folder(output: &Path) -> Result<(), Diagnostic> {
    match output.parent() {
        Some(folder) if !folder.as_os_str().is_empty() && !folder.is_dir() => {
            let message = format!("cannot write {}: its folder does not exist", output.display());
            Err(Diagnostic::error(message).with_hint("create the folder first"))
        }
        _ => Ok(()),
    }
}
