//! What instructions read: variables, constants and the addresses of things in the module.

use cranelift_entity::entity_impl;

use super::Storage;

/// A variable of one function.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Var(u32);
entity_impl!(Var, "var");

/// A function of the module.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct FuncId(u32);
entity_impl!(FuncId, "function");

/// A global variable of the module.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GlobalId(u32);
entity_impl!(GlobalId, "global");

/// Constant bytes of the module.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct DataId(u32);
entity_impl!(DataId, "data");

impl DataId {
    /// No bytes: both the empty string and the empty array of every type.
    pub const EMPTY: Self = Self(0);
}

/// The type of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Type {
    /// 64 bits: an integer, a boolean (0 or 1), a reference or a function value (0 is null).
    Int,
    Float,
    /// 128 bits divided into lanes.
    Vector(Storage),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Operand {
    Var(Var),
    Int(i64),
    /// The bits of a float, so that equal operands are interchangeable: `0.0` is not `-0.0`.
    Float(u64),
    Func(FuncId),
    /// The address of a global variable.
    Global(GlobalId),
    /// A reference to constant bytes, which are laid out like any `str`.
    Data(DataId),
}

impl Operand {
    pub const ZERO: Self = Self::Int(0);

    pub fn float(value: f64) -> Self {
        Self::Float(value.to_bits())
    }

    /// What a variable of type `ty` holds before it is assigned. Vectors have no constants:
    /// they must be assigned before use.
    pub fn zero_of(ty: Type) -> Self {
        Self::from_bits(ty, 0)
    }

    pub fn from_bits(ty: Type, bits: u64) -> Self {
        if ty == Type::Float { Self::Float(bits) } else { Self::Int(bits as i64) }
    }

    /// The bits of a number that is known now; addresses are known only to the linker.
    pub fn bits(self) -> Option<u64> {
        match self {
            Self::Int(value) => Some(value as u64),
            Self::Float(bits) => Some(bits),
            _ => None,
        }
    }

    pub fn as_var(self) -> Option<Var> {
        if let Self::Var(var) = self { Some(var) } else { None }
    }

    pub fn as_int(self) -> Option<i64> {
        if let Self::Int(value) = self { Some(value) } else { None }
    }

    pub fn is_constant(self) -> bool {
        self.as_var().is_none()
    }
}

impl From<Var> for Operand {
    fn from(var: Var) -> Self {
        Self::Var(var)
    }
}

impl From<i64> for Operand {
    fn from(value: i64) -> Self {
        Self::Int(value)
    }
}
