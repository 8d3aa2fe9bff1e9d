//! `goto (3)`, `return (x)`, `read(x)` and `param(x)` parse as calls. They are calls if the file
//! has a function or variable of that name, and otherwise the statements that textbooks mean.

use rustc_hash::FxHashSet;

use super::lexer::Token;
use super::syntax::{Arguments, Line, Statement, Transfer, Value, ValueKind, Word};
use crate::ir::text::spelling::JUMP_WORDS;
use crate::source::Span;

pub fn resolve_lookalikes(lines: &mut [(Line, Span)]) {
    let mut defined: Option<FxHashSet<&str>> = None;
    for index in 0..lines.len() {
        if let Line::Statement(Statement::Call(callee, Arguments::Listed(args))) = &lines[index].0
            && callee.kind == ValueKind::Bare
            && let [argument] = args[..]
            && let Some(meant) = statement_named(callee.word.text, argument)
            && !defined.get_or_insert_with(|| defined_names(lines)).contains(callee.word.text)
        {
            lines[index].0 = meant;
        }
    }
}

fn statement_named<'a>(name: &str, argument: Value<'a>) -> Option<Line<'a>> {
    let name = Token::Word(name);
    if name.is_keyword(JUMP_WORDS) {
        let text = match argument.kind {
            ValueKind::Bare => argument.word.text,
            ValueKind::Number => Token::Number(argument.word.text).as_label()?,
            _ => return None,
        };
        Some(Line::Transfer(Transfer::Jump(Word { text, ..argument.word })))
    } else if name.is_keyword(&["return"]) {
        Some(Line::Transfer(Transfer::Return(Some(argument))))
    } else if name.is_keyword(&["read"]) && argument.kind == ValueKind::Bare {
        Some(Line::Statement(Statement::read(argument.word)))
    } else if name.is_keyword(&["param"]) {
        Some(Line::Statement(Statement::Param(argument)))
    } else {
        None
    }
}

fn defined_names<'a>(lines: &[(Line<'a>, Span)]) -> FxHashSet<&'a str> {
    // Among numbered statements, `j (3)` is a jump even if there is a variable `j`.
    let is_numbered = lines.iter().any(|(line, _)| matches!(line, Line::Number(_)));
    let mut names = FxHashSet::default();
    for (line, _) in lines {
        let name = match line {
            Line::Header(header) if is_numbered => header.name.word,
            Line::Header(header) => {
                names.extend(header.params.iter().map(|(name, _)| name.text));
                header.name.word
            }
            Line::Extern { name, .. } => name.word,
            Line::Declare(name, _) | Line::Statement(Statement::Assign(name, _))
                if !is_numbered =>
            {
                *name
            }
            _ => continue,
        };
        names.insert(name.text.trim_matches('"'));
    }
    names
}
