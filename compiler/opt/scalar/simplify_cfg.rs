//! Control-flow clean-up: a branch with one target becomes a jump, edges skip empty blocks, a
//! block joins its only predecessor, and unreachable blocks go (Cooper and Torczon's
//! "Clean").
//!
//! ```text
//! a:  x := y + 1                      a:  x := y + 1
//!     if x < 0 then b else c     =>       write_int(x)
//! b:  jump c
//! c:  write_int(x)
//! ```
//!
//! No instruction is added, dropped or reordered on any path, so this is always legal. A cycle
//! of empty blocks is an endless loop, and stays one.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::copy_prop::propagate_copies;
use crate::analysis::Graph;
use crate::ir::{BlockId, Form, Function, Terminator};
use crate::opt::edit::{MAX_PHI_WIDTH, add_edge_like, remove_unreachable_blocks, reorder_blocks};
use crate::opt::pass::{Pass, Purpose, Run};
use crate::opt::remarks::Log;

pub const PASS: Pass = Pass {
    name: "simplify-cfg",
    summary: "skip empty blocks, merge straight-line blocks, drop unreachable ones",
    purpose: Purpose::Reshape,
    form: Form::Ssa,
    run: Run::Function(|function, cx| simplify_cfg(function, &mut cx.log)),
};

pub fn simplify_cfg(function: &mut Function, log: &mut Log) {
    // Trivial phis would keep blocks from being empty, or from merging.
    propagate_copies(function, log);
    if skip_empty_blocks(function) {
        remove_unreachable_blocks(function);
    }
    merge_blocks(function);
}

/// Tells whether any edge has moved.
fn skip_empty_blocks(function: &mut Function) -> bool {
    let graph = Graph::of(function);
    let mut changed = false;
    // In postorder an empty block has had its own jump shortened before others skip it.
    for &block in graph.reverse_postorder().iter().rev() {
        // All edges move at the end, since finding each in a long switch would be quadratic.
        let mut shortcuts = FxHashMap::<BlockId, BlockId>::default();
        for &empty in graph.successors(block) {
            if let Some(target) = forwarding_target(function, empty)
                && prepare_phis(function, block, empty, target)
            {
                shortcuts.insert(empty, target);
                // If the empty block was a loop's header, the target now stands for the loop.
                if graph.is_retreating(block, empty) && graph.predecessors(target) == [empty] {
                    function.blocks[target].span = function.blocks[empty].span;
                }
            }
        }
        changed |= !shortcuts.is_empty();
        let terminator = &mut function.blocks[block].terminator;
        terminator.for_each_target_mut(|to| *to = shortcuts.get(to).copied().unwrap_or(*to));
        if let [only] = terminator.successors()[..] {
            *terminator = Terminator::Jump(only);
        }
    }
    changed
}

/// Readies the phis of `target` for an edge from `block` in place of the way through `empty`, and
/// tells whether that was possible.
fn prepare_phis(function: &mut Function, block: BlockId, empty: BlockId, target: BlockId) -> bool {
    let phis = &function.blocks[target].phis;
    let Some(first) = phis.first() else { return true };
    if first.args.iter().any(|&(from, _)| from == block) {
        // The two edges would become one, so they must carry the same values.
        return phis.iter().all(|phi| phi.arg_from(block) == phi.arg_from(empty));
    }
    if first.args.len() >= MAX_PHI_WIDTH {
        return false;
    }
    add_edge_like(function, target, block, empty);
    true
}

/// Where a block goes, if it does nothing else.
fn forwarding_target(function: &Function, id: BlockId) -> Option<BlockId> {
    let block = &function.blocks[id];
    let Terminator::Jump(target) = block.terminator else { return None };
    (block.size() == 1 && target != id).then_some(target)
}

/// Also leaves the blocks in reverse postorder, which is how people expect to read them.
fn merge_blocks(function: &mut Function) {
    let graph = Graph::of(function);
    let mut merged_into = SecondaryMap::<BlockId, Option<BlockId>>::new();
    let mut order = Vec::new();
    for &block in graph.reverse_postorder() {
        if merged_into[block].is_some() {
            continue;
        }
        order.push(block);
        while let Terminator::Jump(next) = function.blocks[block].terminator
            && graph.predecessors(next).len() == 1
            && function.blocks[next].phis.is_empty()
        {
            let second = &mut function.blocks[next];
            let (insts, site) = (std::mem::take(&mut second.insts), second.terminator_site);
            let terminator = std::mem::replace(&mut second.terminator, Terminator::Return(None));
            let first = &mut function.blocks[block];
            first.insts.extend(insts);
            (first.terminator, first.terminator_site) = (terminator, site);
            merged_into[next] = Some(block);
        }
    }
    let phis = function.blocks.values_mut().flat_map(|block| &mut block.phis);
    for (from, _) in phis.flat_map(|phi| &mut phi.args) {
        *from = merged_into[*from].unwrap_or(*from);
    }
    reorder_blocks(function, &order);
}
