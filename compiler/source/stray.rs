//! Names the characters that word processors, terminals and other languages leave in a file.

use super::{Diagnostic, Edit, Span};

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
    let error = Diagnostic::error(span, message);
    if let Some(sign) = plain_sign(character) {
        let help = format!("use a plain `{sign}`");
        return error.with_help(help).with_fix([Edit::replace(span, sign)]);
    }
    let help = match character {
        '“' | '”' | '„' => "use straight quotes: `\"`",
        '‘' | '’' => "use straight quotes: `'`",
        '#' if text.starts_with("#include") => "a Mini program includes nothing",
        '#' if text.starts_with("#define") => "write `const NAME = value;`",
        '#' => "a comment starts with `//`",
        '\x1b' => "the text was saved with its colours: copy it as plain text",
        _ => return error,
    };
    error.with_help(help)
}

/// The ASCII that a typographic sign stands for.
fn plain_sign(character: char) -> Option<String> {
    let sign = match character {
        '−' | '–' | '—' | '‐' => "-",
        '×' => "*",
        '≤' => "<=",
        '≥' => ">=",
        '≠' => "!=",
        '→' => "->",
        '\u{37e}' => ";",
        // The full-width forms of ASCII.
        '！'..='～' => return char::from_u32(u32::from(character) - 0xFEE0).map(String::from),
        _ => return None,
    };
    Some(sign.to_owned())
}
