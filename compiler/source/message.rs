//! Diagnostics as data for other programs: the library's users, and editors through JSON.

use std::fmt;

use serde::Serialize;

use super::fix::{Edit, MendedLine};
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
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<Fix>,
    rendered: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
struct Label {
    message: String,
    #[serde(flatten)]
    extent: Extent,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
struct Fix {
    line: u32,
    /// The whole line once it is mended.
    text: String,
    edits: Vec<Replacement>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
struct Replacement {
    replacement: String,
    #[serde(flatten)]
    extent: Extent,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
struct Extent {
    line: u32,
    column: u32,
    end_line: u32,
    end_column: u32,
}

impl Extent {
    fn new(source: &Source, span: Span) -> Self {
        let (start, end) = (source.position(span.start), source.position(span.end));
        Self { line: start.line, column: start.column, end_line: end.line, end_column: end.column }
    }
}

impl Message {
    pub(crate) fn new(source: &Source, diagnostic: &Diagnostic) -> Self {
        let label = |(span, text): &(Span, String)| Label {
            message: tidy(text),
            extent: Extent::new(source, *span),
        };
        let replacement = |edit: &Edit| Replacement {
            replacement: edit.text.clone(),
            extent: Extent::new(source, edit.span),
        };
        let fix = MendedLine::new(source, &diagnostic.fix).map(|mended| Fix {
            line: mended.number,
            text: mended.text,
            edits: diagnostic.fix.iter().map(replacement).collect(),
        });
        let Extent { line, column, end_line, end_column } = Extent::new(source, diagnostic.span);
        Self {
            severity: diagnostic.severity,
            message: tidy(&diagnostic.message),
            file: source.name().to_owned(),
            line,
            column,
            end_line,
            end_column,
            help: diagnostic.help.as_deref().map(tidy),
            labels: diagnostic.labels.iter().map(label).collect(),
            fix,
            rendered: render(source, std::slice::from_ref(diagnostic), false),
        }
    }
}

impl fmt::Display for Message {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.rendered.trim_end())
    }
}
