//! Reducibility: whether every cycle has a single entry, and where that fails.

use crate::analysis::{Components, Dominators, Graph};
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
    let forward = graph.edges().filter(|&(from, to)| !dominators.dominates(to, from));
    let lifted = forward.map(|(from, to)| {
        let parent = dominators.idom(to).expect("an edge to the entry is a back edge");
        (dominators.child_toward(parent, from).unwrap_or(parent), to)
    });
    // The tree's own edges make no cycle, and keep every block reachable.
    let tree = graph.reachable_blocks().filter_map(|block| Some((dominators.idom(block)?, block)));
    let components = Components::new(&Graph::from_edges(graph.block_count(), lifted.chain(tree)));
    let mut sets: Vec<_> =
        components.iter().filter(|set| set.len() > 1).map(<[_]>::to_vec).collect();
    sets.iter_mut().for_each(|set| set.sort_by_key(|&block| graph.position(block)));
    sets.sort_by_key(|set| graph.position(set[0]));
    sets
}
