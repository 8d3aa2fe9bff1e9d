//! The small parsers of [`crate::source::grammar`] as Mini's grammar uses them, and a few more.

use chumsky::prelude::*;

use super::state::State;
use super::{Ident, MAX_NESTING, with_stack};
use crate::source::grammar::{self, Grammar, Reader};
pub use crate::source::grammar::{attempt, expect, list, perform, span_of, token, when};

pub type Rule<'t, 'src, O> = grammar::Rule<'t, State<'t, 'src>, O>;
pub type Matched<'t, 'src, 'm> = grammar::Matched<'t, 'm, State<'t, 'src>>;

pub fn ident<'t, 'src: 't>() -> impl Grammar<'t, State<'t, 'src>, Ident> {
    attempt(State::eat_name)
}

pub fn expect_ident<'t, 'src: 't>(what: &'static str) -> impl Grammar<'t, State<'t, 'src>, Ident> {
    perform(move |state: &mut State| {
        state.eat_name().unwrap_or_else(|| {
            state.expected(what);
            Ident { symbol: state.tree.names.intern(""), span: state.here() }
        })
    })
}

/// A recursive rule, which must not fail. Past [`MAX_NESTING`] levels the rest of the file is
/// skipped, and that ends every rule under way.
pub fn nested<'t, 'src: 't, O: 't>(
    rule: impl Grammar<'t, State<'t, 'src>, O>,
) -> Rule<'t, 'src, O> {
    let descend = perform(|state: &mut State| {
        state.depth += 1;
        if state.depth > MAX_NESTING {
            state.refuse_nesting();
        }
    });
    let ascend = perform(|state: &mut State| state.depth -= 1);
    let rule = descend.ignore_then(rule).then_ignore(ascend).boxed();
    custom(move |input| with_stack(|| input.parse(&rule))).boxed()
}
