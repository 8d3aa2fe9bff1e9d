//! Dominance frontiers: where a block's dominance ends.
//!
//! `y` is in the frontier of `x` if `x` dominates a predecessor of `y` but does not strictly
//! dominate `y`. All the frontiers together can be quadratic in the size of the graph, as in a
//! nest of `do … while` loops, so phi placement builds only the small ones.

use std::ops::{Index, Range};

use cranelift_entity::SecondaryMap;

use crate::analysis::{Dominators, Edge, Graph};
use crate::ir::BlockId;

/// Indexing gives a block's frontier, in the order of block numbers.
pub struct Frontiers(SecondaryMap<BlockId, Vec<BlockId>>);

impl Frontiers {
    /// Takes time in proportion to the size of the answer.
    pub fn new(graph: &Graph, dominators: &Dominators) -> Self {
        Self::observed(graph, dominators, |_, _| {})
    }

    /// Cooper, Harvey and Kennedy's method: from the source of each edge, a runner climbs the
    /// dominator tree until it strictly dominates the target, which is in the frontier of every
    /// block that it has passed. Calls `observe` with the edge and each such block.
    pub fn observed(
        graph: &Graph,
        dominators: &Dominators,
        mut observe: impl FnMut(Edge, BlockId),
    ) -> Self {
        let mut frontiers = SecondaryMap::<BlockId, Vec<BlockId>>::new();
        for join in graph.reachable_blocks() {
            for predecessor in graph.reachable_predecessors(join) {
                for runner in dominators.ancestors(predecessor) {
                    let climbed_before = frontiers[runner].last() == Some(&join);
                    if climbed_before || Some(runner) == dominators.idom(join) {
                        break;
                    }
                    frontiers[runner].push(join);
                    observe((predecessor, join), runner);
                }
            }
        }
        Self(frontiers)
    }
}

impl Index<BlockId> for Frontiers {
    type Output = [BlockId];

    fn index(&self, block: BlockId) -> &[BlockId] {
        &self.0[block]
    }
}

/// Only the frontiers that are small, as nearly all are. They take linear time and space.
pub(in crate::analysis) struct SmallFrontiers {
    /// Each block's frontier, shallowest in the dominator tree first, cut off when it is too long.
    blocks: Vec<BlockId>,
    ranges: SecondaryMap<BlockId, Range<usize>>,
}

impl SmallFrontiers {
    const MOST_BLOCKS: usize = 16;

    /// Works up the tree, as Cytron et al. do: a block's frontier is its successors and its
    /// children's frontiers, less what it strictly dominates. That drops the deepest blocks
    /// first, so what was cut off a child's frontier cannot matter to one that is small.
    pub fn new(graph: &Graph, dominators: &Dominators) -> Self {
        let mut blocks = Vec::with_capacity(graph.block_count());
        let mut ranges = SecondaryMap::<BlockId, Range<usize>>::with_capacity(graph.block_count());
        let mut frontier = Vec::new();
        for &block in dominators.preorder().iter().rev() {
            frontier.extend(graph.successors(block));
            for &child in dominators.children(block) {
                frontier.extend(&blocks[ranges[child].clone()]);
            }
            frontier.retain(|&join| !dominators.strictly_dominates(block, join));
            frontier.sort_unstable_by_key(|&join| (dominators.depth(join), join));
            frontier.dedup();
            frontier.truncate(Self::MOST_BLOCKS + 1);
            ranges[block] = blocks.len()..blocks.len() + frontier.len();
            blocks.append(&mut frontier);
        }
        Self { blocks, ranges }
    }

    /// The frontier of `block`, if it is small.
    pub fn get(&self, block: BlockId) -> Option<&[BlockId]> {
        let frontier = &self.blocks[self.ranges[block].clone()];
        (frontier.len() <= Self::MOST_BLOCKS).then_some(frontier)
    }
}
