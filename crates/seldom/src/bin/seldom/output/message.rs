//! Errors and warnings on standard error.

use std::io::{self, Write};

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError,
    MietteSpanContents, Report, Severity, SourceCode, SourceSpan, SpanContents,
};
use seldom::{Diagnostic, Error};

use super::printable;
use crate::status::Status;

/// How many characters of the source line are shown before the place, and from it on.
const CONTEXT: usize = 60;

/// Prints `error`, and gives the exit status that it calls for.
pub fn error(error: &Error) -> Status {
    match error {
        Error::Input(cause) => diagnostic(cause),
        Error::Write { source, .. } => diagnostic(&Diagnostic::error(format!("{error}: {source}"))),
        _ => diagnostic(&Diagnostic::error(error.to_string())),
    }
    Status::BadInput
}

/// Prints one line.
pub fn note(text: &str) {
    say(&(printable(text) + "\n"));
}

/// Prints `diagnostic` with its file, line, column, source line and hint.
pub fn diagnostic(diagnostic: &Diagnostic) {
    let mut shown = MietteDiagnostic::new(printable(&diagnostic.to_string()))
        .with_severity(if diagnostic.is_error() { Severity::Error } else { Severity::Warning });
    shown.help = diagnostic.hint().map(printable);
    let report = match Excerpt::of(diagnostic) {
        Some(excerpt) => {
            let label = LabeledSpan::new_primary_with_span(None, excerpt.place);
            Report::new(shown.with_label(label)).with_source_code(excerpt)
        }
        None => Report::new(shown),
    };
    let mut theme = GraphicalTheme::default();
    (theme.characters.error, theme.characters.warning) = ("error:".into(), "warning:".into());
    let handler = GraphicalReportHandler::new_themed(theme).with_wrap_lines(false);
    let mut text = String::new();
    if handler.render_report(&mut text, report.as_ref()).is_err() {
        text = format!("{report}\n");
    }
    say(&text);
}

/// Standard error, for a log that is written a whole line at a time.
pub struct Lines;

impl Write for Lines {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        note(String::from_utf8_lossy(line).trim_end());
        Ok(line.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn say(text: &str) {
    // With standard error closed, there is nobody left to tell.
    let _ = io::stderr().write_all(text.as_bytes());
}

/// The part of a source line around a place. A JANI file may be one line of megabytes.
struct Excerpt {
    name: String,
    text: String,
    /// The place within `text`.
    place: SourceSpan,
    line: usize,
    column: usize,
}

impl Excerpt {
    fn of(diagnostic: &Diagnostic) -> Option<Self> {
        let origin = diagnostic.origin()?;
        let whole = origin.source.text();
        let (before, after) = whole.split_at(whole.floor_char_boundary(origin.span.start));
        let (before, after) = (before.rsplit('\n').next()?, after.split('\n').next()?);
        let from = before.char_indices().nth_back(CONTEXT).map_or(0, |(at, _)| at);
        let to = after.char_indices().nth(CONTEXT).map_or(after.len(), |(at, _)| at);
        let (marked, rest) =
            after[..to].split_at(after.floor_char_boundary(origin.span.len().min(to)));

        let dots = |cut: bool| if cut { "..." } else { "" };
        let head = format!("{}{}", dots(from > 0), printable(&before[from..]));
        let marked = printable(marked);
        let (line, column) = origin.line_and_column();
        Some(Self {
            name: printable(origin.source.name()),
            text: format!("{head}{marked}{}{}\n", printable(rest), dots(to < after.len())),
            place: (head.len(), marked.len()).into(),
            line,
            column,
        })
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        Ok(Box::new(MietteSpanContents::new_named(
            self.name.clone(),
            self.text.as_bytes(),
            (0, self.text.len()).into(),
            self.line - 1,
            self.column - 1,
            1,
        )))
    }
}
