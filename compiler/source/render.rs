//! Diagnostics as text for people.
//!
//! Each starts with `FILE:LINE:COLUMN: severity: message`, the line that editors look for. Marks
//! are then drawn under the source, one line at a time: that way a huge line can be cut down to
//! the part that matters, and the cost of a diagnostic does not grow with the file.

use std::fmt::{self, Write};
use std::ops::Range;

use console::{Color, measure_text_width, style};

use super::fix::MendedLine;
use super::{Diagnostic, Edit, Position, Severity, Source, Span};

/// How many bytes of a long line are shown on each side of the place marked.
const CONTEXT: usize = 100;
/// Messages quote names and types, which generated programs can make arbitrarily long.
const LONGEST_MESSAGE: usize = 400;
const TAB_WIDTH: usize = 4;

/// An underline, which never goes past the end of the line it starts on.
struct Mark<'a> {
    span: Span,
    text: Option<&'a str>,
    colour: Color,
}

/// A row under a line of source: a character and its colour for each column.
#[derive(Default)]
struct Row(Vec<(char, Color)>);

impl Row {
    fn draw(&mut self, columns: Range<usize>, character: char, colour: Color) {
        self.0.resize(self.0.len().max(columns.end), (' ', colour));
        self.0[columns].fill((character, colour));
    }

    fn draw_at(&mut self, column: usize, character: char, colour: Color) {
        self.draw(column..column + 1, character, colour);
    }
}

struct Writer<'a> {
    out: String,
    source: &'a Source,
    has_colour: bool,
    /// The width of the current diagnostic's line numbers.
    margin: usize,
}

pub fn render(source: &Source, diagnostics: &[Diagnostic], colour: bool) -> String {
    let mut writer = Writer { out: String::new(), source, has_colour: colour, margin: 0 };
    for diagnostic in diagnostics {
        writer.diagnostic(diagnostic).expect("a string has room");
    }
    writer.out
}

impl Writer<'_> {
    fn diagnostic(&mut self, diagnostic: &Diagnostic) -> fmt::Result {
        let source = self.source;
        let tint = match diagnostic.severity {
            Severity::Error => Color::Red,
            Severity::Warning => Color::Yellow,
            Severity::Remark => Color::Green,
        };
        let Position { line, column } = source.position(diagnostic.span.start);
        let (severity, message) =
            (self.paint(diagnostic.severity, tint), tidy(&diagnostic.message));
        writeln!(self.out, "{}:{line}:{column}: {severity}: {message}", source.name())?;

        let marks = marks(diagnostic, tint);
        let mended = MendedLine::new(source, &diagnostic.fix);
        let line_of = |mark: &Mark| source.line(mark.span.start);
        let lines = marks.iter().map(line_of).chain(mended.as_ref().map(|line| line.number));
        self.margin = lines.max().unwrap_or(line).to_string().len();
        // A file that could not be read has no text to show.
        let has_text = !source.text().is_empty();
        let together = |a: &Mark, b: &Mark| {
            line_of(a) == line_of(b) && b.span.start - a.span.start <= CONTEXT as u32
        };
        if has_text {
            for marks in marks.chunk_by(together) {
                self.excerpt(marks)?;
            }
        }
        if let Some(help) = &diagnostic.help {
            let heading = self.paint("help", Color::Cyan);
            writeln!(self.out, " {:1$} = {heading}: {2}", "", self.margin, tidy(help))?;
            if let Some(mended) = mended {
                self.mended_line(&mended, &diagnostic.fix)?;
            }
        }
        if has_text { writeln!(self.out) } else { Ok(()) }
    }

    /// One line, or the part of it around `marks`, with those marks.
    fn excerpt(&mut self, marks: &[Mark]) -> fmt::Result {
        let (text, number) = (self.source.text(), self.source.line(marks[0].span.start));
        let line = self.source.line_span(number).range();
        let (first, last) = (marks[0].span.range(), marks[marks.len() - 1].span.range());
        let start = text.floor_char_boundary(first.start.saturating_sub(CONTEXT)).max(line.start);
        let end = text.floor_char_boundary(last.start + CONTEXT).min(line.end);
        let before = if start > line.start { "…" } else { "" };
        let after = if end < line.end { "…" } else { "" };
        self.source_line(number, &format!("{before}{}{after}", &text[start..end]))?;

        let column = |at: u32| width(&format!("{before}{}", &text[start..end.min(at as usize)]));
        let (mut underlines, mut labels) = (Row::default(), Vec::new());
        for mark in marks {
            let from = column(mark.span.start);
            let to = column(mark.span.end).max(from + 1);
            underlines.draw(from..to, if mark.text.is_some() { '─' } else { '^' }, mark.colour);
            if let Some(text) = mark.text {
                labels.push(((from + to) / 2, text, mark.colour));
            }
        }
        labels.sort_by_key(|&(stem, ..)| stem);
        for &(stem, _, colour) in &labels {
            underlines.draw_at(stem, '┬', colour);
        }
        self.row(&underlines, "")?;

        // Each label hangs on a stem, and its line runs to the right. The rightmost comes first,
        // so that no line has a stem to cross.
        while let Some((stem, text, colour)) = labels.pop() {
            let mut row = Row::default();
            for &(stem, _, colour) in &labels {
                row.draw_at(stem, '│', colour);
            }
            let stem_goes_on = labels.last().is_some_and(|&(next, ..)| next == stem);
            row.draw(stem..underlines.0.len() + 2, '─', colour);
            row.draw_at(stem, if stem_goes_on { '├' } else { '╰' }, colour);
            self.row(&row, &tidy(text))?;
        }
        Ok(())
    }

    /// As in rustc, `+` marks what is inserted and `~` what takes the place of other text.
    fn mended_line(&mut self, mended: &MendedLine, edits: &[Edit]) -> fmt::Result {
        self.source_line(mended.number, &mended.text)?;
        let mut row = Row::default();
        for (edit, change) in edits.iter().zip(&mended.changes) {
            let columns = width(&mended.text[..change.start])..width(&mended.text[..change.end]);
            if !columns.is_empty() {
                row.draw(columns, if edit.span.is_empty() { '+' } else { '~' }, Color::Green);
            }
        }
        if row.0.is_empty() { Ok(()) } else { self.row(&row, "") }
    }

    fn source_line(&mut self, number: u32, text: &str) -> fmt::Result {
        let line = format!(" {number:>0$} │ {1}", self.margin, displayed(text));
        writeln!(self.out, "{}", line.trim_end())
    }

    fn row(&mut self, row: &Row, label: &str) -> fmt::Result {
        let mut line = format!(" {:1$} │ ", "", self.margin);
        for run in row.0.chunk_by(|a, b| a == b) {
            let (character, colour) = run[0];
            line += &self.paint(character.to_string().repeat(run.len()), colour);
        }
        writeln!(self.out, "{}", format!("{line} {label}").trim_end())
    }

    fn paint(&self, text: impl fmt::Display, colour: Color) -> String {
        style(text).fg(colour).force_styling(self.has_colour).to_string()
    }
}

/// In source order.
fn marks(diagnostic: &Diagnostic, tint: Color) -> Vec<Mark<'_>> {
    let mut marks = Vec::new();
    for &(span, ref text) in &diagnostic.labels {
        let colour = if span == diagnostic.span { tint } else { Color::Blue };
        marks.push(Mark { span, text: Some(text), colour });
    }
    if marks.iter().all(|mark| mark.span != diagnostic.span) {
        marks.push(Mark { span: diagnostic.span, text: None, colour: tint });
    }
    marks.sort_by_key(|mark| mark.span);
    marks
}

/// The start of a line as it is shown, with spaces for its tabs.
fn displayed(text: &str) -> String {
    let mut shown = String::new();
    for (number, piece) in printable(text).split('\t').enumerate() {
        if number > 0 {
            shown += &" ".repeat(TAB_WIDTH - measure_text_width(&shown) % TAB_WIDTH);
        }
        shown += piece;
    }
    shown
}

/// How many columns of a terminal the start of a line takes.
fn width(text: &str) -> usize {
    measure_text_width(&displayed(text))
}

/// Replaces, one for one, the characters that a terminal would obey instead of showing.
fn printable(text: &str) -> String {
    let replace = |character: char| match character {
        '\t' => character,
        _ if character.is_whitespace() && character != '\u{3000}' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' => char::REPLACEMENT_CHARACTER,
        _ if character.is_control() => char::REPLACEMENT_CHARACTER,
        _ => character,
    };
    text.chars().map(replace).collect()
}

pub(super) fn tidy(message: &str) -> String {
    if message.len() <= LONGEST_MESSAGE {
        return printable(message);
    }
    let head = &message[..message.floor_char_boundary(LONGEST_MESSAGE / 2)];
    let tail = &message[message.floor_char_boundary(message.len() - LONGEST_MESSAGE / 4)..];
    printable(&format!("{head}…{tail}"))
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;

    fn find(source: &Source, word: &str) -> Span {
        let start = source.text().find(word).unwrap();
        Span::new(start..start + word.len())
    }

    #[test]
    fn marks_sit_under_their_characters() {
        let source = Source::new("t.mini", "var one;\n\tprint(\"é漢\", two)");
        let end = source.text().len();
        let diagnostics = [
            Diagnostic::error(find(&source, "two"), "unknown name")
                .with_label(find(&source, "one"), "a similar one")
                .with_help("check the spelling"),
            Diagnostic::warning(Span::new(end..end), "expected `;`"),
        ];
        expect![[r#"
            t.mini:2:14: error: unknown name
             1 │ var one;
               │     ─┬─
               │      ╰─── a similar one
             2 │     print("é漢", two)
               │                  ^^^
               = help: check the spelling

            t.mini:2:18: warning: expected `;`
             2 │     print("é漢", two)
               │                      ^

        "#]]
        .assert_eq(&render(&source, &diagnostics, false));
    }

    #[test]
    fn the_lines_of_labels_never_cross() {
        let source = Source::new("t.mini", "first second third");
        let error = Diagnostic::error(find(&source, "third"), "oops")
            .with_label(find(&source, "first"), "one")
            .with_label(find(&source, "second"), "two");
        expect![[r#"
            t.mini:1:14: error: oops
             1 │ first second third
               │ ──┬── ───┬── ^^^^^
               │   │      ╰────────── two
               │   ╰───────────────── one

        "#]]
        .assert_eq(&render(&source, &[error], false));
    }

    #[test]
    fn a_long_line_is_cut_but_keeps_its_columns() {
        let source = Source::new("t.mini", &format!("{0}here{0}", "é ".repeat(50_000)));
        let text = render(&source, &[Diagnostic::error(find(&source, "here"), "oops")], false);
        assert!(text.starts_with("t.mini:1:100001: error: oops\n"), "{text}");
        assert!(text.len() < 1000 && text.contains("here"), "{text}");
    }
}
