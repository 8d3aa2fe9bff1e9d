//! Splits a line of IR text into tokens.

use std::fmt;
use std::ops::Range;

use chumsky::span::SimpleSpan;

use super::Parsed;
use crate::ir::text::spelling::{continues_name, starts_name};
use crate::source::{Diagnostic, Span, stray_character};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token<'a> {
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
    Punctuation(&'a str),
}

/// Longest first.
const PUNCTUATION: [&str; 31] = [
    ">>>", ":=", "->", "==", "!=", "<=", ">=", "<<", ">>", "<", ">", "+", "-", "*", "/", "%", "&",
    "|", "^", "~", "?", ":", ";", ",", "=", "(", ")", "[", "]", "{", "}",
];

/// Appends the tokens of the part of `text` that `line` covers.
pub fn tokenize<'a>(
    text: &'a str,
    line: Range<usize>,
    tokens: &mut Vec<(Token<'a>, SimpleSpan)>,
) -> Parsed {
    let mut at = line.start;
    loop {
        let rest = text[at..line.end].trim_start();
        let start = line.end - rest.len();
        let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("//")) else {
            return Ok(());
        };
        let follows_operand = text[..start].ends_with(continues_name);
        let Some((token, length)) = token(rest, first, follows_operand) else {
            let span = Span::new(start..start + first.len_utf8());
            let message = match first {
                '"' => "this string has no closing quote",
                '@' => "expected the name of a function or global after `@`",
                _ => return Err(stray_character(rest, span)),
            };
            return Err(Diagnostic::error(span, message));
        };
        at = start + length;
        tokens.push((token, (start..at).into()));
    }
}

/// The token that `rest` starts with, and its length. In `a%b` and `a<u`, where nothing parts
/// the sign from the operand before it, `%` and `<` are the plain operators.
fn token(rest: &str, first: char, follows_operand: bool) -> Option<(Token<'_>, usize)> {
    let after = &rest[first.len_utf8()..];
    let (token, text, signs): (fn(_) -> _, _, _) = match first {
        '0'..='9' => (Token::Number, number(rest), 0),
        '"' => (Token::Text, string(rest)?, 0),
        '@' => (Token::Symbol, name(after).or_else(|| string(after))?, 1),
        '%' if !follows_operand && after.starts_with(|c: char| c.is_ascii_digit()) => {
            (Token::Variable, &rest[..1 + prefix(after, |c| c.is_ascii_digit()).len()], 0)
        }
        '%' if !follows_operand && after.starts_with(starts_name) => {
            (Token::Variable, name(after)?, 1)
        }
        '{' if let Some((inside, _)) = after.split_once('}')
            && !inside.contains("//") =>
        {
            (Token::Access, inside, 2)
        }
        _ if starts_name(first) => (Token::Word, name(rest)?, 0),
        _ => {
            let sign = PUNCTUATION.into_iter().find(|sign| rest.starts_with(sign))?;
            let is_unsigned = !follows_operand
                && matches!(sign, "<" | "<=" | ">" | ">=")
                && rest[sign.len()..].starts_with("u ");
            (Token::Punctuation, &rest[..sign.len() + usize::from(is_unsigned)], 0)
        }
    };
    Some((token(text), text.len() + signs))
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
            Self::Word(text)
            | Self::Variable(text)
            | Self::Number(text)
            | Self::Punctuation(text) => {
                write!(f, "`{text:.40}`")
            }
        }
    }
}
