//! Messages about input, each with a place and a hint.

use std::fmt;

use miette::{LabeledSpan, SourceCode};

use crate::Origin;

/// Whether a [`Diagnostic`] stops the work.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    /// The input is certainly wrong.
    Error,
    /// The input cannot be shown right.
    Warning,
}

/// What is wrong with some input, where, and how to fix it.
///
/// It displays as its message; [`miette`] renders it with the source line.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{}", .0.message)]
pub struct Diagnostic(Box<Parts>);

#[derive(Clone, Debug)]
struct Parts {
    severity: Severity,
    message: String,
    origin: Option<Origin>,
    hint: Option<String>,
}

impl Diagnostic {
    /// An error with no place and no hint yet.
    pub fn error(message: impl Into<String>) -> Self {
        let message = message.into();
        Self(Box::new(Parts { severity: Severity::Error, message, origin: None, hint: None }))
    }

    /// A warning with no place and no hint yet.
    pub fn warning(message: impl Into<String>) -> Self {
        Self::error(message).with_severity(Severity::Warning)
    }

    /// The same diagnostic, pointing at `origin`.
    #[must_use]
    pub fn at(mut self, origin: &Origin) -> Self {
        self.0.origin = Some(origin.clone());
        self
    }

    /// The same diagnostic, with advice on how to fix the input.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// The same diagnostic as an error or as a warning.
    #[must_use]
    pub fn with_severity(mut self, severity: Severity) -> Self {
        self.0.severity = severity;
        self
    }

    /// Whether it stops the work.
    pub fn is_error(&self) -> bool {
        self.0.severity == Severity::Error
    }

    /// Where it points.
    pub fn origin(&self) -> Option<&Origin> {
        self.0.origin.as_ref()
    }

    /// Its advice.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }
}

impl miette::Diagnostic for Diagnostic {
    fn severity(&self) -> Option<miette::Severity> {
        Some(if self.is_error() { miette::Severity::Error } else { miette::Severity::Warning })
    }

    fn help(&self) -> Option<Box<dyn fmt::Display + '_>> {
        Some(Box::new(self.hint()?))
    }

    fn source_code(&self) -> Option<&dyn SourceCode> {
        Some(&*self.origin()?.source.0)
    }

    fn labels(&self) -> Option<Box<dyn Iterator<Item = LabeledSpan> + '_>> {
        let label = LabeledSpan::new_primary_with_span(None, self.origin()?.span.clone());
        Some(Box::new(std::iter::once(label)))
    }
}
