//! A decoded source file, with its lines indexed.

use super::Span;

/// The text of a program and the name it goes by in messages.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<u32>,
}

/// A line and a column of characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        let text = text.replace("\r\n", "\n").replace('\r', "\n");
        let after_newlines = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_newlines).collect();
        Self { name: name.into(), text, line_starts }
    }

    /// The path as it was given to the compiler.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The whole text. Every line ends in a single `\n`.
    pub fn text(&self) -> &str {
        &self.text
    }

    pub fn snippet(&self, span: Span) -> &str {
        &self.text[span.range()]
    }

    /// The line that holds the byte at `offset`.
    pub fn line(&self, offset: u32) -> u32 {
        self.line_starts.partition_point(|&start| start <= offset) as u32
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line(offset);
        let start = self.line_starts[line as usize - 1];
        let column = self.snippet(Span { start, end: offset }).chars().count() as u32 + 1;
        Position { line, column }
    }
}
