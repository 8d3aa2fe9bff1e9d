//! The grammar of the parts of a statement: operands, addresses, tests and right-hand sides.

use chumsky::prelude::*;

use super::cursor::Cursor;
use super::lexer::Token;
use super::syntax::{Arguments, Place, Rhs, Test, Value, ValueKind, Word};
use crate::ir::text::spelling::{BINARY, COMPARISONS, PHI_NAMES, sign_named};
use crate::ir::{BinaryOp, Comparison, UnaryOp};
use crate::source::grammar::{self, Reader, attempt, expect, list, perform, token, when};

pub type Rule<'t, 'a, O> = grammar::Rule<'t, Cursor<'t, 'a>, O>;

pub fn sign<'t, 'a: 't>(text: &'static str) -> Rule<'t, 'a, ()> {
    token(Token::Sign(text)).ignored().boxed()
}

pub fn expect_sign<'t, 'a: 't>(text: &'static str) -> Rule<'t, 'a, ()> {
    expect(Token::Sign(text)).boxed()
}

/// Any of these words, in any case.
pub fn keyword<'t, 'a: 't>(words: &'static [&'static str]) -> Rule<'t, 'a, ()> {
    attempt(|c: &mut Cursor| c.eat_keyword(words)).ignored().boxed()
}

/// Reports that `what` is missing, and gives `made_up`. It is the last of some alternatives.
pub fn missing<'t, 'a: 't, O: Clone + 't>(what: &'static str, made_up: O) -> Rule<'t, 'a, O> {
    perform(move |c: &mut Cursor| c.expected(what)).to(made_up).boxed()
}

/// A token that must come next, and that `eat` takes.
fn required<'t, 'a: 't>(
    what: &'static str,
    eat: fn(&mut Cursor<'t, 'a>) -> Option<Word<'a>>,
) -> Rule<'t, 'a, Word<'a>> {
    perform(move |c: &mut Cursor<'t, 'a>| eat(c).unwrap_or_else(|| c.missing(what))).boxed()
}

pub fn word<'t, 'a: 't>(what: &'static str) -> Rule<'t, 'a, Word<'a>> {
    required(what, Cursor::eat_word)
}

pub fn variable<'t, 'a: 't>() -> Rule<'t, 'a, Word<'a>> {
    required("a variable", Cursor::eat_variable)
}

pub fn label<'t, 'a: 't>() -> Rule<'t, 'a, Word<'a>> {
    perhaps_in_parentheses(required("a label", Cursor::eat_label))
}

pub fn value<'t, 'a: 't>() -> Rule<'t, 'a, Value<'a>> {
    let made_up = |c: &mut Cursor<'t, 'a>| Value::bare(c.missing("an operand"));
    attempt(Cursor::eat_value).or(perform(made_up)).boxed()
}

pub fn perhaps_in_parentheses<'t, 'a: 't, O: 't>(rule: Rule<'t, 'a, O>) -> Rule<'t, 'a, O> {
    rule.clone().delimited_by(sign("("), expect_sign(")")).or(rule).boxed()
}

/// `(a, b)`
pub fn arguments<'t, 'a: 't>() -> Rule<'t, 'a, Arguments<'a>> {
    sign("(").ignore_then(list(value(), Token::Sign(")"))).map(Arguments::Listed).boxed()
}

/// `call f(a, b)`, or after `param` statements, `call f, 2` or `call f`.
pub fn spelled_out_call<'t, 'a: 't>() -> Rule<'t, 'a, (Value<'a>, Arguments<'a>)> {
    let passed = sign(",").ignore_then(value()).or_not().map(Arguments::Passed);
    when(|c: &mut Cursor| c.is_at_prefix(&["call"]))
        .ignore_then(keyword(&["call"]))
        .ignore_then(value().then(arguments().or(passed)))
        .boxed()
}

/// `a < b`, or a lone operand.
pub fn test<'t, 'a: 't>() -> Rule<'t, 'a, Test<'a>> {
    value().then(comparison().or_not()).map(|(lhs, rest)| Test(lhs, rest)).boxed()
}

/// `< b`. Where an operator is due, `=` cannot be an assignment, and so compares.
fn comparison<'t, 'a: 't>() -> Rule<'t, 'a, (Comparison, Value<'a>)> {
    let operator = attempt(|c: &mut Cursor| {
        let Token::Sign(sign) = c.peek(0) else { return None };
        let comparison = COMPARISONS.meaning(if sign == "=" { "==" } else { sign })?;
        c.advance();
        Some(comparison)
    });
    operator.then(value()).boxed()
}

pub fn rhs<'t, 'a: 't>() -> Rule<'t, 'a, Rhs<'a>> {
    let rhs = choice((
        phi(),
        allocation(),
        spelled_out_call().map(|(callee, args)| Rhs::Call(callee, args)).boxed(),
        place().map(Rhs::Load).boxed(),
        unary(),
        starting_with_operand(),
    ));
    perhaps_in_parentheses(rhs.boxed())
}

/// `phi(L1: a, L2: b)`. One without labels looks like a call, and is read as one.
fn phi<'t, 'a: 't>() -> Rule<'t, 'a, Rhs<'a>> {
    let is_next = |c: &mut Cursor| {
        c.peek(0).is_keyword(PHI_NAMES)
            && (c.peek(1), c.peek(3)) == (Token::Sign("("), Token::Sign(":"))
    };
    let argument = label().then_ignore(expect_sign(":")).then(value());
    let start = when(is_next).then(keyword(PHI_NAMES)).then(sign("("));
    start.ignore_then(list(argument, Token::Sign(")"))).map(Rhs::Phi).boxed()
}

fn allocation<'t, 'a: 't>() -> Rule<'t, 'a, Rhs<'a>> {
    let is_next = |c: &mut Cursor| {
        let is_array = (c.peek(1), c.peek(3)) == (Token::Sign("["), Token::Sign(";"));
        c.peek(0) == Token::Word("new") && (is_array || c.peek(1) == Token::Word("record"))
    };
    let no_refs = sign(",").then(expect(Token::Word("no_refs")));
    let record = keyword(&["record"])
        .ignore_then(
            value().then(no_refs.or_not()).delimited_by(expect_sign("("), expect_sign(")")),
        )
        .map(|(bytes, no_refs)| Rhs::NewRecord { bytes, holds_refs: no_refs.is_none() });
    let array = (word("an element type").then_ignore(expect_sign(";")).then(value()))
        .delimited_by(sign("["), expect_sign("]"))
        .map(|(element, length)| Rhs::NewArray { element, length });
    when(is_next).then(keyword(&["new"])).ignore_then(record.or(array)).boxed()
}

fn unary<'t, 'a: 't>() -> Rule<'t, 'a, Rhs<'a>> {
    let prefix =
        |words| when(move |c: &mut Cursor| c.is_at_prefix(words)).ignore_then(keyword(words));
    // `-5` is a constant, not a negation.
    let is_negation =
        |c: &mut Cursor| !matches!(c.peek(1), Token::Number(_) | Token::Word("inf" | "nan"));
    let minus = when(is_negation).ignore_then(sign("-")).or(prefix(&["minus", "uminus", "neg"]));
    choice((
        minus.ignore_then(value()).map(|a| Rhs::Unary(UnaryOp::Neg, a)),
        sign("~").ignore_then(value()).map(|a| Rhs::Unary(UnaryOp::Not, a)),
        sign("!").or(prefix(&["not"])).ignore_then(value()).map(|a| Rhs::Compare(Test::is_zero(a))),
    ))
    .boxed()
}

fn starting_with_operand<'t, 'a: 't>() -> Rule<'t, 'a, Rhs<'a>> {
    /// What may follow the first operand.
    enum Tail<'a> {
        Operator(BinaryOp, Value<'a>),
        Arguments(Arguments<'a>),
        Test(Option<(Comparison, Value<'a>)>, Option<(Value<'a>, Value<'a>)>),
    }
    let operator = attempt(|c: &mut Cursor| {
        let operator = match c.peek(0) {
            Token::Sign(sign) => BINARY.meaning(sign)?,
            Token::Word(name) => BINARY.meaning(sign_named(name)?)?,
            _ => return None,
        };
        c.advance();
        Some(operator)
    });
    let arms = sign("?").ignore_then(value()).then_ignore(expect_sign(":")).then(value());
    let tail = choice((
        operator.then(value()).map(|(op, second)| Tail::Operator(op, second)),
        arguments().map(Tail::Arguments),
        comparison().or_not().then(arms.or_not()).map(|(test, arms)| Tail::Test(test, arms)),
    ));
    let combine = |(first, tail)| match tail {
        Tail::Operator(op, second) => Rhs::Binary(first, op, second),
        Tail::Arguments(args) => Rhs::Call(first, args),
        Tail::Test(None, None) => Rhs::Move(first),
        Tail::Test(comparison, None) => Rhs::Compare(Test(first, comparison)),
        Tail::Test(comparison, Some((a, b))) => Rhs::Select(Test(first, comparison), a, b),
    };
    value().then(tail).map(combine).boxed()
}

/// `*p`, `*(p + 8*i + 8)` or `a[i]`, and perhaps `{class: storage}`.
pub fn place<'t, 'a: 't>() -> Rule<'t, 'a, Place<'a>> {
    let at_base = value().map(Place::at);
    let pointer =
        sign("*").ignore_then(sum().delimited_by(sign("("), expect_sign(")")).or(at_base));
    let element = when(|c: &mut Cursor| c.peek(0).is_operand() && c.peek(1) == Token::Sign("["))
        .ignore_then(value().then(value().delimited_by(sign("["), expect_sign("]"))))
        .map(|(base, index)| Place {
            index: Some((None, index)),
            is_element: true,
            ..Place::at(base)
        });
    let access = attempt(|c: &mut Cursor<'t, 'a>| {
        let Token::Access(text) = c.peek(0) else { return None };
        Some(Word { text, span: c.advance() })
    });
    pointer
        .or(element)
        .then(access.or_not())
        .map(|(place, access)| Place { access, ..place })
        .boxed()
}

/// `base + scale*index + offset`. A number is the offset unless `*` follows it.
fn sum<'t, 'a: 't>() -> Rule<'t, 'a, Place<'a>> {
    let index = attempt(|c: &mut Cursor<'t, 'a>| {
        c.eat(Token::Sign("+"))?;
        let first = c.eat_value()?;
        if !matches!(first.kind, ValueKind::Number | ValueKind::Negative) {
            return Some((None, first));
        }
        c.eat(Token::Sign("*"))?;
        Some((Some(first), c.eat_value()?))
    });
    let minus = when(|c: &mut Cursor| c.peek(0) == Token::Sign("-"));
    let offset = sign("+").or(minus).ignore_then(value());
    group((value(), index.or_not(), offset.or_not()))
        .map(|(base, index, offset)| Place { index, offset, ..Place::at(base) })
        .boxed()
}
