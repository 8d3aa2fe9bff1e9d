//! Graphs deep enough to overflow the stack of a recursive analysis, and to stall a quadratic one.

use cranelift_entity::EntityRef;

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
