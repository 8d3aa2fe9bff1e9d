//! Removes the checks and tests whose outcome range analysis can prove, and weakens operations
//! whose operands it can bound.
//!
//! Each rewrite gives the same result for every value that the operands can have at that place.

use crate::analysis::{Facts, Interval, visit_ranges};
use crate::ir::{
    BinaryOp, Check, Comparison, Condition, Expr, Form, Frequency, Function, Inst, InstKind,
    Operand, Storage, Terminator, UnaryOp,
};
use crate::opt::edit::{remove_insts, remove_unreachable_blocks};
use crate::opt::pass::{Context, Pass, Run};

pub const PASS: Pass = Pass {
    name: "ranges",
    summary: "remove checks and tests that the ranges of their operands decide",
    form: Form::Ssa,
    run: Run::Function(run),
};

fn run(function: &mut Function, cx: &mut Context) {
    let (mut passing, mut rewrites, mut jumps) = (Vec::new(), Vec::new(), Vec::new());
    visit_ranges(function, |id, index, facts| {
        let block = &function.blocks[id];
        match block.insts.get(index) {
            Some(&Inst { kind: InstKind::Check(check), site }) => {
                let (what, span) = (check.description(), site.span);
                if facts.proves(check.condition()) {
                    passing.push((id, index));
                    cx.remarks.applied(span, |text| {
                        format!("{what} {} removed: it cannot fail", text.quote(span))
                    });
                } else if let Check::Bounds { index, .. } = check
                    && block.frequency == Frequency::Normal
                {
                    let doubt = if facts.is_non_negative(index) { "too large" } else { "negative" };
                    cx.remarks.missed(span, |text| {
                        format!("{what} {} stays: the index may be {doubt}", text.quote(span))
                    });
                }
            }
            Some(&Inst { kind: InstKind::Assign { dest, expr }, site }) => {
                rewrites.extend(
                    weaken(expr, facts).map(|expr| (id, index, Inst::assign(dest, expr, site))),
                );
            }
            Some(_) => {}
            None => {
                if let Terminator::Branch { condition, then, otherwise } = block.terminator
                    && let Some(holds) = facts.decide(condition)
                {
                    jumps.push((id, if holds { then } else { otherwise }));
                }
            }
        }
    });
    rewrites.into_iter().for_each(|(id, index, inst)| function.blocks[id].insts[index] = inst);
    remove_insts(function, passing);
    for &(id, target) in &jumps {
        function.blocks[id].terminator = Terminator::Jump(target);
    }
    if !jumps.is_empty() {
        remove_unreachable_blocks(function);
    }
}

fn weaken(expr: Expr, facts: &Facts) -> Option<Expr> {
    use BinaryOp::*;
    let non_negative = |operand| facts.is_non_negative(operand);
    Some(match expr {
        Expr::Compare(condition) => Expr::Move(Operand::Int(facts.decide(condition)?.into())),
        Expr::Select(condition, a, b) => Expr::Move(if facts.decide(condition)? { a } else { b }),
        Expr::Unary(UnaryOp::Abs, a) if non_negative(a) => Expr::Move(a),
        Expr::Unary(UnaryOp::ToInt32, a)
            if facts.interval(a).is_within(Interval::of_storage(Storage::Int32)) =>
        {
            Expr::Move(a)
        }
        Expr::Binary(And, a, Operand::Int(mask @ 0..))
            if mask & mask.wrapping_add(1) == 0
                && facts.interval(a).is_within(Interval::new(0, mask)) =>
        {
            Expr::Move(a)
        }
        Expr::Binary(Rem | UnsignedRem, a, n) if non_negative(a) && facts.is_at_most(a, n, -1) => {
            Expr::Move(a)
        }
        // The `(i + 1) % n` of a ring buffer.
        Expr::Binary(Rem | UnsignedRem, a, n) if non_negative(a) && facts.is_at_most(a, n, 0) => {
            Expr::Select(Condition::new(a, Comparison::Eq, n), Operand::ZERO, a)
        }
        // Unsigned division needs no guard against `MIN / -1`, and is quicker.
        Expr::Binary(op @ (Div | Rem), a, b @ Operand::Var(_))
            if non_negative(a) && non_negative(b) =>
        {
            Expr::Binary(if op == Div { UnsignedDiv } else { UnsignedRem }, a, b)
        }
        _ => return None,
    })
}
