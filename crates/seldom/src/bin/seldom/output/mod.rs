//! What the commands print and draw.

pub mod estimate;
pub mod message;
pub mod number;
pub mod plot;
pub mod progress;
mod records;
pub mod tree;

use std::path::{Path, PathBuf};

pub use records::{Format, FormatArgs, Printer, Record, csv_row};
use seldom::Diagnostic;

/// `text` with no character that a terminal would obey or that XML forbids.
pub fn printable(text: &str) -> String {
    let shown = |c: char| match c {
        '\n' | '\r' | '\t' => ' ',
        '\u{fffe}' | '\u{ffff}' => char::REPLACEMENT_CHARACTER,
        c if c.is_control() => char::REPLACEMENT_CHARACTER,
        c => c,
    };
    text.chars().map(shown).collect()
}

/// Refuses an `output` file that is one of the `inputs`.
pub fn protect<'a>(
    inputs: impl IntoIterator<Item = &'a PathBuf>,
    output: &Path,
) -> Result<(), Diagnostic> {
    let Ok(target) = output.canonicalize() else { return Ok(()) };
    if inputs.into_iter().any(|input| input.canonicalize().is_ok_and(|input| input == target)) {
        let message = format!("{} is an input, and would be overwritten", output.display());
        return Err(Diagnostic::error(message).with_hint("choose another name for the output"));
    }
    Ok(())
}
