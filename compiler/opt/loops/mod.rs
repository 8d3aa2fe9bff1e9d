//! Passes over the natural loops of a function in SSA form.

pub mod licm;
mod nest;
pub mod node_splitting;
pub mod rotate;

pub(super) use nest::LoopNest;
