//! What the compiler has to say about a place in a program.

use std::fmt;

use super::{Edit, Span};

/// The most errors, or warnings, that one run shows.
pub const MAX_DIAGNOSTICS: usize = 100;

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Severity {
    /// Something the optimizer did or could not do.
    Remark,
    /// The program is valid, but probably not what was meant.
    Warning,
    /// The program cannot be compiled.
    Error,
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Remark => "remark",
            Self::Warning => "warning",
            Self::Error => "error",
        })
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    /// The main position.
    pub span: Span,
    pub message: String,
    /// Notes on the main span, or on other places that bear on it.
    pub labels: Vec<(Span, String)>,
    pub help: Option<String>,
    /// The edits that mend the mistake, in source order. Empty unless they are certain to.
    pub fix: Vec<Edit>,
}

impl Diagnostic {
    fn new(severity: Severity, span: Span, message: String) -> Self {
        Self { severity, span, message, labels: Vec::new(), help: None, fix: Vec::new() }
    }

    pub fn error(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, span, message.into())
    }

    pub fn warning(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, span, message.into())
    }

    pub fn remark(span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Remark, span, message.into())
    }

    pub fn with_label(mut self, span: Span, text: impl Into<String>) -> Self {
        self.labels.push((span, text.into()));
        self
    }

    pub fn with_help(mut self, text: impl Into<String>) -> Self {
        self.help = Some(text.into());
        self
    }

    pub fn with_fix(mut self, edits: impl IntoIterator<Item = Edit>) -> Self {
        self.fix.extend(edits);
        self
    }

    /// Puts diagnostics in source order, one for each place, and keeps the first
    /// [`MAX_DIAGNOSTICS`]. One more then says where the rest begin.
    pub fn arrange(mut diagnostics: Vec<Self>) -> Vec<Self> {
        diagnostics.sort_by_key(|diagnostic| diagnostic.span.start);
        diagnostics.dedup_by_key(|diagnostic| diagnostic.span);
        if let Some(&Self { severity, span, .. }) = diagnostics.get(MAX_DIAGNOSTICS) {
            diagnostics.truncate(MAX_DIAGNOSTICS);
            let message =
                format!("too many {severity}s: only the first {MAX_DIAGNOSTICS} are shown");
            diagnostics.push(Self::new(severity, span, message));
        }
        diagnostics
    }
}
