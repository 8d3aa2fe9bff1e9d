//! Graph and dataflow analyses. They read the IR and never change it.
//!
//! All of them accept unreachable blocks, irreducible graphs and loops that never end, and none
//! recurses on the call stack.

mod aliasing;
mod breadth_first;
mod call_graph;
mod components;
mod control_dependence;
pub mod dataflow;
mod definitions;
mod dependence_graph;
mod depth_first;
mod dominators;
mod edge_kinds;
mod effects;
mod extended_blocks;
mod frontiers;
mod graph;
mod induction;
mod interference;
mod linear;
mod loops;
mod memory_states;
mod multimap;
mod non_null;
mod phi_placement;
mod post_dominators;
#[cfg(test)]
mod properties;
mod ranges;
mod reducibility;
pub mod regions;
mod union_find;
mod verify;

pub use aliasing::{Overlap, Validity, overlap};
pub use breadth_first::breadth_first_order;
pub use call_graph::CallGraph;
pub use components::Components;
pub use control_dependence::ControlDependence;
pub use dataflow::Liveness;
pub use definitions::{Definitions, Place, use_counts};
pub use dependence_graph::{Dependence, DependenceGraph};
pub use depth_first::DepthFirst;
pub use dominators::{Dominators, Visit};
pub use edge_kinds::EdgeKind;
pub use effects::{ClassSet, Effect, Effects, function_values};
pub use extended_blocks::extended_blocks;
pub use frontiers::Frontiers;
pub use graph::{Edge, Graph};
pub use induction::{ExitTest, Inductions, Stride};
pub use interference::Interference;
pub use linear::Linear;
pub use loops::{Loop, LoopId, Loops};
pub use memory_states::{MemoryState, MemoryStates};
pub use multimap::Multimap;
pub use non_null::NonNull;
pub use phi_placement::PhiPlacement;
pub use post_dominators::PostDominators;
pub use ranges::{Facts, Interval, visit_ranges};
pub use reducibility::{is_reducible, rival_headers};
pub use verify::verify;
