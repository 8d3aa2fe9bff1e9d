//! Hecht and Ullman's test of reducibility (1972). T1 removes a self loop, and T2 merges a node
//! into its only predecessor. In whatever order they are applied they end at the same limit graph,
//! which is a single node exactly if the graph is reducible.

use std::collections::BTreeSet;

use super::collapsing::CollapsingGraph;
use crate::analysis::{Edge, Graph};
use crate::ir::BlockId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Transformation {
    T1 { node: BlockId },
    T2 { node: BlockId, into: BlockId },
}

pub struct Reduction {
    pub steps: Vec<Transformation>,
    /// The edges of the limit graph: none, if the graph is reducible.
    pub limit: Vec<Edge>,
}

impl Reduction {
    pub fn new(original: &Graph) -> Self {
        let mut graph = CollapsingGraph::new(original);
        let mut steps = Vec::new();
        let in_order = |node| (original.position(node), node);
        let mut pending: BTreeSet<_> = original.reachable_blocks().map(in_order).collect();
        while let Some((_, node)) = pending.pop_first() {
            if graph.remove_self_loop(node) {
                steps.push(Transformation::T1 { node });
            }
            if let Some(into) = graph.only_predecessor(node) {
                steps.push(Transformation::T2 { node, into });
                pending.extend(graph.successors[node].iter().copied().map(in_order));
                graph.collapse(&[into, node]);
            }
        }
        let edges_from = |from| graph.successors[from].iter().map(move |&to| (from, to));
        Self { steps, limit: graph.nodes().into_iter().flat_map(edges_from).collect() }
    }
}
