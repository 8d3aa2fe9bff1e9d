//! A dataflow problem with each statement as a node of its own, as some textbooks first teach it.
//!
//! Summing up each block first, as the optimizer does, gives the same answer with less work. A test
//! holds the two equal.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{Problem, Solved};
use crate::analysis::Graph;
use crate::ir::{BlockId, Function, Place, Terminator};

pub struct ByStatement {
    /// The statement that each node of the graph stands for.
    pub places: Vec<Place>,
    pub graph: Graph,
    pub problem: Problem,
}

impl ByStatement {
    pub fn new(function: &Function, blocks: &Graph, solved: &dyn Solved) -> Self {
        let mut places: Vec<Place> = Vec::new();
        let mut edges: Vec<(usize, usize)> = Vec::new();
        let mut ends = SecondaryMap::<BlockId, (usize, usize)>::new();
        for block in blocks.reachable_blocks() {
            let first = places.len();
            places.extend(statements(function, block));
            let last = places.len() - 1;
            edges.extend((first..last).map(|node| (node, node + 1)));
            ends[block] = (first, last);
        }
        edges.extend(blocks.edges().map(|(from, to)| (ends[from].1, ends[to].0)));
        let edges = edges.into_iter().map(|(from, to)| (BlockId::new(from), BlockId::new(to)));

        let mut problem = Problem { transfers: SecondaryMap::new(), ..solved.problem().clone() };
        for (node, &place) in places.iter().enumerate() {
            problem.transfers[BlockId::new(node)] = solved.transfer_at(function, place);
        }
        Self { graph: Graph::from_edges(places.len(), edges), places, problem }
    }
}

/// A plain jump is only an edge, unless it is all that its block has, or feeds phis.
fn statements(function: &Function, id: BlockId) -> Vec<Place> {
    let block = &function.blocks[id];
    let mut places: Vec<Place> = (0..block.phis.len()).map(|index| Place::Phi(id, index)).collect();
    places.extend((0..block.insts.len()).map(|index| Place::Inst(id, index)));
    match block.terminator {
        Terminator::Jump(to) if !places.is_empty() && function.blocks[to].phis.is_empty() => {}
        _ => places.push(Place::Terminator(id)),
    }
    places
}
