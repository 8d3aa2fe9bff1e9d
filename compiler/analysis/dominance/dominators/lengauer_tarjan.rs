//! Lengauer and Tarjan, "A Fast Algorithm for Finding Dominators in a Flowgraph" (1979), in its
//! simple form: path compression without balancing, O(edges × log blocks).
//!
//! Blocks go by their depth-first preorder numbers. The semidominator of `w` is the lowest block
//! with a path to `w` through blocks higher than `w`. Of the blocks on the tree path from below
//! that semidominator down to `w`, let `u` have the lowest semidominator. If it is the same as
//! `w`'s, it is the immediate dominator of `w`; if not, `w` has the same one as `u`.

use super::ImmediateDominators;
use crate::analysis::Graph;

const NONE: usize = usize::MAX;

#[derive(Clone, Copy)]
struct Node {
    semidominator: usize,
    idom: usize,
    /// A link up the forest of processed blocks, which path compression shortens.
    ancestor: usize,
    /// The block with the lowest semidominator from here up to, but not including, `ancestor`.
    lowest: usize,
    /// The blocks that this one semidominates are a list, linked through `next_in_bucket`.
    bucket: usize,
    next_in_bucket: usize,
}

struct Forest {
    nodes: Vec<Node>,
    path: Vec<usize>,
}

pub fn immediate_dominators(graph: &Graph) -> ImmediateDominators {
    let search = graph.search();
    let blocks = search.preorder();
    let mut forest = Forest::new(blocks.len());
    for (w, &block) in blocks.iter().enumerate().skip(1).rev() {
        let mut semidominator = w;
        for predecessor in graph.reachable_predecessors(block) {
            let u = forest.eval(search.preorder_index(predecessor));
            semidominator = semidominator.min(forest.nodes[u].semidominator);
        }
        let parent = search.preorder_index(search.parent(block).expect("only the root has none"));
        forest.link(parent, w, semidominator);
        forest.empty_bucket(parent);
    }

    let mut nodes = forest.nodes;
    let mut idoms = ImmediateDominators::with_capacity(graph.block_count());
    for w in 1..blocks.len() {
        if nodes[w].idom != nodes[w].semidominator {
            nodes[w].idom = nodes[nodes[w].idom].idom;
        }
        idoms[blocks[w]] = blocks[nodes[w].idom].into();
    }
    idoms
}

impl Forest {
    fn new(size: usize) -> Self {
        let alone = |v| Node {
            semidominator: v,
            idom: NONE,
            ancestor: NONE,
            lowest: v,
            bucket: NONE,
            next_in_bucket: NONE,
        };
        Self { nodes: (0..size).map(alone).collect(), path: Vec::new() }
    }

    fn link(&mut self, parent: usize, w: usize, semidominator: usize) {
        self.nodes[w].ancestor = parent;
        self.nodes[w].semidominator = semidominator;
        self.nodes[w].next_in_bucket = std::mem::replace(&mut self.nodes[semidominator].bucket, w);
    }

    /// Gives each block that `parent` semidominates its immediate dominator, or else the block
    /// whose immediate dominator it shares.
    fn empty_bucket(&mut self, parent: usize) {
        let mut v = std::mem::replace(&mut self.nodes[parent].bucket, NONE);
        while v != NONE {
            let u = self.eval(v);
            self.nodes[v].idom = if self.nodes[u].semidominator < parent { u } else { parent };
            v = self.nodes[v].next_in_bucket;
        }
    }

    /// The block with the lowest semidominator from `v` up to, but not including, its root.
    fn eval(&mut self, v: usize) -> usize {
        let nodes = &mut self.nodes;
        let mut top = v;
        while nodes[top].ancestor != NONE && nodes[nodes[top].ancestor].ancestor != NONE {
            self.path.push(top);
            top = nodes[top].ancestor;
        }
        while let Some(below) = self.path.pop() {
            let above = nodes[nodes[below].ancestor];
            if nodes[above.lowest].semidominator < nodes[nodes[below].lowest].semidominator {
                nodes[below].lowest = above.lowest;
            }
            nodes[below].ancestor = above.ancestor;
        }
        nodes[v].lowest
    }
}
