//! Keeps phis short. A chain of 50,000 `else if` arms ends in a phi of 50,000 arguments, and a
//! pass that looked up or moved the argument of each edge in turn would take quadratic time.
//! So before a pass starts, such a join becomes a tree of narrower ones, and passes may take an
//! edit of one edge to be quick.

use rustc_hash::FxHashMap;

use super::funnel_edges;
use crate::analysis::Graph;
use crate::ir::{Block, BlockId, Function, Phi};

/// The most arguments of a phi when a pass starts. An interpreter's loop over 256 opcodes fits.
pub const MAX_PHI_WIDTH: usize = 512;

/// The number of arguments that each phi of the block has, or 0 if it has none.
fn phi_width(block: &Block) -> usize {
    block.phis.first().map_or(0, |phi| phi.args.len())
}

pub fn narrow_wide_joins(function: &mut Function) {
    loop {
        let is_wide = |&id: &BlockId| phi_width(&function.blocks[id]) > MAX_PHI_WIDTH;
        let wide: Vec<BlockId> = function.block_ids().filter(is_wide).collect();
        if wide.is_empty() {
            return;
        }
        let graph = Graph::of(function);
        for join in wide {
            // A loop's back edges stay apart from its entries, so that it keeps its one header.
            let (back, forward): (Vec<BlockId>, Vec<BlockId>) =
                graph.predecessors(join).iter().partition(|&&from| graph.is_retreating(from, join));
            // Half-full groups leave room for the edges that passes add.
            let size = MAX_PHI_WIDTH / 2;
            let groups: Vec<&[BlockId]> = forward.chunks(size).chain(back.chunks(size)).collect();
            funnel_groups(function, join, &groups);
        }
    }
}

/// Sends each group of predecessors through a block of its own. The arguments are dealt out to
/// the groups first, so that each is looked at once and not once for every group.
fn funnel_groups(function: &mut Function, join: BlockId, groups: &[&[BlockId]]) {
    let mut group_of = FxHashMap::<BlockId, usize>::default();
    for (number, group) in groups.iter().enumerate() {
        group_of.extend(group.iter().map(|&from| (from, number)));
    }
    let old = std::mem::take(&mut function.blocks[join].phis);
    let mut phis: Vec<Phi> =
        old.iter().map(|phi| Phi { dest: phi.dest, args: Vec::new() }).collect();
    let mut shares: Vec<Vec<Phi>> = vec![phis.clone(); groups.len()];
    for (index, phi) in old.into_iter().enumerate() {
        for (from, arg) in phi.args {
            shares[group_of[&from]][index].args.push((from, arg));
        }
    }
    for (group, share) in groups.iter().zip(shares) {
        function.blocks[join].phis = share;
        funnel_edges(function, group, join, "join");
        for (phi, funnelled) in phis.iter_mut().zip(&function.blocks[join].phis) {
            phi.args.extend(&funnelled.args);
        }
    }
    function.blocks[join].phis = phis;
}
