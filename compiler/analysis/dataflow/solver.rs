//! The iterative solver for gen/kill problems, in either direction.
//!
//! A block turns the facts that flow into it into `gen ∪ (facts − kill)`. The solver visits
//! blocks in the direction of the flow, round after round, skipping those whose neighbours have
//! not changed, until nothing does.

use cranelift_entity::SecondaryMap;

use super::BitSet;
use super::worklist::Worklist;
use crate::analysis::Graph;
use crate::ir::{BlockId, Function, Place};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// How facts combine where paths meet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Meet {
    /// A fact holds if it does on some path. Blocks start with no facts.
    Union,
    /// A fact holds if it does on every path. Blocks start with all facts: starting with none
    /// would be safe, but would lose whatever holds all the way round a loop.
    Intersection,
}

/// What one block does to the facts.
#[derive(Clone, Debug, Default)]
pub struct Transfer {
    pub generated: BitSet,
    pub killed: BitSet,
}

#[derive(Clone, Debug)]
pub struct Problem {
    pub direction: Direction,
    pub meet: Meet,
    /// The facts at the function's entry, or for a backward problem at its exits.
    pub boundary: BitSet,
    pub transfers: SecondaryMap<BlockId, Transfer>,
}

/// The facts at the top and at the bottom of a block, whichever way they flow.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Facts {
    pub on_entry: BitSet,
    pub on_exit: BitSet,
}

/// The fixed point. Unreachable blocks have no facts, and give none to their neighbours.
pub type Solution = SecondaryMap<BlockId, Facts>;

/// An analysis as the equations that it has solved, for those who show its working.
pub trait Solved {
    fn problem(&self) -> &Problem;

    fn solution(&self) -> &Solution;

    /// What one statement of a reachable block does to the facts.
    fn transfer_at(&self, function: &Function, place: Place) -> Transfer;
}

impl Problem {
    /// A problem with no facts at the boundary, whose blocks do nothing yet.
    pub fn new(direction: Direction, meet: Meet) -> Self {
        Self { direction, meet, boundary: BitSet::default(), transfers: SecondaryMap::new() }
    }

    pub fn solve(&self, graph: &Graph) -> Solution {
        self.solve_observed(graph, |_, _, _| {})
    }

    /// Calls `observe` after each visit, with the round (from 1), the block and its new facts.
    pub fn solve_observed(
        &self,
        graph: &Graph,
        mut observe: impl FnMut(usize, BlockId, &Facts),
    ) -> Solution {
        let mut solution = Solution::with_capacity(graph.block_count());
        let mut visited = SecondaryMap::<BlockId, bool>::with_capacity(graph.block_count());
        let mut worklist = Worklist::of_all_blocks(graph, self.direction);
        while let Some((round, block)) = worklist.pop() {
            let inflow = self.meet_at(block, graph, &solution, &visited);
            let mut outflow = inflow.clone();
            outflow.subtract(&self.transfers[block].killed);
            outflow.union_with(&self.transfers[block].generated);

            let was_full = !visited[block] && self.meet == Meet::Intersection;
            let changed = was_full || outflow != *self.outflow(&solution[block]);
            visited[block] = true;
            let (on_entry, on_exit, downstream) = match self.direction {
                Direction::Forward => (inflow, outflow, graph.successors(block)),
                Direction::Backward => (outflow, inflow, graph.predecessors(block)),
            };
            solution[block] = Facts { on_entry, on_exit };
            observe(round, block, &solution[block]);
            if changed {
                for &next in downstream {
                    worklist.push(next);
                }
            }
        }
        solution
    }

    /// Combines what flows into `block`. A neighbour not yet visited still has its starting value,
    /// which is the identity of the meet, so it is left out and the full set is never built.
    fn meet_at(
        &self,
        block: BlockId,
        graph: &Graph,
        solution: &Solution,
        visited: &SecondaryMap<BlockId, bool>,
    ) -> BitSet {
        let (upstream, at_boundary) = match self.direction {
            Direction::Forward => (graph.predecessors(block), block == graph.entry()),
            Direction::Backward => (graph.successors(block), graph.successors(block).is_empty()),
        };
        let known = upstream.iter().filter(|&&neighbour| visited[neighbour]);
        let mut inflows = known
            .map(|&neighbour| self.outflow(&solution[neighbour]))
            .chain(at_boundary.then_some(&self.boundary));
        let mut facts = inflows.next().cloned().unwrap_or_default();
        for more in inflows {
            match self.meet {
                Meet::Union => facts.union_with(more),
                Meet::Intersection => facts.intersect_with(more),
            }
        }
        facts
    }

    fn outflow<'a>(&self, facts: &'a Facts) -> &'a BitSet {
        match self.direction {
            Direction::Forward => &facts.on_exit,
            Direction::Backward => &facts.on_entry,
        }
    }
}
