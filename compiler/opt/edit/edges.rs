//! Adding, moving and removing the edges and blocks of a function.

use cranelift_entity::{EntityRef, SecondaryMap};
use rustc_hash::FxHashSet;

use crate::analysis::Graph;
use crate::ir::{BlockId, Function, Phi, Terminator};

/// Removes the blocks that the entry cannot reach, and the phi arguments of edges that are gone.
/// The remaining blocks are renumbered, so analyses must be computed again.
pub fn remove_unreachable_blocks(function: &mut Function) {
    let graph = Graph::of(function);
    // `edge_to[b]` is the block last seen to have an edge from `b`.
    let mut edge_to = SecondaryMap::<BlockId, Option<BlockId>>::new();
    for &block in graph.reverse_postorder() {
        let phis = &mut function.blocks[block].phis;
        if !phis.is_empty() {
            for from in graph.reachable_predecessors(block) {
                edge_to[from] = Some(block);
            }
            for phi in phis {
                phi.args.retain(|&(from, _)| edge_to[from] == Some(block));
            }
        }
    }
    if graph.reverse_postorder().len() < function.blocks.len() {
        let kept: Vec<_> = function.block_ids().filter(|&id| graph.is_reachable(id)).collect();
        reorder_blocks(function, &kept);
    }
}

/// Keeps just the blocks in `order`, and numbers them in that order.
pub fn reorder_blocks(function: &mut Function, order: &[BlockId]) {
    let mut new_id = SecondaryMap::with_default(BlockId::ENTRY);
    for (index, &block) in order.iter().enumerate() {
        new_id[block] = BlockId::new(index);
    }
    let old = std::mem::take(&mut function.blocks);
    let mut old: Vec<_> = old.into_iter().map(|(_, block)| Some(block)).collect();
    function.blocks = order.iter().filter_map(|block| old[block.index()].take()).collect();
    for block in function.blocks.values_mut() {
        block.terminator.for_each_target_mut(|target| *target = new_id[*target]);
        for (from, _) in block.phis.iter_mut().flat_map(|phi| &mut phi.args) {
            *from = new_id[*from];
        }
    }
}

/// Tells the phis of `block` that the edge from `old` now comes from `new`.
pub fn rename_predecessor(function: &mut Function, block: BlockId, old: BlockId, new: BlockId) {
    let args = function.blocks[block].phis.iter_mut().flat_map(|phi| &mut phi.args);
    for (from, _) in args.filter(|(from, _)| *from == old) {
        *from = new;
    }
}

/// Tells the phis of `block` about a new edge from `new`, with the values that come from `like`.
pub fn add_edge_like(function: &mut Function, block: BlockId, new: BlockId, like: BlockId) {
    for phi in &mut function.blocks[block].phis {
        phi.args.push((new, phi.arg_from(like)));
    }
}

/// Puts an empty block on the edge.
pub fn split_edge(function: &mut Function, from: BlockId, to: BlockId) -> BlockId {
    funnel_edges(function, &[from], to, "edge")
}

/// Sends the edges from `sources` to `target` through one new block, which gets a phi wherever
/// they carry different values.
pub fn funnel_edges(
    function: &mut Function,
    sources: &[BlockId],
    target: BlockId,
    hint: &str,
) -> BlockId {
    let funnel = function.add_block(hint, function.blocks[target].span);
    let busiest = sources.iter().map(|&source| function.blocks[source].frequency).max();
    let frequency = function.blocks[target].frequency;
    function.blocks[funnel].frequency = busiest.map_or(frequency, |most| most.min(frequency));
    function.blocks[funnel].terminator = Terminator::Jump(target);
    function.blocks[funnel].terminator_site = function.blocks[sources[0]].terminator_site.made();
    for &source in sources {
        function.blocks[source].terminator.retarget(target, funnel);
    }
    let sources: FxHashSet<_> = sources.iter().copied().collect();
    let mut phis = std::mem::take(&mut function.blocks[target].phis);
    for phi in &mut phis {
        let args: Vec<_> = phi.args.extract_if(.., |(from, _)| sources.contains(from)).collect();
        let mut value = args[0].1;
        if args.iter().any(|&(_, arg)| arg != value) {
            let dest = function.add_version(phi.dest);
            function.blocks[funnel].phis.push(Phi { dest, args });
            value = dest.into();
        }
        phi.args.push((funnel, value));
    }
    function.blocks[target].phis = phis;
    funnel
}

/// Moves the instructions from `index` on, and the terminator, to a new block that `block` jumps
/// to.
pub fn split_block(function: &mut Function, block: BlockId, index: usize, hint: &str) -> BlockId {
    let rest = function.add_block(hint, function.blocks[block].span);
    let first = &mut function.blocks[block];
    let insts = first.insts.split_off(index);
    let terminator = std::mem::replace(&mut first.terminator, Terminator::Jump(rest));
    let (site, frequency) = (first.terminator_site, first.frequency);
    for successor in terminator.successors() {
        rename_predecessor(function, successor, block, rest);
    }
    let second = &mut function.blocks[rest];
    (second.insts, second.terminator) = (insts, terminator);
    (second.terminator_site, second.frequency) = (site, frequency);
    rest
}
