//! Copies a set of blocks.
//!
//! The copies assign the same variables as the originals. Read with mutable variables, the
//! function then does just what it did before, whichever copy an edge enters. `rebuild_ssa`
//! renames afterwards, once for all of a pass's edits.

use rustc_hash::FxHashMap;

use super::add_edge_like;
use crate::ir::{BlockId, Function};

/// Maps each original block to its copy.
pub type Copies = FxHashMap<BlockId, BlockId>;

/// Edges among `blocks` become edges among the copies, and edges that leave go where they went.
/// Nothing enters the copies yet. Their phis keep the arguments from outside blocks, so the
/// caller only has to retarget those blocks; arguments left without an edge are dropped later.
pub fn duplicate_blocks(function: &mut Function, blocks: &[BlockId]) -> Copies {
    let mut copies = Copies::default();
    for &block in blocks {
        let mut copy = function.blocks[block].clone();
        copy.label = function.fresh_label(&copy.label);
        copies.insert(block, function.blocks.push(copy));
    }
    let translate = |block: &mut BlockId| *block = *copies.get(block).unwrap_or(block);
    for &block in blocks {
        let copy = &mut function.blocks[copies[&block]];
        copy.terminator.for_each_target_mut(translate);
        for (from, _) in copy.phis.iter_mut().flat_map(|phi| &mut phi.args) {
            translate(from);
        }
        for successor in function.blocks[block].terminator.successors() {
            if !copies.contains_key(&successor) {
                add_edge_like(function, successor, copies[&block], block);
            }
        }
    }
    copies
}
