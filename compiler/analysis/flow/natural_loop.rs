//! The natural loop of one back edge, as it is taught: the header, and every block that reaches
//! the edge without passing through the header.
//!
//! `loops.rs` finds all the loops of a graph at once, and walks over each block only once however
//! deep the nest is. A test holds the two equal.

use std::collections::BTreeSet;

use crate::analysis::{Edge, Graph};
use crate::ir::BlockId;

/// Calls `observe` with the block that it has taken from the stack (none at the start), the loop
/// so far and the stack.
pub fn natural_loop(
    graph: &Graph,
    (latch, header): Edge,
    mut observe: impl FnMut(Option<BlockId>, &BTreeSet<BlockId>, &[BlockId]),
) -> BTreeSet<BlockId> {
    // The header is in the loop but never on the stack, which is what stops the search.
    let mut blocks = BTreeSet::from([header]);
    let mut stack = Vec::new();
    if blocks.insert(latch) {
        stack.push(latch);
    }
    observe(None, &blocks, &stack);
    while let Some(block) = stack.pop() {
        for predecessor in graph.reachable_predecessors(block) {
            if blocks.insert(predecessor) {
                stack.push(predecessor);
            }
        }
        observe(Some(block), &blocks, &stack);
    }
    blocks
}
