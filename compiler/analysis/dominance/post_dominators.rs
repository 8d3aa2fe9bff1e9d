//! Post-dominators: `a` post-dominates `b` if every path from `b` to EXIT includes `a`. They are
//! the dominators of the reversed graph.
//!
//! EXIT is a virtual block that follows every block without successors. So that the definition
//! makes sense where a loop never exits, EXIT also follows the last block of each such loop.

use cranelift_entity::EntityRef;

use crate::analysis::{Components, Dominators, Graph};
use crate::ir::BlockId;

pub struct PostDominators {
    /// It starts at EXIT.
    reversed: Graph,
    tree: Dominators,
}

impl PostDominators {
    pub fn new(graph: &Graph) -> Self {
        let exit = BlockId::new(graph.block_count());
        let mut edges: Vec<_> = graph.edges().map(|(from, to)| (to, from)).collect();
        let components = Components::new(graph);
        for blocks in components.iter() {
            let last = blocks[blocks.len() - 1];
            // A component that no edge leaves is a block that returns, or an endless loop.
            let mut targets = blocks.iter().flat_map(|&block| graph.successors(block));
            if targets.all(|&target| components.of(target) == components.of(last)) {
                edges.push((exit, last));
            }
        }
        let reversed = Graph::with_entry(graph.block_count() + 1, exit, &edges);
        Self { tree: Dominators::new(&reversed), reversed }
    }

    /// The immediate post-dominator of a reachable block, or `None` if that is EXIT.
    pub fn ipdom(&self, block: BlockId) -> Option<BlockId> {
        self.tree.idom(block).filter(|&parent| parent != self.reversed.entry())
    }

    /// Takes constant time. A reachable block post-dominates itself.
    pub fn post_dominates(&self, later: BlockId, block: BlockId) -> bool {
        self.tree.dominates(later, block)
    }

    /// The post-dominators of a reachable block, from itself up to but not including EXIT.
    pub fn ancestors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |&block| self.ipdom(block))
    }

    /// The tree below EXIT in preorder, with the depth of each block.
    pub fn preorder(&self) -> impl Iterator<Item = (u32, BlockId)> {
        self.tree.preorder()[1..].iter().map(|&block| (self.tree.depth(block), block))
    }

    /// The blocks that EXIT follows.
    pub fn last_blocks(&self) -> &[BlockId] {
        self.reversed.successors(self.reversed.entry())
    }

    /// The tree, with EXIT as its root.
    pub(in crate::analysis) fn tree(&self) -> &Dominators {
        &self.tree
    }
}
