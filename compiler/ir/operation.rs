//! The arithmetic operations and comparisons. `evaluate.rs` gives their meaning.

use super::{Operand, Type};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum UnaryOp {
    Neg,
    /// Flips every bit.
    Not,
    Abs,
    /// Sign-extends the low 32 bits.
    ToInt32,
    CountOnes,
    /// 64 for 0, and so is `TrailingZeros`.
    LeadingZeros,
    TrailingZeros,
    FloatToInt,
    FloatToBits,
    IntToFloat,
    BitsToFloat,
    FNeg,
    FAbs,
    Sqrt,
    Floor,
    Ceil,
    Sin,
    Cos,
    Tan,
    Exp,
    Log,
}

impl UnaryOp {
    pub fn operand_type(self) -> Type {
        use UnaryOp::*;
        match self {
            Neg | Not | Abs | ToInt32 | IntToFloat | BitsToFloat => Type::Int,
            CountOnes | LeadingZeros | TrailingZeros => Type::Int,
            _ => Type::Float,
        }
    }

    pub fn result_type(self) -> Type {
        use UnaryOp::*;
        match self {
            Neg | Not | Abs | ToInt32 | FloatToInt | FloatToBits => Type::Int,
            CountOnes | LeadingZeros | TrailingZeros => Type::Int,
            _ => Type::Float,
        }
    }

    /// Whether the target's C library decides the last digit, so that it cannot be folded.
    pub fn is_library_call(self) -> bool {
        use UnaryOp::*;
        matches!(self, Sin | Cos | Tan | Exp | Log)
    }
}

/// Both operands and the result have one type. Integer arithmetic wraps, and the counts of
/// shifts and rotations are taken modulo 64.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinaryOp {
    Add,
    Sub,
    Mul,
    /// Like the other three divisions, this relies on an earlier check that the divisor is not 0.
    Div,
    Rem,
    UnsignedDiv,
    UnsignedRem,
    /// The upper half of the 128-bit product.
    MulHigh,
    UnsignedMulHigh,
    And,
    Or,
    Xor,
    Shl,
    Shr,
    UnsignedShr,
    RotateLeft,
    /// Rotates the lower 32 bits, by a count modulo 32, and clears the others.
    RotateLeft32,
    FAdd,
    FSub,
    FMul,
    FDiv,
    Pow,
    Atan2,
}

impl BinaryOp {
    pub fn ty(self) -> Type {
        use BinaryOp::*;
        match self {
            FAdd | FSub | FMul | FDiv | Pow | Atan2 => Type::Float,
            _ => Type::Int,
        }
    }

    /// A Mini program cannot tell one NaN from another, so float sums and products count.
    pub fn is_commutative(self) -> bool {
        use BinaryOp::*;
        matches!(self, Add | Mul | MulHigh | UnsignedMulHigh | And | Or | Xor | FAdd | FMul)
    }

    #[inline(always)]
    pub fn is_integer_division(self) -> bool {
        use BinaryOp::*;
        matches!(self, Div | Rem | UnsignedDiv | UnsignedRem)
    }

    pub fn is_shift(self) -> bool {
        matches!(self, Self::Shl | Self::Shr | Self::UnsignedShr)
    }

    /// See [`UnaryOp::is_library_call`].
    pub fn is_library_call(self) -> bool {
        matches!(self, Self::Pow | Self::Atan2)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Eq,
    Ne,
    Lt,
    Le,
    Gt,
    Ge,
    UnsignedLt,
    UnsignedLe,
    UnsignedGt,
    UnsignedGe,
    FEq,
    FNe,
    FLt,
    FLe,
    FGt,
    FGe,
}

impl Comparison {
    pub fn operand_type(self) -> Type {
        use Comparison::*;
        match self {
            FEq | FNe | FLt | FLe | FGt | FGe => Type::Float,
            _ => Type::Int,
        }
    }

    /// The comparison that says the same with its operands exchanged.
    pub fn swapped(self) -> Self {
        use Comparison::*;
        match self {
            Eq | Ne | FEq | FNe => self,
            Lt => Gt,
            Le => Ge,
            Gt => Lt,
            Ge => Le,
            UnsignedLt => UnsignedGt,
            UnsignedLe => UnsignedGe,
            UnsignedGt => UnsignedLt,
            UnsignedGe => UnsignedLe,
            FLt => FGt,
            FLe => FGe,
            FGt => FLt,
            FGe => FLe,
        }
    }

    /// The opposite comparison. Float orderings have none: with NaN, `a < b` and `a >= b` are
    /// both false.
    pub fn negated(self) -> Option<Self> {
        use Comparison::*;
        Some(match self {
            Eq => Ne,
            Ne => Eq,
            Lt => Ge,
            Le => Gt,
            Gt => Le,
            Ge => Lt,
            UnsignedLt => UnsignedGe,
            UnsignedLe => UnsignedGt,
            UnsignedGt => UnsignedLe,
            UnsignedGe => UnsignedLt,
            FEq => FNe,
            FNe => FEq,
            FLt | FLe | FGt | FGe => return None,
        })
    }
}

/// `lhs cmp rhs`
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Condition {
    pub cmp: Comparison,
    pub lhs: Operand,
    pub rhs: Operand,
}

impl Condition {
    pub fn new(lhs: impl Into<Operand>, cmp: Comparison, rhs: impl Into<Operand>) -> Self {
        Self { cmp, lhs: lhs.into(), rhs: rhs.into() }
    }

    /// `value != 0`: the test of a boolean.
    pub fn is_true(value: impl Into<Operand>) -> Self {
        Self::new(value, Comparison::Ne, 0)
    }

    pub fn swapped(self) -> Self {
        Self::new(self.rhs, self.cmp.swapped(), self.lhs)
    }

    /// One spelling for `a < b` and `b > a`.
    pub fn canonical(self) -> Self {
        if self.rhs < self.lhs { self.swapped() } else { self }
    }

    pub fn negated(self) -> Option<Self> {
        Some(Self { cmp: self.cmp.negated()?, ..self })
    }

    pub fn for_each_operand_mut(&mut self, mut visit: impl FnMut(&mut Operand)) {
        visit(&mut self.lhs);
        visit(&mut self.rhs);
    }
}
