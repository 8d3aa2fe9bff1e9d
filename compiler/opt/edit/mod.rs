//! The small edits that passes are made of. Each keeps phis in step with the graph's edges.

mod builder;
mod duplicate;
mod edges;
mod substitution;
mod wide_joins;

pub(super) use builder::{Builder, expand_assignments};
pub(super) use duplicate::duplicate_blocks;
pub(super) use edges::{
    add_edge_like, remove_unreachable_blocks, rename_predecessor, reorder_blocks, split_edge,
};
pub use edges::{funnel_edges, split_block};
pub(super) use substitution::Substitution;
pub(super) use wide_joins::{MAX_PHI_WIDTH, narrow_wide_joins};

use crate::ir::{BlockId, Function};

/// Removes the instructions at the given blocks and indices.
pub(super) fn remove_insts(function: &mut Function, mut places: Vec<(BlockId, usize)>) {
    places.sort_unstable();
    places.dedup();
    for in_block in places.chunk_by(|a, b| a.0 == b.0) {
        let mut doomed = in_block.iter().map(|&(_, index)| index).peekable();
        let mut indices = 0..;
        function.blocks[in_block[0].0].insts.retain(|_| {
            let index = indices.next();
            doomed.next_if(|&next| Some(next) == index).is_none()
        });
    }
}
