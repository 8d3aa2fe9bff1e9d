//! Graph and dataflow analyses. They read the IR and never change it.
//!
//! All of them accept unreachable blocks, irreducible graphs and loops that never end, and none
//! recurses on the call stack.

pub mod dataflow;
mod depth_first;
mod dominators;
mod frontiers;
mod graph;
mod loops;
mod multimap;
mod phi_placement;
mod union_find;
mod verify;

pub use dataflow::Liveness;
pub use depth_first::DepthFirst;
pub use dominators::{Dominators, Visit};
pub use frontiers::Frontiers;
pub use graph::{Edge, Graph};
pub use loops::{Loop, LoopId, Loops};
pub use multimap::Multimap;
pub use phi_placement::PhiPlacement;
pub use verify::verify;
