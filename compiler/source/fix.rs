//! Changes to the text that are certain to mend a mistake.

use std::ops::Range;

use super::{Source, Span};

/// A longer line was not typed by anyone, and would be copied into every one of its errors.
const LONGEST_LINE: usize = 400;

/// `text` takes the place of `span`. Either may be empty.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub text: String,
}

impl Edit {
    pub fn replace(span: Span, text: impl Into<String>) -> Self {
        Self { span, text: text.into() }
    }

    pub fn before(span: Span, text: impl Into<String>) -> Self {
        Self::replace(Span { end: span.start, ..span }, text)
    }

    pub fn after(span: Span, text: impl Into<String>) -> Self {
        Self::replace(Span { start: span.end, ..span }, text)
    }

    /// Makes `argument` the argument of a call of `function`.
    pub fn call(function: &str, argument: Span) -> Vec<Self> {
        vec![Self::before(argument, format!("{function}(")), Self::after(argument, ")")]
    }
}

/// A line as it is after some edits.
pub struct MendedLine {
    pub number: u32,
    pub text: String,
    /// Where in `text` each edit's own text is.
    pub changes: Vec<Range<usize>>,
}

impl MendedLine {
    /// Applies edits that are in source order and do not overlap. `None` unless there are some,
    /// all on one line of ordinary length.
    pub fn new(source: &Source, edits: &[Edit]) -> Option<Self> {
        let number = source.line(edits.first()?.span.start);
        let line = source.line_span(number);
        if line.range().len() > LONGEST_LINE || edits.iter().any(|edit| !line.contains(edit.span)) {
            return None;
        }
        let (mut text, mut changes, mut rest) = (String::new(), Vec::new(), line);
        for edit in edits {
            text += source.snippet(Span { end: edit.span.start, ..rest });
            changes.push(text.len()..text.len() + edit.text.len());
            text += &edit.text;
            rest.start = edit.span.end;
        }
        text += source.snippet(rest);
        Some(Self { number, text, changes })
    }
}
