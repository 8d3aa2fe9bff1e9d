//! Range-check elimination (after Bodík, Gupta and Sarkar's ABCD): removes the checks and tests
//! whose outcome range analysis can prove, and weakens operations whose operands it can bound.
//!
//! ```text
//! i := k & 255                        i := k & 255
//! check 0 <= i < 256            =>
//! j := i % 1000                       j := i
//! if i < 0 then odd else next         jump next
//! ```
//!
//! Each rewrite gives the same result for every value that the operands can have at that place.
//! The work of finding those values is in `analysis/ranges`.

use crate::analysis::{Facts, Interval, Rule, visit_ranges};
use crate::ir::{
    BinaryOp, BlockId, Check, Comparison, Condition, Expr, Form, Frequency, Function, Inst,
    InstKind, Operand, Storage, Terminator, UnaryOp,
};
use crate::opt::edit::{remove_insts, remove_unreachable_blocks};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Miss, Removal, Subject};

pub const PASS: Pass = Pass {
    name: "ranges",
    summary: "remove checks and tests that the ranges of their operands decide",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

#[derive(Default)]
struct Plan {
    passing_checks: Vec<(BlockId, usize)>,
    weaker_insts: Vec<(BlockId, usize, Inst)>,
    /// Each block whose branch is decided, and where it goes.
    jumps: Vec<(BlockId, BlockId)>,
}

fn run(function: &mut Function, cx: &mut Context) {
    let Plan { passing_checks, weaker_insts, jumps } = plan(function, cx);
    for (block, index, inst) in weaker_insts {
        function.blocks[block].insts[index] = inst;
    }
    remove_insts(function, passing_checks);
    for &(block, target) in &jumps {
        function.blocks[block].terminator = Terminator::Jump(target);
    }
    if !jumps.is_empty() {
        remove_unreachable_blocks(function);
    }
}

fn plan(function: &Function, cx: &mut Context) -> Plan {
    let mut plan = Plan::default();
    visit_ranges(function, |id, index, facts| {
        let block = &function.blocks[id];
        match block.insts.get(index) {
            Some(inst @ &Inst { kind: InstKind::Check(check), .. }) => {
                if facts.proves(check.condition()) {
                    plan.passing_checks.push((id, index));
                    cx.log.removed(inst, Removal::CannotFail);
                } else if let Check::Bounds { index, .. } = check
                    && block.frequency == Frequency::Normal
                {
                    cx.log.missed(inst, Miss::Unbounded { below: !facts.is_non_negative(index) });
                }
            }
            Some(&Inst { kind: InstKind::Assign { dest, expr }, site }) => {
                if let Some((_, weaker)) = weaken(expr, facts) {
                    plan.weaker_insts.push((id, index, Inst::assign(dest, weaker, site)));
                }
            }
            Some(_) => {}
            None => {
                if let Terminator::Branch { condition, then, otherwise } = block.terminator
                    && let Some(holds) = facts.decide(condition)
                {
                    plan.jumps.push((id, if holds { then } else { otherwise }));
                    cx.log.removed(Subject::test(block), Removal::InRange);
                }
            }
        }
    });
    plan
}

/// A cheaper expression with the same value. `proofs/ranges.rs` checks every rule from here on.
pub fn weaken(expr: Expr, facts: &Facts) -> Option<(Rule, Expr)> {
    use BinaryOp::*;
    let non_negative = |operand| facts.is_non_negative(operand);
    let lies_in = |operand, range| facts.interval(operand).is_within(range);
    Some(match expr {
        Expr::Compare(condition) => {
            ("a comparison is decided", Expr::Move(Operand::Int(facts.decide(condition)?.into())))
        }
        Expr::Select(condition, a, b) => {
            ("a selection is decided", Expr::Move(if facts.decide(condition)? { a } else { b }))
        }
        Expr::Unary(UnaryOp::Abs, a) if non_negative(a) => ("abs(a) = a", Expr::Move(a)),
        Expr::Unary(UnaryOp::ToInt32, a) if lies_in(a, Interval::of_storage(Storage::Int32)) => {
            ("int32(a) = a", Expr::Move(a))
        }
        Expr::Binary(And, a, Operand::Int(mask @ 0..))
            if mask & mask.wrapping_add(1) == 0 && lies_in(a, Interval::new(0, mask)) =>
        {
            ("a & 255 = a", Expr::Move(a))
        }
        Expr::Binary(Rem | UnsignedRem, a, n) if non_negative(a) && facts.is_at_most(a, n, -1) => {
            ("a % n = a", Expr::Move(a))
        }
        // The `(i + 1) % n` of a ring buffer.
        Expr::Binary(Rem | UnsignedRem, a, n) if non_negative(a) && facts.is_at_most(a, n, 0) => {
            let wraps = Condition::new(a, Comparison::Eq, n);
            ("a % n = a == n ? 0 : a", Expr::Select(wraps, Operand::ZERO, a))
        }
        // Unsigned division needs no guard against `MIN / -1`, and is quicker.
        Expr::Binary(op @ (Div | Rem), a, b @ Operand::Var(_))
            if non_negative(a) && non_negative(b) =>
        {
            let unsigned = if op == Div { UnsignedDiv } else { UnsignedRem };
            ("a / b = udiv(a, b)", Expr::Binary(unsigned, a, b))
        }
        _ => return None,
    })
}
