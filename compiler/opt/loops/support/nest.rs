//! What every loop pass starts from: the loops of a function, each with a preheader.

use std::cmp::Reverse;

use cranelift_entity::SecondaryMap;

use crate::analysis::{Dominators, Effect, Effects, Graph, Loop, LoopId, Loops};
use crate::ir::{BlockId, Frequency, Function, Inst};
use crate::opt::edit::funnel_edges;
use crate::opt::pass::Context;
use crate::opt::remarks::{Log, Miss, Subject};
use crate::opt::ssa::rebuild_ssa;

/// A loop with this many levels of loops inside it is not optimized.
const MAX_HEIGHT: u32 = 32;

pub struct LoopNest {
    pub graph: Graph,
    pub dominators: Dominators,
    pub loops: Loops,
}

impl LoopNest {
    /// Adds the preheaders that are missing.
    pub fn with_preheaders(function: &mut Function) -> Self {
        let nest = Self::of(function);
        let blocks_before = function.blocks.len();
        for id in nest.loops.inner_first() {
            if nest.loops.preheader(id, &nest.graph).is_none() {
                let header = nest.loops[id].header;
                let entries = nest.graph.predecessors(header).iter().copied();
                let entries: Vec<_> =
                    entries.filter(|&from| !nest.loops.contains(id, from)).collect();
                funnel_edges(function, &entries, header, "preheader");
            }
        }
        if function.blocks.len() == blocks_before { nest } else { Self::of(function) }
    }

    pub fn of(function: &Function) -> Self {
        let graph = Graph::of(function);
        let dominators = Dominators::new(&graph);
        let loops = Loops::new(&graph, &dominators);
        Self { graph, dominators, loops }
    }

    pub fn preheader(&self, id: LoopId) -> BlockId {
        self.loops.preheader(id, &self.graph).expect("every loop was given a preheader")
    }

    /// The loops, inner ones first, but for the outer ones of a very deep nest. A pass that walks
    /// all the blocks of each then sees no block more than [`MAX_HEIGHT`] times.
    pub fn affordable_loops(&self) -> Vec<LoopId> {
        let mut heights = SecondaryMap::<LoopId, u32>::new();
        for id in self.loops.inner_first() {
            if let Some(parent) = self.loops[id].parent {
                heights[parent] = heights[parent].max(heights[id] + 1);
            }
        }
        self.loops.inner_first().filter(|&id| heights[id] < MAX_HEIGHT).collect()
    }

    /// The loops worth making bigger for speed, the deepest first in case a budget runs out.
    pub fn hot_innermost(&self, function: &Function) -> Vec<LoopId> {
        let is_hot = |id| function.blocks[self.loops[id].header].frequency == Frequency::Normal;
        let mut loops: Vec<_> = self
            .loops
            .inner_first()
            .filter(|&id| self.loops.is_innermost(id) && is_hot(id))
            .collect();
        loops.sort_by_key(|&id| Reverse(self.loops[id].depth));
        loops
    }

    /// Lets `edit` change the graph at each of `loops`, and tells whether it did so anywhere. It
    /// may leave variables assigned more than once: SSA form is rebuilt at the end.
    ///
    /// This nest describes the function from before the first edit. That stays true of a loop as
    /// long as no edit touches its edges, so each must keep to its own loop's, and the loops must
    /// share no blocks. `--verify` holds the pass to that.
    pub fn edit_each(
        &self,
        function: &mut Function,
        loops: &[LoopId],
        cx: &mut Context,
        mut edit: impl FnMut(&mut Function, LoopId, &mut Context) -> bool,
    ) -> bool {
        let mut changed = false;
        // The graph as the last edit left it.
        let mut current: Option<Graph> = None;
        for &id in loops {
            if let Some(graph) = &current {
                self.assert_unchanged(id, graph);
            }
            if edit(function, id, cx) {
                changed = true;
                current = cx.verify.then(|| Graph::of(function));
            }
        }
        if changed {
            rebuild_ssa(function);
        }
        changed
    }

    fn assert_unchanged(&self, id: LoopId, current: &Graph) {
        let has_same_edges = |&block: &BlockId| {
            current.successors(block) == self.graph.successors(block)
                && current.predecessors(block) == self.graph.predecessors(block)
        };
        assert!(
            self.loops[id].blocks.iter().all(has_same_edges),
            "it relies on facts about a loop whose edges it has changed since"
        );
    }

    /// Whether `block`, which is in the loop, has an edge out of it.
    pub fn leaves(&self, id: LoopId, block: BlockId) -> bool {
        self.graph.successors(block).iter().any(|&next| !self.loops.contains(id, next))
    }

    /// Whether every iteration that goes round again has run `block`.
    pub fn always_runs(&self, id: LoopId, block: BlockId) -> bool {
        self.loops[id].latches.iter().all(|&latch| self.dominators.dominates(block, latch))
    }
}

pub fn insts_of<'f>(function: &'f Function, the_loop: &Loop) -> impl Iterator<Item = &'f Inst> {
    the_loop.blocks.iter().flat_map(|&block| &function.blocks[block].insts)
}

pub fn size_of(function: &Function, the_loop: &Loop) -> usize {
    the_loop.blocks.iter().map(|&block| function.blocks[block].size()).sum()
}

pub fn effect_of(function: &Function, the_loop: &Loop, effects: &Effects) -> Effect {
    let blocks = the_loop.blocks.iter().map(|&block| effects.of_block(&function.blocks[block]));
    blocks.fold(Effect::default(), Effect::union)
}

/// How many more instructions one pass may add to a function.
pub struct Budget(usize);

impl Budget {
    /// Small functions may grow severalfold and huge ones only by a fraction, which keeps the
    /// time to build them in proportion to their source.
    pub fn for_function(function: &Function) -> Self {
        Self(1_500 + function.size() / 8)
    }

    /// Takes `size` from the budget, or notes that `the_loop` cannot be `transformed`.
    pub fn spend(
        &mut self,
        size: usize,
        the_loop: Subject,
        transformed: &'static str,
        log: &mut Log,
    ) -> bool {
        let Some(left) = self.0.checked_sub(size) else {
            log.missed(the_loop, Miss::OverBudget(transformed));
            return false;
        };
        self.0 = left;
        true
    }
}
