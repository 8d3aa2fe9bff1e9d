//! Constant folding: what expressions, conditions and branches on constants come to.
//!
//! It uses the interpreter's own evaluator, so the two cannot disagree. What would fail, such as a
//! division by zero, and what the target's C library computes is left for run time.

use super::{BlockId, Comparison, Condition, Expr, Operand, Terminator};

/// The value of an expression whose operands are constants.
pub fn fold(expr: Expr) -> Option<Operand> {
    match expr {
        Expr::Move(value) if value.is_constant() => Some(value),
        Expr::Unary(op, a) if !op.is_library_call() => {
            Some(Operand::from_bits(op.result_type(), op.evaluate(a.bits()?)))
        }
        Expr::Binary(op, a, b) if !op.is_library_call() => {
            Some(Operand::from_bits(op.ty(), op.evaluate(a.bits()?, b.bits()?)?))
        }
        Expr::Compare(condition) => Some(Operand::Int(decide(condition)?.into())),
        Expr::Select(condition, a, b) => fold(Expr::Move(if decide(condition)? { a } else { b })),
        _ => None,
    }
}

/// The outcome of a comparison of constants.
pub fn decide(Condition { cmp, lhs, rhs }: Condition) -> Option<bool> {
    // Only the linker knows the address of a function, but it is not null.
    if let (Operand::Func(_), Operand::ZERO, Comparison::Eq | Comparison::Ne) = (lhs, rhs, cmp) {
        return Some(cmp == Comparison::Ne);
    }
    Some(cmp.evaluate(lhs.bits()?, rhs.bits()?))
}

/// Where a branch or switch on constants goes.
pub fn decided_target(terminator: &Terminator) -> Option<BlockId> {
    match *terminator {
        Terminator::Branch { condition, then, otherwise } => {
            Some(if decide(condition)? { then } else { otherwise })
        }
        Terminator::Switch { value: Operand::Int(value), ref cases, default } => {
            Some(cases.iter().find(|&&(case, _)| case == value).map_or(default, |case| case.1))
        }
        _ => None,
    }
}
