//! The grammar of one line of IR text.

use chumsky::error::RichPattern;
use chumsky::input::MappedInput;
use chumsky::prelude::*;

use super::lexer::{Token, tokenize};
use super::syntax::{Header, Line, Place, Rhs, Statement, Test, Transfer, Value, ValueKind, Word};
use crate::ir::text::spelling::{BINARY, COMPARISONS, FREQUENCIES, STATEMENTS};
use crate::ir::{BinaryOp, Check, Comparison, Frequency, UnaryOp};
use crate::source::{Diagnostic, MAX_DIAGNOSTICS, Source, Span, did_you_mean};

type Tokens<'t, 'a> = MappedInput<'t, Token<'a>, SimpleSpan, &'t [(Token<'a>, SimpleSpan)]>;
type Mistake<'t, 'a> = Rich<'t, Token<'a>>;
/// Boxed, since rustc takes minutes over the types of unboxed parsers.
type Rule<'t, 'a, T> = Boxed<'t, 't, Tokens<'t, 'a>, T, extra::Err<Mistake<'t, 'a>>>;

/// The lines that are not blank. One with a label and a statement counts as two.
pub fn parse_lines(source: &Source) -> Result<Vec<(Line<'_>, Span)>, Vec<Diagnostic>> {
    let (mut tokens, mut token_ranges, mut errors) = (Vec::new(), Vec::new(), Vec::new());
    let mut start = 0;
    for text in source.text().split('\n') {
        let first = tokens.len();
        match tokenize(source.text(), start..start + text.len(), &mut tokens) {
            Ok(()) => token_ranges.push(first..tokens.len()),
            Err(error) if errors.len() > MAX_DIAGNOSTICS => drop(error),
            Err(error) => errors.push(source.encoding_error(error.span).unwrap_or(error)),
        }
        start += text.len() + 1;
    }

    let (parser, mut lines) = (line(), Vec::new());
    for tokens in token_ranges.into_iter().map(|range| &tokens[range]) {
        let (Some(&(_, first)), Some(&(_, last))) = (tokens.first(), tokens.last()) else {
            continue;
        };
        errors.extend(source.encoding_error(Span::new(first.start..last.end)));
        match parser.parse(tokens.split_token_span(last.to_end())).into_result() {
            Ok(parsed) => lines.extend(parsed.into_iter().flatten()),
            Err(_) if errors.len() > MAX_DIAGNOSTICS => break,
            Err(mistakes) => errors.push(explain(&mistakes[0], tokens)),
        }
    }
    if errors.is_empty() { Ok(lines) } else { Err(errors) }
}

fn explain(mistake: &Mistake, line: &[(Token, SimpleSpan)]) -> Diagnostic {
    let span = span(*mistake.span());
    // A word that no sign follows was meant as a keyword.
    if let [(Token::Word(word), at), (_, second), ..] = line
        && second == mistake.span()
        && let Some(keyword) = intended_keyword(word)
    {
        return Diagnostic::error(self::span(*at), format!("unknown statement `{word}`"))
            .with_help(format!("did you mean `{keyword}`?"));
    }
    if let [_, (Token::Punctuation("="), second), ..] = line
        && second == mistake.span()
    {
        return Diagnostic::error(span, "an assignment is written with `:=`");
    }
    const END: &str = "the end of the line";
    let mut expected: Vec<String> = (mistake.expected())
        .filter_map(|pattern| match pattern {
            RichPattern::Token(token) => Some(token.to_string()),
            RichPattern::Label(label) => Some(label.to_string()),
            RichPattern::EndOfInput => Some(END.into()),
            _ => None,
        })
        .collect();
    expected.sort();
    expected.dedup();
    let found = mistake.found().map_or(END.into(), Token::to_string);
    Diagnostic::error(
        span,
        match &expected[..] {
            [] => format!("did not expect {found}"),
            [only] => format!("expected {only}, found {found}"),
            [some @ .., last] => format!("expected {} or {last}, found {found}", some.join(", ")),
        },
    )
}

fn intended_keyword(word: &str) -> Option<&'static str> {
    let keywords = || STATEMENTS.into_iter().chain(["fn", "extern", "export", "global", "init"]);
    match word {
        "goto" | "jmp" | "br" => Some("jump"),
        "ret" => Some("return"),
        _ if keywords().any(|keyword| keyword == word) => None,
        _ => did_you_mean(word, keywords()),
    }
}

fn span(span: SimpleSpan) -> Span {
    Span::new(span.into_range())
}

fn line<'t, 'a: 't>() -> Rule<'t, 'a, [Option<(Line<'a>, Span)>; 2]> {
    let located = |rule: Rule<'t, 'a, Line<'a>>| rule.map_with(|line, e| (line, span(e.span())));
    let frequency = select! { Token::Word(word) => word }
        .filter_map(|word| FREQUENCIES.meaning(word))
        .then_ignore(end());
    let label = word("a label")
        .then_ignore(sign(":"))
        .then(frequency.or_not())
        .map(|(name, hint)| (Line::Label(name, hint.unwrap_or(Frequency::Normal)), name.span));
    let body = choice((
        statement().map(Line::Statement).then_ignore(end()).boxed(),
        transfer().map(Line::Transfer).then_ignore(end()).boxed(),
        declaration().then_ignore(end()).boxed(),
    ));
    let body = located(body.labelled("a statement").boxed());
    choice((
        body.clone().map(|line| [None, Some(line)]),
        label.then(body.or_not()).map(|(label, line)| [Some(label), line]),
    ))
    .labelled("a statement")
    .boxed()
}

fn declaration<'t, 'a: 't>() -> Rule<'t, 'a, Line<'a>> {
    let ty = || sign(":").ignore_then(word("a type"));
    let result = || sign("->").ignore_then(word("a type")).or_not();
    let name = || {
        let is_name = |name: &Value| matches!(name.kind, ValueKind::Bare | ValueKind::Symbol);
        value().filter(is_name).labelled("a name")
    };
    let prefix = select! { Token::Word(word @ ("export" | "init")) => word };
    let header = group((
        prefix.or_not().then_ignore(keyword("fn")),
        name(),
        list("(", variable().then(ty().or_not()).boxed(), ")"),
        result().then_ignore(sign("{")),
    ))
    .map(|(prefix, name, params, result)| Line::Header(Header { prefix, name, params, result }));
    let extern_param = word("a type").then(ty().or_not()).map(|(first, ty)| ty.unwrap_or(first));
    let external = (keyword("extern").then(keyword("fn")))
        .ignore_then(group((name(), list("(", extern_param.boxed(), ")"), result())))
        .map(|(name, params, result)| Line::Extern { name, params, result });
    let global = keyword("global")
        .ignore_then(group((name(), ty().or_not(), sign("=").ignore_then(value()).or_not())))
        .map(|(name, storage, initial)| Line::Global { name, storage, initial });
    let declare =
        keyword("var").ignore_then(variable()).then(ty()).map(|(name, ty)| Line::Declare(name, ty));
    choice((sign("}").to(Line::End), header.boxed(), external.boxed(), global.boxed(), declare))
        .boxed()
}

fn statement<'t, 'a: 't>() -> Rule<'t, 'a, Statement<'a>> {
    let assign = (variable().then_ignore(sign(":=")).then(rhs()))
        .map(|(dest, rhs)| Statement::Assign(dest, rhs));
    let store = (place().then_ignore(sign(":=")).then(value()))
        .map(|(place, value)| Statement::Store(place, value));
    let next_value = || sign(",").ignore_then(value());
    let fill = (keyword("fill").ignore_then(group((place(), next_value(), next_value()))))
        .map(|(to, count, value)| Statement::Fill(to, count, value));
    let copy = keyword("copy")
        .ignore_then(group((place().then_ignore(sign(",")), place(), next_value())))
        .map(|(to, from, count)| Statement::Copy(to, Box::new(from), count));
    let not_exit = keyword("exit").not();
    let call = (not_exit.ignore_then(value()).then(list("(", value(), ")")))
        .map(|(callee, args)| Statement::Call(callee, args));
    choice((assign.boxed(), store.boxed(), check(), fill.boxed(), copy.boxed(), call.boxed()))
        .boxed()
}

fn check<'t, 'a: 't>() -> Rule<'t, 'a, Statement<'a>> {
    let zero = || just(Token::Number("0"));
    let bounds =
        (zero().then(sign("<=")).ignore_then(value()).then_ignore(sign("<")).then(value()))
            .map(|(index, length)| Statement::CheckBounds(index, length));
    let kind = choice((
        sign("!=").then(keyword("null")).to(Check::NotNull as fn(_) -> _),
        sign("!=").then(zero()).to(Check::NotZero as fn(_) -> _),
        sign(">=").then(zero()).to(Check::NotNegative as fn(_) -> _),
    ));
    let of_one_value = (value().then(kind.or_not()))
        .map(|(value, kind)| Statement::Check(value, kind.unwrap_or(Check::Assert)));
    keyword("check").ignore_then(bounds.or(of_one_value)).boxed()
}

fn rhs<'t, 'a: 't>() -> Rule<'t, 'a, Rhs<'a>> {
    /// What may follow the first operand.
    #[derive(Clone)]
    enum Tail<'a> {
        Operator(BinaryOp, Value<'a>),
        Arguments(Vec<Value<'a>>),
        Test(Option<(Comparison, Value<'a>)>, Option<(Value<'a>, Value<'a>)>),
    }
    let operator = punctuation().filter_map(|sign| BINARY.meaning(sign)).labelled("an operator");
    let arms = sign("?").labelled("an operator").ignore_then(value()).then_ignore(sign(":"));
    let tail = choice((
        operator.then(value()).map(|(op, rhs)| Tail::Operator(op, rhs)),
        list("(", value(), ")").map(Tail::Arguments),
        (comparison().or_not().then(arms.then(value()).or_not()))
            .map(|(comparison, arms)| Tail::Test(comparison, arms)),
    ));
    let from_operand = value().then(tail).map(|(first, tail)| match tail {
        Tail::Operator(op, second) => Rhs::Binary(first, op, second),
        Tail::Arguments(args) => Rhs::Call(first, args),
        Tail::Test(None, None) => Rhs::Move(first),
        Tail::Test(comparison, None) => Rhs::Compare(Test(first, comparison)),
        Tail::Test(comparison, Some((a, b))) => Rhs::Select(Test(first, comparison), a, b),
    });
    let phi_arg = word("a label").then_ignore(sign(":")).then(value());
    let phi = keyword("phi").ignore_then(list("(", phi_arg.boxed(), ")")).map(Rhs::Phi);
    let unary = (sign("-").to(UnaryOp::Neg).or(sign("~").to(UnaryOp::Not)).then(value()))
        .map(|(op, operand)| Rhs::Unary(op, operand));
    choice((phi.boxed(), allocation(), from_operand.boxed(), place().map(Rhs::Load), unary.boxed()))
        .labelled("an expression")
        .boxed()
}

fn allocation<'t, 'a: 't>() -> Rule<'t, 'a, Rhs<'a>> {
    let size = value().then(sign(",").then(keyword("no_refs")).or_not());
    let record = (keyword("record").ignore_then(size.delimited_by(sign("("), sign(")"))))
        .map(|(bytes, no_refs)| Rhs::NewRecord { bytes, holds_refs: no_refs.is_none() });
    let array = (word("an element type").then_ignore(sign(";")).then(value()))
        .delimited_by(sign("["), sign("]"))
        .map(|(element, length)| Rhs::NewArray { element, length });
    keyword("new").ignore_then(record.or(array)).boxed()
}

fn place<'t, 'a: 't>() -> Rule<'t, 'a, Place<'a>> {
    let is_number = |value: &Value| matches!(value.kind, ValueKind::Number | ValueKind::Negative);
    let number = || value().filter(is_number).labelled("a number");
    let scaled = number().map(Some).then_ignore(sign("*")).then(value());
    let unscaled = value().filter(move |value| !is_number(value)).map(|index| (None, index));
    let index = sign("+").ignore_then(scaled.or(unscaled));
    let offset = sign("+").ignore_then(number()).or(sign("-").rewind().ignore_then(number()));
    let sum = group((value(), index.or_not(), offset.or_not())).delimited_by(sign("("), sign(")"));
    let access = select! { Token::Access(text) = e => Word { text, span: span(e.span()) } };
    (sign("*").ignore_then(sum.or(value().map(|base| (base, None, None)))).boxed())
        .then(access.or_not())
        .map(|((base, index, offset), access)| Place { base, index, offset, access })
        .boxed()
}

fn transfer<'t, 'a: 't>() -> Rule<'t, 'a, Transfer<'a>> {
    let label_after = |text| keyword(text).ignore_then(word("a label"));
    let test = value().then(comparison().or_not()).map(|(lhs, rest)| Test(lhs, rest));
    let branch =
        (keyword("if").ignore_then(group((test, label_after("then"), label_after("else")))))
            .map(|(test, then, otherwise)| Transfer::Branch(test, then, otherwise));
    let cases = list("[", value().then_ignore(sign(":")).then(word("a label")).boxed(), "]");
    let switch = (keyword("switch").ignore_then(group((value(), cases, label_after("else")))))
        .map(|(value, cases, default)| Transfer::Switch(value, cases, default));
    let status = value().or(value().delimited_by(sign("("), sign(")")));
    choice((
        label_after("jump").map(Transfer::Jump).boxed(),
        branch.boxed(),
        keyword("return").ignore_then(value().or_not()).map(Transfer::Return).boxed(),
        switch.boxed(),
        keyword("exit").ignore_then(status).map(Transfer::Exit).boxed(),
    ))
    .boxed()
}

fn comparison<'t, 'a: 't>() -> Rule<'t, 'a, (Comparison, Value<'a>)> {
    let operator = punctuation().filter_map(|sign| COMPARISONS.meaning(sign));
    operator.labelled("a comparison").then(value()).boxed()
}

fn value<'t, 'a: 't>() -> Rule<'t, 'a, Value<'a>> {
    let plain = select! {
        Token::Word(text) => (ValueKind::Bare, text),
        Token::Variable(text) => (ValueKind::Variable, text),
        Token::Symbol(text) => (ValueKind::Symbol, text),
        Token::Number(text) => (ValueKind::Number, text),
        Token::Text(text) => (ValueKind::Text, text),
    };
    let magnitude = select! {
        Token::Number(text) => (ValueKind::Negative, text),
        Token::Word(text @ ("inf" | "nan")) => (ValueKind::Negative, text),
    };
    (plain.or(sign("-").ignore_then(magnitude.labelled("a number"))))
        .map_with(|(kind, text), e| Value { kind, word: Word { text, span: span(e.span()) } })
        .labelled("an operand")
        .boxed()
}

fn variable<'t, 'a: 't>() -> Rule<'t, 'a, Word<'a>> {
    let name = select! { Token::Word(text) => text, Token::Variable(text) => text };
    name.map_with(|text, e| Word { text, span: span(e.span()) }).labelled("a variable").boxed()
}

fn word<'t, 'a: 't>(what: &'static str) -> Rule<'t, 'a, Word<'a>> {
    select! { Token::Word(text) = e => Word { text, span: span(e.span()) } }.labelled(what).boxed()
}

fn list<'t, 'a: 't, T: 't>(
    open: &'static str,
    item: Rule<'t, 'a, T>,
    close: &'static str,
) -> Rule<'t, 'a, Vec<T>> {
    let items = item.separated_by(sign(",")).allow_trailing().collect();
    items.delimited_by(sign(open), sign(close)).boxed()
}

fn punctuation<'t, 'a: 't>() -> Rule<'t, 'a, &'a str> {
    select! { Token::Punctuation(text) => text }.boxed()
}

fn sign<'t, 'a: 't>(text: &'static str) -> Rule<'t, 'a, ()> {
    just(Token::Punctuation(text)).ignored().boxed()
}

fn keyword<'t, 'a: 't>(text: &'static str) -> Rule<'t, 'a, ()> {
    just(Token::Word(text)).ignored().boxed()
}
