//! What a Mini program declares and the IR forgets: the types and scopes that a debugger shows.
//!
//! No pass reads or updates this, and IR text has none of it.

use cranelift_entity::{PrimaryMap, entity_impl};

use super::{Function, Name, Var};
use crate::source::Span;

#[derive(Debug, Default)]
pub struct Declarations {
    pub types: PrimaryMap<SourceTypeId, SourceType>,
    pub structs: Vec<DeclaredStruct>,
    pub globals: Vec<Declared>,
    /// In the order of the source.
    pub functions: Vec<DeclaredFunction>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SourceTypeId(u32);
entity_impl!(SourceTypeId);

#[derive(Debug)]
pub enum SourceType {
    Int,
    Float,
    Bool,
    Byte,
    Int32,
    Str,
    Array {
        name: String,
        element: SourceTypeId,
    },
    /// An index into [`Declarations::structs`].
    Struct(usize),
    Function {
        params: Vec<SourceTypeId>,
        result: Option<SourceTypeId>,
    },
}

/// A variable or a field.
#[derive(Debug)]
pub struct Declared {
    pub name: Name,
    pub span: Span,
    pub ty: SourceTypeId,
}

#[derive(Debug)]
pub struct DeclaredStruct {
    pub name: Name,
    /// Each with its offset.
    pub fields: Vec<(Declared, i32)>,
    pub bytes: u32,
}

#[derive(Debug)]
pub struct DeclaredFunction {
    pub name: Name,
    /// The same as [`Function::span`], which copies of the function keep.
    pub span: Span,
    pub result: Option<SourceTypeId>,
    /// The parameters, and then the other variables.
    pub locals: Vec<Local>,
    pub param_count: usize,
    /// Its `break`, `continue` and `goto` statements, in order.
    pub jumps: Vec<Span>,
    /// If it has any: the function before empty blocks were removed, where each of them is still
    /// the terminator of a block.
    pub with_every_jump: Option<Function>,
}

#[derive(Debug)]
pub struct Local {
    pub declared: Declared,
    /// What holds it, until a pass has run.
    pub var: Var,
    /// The block or `for` statement that it belongs to, unless that is the function's body.
    pub scope: Option<Span>,
}

impl Declarations {
    /// The declaration that `function` was lowered or copied from.
    pub fn of(&self, function: &Function) -> Option<&DeclaredFunction> {
        let index = self.functions.binary_search_by_key(&function.span, |declared| declared.span);
        Some(&self.functions[index.ok()?])
    }
}
