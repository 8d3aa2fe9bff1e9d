//! Division by a value that a loop does not change: one real division before the loop gives a
//! reciprocal, and the loop multiplies by it (Barrett).
//!
//! With `m = (2^64 - 1) / d`, the upper half of `x * m` is `x / d` or one less, for every unsigned
//! `x`. One comparison mends that, so the result is exact. The check for zero stays where it is.

use rustc_hash::FxHashMap;

use super::support::LoopNest;
use crate::analysis::{Definitions, Inductions, LoopId};
use crate::ir::{
    BinaryOp, BlockId, Comparison, Condition, Expr, Form, Frequency, Function, InstKind, Operand,
    Type, UnaryOp,
};
use crate::opt::edit::{Builder, expand_assignments};
use crate::opt::pass::{Context, Pass, Run};

use BinaryOp::*;

pub const PASS: Pass = Pass {
    name: "reciprocals",
    summary: "divide by a loop invariant with a multiplication",
    form: Form::Ssa,
    run: Run::Function(run),
};

/// The magnitude of a divisor, and its reciprocal.
#[derive(Clone, Copy)]
struct Reciprocal {
    magnitude: Operand,
    multiplier: Operand,
}

fn run(function: &mut Function, cx: &mut Context) {
    let divides = |kind: &InstKind| matches!(*kind, InstKind::Assign { expr: Expr::Binary(op, _, Operand::Var(_)), .. } if op.is_integer_division());
    if !function.insts().any(|inst| divides(&inst.kind)) {
        return;
    }
    let nest = LoopNest::with_preheaders(function);
    let definitions = Definitions::of(function);
    let mut repays = FxHashMap::default();
    let mut found = Vec::new();
    for (id, block) in
        function.blocks.iter().filter(|(_, block)| block.frequency != Frequency::Cold)
    {
        for inst in block.insts.iter().filter(|inst| divides(&inst.kind)) {
            if let InstKind::Assign { dest, expr: Expr::Binary(op, dividend, divisor) } = inst.kind
                && let Some(id) = widest_loop_without(&nest, id, definitions.block(divisor))
                && *repays.entry(id).or_insert_with(|| runs_long(function, &nest, id))
            {
                found.push((nest.preheader(id), dest, op, dividend, divisor));
                let span = inst.site.span;
                cx.remarks.applied(span, |text| {
                    format!(
                        "{} multiplies by a reciprocal computed before the loop",
                        text.quote(span)
                    )
                });
            }
        }
    }
    let mut reciprocals = FxHashMap::default();
    let mut divisions = FxHashMap::default();
    for (preheader, dest, op, dividend, divisor) in found {
        let is_signed = matches!(op, Div | Rem);
        let known = reciprocals.entry((preheader, divisor, is_signed));
        let reciprocal = *known.or_insert_with(|| prepare(function, preheader, divisor, is_signed));
        divisions.insert(dest, (op, dividend, divisor, reciprocal));
    }
    expand_assignments(function, divisions, |builder, (op, dividend, divisor, reciprocal)| {
        divide(builder, op, dividend, divisor, reciprocal)
    });
}

/// The outermost loop around `block` that does not contain `home`.
fn widest_loop_without(nest: &LoopNest, block: BlockId, home: BlockId) -> Option<LoopId> {
    let enclosing = std::iter::successors(nest.loops.innermost(block), |&id| nest.loops[id].parent);
    enclosing.take_while(|&id| !nest.loops.contains(id, home)).last()
}

/// Searches, such as a hash table's probes, mostly end too soon to repay the extra division.
fn runs_long(function: &Function, nest: &LoopNest, id: LoopId) -> bool {
    let the_loop = &nest.loops[id];
    !nest.loops.is_innermost(id)
        || nest.loops.exit_edges(id, &nest.graph).len() == 1 && the_loop.parent.is_none()
        || Inductions::of(function, the_loop).exit_test(function, the_loop).is_some()
}

fn prepare(
    function: &mut Function,
    preheader: BlockId,
    divisor: Operand,
    is_signed: bool,
) -> Reciprocal {
    let mut builder = Builder::new(function, Default::default());
    let magnitude = if is_signed {
        builder.value(Type::Int, Expr::Unary(UnaryOp::Abs, divisor))
    } else {
        divisor
    };
    // A zero divisor has not failed its check yet, and may never get that far.
    let nonzero = builder.select(Condition::is_true(magnitude), magnitude, Operand::Int(1));
    let multiplier = builder.binary(UnsignedDiv, -1, nonzero);
    let insts = builder.insts;
    function.blocks[preheader].insts.extend(insts);
    Reciprocal { magnitude, multiplier }
}

fn divide(
    builder: &mut Builder,
    op: BinaryOp,
    dividend: Operand,
    divisor: Operand,
    reciprocal: Reciprocal,
) -> Operand {
    let Reciprocal { magnitude: d, multiplier } = reciprocal;
    let is_signed = matches!(op, Div | Rem);
    let x = if is_signed {
        builder.value(Type::Int, Expr::Unary(UnaryOp::Abs, dividend))
    } else {
        dividend
    };
    let estimate = builder.binary(UnsignedMulHigh, x, multiplier);
    let covered = builder.binary(Mul, estimate, d);
    let left = builder.binary(Sub, x, covered);
    let is_short = Condition::new(left, Comparison::UnsignedGe, d);
    let (mended, as_is) = match op {
        Div | UnsignedDiv => (builder.binary(Add, estimate, 1), estimate),
        _ => (builder.binary(Sub, left, d), left),
    };
    let result = builder.select(is_short, mended, as_is);
    let sign = match op {
        Div => builder.binary(Xor, dividend, divisor),
        Rem => dividend,
        _ => return result,
    };
    let negated = builder.binary(Sub, 0, result);
    builder.select(Condition::new(sign, Comparison::Lt, 0), negated, result)
}
