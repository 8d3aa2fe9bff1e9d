//! Diagnostics as text for people.
//!
//! Each starts with `FILE:LINE:COLUMN: severity: message`, the line that editors look for. ariadne
//! then draws on the source, one line at a time: that way a huge line can be cut down to the part
//! that matters, and the cost of a diagnostic does not grow with the file.

use std::fmt::Write;

use ariadne::{Color, Config, Fmt, Label, Report, ReportKind};

use super::{Diagnostic, Position, Severity, Source, Span};

/// How many bytes of a long line are shown on each side of the place marked.
const CONTEXT: usize = 100;
/// Messages quote names and types, which generated programs can make arbitrarily long.
const LONGEST_MESSAGE: usize = 400;

/// An underline, which never goes past the end of the line it starts on.
struct Mark<'a> {
    span: Span,
    text: Option<&'a str>,
    colour: Color,
}

pub fn render(source: &Source, diagnostics: &[Diagnostic], colour: bool) -> String {
    let mut out = String::new();
    for diagnostic in diagnostics {
        write_diagnostic(&mut out, source, diagnostic, colour).expect("a string has room");
    }
    out
}

fn write_diagnostic(
    out: &mut String,
    source: &Source,
    diagnostic: &Diagnostic,
    colour: bool,
) -> std::fmt::Result {
    let tint = match diagnostic.severity {
        Severity::Error => Color::Red,
        Severity::Warning => Color::Yellow,
        Severity::Remark => Color::Green,
    };
    let Position { line, column } = source.position(diagnostic.span.start);
    let severity = diagnostic.severity.fg(colour.then_some(tint));
    writeln!(out, "{}:{line}:{column}: {severity}: {}", source.name(), tidy(&diagnostic.message))?;

    let marks = marks(diagnostic, tint);
    let line_of = |mark: &Mark| source.line(mark.span.start);
    let width = marks.iter().map(|mark| line_of(mark).to_string().len()).max().unwrap_or(0);
    let together = |a: &Mark, b: &Mark| {
        line_of(a) == line_of(b) && b.span.start - a.span.start <= CONTEXT as u32
    };
    for marks in marks.chunk_by(together).filter(|_| !source.text().is_empty()) {
        let mut number = line_of(&marks[0]).to_string();
        for row in draw(source, marks, colour) {
            writeln!(out, " {:>width$} │{row}", std::mem::take(&mut number))?;
        }
    }
    if let Some(help) = &diagnostic.help {
        writeln!(
            out,
            " {:width$} = {}: {}",
            "",
            "help".fg(colour.then_some(Color::Cyan)),
            tidy(help)
        )?;
    }
    // A blank line sets an excerpt apart. A file that could not be read has none.
    if source.text().is_empty() { Ok(()) } else { writeln!(out) }
}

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

/// The rows that ariadne draws for marks on one line, without its frame.
fn draw(source: &Source, marks: &[Mark], colour: bool) -> Vec<String> {
    let text = source.text();
    let line = source.line_span(source.line(marks[0].span.start)).range();
    let (first, last) = (marks[0].span.range().start, marks[marks.len() - 1].span.range().start);
    let start = text.floor_char_boundary(first.saturating_sub(CONTEXT)).max(line.start);
    let end = text.floor_char_boundary(last + CONTEXT).min(line.end);
    let before = if start > line.start { "…" } else { "" };
    // A mark may sit just past the last character, and ariadne trims ordinary spaces.
    let after = if end < line.end { '…' } else { PADDING };
    let excerpt = format!("{before}{}{after}", printable(&text[start..end]));

    let column = |at: usize| before.chars().count() + text[start..at.min(end)].chars().count();
    let labels = marks.iter().map(|mark| {
        let (from, to) = (column(mark.span.range().start), column(mark.span.range().end));
        let label = Label::new(from..to.max(from + 1)).with_color(mark.colour);
        label.with_message(tidy(mark.text.unwrap_or("here")))
    });
    let mut drawing = Vec::new();
    Report::build(ReportKind::Error, 0..0)
        .with_config(Config::new().with_color(colour))
        .with_labels(labels)
        .finish()
        .write(ariadne::Source::from(excerpt), &mut drawing)
        .expect("a vector has room");
    let drawing = String::from_utf8_lossy(&drawing);
    let rows = drawing.lines().filter_map(|row| row.split_once('│')).skip(1);
    let mut rows: Vec<_> =
        rows.map(|(_, row)| row.replace(PADDING, "").trim_end().to_owned()).collect();
    if let [Mark { text: None, .. }] = marks {
        // ariadne underlines only what has a message. With nothing to say, carets are enough.
        rows.truncate(2);
        rows[1] = rows[1].replace(['─', '┬'], "^");
    }
    rows
}

/// A private-use character that holds a place for a mark and is removed again.
const PADDING: char = '\u{e000}';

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
    fn a_long_line_is_cut_but_keeps_its_columns() {
        let source = Source::new("t.mini", &format!("{0}here{0}", "é ".repeat(50_000)));
        let text = render(&source, &[Diagnostic::error(find(&source, "here"), "oops")], false);
        assert!(text.starts_with("t.mini:1:100001: error: oops\n"), "{text}");
        assert!(text.len() < 1000 && text.contains("here"), "{text}");
    }
}
