//! Cooper, Harvey and Kennedy, "A Simple, Fast Dominance Algorithm" (2001).
//!
//! It iterates `Dom(b) = {b} ∪ ⋂ Dom(predecessors)` to a fixed point. Each set is a path in the
//! tree built so far, so intersecting two sets is finding a common ancestor.

use super::ImmediateDominators;
use crate::analysis::Graph;
use crate::ir::BlockId;

pub fn immediate_dominators(
    graph: &Graph,
    mut observe: impl FnMut(usize, BlockId, BlockId),
) -> ImmediateDominators {
    let mut idoms = ImmediateDominators::with_capacity(graph.block_count());
    let mut round = 0;
    let mut changed = true;
    while changed {
        round += 1;
        changed = false;
        for &block in &graph.reverse_postorder()[1..] {
            // A predecessor that is not in the tree yet stands for the set of all blocks.
            let in_tree = |&from: &BlockId| from == graph.entry() || idoms[from].is_some();
            let processed = graph.predecessors(block).iter().copied().filter(in_tree);
            let idom = processed.reduce(|a, b| common_ancestor(graph, &idoms, a, b));
            let idom = idom.expect("the block's parent in the search comes before it");
            observe(round, block, idom);
            changed |= idoms[block] != idom.into();
            idoms[block] = idom.into();
        }
    }
    idoms
}

fn common_ancestor(
    graph: &Graph,
    idoms: &ImmediateDominators,
    mut a: BlockId,
    mut b: BlockId,
) -> BlockId {
    while a != b {
        // An ancestor comes earlier in reverse postorder, so the later block must climb.
        if graph.position(a) > graph.position(b) {
            a = idoms[a].unwrap();
        } else {
            b = idoms[b].unwrap();
        }
    }
    a
}
