//! Loop versioning (Byler and others; for bounds checks, Midkiff, Moreira and Snir): tests before
//! a loop choose between a copy without checks and the loop as it was.
//!
//! ```text
//!                                             last := n - 1
//!                                             if last <u length then fast else loop
//! loop:                                   fast:
//!     check 0 <= i < length         =>        *(a + 8*i + 8) := i
//!     *(a + 8*i + 8) := i                     i := i + 1
//!     i := i + 1                              if i < n then fast else done
//!     if i < n then loop else done        loop: cold
//!                                             …
//! ```
//!
//! A check of invariants becomes one such test. A bounds check on an induction variable becomes
//! tests of its first and last index, and that it cannot wrap between them. An invariant load
//! moves in front of the fast copy, behind tests that it is safe and that the loop stores only to
//! other arrays. This is legal because a test that fails only sends the program to the original
//! loop, where errors happen as they did.

use rustc_hash::FxHashSet;

use super::support::{Budget, LoopNest, Versions, insts_of, size_of};
use crate::analysis::{ClassSet, Effects, Inductions, Loop, LoopId, Stride};
use crate::ir::{
    Address, BlockId, Check, Comparison, Condition, Expr, Form, Frequency, Function, Inst,
    InstKind, Precondition, Terminator, decide,
};
use crate::opt::edit::remove_insts;
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Change, Removal, Subject};

pub const PASS: Pass = Pass {
    name: "versioning",
    summary: "test once before a loop, then run a copy of it without its checks",
    purpose: Purpose::Optimize,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_LOOP_SIZE: usize = 400;

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    let mut budget = Budget::for_function(function);
    nest.edit_each(function, &nest.hot_innermost(function), cx, |function, id, cx| {
        let size = size_of(function, &nest.loops[id]);
        if size > MAX_LOOP_SIZE || always_calls(function, &nest, id) {
            return false;
        }
        let subject = Subject::natural_loop(function, &nest.loops[id]);
        let mut versions = Versions::new(function, &nest, id);
        let removed = plan(&mut versions, &nest, id, cx.effects);
        if removed.is_empty() || !budget.spend(size, subject, "versioned", &mut cx.log) {
            return false;
        }
        versions.split();
        for &(block, index) in &removed {
            let (inst, span) = (&function.blocks[block].insts[index], subject.site.span);
            match inst.kind {
                InstKind::Check(_) => cx.log.removed(inst, Removal::TestedBefore(span)),
                _ => cx.log.changed(inst, Change::Hoisted(span)),
            }
        }
        remove_insts(function, removed);
        true
    });
}

/// Beside a call in every iteration, checks cost too little to be worth a copy.
fn always_calls(function: &Function, nest: &LoopNest, id: LoopId) -> bool {
    let blocks = nest.loops[id].blocks.iter().filter(|&&block| nest.always_runs(id, block));
    let mut insts = blocks.flat_map(|&block| &function.blocks[block].insts);
    insts.any(|inst| matches!(inst.kind, InstKind::Call { .. }))
}

/// Adds the tests, and returns the places of the instructions that the fast copy does without.
fn plan(
    versions: &mut Versions,
    nest: &LoopNest,
    id: LoopId,
    effects: &Effects,
) -> Vec<(BlockId, usize)> {
    let (function, the_loop) = (&*versions.builder.function, versions.the_loop);
    let writers: Vec<(Inst, ClassSet)> = insts_of(function, the_loop)
        .map(|inst| (inst, effects.of_inst(inst).writes))
        .filter(|&(_, written)| written != ClassSet::EMPTY)
        .map(|(inst, written)| (inst.clone(), written))
        .collect();
    let (mut removed, mut varying) = (Vec::new(), Vec::new());
    // Plain arithmetic is for LICM, which needs no second loop to hoist it.
    let mut needs_versioning = false;
    for (block, index, inst) in usual_insts(function, the_loop) {
        if hoist_invariant(versions, &inst, &writers) {
            removed.push((block, index));
            needs_versioning |=
                !matches!(inst.kind, InstKind::Assign { expr, .. } if expr.is_safe_anywhere());
        } else {
            varying.push((block, index, inst));
        }
    }
    // A phi whose step has just become invariant is a counter now.
    versions.inductions.find_counters(versions.builder.function, the_loop);
    let steered = steered_blocks(versions.builder.function, nest, id, &versions.inductions);
    for (block, position, inst) in varying {
        if let InstKind::Check(Check::Bounds { index, length }) = inst.kind
            && !steered.contains(&block)
            && versions.inductions.is_invariant(length)
            && (versions.test_whole_range(index, length)
                || versions.test_limit(index, length)
                || versions.test_both_ends(index, length))
        {
            removed.push((block, position));
            needs_versioning = true;
        }
    }
    if needs_versioning { removed } else { Vec::new() }
}

/// The instructions of the loop with their places, but for those in blocks that rarely run.
fn usual_insts(function: &Function, the_loop: &Loop) -> Vec<(BlockId, usize, Inst)> {
    let mut insts = Vec::new();
    for &block in &the_loop.blocks {
        if function.blocks[block].frequency == Frequency::Normal {
            for (index, inst) in function.blocks[block].insts.iter().enumerate() {
                insts.push((block, index, inst.clone()));
            }
        }
    }
    insts
}

/// The blocks that run only for some values of an induction variable, as in
/// `if i > 0 { a[i - 1] }`. Testing their checks for every iteration would always fail.
fn steered_blocks(
    function: &Function,
    nest: &LoopNest,
    id: LoopId,
    inductions: &Inductions,
) -> FxHashSet<BlockId> {
    let moves =
        |operand| inductions.stride(operand).is_some_and(|stride| stride != Stride::Constant(0));
    let steers = |block: BlockId| match function.blocks[block].terminator {
        Terminator::Branch { condition, .. } => moves(condition.lhs) || moves(condition.rhs),
        _ => false,
    };
    let mut steered = FxHashSet::default();
    for &block in nest.loops[id].blocks.iter().filter(|&&block| !nest.always_runs(id, block)) {
        if nest
            .graph
            .predecessors(block)
            .iter()
            .any(|&from| steered.contains(&from) || steers(from))
        {
            steered.insert(block);
        }
    }
    steered
}

/// Moves `inst` in front of the fast version, if tests can make that safe. `writers` are the
/// instructions of the loop that write memory, with the classes that they write.
fn hoist_invariant(versions: &mut Versions, inst: &Inst, writers: &[(Inst, ClassSet)]) -> bool {
    let mut invariant = true;
    inst.for_each_operand(|operand| invariant &= versions.inductions.is_invariant(operand));
    let (dest, expr) = match inst.kind {
        // Testing a check that always fails would rule out the fast loop, even if the branch
        // with the check is never taken.
        InstKind::Check(check) if invariant && decide(check.condition()) != Some(false) => {
            versions.require(check.condition());
            return true;
        }
        InstKind::Assign { dest, expr } if invariant => (dest, expr),
        _ => return false,
    };
    if expr.precondition() == Precondition::Unknown
        || matches!(expr, Expr::Load(address) if !test_unwritten(versions, address, writers))
    {
        return false;
    }
    if let Some(test) = versions.builder.test_for(expr.precondition()) {
        versions.require(test);
    }
    versions.builder.insts.push(inst.clone());
    versions.inductions.mark_invariant(dest);
    true
}

/// The loop leaves an element as it is if all that it writes of that class are other arrays.
fn test_unwritten(versions: &mut Versions, load: Address, writers: &[(Inst, ClassSet)]) -> bool {
    let mut tests = Vec::new();
    for (writer, _) in writers.iter().filter(|(_, written)| written.contains(load.class)) {
        let Some(store) = writer.accessed_address() else { return false };
        let is_testable = store.is_element() && load.is_element() && store.base != load.base;
        if !is_testable || !versions.inductions.is_invariant(store.base) {
            return false;
        }
        tests.push(Condition::new(store.base, Comparison::Ne, load.base));
    }
    for test in tests {
        versions.require(test);
    }
    true
}
