//! Strength reduction of remainders (Sheldon, Lee, Greenwald and Amarasinghe, 2001): where `i`
//! counts up by one, `i % n` becomes a counter of its own that wraps around at `n`.
//!
//! ```text
//!                                             first := urem(start, n)
//! loop:                                   loop:
//!     i := phi(…: start, loop: j)             r := phi(…: first, loop: next)
//!     r := i % n                    =>        next := r == n - 1 ? 0 : r + 1
//!     j := i + 1
//! ```
//!
//! It is legal if every iteration takes the remainder, and ranges show that `i` is never negative
//! there and `n` is positive. The check for zero stays where it is.

use rustc_hash::FxHashMap;

use super::support::{LoopNest, value_in};
use crate::analysis::{Inductions, LoopId, Stride, visit_ranges};
use crate::ir::{
    BinaryOp, BlockId, Comparison, Condition, Expr, Form, Function, Inst, InstKind, Operand, Phi,
};
use crate::opt::edit::Builder;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Removal;

pub const PASS: Pass = Pass {
    name: "remainders",
    summary: "replace the remainder of a counter by a counter that wraps around",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// Each new counter occupies a register for the whole loop.
const MAX_COUNTERS: usize = 3;

/// The operands of a remainder by a variable. A constant divisor needs no division anyway.
fn operands(inst: &Inst) -> Option<(Operand, Operand)> {
    let InstKind::Assign { expr: Expr::Binary(op, dividend, divisor), .. } = inst.kind else {
        return None;
    };
    let is_remainder = matches!(op, BinaryOp::Rem | BinaryOp::UnsignedRem);
    (is_remainder && !divisor.is_constant()).then_some((dividend, divisor))
}

fn run(function: &mut Function, cx: &mut Context) {
    if !function.insts().any(|inst| operands(inst).is_some()) {
        return;
    }
    let nest = LoopNest::with_preheaders(function);
    let mut in_range = FxHashMap::<LoopId, Vec<(BlockId, usize)>>::default();
    visit_ranges(function, |block, index, facts| {
        if let Some((dividend, divisor)) =
            function.blocks[block].insts.get(index).and_then(operands)
            && let Some(id) = nest.loops.innermost(block)
            && facts.is_non_negative(dividend)
            && facts.interval(divisor).low > 0
        {
            in_range.entry(id).or_default().push((block, index));
        }
    });
    for id in nest.hot_innermost(function) {
        let Some(mut places) = in_range.remove(&id) else { continue };
        let inductions = Inductions::of(function, &nest.loops[id]);
        // A search may end too soon to repay the division in front of it.
        if inductions.exit_test(function, &nest.loops[id]).is_none() {
            continue;
        }
        places.retain(|&(block, index)| {
            operands(&function.blocks[block].insts[index]).is_some_and(|(dividend, divisor)| {
                nest.always_runs(id, block)
                    && inductions.stride(dividend) == Some(Stride::Constant(1))
                    && inductions.is_invariant(divisor)
            })
        });
        for (block, index) in places.into_iter().take(MAX_COUNTERS) {
            cx.log.removed(&function.blocks[block].insts[index], Removal::Wrapping);
            make_counter(function, &nest, id, &inductions, (block, index));
        }
    }
}

fn make_counter(
    function: &mut Function,
    nest: &LoopNest,
    id: LoopId,
    inductions: &Inductions,
    (block, index): (BlockId, usize),
) {
    let (header, latch) = (nest.loops[id].header, nest.loops[id].latches[0]);
    let (inst, preheader) = (&function.blocks[block].insts[index], nest.preheader(id));
    let (dest, (dividend, divisor)) = inst.dest().zip(operands(inst)).expect("it is a remainder");
    let site = inst.site.made();
    let mut builder = Builder::new(function, site);
    let start = value_in(&mut builder, inductions, dividend, Operand::ZERO);
    let nonzero = builder.nonzero(divisor);
    let first = builder.binary(BinaryOp::UnsignedRem, start, nonzero);
    let last = builder.binary(BinaryOp::Sub, divisor, 1);
    let setup = std::mem::take(&mut builder.insts);

    let counter = builder.function.add_version(dest);
    let stepped = builder.binary(BinaryOp::Add, counter, 1);
    let next =
        builder.select(Condition::new(counter, Comparison::Eq, last), Operand::ZERO, stepped);
    let step = builder.insts;
    function.blocks[preheader].insts.extend(setup);
    function.blocks[latch].insts.extend(step);
    function.blocks[header]
        .phis
        .push(Phi { dest: counter, args: vec![(preheader, first), (latch, next)] });
    function.blocks[block].insts[index] = Inst::assign(dest, Expr::Move(counter.into()), site);
}
