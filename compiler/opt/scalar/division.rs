//! Division and remainder by a constant become multiplications and shifts (Granlund and
//! Montgomery).
//!
//! ```text
//! b := x & 255            b := x & 255
//! q := b / 3        =>    p := b * 171
//!                         q := p >> 9
//! ```
//!
//! With `m = ceil(2^p / d)`, the product `x * m / 2^p` exceeds `x / d` by less than `1 / d` as
//! long as `(m * d - 2^p) * |x| < 2^p`, so both round down to the same integer. The better range
//! analysis can bound `x`, the smaller `p` and the shorter the code. `proofs/division.rs` checks
//! the results.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{Interval, use_counts, visit_ranges};
use crate::ir::{
    BinaryOp, Comparison, Condition, Expr, Form, Function, Inst, InstKind, Operand, Terminator, Var,
};
use crate::opt::edit::{Builder, expand_assignments};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Removal;

use BinaryOp::*;

pub const PASS: Pass = Pass {
    name: "division",
    summary: "divide by constants with multiplications and shifts",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// `dest := dividend op divisor`
#[derive(Clone, Copy)]
struct Division {
    dest: Var,
    op: BinaryOp,
    dividend: Operand,
    divisor: i64,
}

fn run(function: &mut Function, cx: &mut Context) {
    if !function.insts().any(|inst| as_division(inst).is_some()) {
        return;
    }
    let mut divisions = FxHashMap::<Var, (Division, Interval)>::default();
    visit_ranges(function, |block, index, facts| {
        let Some(inst) = function.blocks[block].insts.get(index) else { return };
        let Some(division) = as_division(inst) else { return };
        let range = facts.interval(division.dividend);
        // An unsigned division is taken only where it equals the signed one.
        if matches!(division.op, Div | Rem) || range.low >= 0 && division.divisor > 0 {
            divisions.insert(division.dest, (division, range));
            cx.log.removed(inst, Removal::NoDivision);
        }
    });
    let other_uses = uses_but_tests_for_zero(function);
    expand_assignments(function, divisions, |builder, (division, range)| {
        let sign_matters = other_uses[division.dest] > 0;
        expand(builder, division, range, sign_matters)
    });
}

/// 1 and -1 are for `algebra`, 0 fails its check, and the smallest integer has no magnitude.
fn as_division(inst: &Inst) -> Option<Division> {
    let InstKind::Assign { dest, expr: Expr::Binary(op, dividend, Operand::Int(divisor)) } =
        inst.kind
    else {
        return None;
    };
    let is_plain = op.is_integer_division() && !matches!(divisor, i64::MIN | -1..=1);
    is_plain.then_some(Division { dest, op, dividend, divisor })
}

/// `sign_matters` is false for a result that is only compared with zero.
fn expand(
    builder: &mut Builder,
    division: Division,
    range: Interval,
    sign_matters: bool,
) -> Operand {
    let Division { op, dividend: x, divisor, .. } = division;
    let d = divisor.abs();
    let is_remainder = matches!(op, Rem | UnsignedRem);
    if is_remainder && d.count_ones() == 1 && (range.low >= 0 || !sign_matters) {
        return builder.binary(And, x, d - 1);
    }
    let quotient = quotient(builder, x, d, range);
    if is_remainder {
        let multiple = builder.binary(Mul, quotient, d);
        builder.binary(Sub, x, multiple)
    } else if divisor < 0 {
        builder.binary(Sub, 0, quotient)
    } else {
        quotient
    }
}

/// `x / d`, for `d >= 2` and `x` in `range`.
fn quotient(builder: &mut Builder, x: Operand, d: i64, range: Interval) -> Operand {
    let may_be_negative = range.low < 0;
    if d.count_ones() == 1 {
        let shift = i64::from(d.trailing_zeros());
        // A shift rounds down. Adding `d - 1` to a negative number makes it round towards zero.
        let mut biased = x;
        if may_be_negative {
            let sign = if shift == 1 { x } else { builder.binary(Shr, x, 63) };
            let bias = builder.binary(UnsignedShr, sign, 64 - shift);
            biased = builder.binary(Add, x, bias);
        }
        return builder.binary(Shr, biased, shift);
    }
    let bound = u128::from(range.low.unsigned_abs().max(range.high.unsigned_abs()));
    let (short, shift) = magic(d, bound, 0);
    // If the whole product fits in a word, a plain multiplication does.
    let rounded_down = if shift < 64 && short * bound.max(1) < 1 << 63 {
        let product = builder.binary(Mul, x, short as i64);
        builder.binary(Shr, product, shift)
    } else {
        let (multiplier, shift) = magic(d, bound, 64);
        let multiply = if may_be_negative { MulHigh } else { UnsignedMulHigh };
        let mut high = builder.binary(multiply, x, multiplier as i64);
        if may_be_negative && multiplier >= 1 << 63 {
            // Read as signed, the multiplier was 2^64 too small.
            high = builder.binary(Add, high, x);
        }
        builder.binary(Shr, high, shift - 64)
    };
    if !may_be_negative {
        return rounded_down;
    }
    // A negative quotient has been rounded down, to one less than it should be.
    let minus_one_if_negative = builder.binary(Shr, x, 63);
    builder.binary(Sub, rounded_down, minus_one_if_negative)
}

/// The multiplier and the smallest shift from `least` on that divide exactly up to `bound`.
/// `63 + ceil(log2(d))` always does, so the multiplier fits in 64 bits.
fn magic(d: i64, bound: u128, least: i64) -> (u128, i64) {
    let d = d as u128;
    let mut shift = least;
    loop {
        let multiplier = (1u128 << shift).div_ceil(d);
        if (multiplier * d - (1 << shift)) * bound < 1 << shift {
            return (multiplier, shift);
        }
        shift += 1;
    }
}

/// How often each variable is used, other than in `x == 0` and `x != 0`.
fn uses_but_tests_for_zero(function: &Function) -> SecondaryMap<Var, u32> {
    let mut uses = use_counts(function);
    let mut discount = |Condition { cmp, lhs, rhs }: Condition| {
        if let (Operand::Var(var), Comparison::Eq | Comparison::Ne, Operand::ZERO) = (lhs, cmp, rhs)
        {
            uses[var] -= 1;
        }
    };
    for block in function.blocks.values() {
        for inst in &block.insts {
            if let InstKind::Assign { expr, .. } = inst.kind
                && let Expr::Compare(condition) | Expr::Select(condition, ..) = expr
            {
                discount(condition);
            }
        }
        if let Terminator::Branch { condition, .. } = block.terminator {
            discount(condition);
        }
    }
    uses
}
