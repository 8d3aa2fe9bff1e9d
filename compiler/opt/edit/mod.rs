//! The small edits that passes are made of. Each keeps phis in step with the graph's edges.

mod builder;
mod duplicate;
mod edges;
mod substitution;

pub(super) use builder::Builder;
pub(super) use duplicate::{Copies, duplicate_blocks};
pub(super) use edges::{
    add_edge_like, funnel_edges, remove_unreachable_blocks, rename_predecessor, reorder_blocks, split_block,
    split_edge,
};
pub(super) use substitution::Substitution;
