//! Splits a line of IR text into tokens.

use std::fmt;
use std::ops::Range;

use crate::ir::text::spelling::{FREQUENCIES, continues_name, starts_name};
use crate::source::{Diagnostic, Span, stray_character};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
    /// The digits of the `3.` or `(3)` that a line starts with.
    StatementNumber(&'a str),
    /// A name or keyword.
    Word(&'a str),
    /// `%name`, without the sign, or `%1`, with it.
    Variable(&'a str),
    /// `@name` or `@"name"`, without the sign.
    Symbol(&'a str),
    Number(&'a str),
    /// With its quotes and escapes.
    Text(&'a str),
    /// What stands between the braces after an address.
    Access(&'a str),
    /// Punctuation or an operator, in the IR's own spelling.
    Sign(&'a str),
    /// Ends each line.
    End,
}

/// Longest first.
const SIGNS: [&str; 35] = [
    ">>>", "...", ":=", "->", "==", "!=", "<=", ">=", "<<", ">>", "&&", "||", "<", ">", "+", "-",
    "*", "/", "%", "&", "|", "^", "~", "!", "?", ":", ";", ",", "=", "(", ")", "[", "]", "{", "}",
];

/// The signs of typeset notes, and what each stands for.
#[rustfmt::skip]
const TYPESET_SIGNS: [(&str, &str); 19] = [
    ("←", ":="), ("⟵", ":="), ("≔", ":="), ("≤", "<="), ("⩽", "<="), ("≥", ">="), ("⩾", ">="),
    ("≠", "!="), ("<>", "!="), ("×", "*"), ("∗", "*"), ("⋅", "*"), ("·", "*"), ("÷", "/"),
    ("−", "-"), ("–", "-"), ("¬", "!"), ("→", "->"), ("…", "..."),
];

impl<'a> Token<'a> {
    /// Whether it is one of these words, in any case.
    pub fn is_keyword(self, keywords: &[&str]) -> bool {
        matches!(self, Self::Word(word) if keywords.iter().any(|it| it.eq_ignore_ascii_case(word)))
    }

    pub fn is_operand(self) -> bool {
        matches!(
            self,
            Self::Word(_) | Self::Variable(_) | Self::Symbol(_) | Self::Number(_) | Self::Text(_)
        )
    }

    pub fn ends_statement(self) -> bool {
        matches!(self, Self::End | Self::Sign(";"))
    }

    /// A label is a word or a number. A pass that copies block `3` calls the copy `3.1`.
    pub fn as_label(self) -> Option<&'a str> {
        match self {
            Self::Word(text) => Some(text),
            Self::Number(text) if text.chars().all(continues_name) => Some(without_zeros(text)),
            _ => None,
        }
    }
}

/// Appends the tokens of the part of `text` that `line` covers, and their spans.
pub fn tokenize<'a>(
    text: &'a str,
    line: Range<usize>,
    tokens: &mut Vec<Token<'a>>,
    spans: &mut Vec<Span>,
) -> Result<(), Diagnostic> {
    let mut at = line.start;
    if let Some((digits, rest)) = split_statement_number(&text[line.clone()]) {
        at = line.end - rest.len();
        tokens.push(Token::StatementNumber(digits));
        spans.push(Span::new(line.end - text[line.clone()].trim_start().len()..at));
    }
    loop {
        let rest = skip_blanks(&text[at..line.end]);
        let start = line.end - rest.len();
        let Some(first) = rest.chars().next() else {
            tokens.push(Token::End);
            spans.push(Span::new(at..at));
            return Ok(());
        };
        let follows_operand = text[..start].ends_with(continues_name);
        let Some((token, length)) = token(rest, first, follows_operand) else {
            let span = Span::new(start..start + first.len_utf8());
            let message = match first {
                '"' => "this string has no closing quote",
                '@' => "expected the name of a function or global after `@`",
                _ => {
                    let mut error = stray_character(rest, span);
                    let names =
                        "a name is made of letters, digits, `_` and `.`, as `t1` and `x.2` are";
                    error.help.get_or_insert_with(|| names.to_owned());
                    return Err(error);
                }
            };
            return Err(Diagnostic::error(span, message));
        };
        at = start + length;
        tokens.push(token);
        spans.push(Span::new(start..at));
    }
}

/// Comments are blanks: `// …` and `# …` to the end of the line, and `/* … */` within it.
fn skip_blanks(mut text: &str) -> &str {
    loop {
        text = text.trim_start();
        if text.starts_with("//") || text.starts_with('#') {
            return "";
        }
        match text.strip_prefix("/*").and_then(|comment| comment.split_once("*/")) {
            Some((_, after)) => text = after,
            None => return text,
        }
    }
}

/// The number that the author gave the statement on this line.
pub fn statement_number(line: &str) -> Option<&str> {
    split_statement_number(line).map(|(digits, _)| digits)
}

/// The digits of a leading `3.`, `3)`, `(3)`, `3:` or `3`, and the rest of the line. A `3:` with no
/// statement after it is a label, and `3.5` is no number of a statement.
fn split_statement_number(line: &str) -> Option<(&str, &str)> {
    let line = line.trim_start();
    let unopened = line.strip_prefix('(').unwrap_or(line);
    let digits = prefix(unopened, |c| c.is_ascii_digit());
    let after = &unopened[digits.len()..];
    let is_statement = |rest: &str| {
        let rest = skip_blanks(rest);
        let word = prefix(rest, continues_name);
        let is_hint =
            FREQUENCIES.meaning(word).is_some() && skip_blanks(&rest[word.len()..]).is_empty();
        !rest.is_empty() && !is_hint
    };
    let rest = match after.chars().next()? {
        _ if digits.is_empty() => return None,
        ')' => after[1..].strip_prefix([':', '.']).unwrap_or(&after[1..]),
        _ if unopened.len() < line.len() => return None,
        '.' if !after[1..].starts_with(|c: char| c.is_ascii_digit()) => &after[1..],
        ':' if is_statement(&after[1..]) => &after[1..],
        blank if blank.is_whitespace() && !after.trim_start().starts_with([':', '(']) => after,
        _ => return None,
    };
    Some((without_zeros(digits), rest))
}

/// `07` and `7` are one statement.
fn without_zeros(number: &str) -> &str {
    match number.trim_start_matches('0') {
        _ if !number.bytes().all(|digit| digit.is_ascii_digit()) => number,
        "" => "0",
        significant => significant,
    }
}

/// The token that `rest` starts with, and its length. In `a%b` and `a<u`, where nothing parts
/// the sign from the operand before it, `%` and `<` are the plain operators.
fn token(rest: &str, first: char, follows_operand: bool) -> Option<(Token<'_>, usize)> {
    let after = &rest[first.len_utf8()..];
    Some(match first {
        '0'..='9' => {
            let text = number(rest);
            (Token::Number(text), text.len())
        }
        '"' => {
            let text = string(rest)?;
            (Token::Text(text), text.len())
        }
        '@' => {
            let text = name(after).or_else(|| string(after))?;
            (Token::Symbol(text), 1 + text.len())
        }
        '%' if !follows_operand && after.starts_with(|c: char| c.is_ascii_digit()) => {
            let length = 1 + prefix(after, |c| c.is_ascii_digit()).len();
            (Token::Variable(&rest[..length]), length)
        }
        '%' if !follows_operand && let Some(text) = name(after) => {
            (Token::Variable(text), 1 + text.len())
        }
        '{' if let Some((inside, _)) = after.split_once('}')
            && !inside.contains("//") =>
        {
            (Token::Access(inside), inside.len() + 2)
        }
        _ if let Some(text) = name(rest) => (Token::Word(text), text.len()),
        _ if let Some((typeset, plain)) =
            TYPESET_SIGNS.iter().find(|it| rest.starts_with(it.0)) =>
        {
            (Token::Sign(plain), typeset.len())
        }
        _ => {
            let sign = SIGNS.into_iter().find(|sign| rest.starts_with(sign))?;
            let is_unsigned = !follows_operand
                && matches!(sign, "<" | "<=" | ">" | ">=")
                && rest[sign.len()..].starts_with("u ");
            let length = sign.len() + usize::from(is_unsigned);
            (Token::Sign(&rest[..length]), length)
        }
    })
}

fn prefix(text: &str, mut accept: impl FnMut(char) -> bool) -> &str {
    &text[..text.find(|c| !accept(c)).unwrap_or(text.len())]
}

fn name(text: &str) -> Option<&str> {
    text.starts_with(starts_name).then(|| prefix(text, continues_name))
}

fn number(text: &str) -> &str {
    let mut previous = ' ';
    prefix(text, |c| {
        let in_exponent = matches!(previous, 'e' | 'E') && !text.starts_with("0x");
        previous = c;
        continues_name(c) || (in_exponent && matches!(c, '+' | '-'))
    })
}

fn string(text: &str) -> Option<&str> {
    let mut escaped = false;
    let length = text.strip_prefix('"')?.find(|c| {
        let closes = c == '"' && !escaped;
        escaped = c == '\\' && !escaped;
        closes
    })?;
    Some(&text[..length + 2])
}

/// The bytes of a quoted string, unless it has an unknown escape.
pub fn unquote(literal: &str) -> Option<Vec<u8>> {
    let mut bytes = Vec::with_capacity(literal.len());
    let mut rest = literal[1..literal.len() - 1].bytes();
    while let Some(byte) = rest.next() {
        if byte != b'\\' {
            bytes.push(byte);
            continue;
        }
        bytes.push(match rest.next()? {
            b'n' => b'\n',
            b'r' => b'\r',
            b't' => b'\t',
            b'0' => 0,
            b'x' => {
                let mut digit = || char::from(rest.next()?).to_digit(16);
                (16 * digit()? + digit()?) as u8
            }
            quoted @ (b'\\' | b'\'' | b'"') => quoted,
            _ => return None,
        });
    }
    Some(bytes)
}

impl fmt::Display for Token<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Text(_) => f.write_str("a string"),
            Self::Access(inside) => write!(f, "`{{{inside:.40}}}`"),
            Self::Symbol(name) => write!(f, "`@{name:.40}`"),
            Self::End => f.write_str("the end of the line"),
            Self::StatementNumber(text)
            | Self::Word(text)
            | Self::Variable(text)
            | Self::Number(text)
            | Self::Sign(text) => {
                write!(f, "`{text:.40}`")
            }
        }
    }
}
