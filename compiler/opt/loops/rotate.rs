//! Loop rotation, also called loop inversion: `while c { body }` becomes
//! `if c { do { body } while c }`.
//!
//! ```text
//!     jump header                         if i < n then loop else done
//! header:                             loop:
//!     if i < n then body else done  =>    …
//! body:                                   if i < n then loop else done
//!     …
//!     jump header
//! ```
//!
//! The header is copied in front of the loop, and the original becomes its last block. Every
//! path runs the same instructions as before, so this is always legal. Afterwards the preheader
//! is reached only when the body will run, which is what lets loads and checks move there.

use super::support::LoopNest;
use crate::analysis::LoopId;
use crate::ir::{
    BinaryOp, BlockId, Comparison, Condition, Expr, Form, Function, Inst, InstKind, Operand,
    Terminator, Var,
};
use crate::opt::edit::{Builder, duplicate_blocks, rename_predecessor, split_edge};
use crate::opt::pass::{Context, Pass, Purpose, Run};
use crate::opt::remarks::{Miss, Subject};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "rotate",
    summary: "move each loop's test from its top to its bottom",
    purpose: Purpose::Reshape,
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_HEADER_SIZE: usize = 40;

enum Rotation {
    CopyHeader { preheader: BlockId, header: BlockId, body: BlockId },
    StepFirst(LateStep),
}

/// The end of a loop over `a..=b`: `tester` leaves if `i == b`, and otherwise `latch` does
/// `next := i + step` and jumps to `header`.
struct LateStep {
    header: BlockId,
    tester: BlockId,
    latch: BlockId,
    next: Var,
    step: i64,
}

fn run(function: &mut Function, cx: &mut Context) {
    // Rotating an inner loop changes the blocks of those around it, so all are planned first.
    let nest = LoopNest::with_preheaders(function);
    let rotations: Vec<Rotation> =
        nest.loops.inner_first().filter_map(|id| plan(function, &nest, id, cx)).collect();
    drop(nest);
    if rotations.is_empty() {
        return;
    }
    for rotation in rotations {
        match rotation {
            Rotation::CopyHeader { preheader, header, body } => {
                copy_header(function, preheader, header, body);
            }
            Rotation::StepFirst(end) => step_before_test(function, end),
        }
    }
    rebuild_ssa(function);
}

fn plan(function: &Function, nest: &LoopNest, id: LoopId, cx: &mut Context) -> Option<Rotation> {
    let header = nest.loops[id].header;
    if nest.loops[id].latches.iter().any(|&latch| nest.leaves(id, latch)) {
        return None;
    }
    if let Some(end) = late_step(function, nest, id) {
        return Some(Rotation::StepFirst(end));
    }
    let Terminator::Branch { then, otherwise, .. } = function.blocks[header].terminator else {
        return None;
    };
    if !nest.leaves(id, header) {
        return None;
    }
    if function.blocks[header].insts.len() > MAX_HEADER_SIZE {
        cx.log.missed(Subject::natural_loop(function, &nest.loops[id]), Miss::TooLargeToRotate);
        return None;
    }
    let body = if nest.loops.contains(id, then) { then } else { otherwise };
    Some(Rotation::CopyHeader { preheader: nest.preheader(id), header, body })
}

fn copy_header(function: &mut Function, preheader: BlockId, header: BlockId, body: BlockId) {
    // The body may start with an inner loop, which must not come to share its header with this one.
    let new_header = split_edge(function, header, body);
    function.blocks[new_header].span = function.blocks[header].span;
    function.blocks[new_header].label = function.fresh_label("loop");
    let guard = duplicate_blocks(function, &[header])[&header];
    function.blocks[preheader].terminator.retarget(header, guard);
}

fn late_step(function: &Function, nest: &LoopNest, id: LoopId) -> Option<LateStep> {
    let header = nest.loops[id].header;
    let [latch] = nest.loops[id].latches[..] else { return None };
    let &[tester] = nest.graph.predecessors(latch) else { return None };
    let last = &function.blocks[latch];
    let [Inst { kind: InstKind::Assign { dest: next, expr }, .. }] = last.insts[..] else {
        return None;
    };
    let Expr::Binary(BinaryOp::Add, counter, Operand::Int(step)) = expr else { return None };
    let Terminator::Branch { condition, .. } = function.blocks[tester].terminator else {
        return None;
    };
    let tests_counter =
        condition.lhs == counter && matches!(condition.cmp, Comparison::Eq | Comparison::Ne);
    let only_steps = last.phis.is_empty() && last.terminator == Terminator::Jump(header);
    let is_late_step = tests_counter && only_steps && nest.leaves(id, tester);
    is_late_step.then_some(LateStep { header, tester, latch, next, step })
}

/// Such a loop tests at the bottom already. Stepping first and testing `i + 1 == b + 1` gives it
/// the usual shape without a copy; the two tests agree even when the sums wrap.
fn step_before_test(function: &mut Function, end: LateStep) {
    let LateStep { header, tester, latch, next, step } = end;
    let Terminator::Branch { condition, then, otherwise } = function.blocks[tester].terminator
    else {
        unreachable!("the tester ends in a branch")
    };
    let site = function.blocks[tester].terminator_site.made();
    let mut builder = Builder::new(function, site);
    let limit = builder.binary(BinaryOp::Add, condition.rhs, step);
    let mut insts = builder.insts;
    insts.append(&mut function.blocks[latch].insts);
    let block = &mut function.blocks[tester];
    block.insts.extend(insts);
    let condition = Condition::new(next, condition.cmp, limit);
    block.terminator = Terminator::Branch { condition, then, otherwise };
    block.terminator.retarget(latch, header);
    rename_predecessor(function, header, latch, tester);
}
