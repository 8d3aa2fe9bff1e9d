//! Diagnostics as text for people.
//!
//! Each starts with `FILE:LINE:COLUMN: severity: message`, the line that editors look for. ariadne
//! then draws on the source, one line at a time: that way a huge line can be cut down to the part
//! that matters, and the cost of a diagnostic does not grow with the file.

use std::fmt::{self, Write};
use std::ops::Range;

use ariadne::{Color, Config, Fmt, Label, Report, ReportKind};

use super::fix::MendedLine;
use super::{Diagnostic, Edit, Position, Severity, Source, Span};

/// How many bytes of a long line are shown on each side of the place marked.
const CONTEXT: usize = 100;
/// Messages quote names and types, which generated programs can make arbitrarily long.
const LONGEST_MESSAGE: usize = 400;
/// A private-use character at the end of a line, where a mark may sit: ariadne trims spaces.
const PADDING: char = '\u{e000}';

/// An underline, which never goes past the end of the line it starts on.
struct Mark<'a> {
    span: Span,
    text: Option<&'a str>,
    colour: Color,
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
        let column =
            |at: u32| before.chars().count() + text[start..end.min(at as usize)].chars().count();
        let labels = marks.iter().map(|mark| {
            let from = column(mark.span.start);
            (from..column(mark.span.end).max(from + 1), mark.text.unwrap_or("here"), mark.colour)
        });
        let mut rows = self.draw(&format!("{before}{}{after}", &text[start..end]), labels);
        if let [Mark { text: None, .. }] = marks {
            rows = underlined(rows, "^");
        }
        self.rows(number, &rows)
    }

    /// As in rustc, `+` marks what is inserted and `~` what takes the place of other text.
    fn mended_line(&mut self, mended: &MendedLine, edits: &[Edit]) -> fmt::Result {
        let column = |at: usize| mended.text[..at].chars().count();
        let changes = mended.changes.iter().filter(|change| !change.is_empty());
        let labels = changes.map(|it| (column(it.start)..column(it.end), "", Color::Green));
        let only_inserts = edits.iter().all(|edit| edit.span.is_empty());
        let rows =
            underlined(self.draw(&mended.text, labels), if only_inserts { "+" } else { "~" });
        self.rows(mended.number, &rows)
    }

    /// The line and the rows that ariadne draws under it. It has no way to leave out its frame,
    /// which would repeat the position, so only what follows its margin is kept.
    fn draw<'t>(
        &self,
        line: &str,
        labels: impl Iterator<Item = (Range<usize>, &'t str, Color)>,
    ) -> Vec<String> {
        // The rightmost label comes first, so that no line has a stem to cross.
        let mut labels: Vec<_> = labels
            .map(|(columns, text, colour)| {
                let order = -((columns.start + columns.end) as i32);
                Label::new(columns).with_message(tidy(text)).with_color(colour).with_order(order)
            })
            .collect();
        // Without any label, it would not show the line.
        if labels.is_empty() {
            labels.push(Label::new(0..0));
        }
        let mut drawing = Vec::new();
        Report::build(ReportKind::Error, 0..0)
            .with_config(Config::new().with_color(self.has_colour))
            .with_labels(labels)
            .finish()
            .write(ariadne::Source::from(format!("{}{PADDING}", printable(line))), &mut drawing)
            .expect("a vector has room");
        let drawing = String::from_utf8_lossy(&drawing);
        let rows = drawing.lines().filter_map(|row| row.split_once('│')).skip(1);
        rows.map(|(_, row)| row.replace(PADDING, "").trim_end().to_owned()).collect()
    }

    fn rows(&mut self, line_number: u32, rows: &[String]) -> fmt::Result {
        let mut number = line_number.to_string();
        for row in rows {
            writeln!(self.out, " {:>1$} │{row}", std::mem::take(&mut number), self.margin)?;
        }
        Ok(())
    }

    fn paint(&self, text: impl fmt::Display, colour: Color) -> String {
        text.fg(self.has_colour.then_some(colour)).to_string()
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

/// For marks that have nothing to say: ariadne underlines only what has a message.
fn underlined(mut rows: Vec<String>, with: &str) -> Vec<String> {
    rows.truncate(2);
    if let Some(underline) = rows.get_mut(1) {
        *underline = underline.replace(['─', '┬'], with);
    }
    rows
}

/// Replaces, one for one, the characters that a terminal would obey instead of showing.
fn printable(text: &str) -> String {
    let replace = |character: char| match character {
        '\t' => character,
        _ if character.is_whitespace() && character != '\u{3000}' => ' ',
        '\u{202a}'..='\u{202e}' | '\u{2066}'..='\u{2069}' | PADDING => char::REPLACEMENT_CHARACTER,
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
               │ ──┬── ───┬── ──┬──
               │   │      │     ╰──── here
               │   │      │
               │   │      ╰────────── two
               │   │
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
