//! Dominance frontiers: where a block's dominance ends.
//!
//! `y` is in the frontier of `x` if `x` dominates a predecessor of `y` but does not strictly
//! dominate `y`. All the frontiers together can be quadratic in the size of the graph, as in a
//! nest of `do … while` loops, so passes that need only some of them search for those instead.

use std::ops::Index;

use cranelift_entity::SecondaryMap;

use super::{Dominators, Graph};
use crate::ir::BlockId;

/// Indexing gives a block's frontier, in the order of block numbers.
pub struct Frontiers(SecondaryMap<BlockId, Vec<BlockId>>);

impl Frontiers {
    /// Takes time in proportion to the size of the answer.
    pub fn new(graph: &Graph, dominators: &Dominators) -> Self {
        let mut frontiers = SecondaryMap::<BlockId, Vec<BlockId>>::new();
        for join in graph.reachable_blocks() {
            for predecessor in graph.reachable_predecessors(join) {
                for runner in dominators.ancestors(predecessor) {
                    let climbed_before = frontiers[runner].last() == Some(&join);
                    if climbed_before || Some(runner) == dominators.idom(join) {
                        break;
                    }
                    frontiers[runner].push(join);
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
