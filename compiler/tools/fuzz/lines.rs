//! Programs as lines, one for each statement: the form that the mutator and the shrinker edit.
//!
//! A line that ends in `{` opens a block, and one that starts with `}` closes one.

use crate::source::Source;
use crate::syntax;

/// Joins `lines`, indented by their blocks.
pub fn indent(lines: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut text = String::new();
    let mut depth = 0usize;
    for line in lines {
        let line = line.as_ref().trim();
        depth = depth.saturating_sub(line.starts_with('}').into());
        text.extend(std::iter::repeat_n("    ", depth).chain([line, "\n"]));
        depth += usize::from(line.ends_with('{'));
    }
    text
}

/// The lines that open, divide (`} else {`) and close the statement that starts at `first`.
pub fn outline(lines: &[String], first: usize) -> Vec<usize> {
    let mut outline = Vec::new();
    let mut depth = 0;
    for (number, line) in lines.iter().enumerate().skip(first) {
        depth -= i32::from(line.starts_with('}'));
        if depth == 0 {
            outline.push(number);
        }
        depth += i32::from(line.ends_with('{'));
        if depth <= 0 {
            break;
        }
    }
    outline
}

/// What an open bracket or brace belongs to.
#[derive(PartialEq)]
enum Open {
    Block,
    DoBlock,
    /// An expression, a type or a struct's fields, which stay on one line.
    Inline,
}

/// Any valid Mini program in this form, without its comments.
pub fn lay_out(source: &Source) -> String {
    let spans = syntax::token_spans(source);
    let tokens: Vec<&str> = spans.iter().map(|span| &source.text()[span.range()]).collect();
    let mut text = String::new();
    let mut open: Vec<Open> = Vec::new();
    for (number, &token) in tokens.iter().enumerate() {
        let before = |back: usize| number.checked_sub(back).map_or("", |earlier| tokens[earlier]);
        let next = tokens.get(number + 1).copied().unwrap_or_default();
        if number > 0 && spans[number - 1].end < spans[number].start {
            text += " ";
        }
        text += token;
        let mut closed = None;
        match token {
            "{" if before(1) == "do" => open.push(Open::DoBlock),
            "{" if !matches!(before(2), "new" | "struct") => open.push(Open::Block),
            "{" | "(" | "[" => open.push(Open::Inline),
            "}" | ")" | "]" => closed = open.pop(),
            _ => {}
        }
        let ends_line = match token {
            _ if open.last() == Some(&Open::Inline) => false,
            "{" | ";" => true,
            ":" => matches!(before(2), "{" | "}" | ";" | ":"),
            "}" if closed == Some(Open::Block) => next != "else",
            "}" => open.is_empty() && closed == Some(Open::Inline) && next != ";",
            _ => false,
        };
        if ends_line {
            text += "\n";
        }
    }
    indent(text.lines())
}

#[cfg(test)]
mod tests {
    use expect_test::expect;

    use super::*;

    #[test]
    fn each_statement_gets_a_line() {
        let text = "struct S { a: int } // {\nfn main() { var s = [new S { a:\n1 }]; /* ; */ top:
                    do { if true { print(\"; //\"); } else {} } while false; }";
        expect![[r#"
            struct S { a: int }
            fn main() {
                var s = [new S { a: 1 }];
                top:
                do {
                    if true {
                        print("; //");
                    } else {
                    }
                } while false;
            }
        "#]]
        .assert_eq(&lay_out(&Source::new("t.mini", text)));
    }
}
