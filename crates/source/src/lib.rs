//! Input text and the diagnostics that point into it.

mod decode;
mod diagnostic;
mod file;
mod hints;
mod printable;
mod text;

pub use decode::Decoder;
pub use diagnostic::{Diagnostic, Severity};
pub use file::{open, unreadable};
pub use hints::{closest, misspelt_keyword, name_decimal_comma};
pub use printable::{printable, printable_json};
pub use text::{Origin, Source};
