//! A place in the text of a graph. Neither notation splits into tokens without its context: the
//! text in a Mermaid node is free, and both let a name have hyphens next to an arrow.

use crate::source::{Diagnostic, Span, stray_character};

pub type Scanned<T> = Result<T, Diagnostic>;

#[derive(Clone, Copy)]
pub struct Scanner<'a> {
    text: &'a str,
    pub at: usize,
}

impl<'a> Scanner<'a> {
    pub fn new(text: &'a str) -> Self {
        Self { text, at: 0 }
    }

    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    pub fn eat(&mut self, wanted: &str) -> bool {
        let is_next = self.rest().starts_with(wanted);
        if is_next {
            self.at += wanted.len();
        }
        is_next
    }

    pub fn take_while(&mut self, accept: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest();
        let length = rest.find(|c| !accept(c)).unwrap_or(rest.len());
        self.at += length;
        &rest[..length]
    }

    pub fn skip_line(&mut self) {
        self.take_while(|c| c != '\n');
    }

    /// Letters, digits, `_` and `'`, with single dots and hyphens between them. It may be empty.
    pub fn name(&mut self) -> &'a str {
        let is_letter = |c: char| c.is_alphanumeric() || c == '_' || c == '\'';
        let start = self.at;
        while !self.take_while(is_letter).is_empty() {
            match self.rest().strip_prefix(['.', '-']) {
                Some(after) if after.starts_with(is_letter) => self.at += 1,
                _ => break,
            }
        }
        &self.text[start..self.at]
    }

    /// The text up to `close`, which is skipped too. What it closes started at `start`.
    pub fn until(&mut self, close: &str, start: usize) -> Scanned<&'a str> {
        let Some((inside, _)) = self.rest().split_once(close) else {
            return Err(self.unclosed(close, start));
        };
        self.at += inside.len() + close.len();
        Ok(inside)
    }

    pub fn unclosed(&self, close: &str, start: usize) -> Diagnostic {
        Diagnostic::error(Span::new(start..start + 1), format!("this has no closing `{close}`"))
    }

    pub fn since(&self, start: usize) -> Span {
        Span::new(start..self.at)
    }

    pub fn expected(&self, what: &str, help: &str) -> Diagnostic {
        let (found, length) = match self.rest().chars().next() {
            None => ("the end of the file".to_owned(), 0),
            Some('\n') => ("the end of the line".to_owned(), 0),
            // A word processor or a terminal has left this, and there is better advice for it.
            Some(other) if !other.is_ascii_graphic() && !other.is_alphanumeric() => {
                let mut error = stray_character(self.rest(), self.since(self.at));
                error.help.get_or_insert_with(|| help.to_owned());
                return error;
            }
            Some(other) => (format!("`{}`", other), other.len_utf8()),
        };
        let span = Span::new(self.at..self.at + length);
        Diagnostic::error(span, format!("expected {what}, found {found}")).with_help(help)
    }
}
