//! The grammar of one line of IR text: a number, labels, and statements with `;` between them.

use chumsky::extra::SimpleState;
use chumsky::prelude::*;

use super::cursor::Cursor;
use super::hints::explain;
use super::lexer::{Token, tokenize};
use super::operands::*;
use super::syntax::{Arguments, Header, Line, Place, Statement, Transfer, Value, ValueKind, Word};
use crate::ir::text::spelling::{FREQUENCIES, JUMP_WORDS};
use crate::ir::{Check, Frequency};
use crate::source::grammar::{Reader, attempt, expect, list, perform, span_of, when};
use crate::source::{Diagnostic, MAX_DIAGNOSTICS, Source, Span};

/// Every label, number, declaration and statement, each as a line of its own.
pub fn parse_lines(source: &Source) -> Result<Vec<(Line<'_>, Span)>, Vec<Diagnostic>> {
    let (mut tokens, mut spans) = (Vec::new(), Vec::new());
    let (mut token_ranges, mut errors) = (Vec::new(), Vec::new());
    let mut start = 0;
    for text in source.text().split('\n') {
        let first = tokens.len();
        match tokenize(source.text(), start..start + text.len(), &mut tokens, &mut spans) {
            Ok(()) => token_ranges.push(first..tokens.len()),
            Err(_) if errors.len() > MAX_DIAGNOSTICS => {}
            Err(error) => errors.push(source.encoding_error(error.span).unwrap_or(error)),
        }
        start += text.len() + 1;
    }

    let parser = line();
    let mut lines = Vec::new();
    for range in token_ranges {
        let (tokens, spans) = (&tokens[range.clone()], &spans[range]);
        errors.extend(source.encoding_error(spans[0].to(spans[spans.len() - 1])));
        let mut state = SimpleState(Cursor::new(tokens, spans));
        let parsed = parser.parse_with_state(tokens, &mut state).into_output();
        match state.0.mistake {
            None => lines.extend(parsed.expect("the grammar has a way past every token")),
            Some(_) if errors.len() > MAX_DIAGNOSTICS => break,
            Some(mistake) => errors.push(explain(&mistake, tokens, spans, source)),
        }
    }
    if errors.is_empty() { Ok(lines) } else { Err(errors) }
}

fn line<'t, 'a: 't>() -> Rule<'t, 'a, Vec<(Line<'a>, Span)>> {
    let number = attempt(|c: &mut Cursor<'t, 'a>| {
        let Token::StatementNumber(text) = c.peek(0) else { return None };
        let span = c.advance();
        Some((Line::Number(Word { text, span }), span))
    });
    let labels = || attempt(eat_label_definition).repeated().collect::<Vec<_>>();
    let statement = when(Cursor::start_statement)
        .ignore_then(any_statement().map_with(|line, matched| Some((line?, span_of(matched)))))
        .then_ignore(perform(Cursor::end_statement));
    let statements = statement.then(labels()).repeated().collect::<Vec<_>>();
    group((number.or_not(), labels(), statements))
        .then_ignore(perform(Cursor::skip_line))
        .map(|(number, mut lines, statements)| {
            // The number goes after the labels, since it names the block that the last one starts.
            lines.extend(number);
            for (statement, labels) in statements {
                lines.extend(statement);
                lines.extend(labels);
            }
            lines
        })
        .boxed()
}

/// `L:`, `L: cold` or `label L`
fn eat_label_definition<'a>(c: &mut Cursor<'_, 'a>) -> Option<(Line<'a>, Span)> {
    if c.peek(2).ends_statement() && c.peek(1).as_label().is_some() {
        c.eat_keyword(&["label"])?;
        let name = c.eat_label()?;
        return Some((Line::Label(name, Frequency::Normal), name.span));
    }
    let name = c.eat_label()?;
    c.eat(Token::Sign(":"))?;
    let mut frequency = Frequency::Normal;
    if let (Token::Word(word), Token::End) = (c.peek(0), c.peek(1))
        && let Some(stated) = FREQUENCIES.meaning(word)
    {
        c.advance();
        frequency = stated;
    }
    Some((Line::Label(name, frequency), name.span))
}

/// `None` for one that does nothing. Assignments and calls are tried first, since a variable or a
/// function may have the name of any keyword.
fn any_statement<'t, 'a: 't>() -> Rule<'t, 'a, Option<Line<'a>>> {
    let empty = when(|c: &mut Cursor| c.peek(0).ends_statement());
    let nothing = keyword(&["nop", "noop", "skip", "entry"]).or(sign("...")).or(empty);
    let line = choice((
        assignment_or_call().map(Line::Statement),
        instruction().map(Line::Statement),
        transfer().map(Line::Transfer),
        declaration(),
    ));
    line.map(Some).or(nothing.to(None)).or(missing("a statement", None)).boxed()
}

fn assignment_or_call<'t, 'a: 't>() -> Rule<'t, 'a, Statement<'a>> {
    let becomes = perform(|c: &mut Cursor| match c.assignment_sign(0) {
        Some(length) => *c.position() += length,
        None => c.expected("`:=`"),
    });
    let assign = when(|c: &mut Cursor| c.assignment_sign(1).is_some())
        .ignore_then(variable().then_ignore(becomes.clone()).then(rhs()))
        .map(|(dest, rhs)| Statement::Assign(dest, rhs));
    let store = (place().then_ignore(becomes).then(value()))
        .map(|(place, value)| Statement::Store(place, value));
    let call = when(|c: &mut Cursor| c.is_at_call())
        .ignore_then(attempt(Cursor::eat_value).then(arguments()))
        .or(spelled_out_call())
        .map(|(callee, args)| Statement::Call(callee, args));
    choice((assign.boxed(), store.boxed(), call.boxed())).boxed()
}

/// The instructions that start with a keyword.
fn instruction<'t, 'a: 't>() -> Rule<'t, 'a, Statement<'a>> {
    let address = || {
        let made_up = |c: &mut Cursor<'t, 'a>| Place::at(Value::bare(c.missing("an address")));
        place().or(perform(made_up)).then_ignore(expect_sign(","))
    };
    let fill = keyword(&["fill"])
        .ignore_then(group((address(), value().then_ignore(expect_sign(",")), value())))
        .map(|(to, count, value)| Statement::Fill(to, count, value));
    let copy = keyword(&["copy"])
        .ignore_then(group((address(), address(), value())))
        .map(|(to, from, count)| Statement::Copy(to, Box::new(from), count));
    let print = attempt(|c: &mut Cursor| c.eat_keyword(&["print", "write", "output"]))
        .then(value().separated_by(sign(",")).at_least(1).collect())
        .map(|(span, args)| {
            Statement::Call(Value::bare(Word { text: "print", span }), Arguments::Listed(args))
        });
    let read = keyword(&["read", "input"]).ignore_then(variable()).map(Statement::read);
    let param = keyword(&["param"]).ignore_then(value()).map(Statement::Param);
    choice((check(), fill.boxed(), copy.boxed(), print.boxed(), read.boxed(), param.boxed()))
        .boxed()
}

fn check<'t, 'a: 't>() -> Rule<'t, 'a, Statement<'a>> {
    let pair = |first: Token<'a>, second: Token<'a>| {
        attempt(move |c: &mut Cursor<'t, 'a>| c.eat(first).and_then(|_| c.eat(second)))
    };
    let zero = Token::Number("0");
    let bounds = pair(zero, Token::Sign("<="))
        .ignore_then(value().then_ignore(expect_sign("<")).then(value()))
        .map(|(index, length)| Statement::CheckBounds(index, length));
    let kind = choice((
        pair(Token::Sign("!="), Token::Word("null")).to(Check::NotNull as fn(_) -> _),
        pair(Token::Sign("!="), zero).to(Check::NotZero as fn(_) -> _),
        pair(Token::Sign(">="), zero).to(Check::NotNegative as fn(_) -> _),
    ));
    let of_one_value = (value().then(kind.or_not()))
        .map(|(value, kind)| Statement::Check(value, kind.unwrap_or(Check::Assert)));
    keyword(&["check"]).ignore_then(bounds.or(of_one_value)).boxed()
}

fn transfer<'t, 'a: 't>() -> Rule<'t, 'a, Transfer<'a>> {
    let operand_if_any = || {
        let is_there = when(|c: &mut Cursor| !c.peek(0).ends_statement());
        is_there.ignore_then(perhaps_in_parentheses(value())).or_not()
    };
    let case = value().then_ignore(expect_sign(":")).then(label());
    let cases = expect_sign("[").ignore_then(list(case, Token::Sign("]")));
    let default = expect(Token::Word("else")).ignore_then(label());
    let switch = (keyword(&["switch"]).ignore_then(group((value(), cases, default))))
        .map(|(value, cases, default)| Transfer::Switch(value, cases, default));
    choice((
        keyword(JUMP_WORDS).ignore_then(label()).map(Transfer::Jump).boxed(),
        branch(),
        switch.boxed(),
        keyword(&["return", "ret"]).ignore_then(operand_if_any()).map(Transfer::Return).boxed(),
        keyword(&["exit", "halt"]).ignore_then(operand_if_any()).map(Transfer::Exit).boxed(),
    ))
    .boxed()
}

/// `if a < b then L1 else L2`, and the textbooks' `if (a < b) goto L` and `ifFalse x goto L`.
fn branch<'t, 'a: 't>() -> Rule<'t, 'a, Transfer<'a>> {
    let opening = keyword(&["if", "ifTrue", "ifnz"])
        .to(false)
        .or(keyword(&["ifFalse", "ifz", "ifnot"]).to(true));
    // `not` is a variable in `if not then …`, and `j` is a label in `then j else …`.
    let is_not = |c: &mut Cursor| {
        let is_applied = c.peek(1).is_operand() || c.peek(1) == Token::Sign("(");
        is_applied && !c.peek(1).is_keyword(&["then"])
    };
    let is_goto = |c: &mut Cursor| !c.peek(1).ends_statement() && !c.peek(1).is_keyword(&["else"]);
    let negation = sign("!").or(when(is_not).ignore_then(keyword(&["not"])));
    let negation = negation.or_not().map(|not| not.is_some());
    let condition = perhaps_in_parentheses(negation.then(perhaps_in_parentheses(test())).boxed());
    let target = when(is_goto).then(keyword(JUMP_WORDS)).or_not().ignore_then(label());
    let then = choice((keyword(&["then"]), keyword(JUMP_WORDS), missing("`then` or `goto`", ())));
    let otherwise = attempt(|c: &mut Cursor| {
        c.eat(Token::Sign(";"));
        c.eat_keyword(&["else"]).filter(|_| c.assignment_sign(0).is_none())
    });
    let otherwise = otherwise.ignore_then(target.clone()).or_not();
    group((opening, condition, then.ignore_then(target), otherwise))
        .map(|(is_if_false, (is_negated, test), then, otherwise)| {
            // Swapping the targets is right for a NaN too, and negating the comparison is not.
            if is_if_false == is_negated {
                Transfer::Branch(test, Some(then), otherwise)
            } else {
                Transfer::Branch(test, otherwise, Some(then))
            }
        })
        .boxed()
}

fn declaration<'t, 'a: 't>() -> Rule<'t, 'a, Line<'a>> {
    let ty = || sign(":").ignore_then(word("a type")).or_not();
    let result = || sign("->").ignore_then(word("a type")).or_not();
    let name = || {
        let is_name = |name: &Value| matches!(name.kind, ValueKind::Bare | ValueKind::Symbol);
        let name = attempt(move |c: &mut Cursor<'t, 'a>| c.eat_value().filter(is_name));
        name.or(perform(|c: &mut Cursor<'t, 'a>| Value::bare(c.missing("a name"))))
    };
    let prefix = attempt(|c: &mut Cursor<'t, 'a>| {
        c.eat_word().map(|word| word.text).filter(|&word| word == "export" || word == "init")
    });
    let opening = prefix.then_ignore(expect(Token::Word("fn"))).map(Some);
    let header = group((
        opening.or(keyword(&["fn"]).to(None)),
        name(),
        expect_sign("(").ignore_then(list(variable().then(ty()), Token::Sign(")"))),
        result().then_ignore(expect_sign("{")),
    ))
    .map(|(prefix, name, params, result)| {
        Line::Header(Header { prefix, name, params, result, is_fragment: false })
    });
    let extern_param = word("a type").then(ty()).map(|(first, ty)| ty.unwrap_or(first));
    let extern_params = expect_sign("(").ignore_then(list(extern_param, Token::Sign(")")));
    let external = (keyword(&["extern"]).then(expect(Token::Word("fn"))))
        .ignore_then(group((name(), extern_params, result())))
        .map(|(name, params, result)| Line::Extern { name, params, result });
    let global = keyword(&["global"])
        .ignore_then(group((name(), ty(), sign("=").ignore_then(value()).or_not())))
        .map(|(name, storage, initial)| Line::Global { name, storage, initial });
    let declare = keyword(&["var"])
        .ignore_then(variable().then_ignore(expect_sign(":")).then(word("a type")))
        .map(|(name, ty)| Line::Declare(name, ty));
    let end = sign("}").to(Line::End);
    choice((end, header.boxed(), external.boxed(), global.boxed(), declare.boxed())).boxed()
}
