//! The small parsers that the grammar is built from.
//!
//! The grammar never backtracks over anything it has built. A parser either fails on its first
//! token, so that the next alternative is tried, or succeeds: what is required and missing is
//! reported through [`State`] and made up. So chumsky's own errors carry nothing, which is its
//! fastest mode, and one pass gives both the tree and the messages.

use chumsky::extra::{Full, SimpleState};
use chumsky::input::MapExtra;
use chumsky::prelude::*;

use super::recovery::State;
use super::token::Token;
use super::{Ident, MAX_NESTING, with_stack};
use crate::source::Span;

pub type Tokens<'t> = &'t [Token];
pub type Extra<'t, 'src> = Full<EmptyErr, SimpleState<State<'t, 'src>>, ()>;
/// Boxing each rule keeps the types, and rustc's work, small.
pub type Rule<'t, 'src, O> = Boxed<'t, 't, Tokens<'t>, O, Extra<'t, 'src>>;
/// What a rule's action gets: the state, and the tokens that matched.
pub type Matched<'t, 'src, 'm> = MapExtra<'t, 'm, Tokens<'t>, Extra<'t, 'src>>;

pub trait Grammar<'t, 'src: 't, O>:
    Parser<'t, Tokens<'t>, O, Extra<'t, 'src>> + Clone + 't
{
}
impl<'t, 'src: 't, O, P> Grammar<'t, 'src, O> for P where
    P: Parser<'t, Tokens<'t>, O, Extra<'t, 'src>> + Clone + 't
{
}

/// The text of the tokens that matched.
pub fn span_of<'t, 'src: 't>(matched: &mut Matched<'t, 'src, '_>) -> Span {
    let tokens = matched.span().into_range();
    matched.state().span_of(tokens)
}

/// Hands the input to a method of [`State`], which may skip tokens. Fails on `None`.
pub fn attempt<'t, 'src: 't, O: 't>(
    action: impl Fn(&mut State<'t, 'src>) -> Option<O> + Clone + 't,
) -> impl Grammar<'t, 'src, O> {
    custom::<_, Tokens<'t>, O, Extra<'t, 'src>>(move |input| {
        let start = *input.cursor().inner();
        input.state().at = start;
        let output = action(input.state()).ok_or_else(EmptyErr::default)?;
        (start..input.state().at).for_each(|_| input.skip());
        Ok(output)
    })
}

/// The same for an action that cannot fail.
pub fn perform<'t, 'src: 't, O: 't>(
    action: impl Fn(&mut State<'t, 'src>) -> O + Clone + 't,
) -> impl Grammar<'t, 'src, O> {
    attempt(move |state| Some(action(state)))
}

/// A token that starts an alternative, and where it is.
pub fn token<'t, 'src: 't>(wanted: Token) -> impl Grammar<'t, 'src, Span> {
    attempt(move |state| state.eat(wanted))
}

/// A token that must come next.
pub fn expect<'t, 'src: 't>(wanted: Token) -> impl Grammar<'t, 'src, ()> {
    perform(move |state| {
        if state.eat(wanted).is_none() {
            state.expected(&format!("`{}`", wanted.spelling().unwrap_or_default()));
        }
    })
}

pub fn ident<'t, 'src: 't>() -> impl Grammar<'t, 'src, Ident> {
    attempt(State::eat_name)
}

pub fn expect_ident<'t, 'src: 't>(what: &'static str) -> impl Grammar<'t, 'src, Ident> {
    perform(move |state| {
        state.eat_name().unwrap_or_else(|| {
            state.expected(what);
            Ident { symbol: state.tree.names.intern(""), span: state.here() }
        })
    })
}

/// Elements with commas between them and perhaps after, then `close`.
pub fn list<'t, 'src: 't, O: 't>(
    element: impl Grammar<'t, 'src, O>,
    close: Token,
) -> Rule<'t, 'src, Vec<O>> {
    let more = attempt(move |state| (state.peek() != close && !state.is_lost()).then_some(()));
    let end = perform(move |state| {
        if state.eat(close).is_none() {
            state.expected(&format!("`,` or `{}`", close.spelling().unwrap_or_default()));
        }
    });
    let elements = more.ignore_then(element).separated_by(token(Token::Comma)).allow_trailing();
    elements.collect().then_ignore(end).boxed()
}

/// A recursive rule, which must not fail. Past [`MAX_NESTING`] levels the rest of the file is
/// skipped, and that ends every rule under way.
pub fn nested<'t, 'src: 't, O: 't>(rule: impl Grammar<'t, 'src, O>) -> Rule<'t, 'src, O> {
    let descend = perform(|state| {
        state.depth += 1;
        if state.depth > MAX_NESTING {
            state.refuse_nesting();
        }
    });
    let rule = descend.ignore_then(rule).then_ignore(perform(|state| state.depth -= 1)).boxed();
    custom(move |input| with_stack(|| input.parse(&rule))).boxed()
}
