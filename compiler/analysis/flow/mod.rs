//! The flow graph, its traversals, and its cycles and loops.

mod breadth_first;
mod components;
mod depth_first;
mod edge_kinds;
mod extended_blocks;
mod graph;
mod loops;
mod natural_loop;
mod reducibility;

pub use breadth_first::breadth_first_order;
pub use components::Components;
pub use depth_first::DepthFirst;
pub use edge_kinds::EdgeKind;
pub use extended_blocks::extended_blocks;
pub use graph::{Edge, Graph};
pub use loops::{Loop, LoopId, Loops};
pub use natural_loop::natural_loop;
pub use reducibility::{is_reducible, rival_headers};
