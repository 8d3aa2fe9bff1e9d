//! The values of number, string and character literals.

use super::token::Token;
use crate::source::{Diagnostic, Span};

/// `negated` allows 2^63, which wraps to the smallest `int` and stays that when negated.
pub fn number(text: &str, span: Span, negated: bool) -> Result<Token, Diagnostic> {
    let plain = text.replace('_', "");
    let (radix, digits) = match text.get(..2) {
        Some("0x") => (16, &plain[2..]),
        Some("0b") => (2, &plain[2..]),
        _ => (10, &plain[..]),
    };
    if !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix)) {
        let (largest, help) = match radix {
            10 => (i64::MAX as u64 + u64::from(negated), "the largest is 9223372036854775807"),
            _ => (u64::MAX, "an `int` has 64 bits"),
        };
        return match u64::from_str_radix(digits, radix) {
            Ok(value) if value <= largest => Ok(Token::IntLiteral(value as i64)),
            _ => {
                Err(Diagnostic::error(span, "this integer is too large for an `int`")
                    .with_help(help))
            }
        };
    }
    let invalid =
        |help| Diagnostic::error(span, format!("invalid number `{text}`")).with_help(help);
    if text.split_once('.').is_some_and(|(_, rest)| !rest.starts_with(|c: char| c.is_ascii_digit()))
    {
        return Err(invalid("a dot needs a digit on both sides, as in `1.0`"));
    }
    match plain.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(Token::FloatLiteral(value)),
        Ok(_) => Err(Diagnostic::error(span, "this number is too large for a `float`")
            .with_help("the largest is about 1.8e308")),
        Err(_) => Err(invalid("numbers look like `42`, `1_000`, `0xFF`, `0b101`, `1.5` or `2e-3`")),
    }
}

/// The bytes that a literal stands for. `text` includes its quotes.
pub fn string(text: &str, span: Span) -> Result<Vec<u8>, Diagnostic> {
    let quote = text.as_bytes()[0];
    let mut bytes = Vec::new();
    let mut at = 1;
    while let Some(&byte) = text.as_bytes().get(at) {
        let (byte, length) = match byte {
            _ if byte == quote => return Ok(bytes),
            b'\\' if at + 1 < text.len() => escape(&text[at..], span.start as usize + at)?,
            _ => (byte, 1),
        };
        bytes.push(byte);
        at += length;
    }
    let kind = if quote == b'"' { "string" } else { "character literal" };
    let message = format!("unterminated {kind}: expected a closing `{}`", char::from(quote));
    let help = if text.contains(['”', '“', '’']) {
        "a curly quote does not close it: use a straight one"
    } else {
        "it must end on the line where it starts; write a line break as `\\n`"
    };
    Err(Diagnostic::error(span, message).with_help(help))
}

/// The byte that the escape at the start of `text` stands for, and the length of the escape.
fn escape(text: &str, offset: usize) -> Result<(u8, usize), Diagnostic> {
    let written = &text[..text.ceil_char_boundary(2)];
    let error = |message| Diagnostic::error(Span::new(offset..offset + written.len()), message);
    let byte = match text.as_bytes()[1] {
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'0' => 0,
        byte @ (b'\\' | b'\'' | b'"') => byte,
        b'x' => {
            let digits = text.get(2..4).filter(|digits| !digits.starts_with('+'));
            let byte = digits.and_then(|digits| u8::from_str_radix(digits, 16).ok());
            let message = "the escape `\\x` needs two hexadecimal digits";
            return byte.map(|byte| (byte, 4)).ok_or_else(|| error(message.to_owned()));
        }
        _ => {
            return Err(error(format!("unknown escape `{written}`"))
                .with_help(r#"the escapes are \n \r \t \0 \\ \' \" and \xHH"#));
        }
    };
    Ok((byte, 2))
}

pub fn character(text: &str, span: Span) -> Result<i64, Diagnostic> {
    let bytes = string(text, span)?;
    let mut written = text[1..text.len() - 1].chars();
    match (&bytes[..], written.next(), written.next()) {
        (&[byte], ..) => Ok(byte.into()),
        (_, Some(character), None) => Ok(u32::from(character).into()),
        _ => Err(Diagnostic::error(span, "a character literal must hold exactly one character")
            .with_help("a string goes in double quotes")),
    }
}
