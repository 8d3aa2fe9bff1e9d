//! The dominator tree. Block `a` dominates `b` if every path from the entry to `b` includes `a`.
//!
//! Unreachable blocks are not in the tree: they dominate nothing and nothing dominates them.

mod cooper_harvey_kennedy;
mod lengauer_tarjan;
mod set_equations;

use std::ops::Range;

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

pub use self::set_equations::dominator_sets;
use crate::analysis::{Graph, Multimap};
use crate::ir::BlockId;

/// What each algorithm computes. The entry and unreachable blocks have none.
type ImmediateDominators = SecondaryMap<BlockId, PackedOption<BlockId>>;

#[derive(Clone, Debug)]
pub struct Dominators {
    idoms: ImmediateDominators,
    children: Multimap<BlockId, BlockId>,
    preorder: Vec<BlockId>,
    subtrees: SecondaryMap<BlockId, Subtree>,
}

/// The blocks that one block dominates, as a range of the tree's preorder.
#[derive(Clone, Copy, Debug, Default)]
struct Subtree {
    start: u32,
    size: u32,
    depth: u32,
}

/// A step of [`Dominators::walk`]. The blocks that one dominates come between its two steps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Visit {
    Enter(BlockId),
    Leave(BlockId),
}

impl Dominators {
    /// Lengauer-Tarjan is a little slower on small graphs, but Cooper-Harvey-Kennedy is quadratic
    /// where a long chain of branches meets in one block, as after thousands of `else if` arms.
    pub fn new(graph: &Graph) -> Self {
        Self::by_lengauer_tarjan(graph)
    }

    pub fn by_lengauer_tarjan(graph: &Graph) -> Self {
        Self::from_idoms(graph, lengauer_tarjan::immediate_dominators(graph))
    }

    /// Calls `observe` with each round (from 1), block, and immediate dominator so far.
    pub fn by_cooper_harvey_kennedy(
        graph: &Graph,
        observe: impl FnMut(usize, BlockId, BlockId),
    ) -> Self {
        Self::from_idoms(graph, cooper_harvey_kennedy::immediate_dominators(graph, observe))
    }

    /// Numbers the tree without walking it: in reverse postorder, parents precede children.
    fn from_idoms(graph: &Graph, idoms: ImmediateDominators) -> Self {
        let order = graph.reverse_postorder();
        let tree_edges = order[1..].iter().map(|&block| (idoms[block].unwrap(), block));
        let children = Multimap::new(graph.block_count(), tree_edges);
        let mut subtrees = SecondaryMap::<BlockId, Subtree>::new();
        subtrees.resize(graph.block_count());
        for &block in order.iter().rev() {
            let below: u32 = children[block].iter().map(|&child| subtrees[child].size).sum();
            subtrees[block].size = 1 + below;
        }
        let mut preorder = order.to_vec();
        for &block in order {
            let Subtree { mut start, depth, .. } = subtrees[block];
            preorder[start as usize] = block;
            start += 1;
            for &child in &children[block] {
                subtrees[child].start = start;
                subtrees[child].depth = depth + 1;
                start += subtrees[child].size;
            }
        }
        Self { idoms, children, preorder, subtrees }
    }

    /// The immediate dominator: the block's parent in the tree.
    pub fn idom(&self, block: BlockId) -> Option<BlockId> {
        self.idoms[block].expand()
    }

    /// Takes constant time. A reachable block dominates itself.
    pub fn dominates(&self, dominator: BlockId, block: BlockId) -> bool {
        let (outer, inner) = (self.subtrees[dominator], self.subtrees[block]);
        inner.size != 0 && (outer.start..outer.start + outer.size).contains(&inner.start)
    }

    pub fn strictly_dominates(&self, dominator: BlockId, block: BlockId) -> bool {
        dominator != block && self.dominates(dominator, block)
    }

    /// The blocks that this one immediately dominates, in reverse postorder.
    pub fn children(&self, block: BlockId) -> &[BlockId] {
        &self.children[block]
    }

    /// The reachable blocks, each directly followed by those it dominates.
    pub fn preorder(&self) -> &[BlockId] {
        &self.preorder
    }

    /// The blocks that `block` dominates, as a range of [`Self::preorder`].
    pub fn subtree(&self, block: BlockId) -> Range<usize> {
        let Subtree { start, size, .. } = self.subtrees[block];
        start as usize..(start + size) as usize
    }

    /// The child of `parent` that dominates `block`, if `parent` strictly dominates it.
    pub fn child_toward(&self, parent: BlockId, block: BlockId) -> Option<BlockId> {
        let (children, start) = (self.children(parent), self.subtrees[block].start);
        let earlier = children.partition_point(|&child| self.subtrees[child].start <= start);
        children[..earlier].last().copied().filter(|&child| self.dominates(child, block))
    }

    /// Walks the tree depth first, for passes that keep facts in scopes.
    pub fn walk(&self) -> impl Iterator<Item = Visit> {
        let mut unvisited = self.preorder.iter().copied().peekable();
        let mut open = Vec::new();
        std::iter::from_fn(move || {
            // The innermost open block stays open for as long as its children come next.
            let parent = open.last().copied();
            if let Some(child) = unvisited.next_if(|&block| self.idom(block) == parent) {
                open.push(child);
                Some(Visit::Enter(child))
            } else {
                open.pop().map(Visit::Leave)
            }
        })
    }

    /// The number of strict dominators.
    pub fn depth(&self, block: BlockId) -> u32 {
        self.subtrees[block].depth
    }

    /// The dominators of a reachable block, from itself up to the entry.
    pub fn ancestors(&self, block: BlockId) -> impl Iterator<Item = BlockId> {
        std::iter::successors(Some(block), |&block| self.idom(block))
    }
}
