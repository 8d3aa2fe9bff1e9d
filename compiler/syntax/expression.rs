//! The grammar of expressions and types, which contain each other.

use chumsky::pratt::{infix, left};
use chumsky::prelude::*;

use super::combinators::*;
use super::state::State;
use super::token::{Operator, Token};
use super::{Binary, ExprId, ExprKind, Ident, Prefix, TypeExpr, TypeId, TypeKind, literal};
use crate::source::grammar::Reader;
use crate::source::{Diagnostic, Span};

/// What can follow an operand.
enum Suffix {
    Call(Span, Vec<ExprId>),
    Index(Span, ExprId),
    Slice(Span, Option<ExprId>, Option<ExprId>),
    Field(Span, Ident),
}

pub fn expression<'t, 'src: 't>() -> Rule<'t, 'src, ExprId> {
    recursive(|expr| {
        let expr = expr.boxed();
        let binary = binary(unary(expr.clone()));
        let arm = token(Token::Question).ignore_then(expr).then_ignore(expect(Token::Colon));
        let arms = arm.then(binary.clone()).repeated().collect();
        nested(binary.then(arms).map_with(|(first, arms), e| conditional(e.state(), first, arms)))
    })
    .boxed()
}

/// Groups `a ? b : c ? d : e` to the right. Each arm is a value and what follows its `:`.
fn conditional(state: &mut State, first: ExprId, arms: Vec<(ExprId, ExprId)>) -> ExprId {
    let mut otherwise = arms.last().map_or(first, |&(_, last)| last);
    for (number, &(then, _)) in arms.iter().enumerate().rev() {
        let condition = if number == 0 { first } else { arms[number - 1].1 };
        let span = state.tree.exprs[condition].span.to(state.tree.exprs[otherwise].span);
        otherwise = state.add_expr(ExprKind::Conditional { condition, then, otherwise }, span);
    }
    otherwise
}

fn binary<'t, 'src: 't>(operand: Rule<'t, 'src, ExprId>) -> Rule<'t, 'src, ExprId> {
    let level = |precedence| {
        let operator = attempt(move |state: &mut State| match state.peek() {
            Token::Operator(op) if op.precedence() == precedence => Some((op, state.advance())),
            _ => None,
        });
        infix(
            left(precedence),
            operator,
            |lhs, (op, op_span), rhs, e: &mut Matched<'t, 'src, '_>| {
                let span = span_of(e);
                add_binary(e.state(), Binary { op, op_span, lhs, rhs }, span)
            },
        )
    };
    let levels = Operator::Or.precedence()..=Operator::Mul.precedence();
    operand.pratt(levels.map(level).collect::<Vec<_>>()).boxed()
}

fn add_binary(state: &mut State, binary: Binary, span: Span) -> ExprId {
    if let ExprKind::Binary(first) = state.tree.exprs[binary.lhs].kind
        && first.op.is_comparison()
        && binary.op.is_comparison()
    {
        let error = Diagnostic::error(binary.op_span, "comparisons cannot be chained");
        state.fail(error.with_help("join them with `&&`, as in `a < b && b < c`"));
    }
    state.add_expr(ExprKind::Binary(binary), span)
}

fn unary<'t, 'src: 't>(expr: Rule<'t, 'src, ExprId>) -> Rule<'t, 'src, ExprId> {
    let suffix = choice((
        token(Token::OpenParen)
            .then(list(expr.clone(), Token::CloseParen))
            .map(|(open, args)| Suffix::Call(open, args)),
        subscript(expr.clone()),
        token(Token::Dot)
            .then(expect_ident("the name of a field"))
            .map(|(dot, name)| Suffix::Field(dot, name)),
    ));
    let postfix = primary(expr).foldl_with(suffix.repeated(), |base, suffix, e| {
        let kind = match suffix {
            Suffix::Call(open, args) => ExprKind::Call { callee: base, point: open.start, args },
            Suffix::Index(open, index) => ExprKind::Index { base, point: open.start, index },
            Suffix::Slice(open, start, end) => {
                ExprKind::Slice { base, point: open.start, start, end }
            }
            Suffix::Field(dot, name) => ExprKind::Field { base, point: dot.start, name },
        };
        let span = span_of(e);
        e.state().add_expr(kind, span)
    });
    let prefix = select! {
        Token::Operator(Operator::Sub) => Prefix::Negate,
        Token::Bang => Prefix::Not,
        Token::Tilde => Prefix::Complement,
    };
    let apply = |op, operand, e: &mut Matched<'t, 'src, '_>| {
        let span = span_of(e);
        e.state().add_expr(ExprKind::Unary(op, operand), span)
    };
    prefix.repeated().foldr_with(postfix, apply).boxed()
}

/// `[index]`, or `[start..end]` with either end left out.
fn subscript<'t, 'src: 't>(expr: Rule<'t, 'src, ExprId>) -> Rule<'t, 'src, Suffix> {
    let unless = |next: Token| {
        when(move |state: &mut State| state.peek() != next).ignore_then(expr.clone()).or_not()
    };
    let rest_of_range = token(Token::Range).ignore_then(unless(Token::CloseBracket));
    group((token(Token::OpenBracket), unless(Token::Range), rest_of_range.or_not()))
        .then_ignore(expect(Token::CloseBracket))
        .map(|(open, start, rest)| match (start, rest) {
            (Some(index), None) => Suffix::Index(open, index),
            _ => Suffix::Slice(open, start, rest.flatten()),
        })
        .boxed()
}

/// `[a, b, c]` or `[value; length]`.
fn array_literal<'t, 'src: 't>(expr: Rule<'t, 'src, ExprId>) -> Rule<'t, 'src, ExprKind> {
    enum Rest {
        Length(ExprId),
        Elements(Vec<ExprId>),
    }
    let end = perform(|state: &mut State| {
        if state.eat(Token::CloseBracket).is_none() {
            state.expected("`,` or `]`");
        }
    });
    let length = expr.clone().delimited_by(token(Token::Semicolon), expect(Token::CloseBracket));
    let rest = choice((
        when(|state: &mut State| !state.is_lost()).ignore_then(length).map(Rest::Length),
        token(Token::Comma)
            .ignore_then(list(expr.clone(), Token::CloseBracket))
            .map(Rest::Elements),
        end.map(|()| Rest::Elements(Vec::new())),
    ));
    let not_empty = expr.then(rest).map(|(first, rest)| match rest {
        Rest::Length(length) => ExprKind::Repeat { value: first, length },
        Rest::Elements(mut elements) => {
            elements.insert(0, first);
            ExprKind::Array(elements)
        }
    });
    let empty =
        when(|state: &mut State| state.eat(Token::CloseBracket).is_some() || state.is_lost())
            .map(|()| ExprKind::Array(Vec::new()));
    token(Token::OpenBracket).ignore_then(empty.or(not_empty)).boxed()
}

fn primary<'t, 'src: 't>(expr: Rule<'t, 'src, ExprId>) -> Rule<'t, 'src, ExprId> {
    let field = expect_ident("the name of a field").then_ignore(expect(Token::Colon));
    let record = ident()
        .then_ignore(expect(Token::OpenBrace))
        .then(list(field.then(expr.clone()), Token::CloseBrace))
        .map(|(name, fields)| ExprKind::NewRecord { name, fields });
    let array = token(Token::OpenBracket).rewind().ignore_then(type_expr(expr.clone()));
    let missing = |what| {
        perform(move |state: &mut State| {
            state.expected(what);
            ExprKind::Error
        })
    };
    let allocation =
        choice((record, array.map(ExprKind::NewArray), missing("a struct's name or `[`")));
    let parenthesized =
        expr.clone().delimited_by(token(Token::OpenParen), expect(Token::CloseParen));
    choice((
        attempt(atom),
        parenthesized.map(ExprKind::Paren),
        array_literal(expr),
        token(Token::New).ignore_then(allocation),
        missing("an expression"),
    ))
    .map_with(|kind, e| {
        let span = span_of(e);
        e.state().add_expr(kind, span)
    })
    .boxed()
}

/// An expression of one token.
fn atom(state: &mut State) -> Option<ExprKind> {
    let kind = match state.peek() {
        Token::Name(symbol) => ExprKind::Name(symbol),
        Token::IntLiteral(value) => ExprKind::Int(value),
        Token::FloatLiteral(value) => ExprKind::Float(value),
        Token::StrLiteral => {
            ExprKind::Str(literal::string(state.text(state.at), Span::default()).ok()?.into())
        }
        Token::True => ExprKind::Bool(true),
        Token::False => ExprKind::Bool(false),
        Token::Null => ExprKind::Null,
        Token::Int | Token::Float | Token::Str if state.look(1) == Token::OpenParen => {
            ExprKind::Name(state.tree.names.intern(state.text(state.at)))
        }
        _ => return None,
    };
    state.advance();
    Some(kind)
}

pub fn type_expr<'t, 'src: 't>(expr: Rule<'t, 'src, ExprId>) -> Rule<'t, 'src, TypeId> {
    recursive(|ty| {
        let simple = select! {
            Token::Int => TypeKind::Int,
            Token::Float => TypeKind::Float,
            Token::Bool => TypeKind::Bool,
            Token::Str => TypeKind::Str,
            Token::Byte => TypeKind::Byte,
            Token::Int32 => TypeKind::Int32,
            Token::Name(symbol) => TypeKind::Named(symbol),
        };
        let array = token(Token::OpenBracket)
            .ignore_then(ty.clone())
            .then(token(Token::Semicolon).ignore_then(expr).or_not())
            .then_ignore(expect(Token::CloseBracket))
            .map(|(element, length)| TypeKind::Array { element, length });
        let function = token(Token::Fn)
            .ignore_then(expect(Token::OpenParen))
            .ignore_then(list(ty.clone(), Token::CloseParen))
            .then(token(Token::Arrow).ignore_then(ty).or_not())
            .map(|(params, result)| TypeKind::Function { params, result });
        let missing = perform(|state: &mut State| {
            state.expected("a type");
            TypeKind::Error
        });
        nested(choice((simple, array, function, missing)).map_with(|kind, e| {
            let span = span_of(e);
            e.state().tree.types.push(TypeExpr { kind, span })
        }))
    })
    .boxed()
}
