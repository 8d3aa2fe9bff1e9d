//! What a test file says must happen, read from its comments and the files beside it.

use std::collections::BTreeMap;

use crate::driver::RUNTIME_ERROR_STATUS;
use crate::source::{Source, did_you_mean};

const DIRECTIVES: [&str; 6] =
    ["expect", "args", "stdin", "expect-exit", "expect-runtime-error", "expect-error"];

#[derive(Debug, Default, PartialEq)]
pub struct Expectation {
    pub args: Vec<String>,
    /// The C files, objects and archives to link with, as named from the test's directory.
    pub links: Vec<String>,
    pub input: Option<Vec<u8>>,
    pub output: Option<Vec<u8>>,
    pub status: Option<u8>,
    /// The line and the message.
    pub runtime_error: Option<(u32, String)>,
    /// For each line that must have a compile error, words that its message must contain.
    pub errors: BTreeMap<u32, String>,
}

impl Expectation {
    /// Fails with one message for each malformed directive.
    pub fn parse(source: &Source) -> Result<Self, Vec<String>> {
        let mut expectation = Self::default();
        let mut problems = Vec::new();
        for (offset, comment) in line_comments(source.text()) {
            if let Err(problem) = expectation.read(comment, source.line(offset)) {
                let place = source.position(offset);
                problems.push(format!(
                    "{}:{}:{}: {problem}",
                    source.name(),
                    place.line,
                    place.column
                ));
            }
        }
        problems.extend(expectation.contradiction().map(|it| format!("{}: {it}", source.name())));
        if problems.is_empty() { Ok(expectation) } else { Err(problems) }
    }

    pub fn exit_status(&self) -> u8 {
        self.status.unwrap_or(if self.runtime_error.is_some() { RUNTIME_ERROR_STATUS } else { 0 })
    }

    fn read(&mut self, comment: &str, line: u32) -> Result<(), String> {
        let (name, value) = match comment.split_once(':') {
            Some((name, value)) => (name, Some(value.strip_prefix(' ').unwrap_or(value))),
            None => (comment.trim_end(), None),
        };
        match (name.trim_start(), value) {
            ("expect", Some(text)) => push_line(&mut self.output, text),
            ("stdin", Some(text)) => push_line(&mut self.input, text),
            ("args", Some(words)) => self.args.extend(words.split_whitespace().map(String::from)),
            // Anything else after `link:` is prose, such as the address of a web page.
            ("link", Some(names)) if names.split_whitespace().all(is_for_linker) => {
                self.links.extend(names.split_whitespace().map(String::from));
            }
            ("expect-exit", Some(number)) => {
                let problem =
                    |_| format!("`expect-exit` takes a number from 0 to 255, not `{number}`");
                set_once(&mut self.status, number.trim().parse().map_err(problem)?, "expect-exit")?;
            }
            ("expect-runtime-error", Some(message)) if !message.trim().is_empty() => {
                let error = (line, message.trim().to_owned());
                set_once(&mut self.runtime_error, error, "expect-runtime-error")?;
            }
            ("expect-error", words) => {
                self.errors.insert(line, words.unwrap_or_default().trim().to_owned());
            }
            (name, _) => return refuse_near_miss(name),
        }
        Ok(())
    }

    fn contradiction(&self) -> Option<&'static str> {
        if self.runtime_error.is_some() && self.exit_status() != RUNTIME_ERROR_STATUS {
            Some("a runtime error always exits with 101, but `expect-exit` says otherwise")
        } else if !self.errors.is_empty() && self.runtime_error.is_some() {
            Some("a program with `expect-error` never runs, so it cannot have a runtime error")
        } else {
            None
        }
    }
}

fn is_for_linker(name: &str) -> bool {
    [".c", ".o", ".a"].iter().any(|extension| name.ends_with(extension))
}

/// Other comments are ignored, but a slip such as `expect-exit 3` must not pass for one.
fn refuse_near_miss(name: &str) -> Result<(), String> {
    let word = name.split_whitespace().next().unwrap_or_default();
    if !word.starts_with("expect-") {
        return Ok(());
    }
    if DIRECTIVES.contains(&word) {
        return Err(format!("`{word}` must be followed by a colon and its value"));
    }
    match did_you_mean(word, DIRECTIVES) {
        Some(known) => Err(format!("unknown directive `{word}`; did you mean `{known}`?")),
        None => Ok(()),
    }
}

fn push_line(text: &mut Option<Vec<u8>>, line: &str) {
    text.get_or_insert_default().extend(line.bytes().chain([b'\n']));
}

fn set_once<T>(slot: &mut Option<T>, value: T, name: &str) -> Result<(), String> {
    match slot.replace(value) {
        None => Ok(()),
        Some(_) => Err(format!("a test can have only one `{name}`")),
    }
}

/// The offset and the text of each `//` comment. This is more forgiving than the lexer, because
/// a test may be about a literal or a block comment that is never closed.
fn line_comments(text: &str) -> Vec<(u32, &str)> {
    let mut comments = Vec::new();
    let mut at = 0;
    let mut has_closed_comments = true;
    while let Some(skipped) = text[at..].find(['/', '"', '\'']) {
        at += skipped;
        let rest = &text[at..];
        at += if let Some(comment) = rest.strip_prefix("//") {
            let comment = comment.lines().next().unwrap_or_default();
            comments.push((at as u32, comment));
            comment.len() + 2
        } else if rest.starts_with("/*") && has_closed_comments {
            let length = block_comment_length(rest);
            has_closed_comments = length.is_some();
            length.unwrap_or(2)
        } else if rest.starts_with('/') {
            1
        } else {
            literal_length(rest.as_bytes()).unwrap_or(1)
        };
    }
    comments
}

fn block_comment_length(text: &str) -> Option<usize> {
    let (mut at, mut depth) = (2, 1);
    while depth > 0 {
        (at, depth) = match text.as_bytes().get(at..at + 2)? {
            b"/*" => (at + 2, depth + 1),
            b"*/" => (at + 2, depth - 1),
            _ => (at + 1, depth),
        };
    }
    Some(at)
}

/// Of the string or character literal that `text` starts with, if it ends on its line.
fn literal_length(text: &[u8]) -> Option<usize> {
    let mut is_escaped = false;
    let mut inside = text[1..].iter().take_while(|&&byte| byte != b'\n');
    let length = inside.position(|&byte| {
        let closes = byte == text[0] && !is_escaped;
        is_escaped = byte == b'\\' && !is_escaped;
        closes
    });
    Some(length? + 2)
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;

    fn parse(text: &str) -> Result<Expectation, Vec<String>> {
        Expectation::parse(&Source::new("t.mini", text))
    }

    #[test]
    fn only_real_comments_are_directives() {
        let text = r#"
            print("// expect: no", '"', "\\", "\"//"); // expect:  a // b
            /* /* // expect: no */ // expect: no
            */ // expect:
            // we expect: nothing here
            print(1 / 2); //expect: 0"#;
        assert_eq!(parse(text).unwrap().output.unwrap(), b" a // b\n\n0\n");
    }

    #[test]
    fn unclosed_literals_and_comments_hide_nothing() {
        let expectation = parse("\"abc // expect-error: string\n/* // expect-error").unwrap();
        assert_eq!(expectation.errors, [(1, "string".into()), (2, String::new())].into());
    }

    #[test]
    fn malformed_directives_are_all_reported() {
        let text = "// expect-exit: 256\n// expect-exit 3\n// expect-eror\n\
                    // expect-runtime-error: a\n// expect-runtime-error: b\n// expect-exit: 1";
        expect![[r#"
            t.mini:1:1: `expect-exit` takes a number from 0 to 255, not `256`
            t.mini:2:1: `expect-exit` must be followed by a colon and its value
            t.mini:3:1: unknown directive `expect-eror`; did you mean `expect-error`?
            t.mini:5:1: a test can have only one `expect-runtime-error`
            t.mini: a runtime error always exits with 101, but `expect-exit` says otherwise"#]]
        .assert_eq(&parse(text).unwrap_err().join("\n"));
    }
}
