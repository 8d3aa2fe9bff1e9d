//! Graph and dataflow analyses. They read the IR and never change it.
//!
//! All of them accept unreachable blocks, irreducible graphs and loops that never end, and none
//! recurses on the call stack.

mod aliasing;
pub mod dataflow;
mod definitions;
mod depth_first;
mod dominators;
mod effects;
mod frontiers;
mod graph;
mod induction;
mod linear;
mod loops;
mod memory_states;
mod multimap;
mod non_null;
mod phi_placement;
mod union_find;
mod verify;

pub use aliasing::{Overlap, Validity, byte_distance, distinct_objects, overlap};
pub use dataflow::Liveness;
pub use definitions::{Definitions, Place, use_counts};
pub use depth_first::DepthFirst;
pub use dominators::{Dominators, Visit};
pub use effects::{ClassSet, Effect, Effects, function_values};
pub use frontiers::Frontiers;
pub use graph::{Edge, Graph};
pub use induction::{Counter, ExitTest, Inductions, Stride};
pub use linear::Linear;
pub use loops::{Loop, LoopId, Loops};
pub use memory_states::{MemoryState, MemoryStates};
pub use multimap::Multimap;
pub use non_null::NonNull;
pub use phi_placement::PhiPlacement;
pub use verify::verify;
