//! The order in which the solver visits blocks. Any order is correct; a good one needs few rounds.
//!
//! A forward problem goes in reverse postorder. For a backward one, postorder carries facts out of
//! a whole nest of `while` loops in one round but only one loop inward, and reverse postorder on
//! the reversed graph does the opposite. So its rounds take those two orders in turn.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use cranelift_entity::{EntityRef, SecondaryMap};

use super::Direction;
use crate::analysis::{DepthFirst, Graph};
use crate::ir::BlockId;

/// A round, and a block's rank in that round's order.
type Turn = (u32, u32);

pub struct Worklist<'a> {
    graph: &'a Graph,
    /// A search of the reversed graph, if the problem is backward.
    reversed: Option<DepthFirst>,
    queue: BinaryHeap<Reverse<(Turn, BlockId)>>,
    is_queued: SecondaryMap<BlockId, bool>,
    now: Turn,
}

impl<'a> Worklist<'a> {
    pub fn of_all_blocks(graph: &'a Graph, direction: Direction) -> Self {
        let reversed = (direction == Direction::Backward).then(|| search_backward(graph));
        let (queue, is_queued) = (BinaryHeap::new(), SecondaryMap::new());
        let mut worklist = Self { graph, reversed, queue, is_queued, now: (1, 0) };
        for &block in graph.reverse_postorder() {
            worklist.push(block);
        }
        worklist
    }

    /// A block that this round has passed waits for the next.
    pub fn push(&mut self, block: BlockId) {
        if !self.graph.is_reachable(block) || self.is_queued[block] {
            return;
        }
        self.is_queued[block] = true;
        let (round, _) = self.now;
        let mut turn = self.turn(round, block);
        if turn <= self.now {
            turn = self.turn(round + 1, block);
        }
        self.queue.push(Reverse((turn, block)));
    }

    /// The next block to visit, and its round.
    pub fn pop(&mut self) -> Option<(usize, BlockId)> {
        let Reverse((turn, block)) = self.queue.pop()?;
        self.is_queued[block] = false;
        self.now = turn;
        Some((turn.0 as usize, block))
    }

    /// Ranks count from 1.
    fn turn(&self, round: u32, block: BlockId) -> Turn {
        let rank = match &self.reversed {
            None => 1 + self.graph.position(block),
            Some(reversed) if round.is_multiple_of(2) => reversed.reverse_postorder_index(block),
            Some(_) => self.graph.block_count() - self.graph.position(block),
        };
        (round, rank as u32)
    }
}

/// Starts from an extra block that leads to the exits first, and then to all the others, since
/// some may reach no exit.
fn search_backward(graph: &Graph) -> DepthFirst {
    let root = BlockId::new(graph.block_count());
    let mut starts = graph.reverse_postorder().to_vec();
    starts.sort_by_key(|&block| !graph.successors(block).is_empty());
    let predecessors = |block| if block == root { &starts } else { graph.predecessors(block) };
    DepthFirst::new(graph.block_count() + 1, root, |block| predecessors(block).iter().copied())
}
