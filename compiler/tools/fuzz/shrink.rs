//! Shrinks a program while it keeps failing, in the manner of delta debugging.
//!
//! It works on text and knows almost nothing of Mini or the IR: only that each statement has its
//! own line, and that braces and brackets nest. Most candidates do not compile, which the caller's
//! test finds out quickly. Every accepted edit makes the program shorter, so shrinking ends.

use std::ops::Range;

use super::lines::{indent, outline};

/// Words that look like operands, and are not worth trying to replace.
const KEYWORDS: &[&str] =
    &["fn", "var", "if", "else", "for", "in", "while", "goto", "return", "new"];

/// The smallest program that could be reached from `text` through programs that `fails`.
pub fn shrink(text: &str, fails: impl FnMut(&str) -> bool) -> String {
    let lines = text.lines().map(|line| line.trim().to_owned()).collect();
    let mut shrinker = Shrinker { lines, fails };
    shrinker.remove_functions();
    while shrinker.remove_statements() || shrinker.unwrap_blocks() || shrinker.simplify_operands() {
    }
    indent(&shrinker.lines)
}

struct Shrinker<F> {
    lines: Vec<String>,
    fails: F,
}

impl<F: FnMut(&str) -> bool> Shrinker<F> {
    /// Replaces the lines in `range`, if the program still fails afterwards.
    fn try_replacing(&mut self, range: Range<usize>, replacement: Vec<String>) -> bool {
        let mut lines = self.lines.clone();
        lines.splice(range, replacement);
        let fails = (self.fails)(&indent(&lines));
        if fails {
            self.lines = lines;
        }
        fails
    }

    /// Removes functions together with the lines that mention them: many at a time, then fewer.
    fn remove_functions(&mut self) {
        let name = |line: &String| Some(line.strip_prefix("fn ")?.split_once('(')?.0.to_owned());
        let names: Vec<String> = self.lines.iter().filter_map(name).collect();
        for group_size in [16, 4, 1] {
            for group in names.chunks(group_size) {
                let mut kept = Vec::new();
                let mut number = 0;
                while let Some(line) = self.lines.get(number) {
                    let mut words = line.split(|c: char| !c.is_alphanumeric() && c != '_');
                    if words.any(|word| group.iter().any(|name| name == word)) {
                        number = outline(&self.lines, number).pop().unwrap_or(number);
                    } else {
                        kept.push(line.clone());
                    }
                    number += 1;
                }
                if kept.len() < self.lines.len() {
                    self.try_replacing(0..self.lines.len(), kept);
                }
            }
        }
    }

    fn try_removing(&mut self, first: usize) -> bool {
        let last = outline(&self.lines, first).pop();
        last.is_some_and(|last| self.try_replacing(first..last + 1, Vec::new()))
    }

    /// Whole blocks first, since they gain the most. Then backward, uses before declarations.
    fn remove_statements(&mut self) -> bool {
        let before = self.lines.len();
        let mut number = 0;
        while number < self.lines.len() {
            let removed = self.lines[number].ends_with('{') && self.try_removing(number);
            number += usize::from(!removed);
        }
        for number in (0..self.lines.len()).rev() {
            self.try_removing(number);
        }
        self.lines.len() < before
    }

    /// Replaces a loop by its body, or an `if` by one of its arms.
    fn unwrap_blocks(&mut self) -> bool {
        let mut progress = false;
        for first in (0..self.lines.len()).rev() {
            let outline = outline(&self.lines, first);
            progress |= outline.windows(2).any(|arm| {
                let body = self.lines[arm[0] + 1..arm[1]].to_vec();
                self.try_replacing(first..outline[outline.len() - 1] + 1, body)
            });
        }
        progress
    }

    /// Replaces an operand by a constant, or by one of the operands inside it.
    fn simplify_operands(&mut self) -> bool {
        let mut progress = false;
        for number in 0..self.lines.len() {
            let mut position = 0;
            while let Some(operand) = next_operand(&self.lines[number], position) {
                let simplified = simplifications(&self.lines[number], operand.clone())
                    .into_iter()
                    .any(|line| self.try_replacing(number..number + 1, vec![line]));
                progress |= simplified;
                position = operand.start + usize::from(!simplified);
            }
        }
        progress
    }
}

/// Shorter versions of `line` that differ in `operand`.
fn simplifications(line: &str, operand: Range<usize>) -> Vec<String> {
    let text = &line[operand.clone()];
    let is_declared =
        ["fn ", "var ", "for "].iter().any(|word| line[..operand.start].ends_with(word));
    if is_declared || KEYWORDS.contains(&text) {
        return Vec::new();
    }
    let mut replacements = vec!["0", "1", "true", "1.0"];
    let mut position = 1;
    while let Some(inner) = next_operand(text, position) {
        position = inner.end;
        replacements.push(&text[inner]);
    }
    replacements.retain(|replacement| replacement.len() < text.len());
    let rewrite =
        |replacement| [&line[..operand.start], replacement, &line[operand.end..]].concat();
    replacements.into_iter().map(rewrite).collect()
}

/// The first word or bracketed group from `position` on, with the calls, indices and fields that
/// follow it.
fn next_operand(line: &str, position: usize) -> Option<Range<usize>> {
    let bytes = line.as_bytes();
    let is_word = |byte: u8| byte.is_ascii_alphanumeric() || byte == b'_';
    let start = (position..bytes.len()).find(|&at| {
        let continues = at > 0 && (is_word(bytes[at - 1]) || b")]".contains(&bytes[at - 1]));
        (is_word(bytes[at]) || b"([".contains(&bytes[at])) && !continues
    })?;
    let mut depth = 0;
    let end = (start..bytes.len()).find(|&at| {
        match bytes[at] {
            b'(' | b'[' => depth += 1,
            b')' | b']' => depth -= 1,
            b'.' if depth == 0 => return bytes.get(at + 1) == Some(&b'.'),
            other => return depth == 0 && !is_word(other),
        }
        depth < 0
    });
    Some(start..end.unwrap_or(bytes.len()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keeps_only_what_the_failure_needs() {
        let text = "fn f() {\nother();\n}\nfn main() {\nvar a = 1;\nif (a < 2) {\nprint(a);
                    } else {\nfor i in 0..9 {\nprint((g[i].x + min((a / culprit), 7)));\n}\n}\n}";
        let fails = |text: &str| text.contains("main() {") && text.contains("/ culprit)");
        assert_eq!(shrink(text, fails), "fn main() {\n    (a / culprit);\n}\n");
    }
}
