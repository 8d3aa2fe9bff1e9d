//! Loop unrolling: several copies of a short loop's body share one test and one branch.
//!
//! The unrolled loop runs only whole groups of iterations that the counting test is known to
//! allow, so the tests between them can go; every other exit and check stays in each copy. The
//! original loop runs what is left over. A loop with a small constant count is unrolled entirely.

use super::support::{Budget, Counted, Groups, for_counted_loops, insts_of, last_iteration};
use crate::ir::{BlockId, Expr, Form, Function, InstKind, Terminator};
use crate::opt::edit::{Builder, duplicate_blocks, rename_predecessor};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Change;
use crate::opt::scalar::sccp::propagate_constants;
use crate::opt::scalar::simplify_cfg::simplify_cfg;

pub const FULLY: Pass = Pass {
    name: "unroll-fully",
    summary: "replace loops with a small constant count by straight code",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(unroll_nests),
};

pub const PASS: Pass = Pass {
    name: "unroll",
    summary: "run several iterations of a short loop for each test",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(|function, cx| _ = for_counted_loops(function, cx, unroll)),
};

const MAX_FULL_COUNT: usize = 16;
const MAX_FULL_SIZE: usize = 200;
const MAX_FULL_DEPTH: usize = 3;
const MAX_FACTOR: usize = 4;
const MAX_UNROLLED_SIZE: usize = 56;

/// Once its inner loops are gone and folded, an outer loop may be small enough in its turn.
fn unroll_nests(function: &mut Function, cx: &mut Context) {
    for _ in 0..MAX_FULL_DEPTH {
        if !for_counted_loops(function, cx, unroll_fully) {
            break;
        }
        propagate_constants(function, &mut cx.log);
        simplify_cfg(function, &mut cx.log);
    }
}

fn unroll_fully(
    function: &mut Function,
    counted: &Counted,
    budget: &mut Budget,
    cx: &mut Context,
) -> Option<()> {
    let Counted { preheader, test, size, subject, .. } = *counted;
    let last =
        last_iteration(&mut Builder::new(function, counted.site()), &counted.inductions, &test);
    let count = usize::try_from(last.number.as_int()?).ok()? + 1;
    let fits = last.is_certain() && count <= MAX_FULL_COUNT && count * size <= MAX_FULL_SIZE;
    (fits && budget.spend(count * size, subject, "unrolled", &mut cx.log)).then_some(())?;
    let (first, end) = chain_copies(function, counted, count);
    function.blocks[end].terminator = Terminator::Jump(test.exit);
    function.blocks[preheader].terminator = Terminator::Jump(first);
    cx.log.changed(subject, Change::UnrolledFully);
    Some(())
}

fn unroll(
    function: &mut Function,
    counted: &Counted,
    budget: &mut Budget,
    cx: &mut Context,
) -> Option<()> {
    let Counted { the_loop, size, subject, .. } = *counted;
    let factor = [MAX_FACTOR, 2].into_iter().find(|factor| factor * size <= MAX_UNROLLED_SIZE)?;
    // Beside a call, a division or an inner branch, the loop's own branch costs next to nothing.
    let is_slow = insts_of(function, the_loop).any(|inst| match inst.kind {
        InstKind::Assign { expr: Expr::Binary(op, ..), .. } if op.is_integer_division() => true,
        _ => inst.compiles_to_call() || matches!(inst.kind, InstKind::New { .. }),
    });
    (!is_slow && the_loop.blocks.len() == 1).then_some(())?;
    let mut builder = Builder::new(function, counted.site());
    let groups = Groups::plan(&mut builder, counted, factor as i64)?;
    let setup = builder.insts;
    budget.spend(factor * size, subject, "unrolled", &mut cx.log).then_some(())?;
    let unrolled = chain_copies(function, counted, factor);
    groups.attach(function, counted, setup, unrolled, Vec::new());
    cx.log.changed(subject, Change::Unrolled(factor));
    Some(())
}

/// Makes `count` copies of the loop, each jumping to the next. Returns the first header, whose
/// phis expect the preheader and the last latch, and the last latch.
fn chain_copies(function: &mut Function, counted: &Counted, count: usize) -> (BlockId, BlockId) {
    let copies = (0..count).map(|_| duplicate_blocks(function, &counted.the_loop.blocks));
    let ends: Vec<_> =
        copies.map(|copy| (copy[&counted.the_loop.header], copy[&counted.test.latch])).collect();
    for (index, &(header, own_latch)) in ends.iter().enumerate() {
        let previous_latch = ends[(index + count - 1) % count].1;
        rename_predecessor(function, header, own_latch, previous_latch);
        if index > 0 {
            function.blocks[previous_latch].terminator = Terminator::Jump(header);
        }
    }
    (ends[0].0, ends[count - 1].1)
}
