//! Names, types, constants and the rules of control flow.
//!
//! The checker leaves the tree as it is and records what it learns in a [`Program`]. Whatever is
//! wrong gets [`Type::Error`], which fits everywhere, so that one mistake gives one message.

mod advice;
mod array;
mod builtin;
mod call;
mod constant;
mod expression;
mod flow;
mod item;
mod iteration;
mod operation;
mod scope;
mod statement;
mod switch;
mod types;

use std::cell::Cell;

use cranelift_entity::{EntitySet, SecondaryMap};
use rustc_hash::FxHashMap;

pub use builtin::Builtin;
pub use constant::Value;
pub use operation::Operation;
pub use scope::Binding;
pub use types::{SignatureId, Type, Types};

use crate::source::{Diagnostic, MAX_DIAGNOSTICS, Span};
use crate::syntax::{DeclId, ExprId, FunctionId, StructId, Symbol, Tree};

/// A syntax tree and its meaning.
pub struct Program<'a> {
    pub tree: &'a Tree<'a>,
    pub types: Types,
    pub expr_types: SecondaryMap<ExprId, Type>,
    pub decl_types: SecondaryMap<DeclId, Type>,
    /// What each name in an expression refers to.
    pub bindings: SecondaryMap<ExprId, Option<Binding>>,
    /// A function whose header could not be parsed has none.
    pub signatures: FxHashMap<FunctionId, SignatureId>,
    pub fields: FxHashMap<(StructId, Symbol), DeclId>,
    pub constants: FxHashMap<DeclId, Value>,
    /// The value of each `step` and `case`.
    pub known_ints: FxHashMap<ExprId, i64>,
    /// The variables that some statement other than their declaration assigns.
    pub reassigned: EntitySet<DeclId>,
    /// The variables that a `goto` can bring into scope without running their declaration.
    pub skippable: EntitySet<DeclId>,
    pub warnings: Vec<Diagnostic>,
    /// How many bytes constant expressions have spent on joining strings.
    joined_bytes: Cell<usize>,
}

struct Checker<'a> {
    tree: &'a Tree<'a>,
    program: Program<'a>,
    scopes: scope::Scopes,
    /// The variables and constants that something reads.
    read: EntitySet<DeclId>,
    /// The variables that were declared with a character, so that advice can treat them as text.
    characters: EntitySet<DeclId>,
    /// What the function being checked returns.
    result: Type,
    /// How many expressions enclose the one being checked.
    depth: usize,
    errors: Vec<Diagnostic>,
}

/// The program is complete only if there are no errors, here or from the parser.
pub fn check<'a>(tree: &'a Tree<'a>) -> (Program<'a>, Vec<Diagnostic>) {
    let program = Program {
        tree,
        types: Types::default(),
        expr_types: SecondaryMap::with_capacity(tree.exprs.len()),
        decl_types: SecondaryMap::new(),
        bindings: SecondaryMap::with_capacity(tree.exprs.len()),
        signatures: FxHashMap::default(),
        fields: FxHashMap::default(),
        constants: FxHashMap::default(),
        known_ints: FxHashMap::default(),
        reassigned: EntitySet::new(),
        skippable: EntitySet::new(),
        warnings: Vec::new(),
        joined_bytes: Cell::new(0),
    };
    let mut checker = Checker {
        tree,
        program,
        scopes: scope::Scopes::default(),
        read: EntitySet::new(),
        characters: EntitySet::new(),
        result: Type::Nothing,
        depth: 0,
        errors: Vec::new(),
    };
    checker.items();
    checker.warn_of_unused_variables();
    (checker.program, checker.errors)
}

impl Checker<'_> {
    /// Reports an error, unless a syntax error already explains it. Returns the type to go on with.
    fn report(&mut self, error: Diagnostic) -> Type {
        if !self.tree.is_damaged(error.span) && !self.has_enough_errors() {
            self.errors.push(error);
        }
        Type::Error
    }

    fn error(&mut self, span: Span, message: impl Into<String>) -> Type {
        self.report(Diagnostic::error(span, message))
    }

    fn warn(&mut self, warning: Diagnostic) {
        self.program.warnings.push(warning);
    }

    fn has_enough_errors(&self) -> bool {
        self.errors.len() > MAX_DIAGNOSTICS
    }

    fn span(&self, id: ExprId) -> Span {
        self.tree.exprs[id].span
    }

    /// A type as messages quote it.
    fn show(&self, ty: Type) -> String {
        if self.has_enough_errors() {
            return String::new();
        }
        format!("`{}`", self.program.types.name(ty, self.tree))
    }
}
