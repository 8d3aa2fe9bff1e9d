//! Names the characters that word processors, terminals and other languages leave in a file.

use super::{Diagnostic, Span};

/// The error for text that starts with a character that has no place in a program.
pub fn stray_character(text: &str, span: Span) -> Diagnostic {
    let character = text.chars().next().unwrap_or_default();
    let span = Span { end: span.start + character.len_utf8() as u32, ..span };
    let code = format!("U+{:04X}", u32::from(character));
    let message = match character {
        '“' | '”' | '„' | '‘' | '’' => format!("unexpected curly quote `{character}`"),
        '\x1b' => "unexpected terminal escape code".to_owned(),
        _ if character.is_ascii_graphic() => format!("unexpected character `{character}`"),
        _ if character.escape_debug().len() > 1 => format!("unexpected invisible character {code}"),
        _ => format!("unexpected character `{character}` ({code})"),
    };
    let plain = |sign: &str| format!("use a plain `{sign}`");
    let help = match character {
        '“' | '”' | '„' => Some("use straight quotes: `\"`".to_owned()),
        '‘' | '’' => Some("use straight quotes: `'`".to_owned()),
        '#' if text.starts_with("#include") => Some("a Mini program includes nothing".to_owned()),
        '#' if text.starts_with("#define") => Some("write `const NAME = value;`".to_owned()),
        '#' => Some("a comment starts with `//`".to_owned()),
        '−' | '–' | '—' | '‐' => Some(plain("-")),
        '\x1b' => Some("the text was saved with its colours: copy it as plain text".to_owned()),
        '×' => Some(plain("*")),
        '≤' => Some(plain("<=")),
        '≥' => Some(plain(">=")),
        '≠' => Some(plain("!=")),
        '→' => Some(plain("->")),
        '\u{37e}' => Some(plain(";")),
        // The full-width forms of ASCII.
        '！'..='～' => {
            char::from_u32(u32::from(character) - 0xFEE0).map(|c| plain(&c.to_string()))
        }
        _ => None,
    };
    Diagnostic { help, ..Diagnostic::error(span, message) }
}
