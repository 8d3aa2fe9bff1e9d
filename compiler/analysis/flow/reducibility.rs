//! Reducibility: whether every cycle has a single entry, and where that fails.

use crate::analysis::{Components, Dominators, Edge, Graph};
use crate::ir::BlockId;

/// A graph is reducible if each retreating edge is a back edge (Hecht and Ullman, 1974).
pub fn is_reducible(graph: &Graph, dominators: &Dominators) -> bool {
    graph.edges().all(|(from, to)| !graph.is_retreating(from, to) || dominators.dominates(to, from))
}

/// The sets of blocks that compete to be the header of a cycle, each in reverse postorder.
///
/// Such blocks have the same immediate dominator and reach one another without passing through it
/// (the SED sets of Janssen and Corporaal, 1997). So they are the components of a graph in which
/// an edge leads from one block to its sibling in the dominator tree if any block under it does.
/// An enclosing or a nested natural loop is no part of a set.
pub fn rival_headers(graph: &Graph, dominators: &Dominators) -> Vec<Vec<BlockId>> {
    let mut edges: Vec<Edge> = Vec::new();
    for (from, to) in graph.edges() {
        if !dominators.dominates(to, from) {
            let parent = dominators.idom(to).expect("an edge to the entry is a back edge");
            edges.push((dominators.child_toward(parent, from).unwrap_or(parent), to));
        }
    }
    // The tree's own edges make no cycle, and keep every block reachable.
    for block in graph.reachable_blocks() {
        if let Some(parent) = dominators.idom(block) {
            edges.push((parent, block));
        }
    }
    let mut sets: Vec<Vec<BlockId>> = Vec::new();
    for component in Components::new(&Graph::from_edges(graph.block_count(), edges)).iter() {
        if component.len() > 1 {
            let mut set = component.to_vec();
            set.sort_by_key(|&block| graph.position(block));
            sets.push(set);
        }
    }
    sets.sort_by_key(|set| graph.position(set[0]));
    sets
}
