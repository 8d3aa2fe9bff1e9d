//! From text to a syntax tree.
//!
//! Parsing always gives a tree. Where the text is wrong, the tree holds what could be made of it
//! and records the damage, so that the checker can still report the errors that are independent.

mod blocks;
mod combinators;
#[cfg(test)]
mod editor_tests;
mod expression;
mod hints;
mod item;
mod lexer;
mod literal;
mod recovery;
mod state;
mod statement;
mod switch;
mod token;
mod tree;

pub use hints::usual_type;
pub use token::{Operator, Symbol};
pub use tree::*;

use chumsky::Parser as _;
use chumsky::extra::SimpleState;

use crate::source::{Diagnostic, Source, Span};

/// How deep blocks, brackets and types may nest.
pub const MAX_NESTING: usize = 2000;

/// The tree, and the errors met on the way.
pub fn parse(source: &Source) -> (Tree<'_>, Vec<Diagnostic>) {
    let lexed = lexer::lex(source);
    let mut state = SimpleState(state::State::new(source, &lexed.tokens, &lexed.spans));
    state.tree.names = lexed.names;
    state.errors = lexed.errors;
    let items = item::program().parse_with_state(&lexed.tokens, &mut state).into_output();
    state.0.finish(items.expect("the grammar has a way past every token"))
}

/// Where each token is. Comments are not tokens.
pub fn token_spans(source: &Source) -> Vec<Span> {
    lexer::lex(source).spans
}

/// Runs one level of a recursive walk over the tree, on a fresh piece of stack if need be. Limits
/// on nesting bound the depth, but the caller's thread may have a small stack.
pub fn with_stack<T>(level: impl FnOnce() -> T) -> T {
    stacker::maybe_grow(256 << 10, 4 << 20, level)
}
