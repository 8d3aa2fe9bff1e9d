//! The grammar of a whole file.

use chumsky::prelude::*;

use super::combinators::*;
use super::expression::{expression, type_expr};
use super::state::State;
use super::statement::{block, declaration};
use super::token::Token;
use super::{Block, Decl, DeclId, DeclKind, Function, Item, Struct, TypeId};
use crate::source::grammar::Reader;

pub fn program<'t, 'src: 't>() -> Rule<'t, 'src, Vec<Item>> {
    let expr = expression();
    let ty = type_expr(expr.clone());
    let declaration = declaration(expr.clone(), ty.clone());
    let item = choice((
        function(ty.clone(), block(expr, declaration.clone())),
        structure(ty),
        declaration.map(Item::Decl),
    ));
    let item_or_junk = item.map(Some).or(when(State::skip_to_item).to(None));
    let synchronize = perform(State::synchronize);
    let items = item_or_junk.then_ignore(synchronize.clone()).repeated().collect::<Vec<_>>();
    let items = synchronize.ignore_then(items).then_ignore(just(Token::End));
    items.map(|items| items.into_iter().flatten().collect()).boxed()
}

/// `name: type`
fn typed_name<'t, 'src: 't>(kind: DeclKind, ty: Rule<'t, 'src, TypeId>) -> Rule<'t, 'src, DeclId> {
    let colon = perform(|state: &mut State| {
        if state.eat(Token::Colon).is_none() {
            state.expected("`:` and a type");
        }
    });
    let parts = expect_ident("a name").then_ignore(colon).then(ty);
    let add = move |(name, ty), e: &mut Matched<'t, 'src, '_>| {
        let span = span_of(e);
        e.state().tree.decls.push(Decl { kind, name, ty: Some(ty), value: None, span })
    };
    parts.map_with(add).boxed()
}

fn function<'t, 'src: 't>(
    ty: Rule<'t, 'src, TypeId>,
    block: Rule<'t, 'src, Block>,
) -> Rule<'t, 'src, Item> {
    let header = expect(Token::Fn)
        .ignore_then(expect_ident("a name for the function"))
        .then_ignore(expect(Token::OpenParen))
        .then(list(typed_name(DeclKind::Param, ty.clone()), Token::CloseParen))
        .then(token(Token::Arrow).ignore_then(ty).or_not())
        .map_with(|((name, params), result), e| Function {
            name,
            exported: false,
            params,
            result,
            header: span_of(e),
            body: None,
        })
        .boxed();
    let exported = token(Token::Export).to(true).or(token(Token::Fn).rewind().to(false));
    let defined = group((exported, header.clone(), block))
        .map(|(exported, header, body)| Function { exported, body: Some(body), ..header });
    let external = header.delimited_by(token(Token::Extern), perform(State::end_statement));
    let add = |function, e: &mut Matched<'t, 'src, '_>| e.state().tree.functions.push(function);
    defined.or(external).map_with(add).map(Item::Function).boxed()
}

fn structure<'t, 'src: 't>(ty: Rule<'t, 'src, TypeId>) -> Rule<'t, 'src, Item> {
    let end = perform(|state: &mut State| {
        if state.is_lost() {
            state.skip_statement();
        }
    });
    token(Token::Struct)
        .ignore_then(expect_ident("a name for the struct"))
        .then_ignore(expect(Token::OpenBrace))
        .then(list(typed_name(DeclKind::Field, ty), Token::CloseBrace))
        .then_ignore(end)
        .map_with(|(name, fields), e| {
            let span = span_of(e);
            Item::Struct(e.state().tree.structs.push(Struct { name, fields, span }))
        })
        .boxed()
}
