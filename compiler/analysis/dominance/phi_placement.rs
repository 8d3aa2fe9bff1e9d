//! Where pruned SSA form needs phis (Cytron, Ferrante, Rosen, Wegman and Zadeck, 1991).
//!
//! A variable needs one in each block of the iterated dominance frontier of its assignments where
//! it is live. Read `iterated_frontier.rs` first: it is the plain algorithm, and this is the fast
//! one.
//!
//! Small frontiers are looked up. Large ones are never built, since all of them together can be
//! quadratic. As in Sreedhar and Gao's algorithm (1995), a search from the assignment finds the
//! edges that leave the blocks it dominates, and taking the deepest assignment first means that no
//! block is searched twice. The search also stops where the variable is dead.

use std::collections::BinaryHeap;

use cranelift_entity::SecondaryMap;
use cranelift_entity::packed_option::PackedOption;

use super::frontiers::SmallFrontiers;
use crate::analysis::{Dominators, Graph, Liveness, Multimap};
use crate::ir::{BlockId, Function, Var};

pub struct PhiPlacement {
    variables: Multimap<BlockId, Var>,
    causes: Multimap<BlockId, BlockId>,
}

impl PhiPlacement {
    pub fn new(function: &Function, graph: &Graph, dominators: &Dominators) -> Self {
        Self::for_variables(function, graph, dominators, |_| true)
    }

    /// Places phis for the `wanted` variables only. Phis that the function already has count as
    /// assignments and uses like any other.
    pub fn for_variables(
        function: &Function,
        graph: &Graph,
        dominators: &Dominators,
        wanted: impl Fn(Var) -> bool,
    ) -> Self {
        let liveness = Liveness::for_variables(function, graph, &wanted);
        // The entry dominates everything, so what it assigns (and with that the parameters and
        // the zero that variables start as) causes no phi.
        let mut assignments: Vec<(Var, BlockId)> = Vec::new();
        for &block in &graph.reverse_postorder()[1..] {
            for var in function.blocks[block].definitions() {
                if liveness.is_live_out(block, var) {
                    assignments.push((var, block));
                }
            }
        }
        let assigned_in = Multimap::new(function.vars.len(), assignments.iter().copied());

        let mut search = Search {
            graph,
            dominators,
            frontiers: SmallFrontiers::new(graph, dominators),
            liveness,
            searched: SecondaryMap::new(),
            has_phi: SecondaryMap::new(),
            phis: Vec::new(),
            pending: BinaryHeap::new(),
        };
        for var in function.vars.keys() {
            search.place(var, &assigned_in[var]);
        }
        let phis = search.phis.iter();
        Self {
            variables: Multimap::new(graph.block_count(), phis.clone().map(|p| (p.block, p.var))),
            causes: Multimap::new(graph.block_count(), phis.map(|p| (p.block, p.cause))),
        }
    }

    /// The variables that need a phi at `block`, in the order of their numbers.
    pub fn variables_at(&self, block: BlockId) -> &[Var] {
        &self.variables[block]
    }

    /// For each of those variables, a block that assigns it, or has a phi for it, and whose
    /// dominance frontier includes `block`.
    pub fn causes_at(&self, block: BlockId) -> &[BlockId] {
        &self.causes[block]
    }
}

struct Placed {
    block: BlockId,
    var: Var,
    cause: BlockId,
}

struct Search<'a> {
    graph: &'a Graph,
    dominators: &'a Dominators,
    frontiers: SmallFrontiers,
    liveness: Liveness,
    /// These two hold the last variable they were true of, so they never need clearing.
    searched: SecondaryMap<BlockId, PackedOption<Var>>,
    has_phi: SecondaryMap<BlockId, PackedOption<Var>>,
    phis: Vec<Placed>,
    /// Blocks that assign the current variable, deepest in the dominator tree first.
    pending: BinaryHeap<(u32, BlockId)>,
}

impl Search<'_> {
    fn place(&mut self, var: Var, assigned_in: &[BlockId]) {
        self.pending.extend(assigned_in.iter().map(|&block| (self.dominators.depth(block), block)));
        while let Some((_, assignment)) = self.pending.pop() {
            self.place_on_frontier(var, assignment);
        }
    }

    fn place_on_frontier(&mut self, var: Var, assignment: BlockId) {
        let mut dominated = vec![assignment];
        while let Some(block) = dominated.pop() {
            if !mark(&mut self.searched[block], var) {
                continue;
            }
            // A known frontier leaps over all that the block dominates.
            for &next in self.frontiers.get(block).unwrap_or(self.graph.successors(block)) {
                if !self.liveness.is_live_in(next, var) {
                    continue;
                }
                if self.dominators.strictly_dominates(assignment, next) {
                    dominated.push(next);
                } else if mark(&mut self.has_phi[next], var) {
                    self.phis.push(Placed { block: next, var, cause: assignment });
                    self.pending.push((self.dominators.depth(next), next));
                }
            }
        }
    }
}

/// Sets `slot` to `var`, and tells whether that changed it.
fn mark(slot: &mut PackedOption<Var>, var: Var) -> bool {
    std::mem::replace(slot, var.into()) != var.into()
}
