//! Dominators by their equations (Allen and Cocke, 1972):
//!
//! ```text
//! Dom(entry) = {entry}
//! Dom(b)     = {b} ∪ ⋂ Dom(p), over the predecessors p of b
//! ```
//!
//! Every other set starts with all the blocks and shrinks until the equations hold. The sets take
//! quadratic space, so only `minic analyze --trace` uses this. A test holds it equal to the tree.

use cranelift_entity::{EntityRef, SecondaryMap};

use crate::analysis::Graph;
use crate::analysis::dataflow::BitSet;
use crate::ir::BlockId;

/// The dominators of each reachable block, as a set of block numbers. Calls `observe` with each
/// round (0 for the starting values), block, and set so far.
pub fn dominator_sets(
    graph: &Graph,
    mut observe: impl FnMut(usize, BlockId, &BitSet),
) -> SecondaryMap<BlockId, BitSet> {
    let all_blocks: BitSet = graph.reachable_blocks().map(BlockId::index).collect();
    let mut sets = SecondaryMap::<BlockId, BitSet>::new();
    for &block in graph.reverse_postorder() {
        let is_entry = block == graph.entry();
        sets[block] =
            if is_entry { BitSet::from_iter([block.index()]) } else { all_blocks.clone() };
        observe(0, block, &sets[block]);
    }
    let mut round = 0;
    let mut changed = true;
    while changed {
        round += 1;
        changed = false;
        for &block in &graph.reverse_postorder()[1..] {
            let mut set = all_blocks.clone();
            for predecessor in graph.reachable_predecessors(block) {
                set.intersect_with(&sets[predecessor]);
            }
            set.insert(block.index());
            observe(round, block, &set);
            changed |= set != sets[block];
            sets[block] = set;
        }
    }
    sets
}
