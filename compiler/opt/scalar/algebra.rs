//! Algebraic simplification: rewrites an expression by an identity, looking at how its operands
//! were computed.
//!
//! A rule is legal only if it holds for every input: integers that wrap, NaN and `-0.0` too.
//! So `x + 0.0`, `x * 0.0` and `x + 1 > x` are left alone.

use super::copy_prop::only_value;
use super::sccp::{decide, fold};
use crate::analysis::{Definitions, Graph, Linear};
use crate::ir::{
    Address, BinaryOp, Check, Comparison, Condition, ELEMENTS_OFFSET, Expr, Form, Function, Inst,
    InstKind, Module, Operand, Shape, Storage, Terminator, Type, UnaryOp,
};
use crate::opt::edit::{Substitution, remove_insts, remove_unreachable_blocks};
use crate::opt::pass::{Context, Pass, Run};

pub const PASS: Pass = Pass {
    name: "algebra",
    summary: "simplify expressions and tests by algebraic identities",
    form: Form::Ssa,
    run: Run::Function(run),
};

/// Rules apply one after another to the same expression, at most this often.
const MAX_REWRITES: usize = 6;

fn run(function: &mut Function, cx: &mut Context) {
    let graph = Graph::of(function);
    let definitions = Definitions::of(function);
    let mut same = Substitution::default();
    let mut needless = Vec::new();
    let mut lost_edges = false;
    for &id in graph.reverse_postorder() {
        function.blocks[id].phis.retain(|phi| {
            only_value(phi, &same).map(|value| same.insert(phi.dest, value)).is_none()
        });
        for index in 0..function.blocks[id].insts.len() {
            function.blocks[id].insts[index]
                .for_each_operand_mut(|operand| *operand = same.resolve(*operand));
            let algebra = Algebra { module: cx.module, function, definitions: &definitions };
            let Inst { ref kind, site } = function.blocks[id].insts[index];
            match *kind {
                InstKind::Assign { dest, expr } => {
                    match repeat(expr, |expr| algebra.simplify(expr)) {
                        Expr::Move(value) => {
                            same.insert(dest, value);
                            needless.push((id, index));
                            if matches!(expr, Expr::Unary(..) | Expr::Binary(..)) {
                                cx.remarks.removed(site.span, |text| {
                                    format!("{} simplified away", text.quote(site.span))
                                });
                            }
                        }
                        simpler => {
                            function.blocks[id].insts[index] = Inst::assign(dest, simpler, site)
                        }
                    }
                }
                InstKind::Check(check) if algebra.always_passes(check) => {
                    needless.push((id, index))
                }
                _ => {}
            }
        }
        function.blocks[id]
            .terminator
            .for_each_operand_mut(|operand| *operand = same.resolve(*operand));
        let algebra = Algebra { module: cx.module, function, definitions: &definitions };
        if let Some(simpler) = algebra.simplify_branch(&function.blocks[id].terminator) {
            lost_edges |= matches!(simpler, Terminator::Jump(_));
            function.blocks[id].terminator = simpler;
        }
    }
    remove_insts(function, needless);
    same.apply_to_phis(function);
    if lost_edges {
        remove_unreachable_blocks(function);
    }
}

fn repeat<T: Copy>(start: T, rewrite: impl Fn(T) -> Option<T>) -> T {
    let steps = std::iter::successors(Some(start), |&value| rewrite(value));
    steps.take(MAX_REWRITES).last().unwrap_or(start)
}

struct Algebra<'a> {
    module: &'a Module,
    function: &'a Function,
    definitions: &'a Definitions,
}

/// A condition, and whether it is its failure that counts.
type Test = (Condition, bool);

impl Algebra<'_> {
    fn expr(&self, operand: Operand) -> Option<Expr> {
        self.definitions.expr(self.function, operand)
    }

    fn shape(&self, operand: Operand) -> Option<Shape> {
        let InstKind::New { shape, .. } = self.definitions.inst(self.function, operand)?.kind
        else {
            return None;
        };
        Some(shape)
    }

    fn simplify(&self, expr: Expr) -> Option<Expr> {
        use UnaryOp::*;
        if let Some(value) = fold(expr).filter(|&value| expr != Expr::Move(value)) {
            return Some(Expr::Move(value));
        }
        match expr {
            Expr::Move(_) | Expr::Vector(..) => None,
            Expr::Unary(op, a) => match (op, self.expr(a)?) {
                (Neg | Not | FNeg, Expr::Unary(inner, x)) if inner == op => Some(Expr::Move(x)),
                (Abs | FAbs | ToInt32, Expr::Unary(inner, _)) if inner == op => Some(Expr::Move(a)),
                _ => None,
            },
            Expr::Binary(op, a, b)
                if op.is_commutative() && a.is_constant() && !b.is_constant() =>
            {
                Some(Expr::Binary(op, b, a))
            }
            Expr::Binary(op, a, Operand::Float(b)) => float_identity(op, a, f64::from_bits(b)),
            Expr::Binary(op, a, b) => {
                self.int_identity(op, a, b).or_else(|| self.shorter_sum(expr))
            }
            Expr::Compare(condition) => match self.simplify_test((condition, false))? {
                (condition, false) => Some(Expr::Compare(condition)),
                (_, true) => None,
            },
            Expr::Select(_, a, b) if a == b => Some(Expr::Move(a)),
            Expr::Select(condition, Operand::Int(1), Operand::ZERO) => {
                Some(Expr::Compare(condition))
            }
            Expr::Select(condition, a, b) => match decide(condition) {
                Some(holds) => Some(Expr::Move(if holds { a } else { b })),
                None => match self.simplify_test((condition, false))? {
                    (condition, false) => Some(Expr::Select(condition, a, b)),
                    (condition, true) => Some(Expr::Select(condition, b, a)),
                },
            },
            Expr::Length(Operand::Data(data)) => {
                Some(constant(self.module.data[data].len() as i64))
            }
            Expr::Length(array) => match self.shape(array)? {
                Shape::Array { length, .. } => Some(Expr::Move(length)),
                Shape::Record { .. } => None,
            },
            Expr::Load(address) => self.constant_byte(address).map(|byte| constant(byte.into())),
        }
    }

    fn int_identity(&self, op: BinaryOp, a: Operand, b: Operand) -> Option<Expr> {
        use BinaryOp::*;
        let Operand::Int(k) = b else {
            return match op {
                And | Or if a == b => Some(Expr::Move(a)),
                Xor if a == b => Some(constant(0)),
                _ => None,
            };
        };
        Some(match (op, k, self.expr(a)) {
            (Add | Sub | Or | Xor, 0, _) | (Mul | Div, 1, _) | (And, -1, _) => Expr::Move(a),
            (Shl | Shr | UnsignedShr, _, _) if k & 63 == 0 => Expr::Move(a),
            (Mul | And, 0, _) | (Rem, 1 | -1, _) => constant(0),
            (Or, -1, _) => constant(-1),
            (Mul | Div, -1, _) => Expr::Unary(UnaryOp::Neg, a),
            (Sub, _, _) => Expr::binary(Add, a, k.wrapping_neg()),
            (Add | Mul | And | Or | Xor, _, Some(Expr::Binary(inner, x, Operand::Int(j))))
                if inner == op =>
            {
                Expr::binary(op, x, op.evaluate(j as u64, k as u64)? as i64)
            }
            (Rem, _, Some(Expr::Binary(Rem, _, inner))) if inner == b && k != 0 => Expr::Move(a),
            _ => return None,
        })
    }

    /// When terms cancel, as in `(a + b) - a`, one instruction or none may do.
    fn shorter_sum(&self, expr: Expr) -> Option<Expr> {
        let Linear { terms, constant: k } = Linear::of(expr, |operand| self.expr(operand))?;
        let shorter = match (&terms[..], k) {
            ([], _) => constant(k),
            (&[(x, 1)], 0) => Expr::Move(x),
            (&[(x, 1)], _) => Expr::binary(BinaryOp::Add, x, k),
            (&[(x, -1)], 0) => Expr::Unary(UnaryOp::Neg, x),
            (&[(x, -1)], _) => Expr::binary(BinaryOp::Sub, k, x),
            (&[(x, 1), (y, -1)] | &[(y, -1), (x, 1)], 0) => Expr::binary(BinaryOp::Sub, x, y),
            _ => return None,
        };
        (shorter != expr).then_some(shorter)
    }

    fn constant_byte(&self, address: Address) -> Option<u8> {
        let Operand::Data(data) = address.base else { return None };
        let plain = address.storage == Storage::Byte
            && address.offset == ELEMENTS_OFFSET
            && !address.vector;
        let index = usize::try_from(address.index.as_int()?).ok()?;
        self.module.data[data].get(index).copied().filter(|_| plain)
    }

    fn simplify_test(&self, (condition, negated): Test) -> Option<Test> {
        use Comparison::*;
        let Condition { cmp, lhs, rhs } = condition;
        let keep = |condition| Some((condition, negated));
        if lhs.is_constant() {
            return if rhs.is_constant() { None } else { keep(condition.swapped()) };
        }
        if lhs == rhs && cmp.operand_type() == Type::Int {
            return keep(Condition::new(0, cmp, 0));
        }
        let (Eq | Ne, Operand::Int(k)) = (cmp, rhs) else { return None };
        if k == 0 && self.shape(lhs).is_some() {
            return keep(Condition::new(1, cmp, 0));
        }
        match (self.expr(lhs)?, k) {
            (Expr::Compare(inner), 0 | 1) if (cmp == Ne) == (k == 0) => keep(inner),
            (Expr::Compare(inner), 0 | 1) => inner.negated().map_or(Some((inner, !negated)), keep),
            (Expr::Binary(BinaryOp::Sub | BinaryOp::Xor, a, b), 0) => {
                keep(Condition::new(a, cmp, b))
            }
            _ => None,
        }
    }

    fn simplify_branch(&self, terminator: &Terminator) -> Option<Terminator> {
        let Terminator::Branch { condition, then, otherwise } = *terminator else { return None };
        let (condition, negated) = repeat((condition, false), |test| self.simplify_test(test));
        let (then, otherwise) = if negated { (otherwise, then) } else { (then, otherwise) };
        Some(match decide(condition) {
            Some(holds) => Terminator::Jump(if holds { then } else { otherwise }),
            None => Terminator::Branch { condition, then, otherwise },
        })
    }

    fn always_passes(&self, check: Check) -> bool {
        let (condition, negated) =
            repeat((check.condition(), false), |test| self.simplify_test(test));
        decide(condition) == Some(!negated)
    }
}

fn constant(value: i64) -> Expr {
    Expr::Move(value.into())
}

fn float_identity(op: BinaryOp, a: Operand, k: f64) -> Option<Expr> {
    use BinaryOp::*;
    const FRACTION: u64 = (1 << 52) - 1;
    // The reciprocal of a power of two is exact, so both ways round the same product.
    let has_exact_reciprocal =
        k.to_bits() & FRACTION == 0 && k.is_normal() && k.recip().is_normal();
    Some(match op {
        FMul | FDiv if k == 1.0 => Expr::Move(a),
        FSub if k == 0.0 && k.is_sign_positive() => Expr::Move(a),
        FAdd if k == 0.0 && k.is_sign_negative() => Expr::Move(a),
        FMul if k == 2.0 => Expr::Binary(FAdd, a, a),
        FDiv if has_exact_reciprocal => Expr::Binary(FMul, a, Operand::float(k.recip())),
        _ => return None,
    })
}
