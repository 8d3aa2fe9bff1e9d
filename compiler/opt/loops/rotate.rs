//! Loop rotation: `while c { body }` becomes `if c { do { body } while c }`.
//!
//! The header is copied in front of the loop, and the original becomes its last block. Every
//! path runs the same instructions as before, so this is always legal. Afterwards the preheader
//! is reached only when the body will run, which is what lets loads and checks move there.

use super::support::LoopNest;
use crate::analysis::LoopId;
use crate::ir::{
    BinaryOp, BlockId, Comparison, Condition, Expr, Form, Function, Inst, InstKind, Operand,
    Terminator,
};
use crate::opt::edit::{Builder, duplicate_blocks, rename_predecessor, split_edge};
use crate::opt::pass::{Context, Pass, Run};
use crate::opt::ssa::rebuild_ssa;

pub const PASS: Pass = Pass {
    name: "rotate",
    summary: "move each loop's test from its top to its bottom",
    form: Form::Ssa,
    run: Run::Function(run),
};

const MAX_HEADER_SIZE: usize = 40;

fn run(function: &mut Function, cx: &mut Context) {
    let nest = LoopNest::with_preheaders(function);
    let mut changed = false;
    for id in nest.loops.inner_first() {
        let the_loop = &nest.loops[id];
        let leaves = |&block: &BlockId| {
            nest.graph.successors(block).iter().any(|&next| !nest.loops.contains(id, next))
        };
        if the_loop.latches.iter().any(leaves) {
            continue;
        }
        if step_before_test(function, &nest, id).is_some() {
            changed = true;
        } else if leaves(&the_loop.header) {
            changed |= copy_header(function, &nest, id, cx);
        }
    }
    if changed {
        rebuild_ssa(function);
    }
}

fn copy_header(function: &mut Function, nest: &LoopNest, id: LoopId, cx: &mut Context) -> bool {
    let header = nest.loops[id].header;
    let Terminator::Branch { then, otherwise, .. } = function.blocks[header].terminator else {
        return false;
    };
    let span = function.blocks[header].span;
    if function.blocks[header].insts.len() > MAX_HEADER_SIZE {
        cx.remarks.missed(span, |_| "loop not rotated: its test is too large to copy".into());
        return false;
    }
    // The body may start with an inner loop, which must not come to share its header with this one.
    let body = if nest.loops.contains(id, then) { then } else { otherwise };
    let new_header = split_edge(function, header, body);
    function.blocks[new_header].span = span;
    function.blocks[new_header].label = function.fresh_label("loop");
    let guard = duplicate_blocks(function, &[header])[&header];
    function.blocks[nest.preheader(id)].terminator.retarget(header, guard);
    true
}

/// A loop over `a..=b` ends in `if i == b then exit else step`, so it tests at the bottom
/// already. Stepping first and testing `i + 1 == b + 1` gives it the usual shape without a copy;
/// the two tests agree even when the sums wrap.
fn step_before_test(function: &mut Function, nest: &LoopNest, id: LoopId) -> Option<()> {
    let [latch] = nest.loops[id].latches[..] else { return None };
    let &[tester] = nest.graph.predecessors(latch) else { return None };
    let [Inst { kind: InstKind::Assign { dest: next, expr }, site }] =
        function.blocks[latch].insts[..]
    else {
        return None;
    };
    let Expr::Binary(BinaryOp::Add, counter, step @ Operand::Int(_)) = expr else { return None };
    let Terminator::Branch { condition, then, otherwise } = function.blocks[tester].terminator
    else {
        return None;
    };
    let header = nest.loops[id].header;
    let exits = !nest.loops.contains(id, if then == latch { otherwise } else { then });
    let is_equality = matches!(condition.cmp, Comparison::Eq | Comparison::Ne);
    let only_steps = function.blocks[latch].phis.is_empty()
        && function.blocks[latch].terminator == Terminator::Jump(header);
    if !(exits
        && is_equality
        && only_steps
        && condition.lhs == counter
        && [then, otherwise].contains(&latch))
    {
        return None;
    }
    let mut builder = Builder::new(function, Default::default());
    let limit = builder.binary(BinaryOp::Add, condition.rhs, step);
    let mut insts = builder.insts;
    insts.push(Inst::assign(next, expr, site));
    let block = &mut function.blocks[tester];
    block.insts.extend(insts);
    block.terminator = Terminator::Branch {
        condition: Condition::new(next, condition.cmp, limit),
        then,
        otherwise,
    };
    block.terminator.retarget(latch, header);
    rename_predecessor(function, header, latch, tester);
    Some(())
}
