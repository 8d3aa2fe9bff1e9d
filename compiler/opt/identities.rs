//! The algebraic identities. `algebra` applies them to the whole function, and `Builder` to each
//! instruction that it is about to write.
//!
//! An identity must hold for every input: integers that wrap, NaN and `-0.0` too. So `x + 0.0`,
//! `x * 0.0` and `x + 1 > x` are left alone. Each states its rule in words, and
//! `proofs/identities.rs` checks every rule in this file against the evaluator.

use crate::analysis::{Linear, Rule};
use crate::ir::{
    Address, BinaryOp, Comparison, Condition, DataId, ELEMENTS_OFFSET, Expr, Operand, Shape,
    Storage, Type, UnaryOp, decide, fold,
};

/// Rules apply one after another to the same expression, at most this often.
const MAX_REWRITES: usize = 5;

/// How operands came to be, as far as that is known.
pub trait Origins {
    fn expr(&self, _operand: Operand) -> Option<Expr> {
        None
    }

    /// What `new` made, if the operand is its result.
    fn shape(&self, _operand: Operand) -> Option<Shape> {
        None
    }

    fn bytes(&self, _data: DataId) -> Option<&[u8]> {
        None
    }
}

/// For code that is not in SSA form, where an operand's assignment may no longer hold.
pub struct UnknownOrigins;

impl Origins for UnknownOrigins {}

/// A condition, or its failure: with NaN, not every comparison has an opposite.
#[derive(Clone, Copy, Debug)]
pub struct Test {
    pub condition: Condition,
    pub negated: bool,
}

impl From<Condition> for Test {
    fn from(condition: Condition) -> Self {
        Self { condition, negated: false }
    }
}

/// The simplest expression that the rules lead to.
pub fn simplest(mut expr: Expr, origins: &impl Origins) -> Expr {
    for _ in 0..MAX_REWRITES {
        let Some((_, simpler)) = rewrite(expr, origins) else { break };
        expr = simpler;
    }
    expr
}

pub fn simplest_test(condition: Condition, origins: &impl Origins) -> Test {
    let mut test = Test::from(condition);
    for _ in 0..MAX_REWRITES {
        let Some((_, simpler)) = rewrite_test(test.condition, origins) else { break };
        test = Test { condition: simpler.condition, negated: test.negated != simpler.negated };
    }
    test
}

/// Applies the first rule that fits.
pub fn rewrite(expr: Expr, origins: &impl Origins) -> Option<(Rule, Expr)> {
    match expr {
        Expr::Move(_) | Expr::Vector(..) => None,
        _ if let Some(value) = fold(expr) => Some(("constants fold", Expr::Move(value))),
        Expr::Unary(op, a) => unary(op, a, origins.expr(a)?),
        Expr::Binary(op, a, b) if op.is_commutative() && a.is_constant() && !b.is_constant() => {
            Some(("k + x = x + k", Expr::Binary(op, b, a)))
        }
        Expr::Binary(op, a, Operand::Float(k)) => with_float(op, a, f64::from_bits(k)),
        Expr::Binary(op, a, Operand::Int(k)) => {
            with_integer(op, a, k, origins.expr(a)).or_else(|| shorter_sum(expr, origins))
        }
        Expr::Binary(op, a, b) => with_itself(op, a, b).or_else(|| shorter_sum(expr, origins)),
        Expr::Compare(condition) => {
            let (rule, test) = rewrite_test(condition, origins)?;
            if test.negated { None } else { Some((rule, Expr::Compare(test.condition))) }
        }
        Expr::Select(condition, a, b) => select(condition, a, b, origins),
        Expr::Length(array) => length(array, origins),
        Expr::Load(address) => constant_byte(address, origins),
    }
}

/// `inner` is the expression behind `a`.
fn unary(op: UnaryOp, a: Operand, inner: Expr) -> Option<(Rule, Expr)> {
    use UnaryOp::*;
    match inner {
        Expr::Unary(inner_op, x) if inner_op == op => match op {
            Neg | Not | FNeg => Some(("-(-x) = x", Expr::Move(x))),
            Abs | FAbs | ToInt32 => Some(("abs(abs(x)) = abs(x)", Expr::Move(a))),
            _ => None,
        },
        _ => None,
    }
}

/// `a op k`, where `inner` is the expression behind `a`.
fn with_integer(op: BinaryOp, a: Operand, k: i64, inner: Option<Expr>) -> Option<(Rule, Expr)> {
    use BinaryOp::*;
    Some(match (op, k, inner) {
        (Add | Sub | Or | Xor, 0, _) => ("x + 0 = x", Expr::Move(a)),
        (Mul | Div, 1, _) => ("x * 1 = x", Expr::Move(a)),
        (And, -1, _) => ("x & -1 = x", Expr::Move(a)),
        (Shl | Shr | UnsignedShr, _, _) if k % 64 == 0 => ("x << 0 = x", Expr::Move(a)),
        (Mul | And, 0, _) => ("x * 0 = 0", constant(0)),
        (Rem, 1 | -1, _) => ("x % 1 = 0", constant(0)),
        (Or, -1, _) => ("x | -1 = -1", constant(-1)),
        (Mul | Div, -1, _) => ("x * -1 = -x", Expr::Unary(UnaryOp::Neg, a)),
        (Sub, _, _) => ("x - k = x + -k", Expr::binary(Add, a, k.wrapping_neg())),
        (Add | Mul | And | Or | Xor, _, Some(Expr::Binary(inner_op, x, Operand::Int(j))))
            if inner_op == op =>
        {
            let both = op.evaluate(j as u64, k as u64)? as i64;
            ("(x + j) + k = x + (j + k)", Expr::binary(op, x, both))
        }
        (Shr, 32, Some(Expr::Binary(Shl, x, Operand::Int(32)))) => {
            ("x << 32 >> 32 = int32(x)", Expr::Unary(UnaryOp::ToInt32, x))
        }
        (Rem, _, Some(Expr::Binary(Rem, _, Operand::Int(j)))) if j == k && k != 0 => {
            ("x % k % k = x % k", Expr::Move(a))
        }
        _ => return None,
    })
}

fn with_itself(op: BinaryOp, a: Operand, b: Operand) -> Option<(Rule, Expr)> {
    match op {
        BinaryOp::And | BinaryOp::Or if a == b => Some(("x & x = x", Expr::Move(a))),
        BinaryOp::Xor if a == b => Some(("x ^ x = 0", constant(0))),
        _ => None,
    }
}

/// When terms cancel, as in `(a + b) - a`, one instruction or none may do.
fn shorter_sum(expr: Expr, origins: &impl Origins) -> Option<(Rule, Expr)> {
    use BinaryOp::*;
    let sum = Linear::of(expr, |operand| origins.expr(operand))?;
    let (rule, shorter) = match (&sum.terms[..], sum.constant) {
        ([], k) => ("the terms come to k", constant(k)),
        (&[(x, 1)], 0) => ("the terms come to x", Expr::Move(x)),
        (&[(x, 1)], k) => ("the terms come to x + k", Expr::binary(Add, x, k)),
        (&[(x, -1)], 0) => ("the terms come to -x", Expr::Unary(UnaryOp::Neg, x)),
        (&[(x, -1)], k) => ("the terms come to k - x", Expr::binary(Sub, k, x)),
        (&[(x, 1), (y, -1)] | &[(y, -1), (x, 1)], 0) => {
            ("the terms come to x - y", Expr::binary(Sub, x, y))
        }
        _ => return None,
    };
    (shorter != expr).then_some((rule, shorter))
}

fn with_float(op: BinaryOp, a: Operand, k: f64) -> Option<(Rule, Expr)> {
    use BinaryOp::*;
    const FRACTION: u64 = (1 << 52) - 1;
    // The reciprocal of a power of two is exact, so both ways round the same product.
    let has_exact_reciprocal =
        k.to_bits() & FRACTION == 0 && k.is_normal() && k.recip().is_normal();
    Some(match op {
        FMul | FDiv if k == 1.0 => ("x * 1.0 = x", Expr::Move(a)),
        FSub if k == 0.0 && k.is_sign_positive() => ("x - 0.0 = x", Expr::Move(a)),
        FAdd if k == 0.0 && k.is_sign_negative() => ("x + -0.0 = x", Expr::Move(a)),
        FMul if k == 2.0 => ("x * 2.0 = x + x", Expr::Binary(FAdd, a, a)),
        FDiv if has_exact_reciprocal => {
            ("x / 8.0 = x * 0.125", Expr::Binary(FMul, a, Operand::float(k.recip())))
        }
        _ => return None,
    })
}

fn select(c: Condition, a: Operand, b: Operand, origins: &impl Origins) -> Option<(Rule, Expr)> {
    if a == b {
        return Some(("c ? x : x = x", Expr::Move(a)));
    }
    if (a, b) == (Operand::Int(1), Operand::ZERO) {
        return Some(("c ? 1 : 0 = c", Expr::Compare(c)));
    }
    if let Some(holds) = decide(c) {
        return Some(("true ? x : y = x", Expr::Move(if holds { a } else { b })));
    }
    let (rule, Test { condition, negated }) = rewrite_test(c, origins)?;
    let (a, b) = if negated { (b, a) } else { (a, b) };
    Some((rule, Expr::Select(condition, a, b)))
}

fn length(array: Operand, origins: &impl Origins) -> Option<(Rule, Expr)> {
    if let Operand::Data(data) = array {
        return Some(("a literal's length is known", constant(origins.bytes(data)?.len() as i64)));
    }
    let Shape::Array { length, .. } = origins.shape(array)? else { return None };
    Some(("len(new [T; n]) = n", Expr::Move(length)))
}

fn constant_byte(address: Address, origins: &impl Origins) -> Option<(Rule, Expr)> {
    let Address {
        base: Operand::Data(data),
        index: Operand::Int(index),
        offset: ELEMENTS_OFFSET,
        storage: Storage::Byte,
        vector: false,
        ..
    } = address
    else {
        return None;
    };
    let byte = *origins.bytes(data)?.get(usize::try_from(index).ok()?)?;
    Some(("a literal's bytes are known", constant(byte.into())))
}

/// Applies the first rule that fits a condition.
fn rewrite_test(condition: Condition, origins: &impl Origins) -> Option<(Rule, Test)> {
    use Comparison::*;
    let Condition { cmp, lhs, rhs } = condition;
    if lhs.is_constant() && rhs.is_constant() {
        return None;
    }
    if lhs.is_constant() {
        return Some(("k < x is x > k", condition.swapped().into()));
    }
    if lhs == rhs && cmp.operand_type() == Type::Int {
        return Some(("x < x is 0 < 0", Condition::new(0, cmp, 0).into()));
    }
    let (Eq | Ne, Operand::Int(k)) = (cmp, rhs) else { return None };
    if k == 0 && origins.shape(lhs).is_some() {
        return Some(("a new object is not null", Condition::new(1, cmp, 0).into()));
    }
    Some(match (origins.expr(lhs)?, cmp, k) {
        (Expr::Compare(inner), Ne, 0) | (Expr::Compare(inner), Eq, 1) => {
            ("(x < y) != 0 is x < y", inner.into())
        }
        (Expr::Compare(inner), Eq, 0) | (Expr::Compare(inner), Ne, 1) => match inner.negated() {
            Some(opposite) => ("(x < y) == 0 is x >= y", opposite.into()),
            None => ("(x < y) == 0 is not x < y", Test { condition: inner, negated: true }),
        },
        (Expr::Binary(BinaryOp::Sub | BinaryOp::Xor, a, b), _, 0) => {
            ("x - y == 0 is x == y", Condition::new(a, cmp, b).into())
        }
        _ => return None,
    })
}

fn constant(value: i64) -> Expr {
    Expr::Move(value.into())
}
