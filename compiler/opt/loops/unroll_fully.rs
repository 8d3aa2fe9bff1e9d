//! Complete unrolling (Allen and Cocke): a loop that is known to run a few times becomes that many
//! copies of its body, in which the counter is a constant.
//!
//! ```text
//! loop:
//!     i := phi(start: 0, loop: next)              write_int(0)
//!     write_int(i)                          =>    write_int(1)
//!     next := i + 1                               write_int(2)
//!     if next < 3 then loop else done
//! ```
//!
//! It is legal when constants decide in which iteration the counting test first fails. Only that
//! test goes: every other exit and every check stays in each copy.

use super::support::{Budget, Counted, for_counted_loops, last_iteration};
use crate::ir::{Form, Function, Terminator};
use crate::opt::edit::Builder;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Change;
use crate::opt::scalar::sccp::propagate_constants;
use crate::opt::scalar::simplify_cfg::simplify_cfg;

pub const PASS: Pass = Pass {
    name: "unroll-fully",
    summary: "replace loops with a small constant count by straight code",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_COUNT: usize = 16;
const MAX_UNROLLED_SIZE: usize = 320;
const MAX_DEPTH: usize = 3;

/// Once its inner loops are gone and folded, an outer loop may be small enough in its turn.
fn run(function: &mut Function, cx: &mut Context) {
    let mut budget = Budget::for_function(function);
    for _ in 0..MAX_DEPTH {
        let changed = for_counted_loops(function, cx, |function, counted, cx| {
            unroll(function, counted, &mut budget, cx)
        });
        if !changed {
            break;
        }
        propagate_constants(function, &mut cx.log);
        simplify_cfg(function, &mut cx.log);
    }
}

fn unroll(
    function: &mut Function,
    counted: &Counted,
    budget: &mut Budget,
    cx: &mut Context,
) -> bool {
    let Counted { preheader, test, size, subject, .. } = *counted;
    let Some(count) = constant_count(function, counted) else { return false };
    let fits = count <= MAX_COUNT && count * size <= MAX_UNROLLED_SIZE;
    if !fits || !budget.spend(count * size, subject, "unrolled", &mut cx.log) {
        return false;
    }
    let (first_header, last_latch) = counted.chain_copies(function, count);
    function.blocks[preheader].terminator = Terminator::Jump(first_header);
    function.blocks[last_latch].terminator = Terminator::Jump(test.exit);
    cx.log.changed(subject, Change::UnrolledFully);
    true
}

/// The builder folds constants, so the code that would count the iterations comes to a number.
fn constant_count(function: &mut Function, counted: &Counted) -> Option<usize> {
    let mut builder = Builder::new(function, counted.site());
    let last = last_iteration(&mut builder, &counted.inductions, &counted.test);
    let number = usize::try_from(last.number.as_int()?).ok()?;
    last.is_certain().then_some(number + 1)
}
