//! Passes over the natural loops of a function in SSA form.

mod counted;
mod groups;
mod guards;
pub mod idioms;
mod iterations;
pub mod licm;
pub mod live_ranges;
mod nest;
pub mod node_splitting;
pub mod preheaders;
pub mod reciprocals;
pub mod rotate;
pub mod strength_reduction;
pub mod unroll;
pub mod unswitch;
pub mod vectorize;
pub mod versioning;

pub(super) use iterations::value_in;
pub(super) use nest::{LoopNest, insts_of, size_of};
