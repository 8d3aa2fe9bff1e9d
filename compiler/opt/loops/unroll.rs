//! Loop unrolling (Dongarra and Hinds): several copies of a short loop's body share one test and
//! one branch.
//!
//! ```text
//!                                             end := n & -2
//!                                             if n >= 2 then pairs else loop
//! loop:                                   pairs:
//!     body(i)                                 body(i)
//!     i := i + 1                    =>        body(i + 1)
//!     if i < n then loop else done            i := i + 2
//!                                             if i != end then pairs else rest
//!                                         rest:
//!                                             if i < n then loop else done
//! ```
//!
//! The new loop runs only whole groups of iterations that the counting test is known to allow, so
//! it is legal to drop the tests between them; every check stays in each copy. The original loop
//! runs what is left over.

use rustc_hash::FxHashSet;

use super::support::{Budget, Counted, Groups, for_counted_loops, insts_of};
use crate::ir::{BlockId, Expr, Form, Function, Inst, InstKind, Operand};
use crate::opt::edit::Builder;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::Change;

pub const PASS: Pass = Pass {
    name: "unroll",
    summary: "run several iterations of a short loop for each test",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

/// The first of these is taken that keeps the new loop within its size.
const FACTORS: [usize; 2] = [4, 2];
/// As many as one `if` with an `else` takes.
const MAX_BLOCKS: usize = 4;
const MAX_UNROLLED_SIZE: usize = 56;

fn run(function: &mut Function, cx: &mut Context) {
    let mut budget = Budget::for_function(function);
    for_counted_loops(function, cx, |function, counted, cx| {
        unroll(function, counted, &mut budget, cx)
    });
}

fn unroll(
    function: &mut Function,
    counted: &Counted,
    budget: &mut Budget,
    cx: &mut Context,
) -> bool {
    let Counted { the_loop, size, subject, .. } = *counted;
    // Beside several inner branches or a slow instruction, the loop's own costs next to nothing.
    if the_loop.blocks.len() > MAX_BLOCKS || insts_of(function, the_loop).any(is_slow) {
        return false;
    }
    // A search that can stop early mostly does, before it has paid for the tests in front.
    let mut blocks = the_loop.blocks.iter().filter(|&&block| block != counted.test.latch);
    let leaves = |next: &BlockId| !the_loop.blocks.contains(next);
    if blocks.any(|&block| function.blocks[block].terminator.successors().iter().any(leaves)) {
        return false;
    }
    let limit = MAX_UNROLLED_SIZE * if shifts_values(function, counted) { 4 } else { 1 };
    let Some(factor) = FACTORS.into_iter().find(|factor| factor * size <= limit) else {
        return false;
    };
    let mut builder = Builder::new(function, counted.site());
    let Some(groups) = Groups::plan(&mut builder, counted, factor as i64) else { return false };
    let setup = builder.insts;
    if !budget.spend(factor * size, subject, "unrolled", &mut cx.log) {
        return false;
    }
    let unrolled = counted.chain_copies(function, factor);
    groups.attach(function, counted, setup, unrolled, Vec::new());
    cx.log.changed(subject, Change::Unrolled(factor));
    true
}

/// Whether several variables hand their values on, as in `d = c; c = b; b = a`. Between copies of
/// the body, such moves are only a change of names.
fn shifts_values(function: &Function, counted: &Counted) -> bool {
    let phis = &function.blocks[counted.the_loop.header].phis;
    let dests: FxHashSet<Operand> = phis.iter().map(|phi| phi.dest.into()).collect();
    phis.iter().filter(|phi| dests.contains(&phi.arg_from(counted.test.latch))).count() >= 3
}

fn is_slow(inst: &Inst) -> bool {
    match inst.kind {
        InstKind::Assign { expr: Expr::Binary(op, ..), .. } if op.is_integer_division() => true,
        InstKind::New { .. } => true,
        _ => inst.compiles_to_call(),
    }
}
