//! Extended basic blocks: the largest trees of blocks that can be entered only at the root.

use cranelift_entity::SecondaryMap;

use crate::analysis::Graph;
use crate::ir::BlockId;

/// Each extended block, root first. A root is the entry or a join.
pub fn extended_blocks(graph: &Graph) -> Vec<Vec<BlockId>> {
    let mut trees = Vec::new();
    let mut tree_of = SecondaryMap::<BlockId, usize>::new();
    for &block in graph.reverse_postorder() {
        let mut predecessors = graph.reachable_predecessors(block);
        tree_of[block] = match (predecessors.next(), predecessors.next()) {
            (Some(only), None) if block != graph.entry() => tree_of[only],
            _ => {
                trees.push(Vec::new());
                trees.len() - 1
            }
        };
        trees[tree_of[block]].push(block);
    }
    trees
}
