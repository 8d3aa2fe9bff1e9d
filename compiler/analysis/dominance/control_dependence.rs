//! Control dependence (Ferrante, Ottenstein and Warren, 1987): `b` depends on the branch that ends
//! `a` if one way out of `a` is sure to reach `b` and another may avoid it. That is, `b`
//! post-dominates a successor of `a`, but does not strictly post-dominate `a`.
//!
//! The whole relation can be quadratic, so it is answered one block at a time. The edge `a → s`
//! controls `b` if `s` is in the subtree of `b` in the post-dominator tree, and the parent of `a`
//! is above `b`. With the edges sorted by the preorder of `s`, the first condition picks a range,
//! and a segment tree of depths finds the edges in it that meet the second.

use crate::analysis::{Dominators, Graph, PostDominators};
use crate::ir::BlockId;

pub struct ControlDependence<'a> {
    tree: &'a Dominators,
    /// For each edge, the preorder index of its target and its source, sorted.
    edges: Vec<(usize, BlockId)>,
    /// Node `n` is the least of `2n` and `2n + 1`. The leaves, which are the second half, hold the
    /// depth of each edge's source.
    least_depth: Vec<u32>,
}

impl<'a> ControlDependence<'a> {
    pub fn new(graph: &Graph, post_dominators: &'a PostDominators) -> Self {
        let tree = post_dominators.tree();
        let mut edges: Vec<_> =
            graph.edges().map(|(from, to)| (tree.subtree(to).start, from)).collect();
        edges.sort_unstable();
        let leaves = edges.len().next_power_of_two();
        let mut least_depth = vec![u32::MAX; 2 * leaves];
        for (leaf, &(_, from)) in least_depth[leaves..].iter_mut().zip(&edges) {
            *leaf = tree.depth(from);
        }
        let mut dependence = Self { tree, edges, least_depth };
        for node in (1..leaves).rev() {
            dependence.refresh(node);
        }
        dependence
    }

    /// The blocks that `block` depends on, in the order of their numbers.
    pub fn controllers(&self, block: BlockId) -> Vec<BlockId> {
        let edges = self.controlling_edges(block).into_iter();
        let mut controllers: Vec<_> = edges.map(|edge| self.edges[edge].1).collect();
        controllers.sort_unstable();
        controllers.dedup();
        controllers
    }

    /// The same in any order, but an edge that has been reported once is forgotten. Asking about
    /// every block then takes O(edges × log edges) in all.
    pub fn take_controllers(&mut self, block: BlockId) -> impl Iterator<Item = BlockId> {
        let edges = self.controlling_edges(block);
        for &edge in &edges {
            let mut node = self.least_depth.len() / 2 + edge;
            self.least_depth[node] = u32::MAX;
            while node > 1 {
                node /= 2;
                self.refresh(node);
            }
        }
        edges.into_iter().map(|edge| self.edges[edge].1)
    }

    fn controlling_edges(&self, block: BlockId) -> Vec<usize> {
        let subtree = self.tree.subtree(block);
        let first = self.edges.partition_point(|&(target, _)| target < subtree.start);
        let end = self.edges.partition_point(|&(target, _)| target < subtree.end);
        let mut found = Vec::new();
        // Nodes of the segment tree, each with the first edge it covers and how many.
        let mut pending = vec![(1, 0, self.least_depth.len() / 2)];
        while let Some((node, start, width)) = pending.pop() {
            let overlaps = start < end && first < start + width;
            if !overlaps || self.least_depth[node] > self.tree.depth(block) {
                continue;
            }
            if width == 1 {
                found.push(start);
            } else {
                let half = width / 2;
                pending.push((2 * node, start, half));
                pending.push((2 * node + 1, start + half, half));
            }
        }
        found
    }

    fn refresh(&mut self, node: usize) {
        self.least_depth[node] = self.least_depth[2 * node].min(self.least_depth[2 * node + 1]);
    }
}
