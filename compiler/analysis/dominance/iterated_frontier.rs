//! The iterated dominance frontier, by the worklist of Cytron, Ferrante, Rosen, Wegman and Zadeck
//! (1991): where minimal SSA form has phis for one variable.
//!
//! Where the dominance of an assignment ends, its value meets another, so each block of its
//! frontier needs a phi. A phi is an assignment too, and so its block joins the worklist.
//!
//! This is the algorithm as it is taught. `phi_placement.rs` finds the same blocks, less those
//! where the variable is dead, without building every frontier. A test holds the two equal.

use std::collections::{BTreeSet, VecDeque};

use crate::analysis::Frontiers;
use crate::ir::BlockId;

/// Calls `observe` with each block that it has taken, the phis so far and the worklist.
pub fn iterated_frontier(
    frontiers: &Frontiers,
    assigned_in: &[BlockId],
    mut observe: impl FnMut(BlockId, &BTreeSet<BlockId>, &VecDeque<BlockId>),
) -> BTreeSet<BlockId> {
    let mut has_phi = BTreeSet::new();
    let mut worklist: VecDeque<BlockId> = assigned_in.iter().copied().collect();
    let mut ever_listed: BTreeSet<BlockId> = assigned_in.iter().copied().collect();
    while let Some(block) = worklist.pop_front() {
        for &join in &frontiers[block] {
            has_phi.insert(join);
            if ever_listed.insert(join) {
                worklist.push_back(join);
            }
        }
        observe(block, &has_phi, &worklist);
    }
    has_phi
}
