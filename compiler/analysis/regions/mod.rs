//! The analyses that collapse a graph region by region, until one node is left or nothing fits.

mod collapsing;
mod control_tree;
mod intervals;
mod structure;
mod t1_t2;

pub use collapsing::CollapsingGraph;
pub use control_tree::{ControlTree, Node, RegionKind};
pub use intervals::Intervals;
pub use structure::structural_analysis;
pub use t1_t2::{Reduction, Transformation};
