//! Depth-first search: the spanning tree and the orders that most other analyses start from.

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use crate::ir::BlockId;

/// One depth-first search. Blocks that it did not reach appear in neither order.
#[derive(Clone, Debug)]
pub struct DepthFirst {
    preorder: Vec<BlockId>,
    reverse_postorder: Vec<BlockId>,
    visits: SecondaryMap<BlockId, Visit>,
}

/// The numbers count from 1, which leaves 0 for blocks that were not reached.
#[derive(Clone, Copy, Debug, Default)]
struct Visit {
    parent: PackedOption<BlockId>,
    entered: u32,
    left: u32,
}

impl DepthFirst {
    /// Searches from `root`, trying each block's `successors` in the order given.
    pub fn new<I: Iterator<Item = BlockId>>(
        block_count: usize,
        root: BlockId,
        successors: impl Fn(BlockId) -> I,
    ) -> Self {
        let mut visits = SecondaryMap::<BlockId, Visit>::new();
        visits.resize(block_count);
        let mut preorder = Vec::with_capacity(block_count);
        let mut postorder = Vec::with_capacity(block_count);
        preorder.push(root);
        visits[root].entered = 1;
        let mut path = vec![(root, successors(root))];
        while let Some((block, untried)) = path.last_mut() {
            if let Some(next) = untried.find(|&next| visits[next].entered == 0) {
                preorder.push(next);
                visits[next].entered = preorder.len() as u32;
                visits[next].parent = (*block).into();
                path.push((next, successors(next)));
            } else {
                postorder.push(*block);
                visits[*block].left = postorder.len() as u32;
                path.pop();
            }
        }
        postorder.reverse();
        Self { preorder, reverse_postorder: postorder, visits }
    }

    pub fn preorder(&self) -> &[BlockId] {
        &self.preorder
    }

    pub fn reverse_postorder(&self) -> &[BlockId] {
        &self.reverse_postorder
    }

    pub fn reached(&self, block: BlockId) -> bool {
        self.visits[block].entered != 0
    }

    /// The index of a reached block in [`Self::preorder`].
    pub fn preorder_index(&self, block: BlockId) -> usize {
        self.visits[block].entered as usize - 1
    }

    /// The index of a reached block in [`Self::reverse_postorder`].
    pub fn reverse_postorder_index(&self, block: BlockId) -> usize {
        self.preorder.len() - self.visits[block].left as usize
    }

    /// The block from which the search first came to this one.
    pub fn parent(&self, block: BlockId) -> Option<BlockId> {
        self.visits[block].parent.expand()
    }

    /// Whether the path from the root to `block` in the spanning tree includes `ancestor`.
    pub fn is_ancestor(&self, ancestor: BlockId, block: BlockId) -> bool {
        let (outer, inner) = (self.visits[ancestor], self.visits[block]);
        outer.entered <= inner.entered && inner.left <= outer.left
    }
}
