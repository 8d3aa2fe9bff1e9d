//! When an expression may run where the program would not have run it.
//!
//! Loads and divisions test nothing themselves: they rely on the checks and branches before them.
//! Every pass that moves one, or makes one up, asks here what it relies on.

use super::{Address, AliasClass, ClassKind, ELEMENTS_OFFSET, Expr, Operand, Storage, VectorOp};

/// What must hold for an expression to be evaluated without a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precondition {
    Nothing,
    /// The record is not null.
    NotNull(Operand),
    /// The divisor is not zero.
    NotZero(Operand),
    /// `0 <= index < len(array)`
    InBounds {
        array: Operand,
        index: Operand,
    },
    /// No test can tell, so the expression must stay where it is.
    Unknown,
}

impl Expr {
    pub fn precondition(&self) -> Precondition {
        match *self {
            Self::Load(address) => address.precondition(),
            Self::Binary(op, _, divisor) if op.is_integer_division() => match divisor.as_int() {
                Some(0) | None => Precondition::NotZero(divisor),
                Some(_) => Precondition::Nothing,
            },
            Self::Vector(_, VectorOp::Binary(op, ..)) if op.is_integer_division() => {
                Precondition::Unknown
            }
            // Arrays and strings are never null, so no pass may make up a null in place of one.
            Self::Length(_) => Precondition::Nothing,
            Self::Move(_)
            | Self::Unary(..)
            | Self::Binary(..)
            | Self::Compare(_)
            | Self::Select(..)
            | Self::Vector(..) => Precondition::Nothing,
        }
    }

    pub fn is_safe_anywhere(&self) -> bool {
        self.precondition() == Precondition::Nothing
    }
}

impl Address {
    pub fn precondition(&self) -> Precondition {
        if self.is_whole_global() {
            Precondition::Nothing
        } else if self.is_field() {
            Precondition::NotNull(self.base)
        } else if self.is_element() {
            Precondition::InBounds { array: self.base, index: self.index }
        } else {
            Precondition::Unknown
        }
    }

    fn is_whole_global(&self) -> bool {
        matches!(self.base, Operand::Global(_))
            && (self.index, self.offset) == (Operand::ZERO, 0)
            && !self.vector
    }

    /// Whether this is one field of a record, which every base but null has.
    pub fn is_field(&self) -> bool {
        matches!(self.class, AliasClass::Heap(_, ClassKind::Field))
            && self.index == Operand::ZERO
            && !self.vector
    }

    /// Whether this is the element with the number `index` of the array or `str` at `base`.
    pub fn is_element(&self) -> bool {
        let base_is_array = match self.class {
            AliasClass::Heap(_, kind) => kind == ClassKind::Elements,
            // The length of constant data counts its bytes.
            AliasClass::Constant => self.storage == Storage::Byte,
            AliasClass::Global(_) => false,
        };
        base_is_array && self.offset == ELEMENTS_OFFSET && !self.vector
    }
}
