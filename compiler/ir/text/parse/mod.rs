//! Reads IR text.
//!
//! The text has one statement a line, so each line is parsed alone and a mistake spoils no other.
//! Names are resolved once all lines are read, and types are inferred last.

mod body;
mod grammar;
mod items;
mod lexer;
mod scope;
mod statements;
mod syntax;
mod typing;

use std::sync::Arc;

pub use typing::assign_types;

use crate::ir::{Function, Module, VerifyError};
use crate::source::{Diagnostic, Source};

type Parsed<T = ()> = Result<T, Diagnostic>;

/// Checks one function of a parsed module.
pub type Verifier = fn(&Module, &Function) -> Result<(), VerifyError>;

/// The module that `source` spells, if `verify` accepts each function. The verifier is a
/// parameter because the one that checks dominance belongs to a later layer.
pub fn parse_with(source: Arc<Source>, verify: Verifier) -> Result<Module, Vec<Diagnostic>> {
    grammar::parse_lines(&source)
        .and_then(|lines| items::build_module(source.clone(), &lines, verify))
        .map_err(Diagnostic::arrange)
}

#[cfg(test)]
pub fn parse(source: Arc<Source>) -> Result<Module, Vec<Diagnostic>> {
    parse_with(source, crate::ir::verify)
}
