//! Control-flow clean-up: a branch with one target becomes a jump, edges skip empty blocks, a
//! block joins its only predecessor, and unreachable blocks go.
//!
//! No instruction is added, dropped or reordered on any path, so this is always legal. A cycle
//! of empty blocks is an endless loop, and stays one.

use cranelift_entity::SecondaryMap;

use super::copy_prop::propagate_copies;
use crate::analysis::Graph;
use crate::ir::{BlockId, Form, Function, Terminator};
use crate::opt::edit::{
    MAX_PHI_WIDTH, add_edge_like, phi_width, remove_unreachable_blocks, reorder_blocks,
};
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

fn skip_empty_blocks(function: &mut Function) -> bool {
    let graph = Graph::of(function);
    let mut changed = false;
    // In postorder an empty block has had its own jump shortened before others skip it.
    for &block in graph.reverse_postorder().iter().rev() {
        for empty in function.blocks[block].terminator.successors() {
            let Some(target) = forwarding_target(function, empty) else { continue };
            if function.blocks[block].terminator.successors().contains(&target) {
                // The two edges would become one, so they must carry the same values.
                let phis = &function.blocks[target].phis;
                if phis.iter().any(|phi| phi.arg_from(block) != phi.arg_from(empty)) {
                    continue;
                }
            } else if phi_width(&function.blocks[target]) >= MAX_PHI_WIDTH {
                continue;
            } else {
                add_edge_like(function, target, block, empty);
            }
            function.blocks[block].terminator.retarget(empty, target);
            // If the empty block was a loop's header, the target now is, and stands for the loop.
            if graph.is_retreating(block, empty) && graph.predecessors(target) == [empty] {
                function.blocks[target].span = function.blocks[empty].span;
            }
            changed = true;
        }
        let terminator = &mut function.blocks[block].terminator;
        if let [only] = terminator.successors()[..] {
            *terminator = Terminator::Jump(only);
        }
    }
    changed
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
