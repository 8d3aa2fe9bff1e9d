//! Graphs deep enough to overflow the stack of a recursive analysis, and to stall a quadratic one.

use cranelift_entity::EntityRef;

use crate::analysis::dataflow::{Direction, Meet, Problem};
use crate::analysis::*;
use crate::ir::BlockId;

const DEPTH: usize = 20_000;

#[test]
fn a_deep_nest_of_do_while_loops() {
    let chain = (0..=2 * DEPTH).map(|block| (block, block + 1));
    let back_edges = (1..=DEPTH).map(|header| (2 * DEPTH + 1 - header, header));
    let edges = chain.chain(back_edges).map(|(from, to)| (BlockId::new(from), BlockId::new(to)));
    let graph = Graph::from_edges(2 * DEPTH + 2, edges);
    let (dominators, middle) = (Dominators::new(&graph), BlockId::new(DEPTH));
    assert!(rival_headers(&graph, &dominators).is_empty());

    let loops = Loops::new(&graph, &dominators);
    let innermost = &loops[loops.innermost(middle).unwrap()];
    assert_eq!((innermost.depth as usize, innermost.blocks.len()), (DEPTH, 2));

    let post_dominators = PostDominators::new(&graph);
    let mut dependence = ControlDependence::new(&graph, &post_dominators);
    let blocks = graph.reachable_blocks();
    assert_eq!(
        blocks.map(|block| dependence.take_controllers(block).count()).sum::<usize>(),
        DEPTH
    );
}

#[test]
fn a_backward_problem_settles_a_deep_nest_of_while_loops_in_a_few_rounds() {
    // Loop `k` has header `2k` and latch `2k + 1`, and is left for the latch of the loop around it.
    let depth = 500;
    let nest = (1..=depth).flat_map(|k| [(2 * k - 2, 2 * k), (2 * k + 1, 2 * k)]);
    let exits = (1..=depth + 1).map(|k| (2 * k.min(depth), 2 * k - 1));
    let edges = nest.chain(exits).map(|(from, to)| (BlockId::new(from), BlockId::new(to)));
    let graph = Graph::from_edges(2 * depth + 2, edges);
    let mut problem = Problem::new(Direction::Backward, Meet::Union);
    for k in 1..=depth {
        problem.transfers[BlockId::new(2 * k)].generated.insert(k);
    }

    let mut rounds = 0;
    let solution = problem.solve_observed(&graph, |round, _, _| rounds = round);
    assert!(solution[BlockId::new(2 * depth)].on_entry.iter().eq(1..=depth));
    assert!(rounds <= 3, "{rounds} rounds");
}
