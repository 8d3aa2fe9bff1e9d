//! The small chumsky parsers that the grammars of Mini and of IR text are built from.
//!
//! A grammar never backtracks over anything it has built. A rule either fails on its first token,
//! so that the next alternative is tried, or succeeds: what is required and missing is reported
//! through the [`Reader`] and made up. So chumsky's own errors carry nothing, which is its fastest
//! mode, and one pass gives both the result and the messages.

use std::ops::Range;

use chumsky::extra::{Full, SimpleState};
use chumsky::input::MapExtra;
use chumsky::prelude::*;

use super::Span;

/// A parser's state: its place among the tokens, and the errors so far. It holds the same tokens
/// that chumsky is given. The last of them marks the end, so there is always a next one.
pub trait Reader {
    type Token: Copy + PartialEq;
    const COMMA: Self::Token;

    /// The index of the next token.
    fn position(&mut self) -> &mut usize;

    fn next_token(&self) -> Self::Token;

    /// The text that these tokens cover.
    fn span_of(&self, tokens: Range<usize>) -> Span;

    /// A token as a message names it, such as "`;`".
    fn describe(token: Self::Token) -> String;

    /// Reports that `what` should come next, unless the reader is lost. It is lost afterwards.
    fn expected(&mut self, what: &str);

    /// Whether an error has made the rest of the current statement meaningless.
    fn is_lost(&self) -> bool;

    /// Moves past the next token, and tells where it is.
    fn advance(&mut self) -> Span {
        let at = *self.position();
        *self.position() += 1;
        self.span_of(at..at + 1)
    }

    /// The same, but only if the next token is `wanted`.
    fn eat(&mut self, wanted: Self::Token) -> Option<Span> {
        if self.next_token() == wanted { Some(self.advance()) } else { None }
    }
}

pub type Tokens<'t, R> = &'t [<R as Reader>::Token];
pub type Extra<R> = Full<EmptyErr, SimpleState<R>, ()>;
/// Boxing each rule keeps the types, and rustc's work, small.
pub type Rule<'t, R, O> = Boxed<'t, 't, Tokens<'t, R>, O, Extra<R>>;
/// What a rule's action gets: the reader, and the tokens that matched.
pub type Matched<'t, 'm, R> = MapExtra<'t, 'm, Tokens<'t, R>, Extra<R>>;

/// Any parser that reads through `R` and gives an `O`.
pub trait Grammar<'t, R: Reader + 't, O>:
    Parser<'t, Tokens<'t, R>, O, Extra<R>> + Clone + 't
{
}
impl<'t, R: Reader + 't, O, P> Grammar<'t, R, O> for P where
    P: Parser<'t, Tokens<'t, R>, O, Extra<R>> + Clone + 't
{
}

/// The text of the tokens that matched.
pub fn span_of<'t, R: Reader + 't>(matched: &mut Matched<'t, '_, R>) -> Span {
    let tokens = matched.span().into_range();
    matched.state().span_of(tokens)
}

/// Hands the input to an action of the reader, which may move past tokens. Fails on `None`.
pub fn attempt<'t, R: Reader + 't, O: 't>(
    action: impl Fn(&mut R) -> Option<O> + Clone + 't,
) -> impl Grammar<'t, R, O> {
    custom::<_, Tokens<'t, R>, O, Extra<R>>(move |input| {
        let start = *input.cursor().inner();
        *input.state().position() = start;
        let output = action(input.state()).ok_or_else(EmptyErr::default)?;
        for _ in start..*input.state().position() {
            input.skip();
        }
        Ok(output)
    })
}

/// The same for an action that cannot fail.
pub fn perform<'t, R: Reader + 't, O: 't>(
    action: impl Fn(&mut R) -> O + Clone + 't,
) -> impl Grammar<'t, R, O> {
    attempt(move |reader: &mut R| Some(action(reader)))
}

/// The same for an action that only tells whether to go on.
pub fn when<'t, R: Reader + 't>(
    test: impl Fn(&mut R) -> bool + Clone + 't,
) -> impl Grammar<'t, R, ()> {
    attempt(move |reader: &mut R| if test(reader) { Some(()) } else { None })
}

/// A token that starts an alternative, and where it is.
pub fn token<'t, R: Reader + 't>(wanted: R::Token) -> impl Grammar<'t, R, Span> {
    attempt(move |reader: &mut R| reader.eat(wanted))
}

/// A token that must come next.
pub fn expect<'t, R: Reader + 't>(wanted: R::Token) -> impl Grammar<'t, R, ()> {
    perform(move |reader: &mut R| {
        if reader.eat(wanted).is_none() {
            reader.expected(&R::describe(wanted));
        }
    })
}

/// Elements with commas between them and perhaps after, then `close`.
pub fn list<'t, R: Reader + 't, O: 't>(
    element: impl Grammar<'t, R, O>,
    close: R::Token,
) -> Rule<'t, R, Vec<O>> {
    let end = perform(move |reader: &mut R| {
        if reader.eat(close).is_none() {
            reader.expected(&format!("`,` or {}", R::describe(close)));
        }
    });
    elements_before(element, close).then_ignore(end).boxed()
}

/// The same without `close` itself.
pub fn elements_before<'t, R: Reader + 't, O: 't>(
    element: impl Grammar<'t, R, O>,
    close: R::Token,
) -> impl Grammar<'t, R, Vec<O>> {
    let more = when(move |reader: &mut R| reader.next_token() != close && !reader.is_lost());
    more.ignore_then(element).separated_by(token::<R>(R::COMMA)).allow_trailing().collect()
}
