//! The flow graph: a function's blocks and edges, without its instructions.
//!
//! Graph algorithms take this and not a function, so post-dominators are the dominators of a
//! reversed graph and tests can use bare graphs. It is a snapshot: build another after changing
//! an edge.

use cranelift_entity::EntityRef;
use rustc_hash::FxHashSet;

use crate::analysis::{DepthFirst, Multimap};
use crate::ir::{BlockId, Function};

/// An edge, as its source and its target.
pub type Edge = (BlockId, BlockId);

#[derive(Clone, Debug)]
pub struct Graph {
    successors: Multimap<BlockId, BlockId>,
    predecessors: Multimap<BlockId, BlockId>,
    search: DepthFirst,
}

impl Graph {
    pub fn of(function: &Function) -> Self {
        let mut edges = Vec::with_capacity(2 * function.blocks.len());
        for (from, block) in &function.blocks {
            edges.extend(block.terminator.successors().iter().map(|&to| (from, to)));
        }
        Self::with_entry(function.blocks.len(), BlockId::ENTRY, &edges)
    }

    /// A graph that starts at block 0. Repeated edges count once.
    pub fn from_edges(block_count: usize, edges: impl IntoIterator<Item = Edge>) -> Self {
        let mut seen = FxHashSet::default();
        let mut distinct: Vec<Edge> = Vec::new();
        for edge in edges {
            if seen.insert(edge) {
                distinct.push(edge);
            }
        }
        Self::with_entry(block_count, BlockId::ENTRY, &distinct)
    }

    /// No edge may be listed twice.
    pub(in crate::analysis) fn with_entry(
        block_count: usize,
        entry: BlockId,
        edges: &[Edge],
    ) -> Self {
        let successors = Multimap::new(block_count, edges.iter().copied());
        let predecessors = Multimap::new(block_count, edges.iter().map(|&(from, to)| (to, from)));
        // Trying the last successor first makes reverse postorder follow the source: `then`
        // before `else`, and a loop's body before what comes after the loop.
        let search =
            DepthFirst::new(block_count, entry, |block| successors[block].iter().rev().copied());
        Self { successors, predecessors, search }
    }

    /// The number of blocks, unreachable ones included.
    pub fn block_count(&self) -> usize {
        self.successors.key_count()
    }

    pub fn entry(&self) -> BlockId {
        self.search.preorder()[0]
    }

    /// Each successor once, in the order the terminator names them.
    pub fn successors(&self, block: BlockId) -> &[BlockId] {
        &self.successors[block]
    }

    /// Each predecessor once, unreachable ones included.
    pub fn predecessors(&self, block: BlockId) -> &[BlockId] {
        &self.predecessors[block]
    }

    pub fn reachable_predecessors(&self, block: BlockId) -> impl Iterator<Item = BlockId> + Clone {
        self.predecessors(block).iter().copied().filter(|&from| self.is_reachable(from))
    }

    pub fn is_reachable(&self, block: BlockId) -> bool {
        self.search.reached(block)
    }

    /// The reachable blocks, in the order of their numbers.
    pub fn reachable_blocks(&self) -> impl DoubleEndedIterator<Item = BlockId> + Clone {
        (0..self.block_count()).map(BlockId::new).filter(|&block| self.is_reachable(block))
    }

    /// The edges that leave reachable blocks.
    pub fn edges(&self) -> impl DoubleEndedIterator<Item = Edge> + Clone {
        let edges_from = |from| self.successors(from).iter().map(move |&to| (from, to));
        self.reachable_blocks().flat_map(edges_from)
    }

    /// The reachable blocks. Each comes before its successors, except along retreating edges.
    pub fn reverse_postorder(&self) -> &[BlockId] {
        self.search.reverse_postorder()
    }

    /// The index of a reachable block in [`Self::reverse_postorder`].
    pub fn position(&self, block: BlockId) -> usize {
        self.search.reverse_postorder_index(block)
    }

    /// Whether an edge between reachable blocks goes against reverse postorder, as one edge of
    /// every cycle does.
    pub fn is_retreating(&self, from: BlockId, to: BlockId) -> bool {
        self.position(to) <= self.position(from)
    }

    pub(in crate::analysis) fn search(&self) -> &DepthFirst {
        &self.search
    }
}
