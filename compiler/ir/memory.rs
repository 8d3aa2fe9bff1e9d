//! How the IR talks about memory.
//!
//! A reference points at the first byte of an object. A record's fields follow one another from
//! there. An array or `str` starts with its length, which never changes, and its elements follow
//! at [`ELEMENTS_OFFSET`]. A `str` also ends in a NUL byte that its length does not count.

use cranelift_entity::entity_impl;

use super::{BinaryOp, Expr, GlobalId, Operand, Type, UnaryOp};

pub const ELEMENTS_OFFSET: i32 = 8;
/// No address space holds a longer array.
pub const MAX_LENGTH: i64 = 1 << 56;
pub const VECTOR_BYTES: u32 = 16;

/// How a value is kept in a field, an element or a lane of a vector.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Storage {
    /// Zero-extended when loaded.
    Byte,
    /// Sign-extended when loaded.
    Int32,
    Int,
    Float,
    /// A word that the garbage collector must follow.
    Ref,
}

impl Storage {
    #[inline(always)]
    pub fn bytes(self) -> u32 {
        match self {
            Self::Byte => 1,
            Self::Int32 => 4,
            Self::Int | Self::Float | Self::Ref => 8,
        }
    }

    /// How many fit in a vector.
    pub fn lanes(self) -> u32 {
        VECTOR_BYTES / self.bytes()
    }

    /// What a load gives after `value` was stored.
    pub fn narrowed(self, value: Operand) -> Expr {
        match self {
            Self::Byte => Expr::binary(BinaryOp::And, value, 0xFF),
            Self::Int32 => Expr::Unary(UnaryOp::ToInt32, value),
            Self::Int | Self::Float | Self::Ref => Expr::Move(value),
        }
    }

    /// The type of one loaded value.
    pub fn ty(self) -> Type {
        if self == Self::Float { Type::Float } else { Type::Int }
    }
}

/// A named alias class of the module, such as the field `Node.next` or the elements of `[int]`.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ClassId(u32);
entity_impl!(ClassId, "class");

/// A family of memory cells. Mini has no casts, so accesses of different classes never overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum AliasClass {
    /// The bytes of a `str` or of constant data. Nothing stores to them.
    Constant,
    Global(GlobalId),
    Heap(ClassId, ClassKind),
}

/// What a class promises about the objects that its accesses go to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ClassKind {
    /// Any base but null has this field.
    Field,
    /// The base is an array with elements of the access's storage.
    Elements,
    /// Nothing but that other classes do not reach its cells.
    Opaque,
}

/// The place `base + storage.bytes() * index + offset`, with wrapping arithmetic.
///
/// Keeping the three parts apart shows passes which object and element are meant, and keeps
/// `base` a plain reference, which is what the garbage collector looks for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Address {
    pub base: Operand,
    pub index: Operand,
    pub offset: i32,
    pub storage: Storage,
    pub class: AliasClass,
    /// Whether the access moves a whole vector of consecutive elements. It need not be aligned.
    pub vector: bool,
}

impl Address {
    pub fn field(record: Operand, offset: i32, storage: Storage, class: AliasClass) -> Self {
        Self { base: record, index: Operand::ZERO, offset, storage, class, vector: false }
    }

    pub fn element(array: Operand, index: Operand, storage: Storage, class: AliasClass) -> Self {
        Self { index, ..Self::field(array, ELEMENTS_OFFSET, storage, class) }
    }

    pub fn global(global: GlobalId, storage: Storage) -> Self {
        Self::field(Operand::Global(global), 0, storage, AliasClass::Global(global))
    }

    /// The type of the value loaded or stored.
    pub fn ty(&self) -> Type {
        if self.vector { Type::Vector(self.storage) } else { self.storage.ty() }
    }

    pub fn bytes(&self) -> u32 {
        if self.vector { VECTOR_BYTES } else { self.storage.bytes() }
    }

    /// Whether both are floats, and `next` lies just after this one. Their classes may differ.
    pub fn is_float_before(&self, next: &Self) -> bool {
        let offset = self.offset.checked_add(self.bytes() as i32);
        self.ty() == Type::Float
            && offset.is_some_and(|offset| *next == Self { offset, class: next.class, ..*self })
    }

    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        visit(&mut self.base);
        visit(&mut self.index);
    }
}

/// What `new` allocates. Fields and elements start as zero bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shape {
    /// `bytes` is a positive multiple of 8.
    Record { bytes: u32, holds_refs: bool },
    /// An earlier check has made sure that `length` is not negative.
    Array { element: Storage, length: Operand },
}
