//! A decoded source file, with its lines indexed.

use super::{Diagnostic, Span};

/// Characters are counted ahead of time at this interval of bytes, so that finding a column costs
/// the same on a line of any length.
const STRIDE: usize = 256;

/// The text of a program and the name it goes by in messages.
#[derive(Debug)]
pub struct Source {
    name: String,
    text: String,
    line_starts: Vec<u32>,
    /// How many characters come before each multiple of [`STRIDE`] bytes.
    char_counts: Vec<u32>,
    /// The offsets, in order, of the U+FFFD characters that stand for undecodable bytes.
    undecodable: Vec<u32>,
    encoding: &'static str,
}

/// A line and a column of characters, both counted from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Position {
    pub line: u32,
    pub column: u32,
}

impl Source {
    pub fn new(name: impl Into<String>, text: &str) -> Self {
        Self::from_pieces(name.into(), "UTF-8", [text])
    }

    /// Joins runs of good text. Between each two there were bytes that are not in `encoding`.
    pub(super) fn from_pieces(
        name: String,
        encoding: &'static str,
        pieces: impl IntoIterator<Item = impl AsRef<str>>,
    ) -> Self {
        let (mut text, mut undecodable) = (String::new(), Vec::new());
        for (number, piece) in pieces.into_iter().enumerate() {
            let mut piece = piece.as_ref();
            if number == 0 {
                piece = piece.trim_start_matches('\u{feff}');
            } else {
                undecodable.push(text.len() as u32);
                text.push(char::REPLACEMENT_CHARACTER);
            }
            if piece.contains('\r') {
                text += &piece.replace("\r\n", "\n").replace('\r', "\n");
            } else {
                text += piece;
            }
        }
        let after_newlines = text.match_indices('\n').map(|(at, _)| at as u32 + 1);
        let line_starts = std::iter::once(0).chain(after_newlines).collect();
        let mut char_counts = vec![0];
        for chunk in text.as_bytes().chunks(STRIDE) {
            char_counts.push(char_counts[char_counts.len() - 1] + count_chars(chunk));
        }
        Self { name, text, line_starts, char_counts, undecodable, encoding }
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

    /// The text of a line, without its `\n`.
    pub fn line_span(&self, line: u32) -> Span {
        let next = self.line_starts.get(line as usize);
        let end = next.map_or(self.text.len() as u32, |next| next - 1);
        Span { start: self.line_starts[line as usize - 1], end }
    }

    pub fn position(&self, offset: u32) -> Position {
        let line = self.line(offset);
        let column = self.chars_before(offset) - self.chars_before(self.line_span(line).start) + 1;
        Position { line, column }
    }

    fn chars_before(&self, offset: u32) -> u32 {
        let chunk = offset as usize / STRIDE;
        self.char_counts[chunk]
            + count_chars(&self.text.as_bytes()[chunk * STRIDE..offset as usize])
    }

    /// An error for the first undecodable bytes within `span`, if it has any.
    pub fn encoding_error(&self, span: Span) -> Option<Diagnostic> {
        let first = self.undecodable.partition_point(|&offset| offset < span.start);
        let &start = self.undecodable.get(first).filter(|&&offset| offset < span.end)?;
        let end = start + char::REPLACEMENT_CHARACTER.len_utf8() as u32;
        let message = format!("this text is not valid {}", self.encoding);
        let help = "the file may be in another encoding, such as Latin-1: save it as UTF-8";
        Some(Diagnostic::error(Span { start, end }, message).with_help(help))
    }
}

/// Every UTF-8 byte that is not a continuation byte starts a character.
fn count_chars(bytes: &[u8]) -> u32 {
    if bytes.is_ascii() {
        return bytes.len() as u32;
    }
    bytes.iter().filter(|&&byte| byte & 0xC0 != 0x80).count() as u32
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn columns_count_characters_on_lines_of_any_length() {
        let source = Source::new("t", &format!("é\r\n\r{}x", "é".repeat(1000)));
        let end = source.text().len() as u32;
        assert_eq!(source.position(2), Position { line: 1, column: 2 });
        assert_eq!(source.position(end - 1), Position { line: 3, column: 1001 });
        assert_eq!(source.position(end), Position { line: 3, column: 1002 });
    }
}
