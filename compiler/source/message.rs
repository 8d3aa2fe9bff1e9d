//! Diagnostics as data for other programs: the library's users, and editors through JSON.

use std::fmt;

use serde::Serialize;

use super::render::{render, tidy};
use super::{Diagnostic, Severity, Source, Span};

/// An error or a warning about a place in a program. It displays as the command line shows it.
///
/// Lines and columns count from 1, and columns count characters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Message {
    /// Whether the program can still be compiled.
    pub severity: Severity,
    /// What is wrong, in one line.
    pub message: String,
    /// The name that the program was given.
    pub file: String,
    /// The line where the text in question starts.
    pub line: u32,
    /// The column of its first character.
    pub column: u32,
    /// The line where it ends.
    pub end_line: u32,
    /// The column just past its last character.
    pub end_column: u32,
    /// Advice on what to do.
    pub help: Option<String>,
    labels: Vec<Label>,
    rendered: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
struct Label {
    message: String,
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
}

impl Message {
    pub(crate) fn new(source: &Source, diagnostic: &Diagnostic) -> Self {
        let locate = |span: Span, message: &str| {
            let (start, end) = (source.position(span.start), source.position(span.end));
            let (line, column) = (start.line, start.column);
            Label {
                message: tidy(message),
                line,
                column,
                end_line: end.line,
                end_column: end.column,
            }
        };
        let Label { message, line, column, end_line, end_column } =
            locate(diagnostic.span, &diagnostic.message);
        Self {
            severity: diagnostic.severity,
            message,
            file: source.name().to_owned(),
            line,
            column,
            end_line,
            end_column,
            help: diagnostic.help.as_deref().map(tidy),
            labels: diagnostic.labels.iter().map(|(span, text)| locate(*span, text)).collect(),
            rendered: render(source, std::slice::from_ref(diagnostic), false),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.rendered.trim_end())
    }
}
