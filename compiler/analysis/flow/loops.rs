//! Natural loops and how they nest.
//!
//! A back edge goes to a block that dominates its source. That block is a loop's header, and the
//! loop is every block that reaches one of its back edges without passing through it. Two loops
//! are disjoint or one is inside the other. A cycle with two entries is not a natural loop.

use std::ops::{Deref, Index, Range};
use std::sync::Arc;

use cranelift_entity::packed_option::PackedOption;
use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};

use crate::analysis::{Dominators, Edge, Graph, UnionFind};
use crate::ir::BlockId;

/// A loop of one graph. Inner loops have lower numbers than the loops around them.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct LoopId(u32);
entity_impl!(LoopId, "loop");

#[derive(Clone, Debug)]
pub struct Loop {
    pub header: BlockId,
    pub parent: Option<LoopId>,
    /// 1 for a loop that is inside no other.
    pub depth: u32,
    /// The sources of the back edges.
    pub latches: Vec<BlockId>,
    /// The header first, and nested loops' blocks included. The order is reverse postorder, with
    /// each nested loop kept together.
    pub blocks: LoopBlocks,
}

/// A slice of one list that all loops share, so that a deep nest takes no more than linear space.
#[derive(Clone, Debug, Default)]
pub struct LoopBlocks {
    shared: Arc<[BlockId]>,
    range: Range<usize>,
}

#[derive(Clone, Debug, Default)]
pub struct Loops {
    loops: PrimaryMap<LoopId, Loop>,
    innermost: SecondaryMap<BlockId, PackedOption<LoopId>>,
    has_inner_loop: SecondaryMap<LoopId, bool>,
}

impl Loops {
    pub fn new(graph: &Graph, dominators: &Dominators) -> Self {
        let mut loops = Self::default();
        let mut collapsed = UnionFind::default();
        // Postorder meets inner headers before outer ones.
        for &header in graph.reverse_postorder().iter().rev() {
            let predecessors = graph.predecessors(header).iter().copied();
            let latches: Vec<_> =
                predecessors.filter(|&from| dominators.dominates(header, from)).collect();
            if !latches.is_empty() {
                loops.discover(header, latches, graph, &mut collapsed);
            }
        }
        if !loops.is_empty() {
            loops.list_blocks(graph);
        }
        loops
    }

    /// Walks backward from the latches. A loop found earlier is one step, to its header.
    fn discover(
        &mut self,
        header: BlockId,
        latches: Vec<BlockId>,
        graph: &Graph,
        collapsed: &mut UnionFind<BlockId>,
    ) {
        let mut pending = latches.clone();
        let blocks = LoopBlocks::default();
        let id = self.loops.push(Loop { header, parent: None, depth: 1, latches, blocks });
        self.innermost[header] = id.into();
        let mut size = 1;
        while let Some(block) = pending.pop() {
            let block = collapsed.find(block);
            if block == header {
                continue;
            }
            if let Some(inner) = self.innermost(block) {
                self.loops[inner].parent = Some(id);
                self.has_inner_loop[id] = true;
                size += self.loops[inner].blocks.range.len();
            } else {
                self.innermost[block] = id.into();
                size += 1;
            }
            collapsed.merge_into(header, block);
            pending.extend(graph.reachable_predecessors(block));
        }
        self.loops[id].blocks.range = 0..size;
    }

    /// Gives each loop, whose size is known, its place inside its parent's part of the shared list.
    fn list_blocks(&mut self, graph: &Graph) {
        let mut shared = graph.reverse_postorder().to_vec();
        let mut next_free = SecondaryMap::<LoopId, usize>::new();
        let mut next_outermost = 0;
        for &block in graph.reverse_postorder() {
            let Some(id) = self.innermost(block) else { continue };
            let Loop { header, parent, .. } = self.loops[id];
            if block == header {
                let size = self.loops[id].blocks.range.len();
                let next = parent.map_or(&mut next_outermost, |parent| &mut next_free[parent]);
                let start = std::mem::replace(next, *next + size);
                next_free[id] = start;
                self.loops[id].blocks.range = start..start + size;
                self.loops[id].depth = parent.map_or(1, |parent| self.loops[parent].depth + 1);
            }
            shared[next_free[id]] = block;
            next_free[id] += 1;
        }
        let shared: Arc<[BlockId]> = shared.into();
        for the_loop in self.loops.values_mut() {
            the_loop.blocks.shared = Arc::clone(&shared);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.loops.is_empty()
    }

    /// Every loop, each before the loops around it. The iterator does not borrow `self`.
    pub fn inner_first(&self) -> impl DoubleEndedIterator<Item = LoopId> + Clone + use<> {
        (0..self.loops.len()).map(LoopId::new)
    }

    /// The smallest loop that contains `block`.
    pub fn innermost(&self, block: BlockId) -> Option<LoopId> {
        self.innermost[block].expand()
    }

    /// The loop whose header is `block`.
    pub fn headed_by(&self, block: BlockId) -> Option<LoopId> {
        self.innermost(block).filter(|&id| self[id].header == block)
    }

    /// For each loop, whether it or a loop inside it has a block that passes `test`.
    pub fn containing(&self, test: impl Fn(BlockId) -> bool) -> SecondaryMap<LoopId, bool> {
        let mut found = SecondaryMap::new();
        for (block, id) in self.innermost.iter() {
            if let Some(id) = id.expand() {
                found[id] = found[id] || test(block);
            }
        }
        for id in self.inner_first() {
            if let Some(parent) = self[id].parent {
                found[parent] |= found[id];
            }
        }
        found
    }

    pub fn is_innermost(&self, id: LoopId) -> bool {
        !self.has_inner_loop[id]
    }

    /// Takes constant time. Blocks added since the analysis are in no loop.
    pub fn contains(&self, id: LoopId, block: BlockId) -> bool {
        let is_inside =
            |inner| self[id].blocks.range.contains(&self.loops[inner].blocks.range.start);
        self.innermost(block).is_some_and(is_inside)
    }

    /// The only block that enters the loop, if it goes nowhere else.
    pub fn preheader(&self, id: LoopId, graph: &Graph) -> Option<BlockId> {
        let predecessors = graph.reachable_predecessors(self[id].header);
        let mut outside = predecessors.filter(|&from| !self.contains(id, from));
        match (outside.next(), outside.next()) {
            (Some(only), None) if graph.successors(only).len() == 1 => Some(only),
            _ => None,
        }
    }

    /// The edges from a block of the loop to a block outside it.
    pub fn exit_edges(&self, id: LoopId, graph: &Graph) -> Vec<Edge> {
        let edges_from = |&from| graph.successors(from).iter().map(move |&to| (from, to));
        let edges = self[id].blocks.iter().flat_map(edges_from);
        edges.filter(|&(_, to)| !self.contains(id, to)).collect()
    }
}

impl Index<LoopId> for Loops {
    type Output = Loop;

    fn index(&self, id: LoopId) -> &Loop {
        &self.loops[id]
    }
}

impl Deref for LoopBlocks {
    type Target = [BlockId];

    fn deref(&self) -> &[BlockId] {
        &self.shared[self.range.clone()]
    }
}

impl<'a> IntoIterator for &'a LoopBlocks {
    type Item = &'a BlockId;
    type IntoIter = std::slice::Iter<'a, BlockId>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
