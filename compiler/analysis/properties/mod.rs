//! Checks the analyses against their plain definitions, on seeded random graphs and functions.
//! Unreachable blocks, irreducible cycles and loops that never end all come up often.

mod dataflow;
mod graphs;
mod large;

use std::collections::BTreeSet;

use cranelift_entity::EntityRef;
use fastrand::Rng;

use super::Graph;
use crate::ir::BlockId;

type Blocks = BTreeSet<BlockId>;

/// Calls `check` for each seed, and names the seed if it fails.
fn for_each_seed(count: u64, mut check: impl FnMut(&mut Rng)) {
    struct Seed(u64);
    impl Drop for Seed {
        fn drop(&mut self) {
            if std::thread::panicking() {
                eprintln!("the failing seed is {}", self.0);
            }
        }
    }
    for seed in (0..count).map(Seed) {
        check(&mut Rng::with_seed(seed.0));
    }
}

/// Most edges go a little way forward, as in a program. None goes to a block before
/// `lowest_target`: the IR has no edge to the entry, but a graph from a lecture may.
fn random_graph(random: &mut Rng, lowest_target: usize) -> Graph {
    const SUCCESSOR_COUNTS: [usize; 10] = [0, 1, 1, 1, 2, 2, 2, 2, 2, 3];
    let count = random.usize(2..14);
    let mut edges = Vec::new();
    for from in 0..count {
        // The entry always has a successor.
        let choices = if from == 0 { &SUCCESSOR_COUNTS[1..] } else { &SUCCESSOR_COUNTS };
        for _ in 0..choices[random.usize(..choices.len())] {
            let near = (from + random.usize(1..3)).min(count - 1);
            let to = if random.usize(..3) == 0 { random.usize(lowest_target..count) } else { near };
            edges.push((BlockId::new(from), BlockId::new(to)));
        }
    }
    Graph::from_edges(count, edges)
}

/// The blocks at the end of a path from one of `starts` that has only `allowed` blocks.
fn reach(graph: &Graph, starts: &[BlockId], allowed: impl Fn(BlockId) -> bool) -> Blocks {
    let mut reached = Blocks::new();
    let mut pending = starts.to_vec();
    while let Some(block) = pending.pop() {
        if allowed(block) && reached.insert(block) {
            pending.extend(graph.successors(block));
        }
    }
    reached
}

/// `b` can be reached, but not without `a`.
fn dominates(graph: &Graph, a: BlockId, b: BlockId) -> bool {
    reach(graph, &[graph.entry()], |_| true).contains(&b)
        && !reach(graph, &[graph.entry()], |block| block != a).contains(&b)
}

fn frontier(graph: &Graph, x: BlockId) -> Blocks {
    let edges = graph
        .edges()
        .filter(|&(from, y)| dominates(graph, x, from) && (x == y || !dominates(graph, x, y)));
    edges.map(|(_, y)| y).collect()
}
