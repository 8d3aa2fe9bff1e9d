//! The intermediate representation: functions made of labelled basic blocks over unlimited
//! variables.
//!
//! There is one IR. Lowering produces it with mutable variables, and SSA is a [`Form`] of it.
//! Safety checks are ordinary instructions, so the graph stays the one the programmer wrote.

mod builtin;
mod declarations;
mod evaluate;
mod fold;
mod function;
mod instruction;
pub mod json;
mod memory;
mod module;
mod operand;
mod operation;
mod place;
mod safety;
mod site;
mod terminator;
pub mod text;
mod verify;

pub use builtin::Builtin;
pub use declarations::{
    Declarations, Declared, DeclaredFunction, DeclaredStruct, Local, SourceType, SourceTypeId,
};
pub use fold::{decide, decided_target, fold};
pub use function::{Block, BlockId, Form, Frequency, Function, Phi, Role, Variable};
pub use instruction::{Callee, Check, Expr, Inst, InstKind, VectorOp};
pub use memory::{
    Address, AliasClass, ClassId, ClassKind, ELEMENTS_OFFSET, MAX_LENGTH, Shape, Storage,
    VECTOR_BYTES,
};
pub use module::{Extern, ExternId, ForeignSignature, ForeignType, Global, Module};
pub use operand::{DataId, FuncId, GlobalId, Operand, Type, Var};
pub use operation::{BinaryOp, Comparison, Condition, UnaryOp};
pub use place::Place;
pub use safety::Precondition;
pub use site::{InlinedCall, InlinedCallId, Site};
pub use terminator::Terminator;
pub use verify::{VerifyError, verify};

/// The name of a function, block, variable or alias class. Cheap to copy into clones.
pub type Name = std::sync::Arc<str>;
