//! Breadth-first order: the reachable blocks by their distance from the entry.

use cranelift_entity::SecondaryMap;

use crate::analysis::Graph;
use crate::ir::BlockId;

pub fn breadth_first_order(graph: &Graph) -> Vec<BlockId> {
    let mut order = vec![graph.entry()];
    let mut seen = SecondaryMap::<BlockId, bool>::new();
    seen[graph.entry()] = true;
    // The part of `order` from `next` on is the queue.
    let mut next = 0;
    while let Some(&block) = order.get(next) {
        for &successor in graph.successors(block) {
            if !seen[successor] {
                seen[successor] = true;
                order.push(successor);
            }
        }
        next += 1;
    }
    order
}
