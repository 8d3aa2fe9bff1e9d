//! A flow graph whose regions can be collapsed. A region has one entry, its header, and the node
//! that replaces it goes by the header's name. So the original graph's dominators and reverse
//! postorder stay true of the nodes that are left.

use std::collections::BTreeSet;

use cranelift_entity::SecondaryMap;

use crate::analysis::Graph;
use crate::ir::BlockId;

pub struct CollapsingGraph<'a> {
    pub original: &'a Graph,
    pub successors: SecondaryMap<BlockId, BTreeSet<BlockId>>,
    pub predecessors: SecondaryMap<BlockId, BTreeSet<BlockId>>,
    absorbed: SecondaryMap<BlockId, bool>,
}

impl<'a> CollapsingGraph<'a> {
    pub fn new(original: &'a Graph) -> Self {
        let mut graph = Self {
            original,
            successors: SecondaryMap::new(),
            predecessors: SecondaryMap::new(),
            absorbed: SecondaryMap::new(),
        };
        for (from, to) in original.edges() {
            graph.add_edge(from, to);
        }
        graph
    }

    /// The nodes that are left, in reverse postorder.
    pub fn nodes(&self) -> Vec<BlockId> {
        let blocks = self.original.reverse_postorder().iter().copied();
        blocks.filter(|&block| !self.absorbed[block]).collect()
    }

    /// The node that every path to `node` comes directly from, if there is one.
    pub fn only_predecessor(&self, node: BlockId) -> Option<BlockId> {
        let predecessors = &self.predecessors[node];
        if predecessors.len() != 1 || node == self.original.entry() {
            return None;
        }
        predecessors.first().copied()
    }

    /// Merges the other members of a region into the first. Their edges to it become a self loop.
    pub fn collapse(&mut self, region: &[BlockId]) {
        let (header, others) = (region[0], &region[1..]);
        for &node in others {
            self.absorbed[node] = true;
        }
        for &node in others {
            self.successors[header].remove(&node);
            self.predecessors[node].clear();
            for next in std::mem::take(&mut self.successors[node]) {
                self.predecessors[next].remove(&node);
                if !self.absorbed[next] {
                    self.add_edge(header, next);
                }
            }
        }
    }

    /// Removes the edge from `node` to itself, and tells whether there was one.
    pub fn remove_self_loop(&mut self, node: BlockId) -> bool {
        self.predecessors[node].remove(&node);
        self.successors[node].remove(&node)
    }

    fn add_edge(&mut self, from: BlockId, to: BlockId) {
        self.successors[from].insert(to);
        self.predecessors[to].insert(from);
    }
}
