//! Compares what happened with what was expected, and explains each difference.

use console::style;
use similar::{ChangeTag, TextDiff};

use super::Verdict;
use super::expectation::Expectation;
use crate::driver::{Behaviour, Ending};
use crate::source::{self, Diagnostic, Severity, Source};
use crate::tools::text::{DIFF_TIME_LIMIT, excerpt, visible};

/// The runtime errors that have no position.
const EXHAUSTION: [&str; 2] = ["stack overflow", "out of memory"];
const CONTEXT_LINES: usize = 2;
const MAX_DIFF_LINES: usize = 30;
const MAX_MESSAGE_LINES: usize = 5;
const MAX_LINE_CHARS: usize = 160;

pub fn errors(expectation: &Expectation, source: &Source, diagnostics: &[Diagnostic]) -> Verdict {
    let errors = || diagnostics.iter().filter(|it| it.severity == Severity::Error);
    let line_of = |error: &Diagnostic| source.line(error.span.start);
    let render =
        |error| source::render(source, std::slice::from_ref(error), console::colors_enabled());
    let mut problems = Vec::new();
    for (&line, words) in &expectation.errors {
        let found: Vec<_> = errors().filter(|error| line_of(error) == line).collect();
        if found.is_empty() {
            problems.push(format!("expected an error on line {line}, but there is none"));
        } else if !found.iter().any(|error| error.message.contains(words)) {
            problems.push(format!("expected the error on line {line} to contain `{words}`:"));
            problems.extend(found.into_iter().map(render));
        }
    }
    for error in errors().filter(|error| !expectation.errors.contains_key(&line_of(error))) {
        problems.push(format!("unexpected error on line {}:\n{}", line_of(error), render(error)));
    }
    conclude(&problems)
}

pub fn behaviour(expectation: &Expectation, file: &str, actual: &Behaviour) -> Verdict {
    let mut problems = Vec::new();
    if !ends_as_expected(expectation, file, actual) {
        let expected = match &expectation.runtime_error {
            Some((line, message)) => format!("runtime error on line {line}: {message}"),
            None => Ending::Exited(expectation.exit_status()).to_string(),
        };
        problems.push(format!("expected {expected}\n but got {}", actual.describe_ending()));
        let messages = actual.messages.lines().filter(|&line| Some(line) != actual.runtime_error());
        problems.extend(messages.take(MAX_MESSAGE_LINES).map(|line| {
            format!("standard error: {}", excerpt(&visible(line.as_bytes()), 0, MAX_LINE_CHARS))
        }));
    }
    let expected = expectation.output.as_deref().unwrap_or_default();
    if actual.output != expected
        && !(actual.was_cut_short() && expected.starts_with(&actual.output))
    {
        problems.push(output_diff(expected, &actual.output));
        if trimmed_lines(expected) == trimmed_lines(&actual.output) {
            problems
                .push("only trailing white space differs; it counts, after `expect:` too".into());
        }
    }
    conclude(&problems)
}

fn ends_as_expected(expectation: &Expectation, file: &str, actual: &Behaviour) -> bool {
    if actual.ending != Ending::Exited(expectation.exit_status()) {
        return false;
    }
    let Some((line, message)) = &expectation.runtime_error else { return true };
    let error = actual.runtime_error().unwrap_or_default();
    let Some(place) = error.strip_suffix(&format!("runtime error: {message}")) else {
        return false;
    };
    if EXHAUSTION.contains(&message.as_str()) {
        return place.is_empty();
    }
    let column =
        place.strip_prefix(&format!("{file}:{line}:")).and_then(|it| it.strip_suffix(": "));
    column.is_some_and(|column| column.parse::<u32>().is_ok())
}

fn trimmed_lines(output: &[u8]) -> Vec<&[u8]> {
    output.split(|&byte| byte == b'\n').map(<[u8]>::trim_ascii_end).collect()
}

fn output_diff(expected: &[u8], actual: &[u8]) -> String {
    let [expected, actual] = [expected, actual].map(|output| {
        let show = |line: &[u8]| match line.strip_suffix(b"\n") {
            Some(line) if line.ends_with(b" ") => visible(line) + "⏎",
            Some(line) => visible(line),
            None => visible(line) + " (no newline at the end)",
        };
        output.split_inclusive(|&byte| byte == b'\n').map(show).collect::<Vec<_>>()
    });
    let [expected, actual] =
        [&expected, &actual].map(|lines| lines.iter().map(String::as_str).collect::<Vec<_>>());
    let diff = TextDiff::configure().timeout(DIFF_TIME_LIMIT).diff_slices(&expected, &actual);
    let groups = diff.grouped_ops(CONTEXT_LINES);
    let mut rows = groups.iter().flatten().flat_map(|op| diff.iter_changes(op)).map(|change| {
        let number = change.new_index().or(change.old_index()).unwrap_or(0) + 1;
        let text = excerpt(change.value(), 0, MAX_LINE_CHARS);
        let row = style(format!("{number:>5} {} {text}", change.tag()));
        match change.tag() {
            ChangeTag::Equal => row.dim(),
            ChangeTag::Delete => row.red(),
            ChangeTag::Insert => row.green(),
        }
    });
    let mut lines = vec!["the output differs (- expected, + actual):".to_owned()];
    lines.extend(rows.by_ref().take(MAX_DIFF_LINES).map(|row| row.to_string()));
    if let more @ 1.. = rows.count() {
        lines.push(format!("      … and {more} more lines"));
    }
    lines.join("\n")
}

fn conclude(problems: &[String]) -> Verdict {
    let problems: Vec<_> = problems.iter().map(|problem| problem.trim_end()).collect();
    if problems.is_empty() { Ok(()) } else { Err(problems.join("\n")) }
}
