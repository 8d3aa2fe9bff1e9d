//! Tells IR text from Mini where no file name does, as on standard input.

use super::lexer::{Token, tokenize};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Resemblance {
    /// Statements with no declaration around them, which Mini never has.
    Fragment,
    /// Functions with `=` or `;` and no `:=`. Such text may well parse as textbook notation, but
    /// to take it for that would hide the mistakes of a Mini program.
    Mini,
    Either,
}

pub fn resemblance(text: &str) -> Resemblance {
    let (mut has_declaration, mut has_mini_sign, mut has_ir_sign) = (false, false, false);
    for line in text.lines() {
        let mut tokens = Vec::new();
        // What comes before a stray character is evidence enough.
        let _ = tokenize(line, 0..line.len(), &mut tokens, &mut Vec::new());
        has_ir_sign |= tokens.contains(&Token::Sign(":="));
        has_mini_sign |= tokens.ends_with(&[Token::Sign(";"), Token::End])
            || (tokens.contains(&Token::Sign("=")) && tokens[0] != Token::Word("global"));
        has_declaration |= tokens
            .iter()
            .any(|it| matches!(it, Token::Sign("{") | Token::Access(_)))
            || tokens.first().is_some_and(|it| it.is_keyword(&["fn", "var", "const", "extern"]));
    }
    if !has_declaration {
        Resemblance::Fragment
    } else if has_mini_sign && !has_ir_sign {
        Resemblance::Mini
    } else {
        Resemblance::Either
    }
}
