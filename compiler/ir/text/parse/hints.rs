//! Words the error for a line that does not parse, with a hint that shows the IR's own spelling.

use super::cursor::Mistake;
use super::lexer::Token;
use crate::ir::text::spelling::{BINARY, JUMP_WORDS, STATEMENTS};
use crate::source::{Diagnostic, Source, Span, did_you_mean};

const STATEMENT_FORMS: &str = "statements look like `x := a + b`, `x := a[i]`, `x := f(a)`, \
    `if a < b goto L`, `goto L` and `return x`";
const BRANCH: &str = "a branch is `if a < b goto L`, or `if a < b then L1 else L2`";
const FUNCTION: &str = "a function is `fn f(a, b) {`, its statements, and `}` on lines of their \
    own; a fragment needs no heading";
const ONE_OPERATION: &str = "a statement does one operation, on variables and constants: name \
    each part first, as in `t := b * c` or `t := a[i]`";

pub fn explain(mistake: &Mistake, tokens: &[Token], spans: &[Span], source: &Source) -> Diagnostic {
    let (found, span) = (tokens[mistake.at], spans[mistake.at]);
    let statement = &tokens[mistake.statement..];
    let message = match found {
        // A name with a sign after it was meant as an assignment, such as `x += 1`.
        Token::Word(word) if mistake.at == mistake.statement && is_update(statement) => {
            format!("expected `:=` after `{word:.40}`")
        }
        Token::Word(word) if mistake.at == mistake.statement => {
            format!("unknown statement `{word:.40}`")
        }
        // The lexer has respelled signs such as `≤`.
        Token::Sign(_) => {
            format!("expected {}, found `{}`", mistake.expected, source.snippet(span))
        }
        _ => format!("expected {}, found {found}", mistake.expected),
    };
    let is_assignment = matches!(statement, [_, Token::Sign(":=" | "=" | "["), ..]);
    let help = if !is_assignment && let Some(advice) = foreign_keyword(statement[0]) {
        advice.to_owned()
    } else if let Some(advice) = foreign_signs(statement) {
        advice.to_owned()
    } else if mistake.at > mistake.statement {
        right_form(if is_assignment { Token::End } else { statement[0] }, found).to_owned()
    } else if let Some(keyword) = intended_keyword(found) {
        format!("did you mean `{keyword}`?")
    } else {
        STATEMENT_FORMS.to_owned()
    };
    Diagnostic::error(span, message).with_help(help)
}

fn is_update(statement: &[Token]) -> bool {
    matches!(statement, [_, Token::Sign(sign), ..] if !matches!(*sign, "(" | "{" | ";"))
}

/// Advice on operators that other notations have and the IR does not.
fn foreign_signs(statement: &[Token]) -> Option<&'static str> {
    for pair in statement.windows(2) {
        return Some(match (pair[0], pair[1]) {
            (Token::Sign(";"), _) => break,
            (Token::Sign("&&" | "||"), _) => {
                "test one condition at a time: `if a < b goto L1`, then `if c < d goto L2`"
            }
            (Token::Sign("=" | ":="), Token::Sign("&")) => {
                "a variable has no address: make a cell with `p := new record(8)`, and use `*p`"
            }
            (Token::Sign("+" | "-" | "*" | "/"), Token::Sign("="))
            | (Token::Sign("+"), Token::Sign("+"))
            | (Token::Sign("-"), Token::Sign("-")) => "write it out in full: `x := x + 1`",
            (Token::Sign("]"), Token::Sign("[")) => {
                "an element has one index: `t := i * n`, `t := t + j`, and then `a[t]`"
            }
            (Token::Word(_), Token::Sign("->")) => {
                "a field is read by its offset, `x := *(p + 8)`; a flow graph belongs in a \
                 `.dot` or `.mmd` file"
            }
            _ => continue,
        });
    }
    None
}

/// Advice on a statement of another notation, which starts with `first`.
pub fn foreign_keyword(first: Token) -> Option<&'static str> {
    if first.is_keyword(&["while", "for", "do", "repeat", "until"]) {
        Some("a loop is a label and a jump back to it: `L: i := i + 1`, then `if i < n goto L`")
    } else if first.is_keyword(&["else", "then", "br", "cbr", "beq", "bne", "blt", "bge"]) {
        Some(BRANCH)
    } else if first.is_keyword(&["function", "func", "def", "proc", "procedure", "begin", "end"]) {
        Some(FUNCTION)
    } else if first.is_keyword(&["int", "float", "double", "bool", "let", "void"]) {
        Some("a variable needs no declaration: write `x := 0`, or `var x: float`")
    } else {
        None
    }
}

/// A short word, such as a mnemonic, is close to too many others.
fn intended_keyword(found: Token) -> Option<&'static str> {
    let keywords = STATEMENTS.into_iter().chain(["goto", "extern", "export", "global"]);
    match found {
        Token::Word(word) if word.len() > 3 => did_you_mean(word, keywords),
        _ => None,
    }
}

/// How the statement that starts with `first` is written, given the token that does not fit.
fn right_form(first: Token, found: Token) -> &'static str {
    let is_operator = match found {
        Token::Sign(sign) => BINARY.meaning(sign).is_some() || sign == "[" || sign == "(",
        _ => false,
    };
    if first.is_keyword(&["fn", "export", "init"]) {
        FUNCTION
    } else if first.is_keyword(&["extern"]) {
        "a C function is declared `extern fn puts(str) -> int32`"
    } else if first.is_keyword(&["global", "var"]) {
        "declarations look like `global @count: int = 0` and `var x: float`"
    } else if first.is_keyword(&["check"]) {
        "the checks are `check 0 <= i < n`, `check p != null`, `check d != 0`, `check n >= 0` and \
         `check c`"
    } else if first.is_keyword(&["switch"]) {
        "a switch is `switch x [1: L1, 2: L2] else L3`"
    } else if first.is_keyword(&["fill", "copy"]) {
        "these are `fill *(a + 8), n, x` and `copy *(a + 8), *(b + 8), n`"
    } else if is_operator {
        ONE_OPERATION
    } else if first.is_keyword(&["if", "ifTrue", "ifFalse", "ifz", "ifnz", "ifnot"]) {
        BRANCH
    } else if first.is_keyword(JUMP_WORDS) {
        "a jump names a label or a statement's number: `goto L`, `goto (3)`"
    } else {
        STATEMENT_FORMS
    }
}
