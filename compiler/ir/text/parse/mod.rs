//! Reads IR text.
//!
//! No statement runs over two lines, so each line is parsed alone and a mistake spoils no other.
//! Names are resolved once all lines are read, and types are inferred last. Besides what the
//! printer writes, the parser takes the three-address code of the textbooks.

mod body;
mod calls;
mod cursor;
mod floats;
mod fragment;
mod grammar;
mod hints;
mod items;
mod leaders;
mod lexer;
mod lookalikes;
mod operands;
mod resemblance;
mod scope;
mod statements;
mod syntax;
mod typing;

use std::sync::Arc;

pub use lexer::statement_number;
pub use resemblance::{Resemblance, resemblance};
pub use typing::assign_types;

use crate::ir::{Function, Module, VerifyError};
use crate::source::{Diagnostic, Source};

type Parsed<T = ()> = Result<T, Diagnostic>;

/// Checks one function of a parsed module.
pub type Verifier = fn(&Module, &Function) -> Result<(), VerifyError>;

/// The module that `source` spells, if `verify` accepts each function. The verifier is a
/// parameter because the one that checks dominance belongs to a later layer.
pub fn parse_with(source: Arc<Source>, verify: Verifier) -> Result<Module, Vec<Diagnostic>> {
    let mut lines = grammar::parse_lines(&source).map_err(Diagnostic::arrange)?;
    lookalikes::resolve_lookalikes(&mut lines);
    fragment::enclose(&mut lines);
    items::build_module(source.clone(), &lines, verify).map_err(Diagnostic::arrange)
}

#[cfg(test)]
pub fn parse(source: Arc<Source>) -> Result<Module, Vec<Diagnostic>> {
    parse_with(source, crate::ir::verify)
}
