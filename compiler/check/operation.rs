//! What each operator does to each type. The type rules, constant expressions and lowering all
//! read this one table.

use super::Type;
use crate::ir::{BinaryOp, Comparison, UnaryOp};
use crate::syntax::{Operator, Prefix};

#[derive(Clone, Copy)]
pub enum Operation {
    Arithmetic(BinaryOp),
    Compare(Comparison),
    /// Applies to the outcome of comparing two strings (-1, 0 or 1) and zero.
    CompareStr(Comparison),
    Concat,
    ShortCircuit,
}

impl Operation {
    /// `op` on two operands of type `ty`, if there is such a thing.
    pub fn binary(op: Operator, ty: Type) -> Option<Self> {
        use {BinaryOp as B, Operator::*};
        if let Some((exact, float)) = comparisons(op) {
            return match ty {
                Type::Int => Some(Self::Compare(exact)),
                Type::Float => Some(Self::Compare(float)),
                Type::Str => Some(Self::CompareStr(exact)),
                Type::Bool | Type::Struct(_) | Type::Null => {
                    matches!(op, Eq | Ne).then_some(Self::Compare(exact))
                }
                _ => None,
            };
        }
        Some(Self::Arithmetic(match (op, ty) {
            (And | Or, Type::Bool) => return Some(Self::ShortCircuit),
            (Add, Type::Str) => return Some(Self::Concat),
            (Add, Type::Int) => B::Add,
            (Sub, Type::Int) => B::Sub,
            (Mul, Type::Int) => B::Mul,
            (Div, Type::Int) => B::Div,
            (Rem, Type::Int) => B::Rem,
            (Shl, Type::Int) => B::Shl,
            (Shr, Type::Int) => B::Shr,
            (UnsignedShr, Type::Int) => B::UnsignedShr,
            (BitAnd, Type::Int | Type::Bool) => B::And,
            (BitXor, Type::Int | Type::Bool) => B::Xor,
            (BitOr, Type::Int | Type::Bool) => B::Or,
            (Add, Type::Float) => B::FAdd,
            (Sub, Type::Float) => B::FSub,
            (Mul, Type::Float) => B::FMul,
            (Div, Type::Float) => B::FDiv,
            _ => return None,
        }))
    }

    /// The same for operands whose types may differ, as they do when one is `null`.
    pub fn between(lhs: Type, op: Operator, rhs: Type) -> Option<Self> {
        match (lhs, rhs) {
            (Type::Null, other) | (other, Type::Null) => {
                Self::binary(op, Type::Null).filter(|_| Type::Null.fits(other))
            }
            _ => Self::binary(op, lhs).filter(|_| lhs == rhs),
        }
    }

    /// `-` and `~`. The third prefix, `!`, is a comparison with `false`.
    pub fn prefix(op: Prefix, ty: Type) -> Option<UnaryOp> {
        match (op, ty) {
            (Prefix::Negate, Type::Int) => Some(UnaryOp::Neg),
            (Prefix::Negate, Type::Float) => Some(UnaryOp::FNeg),
            (Prefix::Complement, Type::Int) => Some(UnaryOp::Not),
            _ => None,
        }
    }

    /// What `int(x)` and `float(x)` must do, if anything.
    pub fn conversion(from: Type, to: Type) -> Option<UnaryOp> {
        match (from, to) {
            (Type::Float, Type::Int) => Some(UnaryOp::FloatToInt),
            (Type::Int, Type::Float) => Some(UnaryOp::IntToFloat),
            _ => None,
        }
    }
}

/// The comparison for words, and the one for floats.
fn comparisons(op: Operator) -> Option<(Comparison, Comparison)> {
    use Comparison::*;
    Some(match op {
        Operator::Eq => (Eq, FEq),
        Operator::Ne => (Ne, FNe),
        Operator::Lt => (Lt, FLt),
        Operator::Le => (Le, FLe),
        Operator::Gt => (Gt, FGt),
        Operator::Ge => (Ge, FGe),
        _ => return None,
    })
}
